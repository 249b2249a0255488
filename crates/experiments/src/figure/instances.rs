//! Pictures of one instance: its graph, its agents' schedule, and their states along a run.

use padmm_core::Graph;
use padmm_plot::{Axis, Chart, Colour, Key, Mark, Panel, Pen, Point, Scale, positions};

use super::DIVERGED;
use super::view::View;
use crate::Error;
use crate::results::{MOST_DRAWN, Request, StatePaths};

const MOST_LABELLED: usize = 40;
const MOST_IN_LEGEND: usize = 12;

fn check_size(view: &View<'_>, agents: usize) -> Result<(), Error> {
    if agents > MOST_DRAWN {
        let cause = format!(
            "this kind of figure shows at most {MOST_DRAWN} agents; choose smaller graphs with `only`"
        );
        return Err(Error::at(&view.spec.place, cause));
    }
    Ok(())
}

/// Each graph that is left, once, with its name.
fn graphs(view: &View<'_>) -> Result<Vec<(String, Graph)>, Error> {
    let has_orders = view.results.varying(&view.groups, &[]).contains(&"order");
    let axes = if has_orders { &["graph", "order"][..] } else { &["graph"] };
    let mut graphs: Vec<(String, Graph)> = Vec::new();
    for group in &view.groups {
        let name = view.name(group, axes);
        if graphs.iter().all(|(known, _)| *known != name) {
            let graph = view.results.graph(group.scenario, view.spec.trial.unwrap_or(0))?;
            check_size(view, graph.agents())?;
            graphs.push((name, graph));
        }
    }
    Ok(graphs)
}

fn distances_from(graph: &Graph, root: usize) -> Vec<f64> {
    let mut distances = vec![0.0; graph.agents()];
    for &(agent, parent) in &graph.breadth_first(root)[1..] {
        distances[agent as usize] = distances[parent as usize] + 1.0;
    }
    distances
}

/// Two barbs, two thirds of the way along an arc. Positions are in units of about an edge.
fn arrowhead(from: [f64; 2], to: [f64; 2]) -> Vec<[f64; 2]> {
    const BARB: f64 = 0.12;
    let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    let tip = [from[0] + dx / 1.5, from[1] + dy / 1.5];
    let barb = |turn: f64| {
        let angle = dy.atan2(dx) + turn;
        [tip[0] - BARB * angle.cos(), tip[1] - BARB * angle.sin()]
    };
    vec![barb(0.4), tip, barb(-0.4)]
}

pub(super) fn graph_chart(view: &View<'_>) -> Result<Chart, Error> {
    let mut chart = Chart::default();
    for (name, graph) in graphs(view)? {
        let distances: Vec<_> =
            (0..graph.agents()).map(|root| distances_from(&graph, root)).collect();
        let at = positions(&distances);
        let is_small = graph.agents() <= MOST_LABELLED;
        let pen = Pen::plain(Colour::GREY, if is_small { 1.5 } else { 0.5 });
        let mut marks: Vec<Mark> =
            graph.edges().map(|(i, j)| Mark::Line(vec![at[i], at[j]], pen)).collect();
        if graph.is_directed() {
            let heads = graph.arcs().map(|(i, j)| arrowhead(at[i], at[j]));
            marks.extend(heads.map(|points| Mark::Line(points, pen)));
        }
        for (agent, &point) in at.iter().enumerate() {
            marks.push(Mark::Disc(
                point,
                if is_small { 11.0 } else { 2.5 },
                Pen::numbered(0, 0, 1).colour,
            ));
            if is_small {
                marks.push(Mark::Label(
                    point,
                    graph.label(agent).chars().take(3).collect(),
                    Colour::WHITE,
                ));
            }
        }
        let [x, y] =
            [0, 1].map(|side| Axis::fitting("", Scale::Hidden, at.iter().map(|point| point[side])));
        chart.panels.push(Panel::new(name, x, y, marks));
    }
    Ok(chart)
}

/// Which iteration each agent computes in each round, when it waits for its predecessors and when not.
pub(super) fn schedule_chart(view: &View<'_>) -> Result<Chart, Error> {
    let mut chart = Chart::default();
    chart.columns = Some(2);
    for (name, graph) in graphs(view)? {
        let levels = graph.levels();
        let rounds = 3 * period(&levels);
        let [parallel, sequential] = [0, 1].map(|number| Pen::numbered(number, 0, 1).colour);
        chart.panels.push(schedule(
            &graph,
            format!("{name}: sequential"),
            &levels,
            rounds,
            sequential,
        ));
        chart.panels.push(schedule(
            &graph,
            format!("{name}: parallel"),
            &vec![0; levels.len()],
            rounds,
            parallel,
        ));
    }
    chart.explain(Key::Swatch(Colour::GREY), "the agent updates; the number is the iteration");
    Ok(chart)
}

/// The rounds of one iteration.
fn period(levels: &[u32]) -> u32 {
    levels.iter().max().unwrap_or(&0) + 1
}

fn schedule(graph: &Graph, title: String, levels: &[u32], rounds: u32, colour: Colour) -> Panel {
    let n = graph.agents();
    let period = period(levels) as usize;
    let mut marks = Vec::new();
    for (agent, &level) in levels.iter().enumerate() {
        for (round, iteration) in (level..rounds).step_by(period).zip(1..=200) {
            let x = f64::from(round);
            let y = (n - 1 - agent) as f64;
            let shade = colour.towards(Colour::BLACK, if iteration % 2 == 0 { 0.35 } else { 0.0 });
            marks.push(Mark::Cell([x - 0.45, y - 0.4], [x + 0.45, y + 0.4], shade));
            if n <= 16 && rounds <= 24 {
                marks.push(Mark::Label([x, y], iteration.to_string(), Colour::WHITE));
            }
        }
    }
    let round_names = (1..=rounds).map(|round| round.to_string()).collect();
    let agent_names = (0..n).rev().map(|agent| graph.label(agent).into()).collect();
    let x = Axis::fitting("communication round", Scale::Categories(round_names), []);
    let y = Axis::fitting("agent", Scale::Categories(agent_names), []);
    Panel::new(title, x, y, marks)
}

/// A run whose states a figure shows.
struct Followed {
    title: String,
    run: usize,
    agents: usize,
    dimension: usize,
    iterations: u64,
}

fn followed(view: &View<'_>) -> Vec<Followed> {
    let mut all = Vec::new();
    for setting in view.panels(&[]) {
        for line in view.lines(&setting.groups, &[]) {
            let run = line.groups[0].runs[view.spec.trial.unwrap_or(0)];
            let record = &view.results.records[run];
            let (Some(_), Some(shape)) = (record.status, record.shape) else { continue };
            all.push(Followed {
                title: if setting.name.is_empty() {
                    line.name
                } else {
                    format!("{}, {}", line.name, setting.name)
                },
                run,
                agents: shape.agents,
                dimension: shape.dimension,
                iterations: record.last().spent.iterations.min(view.spec.x_max) as u64,
            });
        }
    }
    all
}

pub(super) fn requests(view: &View<'_>) -> Vec<Request> {
    let drawable = followed(view).into_iter().filter(|one| one.agents <= MOST_DRAWN);
    drawable.map(|one| Request::States { run: one.run, iterations: one.iterations }).collect()
}

/// The first coordinate of every agent's state.
pub(super) fn states_chart(view: &View<'_>) -> Result<Chart, Error> {
    let mut chart = Chart::default();
    for one in followed(view) {
        check_size(view, one.agents)?;
        let stored = view
            .results
            .instance_data
            .states
            .get(&one.run)
            .filter(|paths| paths.end >= one.iterations);
        let cause = "the runs have not recorded these states; `padmm sweep` runs them again for it";
        let paths = stored.ok_or_else(|| Error::at(&view.spec.place, cause))?;
        chart.legend.clear();
        if one.agents <= MOST_IN_LEGEND {
            for (agent, label) in paths.labels.iter().enumerate() {
                chart
                    .legend
                    .push((Key::Pen(agent_pen(agent, one.agents)), format!("agent {label}")));
            }
        }
        if one.agents > MOST_IN_LEGEND {
            chart.explain(
                Key::Pen(agent_pen(one.agents / 2, one.agents)),
                "one line for each agent",
            );
        }
        chart.explain(Key::Pen(Pen::GUIDE), "the optimum");
        chart.panels.push(states_panel(one, paths));
    }
    Ok(chart)
}

fn agent_pen(agent: usize, agents: usize) -> Pen {
    Pen::plain(Colour::shade(0.15 + 0.85 * agent as f64 / (agents - 1) as f64), 1.5)
}

fn states_panel(one: Followed, stored: &StatePaths) -> Panel {
    let end = one.iterations as f64;
    let mut paths: Vec<Vec<Point>> = vec![Vec::new(); one.agents];
    for (k, states) in stored.moments.iter().filter(|(k, _)| *k <= one.iterations) {
        for (path, state) in paths.iter_mut().zip(states) {
            path.push([*k as f64, state.unwrap_or(f64::NAN)]);
        }
    }
    let heights = paths.iter().flatten().map(|[_, state]| *state).chain([stored.optimum]);
    let label = if one.dimension > 1 { "first coordinate of xᵢ" } else { "state xᵢ" };
    let y = Axis::fitting(label, Scale::Linear, heights);
    let line = |(agent, path)| Mark::Line(path, agent_pen(agent, one.agents));
    let mut marks: Vec<Mark> = paths.into_iter().enumerate().map(line).collect();
    marks.push(Mark::Line(vec![[0.0, stored.optimum], [end, stored.optimum]], Pen::GUIDE));
    if stored.has_diverged && stored.end == one.iterations {
        marks.push(Mark::Symbol([end, f64::NAN], DIVERGED, Colour::GREY));
    }
    Panel::new(one.title, Axis::fitting("iterations", Scale::Linear, [0.0, end]), y, marks)
}
