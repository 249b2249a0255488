//! Scales read off the data, for the stopping test and for `auto` parameters.

use super::{Costs, LinearModel, Loss, Units};
use crate::Placement;
use crate::kernels::{largest_magnitude, norm, vectorized};
use crate::lanczos::{generic_vector, ritz_values};

const LANCZOS_STEPS: usize = 60;

/// The root mean square of `f(y)` over the targets of all ranks.
fn over_targets(model: &LinearModel, placement: &Placement, f: impl Fn(f64) -> f64) -> f64 {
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

/// `√(μL)` of an estimate of the mean Hessian at the optimum, on the span of the data.
pub(super) fn typical_curvature(model: &LinearModel, placement: &Placement, _: &Units) -> f64 {
    let (rows, objective) = (model.all_rows(), model.objective());
    let apply = |x: &[f64], out: &mut [f64]| {
        out.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for r in 0..rows.len() {
                    rows.row(r).add_to(rows.row(r).dot(x) / model.total_rows() as f64, out);
                }
            },
        );
        placement.sum(out);
    };
    let d = model.dimension();
    let mut start = vec![0.0; d];
    apply(&generic_vector(d), &mut start);
    let values = ritz_values(start, d.min(LANCZOS_STEPS), apply, |_| {});
    let top = values.last().copied().unwrap_or(0.0);
    let bottom = values.iter().copied().find(|&value| value > 1e-10 * top).unwrap_or(0.0);
    let target = over_targets(model, placement, |y| y);
    let bend = match objective.loss() {
        Loss::LeastSquares => 1.0,
        Loss::Huber => 1.0 / target.max(1.0),
        Loss::Logistic => 0.1,
        Loss::Absolute | Loss::Hinge if target > 0.0 => 1.0 / target,
        Loss::Absolute | Loss::Hinge => 1.0,
    };
    let [mu, l] = [bottom, top].map(|value| bend * value + objective.l2());
    mu.sqrt() * l.sqrt() / model.total_agents() as f64
}
