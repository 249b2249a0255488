//! The augmented Lagrangian of a prox problem, in which each kink is a Moreau envelope.

use crate::families::data::regularizer::Nonsmooth;
use crate::families::data::subproblem::Terms;
use crate::linalg::{largest_magnitude, shrink};

/// The scales of an agent's terms, and a multiplier for each kink.
pub(super) struct Multipliers {
    pub(super) row_norms: Vec<f64>,
    pub(super) largest_l1: f64,
    /// The least and the greatest curvature of the quadratic term.
    pub(super) least_curvature: f64,
    greatest_curvature: f64,
    /// The greatest curvature along any coordinate.
    coordinate_curvature: f64,
    rows: Vec<f64>,
    l1: Vec<f64>,
}

impl Multipliers {
    pub(super) fn new(terms: Terms<'_>) -> Self {
        let Terms { loss, rows, nonsmooth, quadratic, .. } = terms;
        let mut squares = vec![0.0; nonsmooth.terms()];
        if !squares.is_empty() {
            rows.add_squares(|_| 1.0, &mut squares);
        }
        let row_curvature = loss.greatest_curvature().unwrap_or(0.0) * terms.row_weight;
        Self {
            row_norms: (0..rows.len()).map(|r| rows.row(r).norm_squared().sqrt()).collect(),
            largest_l1: largest_magnitude(&nonsmooth.weights),
            least_curvature: quadratic.least_curvature(),
            greatest_curvature: quadratic.greatest_curvature(),
            coordinate_curvature: quadratic.greatest_curvature()
                + row_curvature * largest_magnitude(&squares),
            rows: vec![0.0; if loss.is_smooth() { 0 } else { rows.len() }],
            l1: vec![0.0; nonsmooth.terms()],
        }
    }

    /// Sets each multiplier to its term's derivative. Returns the largest violation, as a distance in `x`.
    #[inline(always)]
    pub(super) fn update(
        &mut self,
        terms: Terms<'_>,
        penalty: f64,
        z: &[f64],
        l1_arguments: &[f64],
    ) -> f64 {
        let mut violation = 0.0f64;
        for (r, &z) in z.iter().enumerate().take(self.rows.len()) {
            let (derivative, _) = Lagrangian { terms, multipliers: self, penalty }.row(r, z);
            let change = (derivative - std::mem::replace(&mut self.rows[r], derivative)).abs();
            violation = violation.max(change * self.row_norms[r] / self.greatest_curvature);
        }
        for (j, &argument) in l1_arguments.iter().enumerate() {
            let (derivative, _) =
                Lagrangian { terms, multipliers: self, penalty }.l1_term(j, argument);
            let change = (derivative - std::mem::replace(&mut self.l1[j], derivative)).abs();
            violation = violation.max(change / self.coordinate_curvature);
        }
        violation / penalty
    }

    /// Makes exact the zeros that an L1 term on the axes gives, and the bounds.
    #[inline(always)]
    pub(super) fn snap_to_kinks(&self, nonsmooth: &Nonsmooth, x: &mut [f64]) {
        if nonsmooth.directions.is_some() {
            return;
        }
        for (j, (x, multiplier)) in x.iter_mut().zip(&self.l1).enumerate() {
            // Away from 0, part of the multiplier can be a bound's.
            if multiplier.abs() < nonsmooth.weights[j] && nonsmooth.confine(j, 0.0) == 0.0 {
                *x = 0.0;
            }
            *x = nonsmooth.confine(j, *x);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lagrangian<'a> {
    pub(super) terms: Terms<'a>,
    pub(super) multipliers: &'a Multipliers,
    pub(super) penalty: f64,
}

impl Lagrangian<'_> {
    /// The derivative and curvature of row `r`'s term at the prediction `z`.
    #[inline(always)]
    pub(super) fn row(&self, r: usize, z: f64) -> (f64, f64) {
        let Terms { loss, row_weight, rows, .. } = self.terms;
        let y = rows.target(r);
        let norm = self.multipliers.row_norms[r];
        match loss.kink(y) {
            Some(_) if norm == 0.0 => (0.0, 0.0),
            Some((left, right)) => {
                let curvature = self.penalty * self.multipliers.greatest_curvature / (norm * norm);
                let derivative = self.multipliers.rows[r] + curvature * (z - y);
                clipped(derivative, curvature, row_weight * left, row_weight * right)
            }
            None => {
                let (derivative, curvature) = loss.derivatives(z, y);
                (row_weight * derivative, row_weight * curvature)
            }
        }
    }

    /// The derivative and curvature of the `j`th L1 term at its argument.
    #[inline(always)]
    pub(super) fn l1_term(&self, j: usize, argument: f64) -> (f64, f64) {
        let curvature = self.penalty * self.multipliers.coordinate_curvature;
        let weight = self.terms.nonsmooth.weights[j];
        let multiplier = self.multipliers.l1[j];
        match self.active_bound(j, argument) {
            Some(bound) => (multiplier + curvature * (argument - bound), curvature),
            None => clipped(multiplier + curvature * argument, curvature, -weight, weight),
        }
    }

    /// The bound that is active for the `j`th term at this argument, if one is.
    #[inline(always)]
    pub(super) fn active_bound(&self, j: usize, argument: f64) -> Option<f64> {
        let nonsmooth = self.terms.nonsmooth;
        if nonsmooth.bounds.is_empty() {
            return None;
        }
        let curvature = self.penalty * self.multipliers.coordinate_curvature;
        let free =
            shrink(argument + self.multipliers.l1[j] / curvature, nonsmooth.weights[j] / curvature);
        Some(nonsmooth.confine(j, free)).filter(|&confined| confined != free)
    }
}

#[inline(always)]
fn clipped(derivative: f64, curvature: f64, left: f64, right: f64) -> (f64, f64) {
    let is_inside = left < derivative && derivative < right;
    (derivative.max(left).min(right), if is_inside { curvature } else { 0.0 })
}
