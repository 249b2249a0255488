//! Writing the states, the trace and the plot of a finished run.

use std::path::Path;

use padmm_core::Registry;
use padmm_run::solve::Solved;
use padmm_run::{Output, Outputs, states_table};

use crate::single_run::Trace;
use crate::{Error, figure};

/// Fails before the run if its plot has no known format.
pub fn check(outputs: &Outputs) -> Result<(), Error> {
    outputs.plot.as_deref().map_or(Ok(()), Trace::check_plot)
}

/// Writes all the files, or none.
pub fn write(solved: &Solved, outputs: &Outputs, registry: &Registry) -> Result<(), Error> {
    let mut output = Output::default();
    if let (Some(path), Some(states)) = (&outputs.states, &solved.states) {
        output.add(path, states_table(solved.problem.graph(), states))?;
    }
    if let Some(path) = &outputs.trace {
        output.add(path, solved.trace.table())?;
    }
    if let Some(path) = &outputs.plot {
        output.add(path, plot(solved, path, registry)?)?;
    }
    Ok(output.commit()?)
}

/// The trace, in the format that the extension of `path` names.
fn plot(solved: &Solved, path: &Path, registry: &Registry) -> Result<Vec<u8>, Error> {
    let Solved { outcome, trace, .. } = solved;
    let chart = match &outcome.dispatch {
        Some(dispatch) => figure::market::chart(trace, dispatch.demand),
        None => figure::single_run(&outcome.method, registry, trace, outcome.status),
    };
    figure::render(&chart, path)
}
