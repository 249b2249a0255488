//! One agent's prox problem, with its kinks rounded off around the current multipliers.

use crate::cost::rows::Rows;
use crate::cost::{Costs, LinearModel, Loss};
use crate::kernels::largest_magnitude;

/// `row_weight Σ loss + l1‖x‖₁ + (quadratic/2)‖x‖² − ⟨b, x⟩`, and a multiplier for each kink.
pub(super) struct Local {
    pub(super) loss: Loss,
    pub(super) l1: f64,
    pub(super) quadratic: f64,
    pub(super) row_norms: Vec<f64>,
    row_weight: f64,
    /// The greatest curvature along any coordinate.
    coordinate_curvature: f64,
    row_multipliers: Vec<f64>,
    l1_multipliers: Vec<f64>,
}

impl Local {
    pub(super) fn new(model: &LinearModel, agent: usize, weight: f64) -> Self {
        let (rows, share, loss) = (model.rows(agent), model.shares(), model.objective().loss());
        let l1_terms = if share.l1 > 0.0 { model.dimension() } else { 0 };
        let mut squares = vec![0.0; l1_terms];
        if l1_terms > 0 {
            (0..rows.len())
                .flat_map(|r| rows.row(r).entries())
                .for_each(|(j, a)| squares[j] += a * a);
        }
        let steepest = loss.greatest_curvature().unwrap_or(0.0);
        Self {
            loss,
            l1: share.l1,
            quadratic: weight + share.l2,
            row_norms: (0..rows.len()).map(|r| rows.row(r).norm_squared().sqrt()).collect(),
            row_weight: share.row,
            coordinate_curvature: weight
                + share.l2
                + steepest * share.row * largest_magnitude(&squares),
            row_multipliers: vec![0.0; if loss.is_smooth() { 0 } else { rows.len() }],
            l1_multipliers: vec![0.0; l1_terms],
        }
    }

    #[inline(always)]
    pub(super) fn l1_terms(&self) -> usize {
        self.l1_multipliers.len()
    }

    /// Sets each multiplier to its term's slope. Returns the largest violation, as a distance in `x`.
    #[inline(always)]
    pub(super) fn move_multipliers(
        &mut self,
        rows: Rows<'_>,
        stiffness: f64,
        z: &[f64],
        x: &[f64],
    ) -> f64 {
        let mut violation = 0.0f64;
        for (r, &z) in z.iter().enumerate().take(self.row_multipliers.len()) {
            let (slope, _) = Smoothed { local: self, rows, stiffness }.row(r, z);
            let change = (slope - std::mem::replace(&mut self.row_multipliers[r], slope)).abs();
            violation = violation.max(change * self.row_norms[r] / self.quadratic);
        }
        for (j, &x) in x.iter().enumerate().take(self.l1_terms()) {
            let (slope, _) = Smoothed { local: self, rows, stiffness }.l1_term(j, x);
            let change = (slope - std::mem::replace(&mut self.l1_multipliers[j], slope)).abs();
            violation = violation.max(change / self.coordinate_curvature);
        }
        violation / stiffness
    }

    /// Makes exact the zeros that the L1 term holds in place.
    #[inline(always)]
    pub(super) fn clear_pinned(&self, x: &mut [f64]) {
        for (x, multiplier) in x.iter_mut().zip(&self.l1_multipliers) {
            if multiplier.abs() < self.l1 {
                *x = 0.0;
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Smoothed<'a> {
    pub(super) local: &'a Local,
    pub(super) rows: Rows<'a>,
    pub(super) stiffness: f64,
}

impl Smoothed<'_> {
    /// The slope and curvature of row `r`'s term at the prediction `z`.
    #[inline(always)]
    pub(super) fn row(&self, r: usize, z: f64) -> (f64, f64) {
        let (local, y) = (self.local, self.rows.target(r));
        let (weight, norm) = (local.row_weight, local.row_norms[r]);
        match local.loss.kink(y) {
            Some(_) if norm == 0.0 => (0.0, 0.0),
            Some((left, right)) => {
                let bend = self.stiffness * local.quadratic / (norm * norm);
                rounded(
                    local.row_multipliers[r] + bend * (z - y),
                    bend,
                    weight * left,
                    weight * right,
                )
            }
            None => {
                let (slope, curvature) = local.loss.derivatives(z, y);
                (weight * slope, weight * curvature)
            }
        }
    }

    /// The slope and curvature of `l1·|x_j|`.
    #[inline(always)]
    pub(super) fn l1_term(&self, j: usize, x: f64) -> (f64, f64) {
        let (local, bend) = (self.local, self.stiffness * self.local.coordinate_curvature);
        rounded(local.l1_multipliers[j] + bend * x, bend, -local.l1, local.l1)
    }
}

#[inline(always)]
fn rounded(slope: f64, bend: f64, left: f64, right: f64) -> (f64, f64) {
    (slope.max(left).min(right), if left < slope && slope < right { bend } else { 0.0 })
}
