//! Proofs in exact arithmetic.

use nalgebra::DMatrix;
use num_traits::One;

use crate::polynomial::{Exact, Number};
use crate::step::{Pair, Statement, Step};

pub(crate) fn column(values: &[Exact]) -> DMatrix<Exact> {
    DMatrix::from_column_slice(values.len(), 1, values)
}

pub(crate) fn pair(x: [Exact; 2], lambda: Exact) -> Pair<Exact> {
    Pair { x: column(&x), lambda: column(&[lambda]) }
}

/// A step on one edge with every quantity unknown, and `F` replaced by its tangent at the new states.
///
/// A convex `F` lies above that tangent, so an inequality that is an equality here holds for it.
/// Both sides of every statement are sums over edges and coordinates, so one edge speaks for all graphs.
fn symbolic_step() -> Step<Exact> {
    let [rho, eps1, eps2, x_star, lambda_star, a, b, lambda, a_new, b_new, z_i, z_j, any] =
        Exact::symbols();
    let star = pair([x_star.clone(), x_star], lambda_star);
    let mut step = Step::at_start(vec![(0, 1)], rho, [eps1, eps2], star, pair([a, b], lambda));
    step.probe = pair([z_i, z_j], any);
    let x = column(&[a_new, b_new]);
    let (gradient, x_star) = (step.gradient_of_6(&x), step.star.x.clone());
    step.advance(Pair { lambda: step.duals_of_7(&x), x }, |at| (&x_star - at).dot(&gradient));
    step
}

/// The one-edge identity in the notation of the written proof, and that its `r_i` and `r_j` are what
/// (6) and (7) contribute.
pub(crate) fn one_edge_identity_holds() -> bool {
    let s = symbolic_step();
    let (half, two) = (|| Exact::ratio(1, 2), || Exact::ratio(2, 1));
    let (eps1, eps2, square) = (|| s.eps[0].clone(), || s.eps[1].clone(), |v: Exact| v.clone() * v);
    let unpack = |at: &Pair<Exact>| {
        let (error, l) = (&at.x - &s.star.x, (&at.lambda - &s.probe.lambda) * s.rho.reciprocal());
        [error[0].clone(), error[1].clone(), l[0].clone()].map(|value| move || value.clone())
    };
    let ([a, b, l], [a_new, b_new, l_new]) = (unpack(&s.old), unpack(&s.new));
    let r_i = two() * eps2() * (a_new() - a()) - l_new();
    let r_j = l() + b_new() - two() * a() + b() + two() * (Exact::one() + eps1()) * (b_new() - b());
    let w = |a: Exact, b: Exact, l: Exact| {
        half() * (square(a.clone() + b.clone()) + square(b.clone() + l))
            + eps2() * square(a)
            + eps1() * square(b)
    };
    let contributed =
        column(&[r_i.clone(), r_j.clone()]) * s.rho.clone() - s.a.tr_mul(&s.probe.lambda);
    let left = w(a(), b(), l()) - w(a_new(), b_new(), l_new()) + a_new() * r_i + b_new() * r_j;
    let right = half() * square(a() + b() - two() * b_new())
        + eps2() * square(a_new() - a())
        + eps1() * square(b_new() - b());
    left == right && contributed == s.gradient_of_6(&s.new.x)
}

/// Whether a statement's first relation is an identity on the symbolic step.
pub(crate) fn holds(statement: Statement<Exact>) -> bool {
    statement(&symbolic_step()).first().is_some_and(|relation| relation.left == relation.right)
}
