//! One pair of axes, and what is drawn between them.

use crate::font::{fitted, shortened, text_width};
use crate::scene::{Anchor, Frame, Point, Scene};
use crate::{Axis, Colour, Pen, Scale, Symbol};

pub(crate) const TEXT: f64 = 15.0;
pub(crate) const SMALL: f64 = 13.0;
pub(crate) const SYMBOL: f64 = 3.75;
pub(crate) const LONGEST_LABEL: usize = 90;
const LEAST_TEXT: f64 = 8.0;
const Y_TICKS: f64 = 7.0;
/// The least distance between a line's symbols, and between ticks along `x`.
const SPACING: f64 = 55.0;
const BAND_OPACITY: f64 = 0.16;
/// Points of a line that are nearer to one another than this cannot be told apart.
const RESOLUTION: f64 = 0.5;

/// Something to draw, in the units of a panel's axes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Mark {
    /// A line through points.
    Line(Vec<Point>, Pen),
    /// Each `x` with its lower and upper `y`.
    Band(Vec<[f64; 3]>, Colour),
    /// A symbol. Rings and crosses that share a spot are fanned out, so that none is hidden.
    Symbol(Point, Symbol, Colour),
    /// A disc of a given radius on the page.
    Disc(Point, f64, Colour),
    /// A rectangle, by opposite corners.
    Cell(Point, Point, Colour),
    /// Centred text.
    Label(Point, String, Colour),
}

/// A pair of axes with their marks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Panel {
    /// What stands above it.
    pub title: String,
    /// The axis across.
    pub x: Axis,
    /// The axis up.
    pub y: Axis,
    /// Later marks cover earlier ones, but bands go under all others.
    pub marks: Vec<Mark>,
}

/// A label along an axis.
pub(crate) struct Tick {
    pub(crate) value: f64,
    pub(crate) label: String,
    pub(crate) size: f64,
}

/// For an axis that runs up.
pub(crate) fn upright_ticks(axis: &Axis, height: f64) -> Vec<Tick> {
    let ticks = axis.ticks(if matches!(axis.scale, Scale::Categories(_)) {
        height / 24.0
    } else {
        (height / 28.0).clamp(2.5, Y_TICKS)
    });
    ticks
        .into_iter()
        .map(|(value, label)| Tick { value, label: shortened(&label, 40), size: SMALL })
        .collect()
}

pub(crate) fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text_width(&tick.label, tick.size)).fold(0.0, f64::max)
}

pub(crate) fn caption_size(text: &str, room: f64) -> f64 {
    fitted(text, TEXT, LEAST_TEXT, room)
}

pub(crate) fn caption(scene: &mut Scene, at: Point, text: &str, room: f64, anchor: Anchor) {
    let text = shortened(text, LONGEST_LABEL);
    scene.text(at, &text, caption_size(&text, room), anchor, Colour::INK);
}

impl Panel {
    /// A panel.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, marks: Vec<Mark>) -> Self {
        Self { title: title.into(), x, y, marks }
    }

    pub(crate) fn x_ticks(&self, frame: Frame) -> Vec<Tick> {
        let ticks =
            self.x.ticks((frame.width / SPACING).max(if self.is_ruled() { 2.5 } else { 4.0 }));
        let room = frame.width / ticks.len().max(1) as f64;
        let tick = |(value, label): (f64, String)| Tick {
            value,
            size: fitted(&label, SMALL, LEAST_TEXT, 0.95 * room),
            label: shortened(&label, (room / 4.0).max(6.0) as usize),
        };
        ticks.into_iter().map(tick).collect()
    }

    pub(crate) fn is_ruled(&self) -> bool {
        matches!(self.x.scale, Scale::Linear | Scale::Log)
    }

    pub(crate) fn draw_axes(&self, scene: &mut Scene, frame: Frame) {
        let Frame { left, top, width, height } = frame;
        let [right, bottom] = frame.far_corner();
        let middle = left + width / 2.0;
        for Tick { value, label, size } in self.x_ticks(frame) {
            let x = left + width * self.x.share(value);
            scene.line(
                vec![[x, if self.is_ruled() { top } else { bottom }], [x, bottom + 4.0]],
                Colour::FAINT,
                1.0,
            );
            scene.text([x, bottom + 14.0], &label, size, Anchor::Middle, Colour::INK);
        }
        let ticks = upright_ticks(&self.y, height);
        for Tick { value, label, size } in &ticks {
            let y = bottom - height * self.y.share(*value);
            scene.line(vec![[left - 4.0, y], [right, y]], Colour::FAINT, 1.0);
            scene.text([left - 7.0, y], label, *size, Anchor::End, Colour::INK);
        }
        if !matches!(self.x.scale, Scale::Hidden) {
            scene.line(vec![[left, top], [left, bottom], [right, bottom]], Colour::INK, 1.0);
        }
        caption(scene, [middle, top - 16.0], &self.title, width + 30.0, Anchor::Middle);
        caption(scene, [middle, bottom + 35.0], &self.x.label, width + 30.0, Anchor::Middle);
        let beside = [left - widest(&ticks) - 22.0, top + height / 2.0];
        caption(scene, beside, &self.y.label, height + 20.0, Anchor::Upright);
    }

    pub(crate) fn draw_marks(&self, scene: &mut Scene, frame: Frame) {
        let place = |[x, y]: Point| frame.at([self.x.share(x), self.y.share(y)]);
        let reach = |[x, y]: Point| [self.x.reach(x), self.y.reach(y)];
        let is_shown =
            |at: Point| reach(at).iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share));
        let mut fanned = Vec::new();
        let (bands, others) =
            self.marks.iter().partition::<Vec<_>, _>(|mark| matches!(mark, Mark::Band(..)));
        for mark in bands.into_iter().chain(others) {
            match mark {
                Mark::Band(band, colour) => {
                    let lower = band.iter().map(|&[x, low, _]| [x, low]);
                    let upper = band.iter().rev().map(|&[x, _, high]| [x, high]);
                    scene.area(thinned(lower.chain(upper).map(place)), *colour, BAND_OPACITY);
                }
                Mark::Line(points, pen) => {
                    for piece in clipped(&points.iter().copied().map(reach).collect::<Vec<_>>()) {
                        let placed = piece.into_iter().map(|shares| frame.at(shares));
                        scene.stroke(thinned(placed), *pen);
                    }
                    let Some(symbol) = pen.symbol else { continue };
                    let mut last = [frame.left, frame.top];
                    for point in points.iter().copied().filter(|&at| is_shown(at)).map(place) {
                        if distance(point, last) > SPACING {
                            scene.symbol(point, symbol, SYMBOL, pen.colour);
                            last = point;
                        }
                    }
                }
                // These two mark failures, which no range may hide.
                Mark::Symbol(at, symbol @ (Symbol::Hollow | Symbol::Cross), colour) => {
                    let spot = place(*at);
                    let earlier = fanned.iter().filter(|&&other| other == spot).count();
                    fanned.push(spot);
                    scene.symbol(
                        [spot[0] + 4.0 * earlier as f64, spot[1]],
                        *symbol,
                        SYMBOL,
                        *colour,
                    );
                }
                Mark::Symbol(at, ..) if !is_shown(*at) => {}
                Mark::Symbol(at, symbol, colour) => {
                    scene.symbol(place(*at), *symbol, SYMBOL, *colour)
                }
                Mark::Disc(at, radius, colour) => {
                    scene.symbol(place(*at), Symbol::Solid(24, 0.0), *radius, *colour)
                }
                Mark::Cell(from, to, colour) => scene.rectangle(place(*from), place(*to), *colour),
                Mark::Label(at, text, colour) => {
                    let cell =
                        if let Scale::Categories(names) = &self.x.scale { names.len() } else { 1 };
                    let size = fitted(
                        text,
                        SMALL - 1.0,
                        LEAST_TEXT - 1.0,
                        0.9 * frame.width / cell as f64,
                    );
                    scene.text(place(*at), text, size, Anchor::Middle, *colour)
                }
            }
        }
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// It keeps both ends.
fn thinned(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    let mut passed = None;
    for point in points {
        passed = kept.last().filter(|&&last| distance(point, last) < RESOLUTION).map(|_| point);
        kept.extend(passed.is_none().then_some(point));
    }
    kept.extend(passed);
    kept
}

/// The pieces of a line that lie within the unit square.
fn clipped(points: &[Point]) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    let mut goes_on = false;
    for pair in points.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for (start, end) in from.into_iter().zip(to) {
            if start == end {
                leaves = if (0.0..=1.0).contains(&start) { leaves } else { -1.0 };
                continue;
            }
            let [first, second] = [0.0, 1.0].map(|edge| (edge - start) / (end - start));
            enters = enters.max(first.min(second));
            leaves = leaves.min(first.max(second));
        }
        let at = |share: f64| [0, 1].map(|c| from[c] + share * (to[c] - from[c]));
        match pieces.last_mut() {
            _ if enters > leaves => {}
            Some(piece) if goes_on => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
        goes_on = enters <= leaves && leaves == 1.0;
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_the_range_is_cut_where_it_crosses() {
        let pieces = clipped(&[[0.0, 0.5], [0.25, 0.5], [0.5, 1.5], [0.625, 1.5], [0.875, -0.5]]);
        assert_eq!(
            pieces,
            [vec![[0.0, 0.5], [0.25, 0.5], [0.375, 1.0]], vec![[0.6875, 1.0], [0.8125, 0.0]]]
        );
    }
}
