//! Shapes on a page, from its top left corner, in units of a pixel at the natural size.

use crate::Colour;
use crate::style::{CIRCLE, Dash, Pen, Symbol};

/// `[x, y]`.
pub type Point = [f64; 2];

/// The rectangle between a panel's axes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Frame {
    pub(crate) fn far_corner(self) -> Point {
        [self.left + self.width, self.top + self.height]
    }

    /// The point at these shares of the way right and up.
    pub(crate) fn at(self, [x, y]: Point) -> Point {
        [self.left + self.width * x, self.top + self.height * (1.0 - y)]
    }

    pub(crate) fn shares(self, [x, y]: Point) -> Point {
        [(x - self.left) / self.width, 1.0 - (y - self.top) / self.height]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

impl Anchor {
    /// The share of a text that lies before its anchor.
    pub(crate) fn share(self) -> f64 {
        match self {
            Self::Start => 0.0,
            Self::Middle | Self::Upright => 0.5,
            Self::End => 1.0,
        }
    }
}

#[derive(Clone)]
pub(crate) enum Shape {
    Line {
        points: Vec<Point>,
        colour: Colour,
        width: f64,
        dash: Dash,
    },
    Area {
        points: Vec<Point>,
        colour: Colour,
        opacity: f64,
    },
    Symbol {
        at: Point,
        symbol: Symbol,
        radius: f64,
        colour: Colour,
    },
    /// `at` is level with the middle of the letters.
    Text {
        at: Point,
        text: String,
        size: f64,
        anchor: Anchor,
        colour: Colour,
    },
}

#[derive(Default)]
pub(crate) struct Scene {
    pub(crate) shapes: Vec<Shape>,
}

impl Scene {
    pub(crate) fn line(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points, colour, width, dash: Dash::SOLID });
    }

    pub(crate) fn stroke(&mut self, points: Vec<Point>, pen: Pen) {
        let Pen { colour, width, dash, .. } = pen;
        self.shapes.push(Shape::Line { points, colour, width, dash: Dash(dash) });
    }

    pub(crate) fn area(&mut self, points: Vec<Point>, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Area { points, colour, opacity });
    }

    pub(crate) fn rectangle(&mut self, [left, top]: Point, [right, bottom]: Point, colour: Colour) {
        self.area(vec![[left, top], [right, top], [right, bottom], [left, bottom]], colour, 1.0);
    }

    pub(crate) fn symbol(&mut self, at: Point, symbol: Symbol, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Symbol { at, symbol, radius, colour });
    }

    pub(crate) fn text(
        &mut self,
        at: Point,
        text: &str,
        size: f64,
        anchor: Anchor,
        colour: Colour,
    ) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text { at, text: text.into(), size, anchor, colour });
        }
    }

    /// Straightens lines and outlines ever more, until they have few enough points or it would show.
    pub(crate) fn simplify(&mut self, most: usize) {
        let mut paths: Vec<&mut Vec<Point>> = Vec::new();
        for shape in &mut self.shapes {
            if let Shape::Line { points, .. } | Shape::Area { points, .. } = shape {
                paths.push(points);
            }
        }
        for tolerance in [0.05, 0.1, 0.2, 0.4, 0.8] {
            if paths.iter().map(|path| path.len()).sum::<usize>() > most {
                paths.iter_mut().for_each(|path| **path = straightened(path, tolerance));
            }
        }
    }

    /// The same shapes, with each symbol as lines and areas.
    pub(crate) fn outlined(self) -> Vec<Shape> {
        let mut plain = Self::default();
        for shape in self.shapes {
            match shape {
                Shape::Symbol { at, symbol, radius, colour } => {
                    plain.outline(at, symbol, radius, colour)
                }
                other => plain.shapes.push(other),
            }
        }
        plain.shapes
    }

    fn outline(&mut self, [x, y]: Point, symbol: Symbol, radius: f64, colour: Colour) {
        match symbol {
            Symbol::Solid(corners, turn) => {
                let radius = if corners < 6 { 1.25 * radius } else { radius };
                let corner = |index: u32| {
                    let angle =
                        std::f64::consts::TAU * (turn + f64::from(index) / f64::from(corners));
                    [x + radius * angle.cos(), y + radius * angle.sin()]
                };
                self.area((0..corners).map(corner).collect(), colour, 1.0);
            }
            Symbol::Hollow => {
                self.outline([x, y], CIRCLE, radius + 1.25, colour);
                self.outline([x, y], CIRCLE, radius - 0.5, Colour::WHITE);
            }
            Symbol::Cross => {
                for rise in [-radius, radius] {
                    self.line(vec![[x - radius, y - rise], [x + radius, y + rise]], colour, 2.0);
                }
            }
        }
    }
}

/// By the method of Douglas and Peucker.
fn straightened(points: &[Point], tolerance: f64) -> Vec<Point> {
    let mut kept = Vec::from_iter(points.first().copied());
    let mut start = 0;
    let mut ends = Vec::from_iter((points.len() > 1).then(|| points.len() - 1));
    while let Some(&end) = ends.last() {
        let distance =
            |index: usize| distance_to_segment(points[index], points[start], points[end]);
        let farthest = (start + 1..end).max_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        match farthest.filter(|&index| distance(index) > tolerance) {
            Some(index) => ends.push(index),
            None => {
                kept.push(points[end]);
                start = end;
                ends.pop();
            }
        }
    }
    kept
}

fn distance_to_segment([x, y]: Point, from: Point, to: Point) -> f64 {
    let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    let along =
        ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
    let along = along.clamp(0.0, 1.0);
    (from[0] + along * dx - x).hypot(from[1] + along * dy - y)
}
