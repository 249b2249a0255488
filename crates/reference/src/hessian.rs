//! The Hessian `Aᵀ diag(w) A/N + l2·I` on some of the columns.

use std::borrow::Cow;

use padmm_core::{Matrix, MatrixBuilder};

use crate::task::Task;

/// The Hessian with row weights `weights`, restricted to `columns`. Its vectors have a number for
/// each of those.
pub(crate) struct Hessian<'a> {
    pub(crate) task: &'a Task<'a>,
    pub(crate) weights: Vec<f64>,
    pub(crate) columns: Vec<usize>,
    /// `A`, without the other columns.
    pub(crate) rows: Cow<'a, Matrix>,
    /// Each column's `l2`.
    pub(crate) ridge: Vec<f64>,
    /// The roots of the diagonal, were all weights 1. A column of zeros has a positive one too.
    pub(crate) scales: Vec<f64>,
}

impl<'a> Hessian<'a> {
    /// The columns ascend.
    pub(crate) fn new(task: &'a Task<'a>, weights: Vec<f64>, columns: Vec<usize>) -> Self {
        let rows = match columns.len() == task.dimension() {
            true => Cow::Borrowed(task.a),
            false => Cow::Owned(restricted(task.a, &columns)),
        };
        let ridge = columns.iter().map(|&j| task.l2_of(j)).collect();
        let scales = columns.iter().map(|&j| task.scales[j].hypot(task.l2_of(j).sqrt())).collect();
        Self { task, weights, columns, rows, ridge, scales }
    }

    /// With every row and column, and a curvature of 1.
    pub(crate) fn of_rows(task: &'a Task<'a>) -> Self {
        Self::new(task, vec![1.0; task.y.len()], (0..task.dimension()).collect())
    }

    /// Whether QR and SVD are affordable, where nothing cheaper will do.
    pub(crate) fn affords_qr(&self) -> bool {
        let k = self.columns.len();
        k <= 1000 && self.weights.len() as f64 * (k * k) as f64 <= 2e10
    }

    /// A singular value of the root below this share of the largest is rounding.
    pub(crate) fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * (self.weights.len().max(self.columns.len()) as f64).sqrt()
    }

    /// The product with a vector, in one pass over the rows.
    pub(crate) fn times(&self, v: &[f64]) -> Vec<f64> {
        let share = 1.0 / self.weights.len() as f64;
        let mut product: Vec<f64> = v.iter().zip(&self.ridge).map(|(v, l2)| l2 * v).collect();
        for (r, weight) in self.weights.iter().enumerate() {
            let row = self.rows.row(r);
            row.add_to(share * weight * row.dot(v), &mut product);
        }
        product
    }

    /// The entries that each row stores.
    pub(crate) fn row_lengths(&self) -> impl Iterator<Item = usize> {
        (0..self.rows.rows()).map(|r| self.rows.row(r).entries().len())
    }

    /// Raised where the weights vanish, so that it can be divided by.
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let share = 1.0 / self.weights.len() as f64;
        let mut diagonal = self.ridge.clone();
        for (r, weight) in self.weights.iter().enumerate() {
            self.rows.row(r).entries().for_each(|(j, a)| diagonal[j] += share * weight * a * a);
        }
        diagonal.iter().zip(&self.scales).map(|(h, s)| h.max(f64::EPSILON * s * s)).collect()
    }

    /// `−gradient` on the columns.
    pub(crate) fn descent(&self, gradient: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|&j| -gradient[j]).collect()
    }

    /// With zeros for the other columns.
    pub(crate) fn widened(&self, v: &[f64]) -> Vec<f64> {
        let mut full = vec![0.0; self.task.dimension()];
        self.columns.iter().zip(v).for_each(|(&j, &value)| full[j] = value);
        full
    }
}

fn restricted(a: &Matrix, columns: &[usize]) -> Matrix {
    let mut places = vec![None; a.columns()];
    for (place, &j) in (0u32..).zip(columns) {
        places[j] = Some(place);
    }
    let mut builder = MatrixBuilder::default();
    for r in 0..a.rows() {
        builder.push_row(a.row(r).entries().filter_map(|(j, a)| Some((places[j]? as usize, a))));
    }
    builder.finish(columns.len())
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
