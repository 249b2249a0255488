//! All that `solve` and `dispatch` are told.

use std::path::PathBuf;

use padmm_core::Registry;

use crate::{Job, Outputs, ProblemDescription, RunDescription, Seeds};

/// The graph of a power grid whose buses talk along its own branches.
pub const BRANCHES: &str = "branches";

/// A problem, a run on it, and where its results go.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SolveDescription {
    /// The graph and the costs.
    pub problem: ProblemDescription,
    /// The method, the links and the stopping test.
    pub run: RunDescription,
    /// The seed, the resources and the checkpoint.
    pub job: Job,
    /// The files to write.
    pub outputs: Outputs,
    pub(super) needs_grid: bool,
}

impl SolveDescription {
    /// What `solve` runs.
    pub fn new(
        problem: ProblemDescription,
        run: RunDescription,
        job: Job,
        outputs: Outputs,
    ) -> Self {
        Self { problem, run, job, outputs, needs_grid: false }
    }

    /// What `dispatch` runs: the costs are those of a MATPOWER case.
    #[must_use]
    pub fn dispatching(mut self, case: PathBuf) -> Self {
        if self.problem.graph.source.as_os_str() == BRANCHES {
            self.problem.graph.source = case.clone();
        }
        self.problem.costs.rows.problem = Some(case);
        Self { needs_grid: true, ..self }
    }

    /// With the settings that follow from the others.
    pub(super) fn completed(mut self, registry: &Registry) -> Self {
        self.problem.seeds = Seeds::from_one(self.job.seed);
        self.run.seed = self.job.seed;
        self.run = self.run.aided_unless_studied();
        // A checkpoint goes by the method's own name, whatever it was called here.
        if let Some(name) = &mut self.run.algorithm.method
            && let Ok(method) = registry.find(name)
        {
            *name = method.name().into();
        }
        self
    }
}
