//! Scales read off the data, which make the stopping test relative.

use super::{Costs, LinearModel, Units};
use crate::Placement;
use crate::kernels::{largest_magnitude, norm};

/// The root mean square of `f(y)` over the targets of all ranks.
pub(super) fn over_targets(
    model: &LinearModel,
    placement: &Placement,
    f: impl Fn(f64) -> f64,
) -> f64 {
    let squares = model.data().targets().iter().map(|&y| f(y).powi(2)).sum();
    (placement.total(squares) / model.total_rows() as f64).sqrt()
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
    let slope = over_targets(model, placement, |y| objective.loss().derivatives(0.0, y).0);
    let steepest = objective.loss().greatest_curvature().unwrap_or(1.0);
    let sizes = columns.iter().map(|&size| if size > 0.0 { size } else { widest });
    let target = over_targets(model, placement, |y| y);
    Units {
        // By Cauchy–Schwarz, no coordinate of the gradient at 0 is larger.
        gradient: sizes.clone().map(|size| size * slope).collect(),
        curvature: sizes.map(|size| steepest * size * size + objective.l2()).collect(),
        length: if widest > 0.0 { target / norm(&columns) } else { 0.0 },
    }
}
