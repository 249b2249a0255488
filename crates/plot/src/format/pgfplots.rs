//! A `tikzpicture` with one pgfplots axis for each panel, set in the document's own fonts.

use crate::font::EM;
use crate::layout::Layout;
use crate::panel::{SMALL, Tick, caption_size, upright_ticks};
use crate::scene::{Anchor, Frame, Point, Scene, Shape};
use crate::{Axis, Chart, Colour, Panel, Scale, Symbol, latex};

/// TeX reads a line at a time, into a buffer of fixed size.
const POINTS_PER_LINE: usize = 5;
/// Its memory is fixed too, and must hold every panel of the page.
const MOST_POINTS: usize = 2500;

pub(super) fn write(chart: &Chart, layout: &Layout) -> String {
    let writer = Writer { layout, panel: None };
    let corner = writer.place([layout.size[0], 0.0]);
    let mut text = format!(
        "% Needs \\usepackage{{pgfplots}}. Draw it with \\input.\n\\begin{{tikzpicture}}\n\\useasboundingbox (0,0) rectangle {corner};\n"
    );
    for (panel, &frame) in chart.panels.iter().zip(&layout.frames) {
        text += &Writer { layout, panel: Some((panel, frame)) }.axis(panel, frame);
    }
    text += &writer.shapes(&layout.surround);
    text + "\\end{tikzpicture}%\n"
}

/// Within a panel, places are in the units of its data.
struct Writer<'a> {
    layout: &'a Layout,
    panel: Option<(&'a Panel, Frame)>,
}

fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e4).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn colour(Colour(red, green, blue): Colour) -> String {
    format!("color={{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

impl Writer<'_> {
    fn length(&self, units: f64) -> String {
        format!("{}bp", (units * self.layout.unit * 100.0).round() / 100.0)
    }

    fn font(&self, size: f64) -> String {
        let points = (size * EM * self.layout.unit * 10.0).round() / 10.0;
        format!("font=\\fontsize{{{points}}}{{{points}}}\\selectfont")
    }

    /// As `\addplot` takes it.
    fn pair(&self, point: Point) -> String {
        match self.panel {
            Some((panel, frame)) => {
                let [x, y] = frame.shares(point).map(|share| (share * 1e12).round() / 1e12);
                format!("{},{}", number(panel.x.value(x)), number(panel.y.value(y)))
            }
            None => {
                format!("{},{}", self.length(point[0]), self.length(self.layout.size[1] - point[1]))
            }
        }
    }

    fn place(&self, point: Point) -> String {
        format!("({}{})", if self.panel.is_some() { "axis cs:" } else { "" }, self.pair(point))
    }

    fn scale(&self, name: char, axis: &Axis, ticks: &[Tick], room: f64) -> String {
        let list =
            |each: &dyn Fn(&Tick) -> String| ticks.iter().map(each).collect::<Vec<_>>().join(",");
        let [low, high] = [0.0, 1.0].map(|share| number(axis.value(share)));
        let mode = if matches!(axis.scale, Scale::Log) { "log" } else { "linear" };
        let places = if ticks.is_empty() {
            r"\empty".into()
        } else {
            format!("{{{}}}", list(&|tick| number(tick.value)))
        };
        let labels = list(&|tick| format!("{{{}}}", latex(&tick.label)));
        let size = ticks.iter().map(|tick| tick.size).fold(SMALL, f64::min);
        format!(
            "  {name}mode={mode}, {name}min={low}, {name}max={high}, {name}label={{{}}},\n  \
             {name}label near ticks, {name}label style={{{}}},\n  \
             {name}tick={places}, {name}ticklabels={{{labels}}}, {name}ticklabel style={{{}}},\n",
            latex(&axis.label),
            self.font(caption_size(&axis.label, room)),
            self.font(size)
        )
    }

    fn axis(&self, panel: &Panel, frame: Frame) -> String {
        let origin = Writer { panel: None, ..*self }.place(frame.at([0.0, 0.0]));
        let mut text = format!(
            "\\begin{{axis}}[\n  at={{{origin}}}, width={}, height={}, scale only axis, scaled ticks=false, clip=false, clip mode=individual,\n",
            self.length(frame.width),
            self.length(frame.height),
        );
        text += &self.scale('x', &panel.x, &panel.x_ticks(frame), frame.width + 30.0);
        text +=
            &self.scale('y', &panel.y, &upright_ticks(&panel.y, frame.height), frame.height + 20.0);
        text += &format!(
            "  title={{{}}}, title style={{{}, yshift=-1ex}},\n",
            latex(&panel.title),
            self.font(caption_size(&panel.title, frame.width + 30.0))
        );
        text += match panel.x.scale {
            Scale::Hidden => "  hide axis,\n",
            _ if panel.is_ruled() => {
                "  axis lines*=left, tick align=outside, grid=major, grid style={black!10},\n"
            }
            _ => "  axis lines*=left, tick align=outside,\n",
        };
        let mut marks = Scene::default();
        panel.draw_marks(&mut marks, frame);
        marks.simplify(MOST_POINTS);
        // An axis without any plot forgets its range.
        let anchor = self.pair(frame.at([0.5, 0.5]));
        text + &format!("]\n\\addplot[draw=none, forget plot] coordinates {{({anchor})}};\n")
            + &self.shapes(&marks)
            + "\\end{axis}\n"
    }

    fn plot(&self, options: &str, points: &[Point]) -> String {
        let line = |points: &[Point]| {
            points
                .iter()
                .map(|&point| format!("({})", self.pair(point)))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let points = points.chunks(POINTS_PER_LINE).map(line).collect::<Vec<_>>().join("\n  ");
        match self.panel {
            Some(_) => format!("\\addplot[{options}] coordinates {{\n  {points}}};\n"),
            None => format!("\\draw[{options}] plot coordinates {{{points}}};\n"),
        }
    }

    fn shapes(&self, scene: &Scene) -> String {
        let is_alike = |a: &Shape, b: &Shape| {
            self.marker(a).is_some_and(|marker| Some(marker) == self.marker(b))
        };
        scene.shapes.chunk_by(is_alike).map(|alike| self.shape(alike)).collect()
    }

    /// The options of a symbol.
    fn marker(&self, shape: &Shape) -> Option<String> {
        let &Shape::Symbol { symbol, radius, colour: own, .. } = shape else { return None };
        let (mark, options, scale) = match symbol {
            Symbol::Solid(3, turn) => {
                ("triangle*", if turn < 0.5 { "rotate=180" } else { "" }, 1.25)
            }
            Symbol::Solid(4, turn) => ("square*", if turn == 0.0 { "rotate=45" } else { "" }, 0.88),
            Symbol::Solid(5, _) => ("pentagon*", "", 1.25),
            Symbol::Solid(..) => ("*", "", 1.0),
            Symbol::Hollow => ("*", "fill=white, thick", 1.1),
            Symbol::Cross => ("x", "thick", 1.4),
        };
        Some(format!(
            "only marks, mark={mark}, mark size={}, {}, mark options={{{options}}}",
            self.length(scale * radius),
            colour(own)
        ))
    }

    /// One shape, or several symbols that are alike.
    fn shape(&self, alike: &[Shape]) -> String {
        match &alike[0] {
            Shape::Line { points, colour: own, width, dash } => {
                let mut options = format!(
                    "{}, line width={}, line join=round",
                    colour(*own),
                    self.length(*width)
                );
                let pattern = dash.0.chunks(2).map(|pair| {
                    format!("on {} off {}", self.length(pair[0]), self.length(pair[1]))
                });
                if !dash.0.is_empty() {
                    options += &format!(", dash pattern={}", pattern.collect::<Vec<_>>().join(" "));
                }
                self.plot(&options, points)
            }
            Shape::Area { points, .. } if points.is_empty() => String::new(),
            Shape::Area { points, colour: own, opacity } => {
                let line = |points: &[Point]| {
                    points.iter().map(|&point| self.place(point) + " -- ").collect::<String>()
                };
                let outline =
                    points.chunks(POINTS_PER_LINE).map(line).collect::<Vec<_>>().join("\n  ");
                format!("\\fill[{}, opacity={opacity}] {outline}cycle;\n", colour(*own))
            }
            Shape::Symbol { .. } => {
                let place = |shape: &Shape| {
                    if let Shape::Symbol { at, .. } = shape { Some(*at) } else { None }
                };
                self.plot(
                    &self.marker(&alike[0]).unwrap_or_default(),
                    &alike.iter().filter_map(place).collect::<Vec<_>>(),
                )
            }
            Shape::Text { at, text, size, anchor, colour: own } => {
                let anchor = match anchor {
                    Anchor::Start => "anchor=mid west",
                    Anchor::Middle => "anchor=mid",
                    Anchor::End => "anchor=mid east",
                    Anchor::Upright => "rotate=90",
                };
                format!(
                    "\\node[{anchor}, inner sep=0, {}, {}] at {} {{{}}};\n",
                    colour(*own),
                    self.font(*size),
                    self.place(*at),
                    latex(text)
                )
            }
        }
    }
}
