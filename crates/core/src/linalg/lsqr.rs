//! LSQR (Paige and Saunders 1982): the shortest `x` that minimises `‖Ax − b‖`, from products alone.

use super::kernels::{add_scaled, largest_magnitude, norm};
use crate::cancel::Interrupt;

/// It ends once the residual has fallen by this factor, or is this near to orthogonal to `A`.
const TOLERANCE: f64 = 1e-13;
/// Exact arithmetic would need one step for each row or column. Rounding delays that.
const STEPS_PER_RANK: usize = 20;

fn scale(factor: f64, v: &mut [f64]) {
    v.iter_mut().for_each(|entry| *entry *= factor);
}

/// Scales `v` to length 1, and returns its former length.
fn normalize(v: &mut [f64]) -> f64 {
    let length = norm(v);
    if length > 0.0 {
        scale(1.0 / length, v);
    }
    length
}

/// `product` and `transposed` add `Av` and `Aᵀu` to their second argument. `‖A‖` should be near 1.
pub(crate) fn solve(
    product: impl Fn(&[f64], &mut [f64]),
    transposed: impl Fn(&[f64], &mut [f64]),
    b: &[f64],
    columns: usize,
    interrupt: &Interrupt,
) -> Vec<f64> {
    // Dividing first keeps the squares of a tiny `b` from vanishing.
    let unit = largest_magnitude(b);
    let mut u: Vec<f64> = b.iter().map(|b| b / unit).collect();
    let first_residual = normalize(&mut u);
    let mut v = vec![0.0; columns];
    transposed(&u, &mut v);
    let mut alpha = normalize(&mut v);

    let mut x = vec![0.0; columns];
    let mut direction = v.clone();
    let mut residual = first_residual;
    let mut diagonal = alpha;
    for _ in 0..STEPS_PER_RANK * columns.min(b.len()) {
        let goes_on = residual > TOLERANCE * first_residual && diagonal.abs() > TOLERANCE;
        if !goes_on || interrupt.is_raised() {
            break;
        }
        scale(-alpha, &mut u);
        product(&v, &mut u);
        let beta = normalize(&mut u);
        scale(-beta, &mut v);
        transposed(&u, &mut v);
        alpha = normalize(&mut v);

        let rho = diagonal.hypot(beta);
        let cosine = diagonal / rho;
        let sine = beta / rho;
        add_scaled(unit * cosine * residual / rho, &direction, &mut x);
        scale(-sine * alpha / rho, &mut direction);
        add_scaled(1.0, &v, &mut direction);
        diagonal = -cosine * alpha;
        residual *= sine;
    }
    x
}
