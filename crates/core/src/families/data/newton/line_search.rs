//! The current point of a Newton solve, and the line search from it.

use super::lagrangian::Lagrangian;
use crate::families::data::constants::{FULL_STEP_DERIVATIVE, SEARCH_TOLERANCE, SHORT_STEP};
use crate::families::data::subproblem::Terms;
use crate::families::data::system::Scratch;
use crate::linalg::{add_scaled, dot, largest_magnitude};

/// The arguments of the terms at some vector: a prediction per row, and a number per L1 term.
#[derive(Default)]
pub(super) struct Arguments {
    pub(super) rows: Vec<f64>,
    pub(super) l1: Vec<f64>,
}

impl Arguments {
    #[inline(always)]
    pub(super) fn set(&mut self, terms: Terms<'_>, x: &[f64]) {
        self.rows.resize(terms.rows.len(), 0.0);
        for (r, z) in self.rows.iter_mut().enumerate() {
            *z = terms.rows.row(r).dot(x);
        }
        self.l1.resize(terms.nonsmooth.terms(), 0.0);
        for (j, argument) in self.l1.iter_mut().enumerate() {
            *argument = terms.nonsmooth.argument(j, x);
        }
    }
}

/// The current point's derivatives, and the Newton direction from it.
#[derive(Default)]
pub(super) struct Linearization {
    pub(super) at: Arguments,
    row_derivatives: Vec<f64>,
    pub(super) row_curvatures: Vec<f64>,
    l1_derivatives: Vec<f64>,
    pub(super) l1_curvatures: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) direction: Vec<f64>,
    pub(super) rate: Arguments,
    pub(super) scratch: Scratch,
}

impl Linearization {
    /// Sets the derivatives at `x`, and returns the size of step that rounding alone could cause.
    #[inline(always)]
    pub(super) fn linearize(&mut self, lagrangian: &Lagrangian<'_>, b: &[f64], x: &[f64]) -> f64 {
        let Terms { rows, nonsmooth, quadratic, .. } = lagrangian.terms;
        let multipliers = lagrangian.multipliers;
        quadratic.gradient(b, x, &mut self.gradient, &mut self.scratch.panel);
        self.row_derivatives.resize(rows.len(), 0.0);
        self.row_curvatures.resize(rows.len(), 0.0);
        let mut terms = quadratic.metric.greatest * largest_magnitude(b) + multipliers.largest_l1;
        for r in 0..rows.len() {
            (self.row_derivatives[r], self.row_curvatures[r]) = lagrangian.row(r, self.at.rows[r]);
            rows.row(r).add_to(self.row_derivatives[r], &mut self.gradient);
            terms += self.row_derivatives[r].abs() * multipliers.row_norms[r];
        }
        self.l1_derivatives.resize(nonsmooth.terms(), 0.0);
        self.l1_curvatures.resize(nonsmooth.terms(), 0.0);
        for (j, &argument) in self.at.l1.iter().enumerate() {
            (self.l1_derivatives[j], self.l1_curvatures[j]) = lagrangian.l1_term(j, argument);
        }
        nonsmooth.add_combination(&self.l1_derivatives, &mut self.gradient);
        8.0 * f64::EPSILON * (largest_magnitude(x) + terms / multipliers.least_curvature)
    }

    /// Sets the derivatives after a full step, for smooth terms. The Newton equation says
    /// how the step changed the quadratic's gradient, which spares a product with its matrix.
    #[inline(always)]
    pub(super) fn linearize_after(&mut self, lagrangian: &Lagrangian<'_>, factored: &[f64]) {
        let rows = lagrangian.terms.rows;
        self.gradient.fill(0.0);
        for (r, factored) in factored.iter().enumerate() {
            let expected = self.row_derivatives[r] + factored * self.rate.rows[r];
            (self.row_derivatives[r], self.row_curvatures[r]) = lagrangian.row(r, self.at.rows[r]);
            rows.row(r).add_to(self.row_derivatives[r] - expected, &mut self.gradient);
        }
    }

    /// Moves `x` this far along the direction.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: f64, x: &mut [f64]) {
        add_scaled(length, &self.direction, x);
        add_scaled(length, &self.rate.rows, &mut self.at.rows);
        add_scaled(length, &self.rate.l1, &mut self.at.l1);
    }

    /// How far to go along the direction, and whether it is a full step that crosses no kink.
    #[inline(always)]
    pub(super) fn search(&self, lagrangian: &Lagrangian<'_>, is_piecewise: bool) -> (f64, bool) {
        let descent = -dot(&self.gradient, &self.direction);
        let short = !is_piecewise && largest_magnitude(&self.rate.rows) < SHORT_STEP;
        if short && self.l1_derivatives.is_empty() {
            return (1.0, true);
        }
        let of_quadratic = lagrangian.terms.quadratic.curvature(&self.direction);
        let mut t = 1.0;
        let mut low = 0.0;
        let mut high = 1.0;
        for trial in 0..100 {
            let (rise, curvature, same_piece) =
                self.along(lagrangian, of_quadratic, t, is_piecewise);
            let derivative = rise - descent;
            let gentle = is_piecewise || short || derivative <= FULL_STEP_DERIVATIVE * descent;
            if trial == 0 && (derivative <= 0.0 || (same_piece && gentle)) {
                return (1.0, same_piece);
            }
            if derivative.abs() <= SEARCH_TOLERANCE * descent {
                return (t, false);
            }
            *(if derivative < 0.0 { &mut low } else { &mut high }) = t;
            let newton = t - derivative / curvature;
            let is_safe = low < newton && newton < high && trial % 4 != 3;
            t = if is_safe { newton } else { 0.5 * (low + high) };
        }
        (high, false)
    }

    /// At `t` along the direction: the rise in derivative since 0, the curvature, and whether every
    /// piecewise term is still on the piece where it began. `curvature` starts as the quadratic's.
    #[inline(always)]
    fn along(
        &self,
        lagrangian: &Lagrangian<'_>,
        mut curvature: f64,
        t: f64,
        piecewise_rows: bool,
    ) -> (f64, f64, bool) {
        let mut rise = t * curvature;
        let mut same_piece = true;
        let mut same_bounds = true;
        let mut add = |(first, second): (f64, f64), old: (f64, f64), rate: f64, piecewise: bool| {
            rise += (first - old.0) * rate;
            curvature += second * rate * rate;
            same_piece &= !piecewise || (second == old.1 && (second > 0.0 || first == old.0));
        };
        for (r, (z, &rate)) in self.at.rows.iter().zip(&self.rate.rows).enumerate() {
            let old = (self.row_derivatives[r], self.row_curvatures[r]);
            add(lagrangian.row(r, z + t * rate), old, rate, piecewise_rows);
        }
        for (j, (x, &rate)) in self.at.l1.iter().zip(&self.rate.l1).enumerate() {
            let old = (self.l1_derivatives[j], self.l1_curvatures[j]);
            add(lagrangian.l1_term(j, x + t * rate), old, rate, true);
            same_bounds &=
                lagrangian.active_bound(j, x + t * rate) == lagrangian.active_bound(j, *x);
        }
        (rise, curvature, same_piece && same_bounds)
    }
}
