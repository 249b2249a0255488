//! The penalty `ρ‖·‖²_M` with `M = H̄/h`, for the agents' mean Hessian `H̄`, in whitened coordinates.

use std::sync::Arc;

use super::constants::*;
use super::loss::Loss;
use super::whitened::{Whitened, Whitenings};
use crate::linalg::{Basis, Form, Metric, six_digits};
use crate::problem::{Iterate, NEVER, Oracles, Preconditioner, Request, Structure};

pub(super) struct MeanHessian {
    pub(super) whitened: Arc<Whitened>,
    /// `M` over the Hessian of the total cost.
    gain: f64,
    next_update: u64,
    /// With inexact proxes a new metric costs as much as many iterations, so a slight change is not made.
    is_inexact: bool,
}

impl MeanHessian {
    /// With the oracles in the first metric, or in the saved one.
    pub(super) fn start(
        family: &Whitenings,
        structure: Structure,
        is_inexact: bool,
        Request { problem, may_adapt, saved, .. }: Request<'_, '_>,
    ) -> Option<(Self, Arc<dyn Oracles>)> {
        let mut whitened = family.get(structure).clone();
        let (gain, next_update, form);
        if let Some(numbers) = saved {
            gain = *numbers.split_off_first()?;
            next_update = *numbers.split_off_first()? as u64;
            whitened = Arc::new(whitened.load(&family.model, numbers)?);
            form = Form::load(numbers, problem.dimension())?;
        } else {
            let total_curvature = problem.graph().agents() as f64 * problem.typical_curvature();
            let adapts = may_adapt && family.model.loss() != Loss::LeastSquares;
            let has_kinks = family.model.regularizer.nonsmooth.terms() > 0;
            let is_eased = is_inexact && structure == Structure::Diagonal && !has_kinks;
            let share = if is_eased { EASED_PENALTY } else { 1.0 };
            gain = six_digits(share * whitened.remaining_curvature() / total_curvature);
            next_update = if adapts { FIRST_UPDATE } else { NEVER };
            form = whitened.hessian(&whitened.first_curvatures()).scaled(gain);
        }
        let oracles = Arc::new(whitened.model.in_metric(Metric::new(form)?));
        Some((Self { whitened, gain, next_update, is_inexact }, oracles))
    }
}

impl Preconditioner for MeanHessian {
    fn structure(&self) -> Structure {
        self.whitened.structure
    }

    fn basis(&self) -> &Basis {
        self.whitened.basis()
    }

    fn next_update(&self) -> u64 {
        self.next_update
    }

    /// Besides the Hessian, or in its place: the mean state, its cost, and the size of its residuals.
    fn global_sums(&self) -> Vec<usize> {
        let model = &self.whitened.model;
        let d = model.dimension();
        match model.loss() {
            Loss::Logistic => vec![self.structure().entries(d)],
            Loss::Hinge => vec![d, 1, self.structure().entries(d)],
            _ => vec![d, 1, 1],
        }
    }

    /// Estimates the Hessian at the agents' own states.
    fn update(&mut self, iterate: &Iterate<'_>) -> Option<Arc<dyn Oracles>> {
        self.next_update = NEVER;
        let d = iterate.mean.len();
        let curvatures = self.whitened.curvatures(iterate.states, d, &iterate.mean);
        let metric = Metric::new(self.whitened.hessian(&curvatures).scaled(self.gain))?;
        let change = |j: usize| {
            let ratio = metric.inverse.diagonal(j) / iterate.metric.inverse.diagonal(j);
            ratio.max(1.0 / ratio)
        };
        let change = (0..d).map(change).fold(1.0, f64::max);
        let is_moving = change > SETTLED_CHANGE || self.is_inexact;
        let is_negligible = self.is_inexact && change <= SLIGHT_CHANGE;
        if iterate.iteration < if is_moving { LAST_UPDATE } else { LAST_CERTAIN_UPDATE } {
            self.next_update = iterate.iteration * if is_negligible { 4 } else { 2 };
        }
        if is_negligible {
            return None;
        }
        Some(Arc::new(self.whitened.model.in_metric(metric)))
    }

    fn save(&self, out: &mut Vec<f64>) {
        out.extend([self.gain, self.next_update as f64]);
        self.whitened.save(out);
    }
}
