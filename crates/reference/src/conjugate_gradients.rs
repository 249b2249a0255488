//! Preconditioned conjugate gradients.
//!
//! Not padmm-core's, so that one fault cannot spoil both a run and its reference.

use crate::cholesky::Cholesky;
use crate::hessian::{Hessian, dot};

/// The system `(H + damping·S²) v = rhs`, for the columns' scales `S`.
pub(crate) struct System<'a> {
    pub(crate) hessian: &'a Hessian<'a>,
    pub(crate) damping: f64,
    pub(crate) rhs: &'a [f64],
}

pub(crate) struct Solution {
    pub(crate) vector: Vec<f64>,
    pub(crate) products: usize,
    /// The products ran out.
    pub(crate) is_cut_short: bool,
}

impl System<'_> {
    /// Reduces the residual by the factor `tolerance`, in the norm of the inverse preconditioner.
    /// That is `factor`, or else the diagonal.
    pub(crate) fn solve(
        &self,
        factor: Option<&Cholesky>,
        tolerance: f64,
        most_products: usize,
    ) -> Solution {
        if let Some(factor) = factor {
            return self.iterate(&|residual| factor.solve(residual), tolerance, most_products);
        }
        let diagonal = self.hessian.diagonal();
        let jacobi =
            |residual: &[f64]| residual.iter().zip(&diagonal).map(|(r, h)| r / h).collect();
        self.iterate(&jacobi, tolerance, most_products)
    }

    fn iterate(
        &self,
        precondition: &dyn Fn(&[f64]) -> Vec<f64>,
        tolerance: f64,
        most_products: usize,
    ) -> Solution {
        let mut vector = vec![0.0; self.rhs.len()];
        let mut residual = self.rhs.to_vec();
        let mut direction = precondition(&residual);
        let mut size = dot(&residual, &direction);
        let goal = tolerance * tolerance * size;
        let mut products = 0;
        while size > goal && products < most_products {
            products += 1;
            let mut image = self.hessian.times(&direction);
            let mut squared_norm = 0.0;
            for ((image, p), scale) in image.iter_mut().zip(&direction).zip(&self.hessian.scales) {
                *image += self.damping * scale * scale * p;
                squared_norm += (scale * p).powi(2);
            }
            let curvature = dot(&direction, &image);
            if curvature <= self.hessian.rounding().powi(2) * squared_norm {
                break;
            }
            let length = size / curvature;
            vector.iter_mut().zip(&direction).for_each(|(v, p)| *v += length * p);
            residual.iter_mut().zip(&image).for_each(|(r, q)| *r -= length * q);
            let preconditioned = precondition(&residual);
            let previous = std::mem::replace(&mut size, dot(&residual, &preconditioned));
            let momentum = size / previous;
            direction.iter_mut().zip(&preconditioned).for_each(|(p, z)| *p = z + momentum * *p);
        }
        Solution { vector, products, is_cut_short: size > goal && products == most_products }
    }
}
