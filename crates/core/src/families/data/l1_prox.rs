//! The L1 term on its own, for gradient methods, where it is not one weight on every coordinate.

use std::sync::{Arc, Mutex, PoisonError};

use super::model::LinearModel;
use super::newton::NewtonSolver;
use super::subproblem::Terms;
use crate::linalg::shrink;
use crate::problem::{L1Prox, OracleResult};

pub(super) struct L1Solvers {
    model: Arc<LinearModel>,
    warm_starts: Vec<Mutex<Option<WarmStart>>>,
}

pub(super) struct WarmStart {
    step: f64,
    solver: NewtonSolver,
    x: Vec<f64>,
}

impl L1Solvers {
    pub(super) fn new(model: Arc<LinearModel>) -> Self {
        Self { warm_starts: (0..model.agents()).map(|_| Mutex::default()).collect(), model }
    }
}

impl L1Prox for L1Solvers {
    fn solve(&self, agent: usize, step: f64, z: &[f64], x: &mut [f64]) -> OracleResult {
        let mut warm = self.warm_starts[agent].lock().unwrap_or_else(PoisonError::into_inner);
        solve(&self.model, &mut warm, step, z, x)
    }

    fn subgradient(&self, x: &[f64]) -> Vec<f64> {
        self.model.metric.inverse.product(&self.model.regularizer.nonsmooth.subgradient(x))
    }
}

/// The closed form, for a diagonal metric and terms on the axes.
pub(super) fn solve_on_axes(model: &LinearModel, step: f64, z: &[f64], x: &mut [f64]) {
    let nonsmooth = &model.regularizer.nonsmooth;
    for (j, x) in x.iter_mut().enumerate() {
        let threshold = step * nonsmooth.weights[j] / model.metric.form.diagonal(j);
        *x = nonsmooth.confine(j, shrink(z[j], threshold));
    }
}

/// As [`L1Prox::solve`]. `warm` is kept for the next call.
pub(super) fn solve(
    model: &LinearModel,
    warm: &mut Option<WarmStart>,
    step: f64,
    z: &[f64],
    x: &mut [f64],
) -> OracleResult {
    let nonsmooth = &model.regularizer.nonsmooth;
    let metric = &model.metric.form;
    if step == 0.0 {
        x.copy_from_slice(z);
        return Ok(());
    }
    if nonsmooth.directions.is_none() && !metric.is_dense() {
        solve_on_axes(model, step, z, x);
        return Ok(());
    }
    let terms = Terms::of_nonsmooth(model, 1.0 / step);
    warm.take_if(|warm| warm.step != step);
    let cold = || WarmStart { step, solver: NewtonSolver::new(terms), x: z.to_vec() };
    let warm = warm.get_or_insert_with(cold);
    let b: Vec<f64> = z.iter().map(|z| z / step).collect();
    let outcome = warm.solver.solve(terms, &b, &mut warm.x);
    x.copy_from_slice(&warm.x);
    outcome
}
