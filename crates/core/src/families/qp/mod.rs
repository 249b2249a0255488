//! Costs that are linear or quadratic programs, with or without rows that couple the agents.

mod active_set;
pub(crate) mod central;
pub(crate) mod check;
mod closed_form;
mod constants;
mod convexity;
mod factors;
mod noise;
mod oracles;
pub(crate) mod polishing;
mod preconditioner;
mod prepared;
mod program;
mod programs;
mod projection;
pub(crate) mod row;
pub(crate) mod scaling;
mod subproblem;
mod termination;
mod validate;
mod workspace;

use std::sync::Arc;

use crate::cancel::Interrupt;
use crate::linalg::{Metric, norm};
use crate::problem::{Family, Parts, Preconditioner, Request, check_dimension, too_extreme};
use crate::{Error, Placement, Problem};
use oracles::ProgramOracles;
use preconditioner::PrimalWeights;
use prepared::Prepared;
use termination::KktTest;
use workspace::Workspace;

pub use program::{Constraint, Program, Relation};
pub use programs::Programs;

impl Problem {
    /// A linear or quadratic program for every agent of the graph, on every rank.
    ///
    /// Without `coupling` they share one `x`. With it each has variables of its own, and the states
    /// that they agree on are the multipliers of the coupled rows.
    ///
    /// ```
    /// use padmm_core::{Constraint, Problem, Program, Relation, Topology};
    ///
    /// // Each of two plants makes up to 3 units at its own price, and each town needs 2.
    /// let plant = |price: f64| {
    ///     let mut program = Program::default();
    ///     program.linear = vec![price];
    ///     program.lower = vec![0.0];
    ///     program.upper = vec![3.0];
    ///     program.coupled = vec![Constraint::new(vec![-1.0], -2.0)];
    ///     program
    /// };
    /// let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// let problem = Problem::from_programs(graph, vec![plant(5.0), plant(7.0)], vec![Relation::Equal])?;
    /// assert_eq!(problem.dimension(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_programs(
        graph: impl Into<Placement>,
        programs: Vec<Program>,
        coupling: Vec<Relation>,
    ) -> Result<Self, Error> {
        let placement = graph.into();
        let programs = Programs::new(placement.graph(), programs, coupling)?;
        check_dimension(&placement, programs.dimension())?;
        let prepared = Arc::new(Prepared::new(&placement, programs)?);
        let workspace = Workspace::shared(prepared.clone(), Interrupt::default());
        Ok(Self::of(placement, prepared, ProgramOracles::shared(&workspace, Metric::EUCLIDEAN)))
    }

    /// The programs, if the problem was built from any.
    pub fn programs(&self) -> Option<&Programs> {
        self.built_from::<Prepared>().map(|prepared| &prepared.programs)
    }
}

impl Family for Prepared {
    fn start(self: Arc<Self>, request: Request<'_, '_>) -> Result<Parts, Error> {
        let structure = request.precondition.structure(|| self.structure());
        let length = self.typical_length();
        let workspace = Workspace::shared(self, request.interrupt.clone());
        let mut metric = Metric::EUCLIDEAN;
        let mut preconditioner: Option<Box<dyn Preconditioner>> = None;
        if let Some(structure) = structure {
            let weights;
            (weights, metric) =
                PrimalWeights::start(&workspace, structure, request).ok_or_else(too_extreme)?;
            preconditioner = Some(Box::new(weights));
        }
        let oracles = ProgramOracles::shared(&workspace, metric);
        let termination = Box::new(KktTest::new(workspace));
        Ok(Parts { oracles, termination, preconditioner, inexact: None, length })
    }

    /// The geometric mean of the diagonal of the first penalty.
    fn typical_curvature(&self) -> f64 {
        let diagonal = self.with_curvatures(&self.first_weights());
        let logs: f64 = diagonal.iter().map(|entry| entry.ln()).sum();
        (logs / diagonal.len() as f64).exp()
    }

    fn typical_length(&self) -> f64 {
        norm(&self.lengths)
    }

    fn tolerance(&self) -> Option<f64> {
        Some(constants::TOLERANCE)
    }
}
