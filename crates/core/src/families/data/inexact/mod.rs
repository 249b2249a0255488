//! Proxes of smooth losses that take about one pass over the rows.
//!
//! Each solver bounds its own error. If it cannot bring that within what the iteration allows, the
//! exact solver finishes the work.

mod chord;
mod dual_ascent;
mod multiplier;
mod scaled;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::constants::{LARGE_AGENT, MODERATE_DIMENSION};
use super::model::LinearModel;
use super::newton::NewtonSolvers;
use super::subproblem::Terms;
use crate::linalg::Metric;
use crate::problem::{Accuracy, InexactProx, OracleResult, ProxSolver, Structure};
use chord::Chord;
use dual_ascent::DualAscent;

/// One agent's inexact prox.
trait Solver: Default + Send + 'static {
    /// Returns whether `x` has become accurate enough. It is a warm start either way.
    fn solve(&mut self, terms: Terms<'_>, b: &[f64], x: &mut [f64], accuracy: Accuracy) -> bool;

    /// Drops what it derived from the quadratic term.
    fn forget_quadratic(&mut self);

    fn save(&self) -> Vec<f64>;

    fn load(rows: usize, dimension: usize, numbers: &[f64]) -> Option<Self>;
}

/// Whether a model can have them, under a preconditioner of this structure.
pub(super) fn are_possible(model: &LinearModel, structure: Option<Structure>) -> bool {
    let has_kinks = model.regularizer.nonsmooth.terms() > 0;
    model.loss().is_smooth() && !(has_kinks && structure == Some(Structure::Full))
}

/// They do on large or wide data, except where a closed form reads no rows.
pub(super) fn pay(model: &LinearModel, structure: Option<Structure>) -> bool {
    let are_maps_small = model.total_agents() * model.dimension().pow(2) <= model.entries();
    let needs_no_rows =
        model.has_closed_form() && (structure == Some(Structure::Full) || are_maps_small);
    let are_agents_large = model.entries() >= LARGE_AGENT * model.total_agents();
    let is_wide = structure == Some(Structure::Diagonal) && model.dimension() > MODERATE_DIMENSION;
    let is_costly = is_wide || (model.is_large() && are_agents_large);
    are_possible(model, structure) && is_costly && !needs_no_rows
}

pub(super) fn proxes(model: LinearModel, structure: Option<Structure>) -> Box<dyn InexactProx> {
    match structure {
        Some(Structure::Full) => Box::new(Solvers::<Chord>::new(model)),
        Some(Structure::Diagonal) | None => Box::new(Solvers::<DualAscent>::new(model)),
    }
}

struct Solvers<S> {
    model: Arc<LinearModel>,
    exact: NewtonSolvers,
    agents: Vec<Mutex<Kept<S>>>,
}

#[derive(Default)]
struct Kept<S> {
    /// That of the last call.
    weight: f64,
    solver: S,
}

impl<S: Solver> Solvers<S> {
    fn new(model: LinearModel) -> Self {
        let model = Arc::new(model);
        let agents = (0..model.agents()).map(|_| Mutex::default()).collect();
        Self { exact: NewtonSolvers::new(model.clone()), model, agents }
    }

    fn kept(&self, agent: usize) -> MutexGuard<'_, Kept<S>> {
        self.agents[agent].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S: Solver> InexactProx for Solvers<S> {
    fn solve(
        &self,
        agent: usize,
        weight: f64,
        b: &[f64],
        x: &mut [f64],
        accuracy: Accuracy,
    ) -> OracleResult {
        let mut kept = self.kept(agent);
        if kept.weight != weight {
            kept.weight = weight;
            kept.solver.forget_quadratic();
        }
        let terms = Terms::of_agent(&self.model, agent, weight);
        if kept.solver.solve(terms, b, x, accuracy) {
            return Ok(());
        }
        self.exact.solve(agent, weight, b, x)
    }

    fn set_metric(&mut self, metric: &Metric) {
        self.model = Arc::new(self.model.in_metric(metric.clone()));
        self.exact = NewtonSolvers::new(self.model.clone());
        (0..self.agents.len()).for_each(|agent| self.kept(agent).solver.forget_quadratic());
    }

    fn save(&self, agent: usize) -> Vec<f64> {
        let kept = self.kept(agent);
        [vec![kept.weight], kept.solver.save()].concat()
    }

    fn load(&self, agent: usize, numbers: &[f64]) -> Option<()> {
        let rows = self.model.rows(agent).len();
        let (&weight, numbers) = numbers.split_first()?;
        *self.kept(agent) =
            Kept { weight, solver: S::load(rows, self.model.dimension(), numbers)? };
        Some(())
    }
}
