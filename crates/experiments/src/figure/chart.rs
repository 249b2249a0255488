//! Laying out panels and a legend.

use plotters::style::{Color, RGBColor};

use super::axis::{Axis, Scale};
use super::scene::{Anchor, Point, Scene, text_width};
use super::style::{FAINT, GREY, INK, Pen, Symbol};

const TEXT: f64 = 15.0;
const SMALL: f64 = 13.0;
const ROW: f64 = 20.0;
const SYMBOL: f64 = 3.75;
const LONGEST_LABEL: usize = 90;

/// Something to draw, in the units of a panel's axes.
pub(super) enum Mark {
    Line(Vec<Point>, Pen),
    /// Each `x` with its lower and upper `y`.
    Band(Vec<[f64; 3]>, RGBColor),
    Symbol(Point, Symbol, RGBColor),
    /// A disc of a given radius on the page.
    Disc(Point, f64, RGBColor),
    /// Opposite corners.
    Cell(Point, Point, RGBColor),
    Label(Point, String, RGBColor),
}

pub(super) struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) marks: Vec<Mark>,
}

pub(super) enum Key {
    Pen(Pen),
    Symbol(Symbol, RGBColor),
    Swatch(RGBColor),
}

#[derive(Default)]
pub(super) struct Chart {
    pub(super) panels: Vec<Panel>,
    pub(super) legend: Vec<(Key, String)>,
    /// Panels to a row, if their meaning suggests a number.
    pub(super) columns: Option<usize>,
}

fn shortened(label: &str, most: usize) -> String {
    if label.chars().count() > most {
        label.chars().take(most - 1).chain(['…']).collect()
    } else {
        label.into()
    }
}

impl Chart {
    /// Adds an entry to the legend, unless it is there.
    pub(super) fn explain(&mut self, key: Key, text: &str) {
        if self.legend.iter().all(|entry| entry.1 != text) {
            self.legend.push((key, text.into()));
        }
    }

    /// The legend goes below the panels, where it covers no data.
    pub(super) fn scene(mut self) -> Scene {
        let count = self.panels.len().max(1);
        let columns = self
            .columns
            .filter(|columns| (2..=4).contains(columns))
            .unwrap_or(if count == 4 { 2 } else { 3 })
            .min(count);
        let plot = match columns {
            1 => [480.0, 300.0],
            2 => [370.0, 260.0],
            _ => [290.0, 230.0],
        };
        let labels = self
            .panels
            .iter()
            .flat_map(|panel| panel.y.ticks(7.0))
            .map(|tick| text_width(&shortened(&tick.1, 40), SMALL));
        let left = 38.0 + labels.fold(0.0, f64::max);
        let top = if self.panels.iter().any(|panel| !panel.title.is_empty()) { 32.0 } else { 14.0 };
        let cell = [left + plot[0] + 24.0, top + plot[1] + 52.0];
        let mut scene = Scene {
            size: [columns as f64 * cell[0], count.div_ceil(columns) as f64 * cell[1]],
            ..Scene::default()
        };
        for (index, panel) in self.panels.iter().enumerate() {
            let corner = [
                (index % columns) as f64 * cell[0] + left,
                (index / columns) as f64 * cell[1] + top,
            ];
            panel.draw(&mut scene, corner, plot);
        }
        for (symbol, meaning) in [(Symbol::Hollow, "budget ran out"), (Symbol::Cross, "diverged")] {
            if self
                .panels
                .iter()
                .flat_map(|panel| &panel.marks)
                .any(|mark| matches!(mark, Mark::Symbol(_, drawn, _) if *drawn == symbol))
            {
                self.legend.push((Key::Symbol(symbol, GREY), meaning.into()));
            }
        }
        self.draw_legend(&mut scene);
        scene
    }

    fn draw_legend(&self, scene: &mut Scene) {
        let labels: Vec<String> =
            self.legend.iter().map(|entry| shortened(&entry.1, LONGEST_LABEL)).collect();
        let Some(widest) =
            labels.iter().map(|label| 66.0 + text_width(label, SMALL + 1.0)).reduce(f64::max)
        else {
            return;
        };
        scene.size[0] = scene.size[0].max(widest + 20.0);
        let rows = labels.len().div_ceil(((scene.size[0] - 20.0) / widest).max(1.0) as usize);
        let left = (scene.size[0] - labels.len().div_ceil(rows) as f64 * widest) / 2.0 + 8.0;
        for (index, ((key, _), label)) in self.legend.iter().zip(&labels).enumerate() {
            let [x, y] = [
                left + (index / rows) as f64 * widest,
                scene.size[1] + 10.0 + (index % rows) as f64 * ROW,
            ];
            match key {
                Key::Pen(pen) => {
                    pen.stroke(scene, &[[x, y], [x + 40.0, y]]);
                    pen.symbol
                        .inspect(|symbol| symbol.draw(scene, [x + 20.0, y], SYMBOL, pen.colour));
                }
                Key::Symbol(symbol, colour) => symbol.draw(scene, [x + 30.0, y], SYMBOL, *colour),
                Key::Swatch(colour) => {
                    scene.rectangle([x + 20.0, y - 7.0], [x + 40.0, y + 7.0], *colour)
                }
            }
            scene.text([x + 47.0, y], label, SMALL + 1.0, Anchor::Start, INK);
        }
        scene.size[1] += rows as f64 * ROW + 10.0;
    }
}

impl Panel {
    fn draw(&self, scene: &mut Scene, [left, top]: Point, [width, height]: Point) {
        let (right, bottom, middle) = (left + width, top + height, left + width / 2.0);
        let place =
            |[x, y]: Point| [left + width * self.x.share(x), bottom - height * self.y.share(y)];
        let is_ruled = |axis: &Axis| matches!(axis.scale, Scale::Linear | Scale::Log);
        let ticks = self.x.ticks(width / 55.0);
        let room = width / ticks.len().max(1) as f64;
        for (value, label) in &ticks {
            let x = left + width * self.x.share(*value);
            scene.line(
                vec![[x, if is_ruled(&self.x) { top } else { bottom }], [x, bottom + 4.0]],
                FAINT,
                1.0,
            );
            let size = (SMALL * 0.95 * room / text_width(label, SMALL)).clamp(8.0, SMALL);
            scene.text(
                [x, bottom + 14.0],
                &shortened(label, (room / 4.0).max(6.0) as usize),
                size,
                Anchor::Middle,
                INK,
            );
        }
        let mut widest = 0.0f64;
        for (value, label) in self.y.ticks(7.0) {
            let (y, label) = (bottom - height * self.y.share(value), shortened(&label, 40));
            scene.line(vec![[left - 4.0, y], [right, y]], FAINT, 1.0);
            scene.text([left - 7.0, y], &label, SMALL, Anchor::End, INK);
            widest = widest.max(text_width(&label, SMALL));
        }
        if !matches!(self.x.scale, Scale::Hidden) {
            scene.line(vec![[left, top], [left, bottom], [right, bottom]], INK, 1.0);
        }
        let fit = |text: &str, room: f64| (TEXT * room / text_width(text, TEXT)).clamp(7.0, TEXT);
        let title = shortened(&self.title, LONGEST_LABEL);
        scene.text([middle, top - 16.0], &title, fit(&title, width + 30.0), Anchor::Middle, INK);
        scene.text(
            [middle, bottom + 35.0],
            &self.x.label,
            fit(&self.x.label, width),
            Anchor::Middle,
            INK,
        );
        scene.text(
            [left - widest - 22.0, top + height / 2.0],
            &self.y.label,
            fit(&self.y.label, height),
            Anchor::Upright,
            INK,
        );

        let mut failures = Vec::new();
        // Bands go under every line.
        let (bands, others) =
            self.marks.iter().partition::<Vec<_>, _>(|mark| matches!(mark, Mark::Band(..)));
        for mark in bands.into_iter().chain(others) {
            match mark {
                Mark::Band(band, colour) => {
                    let outline = band
                        .iter()
                        .map(|&[x, low, _]| [x, low])
                        .chain(band.iter().rev().map(|&[x, _, high]| [x, high]));
                    scene.area(outline.map(place).collect(), colour.mix(0.16));
                }
                Mark::Line(points, pen) => {
                    let points: Vec<Point> = points.iter().copied().map(place).collect();
                    pen.stroke(scene, &points);
                    let mut last = [left, top];
                    for (&point, symbol) in
                        points.iter().filter_map(|point| Some((point, pen.symbol?)))
                    {
                        if (point[0] - last[0]).hypot(point[1] - last[1]) > 55.0 {
                            symbol.draw(scene, point, SYMBOL, pen.colour);
                            last = point;
                        }
                    }
                }
                Mark::Symbol(at, symbol, colour) => {
                    // Failures that share a spot are fanned out, so that none is hidden.
                    let mut spot = place(*at);
                    if matches!(symbol, Symbol::Hollow | Symbol::Cross) {
                        failures.push(spot);
                        spot[0] += 4.0
                            * (failures.iter().filter(|&&other| other == spot).count() - 1) as f64;
                    }
                    symbol.draw(scene, spot, SYMBOL, *colour);
                }
                Mark::Disc(at, radius, colour) => {
                    Symbol::Solid(24, 0.0).draw(scene, place(*at), *radius, *colour)
                }
                Mark::Cell(from, to, colour) => scene.rectangle(place(*from), place(*to), *colour),
                Mark::Label(at, text, colour) => {
                    scene.text(place(*at), text, SMALL - 1.0, Anchor::Middle, *colour)
                }
            }
        }
    }
}
