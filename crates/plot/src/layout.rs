//! Placing a chart's panels, legend, colour bar and notes on its page.

use crate::font::{EM, wrapped};
use crate::legend::Entries;
use crate::panel::{SMALL, TEXT, Tick, caption, upright_ticks, widest};
use crate::scene::{Anchor, Frame, Point, Scene};
use crate::{Axis, Chart, Colour, Error, Legend, Length, Scale};

/// A pixel, in points.
const PIXEL: f64 = 0.75;
const PRINTED_FONT_SIZE: f64 = 8.0;
/// The natural size of a plot, by the number of columns.
const NATURAL: [Point; 3] = [[480.0, 300.0], [370.0, 260.0], [290.0, 230.0]];
/// A plot is given another row sooner than made narrower than this, and is refused below the next.
const NARROW: f64 = 150.0;
const SMALLEST: f64 = 40.0;
/// The most units to a side of the page, which bounds a bitmap's memory.
const LARGEST: f64 = 5000.0;
const RIGHT: f64 = 20.0;
const BOTTOM: f64 = 50.0;
const TITLE: f64 = 26.0;
const NOTE_ROW: f64 = 16.0;
const BAR: f64 = 14.0;
const BAR_STRIPS: u32 = 64;

pub(crate) struct Layout {
    pub(crate) size: Point,
    /// The points of PDF in one unit.
    pub(crate) unit: f64,
    /// Whether it was given a size on paper.
    pub(crate) is_printed: bool,
    pub(crate) frames: Vec<Frame>,
    /// All but the panels.
    pub(crate) surround: Scene,
}

impl Layout {
    pub(crate) fn of(chart: &Chart) -> Result<Self, Error> {
        let page = chart.page;
        let font_size = page.font_size.or(page.width.map(|_| PRINTED_FONT_SIZE));
        let unit = font_size.map_or(PIXEL, |size| size / (EM * TEXT));
        let in_units = |Length(points)| points / unit;
        let ticks = |axis: &Axis| widest(&upright_ticks(axis, LARGEST));
        let left = |panel: &crate::Panel| {
            ticks(&panel.y) + if panel.y.label.is_empty() { 12.0 } else { 34.0 }
        };
        let left = chart.panels.iter().map(left).fold(0.0, f64::max);
        let top =
            if chart.panels.iter().any(|panel| !panel.title.is_empty()) { 30.0 } else { 10.0 };
        let bar = chart.colour_bar.as_ref().map_or(0.0, |axis| BAR + ticks(axis) + 36.0);

        let count = chart.panels.len().max(1);
        let suggested = chart.columns.filter(|columns| (2..=4).contains(columns));
        let mut columns = suggested.unwrap_or(if count == 4 { 2 } else { 3 }).min(count);
        let natural = NATURAL[columns.min(3) - 1];
        let natural_width = columns as f64 * (left + natural[0] + RIGHT) + bar;
        let width = in_units(page.width.unwrap_or(Length(natural_width * PIXEL)));
        let plot_width = |columns: usize| (width - bar) / columns as f64 - left - RIGHT;

        let legend = Entries::new(&chart.legend, width - 8.0, true);
        let notes: Vec<String> =
            chart.notes.iter().flat_map(|note| wrapped(note, SMALL, width - 16.0)).collect();
        let legend_at = |place: Legend| if page.legend == place { legend.height() } else { 0.0 };
        let heading = if chart.title.is_empty() { 0.0 } else { TITLE };
        let above = heading + legend_at(Legend::Above);
        let below = legend_at(Legend::Below)
            + NOTE_ROW * notes.len() as f64
            + if notes.is_empty() { 0.0 } else { 4.0 };
        let rows_in = |height: f64, columns: usize| {
            (height - above - below) / count.div_ceil(columns) as f64 - top - BOTTOM
        };
        let is_too_low = |columns: usize| {
            page.height.is_some_and(|height| rows_in(in_units(height), columns) < 2.0 * SMALLEST)
        };
        while columns > 1 && plot_width(columns) < NARROW && !is_too_low(columns - 1) {
            columns = if columns == 4 { 2 } else { columns - 1 };
        }

        let plot_width = plot_width(columns);
        let names =
            |axis: &Axis| if let Scale::Categories(names) = &axis.scale { names.len() } else { 0 };
        let most_names =
            chart.panels.iter().map(|panel| names(&panel.y)).max().unwrap_or(0).min(24);
        let natural_height = (plot_width * NATURAL[columns.min(3) - 1][1]
            / NATURAL[columns.min(3) - 1][0])
            .max(16.0 * most_names as f64);
        let plot_height =
            page.height.map_or(natural_height, |height| rows_in(in_units(height), columns));
        if plot_width.min(plot_height) < SMALLEST {
            return Err(Error(format!(
                "its {count} panel(s) and their labels do not fit; raise `width` or `height`, lower `font_size`, or draw fewer"
            )));
        }
        let cell = [left + plot_width + RIGHT, top + plot_height + BOTTOM];
        let foot = above + count.div_ceil(columns) as f64 * cell[1];
        let size = [width, foot + below];
        if size[0].max(size[1]) > LARGEST {
            return Err(Error(
                "it is too large for its text; raise `font_size`, or draw fewer panels".into(),
            ));
        }
        let frame = |index: usize| Frame {
            left: (index % columns) as f64 * cell[0] + left,
            top: above + (index / columns) as f64 * cell[1] + top,
            width: plot_width,
            height: plot_height,
        };

        let mut surround = Scene::default();
        caption(&mut surround, [width / 2.0, 15.0], &chart.title, width - 10.0, Anchor::Middle);
        let legend_left = (width - legend.width()) / 2.0;
        match page.legend {
            Legend::Below => legend.draw(&mut surround, [legend_left, foot - 2.0]),
            Legend::Above => legend.draw(&mut surround, [legend_left, heading]),
            Legend::Inside(corner) if !chart.legend.is_empty() => {
                Entries::new(&chart.legend, plot_width - 12.0, false).draw_inside(
                    &mut surround,
                    frame(0),
                    corner,
                );
            }
            _ => {}
        }
        for (row, note) in notes.iter().enumerate() {
            let y = foot + legend_at(Legend::Below) + NOTE_ROW * (row as f64 + 0.5);
            surround.text([8.0, y], note, SMALL, Anchor::Start, Colour::INK);
        }
        if let Some(axis) = &chart.colour_bar {
            draw_bar(
                &mut surround,
                axis,
                Frame { left: width - bar - 4.0, width: BAR, ..frame(0) },
            );
        }
        let is_printed = font_size.is_some() || page.height.is_some();
        Ok(Self { size, unit, is_printed, frames: (0..count).map(frame).collect(), surround })
    }
}

fn draw_bar(scene: &mut Scene, axis: &Axis, frame: Frame) {
    for strip in 0..BAR_STRIPS {
        let share = |strip: u32| f64::from(strip) / f64::from(BAR_STRIPS);
        // Each reaches under the next, so that no seam shows.
        let end = share((strip + 2).min(BAR_STRIPS));
        scene.rectangle(
            frame.at([0.0, end]),
            frame.at([1.0, share(strip)]),
            Colour::shade(share(strip)),
        );
    }
    let ticks = upright_ticks(axis, frame.height);
    let [right, _] = frame.far_corner();
    for Tick { value, label, size } in &ticks {
        let [_, y] = frame.at([1.0, axis.share(*value)]);
        scene.line(vec![[right, y], [right + 4.0, y]], Colour::INK, 1.0);
        scene.text([right + 7.0, y], label, *size, Anchor::Start, Colour::INK);
    }
    let beside = [right + widest(&ticks) + 21.0, frame.top + frame.height / 2.0];
    caption(scene, beside, &axis.label, frame.height + 20.0, Anchor::Upright);
}
