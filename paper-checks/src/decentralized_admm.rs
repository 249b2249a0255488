//! Claims about a baseline, stated as anyone would state them for a method of their own.

use nalgebra::DMatrix;
use padmm_core::Method;

use crate::{Claim, Point};

/// `(ρ/2)‖|A|(x − x*)‖² + (1/2ρ)‖λ − λ̂‖²`, for the least duals with `Aᵀλ = −α` and `Aᵀλ̂ = −anchor`.
fn energy(point: &Point<'_>, anchor: &DMatrix<f64>) -> f64 {
    let (a, rho) = (point.incidence(), point.parameter("rho"));
    let offset = point.variable("alpha") - anchor;
    // The offset sums to zero, so adding 11ᵀ makes the Laplacian invertible without changing the answer.
    let potentials = (a.transpose() * a).add_scalar(1.0).lu().solve(&offset);
    let dual_distance = potentials.map_or(f64::NAN, |potentials| potentials.dot(&offset));
    rho / 2.0 * (a.abs() * (point.x() - point.x_star())).norm_squared()
        + dual_distance / (2.0 * rho)
}

pub(crate) fn claims(method: Method) -> [Claim; 2] {
    [
        Claim::lyapunov(
            "decentralized-admm-lyapunov",
            "(ρ/2)‖(B − E)(x^k − x*)‖² + (1/2ρ)‖λ^k − λ*‖² never rises",
            method,
            |point| energy(point, &-(point.incidence().transpose() * point.lambda_star())),
        ),
        Claim::rate_bound(
            "decentralized-admm-ergodic",
            "F(x̄^s) − F* ≤ ((ρ/2)‖(B − E)(x⁰ − x*)‖² + (1/2ρ)‖λ⁰‖²)/s",
            method,
            |point| point.objective_gap(point.average()),
            |start| energy(start, &(0.0 * start.x())),
            |s| 1.0 / s as f64,
        ),
    ]
}
