//! Solving with `Aᵀ diag(w) A/N + l2·I` on some of the columns.

use faer::Mat;

use crate::task::Task;

const PANEL_ROWS: usize = 1024;

/// Whether a dense factorization on this many columns is affordable.
pub(crate) fn is_dense(task: &Task<'_>, columns: usize) -> bool {
    columns <= 1000 && task.y.len() as f64 * (columns * columns) as f64 <= 2e10
}

/// The Hessian with row weights `weights`, restricted to `columns` and scaled to unit columns.
pub(crate) struct Hessian<'a> {
    task: &'a Task<'a>,
    pub(crate) weights: Vec<f64>,
    pub(crate) columns: Vec<usize>,
    /// Singular values, descending, and right singular vectors of the Hessian's square root.
    /// Without them, solves are iterative and no square matrix is formed.
    root: Option<(Vec<f64>, Mat<f64>)>,
}

impl<'a> Hessian<'a> {
    pub(crate) fn new(task: &'a Task<'a>, weights: Vec<f64>, columns: Vec<usize>) -> Self {
        let mut hessian = Self { task, weights, columns, root: None };
        if is_dense(task, hessian.columns.len()) {
            hessian.root = hessian.factor();
        }
        hessian
    }

    /// With every row and column, and a curvature of 1.
    pub(crate) fn of_rows(task: &'a Task<'a>) -> Self {
        Self::new(task, vec![1.0; task.y.len()], (0..task.dimension()).collect())
    }

    /// A singular value below this share of the largest is the factorization's own rounding.
    fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * (self.task.y.len().max(self.columns.len()) as f64).sqrt()
    }

    /// The singular values that are more than rounding.
    fn significant(&self) -> Option<&[f64]> {
        let (values, _) = self.root.as_ref()?;
        Some(&values[..values.partition_point(|&value| value > self.rounding() * values[0])])
    }

    /// The condition number of the root, null space apart. `None` if it was too large to factor.
    pub(crate) fn condition(&self) -> Option<f64> {
        let values = self.significant()?;
        Some(values.last().map_or(1.0, |least| values[0] / least))
    }

    /// As columns, directions along which the Hessian is the identity. The null space is left out.
    pub(crate) fn whitening(&self) -> Option<Mat<f64>> {
        let values = self.significant()?;
        let (_, vectors) = self.root.as_ref()?;
        let entry = |j: usize, k: usize| vectors[(j, k)] / values[k] / self.scale(self.columns[j]);
        Some(Mat::from_fn(self.columns.len(), values.len(), entry))
    }

    fn scale(&self, column: usize) -> f64 {
        self.task.scales[column].hypot(self.task.l2_of(column).sqrt())
    }

    /// Folds the rows into a triangle panel by panel, so the condition number is never squared.
    fn factor(&self) -> Option<(Vec<f64>, Mat<f64>)> {
        let (task, k) = (self.task, self.columns.len());
        if k == 0 {
            return Some((Vec::new(), Mat::new()));
        }
        let mut places = vec![None; task.dimension()];
        let mut triangle = Mat::<f64>::zeros(k, k);
        for (place, &j) in self.columns.iter().enumerate() {
            places[j] = Some((place, self.scale(j)));
            triangle[(place, place)] = task.l2_of(j).sqrt() / self.scale(j);
        }
        let rows: Vec<usize> = (0..task.y.len()).filter(|&r| self.weights[r] > 0.0).collect();
        for panel in rows.chunks(PANEL_ROWS) {
            let mut stacked = Mat::<f64>::zeros(k + panel.len(), k);
            stacked.subrows_mut(0, k).copy_from(&triangle);
            for (line, &r) in (k..).zip(panel) {
                let root = (self.weights[r] / task.y.len() as f64).sqrt();
                for (j, a) in task.a.row(r).entries() {
                    if let Some((place, scale)) = places[j] {
                        stacked[(line, place)] = root * a / scale;
                    }
                }
            }
            triangle = match k {
                1 => Mat::full(1, 1, stacked.norm_l2()),
                _ => triangle_of(&stacked),
            };
        }
        if k == 1 {
            return Some((vec![triangle[(0, 0)]], Mat::full(1, 1, 1.0)));
        }
        let svd = triangle.svd().ok()?;
        Some((svd.S().column_vector().iter().copied().collect(), svd.V().to_owned()))
    }

    /// `None` if it was too large to factor.
    pub(crate) fn has_full_rank(&self) -> Option<bool> {
        Some(self.significant()?.len() == self.columns.len())
    }

    /// `−(H + damping·I)⁻¹ gradient` on the columns, and zero elsewhere. Without damping it takes
    /// no step in the null space.
    pub(crate) fn step(&self, gradient: &[f64], damping: f64) -> Vec<f64> {
        let rhs: Vec<f64> = self.columns.iter().map(|&j| -gradient[j] / self.scale(j)).collect();
        let Some((values, vectors)) = &self.root else {
            return self.unscaled(&self.conjugate_gradients(rhs, damping));
        };
        let mut step = vec![0.0; rhs.len()];
        for (index, &value) in values.iter().enumerate() {
            if damping > 0.0 || value > self.rounding() * values[0] {
                let vector = vectors.col_as_slice(index);
                let length = dot(vector, &rhs) / (value * value + damping);
                step.iter_mut().zip(vector).for_each(|(step, v)| *step += length * v);
            }
        }
        self.unscaled(&step)
    }

    fn unscaled(&self, scaled: &[f64]) -> Vec<f64> {
        let mut full = vec![0.0; self.task.dimension()];
        self.columns.iter().zip(scaled).for_each(|(&j, value)| full[j] = value / self.scale(j));
        full
    }

    /// Not padmm-core's, so that one fault cannot spoil both a run and its reference.
    fn conjugate_gradients(&self, mut residual: Vec<f64>, damping: f64) -> Vec<f64> {
        let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
        let mut size = dot(&residual, &residual);
        let goal = 1e-14 * size;
        for _ in 0..2000 {
            let full = self.unscaled(&direction);
            let weighted: Vec<f64> =
                self.task.predict(&full).iter().zip(&self.weights).map(|(z, w)| z * w).collect();
            let product = self.task.gradient(&full, &weighted);
            let image = self
                .columns
                .iter()
                .zip(&direction)
                .map(|(&j, p)| product[j] / self.scale(j) + damping * p);
            let image: Vec<f64> = image.collect();
            let curvature = dot(&direction, &image);
            if size <= goal || curvature <= self.rounding().powi(2) * dot(&direction, &direction) {
                break;
            }
            for k in 0..solution.len() {
                solution[k] += size / curvature * direction[k];
                residual[k] -= size / curvature * image[k];
            }
            let previous = std::mem::replace(&mut size, dot(&residual, &residual));
            direction.iter_mut().zip(&residual).for_each(|(p, r)| *p = r + size / previous * *p);
        }
        solution
    }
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

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
