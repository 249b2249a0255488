//! The agents' costs, evaluated a block of agents at a time.

mod affine;
mod bounds;
mod curvature;
mod custom;
mod failure;
mod form;
mod frame;
mod least_squares;
mod linear;
mod loss;
mod newton;
mod probes;
mod quadratic;
mod regularizer;
mod rows;
mod shrinkage;
mod substitution;
mod system;
#[cfg(test)]
mod tests;
mod units;

use std::ops::Range;
use std::sync::Arc;

use crate::Placement;
use crate::cancel::Interrupt;
use crate::kernels::dot;
use crate::program::ProgramCosts;

pub use custom::Cost;
pub(crate) use custom::CustomCosts;
pub use failure::{CostFailure, OracleError, Unavailable};
pub(crate) use form::{Form, Metric};
pub(crate) use frame::{Basis, Extent, Frame, Yardstick};
pub use linear::LinearModel;
pub use loss::{Loss, Objective};
pub(crate) use probes::Probes;
pub(crate) use shrinkage::Shrinkage;

/// The costs of the agents that this process holds. Vectors hold `d` numbers per agent.
pub(crate) trait Costs: Send + Sync {
    fn dimension(&self) -> usize;

    fn abilities(&self) -> Abilities;

    /// Whether the stopping test needs the subgradients that a prox reveals.
    fn is_judged_by_prox(&self) -> bool {
        !self.abilities().smooth
    }

    /// `Σ f_i(x_i)`, where `x_i` starts at `i · stride`. A stride of 0 gives all agents one point.
    fn value(&self, x: &[f64], stride: usize) -> f64;

    /// Each agent's gradient, or a subgradient, leaving out the L1 term. In a metric `M` it is `M⁻¹∇f`.
    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64]);

    /// Like [`gradients`](Self::gradients), but unbiased estimates from `size` of each agent's rows,
    /// which `key` picks for it. Returns the rows read. A cost of one's own is a single row.
    fn batch_gradients(
        &self,
        agents: Range<usize>,
        _size: usize,
        _key: &dyn Fn(usize) -> u64,
        x: &[f64],
        out: &mut [f64],
    ) -> usize {
        self.gradients(agents.clone(), x, out);
        agents.len()
    }

    /// How many rows these agents have.
    fn row_count(&self, agents: Range<usize>) -> usize {
        agents.len()
    }

    /// The sum of their Euclidean gradients at one point.
    fn total_gradient(&self, x: &[f64]) -> Vec<f64>;

    /// The weight of each agent's L1 term.
    fn l1(&self) -> f64;

    /// The L1 term, unless it is absent or just that weight on every coordinate.
    fn shrinkage(self: Arc<Self>) -> Option<Shrinkage> {
        None
    }

    /// Prepares the prox for one fixed weight per agent.
    fn proximal(self: Arc<Self>, weights: Vec<f64>) -> Box<dyn Proximal>;

    /// Prepares the prox for weights that come with each call.
    fn varying_proximal(self: Arc<Self>) -> Box<dyn VaryingProximal>;

    /// Each agent's constants.
    fn curvatures(&self) -> Vec<Curvature>;

    /// Roughly the operations in one of an agent's oracle calls.
    fn work(&self, agent: usize) -> usize;

    fn units(&self, placement: &Placement) -> Units;

    /// The curvature that a penalty should balance. Not a positive number if it is unknown.
    fn typical_curvature(&self, placement: &Placement) -> f64;

    /// Costs that keep a failure or a warm start give each run a handle of its own.
    fn for_one_run(&self, _: &Interrupt) -> Option<Arc<dyn Costs>> {
        None
    }

    /// The lowest agent here whose oracle has failed since the last call, and why.
    fn take_failure(&self) -> Option<(usize, OracleError)> {
        None
    }

    /// The norm of the prox's penalty.
    fn metric(&self) -> &Metric {
        &Metric::EUCLIDEAN
    }

    /// `aᵀMb`, in the costs' metric.
    fn inner_product(&self, a: &[f64], b: &[f64]) -> f64 {
        let metric = self.metric();
        if metric.is_euclidean() { dot(a, b) } else { dot(a, &metric.form.product(b)) }
    }

    fn as_probes(&self) -> Option<&dyn Probes> {
        None
    }

    fn as_programs(&self) -> Option<&ProgramCosts> {
        None
    }

    fn as_linear(&self) -> Option<&LinearModel> {
        None
    }
}

pub(crate) trait Proximal: Send + Sync {
    /// `x_i = argmin f_i(x) + (c_i/2)‖x‖² − ⟨b_i, x⟩`, in the costs' metric. On entry `x` is a warm start.
    fn solve(&self, agents: Range<usize>, b: &[f64], x: &mut [f64]);
}

pub(crate) trait VaryingProximal: Send + Sync {
    /// As [`Proximal::solve`], for one agent and a finite weight above 0.
    fn solve_at(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]);
}

/// `μ` and `L` of one cost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Curvature {
    pub(crate) least: f64,
    pub(crate) greatest: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Abilities {
    pub(crate) prox: bool,
    pub(crate) subgradient: bool,
    /// Whether the gradient, without the L1 term, is Lipschitz with a known constant.
    pub(crate) smooth: bool,
}

/// The problem's own units, which make the stopping test relative.
#[derive(Debug, Clone)]
pub(crate) struct Units {
    /// The size of each coordinate of the total gradient, away from the optimum.
    pub(crate) gradient: Vec<f64>,
    /// The total cost's curvature along each coordinate.
    pub(crate) curvature: Vec<f64>,
    /// A typical distance in `x`.
    pub(crate) length: f64,
}
