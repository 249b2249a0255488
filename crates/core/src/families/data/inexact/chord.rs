//! The chord method: Newton steps with a Hessian that is kept while it serves.
//!
//! A step takes one pass over the rows, for the gradient `g`. The kept Hessian and the true one are
//! both at least `cM`, so the error after the step is at most `‖g‖_{M⁻¹}/c` in the norm of `M`.

use super::Solver;
use crate::families::data::constants::*;
use crate::families::data::rows::BLOCK_ROWS;
use crate::families::data::subproblem::{Quadratic, Terms};
use crate::families::data::system::{Scratch, System};
use crate::linalg::{Form, Metric, add_scaled, are_finite, dot, vectorized};
use crate::problem::Accuracy;

#[derive(Default)]
pub(super) struct Chord {
    /// For each row, at the last pass: its prediction, and its loss's derivative.
    predictions: Vec<f64>,
    derivatives: Vec<f64>,
    /// The losses' curvatures in the kept Hessian. Empty until there is one.
    curvatures: Vec<f64>,
    /// The sum of its mismatches so far.
    waste: f64,
    /// The rows' part of it, and the factor of the whole. Both follow from the above.
    gram: Vec<f64>,
    system: Option<System>,
    bounds: NormBounds,
}

/// Spares most steps the two products with `d × d` matrices that their test would take.
#[derive(Default)]
struct NormBounds {
    /// The kept Hessian `F` is at most this times `M`, so `‖g‖²_{M⁻¹} ≤ ratio·gᵀF⁻¹g`.
    ratio: f64,
    /// `Mv/‖v‖_M` for an earlier state `v`, so `‖x‖_M ≥ ⟨direction, x⟩`.
    direction: Vec<f64>,
}

impl NormBounds {
    /// The ratio is `c`, and the trace of `M⁻¹` times the rest of `F`.
    fn new(gram: &[f64], quadratic: Quadratic<'_>, d: usize) -> Self {
        let Quadratic { metric, ridge, .. } = quadratic;
        let mut rest = gram.to_vec();
        ridge.add_to(1.0, &mut rest, d);
        let of_column = |j: usize| {
            let lower = &rest[j * d..][j..d];
            let below = match &metric.inverse {
                Form::Dense(inverse) => dot(&lower[1..], &inverse.col_as_slice(j)[j + 1..]),
                _ => 0.0,
            };
            lower[0] * metric.inverse.diagonal(j) + 2.0 * below
        };
        let trace: f64 = (0..d).map(of_column).sum();
        Self { ratio: quadratic.weight + trace, direction: vec![0.0; d] }
    }

    /// Whether `‖g‖_{M⁻¹} ≤ share·‖x‖_M`, given `step = F⁻¹g`.
    fn is_small(
        &mut self,
        metric: &Metric,
        g: &[f64],
        step: &[f64],
        share: f64,
        x: &[f64],
    ) -> bool {
        if (self.ratio * dot(g, step)).sqrt() <= share * dot(&self.direction, x) {
            return true;
        }
        self.direction = metric.form.product(x);
        let size = dot(&self.direction, x).sqrt();
        self.direction.iter_mut().for_each(|entry| *entry /= size);
        metric.inverse.square(g).sqrt() <= share * size
    }
}

impl Chord {
    /// Adds the rows' gradient. Returns the relative error with which the kept Hessian predicted how
    /// their derivatives have changed since the last pass.
    #[inline(always)]
    fn add_gradient(&mut self, terms: Terms<'_>, x: &[f64], gradient: &mut [f64]) -> f64 {
        let Terms { loss, rows, row_weight, .. } = terms;
        self.predictions.resize(rows.len(), 0.0);
        self.derivatives.resize(rows.len(), 0.0);
        let mut error = 0.0;
        let mut expected = 0.0;
        for first in (0..rows.len()).step_by(BLOCK_ROWS) {
            let block = rows.block(first);
            let predictions = block.predictions(x);
            let derivatives = loss.block_derivatives(&predictions, &block.targets());
            for (k, r) in (first..first + block.len()).enumerate() {
                block.row(k).add_to(row_weight * derivatives[k], gradient);
                let shift = predictions[k] - self.predictions[r];
                let foreseen = self.curvatures.get(r).unwrap_or(&0.0) * shift;
                let surprise = derivatives[k] - self.derivatives[r] - foreseen;
                let rounding = ROUNDINGS * f64::EPSILON * derivatives[k].abs();
                error += (surprise.abs() - rounding).max(0.0) * shift.abs();
                expected += foreseen * shift;
                self.predictions[r] = predictions[k];
                self.derivatives[r] = derivatives[k];
            }
        }
        if error == 0.0 || self.curvatures.is_empty() { 0.0 } else { error / expected }
    }

    /// Takes the Hessian at the last pass.
    fn renew(&mut self, terms: Terms<'_>) {
        let curvature = |(r, &z): (usize, &f64)| terms.loss.derivatives(z, terms.rows.target(r)).1;
        self.curvatures = self.predictions.iter().enumerate().map(curvature).collect();
        self.waste = 0.0;
        self.gram.clear();
        self.system = None;
    }

    fn factored(&mut self, terms: Terms<'_>, scratch: &mut Scratch) -> &System {
        let d = terms.rows.dimension();
        if self.gram.is_empty() {
            self.gram = vec![0.0; d * d];
            let weight = |r: usize| terms.row_weight * self.curvatures[r];
            vectorized!(|| terms.rows.add_gram(weight, &mut self.gram, &mut scratch.panel));
        }
        self.system.get_or_insert_with(|| {
            self.bounds = NormBounds::new(&self.gram, terms.quadratic, d);
            System::of_gram(&self.gram, terms, scratch)
        })
    }
}

impl Solver for Chord {
    fn solve(&mut self, terms: Terms<'_>, b: &[f64], x: &mut [f64], accuracy: Accuracy) -> bool {
        let Terms { rows, quadratic, .. } = terms;
        let mut scratch = Scratch::default();
        let mut gradient = Vec::new();
        for _ in 0..MOST_CHORD_STEPS {
            quadratic.gradient(b, x, &mut gradient, &mut scratch.panel);
            let mismatch = vectorized!(|| self.add_gradient(terms, x, &mut gradient));
            // With over twice the kept curvature, steps overshoot by more than their length.
            if mismatch.is_nan() || mismatch > 1.0 {
                self.curvatures.clear();
                return false;
            }
            self.waste += mismatch;
            let is_missing = self.curvatures.len() < rows.len();
            if is_missing || self.waste > 1.0 + x.len() as f64 / COLUMNS_PER_WASTE {
                self.renew(terms);
            }
            let system = self.factored(terms, &mut scratch);
            let mut step = gradient.clone();
            vectorized!(|| system.solve(rows, |j| quadratic.diagonal(j), &mut step, &mut scratch));
            if !are_finite(&step) {
                return false;
            }
            add_scaled(-1.0, &step, x);
            let share = quadratic.weight * accuracy.relative_error();
            if self.bounds.is_small(quadratic.metric, &gradient, &step, share, x) {
                return true;
            }
        }
        false
    }

    fn forget_quadratic(&mut self) {
        self.system = None;
    }

    fn save(&self) -> Vec<f64> {
        if self.curvatures.is_empty() {
            return Vec::new();
        }
        [&[self.waste][..], &self.predictions, &self.derivatives, &self.curvatures].concat()
    }

    fn load(rows: usize, _: usize, mut numbers: &[f64]) -> Option<Self> {
        let Some(&waste) = numbers.split_off_first() else { return Some(Self::default()) };
        let predictions = numbers.split_off(..rows)?.to_vec();
        let derivatives = numbers.split_off(..rows)?.to_vec();
        let curvatures = numbers.split_off(..rows)?.to_vec();
        Some(Self { predictions, derivatives, curvatures, waste, ..Self::default() })
    }
}
