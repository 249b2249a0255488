//! Typical sizes of the columns and the targets, over the rows of all ranks.

use super::constants::OUTLYING_ENTRY;
use super::rows::Rows;
use crate::Placement;
use crate::linalg::{add_scaled, largest_magnitude, norm};

pub(super) struct Scaling {
    /// The mean square of each column.
    pub(super) mean_squares: Vec<f64>,
    pub(super) typical_target: f64,
}

impl Scaling {
    /// From each column's sum of squares, and the targets held.
    pub(super) fn of(squares: &[f64], targets: &[f64], rows: usize, placement: &Placement) -> Self {
        Self {
            mean_squares: squares.iter().map(|sum| sum / rows as f64).collect(),
            typical_target: typical_target(targets, placement),
        }
    }

    /// The root mean square of each column.
    pub(super) fn column_sizes(&self) -> Vec<f64> {
        self.mean_squares.iter().map(|square| square.sqrt()).collect()
    }

    /// A typical distance in `x`.
    pub(super) fn length(&self) -> f64 {
        let sizes = self.column_sizes();
        if largest_magnitude(&sizes) > 0.0 { self.typical_target / norm(&sizes) } else { 0.0 }
    }
}

/// The geometric mean of the larger half of the targets' sizes. For normal numbers this is about
/// their deviation, but neither outliers nor near-zeros move it much.
fn typical_target(targets: &[f64], placement: &Placement) -> f64 {
    let mean_log_above = |least: f64| {
        let logs = targets.iter().map(|y| y.abs().ln()).filter(|&log| log > least);
        let mut sums = logs.fold([0.0; 2], |[sum, count], log| [sum + log, count + 1.0]);
        placement.sum(&mut sums);
        if sums[1] > 0.0 { sums[0] / sums[1] } else { f64::NEG_INFINITY }
    };
    // The margin keeps targets of one size, whatever the rounding of their mean.
    mean_log_above(mean_log_above(f64::NEG_INFINITY) - 1e-6).exp()
}

/// For each row, the factor of at most 1 that brings its entries within [`OUTLYING_ENTRY`] times the
/// geometric mean of those in their column that are not 0.
pub(super) fn outlier_factors(rows: Rows<'_>, placement: &Placement) -> Vec<f64> {
    let entries = |r: usize| rows.row(r).entries().filter(|entry| entry.1 != 0.0);
    let mut sums = vec![[0.0; 2]; rows.dimension()];
    for (j, a) in (0..rows.len()).flat_map(entries) {
        add_scaled(1.0, &[a.abs().ln(), 1.0], &mut sums[j]);
    }
    placement.sum(sums.as_flattened_mut());
    let caps: Vec<f64> = sums.iter().map(|[logs, n]| OUTLYING_ENTRY * (logs / n).exp()).collect();
    (0..rows.len())
        .map(|r| entries(r).map(|(j, a)| caps[j] / a.abs()).fold(1.0, f64::min))
        .collect()
}

/// How far the targets lie from their median: the upper quartile of the distances. It is the
/// median's own size if all targets are equal.
pub(super) fn target_spread(targets: &[f64], count: usize, placement: &Placement) -> f64 {
    let median = order_statistic(targets.to_vec(), count / 2, placement);
    let distances: Vec<f64> = targets.iter().map(|y| (y - median).abs()).collect();
    let mean = placement.total(distances.iter().sum()) / count as f64;
    let quartile = order_statistic(distances, 3 * count / 4, placement);
    [quartile, mean].into_iter().find(|&spread| spread > 0.0).unwrap_or(median.abs())
}

/// The value with `rank` others below it, among those of all ranks.
fn order_statistic(mut values: Vec<f64>, rank: usize, placement: &Placement) -> f64 {
    if placement.cluster().is_none() {
        return *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    }
    // These integers are in the order of the floats, so 64 halvings find the value exactly.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let (mut low, mut high) = (i64::MIN, i64::MAX);
    while low < high {
        let middle = (low >> 1) + (high >> 1) + (low & high & 1);
        let at_most = values.iter().filter(|value| flip(value.to_bits() as i64) <= middle).count();
        if placement.total(at_most as f64) > rank as f64 {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    f64::from_bits(flip(low) as u64)
}
