//! The legend, and where it goes.

use std::str::FromStr;

use crate::font::{fitted, shortened, text_width};
use crate::panel::{LONGEST_LABEL, SMALL, SYMBOL};
use crate::scene::{Anchor, Frame, Point, Scene};
use crate::{Colour, Error, Pen, Symbol, named};

const ROW: f64 = 18.0;
const SIZE: f64 = SMALL + 1.0;
/// The width of a key, and the room around it.
const KEY: f64 = 36.0;
const GAP: f64 = 6.0;

/// What stands beside a line of the legend.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Key {
    /// A piece of line.
    Pen(Pen),
    /// A symbol.
    Symbol(Symbol, Colour),
    /// A patch of colour.
    Swatch(Colour),
}

/// Where a legend goes.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Legend {
    /// Under the panels, where it covers no data.
    #[default]
    Below,
    /// Over them.
    Above,
    /// In a corner of the first panel, given as shares of the way right and up.
    Inside(Point),
    /// Nowhere.
    None,
}

impl FromStr for Legend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let names = [
            ("below", Self::Below),
            ("above", Self::Above),
            ("top-left", Self::Inside([0.0, 1.0])),
            ("top-right", Self::Inside([1.0, 1.0])),
            ("bottom-left", Self::Inside([0.0, 0.0])),
            ("bottom-right", Self::Inside([1.0, 0.0])),
            ("none", Self::None),
        ];
        named("legend", &names, &name.replace("upper", "top").replace("lower", "bottom"))
    }
}

/// Entries in as few rows as fit in a width.
pub(crate) struct Entries {
    columns: Vec<Vec<(Key, String)>>,
    size: f64,
}

impl Entries {
    pub(crate) fn new(entries: &[(Key, String)], room: f64, may_spread: bool) -> Self {
        let entries: Vec<_> =
            entries.iter().map(|(key, label)| (*key, shortened(label, LONGEST_LABEL))).collect();
        let sizes =
            entries.iter().map(|(_, label)| fitted(label, SIZE, 7.0, room - KEY - 3.0 * GAP));
        let size = sizes.fold(SIZE, f64::min);
        let in_rows = |rows: usize| Self {
            columns: entries.chunks(rows.max(1)).map(Vec::from).collect(),
            size,
        };
        let mut fewer = (1..entries.len()).filter(|_| may_spread).map(in_rows);
        fewer.find(|spread| spread.width() <= room).unwrap_or_else(|| in_rows(entries.len()))
    }

    fn column_width(&self, column: &[(Key, String)]) -> f64 {
        KEY + 3.0 * GAP
            + column.iter().map(|(_, label)| text_width(label, self.size)).fold(0.0, f64::max)
    }

    pub(crate) fn width(&self) -> f64 {
        self.columns.iter().map(|column| self.column_width(column)).sum()
    }

    pub(crate) fn height(&self) -> f64 {
        self.columns.first().map_or(0.0, |column| column.len() as f64 * ROW + GAP)
    }

    pub(crate) fn draw_inside(&self, scene: &mut Scene, frame: Frame, [right, up]: Point) {
        let left = frame.left + GAP + right * (frame.width - self.width() - 2.0 * GAP);
        let top = frame.top + GAP + (1.0 - up) * (frame.height - self.height() - 2.0 * GAP);
        let [right, bottom] = [left + self.width(), top + self.height()];
        scene.rectangle([left, top], [right, bottom], Colour::WHITE);
        scene.line(
            vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]],
            Colour::FAINT,
            1.0,
        );
        self.draw(scene, [left, top]);
    }

    pub(crate) fn draw(&self, scene: &mut Scene, [mut left, top]: Point) {
        for column in &self.columns {
            let start = left + GAP;
            let middle = start + KEY / 2.0;
            for (row, (key, label)) in column.iter().enumerate() {
                let y = top + (GAP + ROW) / 2.0 + row as f64 * ROW;
                match *key {
                    Key::Pen(pen) => {
                        scene.stroke(vec![[start, y], [start + KEY, y]], pen);
                        if let Some(symbol) = pen.symbol {
                            scene.symbol([middle, y], symbol, SYMBOL, pen.colour);
                        }
                    }
                    Key::Symbol(symbol, colour) => {
                        scene.symbol([middle, y], symbol, SYMBOL, colour)
                    }
                    Key::Swatch(colour) => {
                        scene.rectangle([middle - 10.0, y - 6.0], [middle + 10.0, y + 6.0], colour)
                    }
                }
                scene.text([start + KEY + GAP, y], label, self.size, Anchor::Start, Colour::INK);
            }
            left += self.column_width(column);
        }
    }
}
