//! The Cholesky factor of a Hessian, which also proves a bound on its condition number.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::{Llt, Solve};
use faer::{Accum, ColMut, Mat, MatRef, Par, Side};

use crate::hessian::Hessian;

const PANEL_ROWS: usize = 256;
/// The matrix and its factor then take 256 MiB.
const MOST_COLUMNS: usize = 4096;
/// The multiply-adds of a blocked product in the time of one with an index: two vector units of
/// four lanes, against one load and store every other cycle. It decides only the speed.
const BLOCKED_SPEEDUP: f64 = 16.0;

/// The factor of a matrix that lies just below a Hessian.
pub(crate) struct Cholesky(Llt<f64>);

impl Cholesky {
    /// `None` if the Hessian is within rounding of a singular matrix.
    pub(crate) fn of(hessian: &Hessian<'_>) -> Option<Self> {
        Self::within(hessian, f64::INFINITY)
    }

    /// It exists only if the Hessian's scaled root has at most this condition number.
    ///
    /// The diagonal is lowered by the least eigenvalue that this allows, and by a bound on all
    /// rounding errors, so that a factorization that succeeds is a proof (Rump, "Verification of
    /// positive definiteness", 2006).
    pub(crate) fn within(hessian: &Hessian<'_>, condition: f64) -> Option<Self> {
        let k = hessian.columns.len();
        let mut lower = lower_triangle(hessian);
        let least = largest_eigenvalue_bound(&lower, &hessian.scales) / (condition * condition);
        let rounding = (k * (hessian.weights.len() + k + 2)) as f64 * f64::EPSILON;
        for (j, scale) in hessian.scales.iter().enumerate() {
            lower[(j, j)] -= rounding * lower[(j, j)] + least * scale * scale;
        }
        lower.llt(Side::Lower).ok().map(Self)
    }

    pub(crate) fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut solution = rhs.to_vec();
        self.0.solve_in_place(ColMut::from_slice_mut(&mut solution).as_mat_mut());
        solution
    }

    /// The products with a Hessian that cost as much as its factor. `None` if that is too large.
    pub(crate) fn cost_in_products(hessian: &Hessian<'_>) -> Option<usize> {
        let k = Some(hessian.columns.len()).filter(|&k| k <= MOST_COLUMNS)? as f64;
        let forming = indexed_cost(hessian).min(blocked_cost(hessian));
        let factoring = k * k * k / 6.0 / BLOCKED_SPEEDUP;
        let product = 2.0 * row_lengths(hessian).sum::<f64>() + k;
        Some(((forming + factoring) / product).ceil() as usize)
    }
}

fn row_lengths(hessian: &Hessian<'_>) -> impl Iterator<Item = f64> {
    (0..hessian.rows.rows()).map(|r| hessian.rows.row(r).entries().len() as f64)
}

fn indexed_cost(hessian: &Hessian<'_>) -> f64 {
    row_lengths(hessian).map(|length| length * (length + 1.0) / 2.0).sum()
}

fn blocked_cost(hessian: &Hessian<'_>) -> f64 {
    let k = hessian.columns.len() as f64;
    hessian.weights.len() as f64 * (k + k * k / 2.0 / BLOCKED_SPEEDUP)
}

fn lower_triangle(hessian: &Hessian<'_>) -> Mat<f64> {
    let k = hessian.columns.len();
    let mut lower = Mat::zeros(k, k);
    if indexed_cost(hessian) <= blocked_cost(hessian) {
        add_row_by_row(hessian, &mut lower);
    } else {
        add_in_panels(hessian, &mut lower);
    }
    for (j, ridge) in hessian.ridge.iter().enumerate() {
        lower[(j, j)] += ridge;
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

/// Gershgorin's, for the scaled matrix.
fn largest_eigenvalue_bound(lower: &Mat<f64>, scales: &[f64]) -> f64 {
    let mut sums = vec![0.0; scales.len()];
    for j in 0..scales.len() {
        sums[j] += lower[(j, j)] / (scales[j] * scales[j]);
        for i in j + 1..scales.len() {
            let size = lower[(i, j)].abs() / (scales[i] * scales[j]);
            sums[i] += size;
            sums[j] += size;
        }
    }
    sums.into_iter().fold(0.0, f64::max)
}
