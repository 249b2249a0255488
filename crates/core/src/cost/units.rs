//! Scales read off the data, which make the stopping test relative.

use super::{Costs, LinearModel, Units};
use crate::Placement;
use crate::kernels::{largest_magnitude, norm};

/// The geometric mean of the larger half of the targets' sizes. For normal numbers this is about
/// their deviation, but neither outliers nor near-zeros move it much.
pub(super) fn typical_target(model: &LinearModel, placement: &Placement) -> f64 {
    let mean_log_above = |least: f64| {
        let logs = model.data().targets().iter().map(|y| y.abs().ln()).filter(|&log| log > least);
        let mut sums = logs.fold([0.0; 2], |[sum, count], log| [sum + log, count + 1.0]);
        placement.sum(&mut sums);
        if sums[1] > 0.0 { sums[0] / sums[1] } else { f64::NEG_INFINITY }
    };
    // The margin keeps targets of one size, whatever the rounding of their mean.
    mean_log_above(mean_log_above(f64::NEG_INFINITY) - 1e-6).exp()
}

pub(super) fn units(model: &LinearModel, placement: &Placement) -> Units {
    let (rows, objective) = (model.all_rows(), model.objective());
    let mut squares = vec![0.0; model.dimension()];
    for (j, a) in (0..rows.len()).flat_map(|r| rows.row(r).entries()) {
        squares[j] += a * a;
    }
    placement.sum(&mut squares);
    let columns: Vec<f64> =
        squares.iter().map(|s| (s / model.total_rows() as f64).sqrt()).collect();
    let widest = largest_magnitude(&columns);
    let targets = model.data().targets().iter().copied();
    let slopes = targets.map(|y| objective.loss().derivatives(0.0, y).0.powi(2));
    let slope = (placement.total(slopes.sum()) / model.total_rows() as f64).sqrt();
    let steepest = objective.loss().greatest_curvature().unwrap_or(1.0);
    let sizes = columns.iter().map(|&size| if size > 0.0 { size } else { widest });
    let target = typical_target(model, placement);
    Units {
        // By Cauchy–Schwarz, no coordinate of the gradient at 0 is larger.
        gradient: sizes.clone().map(|size| size * slope).collect(),
        curvature: sizes.map(|size| steepest * size * size + objective.l2()).collect(),
        length: if widest > 0.0 { target / norm(&columns) } else { 0.0 },
    }
}
