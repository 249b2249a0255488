//! Feature matrices, stored by rows.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::linalg::{self, parallel, prefetch};

/// Rows that are made dense at a time.
const PANEL_ROWS: usize = 1024;

/// A matrix of features, one row per example. It is stored sparsely unless most of it is filled.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
    /// `None` when every row is stored in full.
    pattern: Option<Pattern>,
}

#[derive(Debug, Clone, PartialEq, Default)]
struct Pattern {
    ends: Vec<usize>,
    indices: Vec<u32>,
}

/// Collects a [`Matrix`] row by row.
///
/// ```
/// let mut builder = padmm_core::MatrixBuilder::default();
/// builder.push_row([(2, 1.5), (700, -1.0)]);
/// let matrix = builder.finish(1000);
/// assert_eq!((matrix.rows(), matrix.columns()), (1, 1000));
/// ```
#[derive(Debug, Clone, Default)]
pub struct MatrixBuilder {
    pattern: Pattern,
    values: Vec<f64>,
    columns: usize,
    /// While all rows are stored in full there is no pattern, and this counts them instead.
    full_rows: usize,
    full_nonzeros: usize,
}

/// Whether a matrix of this size is stored in full.
fn is_filled(size: usize, nonzeros: usize) -> bool {
    size <= 3 * nonzeros
}

impl MatrixBuilder {
    /// Appends a row of `(column, value)` pairs.
    ///
    /// # Panics
    /// If the columns are not strictly ascending, or are past `u32::MAX`.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.compress();
        let mut width = 0;
        for (column, value) in entries {
            assert!(column >= width, "the columns of a row must be strictly ascending");
            assert!(column <= u32::MAX as usize, "a column's number must fit 32 bits");
            width = column + 1;
            if value != 0.0 {
                self.pattern.indices.push(column as u32);
                self.values.push(value);
            }
        }
        self.columns = self.columns.max(width);
        self.pattern.ends.push(self.values.len());
    }

    /// Appends a row with a value for each column. The matrix is the one that
    /// [`push_row`](Self::push_row) gives, but dense rows are never stored with their indices.
    ///
    /// ```
    /// let mut builder = padmm_core::MatrixBuilder::default();
    /// builder.push_full_row(&[1.5, 0.0, -1.0]);
    /// assert_eq!(builder.finish(0).row(0).dot(&[2.0, 5.0, 1.0]), 2.0);
    /// ```
    ///
    /// # Panics
    /// If the row is longer than `u32::MAX`.
    pub fn push_full_row(&mut self, row: &[f64]) {
        assert!(row.len() <= u32::MAX as usize, "a column's number must fit 32 bits");
        let is_alike = self.full_rows == 0 || row.len() == self.columns;
        if self.pattern.ends.is_empty() && is_alike {
            let nonzeros = self.full_nonzeros + row.iter().filter(|&&value| value != 0.0).count();
            if is_filled(self.values.len() + row.len(), nonzeros) {
                // Adding zero turns -0 into 0, as leaving it out does.
                self.values.extend(row.iter().map(|value| value + 0.0));
                self.columns = row.len();
                self.full_rows += 1;
                self.full_nonzeros = nonzeros;
                return;
            }
        }
        self.compress();
        self.push_nonzeros(row);
    }

    fn push_nonzeros(&mut self, row: &[f64]) {
        let start = self.values.len();
        self.values.resize(start + row.len(), 0.0);
        self.pattern.indices.resize(start + row.len(), 0);
        let indices = &mut self.pattern.indices[start..];
        let values = &mut self.values[start..];
        // A zero is written and then overwritten, since a branch on it would often be mispredicted.
        let mut count = 0;
        for (column, &value) in row.iter().enumerate() {
            indices[count] = column as u32;
            values[count] = value;
            count += usize::from(value != 0.0);
        }
        self.values.truncate(start + count);
        self.pattern.indices.truncate(start + count);
        self.pattern.ends.push(start + count);
        self.columns = self.columns.max(row.len());
    }

    /// Gives the rows that are stored in full a pattern.
    fn compress(&mut self) {
        if self.full_rows > 0 {
            let Self { values, columns, full_rows, .. } = std::mem::take(self);
            (0..full_rows).for_each(|r| self.push_nonzeros(&values[r * columns..][..columns]));
        }
    }

    /// The matrix, widened to at least `columns` columns.
    pub fn finish(mut self, columns: usize) -> Matrix {
        if self.full_rows > 0 && columns <= self.columns {
            let Self { values, columns, full_rows: rows, .. } = self;
            return Matrix { rows, columns, values, pattern: None };
        }
        self.compress();
        let (rows, columns) = (self.pattern.ends.len(), columns.max(self.columns));
        let mut matrix = Matrix { rows, columns, values: self.values, pattern: Some(self.pattern) };
        let size = rows.saturating_mul(columns);
        if is_filled(size, matrix.values.len()) {
            if size > matrix.values.len() {
                let mut full = vec![0.0; size];
                for (r, row) in full.chunks_exact_mut(columns).enumerate() {
                    matrix.row(r).add_to(1.0, row);
                }
                matrix.values = full;
            }
            matrix.pattern = None;
        }
        matrix
    }
}

impl Matrix {
    /// A matrix from its rows. Short rows end in zeros.
    pub fn from_rows<R: AsRef<[f64]>>(rows: impl IntoIterator<Item = R>) -> Self {
        let mut builder = MatrixBuilder::default();
        for row in rows {
            builder.push_row(row.as_ref().iter().copied().enumerate());
        }
        builder.finish(0)
    }

    /// A matrix from all its numbers, row after row.
    pub(crate) fn dense(columns: usize, values: Vec<f64>) -> Self {
        Self { rows: values.len() / columns, columns, values, pattern: None }
    }

    /// A copy with each column multiplied by its scale.
    pub(crate) fn scaled(&self, scales: &[f64]) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        match &self.pattern {
            None => {
                for row in self.values.chunks_exact(self.columns) {
                    values.extend(row.iter().zip(scales).map(|(a, scale)| a * scale));
                }
            }
            Some(Pattern { indices, .. }) => {
                let entries = self.values.iter().zip(indices);
                values.extend(entries.map(|(a, &j)| a * scales[j as usize]));
            }
        }
        Self { values, pattern: self.pattern.clone(), ..*self }
    }

    /// `AB`, for a square `B`.
    pub(crate) fn times(&self, b: &Mat<f64>) -> Self {
        let d = self.columns;
        let mut values = vec![0.0; self.rows * d];
        let multiply = |(index, out): (usize, &mut [f64])| {
            let count = out.len() / d;
            let mut panel = vec![0.0; out.len()];
            for (r, row) in (index * PANEL_ROWS..).zip(panel.chunks_exact_mut(d)) {
                self.row(r).add_to(1.0, row);
            }
            let rows = MatRef::from_column_major_slice(&panel, d, count);
            let out = MatMut::from_column_major_slice_mut(out, d, count);
            matmul(out, Accum::Replace, b.transpose(), rows, 1.0, Par::Seq);
        };
        parallel::in_order(values.chunks_mut(PANEL_ROWS * d).enumerate(), multiply, drop);
        Self::dense(d, values)
    }

    /// The numbers kept, of which some may be 0.
    pub(crate) fn stored(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn nonzeros(&self) -> usize {
        self.values.iter().filter(|&&value| value != 0.0).count()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> Row<'_> {
        match &self.pattern {
            None => {
                Row { indices: None, values: &self.values[row * self.columns..][..self.columns] }
            }
            Some(Pattern { ends, indices }) => {
                let span = if row == 0 { 0 } else { ends[row - 1] }..ends[row];
                Row { indices: Some(&indices[span.clone()]), values: &self.values[span] }
            }
        }
    }
}

/// A row of a [`Matrix`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    indices: Option<&'a [u32]>,
    values: &'a [f64],
}

impl<'a> Row<'a> {
    /// The stored `(column, value)` pairs, ascending. Some values may be zero.
    #[inline(always)]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + 'a {
        let column = move |k: usize| self.indices.map_or(k, |indices| indices[k] as usize);
        self.values.iter().enumerate().map(move |(k, &value)| (column(k), value))
    }

    /// `aᵀx`.
    #[inline(always)]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self.indices {
            None => linalg::dot(self.values, x),
            Some(indices) => {
                assert_within(indices, x.len());
                // SAFETY: the indices were just checked.
                self.dot_with(|j| unsafe { *x.get_unchecked(j) })
            }
        }
    }

    /// `Σ a_j x(j)`, over the stored entries.
    #[inline(always)]
    pub(crate) fn dot_with(self, x: impl Fn(usize) -> f64) -> f64 {
        let Some(indices) = self.indices else {
            return self.entries().map(|(j, a)| a * x(j)).sum();
        };
        let (index_pairs, last_index) = indices.as_chunks::<2>();
        let (value_pairs, last_value) = self.values.as_chunks::<2>();
        // Two sums, so that an addition need not wait for the one before.
        let mut even = 0.0;
        let mut odd = 0.0;
        for (j, a) in index_pairs.iter().zip(value_pairs) {
            even += a[0] * x(j[0] as usize);
            odd += a[1] * x(j[1] as usize);
        }
        last_index.iter().zip(last_value).fold(even + odd, |sum, (&j, a)| sum + a * x(j as usize))
    }

    /// `out += scale · a`.
    #[inline(always)]
    pub fn add_to(self, scale: f64, out: &mut [f64]) {
        match self.indices {
            None => linalg::add_scaled(scale, self.values, out),
            Some(indices) => {
                assert_within(indices, out.len());
                let (index_runs, last_indices) = indices.as_chunks::<4>();
                let (value_runs, last_values) = self.values.as_chunks::<4>();
                // A row's columns differ, so several can be read before any is written.
                for (j, a) in index_runs.iter().zip(value_runs) {
                    prefetch(a);
                    prefetch(j);
                    // SAFETY: the indices were just checked.
                    let old = j.map(|j| unsafe { *out.get_unchecked(j as usize) });
                    for k in 0..4 {
                        // SAFETY: likewise.
                        *unsafe { out.get_unchecked_mut(j[k] as usize) } = old[k] + scale * a[k];
                    }
                }
                for (&j, a) in last_indices.iter().zip(last_values) {
                    out[j as usize] += scale * a;
                }
            }
        }
    }

    /// A row with the same pattern.
    #[inline(always)]
    pub(crate) fn with_values(self, values: &'a [f64]) -> Self {
        Self { values: &values[..self.values.len()], ..self }
    }

    /// `out_j += scale · a_j²`.
    #[inline(always)]
    pub(crate) fn add_squares_to(self, scale: f64, out: &mut [f64]) {
        match self.indices {
            None => out.iter_mut().zip(self.values).for_each(|(out, a)| *out += scale * a * a),
            Some(_) => self.entries().for_each(|(j, a)| out[j] += scale * a * a),
        }
    }

    /// Adds `scale · aaᵀ` to the lower triangle of a column-major `d × d` matrix.
    #[inline(always)]
    pub(crate) fn add_lower_square_to(self, scale: f64, d: usize, out: &mut [f64]) {
        for (k, (j, a)) in self.entries().enumerate() {
            let column = &mut out[j * d..][..d];
            let values = &self.values[k..];
            match self.indices {
                None => linalg::add_scaled(scale * a, values, &mut column[j..]),
                Some(all) => Row { indices: Some(&all[k..]), values }.add_to(scale * a, column),
            }
        }
    }

    pub(crate) fn norm_squared(self) -> f64 {
        linalg::dot(self.values, self.values)
    }
}

/// A row's indices ascend, so the last one speaks for all.
#[inline(always)]
fn assert_within(indices: &[u32], len: usize) {
    assert!(
        indices.last().is_none_or(|&last| (last as usize) < len),
        "the vector is shorter than the row"
    );
}
