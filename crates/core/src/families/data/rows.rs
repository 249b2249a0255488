//! Some rows of the data, and the sums over them.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::linalg::vectorized;
use crate::{Dataset, Row};

/// Dense Gram matrices of at least this order are worth a matrix product.
const PRODUCT_ORDER: usize = 16;
const PANEL_ROWS: usize = 128;
/// So are sparse ones with this share of entries, since the product does some 30 terms in the time of one.
const PRODUCT_DENSITY: f64 = 1.0 / 6.0;
/// Rows whose losses are evaluated together, while the rows stay in the nearest cache.
pub(super) const BLOCK_ROWS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub(super) data: &'a Dataset,
    pub(super) indices: &'a [u32],
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.indices.len()
    }

    #[inline(always)]
    pub(super) fn dimension(self) -> usize {
        self.data.features().columns()
    }

    #[inline(always)]
    pub(super) fn row(self, r: usize) -> Row<'a> {
        self.data.features().row(self.indices[r] as usize)
    }

    #[inline(always)]
    pub(super) fn target(self, r: usize) -> f64 {
        self.data.targets()[self.indices[r] as usize]
    }

    pub(super) fn stored(self) -> usize {
        (0..self.len()).map(|r| self.row(r).entries().len()).sum()
    }

    /// The [`BLOCK_ROWS`] rows from `first` on, or as many as there are.
    #[inline(always)]
    pub(super) fn block(self, first: usize) -> Self {
        Self { indices: &self.indices[first..self.len().min(first + BLOCK_ROWS)], ..self }
    }

    /// Of a block, and then zeros.
    #[inline(always)]
    pub(super) fn predictions(self, x: &[f64]) -> [f64; BLOCK_ROWS] {
        let mut predictions = [0.0; BLOCK_ROWS];
        for (r, z) in predictions.iter_mut().enumerate().take(self.len()) {
            *z = self.row(r).dot(x);
        }
        predictions
    }

    /// Of a block, and then zeros.
    #[inline(always)]
    pub(super) fn targets(self) -> [f64; BLOCK_ROWS] {
        std::array::from_fn(|r| if r < self.len() { self.target(r) } else { 0.0 })
    }

    /// `out_j += Σ weight(r) a_rj²` for each column `j`.
    #[inline(always)]
    pub(super) fn add_squares(self, weight: impl Fn(usize) -> f64, out: &mut [f64]) {
        for r in 0..self.len() {
            self.row(r).add_squares_to(weight(r), out);
        }
    }

    /// `out += Σ weight(r, a_rᵀx) a_r`.
    #[inline(always)]
    pub(super) fn add_combination(
        self,
        weight: impl Fn(usize, f64) -> f64,
        x: &[f64],
        out: &mut [f64],
    ) {
        for r in 0..self.len() {
            let row = self.row(r);
            row.add_to(weight(r, row.dot(x)), out);
        }
    }

    /// `AᵀA`.
    pub(super) fn gram(self) -> Mat<f64> {
        let d = self.dimension();
        let mut lower = vec![0.0; d * d];
        vectorized!(|| self.add_gram(|_| 1.0, &mut lower, &mut Vec::new()));
        symmetric(&lower, d)
    }

    /// Adds `Σ weight(r) a_r a_rᵀ` to the lower triangle of the column-major `d × d` matrix `out`.
    #[inline(always)]
    pub(super) fn add_gram(
        self,
        weight: impl Fn(usize) -> f64,
        out: &mut [f64],
        panel: &mut Vec<f64>,
    ) {
        let d = self.dimension();
        if d < PRODUCT_ORDER || (self.stored() as f64) < PRODUCT_DENSITY * (self.len() * d) as f64 {
            for r in (0..self.len()).filter(|&r| weight(r) != 0.0) {
                self.row(r).add_lower_square_to(weight(r), d, out);
            }
            return;
        }
        let weighted = (0..self.len()).map(|r| (self.row(r), weight(r)));
        add_weighted_squares(weighted.filter(|row| row.1 != 0.0), d, out, panel);
    }

    /// Adds `root(r) root(s) a_rᵀ diag(scale) a_s` for the `chosen` rows to the lower triangle of
    /// the column-major matrix `out`.
    #[inline(always)]
    pub(super) fn add_kernel(
        self,
        chosen: &[(usize, f64)],
        scale: impl Fn(usize) -> f64,
        out: &mut [f64],
        panel: &mut Vec<f64>,
    ) {
        let d = self.dimension();
        let k = chosen.len();
        panel.clear();
        if k >= PRODUCT_ORDER && self.stored() == self.len() * d {
            panel.extend((0..d).map(|j| scale(j).sqrt()));
            panel.resize((k + 1) * d, 0.0);
            let (roots, scaled) = panel.split_at_mut(d);
            for (&(r, root), scaled) in chosen.iter().zip(scaled.chunks_exact_mut(d)) {
                self.row(r).add_to(root, scaled);
                scaled.iter_mut().zip(&*roots).for_each(|(a, root)| *a *= root);
            }
            return add_square(MatRef::from_row_major_slice(scaled, k, d), out);
        }
        panel.resize(d, 0.0);
        for (column, &(r, root)) in chosen.iter().enumerate() {
            self.row(r).entries().for_each(|(j, a)| panel[j] = root * a * scale(j));
            for (position, &(s, other)) in chosen.iter().enumerate().skip(column) {
                out[column * k + position] += other * self.row(s).dot(panel);
            }
            self.row(r).entries().for_each(|(j, _)| panel[j] = 0.0);
        }
    }
}

/// The symmetric matrix with this column-major lower triangle.
pub(super) fn symmetric(lower: &[f64], d: usize) -> Mat<f64> {
    Mat::from_fn(d, d, |i, j| lower[i.min(j) * d + i.max(j)])
}

/// Adds `Σ weight · a aᵀ` to the lower triangle of `out`, by matrix products on panels of rows.
#[inline(always)]
pub(super) fn add_weighted_squares<'a>(
    mut rows: impl Iterator<Item = (Row<'a>, f64)>,
    d: usize,
    out: &mut [f64],
    panel: &mut Vec<f64>,
) {
    loop {
        panel.clear();
        for (row, weight) in rows.by_ref().take(PANEL_ROWS) {
            let start = panel.len();
            panel.resize(start + d, 0.0);
            row.add_to(weight.sqrt(), &mut panel[start..]);
        }
        if panel.is_empty() {
            return;
        }
        add_square(MatRef::from_column_major_slice(panel, d, panel.len() / d), out);
    }
}

/// Adds `M Mᵀ` to the lower triangle of `out`.
fn add_square(m: MatRef<'_, f64>, out: &mut [f64]) {
    let out = MatMut::from_column_major_slice_mut(out, m.nrows(), m.nrows());
    let lower = BlockStructure::TriangularLower;
    let full = BlockStructure::Rectangular;
    matmul(out, lower, Accum::Add, m, full, m.transpose(), full, 1.0, Par::Seq);
}
