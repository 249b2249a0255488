//! The curvatures that a diagonal preconditioner leaves uneven.

use super::constants::*;
use super::l1_prox;
use super::model::LinearModel;
use super::whitened::Whitened;
use crate::linalg::{EigenvalueRange, add_scaled, difference, eigenvalue_range, generic_vector};
use crate::problem::Structure;

/// The range of a Hessian's eigenvalues. On large data, where products are costly, it stops once the
/// estimates have settled. `ridge` is added to both for that test.
pub(super) fn curvature_range(
    model: &LinearModel,
    start: Vec<f64>,
    ridge: f64,
    product: impl Fn(&[f64]) -> Vec<f64>,
) -> EigenvalueRange {
    let is_near = |old: f64, new: f64| (new - old).abs() <= SETTLED_EIGENVALUE * (new + ridge);
    let has_settled = |old: EigenvalueRange, new: EigenvalueRange| {
        model.is_large() && is_near(old.least, new.least) && is_near(old.greatest, new.greatest)
    };
    eigenvalue_range(start, LANCZOS_STEPS, product, has_settled)
}

impl Whitened {
    /// `√(μL)` of the first Hessian, relative to the part of it that the structure takes in.
    /// Coordinates that an L1 term or a bound holds in place take no part.
    pub(super) fn remaining_curvature(&self) -> f64 {
        if self.structure == Structure::Full {
            return 1.0;
        }
        let mut range = self.range_on(|_| true);
        let nonsmooth = &self.model.regularizer.nonsmooth;
        if nonsmooth.terms() > 0 && self.model.loss().is_smooth() && range.greatest > 0.0 {
            let fit = self.pilot_fit(1.0 / range.greatest);
            range = self.range_on(|j| nonsmooth.kinks(j).all(|kink| fit[j] != kink));
        }
        if range.greatest > 0.0 { (range.least * range.greatest).sqrt() } else { 1.0 }
    }

    fn range_on(&self, is_free: impl Fn(usize) -> bool) -> EigenvalueRange {
        let held: Vec<usize> = (0..self.model.dimension()).filter(|&j| !is_free(j)).collect();
        let restricted = |mut vector: Vec<f64>| {
            held.iter().for_each(|&j| vector[j] = 0.0);
            vector
        };
        let curvatures = self.first_curvatures();
        let generic = restricted(generic_vector(self.model.dimension()));
        let start = restricted(self.product_of_rows(&curvatures, &generic));
        let product = |x: &[f64]| restricted(self.hessian_product(&curvatures, x));
        curvature_range(&self.model, start, 0.0, product)
    }

    /// Some steps of FISTA (Beck and Teboulle 2009), which find most of the coordinates at a kink.
    fn pilot_fit(&self, step: f64) -> Vec<f64> {
        let agents = self.model.total_agents() as f64;
        let mut x = vec![0.0; self.model.dimension()];
        let mut ahead = x.clone();
        for k in 0..PILOT_STEPS {
            add_scaled(-step, &self.model.total_gradient(&ahead), &mut ahead);
            let last = x.clone();
            l1_prox::solve_on_axes(&self.model, agents * step, &ahead, &mut x);
            ahead.clone_from(&x);
            add_scaled(k as f64 / (k + 3) as f64, &difference(&x, &last), &mut ahead);
        }
        x
    }
}
