//! Distances in the norm of the Hessian, where no scaling or mixing of columns can hide an error.

use super::constants::*;
use super::hessian::Curvatures;
use super::l1_prox;
use super::loss::Loss;
use super::whitened::Whitened;
use crate::linalg::{ConjugateGradients, Metric, add_scaled, difference};
use crate::problem::Structure;

/// The norm of the Hessian at one point. On a cluster every rank must make the same calls.
pub(super) struct HessianNorm<'a> {
    whitened: &'a Whitened,
    point: &'a [f64],
    curvatures: Curvatures,
    /// Under a diagonal structure, only the Hessian's diagonal.
    hessian: Metric,
    /// `√(2 × a typical row's loss)`: for least squares, the size of a residual.
    pub(super) misfit: f64,
}

impl<'a> HessianNorm<'a> {
    /// `None` where the point is not finite.
    pub(super) fn new(
        whitened: &'a Whitened,
        point: &'a [f64],
        curvatures: Curvatures,
    ) -> Option<Self> {
        let loss = whitened.model.loss();
        let value = || whitened.model.total_cost(point);
        let row_loss = || loss.value(whitened.typical_residual(point), 0.0);
        let floor =
            || curvatures.of_row(0) * (SMALLEST_MISFIT * whitened.target_spread).powi(2) / 2.0;
        let typical_loss = match loss {
            Loss::LeastSquares => value().max(floor()),
            Loss::Huber => row_loss().max(floor()),
            Loss::Absolute => row_loss(),
            Loss::Hinge => whitened.hinge_cost(point),
            Loss::Logistic => value(),
        };
        let hessian = Metric::new(whitened.hessian(&curvatures))?;
        let misfit = (2.0 * typical_loss).sqrt();
        Some(Self { whitened, point, curvatures, hessian, misfit })
    }

    /// What errors are relative to: the misfit, or for a smooth loss the fit if that is smaller.
    pub(super) fn length(&self) -> f64 {
        let fit = self.square(self.point).sqrt();
        match self.whitened.model.loss() {
            Loss::Absolute => self.misfit,
            // Where the classes separate, a small gradient over the whole fit is much of the cost.
            Loss::Hinge => self.misfit.min(LARGEST_GAP_RATIO * self.misfit.powi(2) / fit),
            _ => fit.max(SMALLEST_FIT * self.misfit).min(self.misfit),
        }
    }

    /// The largest error that may be put down to rounding.
    pub(super) fn largest_rounding(&self) -> f64 {
        let is_smooth = self.whitened.model.loss().is_smooth();
        self.misfit * if is_smooth { LARGEST_ROUNDING_GAP.sqrt() } else { LARGEST_ROUNDING_GAP }
    }

    /// `‖v‖²` in the Hessian's norm.
    pub(super) fn square(&self, v: &[f64]) -> f64 {
        self.hessian.form.square(v)
    }

    /// The size that `v` would have if its coordinates did not cancel.
    pub(super) fn diagonal_norm(&self, v: &[f64]) -> f64 {
        v.iter().enumerate().map(|(j, v)| self.hessian.form.diagonal(j) * v * v).sum::<f64>().sqrt()
    }

    /// The curvature that a kink is taken to have, or 1 for a loss with a curvature of its own.
    pub(super) fn kink_curvature(&self) -> f64 {
        match (self.whitened.model.loss(), &self.curvatures) {
            (Loss::Huber | Loss::Absolute, Curvatures::Even(curvature)) => *curvature,
            _ => 1.0,
        }
    }

    /// `√(gᵀH⁻¹g)`, by as much of the Hessian as the structure has.
    pub(super) fn dual_norm(&self, gradient: &[f64]) -> f64 {
        self.hessian.inverse.square(gradient).sqrt()
    }

    /// The Newton decrement `√(gᵀH⁻¹g)` of a gradient. Any value above `enough`
    /// may stand for a larger one.
    pub(super) fn decrement(&self, gradient: &[f64], enough: f64) -> f64 {
        match self.whitened.structure {
            Structure::Full => self.dual_norm(gradient),
            Structure::Diagonal => self.decrement_on(&|_| true, gradient, enough),
        }
    }

    /// The length of the proximal Newton step from the point. For least squares it ends at `x*`.
    pub(super) fn newton_step(&self, enough: f64) -> f64 {
        let model = &self.whitened.model;
        let nonsmooth = &model.regularizer.nonsmooth;
        let mut gradient = model.total_gradient(self.point);
        if nonsmooth.terms() == 0 {
            return self.decrement(&gradient, enough);
        }
        let agents = model.total_agents() as f64;
        let mut centre = self.point.to_vec();
        self.hessian.inverse.add_product(-1.0, &gradient, &mut centre);
        let mut end = vec![0.0; centre.len()];
        let in_metric = model.in_metric(self.hessian.clone());
        if l1_prox::solve(&in_metric, &mut None, agents, &centre, &mut end).is_err() {
            return f64::NAN;
        }
        let step = difference(&end, self.point);
        if self.whitened.structure == Structure::Full {
            return self.square(&step).sqrt();
        }
        // The diagonal has only told which coordinates are at a kink. The others need the whole Hessian.
        let is_free = |j: usize| nonsmooth.kinks(j).all(|kink| end[j] != kink);
        add_scaled(agents, &nonsmooth.subgradient(&end), &mut gradient);
        self.square(&step).sqrt().max(self.decrement_on(&is_free, &gradient, enough))
    }

    /// `√(gᵀH⁻¹g)` on the free coordinates. The estimate rises towards it with every step.
    fn decrement_on(&self, is_free: &dyn Fn(usize) -> bool, gradient: &[f64], enough: f64) -> f64 {
        let restricted = |v: &[f64]| -> Vec<f64> {
            (0..v.len()).map(|j| if is_free(j) { v[j] } else { 0.0 }).collect()
        };
        let mut solve =
            ConjugateGradients::preconditioned(restricted(gradient), &self.hessian.inverse);
        let first = solve.residual_square;
        let rounding = (16.0 * f64::EPSILON * self.misfit).powi(2) * gradient.len() as f64;
        let goal = (CG_TOLERANCE * CG_TOLERANCE * first).max(rounding);
        for _ in 0..MOST_CG_STEPS {
            if !(solve.residual_square > goal && solve.energy <= enough * enough) {
                break;
            }
            solve.step(|v| restricted(&self.whitened.hessian_product(&self.curvatures, v)));
        }
        if solve.energy == 0.0 { first.sqrt() } else { solve.energy.sqrt() }
    }
}
