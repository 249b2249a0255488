//! Colours, dashes and symbols.

use padmm_core::Registry;
use plotters::style::{BLACK, RGBColor, WHITE};

use super::scene::{Point, Scene};

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const GREY: RGBColor = RGBColor(130, 130, 130);
pub(super) const FAINT: RGBColor = RGBColor(228, 228, 228);

/// Colours from the Okabe–Ito and Tol schemes, which stay apart under colour blindness, each with a
/// dash of its own. Methods take them in the order of the registry.
const PENS: [(RGBColor, &[f64]); 12] = [
    (RGBColor(0, 114, 178), &[]),
    (RGBColor(230, 159, 0), &[9.0, 3.0]),
    (RGBColor(0, 158, 115), &[8.0, 3.0, 2.0, 3.0]),
    (RGBColor(34, 34, 34), &[2.0, 3.0]),
    (RGBColor(213, 94, 0), &[5.0, 3.0]),
    (RGBColor(204, 121, 167), &[14.0, 3.0]),
    (RGBColor(86, 180, 233), &[8.0, 3.0, 2.0, 3.0, 2.0, 3.0]),
    (RGBColor(153, 153, 51), &[3.0, 2.0]),
    (RGBColor(136, 34, 85), &[13.0, 3.0, 4.0, 3.0]),
    (RGBColor(51, 34, 136), &[5.0, 2.0, 5.0, 6.0]),
    (RGBColor(68, 170, 153), &[18.0, 6.0]),
    (RGBColor(102, 51, 0), &[2.0, 2.0, 2.0, 6.0]),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symbol {
    /// A regular polygon: its corners, and the turn of the first one.
    Solid(u32, f64),
    /// The budget ran out.
    Hollow,
    /// It diverged.
    Cross,
}

const SOLIDS: [Symbol; 6] = [
    Symbol::Solid(16, 0.0),
    Symbol::Solid(4, 0.125),
    Symbol::Solid(3, 0.75),
    Symbol::Solid(4, 0.0),
    Symbol::Solid(3, 0.25),
    Symbol::Solid(5, 0.75),
];

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: RGBColor,
    dash: &'static [f64],
    pub(super) symbol: Option<Symbol>,
    width: f64,
    /// The method's own symbol, for figures where points must be told apart.
    point: Symbol,
}

pub(super) fn method_number(registry: &Registry, name: &str) -> usize {
    registry.methods().iter().position(|method| method.name() == name).unwrap_or(0)
}

pub(super) fn blend(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let mix = |from: u8, to: u8| {
        (f64::from(from) + share * (f64::from(to) - f64::from(from))).round() as u8
    };
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

/// A scale from light at 0 to dark at 1, through stops of viridis.
pub(super) fn shade(level: f64) -> RGBColor {
    let stops = [(253, 231, 37), (94, 201, 98), (33, 145, 140), (59, 82, 139), (68, 1, 84)]
        .map(|(r, g, b)| RGBColor(r, g, b));
    let place = level.clamp(0.0, 1.0) * 4.0;
    let index = (place as usize).min(3);
    blend(stops[index], stops[index + 1], place - index as f64)
}

impl Pen {
    pub(super) const GUIDE: Self =
        Self { colour: GREY, dash: &[4.0, 3.0], symbol: None, width: 1.25, point: SOLIDS[0] };

    pub(super) fn plain(colour: RGBColor, width: f64) -> Self {
        Self { colour, dash: &[], symbol: None, width, point: SOLIDS[0] }
    }

    /// A method's pen. Its variants in one figure keep its dash, and differ in lightness and symbol.
    pub(super) fn of_method(method: usize, variant: usize, variants: usize) -> Self {
        let (colour, dash) = PENS[method % PENS.len()];
        let step = variant.div_ceil(2) as f64 / (variants / 2).max(1) as f64;
        let colour = blend(colour, if variant % 2 == 1 { WHITE } else { BLACK }, 0.5 * step);
        Self {
            colour,
            dash,
            symbol: (variants > 1).then_some(SOLIDS[variant % SOLIDS.len()]),
            width: 2.0,
            point: SOLIDS[method % SOLIDS.len()],
        }
    }

    pub(super) fn with_symbol(self) -> Self {
        Self { symbol: self.symbol.or(Some(self.point)), ..self }
    }

    pub(super) fn stroke(&self, scene: &mut Scene, points: &[Point]) {
        let Some(&first) = points.first().filter(|_| !self.dash.is_empty()) else {
            return scene.line(points.to_vec(), self.colour, self.width);
        };
        let (mut piece, mut phase, mut left) = (vec![first], 0, self.dash[0]);
        for pair in points.windows(2) {
            let (mut from, to) = (pair[0], pair[1]);
            let mut length = (to[0] - from[0]).hypot(to[1] - from[1]);
            while length > left {
                from = [0, 1].map(|c| from[c] + (to[c] - from[c]) * left / length);
                piece.push(from);
                let finished = std::mem::replace(&mut piece, vec![from]);
                if phase % 2 == 0 {
                    scene.line(finished, self.colour, self.width);
                }
                (length, phase) = (length - left, phase + 1);
                left = self.dash[phase % self.dash.len()];
            }
            left -= length;
            piece.push(to);
        }
        if phase % 2 == 0 {
            scene.line(piece, self.colour, self.width);
        }
    }
}

impl Symbol {
    pub(super) fn draw(self, scene: &mut Scene, [x, y]: Point, radius: f64, colour: RGBColor) {
        match self {
            Self::Solid(corners, turn) => {
                let radius = if corners < 6 { 1.25 * radius } else { radius };
                let angle = |corner| {
                    std::f64::consts::TAU * (turn + f64::from(corner) / f64::from(corners))
                };
                scene.area(
                    (0..corners)
                        .map(angle)
                        .map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()])
                        .collect(),
                    colour,
                );
            }
            Self::Hollow => {
                SOLIDS[0].draw(scene, [x, y], radius + 1.25, colour);
                SOLIDS[0].draw(scene, [x, y], radius - 0.5, WHITE);
            }
            Self::Cross => {
                for rise in [-radius, radius] {
                    scene.line(vec![[x - radius, y - rise], [x + radius, y + rise]], colour, 2.0);
                }
            }
        }
    }
}
