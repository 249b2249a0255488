//! Quadratic forms: ridge terms, Hessians and the metric of the penalty.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, ColMut, ColRef, Mat, MatMut, MatRef, Par, Side};

use super::kernels::{add_scaled, dot, largest_magnitude, vectorized};

/// A symmetric positive semidefinite matrix, stored as simply as it allows.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Form {
    /// A multiple of the identity.
    Uniform(f64),
    Diagonal(Vec<f64>),
    Dense(Mat<f64>),
}

impl Form {
    #[inline(always)]
    pub(crate) fn diagonal(&self, j: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Diagonal(values) => values[j],
            Self::Dense(matrix) => matrix[(j, j)],
        }
    }

    pub(crate) fn is_dense(&self) -> bool {
        matches!(self, Self::Dense(_))
    }

    pub(crate) fn largest_diagonal(&self) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Diagonal(values) => largest_magnitude(values),
            Self::Dense(matrix) => matrix.diagonal().column_vector().norm_max(),
        }
    }

    /// `out += scale · Fx`.
    #[inline(always)]
    pub(crate) fn add_product(&self, scale: f64, x: &[f64], out: &mut [f64]) {
        match self {
            Self::Uniform(value) => add_scaled(scale * value, x, out),
            Self::Diagonal(values) => {
                for (out, (value, x)) in out.iter_mut().zip(values.iter().zip(x)) {
                    *out += scale * value * x;
                }
            }
            Self::Dense(matrix) => {
                let out = ColMut::from_slice_mut(out);
                matmul(out, Accum::Add, matrix.transpose(), ColRef::from_slice(x), scale, Par::Seq);
            }
        }
    }

    pub(crate) fn product(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; x.len()];
        self.add_product(1.0, x, &mut out);
        out
    }

    /// Sets `out` to the product with each of some vectors of `d` numbers. A dense form is read once.
    pub(crate) fn set_products(&self, vectors: &[f64], d: usize, out: &mut [f64]) {
        let count = vectors.len() / d;
        if let Self::Dense(matrix) = self {
            let out = MatMut::from_column_major_slice_mut(out, d, count);
            let vectors = MatRef::from_column_major_slice(vectors, d, count);
            return matmul(out, Accum::Replace, matrix, vectors, 1.0, Par::Seq);
        }
        for (x, out) in vectors.chunks_exact(d).zip(out.chunks_exact_mut(d)) {
            out.fill(0.0);
            vectorized!(|| self.add_product(1.0, x, out));
        }
    }

    /// `xᵀFx`.
    #[inline(always)]
    pub(crate) fn square(&self, x: &[f64]) -> f64 {
        match self {
            Self::Uniform(value) => value * dot(x, x),
            Self::Diagonal(values) => values.iter().zip(x).map(|(value, x)| value * x * x).sum(),
            Self::Dense(_) => dot(x, &self.product(x)).abs(),
        }
    }

    /// Adds `scale · F` to a column-major `d × d` matrix.
    #[inline(always)]
    pub(crate) fn add_to(&self, scale: f64, out: &mut [f64], d: usize) {
        for (j, column) in out.chunks_exact_mut(d).enumerate() {
            match self {
                Self::Dense(matrix) => add_scaled(scale, matrix.col_as_slice(j), column),
                _ => column[j] += scale * self.diagonal(j),
            }
        }
    }

    pub(crate) fn dense(&self, d: usize) -> Mat<f64> {
        match self {
            Self::Dense(matrix) => matrix.clone(),
            _ => Mat::from_fn(d, d, |i, j| if i == j { self.diagonal(j) } else { 0.0 }),
        }
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        match self {
            Self::Uniform(value) => Self::Uniform(factor * value),
            Self::Diagonal(values) => Self::Diagonal(values.iter().map(|v| factor * v).collect()),
            Self::Dense(matrix) => Self::Dense(factor * matrix),
        }
    }

    /// Appends the form to a snapshot: its kind, and its numbers.
    pub(crate) fn save(&self, out: &mut Vec<f64>) {
        match self {
            Self::Uniform(value) => out.extend([0.0, *value]),
            Self::Diagonal(values) => out.extend([1.0].iter().chain(values)),
            Self::Dense(matrix) => {
                out.push(2.0);
                out.extend((0..matrix.ncols()).flat_map(|j| matrix.col_as_slice(j)));
            }
        }
    }

    /// Takes what [`save`](Self::save) wrote off the front of `numbers`.
    pub(crate) fn load(numbers: &mut &[f64], d: usize) -> Option<Self> {
        match *numbers.split_off_first()? {
            0.0 => Some(Self::Uniform(*numbers.split_off_first()?)),
            1.0 => Some(Self::Diagonal(numbers.split_off(..d)?.to_vec())),
            2.0 => {
                let entries = numbers.split_off(..d * d)?;
                Some(Self::Dense(Mat::from_fn(d, d, |i, j| entries[j * d + i])))
            }
            _ => None,
        }
    }
}

/// A positive definite form with its inverse.
#[derive(Debug, Clone)]
pub(crate) struct Metric {
    pub(crate) form: Form,
    pub(crate) inverse: Form,
    /// The greatest and the least eigenvalue, each to within a factor of `d`.
    pub(crate) greatest: f64,
    pub(crate) least: f64,
}

impl Metric {
    pub(crate) const EUCLIDEAN: Self =
        Self { form: Form::Uniform(1.0), inverse: Form::Uniform(1.0), greatest: 1.0, least: 1.0 };

    /// `None` unless the form is finite and positive definite.
    pub(crate) fn new(form: Form) -> Option<Self> {
        let inverse = match &form {
            Form::Uniform(value) => Form::Uniform(1.0 / value),
            Form::Diagonal(values) => Form::Diagonal(values.iter().map(|v| 1.0 / v).collect()),
            Form::Dense(matrix) => Form::Dense(matrix.llt(Side::Lower).ok()?.inverse()),
        };
        let greatest = form.largest_diagonal();
        let least = 1.0 / inverse.largest_diagonal();
        let is_definite = greatest.is_finite() && least > 0.0;
        is_definite.then_some(Self { form, inverse, greatest, least })
    }

    /// `aᵀMb`.
    pub(crate) fn inner_product(&self, a: &[f64], b: &[f64]) -> f64 {
        if self.is_euclidean() { dot(a, b) } else { dot(a, &self.form.product(b)) }
    }

    pub(crate) fn is_euclidean(&self) -> bool {
        self.form == Self::EUCLIDEAN.form
    }
}
