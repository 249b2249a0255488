//! Preconditioned conjugate gradients (Hestenes and Stiefel 1952).

use super::form::Form;
use super::kernels::{add_scaled, dot};

/// A solve of `Ax = b` from `x = 0`, for a positive semidefinite `A`. The caller decides when to stop.
pub struct ConjugateGradients<'a> {
    /// `x`.
    pub solution: Vec<f64>,
    /// `rᵀM⁻¹r`, for the residual `r = b − Ax` and the preconditioner `M`.
    pub residual_square: f64,
    /// `bᵀx`, which rises towards `bᵀA⁻¹b` with every step.
    pub energy: f64,
    residual: Vec<f64>,
    direction: Vec<f64>,
    inverse: &'a Form,
}

impl<'a> ConjugateGradients<'a> {
    /// Without a preconditioner.
    pub fn new(b: Vec<f64>) -> Self {
        Self::preconditioned(b, &Form::Uniform(1.0))
    }

    /// `inverse` is `M⁻¹`.
    pub(crate) fn preconditioned(b: Vec<f64>, inverse: &'a Form) -> Self {
        let direction = inverse.product(&b);
        let solution = vec![0.0; b.len()];
        let residual_square = dot(&b, &direction);
        Self { solution, residual_square, energy: 0.0, residual: b, direction, inverse }
    }

    /// Takes one step. `product` returns `Av`.
    pub fn step(&mut self, product: impl FnOnce(&[f64]) -> Vec<f64>) {
        let image = product(&self.direction);
        let alpha = self.residual_square / dot(&self.direction, &image).abs();
        self.energy += alpha * self.residual_square;
        add_scaled(alpha, &self.direction, &mut self.solution);
        add_scaled(-alpha, &image, &mut self.residual);

        let preconditioned = self.inverse.product(&self.residual);
        let square = dot(&self.residual, &preconditioned);
        let beta = square / self.residual_square;
        self.direction.iter_mut().zip(preconditioned).for_each(|(p, z)| *p = z + beta * *p);
        self.residual_square = square;
    }
}
