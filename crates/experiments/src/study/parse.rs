//! From a study's text to a [`Study`].

use std::path::Path;

use padmm_core::{Faults, Registry, Value};
use toml::de::DeTable;

use super::document::{Item, Source, Table};
use super::grid::{self, Axis, MOST_RUNS, number_that};
use super::methods::{self, Entry};
use super::{Coordinates, Cost, FigureSpec, Goal, Kind, Metric, Scenario, Study, find, problems};
use crate::Error;

const VERSION: u64 = 1;
pub(super) const KEYS: [&str; 16] = [
    "version",
    "title",
    "seed",
    "trials",
    "iterations",
    "tolerance",
    "target",
    "metrics",
    "cost",
    "traces",
    "graphs",
    "order",
    "problems",
    "links",
    "methods",
    "figures",
];
const ORDERS: [&str; 6] =
    ["given", "reversed", "random", "breadth-first", "hubs-first", "hubs-last"];
const FAULTS: [&str; 6] = ["drop", "burst", "delay", "sleep", "noise", "quantize"];

impl Study {
    /// `name` is for messages, and paths in the study are relative to `base`.
    pub(crate) fn parse(
        name: &str,
        text: &str,
        base: &Path,
        registry: &Registry,
    ) -> Result<Self, Error> {
        let source = Source { name, text };
        let document = DeTable::parse(text).map_err(|error| {
            source.refuse(error.span().map_or(0, |span| span.start), error.message())
        })?;
        let root = Table { source, offset: 0, entries: document.get_ref() };
        if let Some(item) = root.get("version").filter(|item| item.whole(1..=VERSION).is_err()) {
            return Err(item.refuse(format!("this padmm reads studies up to version {VERSION}")));
        }
        root.allow(&KEYS)?;
        for key in ["graphs", "problems", "methods"] {
            if root.require(key)?.list().is_empty() {
                return Err(root.require(key)?.expected("a list of at least one"));
            }
        }
        let mut notes = Vec::new();
        let graphs = root.each("graphs", |item| problems::graph(item, base, &mut notes))?;
        let problems = root.each("problems", |item| problems::problem(item.table()?, base))?;
        let entries = root.each("methods", |item| Entry::parse(item, registry))?;
        let links = root.each("links", |item| link_axes(item.table()?))?;
        let known_order = |value: &Value| match ORDERS.contains(&&value.to_string()[..]) {
            true => Ok(()),
            false => {
                Err(padmm_core::Error::unknown("order", &value.to_string(), ORDERS).to_string())
            }
        };
        let orders = root
            .read("order", |item| grid::values(item, known_order))?
            .unwrap_or(vec![ORDERS[0].into()]);
        let trials =
            root.read("trials", |item| item.whole(1..=MOST_RUNS as u64))?.unwrap_or(1) as usize;

        let total =
            |sizes: Vec<usize>| sizes.into_iter().fold(0, usize::saturating_add).max(1) as f64;
        let runs = total(problems.iter().map(|problem| grid::size(&problem.1)).collect())
            * total(links.iter().map(|link| grid::size(&link.1)).collect())
            * total(entries.iter().map(Entry::size).collect())
            * (graphs.len() * orders.len() * trials) as f64;
        if runs > MOST_RUNS as f64 {
            return Err(Error::at(
                name,
                format!(
                    "it has {runs:.3e} runs, past the limit of {MOST_RUNS}; thin a grid or split the study"
                ),
            ));
        }

        let mut scenarios = Vec::new();
        for (data, axes) in &problems {
            for point in grid::points(axes) {
                for ((label, graph), order) in
                    graphs.iter().flat_map(|graph| orders.iter().map(move |order| (graph, order)))
                {
                    let coordinates = [
                        &point[..],
                        &[("graph", Value::Word(label.clone())), ("order", order.clone())],
                    ]
                    .concat();
                    scenarios.push(Scenario {
                        data: data.clone(),
                        graph: graph.clone(),
                        coordinates,
                    });
                }
            }
        }
        let mut seen = std::collections::HashSet::new();
        if let Some(twin) =
            scenarios.iter().find(|scenario| !seen.insert(super::describe(&scenario.coordinates)))
        {
            let (problem, graph) = (twin.word("problem"), twin.word("graph"));
            return Err(Error::at(
                name,
                format!(
                    "problem `{problem}` on graph `{graph}` occurs twice; give each a `name` of its own"
                ),
            ));
        }
        let (series, contenders) = methods::expand(&entries)?;
        let mut study = Self {
            title: root.read("title", Item::text)?.unwrap_or_default().into(),
            seed: root.read("seed", |item| item.whole(0..=u64::MAX))?.unwrap_or(0),
            trials,
            iterations: root.read("iterations", |item| item.whole(1..=1 << 53))?.unwrap_or(10_000),
            goal: goal(root)?,
            metrics: Vec::new(),
            cost: root.read("cost", Item::parsed)?.unwrap_or(Cost::Iterations),
            traces: root.flag("traces")?,
            scenarios,
            links: faults(&links)?,
            series,
            contenders,
            figures: Vec::new(),
            notes,
        };
        let mut metrics = root.each("metrics", Item::parsed)?;
        if let Goal::Target(levels) = &study.goal {
            metrics.splice(0..0, levels.iter().map(|level| level.0));
        }
        if metrics.is_empty() {
            metrics = vec![Metric::Residual, Metric::ObjectiveGap, Metric::ConsensusError];
        }
        metrics.into_iter().for_each(|metric| study.measure(metric));
        // Unfinished runs are ranked by an error, and a gap is the one that every problem has.
        if !study.metrics.contains(&Metric::RelativeGap) {
            study.measure(Metric::ObjectiveGap);
        }
        match root.get("figures") {
            None => study.figures.push(FigureSpec::default_for(&study, name)),
            Some(figures) => {
                for item in figures.list() {
                    let figure = FigureSpec::parse(item.table()?, &mut study)?;
                    study.figures.push(figure);
                }
            }
        }
        study.traces |=
            study.figures.iter().any(|figure| matches!(figure.kind, Kind::Curves { .. }));
        Ok(study)
    }
}

fn goal(root: Table<'_>) -> Result<Goal, Error> {
    let Some(target) = root.get("target") else {
        return Ok(Goal::Tolerance(root.read("tolerance", Item::non_negative)?));
    };
    if let Some(tolerance) = root.get("tolerance") {
        return Err(tolerance.refuse("give either `tolerance` or `target`, not both"));
    }
    let shape = |_| target.expected("a table such as { residual = 1e-6 }");
    let level = |item: Item<'_>| {
        Ok((item.key.parse().map_err(|error| item.refuse(error))?, item.non_negative()?))
    };
    let levels: Vec<_> =
        target.table().map_err(shape)?.items().map(level).collect::<Result<_, Error>>()?;
    if !levels.iter().any(|(metric, _): &(Metric, f64)| metric.measures_optimality()) {
        return Err(target.refuse(
            "a target needs a residual or an objective gap; agreement alone holds from the start",
        ));
    }
    Ok(Goal::Target(levels))
}

fn link_axes(table: Table<'_>) -> Result<(Table<'_>, Vec<Axis>), Error> {
    table.allow(&FAULTS)?;
    let axis = |name: &'static str| {
        let check = match name {
            "delay" => number_that(name, "a whole number ≥ 0", |delay| {
                delay >= 0.0 && delay.fract() == 0.0
            }),
            _ => number_that(name, "a number", f64::is_finite),
        };
        Ok((name, table.read(name, |item| grid::values(item, check))?.unwrap_or(vec![0.0.into()])))
    };
    Ok((table, FAULTS.into_iter().map(axis).collect::<Result<_, Error>>()?))
}

/// The union of the tables' grids, or one perfect network.
fn faults(tables: &[(Table<'_>, Vec<Axis>)]) -> Result<Vec<(Faults, Coordinates)>, Error> {
    let (mut links, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for (table, axes) in tables {
        for point in
            grid::points(axes).into_iter().filter(|point| seen.insert(super::describe(point)))
        {
            let (mut faults, delay) = (Faults::default(), &mut 0.0);
            [faults.drop, faults.burst, *delay, faults.sleep, faults.noise, faults.quantize] =
                FAULTS.map(|name| find(&point, name).and_then(Value::number).unwrap_or(0.0));
            faults.delay = *delay as u32;
            faults.check().map_err(|error| table.refuse(error))?;
            links.push((faults, point));
        }
    }
    Ok(if links.is_empty() { vec![Default::default()] } else { links })
}
