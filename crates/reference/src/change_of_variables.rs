//! Changes of variables that leave the problem the same and make it well conditioned.

use faer::{ColRef, Mat};
use padmm_core::{Dataset, Matrix, MatrixBuilder};

use crate::task::Task;

/// A column is centred if it lies this many times its range from zero.
const FAR: f64 = 1e3;
/// A smaller relative range is rounding, and the column is a constant.
const CONSTANT: f64 = 1e-14;

/// Columns and targets moved to near zero, with a constant column to make up for it.
pub(crate) struct Centring {
    constant: usize,
    level: f64,
    /// Each is one of its column's own values, so subtracting it is exact.
    centres: Vec<f64>,
    target_centre: f64,
}

impl Centring {
    /// `None` if nothing is far from zero, or no constant column is free of regularizers and bounds.
    pub(crate) fn of(task: &Task<'_>) -> Option<Self> {
        let d = task.dimension();
        let mut first = vec![0.0; d];
        task.a.row(0).add_to(1.0, &mut first);
        let mut range = vec![0.0f64; d];
        let mut counts = vec![0; d];
        for (j, a) in (0..task.y.len()).flat_map(|r| task.a.row(r).entries()) {
            range[j] = range[j].max((a - first[j]).abs());
            counts[j] += 1;
        }
        let is_filled = |j: usize| counts[j] == task.y.len() && first[j] != 0.0;
        let is_free = |j: usize| task.l2_of(j) == 0.0 && task.kinks_of(j).next().is_none();
        let constant = (0..d).rev().find(|&j| is_filled(j) && range[j] == 0.0 && is_free(j))?;
        let centre = |j: usize| {
            let is_far = (CONSTANT..1.0 / FAR).contains(&(range[j] / first[j].abs()));
            if is_filled(j) && is_far { first[j] } else { 0.0 }
        };
        let centres: Vec<f64> = (0..d).map(centre).collect();
        let target_centre = if task.loss.classifies() { 0.0 } else { far_median(task.y) };
        let is_needed = target_centre != 0.0 || centres.iter().any(|&centre| centre != 0.0);
        is_needed.then_some(Self { constant, level: first[constant], centres, target_centre })
    }

    pub(crate) fn data(&self, task: &Task<'_>) -> Option<Dataset> {
        let mut features = MatrixBuilder::default();
        for r in 0..task.y.len() {
            features.push_row(task.a.row(r).entries().map(|(j, a)| (j, a - self.centres[j])));
        }
        let targets = task.y.iter().map(|y| y - self.target_centre).collect();
        Dataset::new(features.finish(task.dimension()), targets).ok()
    }

    /// From a solution of the centred problem to one of the original.
    pub(crate) fn restore(&self, x: &mut [f64]) {
        let moved = self.target_centre - crate::hessian::dot(&self.centres, x);
        x[self.constant] += moved / self.level;
    }
}

/// The median, if most values are near it and far from zero. Otherwise 0.
fn far_median(values: &[f64]) -> f64 {
    let median = *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let near = values.iter().filter(|&&value| FAR * (value - median).abs() < median.abs()).count();
    if 2 * near > values.len() { median } else { 0.0 }
}

/// The rows times `directions`.
pub(crate) fn transformed(task: &Task<'_>, directions: &Mat<f64>) -> Option<Dataset> {
    let row = |r: usize| {
        let mut dense = vec![0.0; task.dimension()];
        task.a.row(r).add_to(1.0, &mut dense);
        (directions.transpose() * ColRef::from_slice(&dense)).iter().copied().collect::<Vec<f64>>()
    };
    Dataset::new(Matrix::from_rows((0..task.y.len()).map(row)), task.y.to_vec()).ok()
}
