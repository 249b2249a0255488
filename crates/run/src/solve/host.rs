//! Where a run is started from: a terminal, or another program.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use padmm_core::{Graph, Method, Problem, Solver, Stop};

use crate::Error;

/// Builds a problem for the graph and the method that the description names.
pub type OwnProblem<'a> = &'a dyn Fn(Graph, &Method) -> Result<Problem, Error>;

/// Shows how far a solver has come. It is dropped when the run ends.
pub type Progress = Box<dyn Fn(&Solver<'_>)>;

/// What a run needs from its surroundings, and what they can give it beyond its description.
pub trait Host {
    /// Passes on a note or a warning.
    fn remark(&self, kind: &str, text: &str);

    /// A flag that interrupts the run.
    fn interruption(&self) -> std::io::Result<Arc<AtomicBool>>;

    /// Says what is being done before the first iteration.
    fn stage(&self, _name: &str) {}

    /// What shows the progress of a run that ends so.
    fn progress(&self, _stop: Stop) -> Option<Progress> {
        None
    }

    /// Whether it takes the final states.
    fn wants_states(&self) -> bool {
        false
    }

    /// Whether it takes the trace.
    fn wants_trace(&self) -> bool {
        false
    }

    /// What stands in place of rows or a problem file.
    fn own_problem(&self) -> Option<OwnProblem<'_>> {
        None
    }

    /// The first states: one for all agents, or one for each.
    fn start(&self) -> Option<&[Vec<f64>]> {
        None
    }
}
