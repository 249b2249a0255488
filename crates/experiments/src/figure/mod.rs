//! Figures.

mod axis;
mod chart;
mod curves;
mod heat_map;
mod instances;
mod layout;
mod points;
mod scene;
mod style;
mod view;

use std::path::Path;

use padmm_core::Registry;
use rayon::prelude::*;

use crate::study::{FigureSpec, Kind};
use crate::sweep::Results;
use crate::{Error, Output};
use view::View;

pub(crate) use curves::{Curve, single_run};
pub(crate) use scene::Format;

const MOST_PANELS: usize = 24;
const MOST_LINES: usize = 60;

/// Each figure as SVG and PNG, and a note for each that cannot be drawn, since that should cost a
/// study none of its other results.
pub(crate) fn write_all(
    results: &Results,
    folder: &Path,
    registry: &Registry,
) -> Result<(Output, Vec<String>), Error> {
    let render = |spec: &FigureSpec| {
        let scene = draw(&View::new(results, spec, registry)?)?.scene();
        let paths =
            ["svg", "png"].map(|extension| folder.join(&spec.name).with_extension(extension));
        paths
            .into_par_iter()
            .map(|path| Ok((scene.render(&path)?, path)))
            .collect::<Result<Vec<_>, Error>>()
    };
    let (mut output, mut notes) = (Output::default(), Vec::new());
    for files in results.study.figures.par_iter().map(render).collect::<Vec<_>>() {
        match files {
            Ok(files) => {
                files.into_iter().try_for_each(|(content, path)| output.add(&path, content))?
            }
            Err(error) => notes.push(format!("a figure was left out: {error}")),
        }
    }
    Ok((output, notes))
}

fn draw(view: &View<'_>) -> Result<chart::Chart, Error> {
    let used = match &view.spec.kind {
        Kind::Points { x, .. } if x != "method" => vec![&x[..]],
        Kind::HeatMap { x, y, .. } => vec![&x[..], y],
        _ => Vec::new(),
    };
    let crowded = || {
        let cause = format!(
            "it would have more than {MOST_PANELS} panels or {MOST_LINES} lines; narrow it with `only`, or use kind `points` or `heatmap`"
        );
        Error::at(&view.spec.place, cause)
    };
    if view.panels(&used).len() > MOST_PANELS || view.lines(&view.groups, &used).len() > MOST_LINES
    {
        return Err(crowded());
    }
    let chart = match &view.spec.kind {
        Kind::Curves { x, y } if y.is_empty() => {
            curves::chart(view, x, &view.results.measured()[..1])
        }
        Kind::Curves { x, y } => curves::chart(view, x, y),
        Kind::Points { x, y } => points::chart(view, x, y),
        Kind::HeatMap { x, y, value } => heat_map::chart(view, [x, y], *value),
        Kind::Graph => instances::graph_chart(view)?,
        Kind::Schedule => instances::schedule_chart(view)?,
        Kind::States => instances::states_chart(view)?,
    };
    if chart.panels.len() > MOST_PANELS { Err(crowded()) } else { Ok(chart) }
}
