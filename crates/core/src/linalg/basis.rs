//! A change of variables `x = Bw`, from the working coordinates `w` to the user's.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, Mat, Par};

use super::form::Form;
use super::kernels::products;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Basis {
    /// A diagonal `B`, which keeps sparse rows sparse.
    Diagonal(Vec<f64>),
    /// An upper triangular `B`.
    Triangular(Mat<f64>),
}

impl Basis {
    /// `x = Bw`.
    pub(crate) fn point_to_user(&self, w: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(scales) => products(w, scales),
            Self::Triangular(b) => {
                let mut x = vec![0.0; w.len()];
                let out = ColMut::from_slice_mut(&mut x);
                let w = ColRef::from_slice(w);
                matmul(out, Accum::Replace, b, w, 1.0, Par::Seq);
                x
            }
        }
    }

    /// `w = B⁻¹x`.
    pub(crate) fn point_from_user(&self, x: &[f64]) -> Vec<f64> {
        let mut w = x.to_vec();
        match self {
            Self::Diagonal(scales) => w.iter_mut().zip(scales).for_each(|(w, scale)| *w /= scale),
            Self::Triangular(b) => {
                b.solve_upper_triangular_in_place(ColMut::from_slice_mut(&mut w))
            }
        }
        w
    }

    /// A gradient in `w`, as one in `x`: `B⁻ᵀg`.
    pub(crate) fn gradient_to_user(&self, gradient: &[f64]) -> Vec<f64> {
        let Self::Triangular(b) = self else { return self.point_from_user(gradient) };
        let mut out = gradient.to_vec();
        b.transpose().solve_lower_triangular_in_place(ColMut::from_slice_mut(&mut out));
        out
    }

    /// A gradient in `x`, as one in `w`: `Bᵀg`.
    pub(crate) fn gradient_from_user(&self, gradient: &[f64]) -> Vec<f64> {
        let Self::Triangular(b) = self else { return self.point_to_user(gradient) };
        (b.transpose() * ColRef::from_slice(gradient)).iter().copied().collect()
    }

    pub(crate) fn save(&self, out: &mut Vec<f64>) {
        match self.clone() {
            Self::Diagonal(scales) => Form::Diagonal(scales).save(out),
            Self::Triangular(b) => Form::Dense(b).save(out),
        }
    }

    pub(crate) fn load(numbers: &mut &[f64], d: usize) -> Option<Self> {
        match Form::load(numbers, d)? {
            Form::Uniform(_) => None,
            Form::Diagonal(scales) => Some(Self::Diagonal(scales)),
            Form::Dense(b) => Some(Self::Triangular(b)),
        }
    }
}
