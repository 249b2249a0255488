//! One run's warm starts, and the primal–dual point that they hold.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::central::Origin;
use super::check::PrimalDual;
use super::prepared::Prepared;
use super::subproblem::WarmStart;
use crate::cancel::Interrupt;
use crate::linalg::{Metric, larger};
use crate::problem::Iterate;

/// The oracles, the termination test and the preconditioner of a run share one.
pub(super) struct Workspace {
    pub(super) prepared: Arc<Prepared>,
    pub(super) interrupt: Interrupt,
    warm_starts: Vec<Mutex<WarmStart>>,
}

impl Workspace {
    pub(super) fn shared(prepared: Arc<Prepared>, interrupt: Interrupt) -> Arc<Self> {
        let warm_starts = prepared.subproblems.iter().map(|own| own.cold().into()).collect();
        Arc::new(Self { prepared, interrupt, warm_starts })
    }

    pub(super) fn warm_start(&self, index: usize) -> MutexGuard<'_, WarmStart> {
        self.warm_starts[index].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps of each warm start only what serves in another metric.
    pub(super) fn discard_factors(&self) {
        for index in 0..self.warm_starts.len() {
            let mut warm = self.warm_start(index);
            *warm = WarmStart::At(warm.start());
        }
    }

    /// Each held agent's subgradient, or without a prox its gradient at the mean.
    pub(super) fn subgradients(&self, iterate: &Iterate<'_>) -> Vec<Vec<f64>> {
        let Some(own) = iterate.subgradients else {
            return self.prepared.held().map(|program| program.gradient(&iterate.mean)).collect();
        };
        own.values
            .chunks_exact(iterate.mean.len())
            .map(|g| iterate.metric.form.product(g))
            .collect()
    }

    /// The run's point and multipliers, as they stand. On a cluster every rank must call this.
    pub(super) fn primal_dual(&self, iterate: &Iterate<'_>) -> PrimalDual {
        let central = self.prepared.programs.central();
        let d = iterate.mean.len();
        let mut x = vec![0.0; central.linear.len()];
        let mut y = vec![0.0; central.constraints.len()];
        let subgradients = iterate.subgradients.map_or(&[][..], |own| own.values);
        let vectors = iterate.states.chunks_exact(d).zip(subgradients.chunks_exact(d));
        for (index, (state, subgradient)) in vectors.enumerate() {
            let agent = iterate.placement.agent(index);
            let (variables, multipliers) =
                self.last_prox(index, iterate.metric, state, subgradient);
            // The slacks and their multipliers come last, and are left out.
            x[central.variables[agent].clone()].iter_mut().zip(variables).for_each(|(x, v)| *x = v);
            y[central.own_rows[agent].clone()]
                .iter_mut()
                .zip(multipliers)
                .for_each(|(y, v)| *y = v);
        }
        iterate.placement.sum(&mut y);
        if !self.prepared.programs.is_coupled() {
            return PrimalDual { x: iterate.mean.clone(), y, w: iterate.mean.clone() };
        }
        iterate.placement.sum(&mut x);
        for (r, origin) in central.origins.iter().enumerate() {
            let Origin::Coupled { sign } = origin else { break };
            let is_equation = central.constraints[r].is_equation;
            y[r] = if is_equation { iterate.mean[r] } else { larger(sign * iterate.mean[r], 0.0) };
        }
        PrimalDual { w: x.clone(), x, y }
    }

    /// The variables and the multipliers of an agent's last prox, from the state and the subgradient
    /// that it gave. It is solved again on a copy, so looking changes nothing.
    fn last_prox(
        &self,
        index: usize,
        metric: &Metric,
        state: &[f64],
        subgradient: &[f64],
    ) -> (Vec<f64>, Vec<f64>) {
        let prepared = &self.prepared;
        let mut warm = self.warm_start(index).clone();
        let weight = warm.weight().unwrap_or_else(|| {
            let curvature = prepared.gradient_sizes()[0] / prepared.lengths[0];
            curvature / metric.form.diagonal(0) / prepared.agents()
        });
        let b: Vec<f64> = state.iter().zip(subgradient).map(|(x, g)| weight * x + g).collect();
        let own = &prepared.subproblems[index];
        let outcome =
            own.solve(&mut warm, metric, weight, &b, &mut state.to_vec(), &self.interrupt);
        let mut variables = warm.start().point;
        if outcome.is_err() {
            variables.fill(f64::NAN);
        }
        (variables, own.multipliers(&warm))
    }
}
