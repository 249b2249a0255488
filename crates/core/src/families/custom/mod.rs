//! Costs that users write themselves. They have no known Hessian, and so no preconditioner.

mod constants;
mod cost;
mod oracles;
mod scaling;
mod termination;

use std::sync::Arc;

use crate::problem::{Family, Parts, Request, check_dimension};
use crate::{Error, Placement, Precondition, Problem};
use oracles::CustomCosts;
use termination::GradientTest;

pub use cost::Cost;

impl Problem {
    /// A problem with costs of your own: one for each agent that this process holds.
    pub fn new<C: Cost>(
        graph: impl Into<Placement>,
        dimension: usize,
        costs: Vec<C>,
    ) -> Result<Self, Error> {
        let placement = graph.into();
        check_dimension(&placement, dimension)?;
        let given = costs.len();
        let held = placement.held();
        if placement.any(given != held) {
            return Err(Error::Mismatch(format!("{given} costs for {held} agents; give one each")));
        }
        let costs = Arc::new(CustomCosts::new(costs, dimension, &placement)?);
        Ok(Self::of(placement, costs.clone(), costs))
    }
}

impl<C: Cost> Family for CustomCosts<C> {
    fn start(
        self: Arc<Self>,
        Request { precondition, .. }: Request<'_, '_>,
    ) -> Result<Parts, Error> {
        if !matches!(precondition, Precondition::None | Precondition::Auto) {
            let cause = "needs a loss on data, since other costs have no known Hessian";
            return Err(Error::Mismatch(format!("precondition={precondition} {cause}")));
        }
        let termination = Box::new(GradientTest(self.clone()));
        let length = self.safe_length();
        Ok(Parts { oracles: self, termination, preconditioner: None, inexact: None, length })
    }

    fn typical_curvature(&self) -> f64 {
        scaling::typical_curvature(&self.costs, &self.placement)
    }

    fn typical_length(&self) -> f64 {
        self.scaling().length
    }
}
