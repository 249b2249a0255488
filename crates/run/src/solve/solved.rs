//! A finished run.

use padmm_core::Problem;

use super::summary::summary;
use crate::{Outcome, Trace};

/// All that a run leaves.
#[non_exhaustive]
pub struct Solved {
    /// What was solved.
    pub problem: Problem,
    /// How it ended.
    pub outcome: Outcome,
    /// Each agent's state in turn, if anything asked for them.
    pub states: Option<Vec<f64>>,
    /// Empty unless anything asked for it.
    pub trace: Trace,
    /// What to try next.
    pub warnings: Vec<String>,
}

impl Solved {
    /// The outcome, for people.
    pub fn summary(&self) -> String {
        summary(&self.outcome, &self.problem)
    }
}
