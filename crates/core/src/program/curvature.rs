//! The constants of a quadratic cost without constraints, for methods that take gradients.

use faer::{Mat, Side};

use super::Program;
use super::row::ROUNDING;
use crate::cost::{Curvature, Metric};

impl Program {
    /// The extreme eigenvalues of `M⁻¹P`.
    pub(super) fn curvature_in(&self, metric: &Metric) -> Option<Curvature> {
        let size = self.quadratic.len();
        if size == 0 {
            return Some(Curvature { least: 0.0, greatest: 0.0 });
        }
        let factor = metric.inverse.dense(size).llt(Side::Lower).ok()?;
        let p = Mat::from_fn(size, size, |j, k| self.quadratic[j][k]);
        let values =
            (factor.L().transpose() * p * factor.L()).self_adjoint_eigenvalues(Side::Lower).ok()?;
        let greatest = values[size - 1];
        let least = if values[0] > ROUNDING * size as f64 * greatest { values[0] } else { 0.0 };
        Some(Curvature { least, greatest })
    }
}
