//! One row's part in dual coordinate ascent.

use crate::families::data::constants::COORDINATE_TOLERANCE;
use crate::families::data::loss::Loss;

/// A loss's derivatives at a prediction `ẑ`.
#[derive(Clone, Copy)]
pub(super) struct Multiplier {
    pub(super) prediction: f64,
    pub(super) derivative: f64,
    pub(super) curvature: f64,
}

impl Multiplier {
    #[inline(always)]
    pub(super) fn at(loss: Loss, prediction: f64, target: f64) -> Self {
        let (derivative, curvature) = loss.derivatives(prediction, target);
        Self { prediction, derivative, curvature }
    }

    /// Solves `ẑ + leverage·(loss′(ẑ) − derivative) = z` roughly, by Newton's method in a bracket.
    /// Returns the residual too.
    #[inline(always)]
    pub(super) fn moved(self, loss: Loss, target: f64, leverage: f64, z: f64) -> (Self, f64) {
        let first_residual = self.prediction - z;
        let mut low = self.prediction.min(z);
        let mut high = self.prediction.max(z);
        let mut next = self.prediction - first_residual / (1.0 + leverage * self.curvature);
        loop {
            let new = Self::at(loss, next, target);
            let residual = next - z + leverage * (new.derivative - self.derivative);
            if residual.abs() <= COORDINATE_TOLERANCE * first_residual.abs() {
                return (new, residual);
            }
            *(if residual < 0.0 { &mut low } else { &mut high }) = next;
            let is_inside = |point: &f64| low < *point && *point < high;
            let newton = next - residual / (1.0 + leverage * new.curvature);
            match [newton, 0.5 * (low + high)].into_iter().find(is_inside) {
                Some(point) => next = point,
                None => return (new, residual),
            }
        }
    }
}
