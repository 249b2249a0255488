//! The typical curvature `h` behind `auto` parameters: `√(μL)` of an estimate of the mean Hessian.
//!
//! Only least squares has the same Hessian everywhere. For the other losses a rough least-squares
//! fit stands in for the optimum. Everything here takes a bounded number of passes over the rows.

use super::conditioning::curvature_range;
use super::constants::*;
use super::loss::Loss;
use super::model::LinearModel;
use crate::linalg::{
    ConjugateGradients, EigenvalueRange, Form, add_scaled, dot, generic_vector, largest_magnitude,
};

/// The mean size of a standard normal number, `√(2/π)`.
const MEAN_SIZE: f64 = 0.8;

pub(super) fn estimate(model: &LinearModel) -> f64 {
    let fit = Fit::new(model);
    let loss = model.loss();
    let rows = model.all_rows().len();
    let weights = match loss {
        Loss::LeastSquares => vec![loss.typical_curvature(1.0); rows],
        Loss::Huber | Loss::Absolute => vec![loss.typical_curvature(fit.typical_residual()); rows],
        Loss::Logistic | Loss::Hinge => fit.classifying_curvatures(),
    };
    let largest_weight = model.placement().largest(largest_magnitude(&weights));
    let weight_unit = normalizer(largest_weight);
    let weighted = fit.gram.as_ref().map(|gram| match loss.classifies() {
        true => Form::Dense(model.total_gram(|r| weight_unit * weights[r]) * fit.unit),
        false => gram.scaled(weight_unit * largest_weight),
    });
    let product = |x: &[f64]| match &weighted {
        Some(gram) => gram.product(x),
        None => fit.combine(|r, z| weight_unit * weights[r] * z, x),
    };
    let start = product(&generic_vector(model.dimension()));
    let ridge = model.objective().l2() * fit.unit * weight_unit;
    let EigenvalueRange { least, greatest } = curvature_range(model, start, ridge, product);
    let [least, greatest] =
        [least, greatest].map(|value| value / fit.unit / weight_unit + model.objective().l2());
    least.sqrt() * greatest.sqrt() / model.total_agents() as f64
}

/// The power of two that brings `size` near 1. Multiplying by it changes no digit.
fn normalizer(size: f64) -> f64 {
    if size > 0.0 { (-size.log2().round()).exp2() } else { 1.0 }
}

struct Fit<'a> {
    model: &'a LinearModel,
    /// Scales the Gram matrix, whose own square could overflow.
    unit: f64,
    /// `unit·AᵀA/N`, if to form it is quicker than many passes over the rows.
    gram: Option<Form>,
}

impl<'a> Fit<'a> {
    fn new(model: &'a LinearModel) -> Self {
        let d = model.dimension();
        let unit = normalizer(largest_magnitude(&model.scaling().mean_squares));
        let pays = model.is_large() && d <= LARGE_DIMENSION && d * d <= model.entries();
        Self { model, unit, gram: pays.then(|| Form::Dense(model.gram() * unit)) }
    }

    /// `unit` times the mean over all rows of `weight(r, a_rᵀx) a_r`.
    fn combine(&self, weight: impl Fn(usize, f64) -> f64 + Sync, x: &[f64]) -> Vec<f64> {
        let share = self.unit * self.model.row_weight();
        self.model.total_combination(|r, z| share * weight(r, z), x)
    }

    fn mean(&self, terms: impl Iterator<Item = f64>) -> f64 {
        self.model.placement().total(terms.sum()) * self.model.row_weight()
    }

    /// A few steps of least squares: the fit, and its prediction for each row.
    fn fit(&self, targets: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let d = self.model.dimension();
        let mut solve = ConjugateGradients::new(self.combine(|r, _| targets[r], &vec![0.0; d]));
        let is_costly = self.model.is_large() && self.gram.is_none();
        let enough = solve.residual_square * if is_costly { ROUGH_FIT } else { FIT_TOLERANCE };
        for _ in 0..d.min(FIT_STEPS) {
            if solve.residual_square <= enough {
                break;
            }
            solve.step(|direction| match &self.gram {
                Some(gram) => gram.product(direction),
                None => self.combine(|_, z| z, direction),
            });
        }
        let rows = self.model.all_rows();
        let predictions = (0..rows.len()).map(|r| rows.row(r).dot(&solve.solution)).collect();
        (solve.solution, predictions)
    }

    /// The size of a residual of a robust fit, which refits what is left with outliers clipped.
    fn typical_residual(&self) -> f64 {
        let target = self.model.scaling().typical_target;
        let mut residuals = self.targets();
        let mut size = target;
        for _ in 0..REFITS {
            let clip = |r: &f64| r.clamp(-CLIP * size, CLIP * size);
            let (_, predictions) = self.fit(&residuals.iter().map(clip).collect::<Vec<_>>());
            add_scaled(-1.0, &predictions, &mut residuals);
            let deviation = self.mean(residuals.iter().map(|r| clip(r).abs())) / MEAN_SIZE;
            size = deviation.max(LEAST_RESIDUAL * target);
        }
        if size > 0.0 { size } else { 1.0 }
    }

    fn targets(&self) -> Vec<f64> {
        let rows = self.model.all_rows();
        (0..rows.len()).map(|r| rows.target(r)).collect()
    }

    /// Each row's curvature at the multiple `t` of the fit that minimises the logistic objective.
    fn classifying_curvatures(&self) -> Vec<f64> {
        let targets = self.targets();
        let (x, predictions) = self.fit(&targets);
        let rows = || predictions.iter().zip(&targets).map(|(&z, &y)| (z, y));
        let ridge = self.model.objective().l2() * dot(&x, &x);
        let l1 = self.model.objective().l1() * x.iter().map(|x| x.abs()).sum::<f64>();
        let mut t: f64 = 0.0;
        for _ in 0..MARGIN_STEPS {
            let at = |z: f64, y| Loss::Logistic.derivatives(t * z, y);
            let derivative = self.mean(rows().map(|(z, y)| at(z, y).0 * z)) + ridge * t + l1;
            let curvature = self.mean(rows().map(|(z, y)| at(z, y).1 * z * z)) + ridge;
            t = (t - derivative / curvature).max(0.0);
        }
        let greatest = self.model.loss().typical_curvature(1.0);
        rows().map(|(z, y)| greatest * Loss::curvature_share(t * z, y)).collect()
    }
}
