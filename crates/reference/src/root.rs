//! The square root of a Hessian, by QR and SVD. The condition number is never squared.

use faer::Mat;

use crate::hessian::{Hessian, dot};

const PANEL_ROWS: usize = 1024;

/// The singular value decomposition of a Hessian's square root, scaled to unit columns.
pub(crate) struct Root {
    /// Descending.
    values: Vec<f64>,
    /// The right singular vectors.
    vectors: Mat<f64>,
    scales: Vec<f64>,
    rounding: f64,
}

impl Root {
    /// `None` if the Hessian is too large to factor.
    pub(crate) fn of(hessian: &Hessian<'_>) -> Option<Self> {
        if !hessian.affords_qr() {
            return None;
        }
        let (values, vectors) = match hessian.columns.len() {
            0 => (Vec::new(), Mat::new()),
            1 => (vec![fold_rows(hessian)[(0, 0)]], Mat::full(1, 1, 1.0)),
            _ => {
                let svd = fold_rows(hessian).svd().ok()?;
                (svd.S().column_vector().iter().copied().collect(), svd.V().to_owned())
            }
        };
        Some(Self { values, vectors, scales: hessian.scales.clone(), rounding: hessian.rounding() })
    }

    /// The singular values that are more than rounding.
    fn significant(&self) -> &[f64] {
        let values = &self.values;
        &values[..values.partition_point(|&value| value > self.rounding * values[0])]
    }

    /// The condition number, null space apart.
    pub(crate) fn condition(&self) -> f64 {
        self.significant().last().map_or(1.0, |least| self.values[0] / least)
    }

    pub(crate) fn has_full_rank(&self) -> bool {
        self.significant().len() == self.scales.len()
    }

    /// As columns, directions along which the Hessian is the identity. The null space is left out.
    pub(crate) fn whitening(&self) -> Mat<f64> {
        let values = self.significant();
        let entry = |j: usize, k: usize| self.vectors[(j, k)] / values[k] / self.scales[j];
        Mat::from_fn(self.scales.len(), values.len(), entry)
    }

    /// `(H + damping·S²)⁻¹ rhs`, for the columns' scales `S`. Without damping the solution has no
    /// part in the null space.
    pub(crate) fn solve(&self, rhs: &[f64], damping: f64) -> Vec<f64> {
        let unscale = |v: &[f64]| v.iter().zip(&self.scales).map(|(v, scale)| v / scale).collect();
        let rhs: Vec<f64> = unscale(rhs);
        let mut solution = vec![0.0; rhs.len()];
        for (index, &value) in self.values.iter().enumerate() {
            if damping > 0.0 || value > self.rounding * self.values[0] {
                let vector = self.vectors.col_as_slice(index);
                let length = dot(vector, &rhs) / (value * value + damping);
                solution.iter_mut().zip(vector).for_each(|(sum, v)| *sum += length * v);
            }
        }
        unscale(&solution)
    }
}

/// Folds the rows into a triangle, panel by panel.
fn fold_rows(hessian: &Hessian<'_>) -> Mat<f64> {
    let Hessian { weights, scales, .. } = hessian;
    let k = scales.len();
    let mut triangle = Mat::<f64>::zeros(k, k);
    for (j, ridge) in hessian.ridge.iter().enumerate() {
        triangle[(j, j)] = ridge.sqrt() / scales[j];
    }
    let rows: Vec<usize> = (0..weights.len()).filter(|&r| weights[r] > 0.0).collect();
    for panel in rows.chunks(PANEL_ROWS) {
        let mut stacked = Mat::<f64>::zeros(k + panel.len(), k);
        stacked.subrows_mut(0, k).copy_from(&triangle);
        for (line, &r) in (k..).zip(panel) {
            let root = (weights[r] / weights.len() as f64).sqrt();
            for (j, a) in hessian.rows.row(r).entries() {
                stacked[(line, j)] = root * a / scales[j];
            }
        }
        triangle = match k {
            1 => Mat::full(1, 1, stacked.norm_l2()),
            _ => triangle_of(&stacked),
        };
    }
    triangle
}

/// The `R` of a matrix that has a triangle on top.
///
/// faer's QR passes over a column that depends on the others to within 10⁻¹² or so, which leaves
/// a zero on the diagonal. Givens rotations then do the work again, and lose nothing.
fn triangle_of(stacked: &Mat<f64>) -> Mat<f64> {
    let k = stacked.ncols();
    let quick = stacked.qr().thin_R().to_owned();
    if (0..k).all(|j| quick[(j, j)].abs() > 1e-8 * stacked.col(j).norm_l2()) {
        return quick;
    }
    let mut rows: Vec<Vec<f64>> =
        stacked.row_iter().map(|row| row.iter().copied().collect()).collect();
    let (triangle, below) = rows.split_at_mut(k);
    for row in below {
        for (j, pivot) in triangle.iter_mut().enumerate() {
            if row[j].abs() < 1e-100 {
                continue;
            }
            let length = pivot[j].hypot(row[j]);
            let (cos, sin) = (pivot[j] / length, row[j] / length);
            for (p, r) in pivot[j..].iter_mut().zip(&mut row[j..]) {
                (*p, *r) = (cos * *p + sin * *r, cos * *r - sin * *p);
            }
        }
    }
    Mat::from_fn(k, k, |i, j| triangle[i][j])
}
