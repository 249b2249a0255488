//! The Cholesky factor of a Hessian, which also proves a bound on its condition number.

use faer::linalg::solvers::{Llt, Solve};
use faer::{ColMut, Mat, Side};

use crate::gram::{self, BLOCKED_SPEEDUP};
use crate::hessian::Hessian;

/// The matrix and its factor then take 256 MiB.
const MOST_COLUMNS: usize = 4096;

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
        let mut lower = gram::lower_triangle(hessian);
        for (j, ridge) in hessian.ridge.iter().enumerate() {
            lower[(j, j)] += ridge;
        }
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
        let factoring = k * k * k / 6.0 / BLOCKED_SPEEDUP;
        let product = 2.0 * hessian.row_lengths().sum::<usize>() as f64 + k;
        Some(((gram::cost(hessian) + factoring) / product).ceil() as usize)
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
