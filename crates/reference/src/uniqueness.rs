//! Whether the minimiser is unique.

use padmm_core::Loss;

use crate::conditioning::Conditioning;
use crate::hessian::Hessian;
use crate::task::Task;

/// All minimisers share the predictions of the rows where the loss is strictly convex, and the
/// coordinates that the L1 term or a bound fixes with strict complementarity. The minimiser is unique
/// if those determine it. Exact ties in a smooth problem can make this say no to a unique one, never
/// the reverse.
pub(crate) fn holds(
    task: &Task<'_>,
    x: &[f64],
    derivatives: &[f64],
    regularizer_subgradient: &[f64],
    of_rows: &Conditioning<'_>,
) -> Option<bool> {
    if task.l2 > 0.0 && task.free.is_none() {
        return Some(true);
    }
    const MARGIN: f64 = 1e-7;
    let unit = task.target_scale;
    // Under a weak ridge, even the rows that carry the fit have tiny derivatives.
    let largest =
        derivatives.iter().fold(0.0f64, |largest, derivative| largest.max(derivative.abs()));
    let derivative_unit = if task.l2 > 0.0 && largest > 0.0 { largest } else { 1.0 };
    let is_strictly_convex = |((z, &y), &derivative): ((f64, &f64), &f64)| match task.loss {
        Loss::LeastSquares | Loss::Logistic => true,
        Loss::Huber => (z - y).abs() < 1.0 - MARGIN,
        _ => {
            let [left, right] = task.one_sided_derivatives(y);
            (derivative - left).min(right - derivative) / derivative_unit
                > MARGIN.max((z - y).abs() / unit)
        }
    };
    let rows = task.predict(x).into_iter().zip(task.y).zip(derivatives);
    let weights: Vec<f64> = rows.map(is_strictly_convex).map(f64::from).collect();
    let is_strictly_active = |j: usize| {
        let [lower, upper] = task.bounds_of(j);
        let distance = (x[j] - lower).min(upper - x[j]) * task.scales[j] / unit;
        // The bound's multiplier is the subgradient less the L1 term's derivative on the inner side.
        let inside = if x[j] - lower < upper - x[j] { lower.next_up() } else { upper.next_down() };
        let multiplier = (regularizer_subgradient[j] - task.l1_of(j) * inside.signum()).abs();
        lower == upper
            || (distance <= MARGIN && multiplier > MARGIN * task.scales[j] * task.derivative_scale)
    };
    let is_free = |&j: &usize| {
        let is_zeroed = regularizer_subgradient[j].abs() < task.l1_of(j) * (1.0 - MARGIN)
            && x[j].abs() * task.scales[j] <= MARGIN * unit;
        !is_zeroed && !is_strictly_active(j)
    };
    let columns: Vec<usize> = match task.free {
        Some(intercept) if task.l2 > 0.0 => vec![intercept],
        _ => (0..x.len()).filter(is_free).collect(),
    };
    if weights.iter().sum::<f64>() < columns.len() as f64 {
        return Some(false);
    }
    if weights == of_rows.hessian.weights && columns == of_rows.hessian.columns {
        return of_rows.has_full_rank();
    }
    Conditioning::of(Hessian::new(task, weights, columns)).has_full_rank()
}
