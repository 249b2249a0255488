//! Pictures of one instance: its graph, its agents' schedule, and their states along a run.

use padmm_core::{Graph, Next, Solver, Status, Stop};
use plotters::style::WHITE;

use super::axis::{Axis, Scale};
use super::chart::{Chart, Key, Mark, Panel};
use super::layout::positions;
use super::style::{GREY, Pen, Symbol, blend, shade};
use super::view::View;
use crate::Error;
use crate::sweep::{Group, Instance, faults_of, settings};

const MOST_DRAWN: usize = 2000;
const MOST_LABELLED: usize = 40;

fn instance(view: &View<'_>, group: &Group) -> Result<Instance, Error> {
    let study = &view.results.study;
    let instance =
        Instance::new(study, &study.scenarios[group.scenario], view.spec.trial.unwrap_or(0))?;
    if instance.problem.graph().agents() > MOST_DRAWN {
        return Err(Error::at(
            &view.spec.place,
            format!(
                "this kind of figure shows at most {MOST_DRAWN} agents; choose smaller graphs with `only`"
            ),
        ));
    }
    Ok(instance)
}

/// Each graph that is left, once, with its name.
fn graphs(view: &View<'_>) -> Result<Vec<(String, Instance)>, Error> {
    let axes = if view.results.varying(&view.groups, &[]).contains(&"order") {
        &["graph", "order"][..]
    } else {
        &["graph"]
    };
    let mut graphs: Vec<(String, Instance)> = Vec::new();
    for group in &view.groups {
        let name = view.name(group, axes);
        if graphs.iter().all(|(known, _)| *known != name) {
            graphs.push((name, instance(view, group)?));
        }
    }
    Ok(graphs)
}

pub(super) fn graph_chart(view: &View<'_>) -> Result<Chart, Error> {
    let panel =
        |(title, instance): (String, Instance)| {
            let graph = instance.problem.graph();
            let (at, is_small) = (positions(graph), graph.agents() <= MOST_LABELLED);
            let edge = |(i, j): (usize, usize)| {
                Mark::Line(vec![at[i], at[j]], Pen::plain(GREY, if is_small { 1.5 } else { 0.5 }))
            };
            let mut marks: Vec<Mark> = graph.edges().map(edge).collect();
            for (agent, &point) in at.iter().enumerate() {
                marks.push(Mark::Disc(
                    point,
                    if is_small { 11.0 } else { 2.5 },
                    Pen::of_method(0, 0, 1).colour,
                ));
                marks.extend(is_small.then(|| {
                    Mark::Label(point, graph.label(agent).chars().take(3).collect(), WHITE)
                }));
            }
            let [x, y] = [0, 1]
                .map(|side| Axis::fitting("", Scale::Hidden, at.iter().map(|point| point[side])));
            Panel { title, x, y, marks }
        };
    Ok(Chart { panels: graphs(view)?.into_iter().map(panel).collect(), ..Chart::default() })
}

/// Which iteration each agent computes in each round, when it waits for its predecessors and when not.
pub(super) fn schedule_chart(view: &View<'_>) -> Result<Chart, Error> {
    let mut chart = Chart { columns: Some(2), ..Chart::default() };
    for (name, instance) in graphs(view)? {
        let graph = instance.problem.graph();
        let levels = graph.levels();
        let rounds = 3 * (levels.iter().max().unwrap_or(&0) + 1);
        chart.panels.push(schedule(graph, format!("{name}: sequential"), &levels, rounds, 1));
        chart.panels.push(schedule(
            graph,
            format!("{name}: parallel"),
            &vec![0; levels.len()],
            rounds,
            0,
        ));
    }
    chart.legend.push((Key::Swatch(GREY), "the agent updates; the number is the iteration".into()));
    Ok(chart)
}

fn schedule(graph: &Graph, title: String, levels: &[u32], rounds: u32, pen: usize) -> Panel {
    let (period, n) = (levels.iter().max().unwrap_or(&0) + 1, graph.agents());
    let mut marks = Vec::new();
    for (agent, &level) in levels.iter().enumerate() {
        for (round, iteration) in (level..rounds).step_by(period as usize).zip(1..).take(200) {
            let [x, y] = [f64::from(round), (n - 1 - agent) as f64];
            let colour = blend(
                Pen::of_method(pen, 0, 1).colour,
                plotters::style::BLACK,
                if iteration % 2 == 0 { 0.35 } else { 0.0 },
            );
            marks.push(Mark::Cell([x - 0.45, y - 0.4], [x + 0.45, y + 0.4], colour));
            marks.extend(
                (n <= 16 && rounds <= 24)
                    .then(|| Mark::Label([x, y], iteration.to_string(), WHITE)),
            );
        }
    }
    let x = Axis::fitting(
        "communication round",
        Scale::Categories((1..=rounds).map(|round| round.to_string()).collect()),
        [],
    );
    let y = Axis::fitting(
        "agent",
        Scale::Categories((0..n).rev().map(|agent| graph.label(agent).into()).collect()),
        [],
    );
    Panel { title, x, y, marks }
}

/// The first coordinate of every agent's state. Runs are repeated for this, since no trace holds states.
pub(super) fn states_chart(view: &View<'_>) -> Result<Chart, Error> {
    let (study, trial, mut chart) =
        (&view.results.study, view.spec.trial.unwrap_or(0), Chart::default());
    for (title, groups) in view.panels(&[]) {
        for (name, groups) in view.lines(&groups, &[]) {
            let (group, run) = (groups[0], groups[0].runs[trial]);
            let Instance { problem, reference, .. } = instance(view, group)?;
            let settings = settings(
                study,
                &study.contenders[study.locate(run)[3]],
                faults_of(study, group.link, trial),
            );
            let mut solver = Solver::new(&problem, &study.series[group.series].method, &settings)?;
            let end = view.results.records[run].last()[0].min(view.spec.x_max) as u64;
            let (n, mut paths) = (problem.graph().agents(), Vec::new());
            paths.resize(n, Vec::new());
            let status = solver.run_observed(Stop::new(end, 0.0), |solver| {
                let states = solver.states().iter().step_by(problem.dimension());
                paths
                    .iter_mut()
                    .zip(states)
                    .for_each(|(path, &x)| path.push([solver.iteration() as f64, x]));
                Next::After((end / 300).min(solver.iteration() / 20))
            });
            let values = paths.iter().flatten().map(|point| point[1]).chain([reference.x[0]]);
            let y = Axis::fitting(
                if problem.dimension() > 1 { "first coordinate of xᵢ" } else { "state xᵢ" },
                Scale::Linear,
                values,
            );
            let pen =
                |agent: usize| Pen::plain(shade(0.15 + 0.85 * agent as f64 / (n - 1) as f64), 1.5);
            let mut marks: Vec<Mark> = paths
                .into_iter()
                .enumerate()
                .map(|(agent, path)| Mark::Line(path, pen(agent)))
                .collect();
            marks.push(Mark::Line(
                vec![[0.0, reference.x[0]], [end as f64, reference.x[0]]],
                Pen::GUIDE,
            ));
            marks.extend((status == Status::Diverged).then_some(Mark::Symbol(
                [end as f64, f64::NAN],
                Symbol::Cross,
                GREY,
            )));
            let title = if title.is_empty() { name } else { format!("{name}, {title}") };
            chart.panels.push(Panel {
                title,
                x: Axis::fitting("iterations", Scale::Linear, [0.0, end as f64]),
                y,
                marks,
            });
            let agents = (0..n).filter(|_| n <= 12).map(|agent| {
                (Key::Pen(pen(agent)), format!("agent {}", problem.graph().label(agent)))
            });
            chart.legend = agents.chain([(Key::Pen(Pen::GUIDE), "optimum x*".into())]).collect();
        }
    }
    Ok(chart)
}
