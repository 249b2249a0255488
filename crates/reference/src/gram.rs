//! The matrix `Aᵀ diag(w) A/N`, which is a Hessian without its ridge.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};

use crate::hessian::Hessian;

const PANEL_ROWS: usize = 256;
/// The multiply-adds of a blocked product in the time of one with an index: two vector units of
/// four lanes, against one load and store every other cycle. It decides only the speed.
pub(crate) const BLOCKED_SPEEDUP: f64 = 16.0;

/// Of [`lower_triangle`], in multiply-adds with an index.
pub(crate) fn cost(hessian: &Hessian<'_>) -> f64 {
    indexed_cost(hessian).min(blocked_cost(hessian))
}

fn indexed_cost(hessian: &Hessian<'_>) -> f64 {
    hessian.row_lengths().map(|length| (length * (length + 1) / 2) as f64).sum()
}

fn blocked_cost(hessian: &Hessian<'_>) -> f64 {
    let k = hessian.columns.len() as f64;
    hessian.weights.len() as f64 * (k + k * k / 2.0 / BLOCKED_SPEEDUP)
}

pub(crate) fn lower_triangle(hessian: &Hessian<'_>) -> Mat<f64> {
    let k = hessian.columns.len();
    let mut lower = Mat::zeros(k, k);
    if indexed_cost(hessian) <= blocked_cost(hessian) {
        add_row_by_row(hessian, &mut lower);
    } else {
        add_in_panels(hessian, &mut lower);
    }
    lower
}

fn add_row_by_row(hessian: &Hessian<'_>, lower: &mut Mat<f64>) {
    let share = 1.0 / hessian.weights.len() as f64;
    let mut entries = Vec::new();
    for (r, weight) in hessian.weights.iter().enumerate() {
        entries.clear();
        entries.extend(hessian.rows.row(r).entries());
        for (place, &(j, a)) in entries.iter().enumerate() {
            let column = lower.col_as_slice_mut(j);
            let factor = share * weight * a;
            entries[place..].iter().for_each(|&(i, b)| column[i] += factor * b);
        }
    }
}

fn add_in_panels(hessian: &Hessian<'_>, lower: &mut Mat<f64>) {
    use BlockStructure::{Rectangular, TriangularLower};
    let k = hessian.columns.len();
    let share = 1.0 / hessian.weights.len() as f64;
    let mut numbers = Vec::new();
    for (first, weights) in (0..).step_by(PANEL_ROWS).zip(hessian.weights.chunks(PANEL_ROWS)) {
        numbers.clear();
        numbers.resize(k * weights.len(), 0.0);
        for (line, (row, weight)) in numbers.chunks_exact_mut(k).zip(weights).enumerate() {
            hessian.rows.row(first + line).add_to((share * weight).sqrt(), row);
        }
        let panel = MatRef::from_column_major_slice(&numbers, k, weights.len());
        matmul(
            lower.as_mut(),
            TriangularLower,
            Accum::Add,
            panel,
            Rectangular,
            panel.transpose(),
            Rectangular,
            1.0,
            Par::Seq,
        );
    }
}
