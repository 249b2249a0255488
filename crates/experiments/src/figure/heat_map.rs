//! An outcome over two axes, with the default of each parameter marked.

use padmm_core::{Settings, Solver, Value};
use plotters::style::{RGBColor, WHITE};

use super::axis::{Axis, Scale, number};
use super::chart::{Chart, Key, Mark, Panel};
use super::points::{label, outcome};
use super::style::{FAINT, INK, Pen, shade};
use super::view::View;
use crate::study::{Quantity, brief, distinct};
use crate::sweep::{Group, Instance, Sample};
use crate::text::rounded;

const MARKER: RGBColor = RGBColor(213, 60, 0);
/// Trials over which the median of an `auto` value is taken.
const AUTO_TRIALS: usize = 25;

pub(super) fn chart(view: &View<'_>, axes: [&str; 2], quantity: Quantity) -> Chart {
    let grids = axes.map(|axis| {
        distinct(view.groups.iter().filter_map(|group| view.results.coordinate(group, axis)))
    });
    let is_log = quantity != Quantity::Converged;
    let level = |value: f64| if is_log { value.max(1e-16).ln() } else { value };
    let levels = view
        .groups
        .iter()
        .map(|group| level(outcome(view, group, quantity).0[0]))
        .filter(|level| level.is_finite());
    let (low, high) = levels.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), level| {
        (low.min(level), high.max(level))
    });
    let mut chart = Chart::default();
    for step in (0..5).map(|step| f64::from(step) / 4.0).filter(|_| low < high) {
        let value = low + step * (high - low);
        chart.legend.push((
            Key::Swatch(shade(step)),
            number(rounded(if is_log { value.exp() } else { value }, 2)),
        ));
    }
    for (title, groups) in view.panels(&axes) {
        for (name, groups) in view.lines(&groups, &axes) {
            let mut marks = Vec::new();
            for &group in &groups {
                let index = |side: usize| {
                    grids[side].iter().position(|value| {
                        Some(value) == view.results.coordinate(group, axes[side]).as_ref()
                    })
                };
                let (Some(x), Some(y)) = (index(0), index(1)) else { continue };
                let ([x, y], ([median, ..], failure)) =
                    ([x as f64, y as f64], outcome(view, group, quantity));
                let depth = if low < high { (level(median) - low) / (high - low) } else { 0.0 };
                marks.push(Mark::Cell(
                    [x - 0.5, y - 0.5],
                    [x + 0.5, y + 0.5],
                    if median.is_finite() { shade(depth) } else { FAINT },
                ));
                marks.extend(failure.map(|symbol| Mark::Symbol([x, y], symbol, INK)));
                if median.is_finite() && grids[0].len() <= 11 && grids[1].len() <= 14 {
                    let text = if (100.0..1e5).contains(&median) {
                        median.round()
                    } else {
                        rounded(median, 2)
                    };
                    let flag =
                        if view.failures(&[group]).is_empty() || !is_log { "" } else { "†" };
                    marks.push(Mark::Label(
                        [x, y],
                        number(text) + flag,
                        if depth > 0.45 { WHITE } else { INK },
                    ));
                    if !flag.is_empty() {
                        chart.explain(Key::Swatch(WHITE), "† some runs failed");
                    }
                }
            }
            if let [Some(x), Some(y)] =
                [0, 1].map(|side| default_place(view, groups[0], axes[side], &grids[side]))
            {
                let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]]
                    .map(|[u, v]| [x + u, y + v]);
                marks.extend(
                    corners.windows(2).map(|side| Mark::Line(side.into(), Pen::plain(MARKER, 3.0))),
                );
                chart.explain(Key::Pen(Pen::plain(MARKER, 3.0)), "auto or default");
            }
            let [x, y] = [0, 1].map(|side| axis(axes[side], &grids[side]));
            let title = [&name, &title]
                .into_iter()
                .filter(|part| !part.is_empty())
                .cloned()
                .collect::<Vec<_>>()
                .join(", ");
            chart.panels.push(Panel {
                title: format!("{title}: {}", label(view, quantity)),
                x,
                y,
                marks,
            });
        }
    }
    chart
}

fn axis(name: &str, grid: &[Value]) -> Axis {
    let is_relative = grid.iter().all(|value| matches!(value, Value::Auto(_)));
    let tick = |value: &Value| match brief(value) {
        Value::Auto(factor) if is_relative => number(factor),
        Value::Number(size) => number(size),
        other => other.to_string(),
    };
    let label = if is_relative { format!("{name} / auto") } else { name.into() };
    Axis::fitting(&label, Scale::Categories(grid.iter().map(tick).collect()), [])
}

/// Where a parameter's default falls among the cells, if it is a parameter and falls among them.
fn default_place(view: &View<'_>, group: &Group, name: &str, grid: &[Value]) -> Option<f64> {
    let study = &view.results.study;
    let method = &study.series[group.series].method;
    let index = method.parameters().iter().position(|parameter| parameter.name() == name)?;
    let default = method.parameters()[index].default();
    if let Some(place) = grid.iter().position(|value| *value == default) {
        return Some(place as f64);
    }
    let resolved = |trial| {
        let instance = Instance::new(study, &study.scenarios[group.scenario], trial).ok()?;
        Solver::new(&instance.problem, method, &Settings::default()).ok()?.parameters()[index]
            .1
            .number()
    };
    let median =
        (0..study.trials.min(AUTO_TRIALS)).filter_map(resolved).collect::<Sample>().median();
    let over_default = |value: &Value| match value {
        Value::Auto(factor) => *factor,
        _ => value.number().map_or(f64::NAN, |size| size / median),
    };
    let between = |(place, pair): (usize, &[Value])| {
        let [a, b] = [&pair[0], &pair[1]].map(over_default);
        let t = if a.min(b) > 0.0 { a.ln() / (a / b).ln() } else { (1.0 - a) / (b - a) };
        (0.0..=1.0).contains(&t).then_some(place as f64 + t)
    };
    grid.windows(2).enumerate().find_map(between)
}
