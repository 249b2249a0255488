//! Finding coordinates in which the Hessian is well conditioned.

use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::{Mat, MatRef, Par, Side};

use super::constants::{MILD_INFLATION, TOLERABLE_INFLATION};
use super::model::LinearModel;
use crate::linalg::{Basis, Form, larger, update_qr};
use crate::problem::Structure;

/// Rows that are merged at a time, which stay in the cache.
const PANEL_ROWS: usize = 256;

/// A basis, and the Hessian in it.
pub(super) struct Whitening {
    pub(super) basis: Basis,
    /// With every row at the curvature that the basis was made for.
    pub(super) hessian: Form,
    /// The part of that which comes from no row: the regularizers, and what makes it definite.
    pub(super) rest: Form,
}

/// The diagonal terms of the Hessian, once each column is scaled to a curvature of 1.
struct Columns {
    scales: Vec<f64>,
    /// The L2 term, or a floor of 1 for a column without any curvature.
    ridge: Vec<f64>,
    /// What stands in for the L1 term.
    l1: Vec<f64>,
}

impl Columns {
    fn of(model: &LinearModel, row_curvature: f64) -> Self {
        let d = model.dimension();
        let agents = model.total_agents() as f64;
        let regularizer = &model.regularizer;
        // An L1 term keeps |x_j| below F(0)/l1, as a curvature of about l1²/F(0) would.
        let start_value = model.total_cost(&vec![0.0; d]);
        let l1_curvature = |j: usize| match regularizer.nonsmooth.weights.get(j) {
            Some(weight) if start_value > 0.0 => (agents * weight).powi(2) / start_value,
            _ => 0.0,
        };
        let squares = &model.scaling().mean_squares;
        let mut columns = Self { scales: Vec::new(), ridge: Vec::new(), l1: Vec::new() };
        for (j, square) in squares.iter().enumerate() {
            let ridge = agents * regularizer.ridge.diagonal(j);
            let curvature = row_curvature * square + ridge + l1_curvature(j);
            let is_flat = curvature == 0.0;
            columns.scales.push(if is_flat { 1.0 } else { 1.0 / curvature.sqrt() });
            columns.ridge.push(if is_flat { 1.0 } else { ridge / curvature });
            columns.l1.push(if is_flat { 0.0 } else { l1_curvature(j) / curvature });
        }
        columns
    }

    /// Rows that give the null space a curvature. Any would do, and it is 1, unless an L1
    /// term pushes `x` along it. Then it is `l1` over the size of a typical coefficient.
    fn floor(&self, null: Mat<f64>) -> Mat<f64> {
        if null.nrows() == 0 || self.l1.iter().all(|&value| value == 0.0) {
            return null;
        }
        let curvatures: Vec<f64> = self.l1.iter().map(|value| value.sqrt()).collect();
        diagonal_root(&curvatures) * null.transpose() * &null
    }

    fn rest(&self) -> Form {
        let rest: Vec<f64> = self.ridge.iter().zip(&self.l1).map(|(a, b)| a + b).collect();
        if rest.iter().all(|&value| value == 0.0) {
            Form::Uniform(0.0)
        } else {
            Form::Diagonal(rest)
        }
    }
}

/// The scales that give the Hessian a unit diagonal, and the part of it that then comes from no row.
pub(super) fn unit_scales(model: &LinearModel, row_curvature: f64) -> (Vec<f64>, Form) {
    let columns = Columns::of(model, row_curvature);
    let rest = columns.rest();
    (columns.scales, rest)
}

pub(super) fn whiten(model: &LinearModel, structure: Structure, row_curvature: f64) -> Whitening {
    let d = model.dimension();
    if structure == Structure::Diagonal || d == 1 {
        let (scales, rest) = unit_scales(model, row_curvature);
        return Whitening { basis: Basis::Diagonal(scales), hessian: Form::Uniform(1.0), rest };
    }
    let columns = Columns::of(model, row_curvature);
    let (root, null) = match cholesky_root(model, &columns, row_curvature) {
        Some(root) => (root, Mat::zeros(0, d)),
        None => {
            let root = qr_root(model, &columns, row_curvature);
            let null = null_space(root.as_ref(), model.total_rows());
            (root, columns.floor(null))
        }
    };
    let root = update_qr(with_diagonal(root, &columns.l1), null.as_ref());
    let inverse = triangular_inverse(root.as_ref());

    // Mixing the columns would fill sparse rows, and on large data it costs as much as many iterations.
    let is_sparse = 3 * model.entries() < model.total_rows() * d;
    if (is_sparse || model.is_large()) && inflation(inverse.as_ref()) <= MILD_INFLATION {
        let rest = match null.nrows() {
            0 => columns.rest(),
            _ => Form::Dense(columns.rest().dense(d) + null.transpose() * &null),
        };
        let hessian = Form::Dense(root.transpose() * &root);
        return Whitening { basis: Basis::Diagonal(columns.scales), hessian, rest };
    }
    let rest = match columns.rest() {
        Form::Uniform(_) if null.nrows() == 0 => Form::Uniform(0.0),
        diagonal => {
            let ridge = Mat::from_fn(d, d, |j, k| diagonal.diagonal(j).sqrt() * inverse[(j, k)]);
            let floor = &null * &inverse;
            Form::Dense(ridge.transpose() * &ridge + floor.transpose() * &floor)
        }
    };
    let basis = Basis::Triangular(Mat::from_fn(d, d, |j, k| columns.scales[j] * inverse[(j, k)]));
    Whitening { basis, hessian: Form::Uniform(1.0), rest }
}

/// The Cholesky factor of the scaled Hessian, if it is so well conditioned that this is accurate.
fn cholesky_root(model: &LinearModel, columns: &Columns, row_curvature: f64) -> Option<Mat<f64>> {
    let d = model.dimension();
    let gram = model.gram();
    let hessian = Mat::from_fn(d, d, |j, k| {
        let ridge = if j == k { columns.ridge[j] } else { 0.0 };
        columns.scales[j] * gram[(j, k)] * columns.scales[k] * row_curvature + ridge
    });
    let root = hessian.llt(Side::Lower).ok()?.L().transpose().to_owned();
    // QR is several times slower, which matters only on large data.
    let largest = if model.is_large() { TOLERABLE_INFLATION } else { MILD_INFLATION };
    (inflation(triangular_inverse(root.as_ref()).as_ref()) <= largest).then_some(root)
}

/// The same factor by QR, panel by panel and rank by rank, which never squares a condition number.
fn qr_root(model: &LinearModel, columns: &Columns, row_curvature: f64) -> Mat<f64> {
    let d = model.dimension();
    let rows = model.all_rows();
    let weight = (row_curvature * model.row_weight()).sqrt();
    let mut root = Mat::zeros(d, d);
    for first in (0..rows.len()).step_by(PANEL_ROWS) {
        let mut panel = Mat::zeros(PANEL_ROWS.min(rows.len() - first), d);
        for r in 0..panel.nrows() {
            for (j, a) in rows.row(first + r).entries() {
                panel[(r, j)] = weight * a * columns.scales[j];
            }
        }
        root = update_qr(root, panel.as_ref());
    }
    if let Some(cluster) = model.placement().cluster() {
        let flat = |matrix: &Mat<f64>| -> Vec<f64> {
            (0..d).flat_map(|j| matrix.col_as_slice(j)).copied().collect()
        };
        let mut whole = Mat::zeros(d, d);
        for part in cluster.gather(&flat(&root)) {
            whole = update_qr(whole, MatRef::from_column_major_slice(&part, d, d));
        }
        // Only the first rank has anything to add, so the sum hands its factor to all.
        let mut entries = flat(&whole);
        cluster.sum(&mut entries);
        root = MatRef::from_column_major_slice(&entries, d, d).to_owned();
    }
    with_diagonal(root, &columns.ridge)
}

/// The factor of `rootᵀroot + diag(values)`.
fn with_diagonal(root: Mat<f64>, values: &[f64]) -> Mat<f64> {
    if values.iter().all(|&value| value == 0.0) {
        return root;
    }
    update_qr(root, diagonal_root(values).as_ref())
}

fn diagonal_root(values: &[f64]) -> Mat<f64> {
    Form::Diagonal(values.iter().map(|value| value.sqrt()).collect()).dense(values.len())
}

/// As rows, the directions whose singular value is no more than the rounding of `rows` rows.
fn null_space(root: MatRef<'_, f64>, rows: usize) -> Mat<f64> {
    let d = root.ncols();
    let Ok(svd) = root.svd() else { return Mat::zeros(0, d) };
    let values = svd.S().column_vector();
    let rounding = 4.0 * f64::EPSILON * (rows.max(d) as f64).sqrt() * values[0].max(1.0);
    let rank = values.iter().filter(|&&value| value > rounding).count();
    svd.V().subcols(rank, d - rank).transpose().to_owned()
}

fn triangular_inverse(root: MatRef<'_, f64>) -> Mat<f64> {
    let mut inverse = Mat::zeros(root.nrows(), root.ncols());
    invert_upper_triangular(inverse.as_mut(), root, Par::Seq);
    inverse
}

/// The largest diagonal entry of the scaled Hessian's inverse: a variance inflation factor.
fn inflation(inverse_root: MatRef<'_, f64>) -> f64 {
    inverse_root.row_iter().map(|row| row.squared_norm_l2()).fold(0.0, larger)
}
