//! The trace, plot and states of a single run.

use std::path::Path;

use padmm_core::{Graph, Registry, Solver, Status};
use padmm_reference::Reference;

use crate::figure::{self, Curve};
use crate::text::csv_cell;
use crate::{Error, Output};

const COUNTS: &str = "iteration,rounds,bytes,prox_calls,gradient_calls";
const MEASURES: &str = "seconds,objective,objective_gap,residual,consensus_error";

/// The gap from iteration `k` to the next one worth recording: about 24 rows to a decade.
pub(crate) fn thinning(k: u64) -> u64 {
    (k / 10).max(1)
}

/// A run's progress at iterations that thin out geometrically.
#[derive(Default)]
pub struct Trace {
    /// In the order of [`COUNTS`] and [`MEASURES`]. What there is no reference for is `None`.
    rows: Vec<([u64; 5], [Option<f64>; 5])>,
}

impl Trace {
    /// Adds a row, and returns the iterations until the next is due. On a cluster every rank must
    /// call this, and only rank 0 needs the reference.
    pub fn record(&mut self, solver: &Solver<'_>, reference: Option<&Reference>) -> u64 {
        let (counts, consensus) = (solver.counts(), solver.consensus());
        let objective = solver.problem().objective(&consensus.mean);
        let gap = reference.map(|reference| objective - reference.objective);
        let residual = reference.and_then(|reference| reference.consensus_distance(&consensus));
        self.rows.pop_if(|row| row.0[0] == counts.iterations);
        self.rows.push((
            [
                counts.iterations,
                counts.rounds,
                counts.bytes,
                counts.prox_calls,
                counts.gradient_calls,
            ],
            [Some(solver.seconds()), Some(objective), gap, residual, Some(consensus.error)],
        ));
        thinning(counts.iterations)
    }

    /// The trace as CSV.
    pub fn table(&self) -> String {
        let line = |(counts, measures): &([u64; 5], [Option<f64>; 5])| {
            let measures =
                measures.map(|value| value.map(|value| format!("{value:?}")).unwrap_or_default());
            format!("{},{}\n", counts.map(|count| count.to_string()).join(","), measures.join(","))
        };
        format!("{COUNTS},{MEASURES}\n") + &self.rows.iter().map(line).collect::<String>()
    }

    /// Fails unless [`plot`](Self::plot) knows the format that `path` asks for.
    pub fn check_plot(path: &Path) -> Result<(), Error> {
        figure::Format::of(path).map(drop)
    }

    /// Draws the errors against the iterations, as SVG or PNG by the extension of `path`.
    pub fn plot(
        &self,
        method: &str,
        registry: &Registry,
        status: Status,
        path: &Path,
        output: &mut Output,
    ) -> Result<(), Error> {
        let columns =
            [(3, "residual ‖x − x*‖ / ‖x*‖"), (2, "objective gap F − F*"), (4, "consensus error")];
        let curves = columns.into_iter().filter_map(|(column, label)| {
            let points = self
                .rows
                .iter()
                .map(|(counts, measures)| Some((counts[0] as f64, measures[column]?)));
            Some((label, Curve { points: points.collect::<Option<_>>()?, status }))
        });
        output.add(path, figure::single_run(method, registry, curves.collect()).render(path)?)
    }
}

/// A CSV table of each agent's label and state.
pub fn states_table(graph: &Graph, states: &[f64]) -> Vec<u8> {
    let d = states.len() / graph.agents();
    let mut table = csv::Writer::from_writer(Vec::new());
    let header = std::iter::once("agent".to_owned()).chain((1..=d).map(|k| format!("x{k}")));
    table.write_record(header).expect("memory takes any record");
    for (agent, state) in states.chunks_exact(d).enumerate() {
        let label = csv_cell(&graph.label(agent)).into_owned();
        let cells = std::iter::once(label).chain(state.iter().map(|x| format!("{x:?}")));
        table.write_record(cells).expect("memory takes any record");
    }
    table.into_inner().expect("memory takes any record")
}
