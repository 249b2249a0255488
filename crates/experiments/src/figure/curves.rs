//! Metrics along runs: the median over trials, with a band between the quartiles.

use padmm_core::{Registry, Status};
use plotters::style::RGBColor;

use super::axis::{Axis, Scale};
use super::chart::{Chart, Key, Mark, Panel};
use super::scene::Scene;
use super::style::{Pen, Symbol, method_number};
use super::view::{View, pen_named};
use crate::study::{Cost, Metric, Quantity};
use crate::sweep::{Record, Sample};

/// A curve that has grown this much from its start leaves the picture, so that the rest stay legible.
const RUNAWAY: f64 = 1e3;
const RISE: (Symbol, RGBColor) = (Symbol::Solid(3, 0.75), RGBColor(213, 94, 0));

/// A metric along one run.
pub(crate) struct Curve {
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) status: Status,
}

impl Curve {
    fn of(record: &Record, cost: Cost, column: usize) -> Option<Self> {
        let points: Vec<_> = record
            .rows()
            .map(|row| (cost.in_row(row), row[column]))
            .filter(|point| !point.1.is_nan())
            .collect();
        Some(Self { status: record.status?, points }).filter(|curve| !curve.points.is_empty())
    }

    fn end(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.0)
    }

    /// Geometric between rows, as errors fall. After its end a run stays where it stopped.
    fn at(&self, x: f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 <= x);
        match (self.points[next.saturating_sub(1)], self.points.get(next)) {
            ((x0, y0), Some(&(x1, y1))) if x0 < x => {
                let t = (x - x0) / (x1 - x0);
                if y0 > 0.0 && y1 > 0.0 {
                    y0.powf(1.0 - t) * y1.powf(t)
                } else {
                    y0 * (1.0 - t) + y1 * t
                }
            }
            (_, None) if self.status == Status::Diverged && x > self.end() => f64::INFINITY,
            ((_, y), _) => y,
        }
    }
}

/// The median and quartiles of some curves, up to where half of them have ended.
struct Summary {
    rows: Vec<[f64; 4]>,
    ending: Option<Symbol>,
    pen: Pen,
}

impl Summary {
    fn rises(&self) -> impl Iterator<Item = Mark> {
        let rose = |pair: &&[[f64; 4]]| pair[1][1] > pair[0][1] + 1e-12 * self.rows[0][1];
        self.rows
            .windows(2)
            .filter(rose)
            .map(|pair| Mark::Symbol([pair[1][0], pair[1][1]], RISE.0, RISE.1))
    }

    fn of(curves: &[Curve], pen: Pen, has_goal: bool, x_range: [f64; 2]) -> Option<Self> {
        let longest = curves.iter().max_by(|a, b| a.end().total_cmp(&b.end()))?;
        let ends = curves.iter().map(|curve| {
            if curve.status == Status::Diverged { longest.end() } else { curve.end() }
        });
        let end = ends.collect::<Sample>().median();
        let xs = longest
            .points
            .iter()
            .map(|point| point.0)
            .filter(|&x| x >= x_range[0] && x < end.min(x_range[1]));
        let row = |x: f64| {
            let sample: Sample = curves.iter().map(|curve| curve.at(x)).collect();
            let [low, high] = sample.quartiles();
            [x, sample.median(), low, high]
        };
        let half_have = |status| {
            2 * curves.iter().filter(|curve| curve.status == status).count() >= curves.len()
        };
        let is_unfinished = has_goal && !half_have(Status::Converged) && end <= x_range[1];
        let ending = if half_have(Status::Diverged) && end <= x_range[1] {
            Some(Symbol::Cross)
        } else {
            is_unfinished.then_some(Symbol::Hollow)
        };
        Some(Self { rows: xs.chain([end.min(x_range[1])]).map(row).collect(), ending, pen })
    }
}

fn panel(title: String, labels: [&str; 2], logs: [bool; 2], mut summaries: Vec<Summary>) -> Panel {
    let sizes = summaries.iter().filter_map(|summary| {
        summary.rows.iter().map(|row| row[1].abs()).find(|&size| size > 0.0 && size.is_finite())
    });
    let ceiling = RUNAWAY * sizes.fold(0.0, f64::max);
    for summary in summaries
        .iter_mut()
        .filter(|summary| summary.rows.last().is_some_and(|row| row[1] > ceiling))
    {
        let gone = summary.rows.iter().position(|row| row[1] > ceiling).unwrap_or(0);
        summary.rows.truncate(gone + 1);
        summary.rows[gone][1] = ceiling;
    }
    let rows = || summaries.iter().flat_map(|summary| &summary.rows);
    let scale = |log| if log { Scale::Log } else { Scale::Linear };
    let x = Axis::fitting(labels[0], scale(logs[0]), rows().map(|row| row[0]));
    let y = Axis::fitting(
        labels[1],
        scale(logs[1]),
        rows().flat_map(|row| [row[1], row[2].min(ceiling)]),
    );
    let mut marks = Vec::new();
    for Summary { rows, ending, pen } in summaries.iter().rev() {
        if rows.iter().any(|row| row[2] < row[3]) {
            marks.push(Mark::Band(
                rows.iter().map(|&[x, _, low, high]| [x, low, high]).collect(),
                pen.colour,
            ));
        }
        marks.push(Mark::Line(rows.iter().map(|row| [row[0], row[1]]).collect(), *pen));
        marks.extend(
            ending
                .zip(rows.last())
                .map(|(symbol, row)| Mark::Symbol([row[0], row[1]], symbol, pen.colour)),
        );
    }
    Panel { title, x, y, marks }
}

pub(super) fn chart(view: &View<'_>, costs: &[Cost], metrics: &[Metric]) -> Chart {
    let (spec, results, pens) = (view.spec, view.results, view.pens(&[]));
    let mut chart = Chart { legend: view.legend(&[], true, |pen| pen), ..Chart::default() };
    chart.columns = Some(costs.len() * metrics.len());
    let log_x = spec.log_x.unwrap_or(false);
    let x_range = [if log_x { f64::MIN_POSITIVE } else { 0.0 }, spec.x_max];
    for (title, groups) in view.panels(&[]) {
        for (&metric, &cost) in
            metrics.iter().flat_map(|metric| costs.iter().map(move |cost| (metric, cost)))
        {
            let mut summaries = Vec::new();
            for (name, groups) in view.lines(&groups, &[]) {
                let records: Vec<_> = groups.iter().flat_map(|group| view.records(group)).collect();
                let summarise = |metric: Metric, pen, has_goal| {
                    let curves: Vec<_> = records
                        .iter()
                        .filter_map(|record| Curve::of(record, cost, results.column(metric)?))
                        .collect();
                    Summary::of(&curves, pen, has_goal, x_range)
                };
                summaries.extend(summarise(
                    metric,
                    pen_named(&pens, &name),
                    results.study.has_goal(),
                ));
                if let Some((companion, guide)) = metric.companion().and_then(|companion| {
                    Some((companion, summarise(companion, Pen::GUIDE, false)?))
                }) {
                    chart.explain(Key::Pen(Pen::GUIDE), Quantity::Metric(companion).label());
                    summaries.push(guide);
                }
            }
            // A Lyapunov function should never rise, and a small rise is easy to miss.
            let is_single = spec.trial.is_some() || results.study.trials == 1;
            let watched = summaries.iter().filter(|_| {
                is_single && matches!(metric, Metric::PrintedLyapunov | Metric::Lyapunov)
            });
            let rises: Vec<Mark> = watched.flat_map(Summary::rises).collect();
            if !rises.is_empty() {
                chart.explain(Key::Symbol(RISE.0, RISE.1), "rose in this iteration");
            }
            let labels = [Quantity::Cost(cost).label(), Quantity::Metric(metric).label()];
            let title = if summaries.is_empty() {
                format!("{title} (no {} here)", metric.name())
            } else {
                title.clone()
            };
            let mut panel = panel(
                title,
                labels,
                [log_x, spec.log_y.unwrap_or(metric != Metric::Objective)],
                summaries,
            );
            panel.marks.extend(rises);
            chart.panels.push(panel);
        }
    }
    chart
}

/// A panel for each labelled curve of one run.
pub(crate) fn single_run(method: &str, registry: &Registry, curves: Vec<(&str, Curve)>) -> Scene {
    let pen = Pen::of_method(method_number(registry, method), 0, 1);
    let legend =
        curves.first().map(|(_, curve)| (Key::Pen(pen), format!("{method}: {}", curve.status)));
    let panel = |(label, curve): (&str, Curve)| {
        let summary = Summary::of(&[curve], pen, true, [0.0, f64::INFINITY]);
        panel(String::new(), ["iterations", label], [false, true], summary.into_iter().collect())
    };
    Chart {
        legend: legend.into_iter().collect(),
        panels: curves.into_iter().map(panel).collect(),
        columns: None,
    }
    .scene()
}
