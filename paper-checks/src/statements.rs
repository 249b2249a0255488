//! The formulas. Each is written once, for floats in trials and for exact numbers in proofs.

use nalgebra::DMatrix;

use crate::polynomial::Number;
use crate::step::{Pair, Relation, Side, Step};

type Relations<T> = Vec<Relation<T>>;

fn equal<T>(left: T, right: T) -> Relations<T> {
    vec![Relation { left, right, is_equality: true }]
}

fn at_most<T>(left: T, right: T) -> Relation<T> {
    Relation { left, right, is_equality: false }
}

fn square<T: Number>(matrix: DMatrix<T>) -> T {
    matrix.dot(&matrix)
}

fn number<T: Number>(whole: i32) -> T {
    T::ratio(whole, 1)
}

/// Whether a formula is as printed or as corrected.
pub(crate) const PRINTED: bool = false;
pub(crate) const CORRECTED: bool = true;

impl<T: Number> Step<T> {
    fn rho(&self) -> T {
        self.rho.clone()
    }

    /// `AᵀE` as printed, or `EᵀA`.
    fn coupling(&self, corrected: bool) -> DMatrix<T> {
        if corrected { self.e.tr_mul(&self.a) } else { self.a.tr_mul(&self.e) }
    }

    /// `(x − x^{k+1})ᵀv` at the probe.
    fn tested(&self, v: DMatrix<T>) -> T {
        (&self.probe.x - &self.new.x).dot(&v)
    }

    /// `ε₁ρ‖Ev‖² + ε₂ρ‖Bv‖²`.
    fn proximal(&self, v: &DMatrix<T>) -> T {
        self.rho()
            * (self.eps[0].clone() * square(&self.e * v)
                + self.eps[1].clone() * square(&self.b * v))
    }

    /// `2ε₁EᵀE + 2ε₂BᵀB`.
    fn proximal_matrix(&self) -> DMatrix<T> {
        (self.e.tr_mul(&self.e) * self.eps[0].clone()
            + self.b.tr_mul(&self.b) * self.eps[1].clone())
            * number::<T>(2)
    }

    /// `(1/2ρ)‖v‖²`.
    fn dual_square(&self, v: DMatrix<T>) -> T {
        T::ratio(1, 2) * self.rho.reciprocal() * square(v)
    }

    /// The paper's `V` around the duals `anchor`, with `factor·Ex` in its first term.
    fn v(&self, at: &Pair<T>, anchor: &DMatrix<T>, factor: T) -> T {
        let error = &at.x - &self.star.x;
        self.dual_square(&at.lambda - anchor - &self.e * &at.x * factor)
            + number::<T>(2) * self.rho() * square(&self.e * &error)
            + self.proximal(&error)
    }

    /// The corrected function `U(anchor)`.
    pub(crate) fn u(&self, at: &Pair<T>, anchor: &DMatrix<T>) -> T {
        let error = &at.x - &self.star.x;
        self.dual_square(&at.lambda - anchor - &self.e * &error * self.rho())
            + T::ratio(1, 2) * self.rho() * square((&self.b - &self.e) * &error)
            + self.proximal(&error)
    }

    /// The decrease `D^k`.
    fn d(&self) -> T {
        let mismatch = &self.a * &self.old.x + &self.e * self.delta() * number::<T>(2);
        T::ratio(1, 2) * self.rho() * square(mismatch) + self.proximal(&self.delta())
    }

    /// `(ρ/2)‖2EΔ − Ax^{k+1}‖²`.
    fn printed_mismatch(&self) -> T {
        T::ratio(1, 2)
            * self.rho()
            * square(&self.e * self.delta() * number::<T>(2) - &self.a * &self.new.x)
    }

    fn no_duals(&self) -> DMatrix<T> {
        &self.star.lambda * T::zero()
    }
}

pub(crate) fn lemma_1<T: Number>(s: &Step<T>) -> Relations<T> {
    let at = |u: &Pair<T>, gap: &T| {
        let primal = (&u.x - &s.star.x).dot(&-s.a.tr_mul(&s.star.lambda));
        at_most(-(primal + (&u.lambda - &s.star.lambda).dot(&(&s.a * &s.star.x))), gap.clone())
    };
    vec![at(&s.probe, &s.probe_gap), at(&s.new, &s.new_gap)]
}

pub(crate) fn lemma_2<T: Number, const FIXED: bool>(s: &Step<T>) -> Relations<T> {
    let on_delta = s.e.tr_mul(&s.e) * number::<T>(4) - s.coupling(FIXED) + s.proximal_matrix();
    let braces =
        (on_delta * s.delta() + s.coupling(FIXED) * &s.old.x) * s.rho() - s.a.tr_mul(&s.new.lambda);
    vec![at_most(s.new_gap.clone() - s.probe_gap.clone(), s.tested(braces))]
}

pub(crate) fn identity_17<T: Number>(s: &Step<T>) -> Relations<T> {
    let duals = |side| s.over(side, |edge, _, _, k| s.new.lambda[(edge, k)].clone());
    equal(
        s.tested(duals(Side::Predecessors) - duals(Side::Successors)),
        s.tested(-s.a.tr_mul(&s.new.lambda)),
    )
}

pub(crate) fn identity_18<T: Number, const FIXED: bool>(s: &Step<T>) -> Relations<T> {
    let delta = s.delta();
    let sums =
        s.over(Side::Predecessors, |_, i, j, k| delta[(j, k)].clone() + delta[(i, k)].clone());
    equal(
        s.tested(sums),
        s.tested((s.e.tr_mul(&s.e) * number::<T>(2) - s.coupling(FIXED)) * &delta),
    )
}

fn counted_delta<T: Number>(s: &Step<T>, side: Side, matrix: &DMatrix<T>) -> Relations<T> {
    let delta = s.delta();
    equal(
        s.tested(s.over(side, |_, i, _, k| delta[(i, k)].clone())),
        s.tested(matrix.tr_mul(matrix) * &delta),
    )
}

pub(crate) fn identity_19<T: Number>(s: &Step<T>) -> Relations<T> {
    counted_delta(s, Side::Predecessors, &s.e)
}

pub(crate) fn identity_20<T: Number>(s: &Step<T>) -> Relations<T> {
    counted_delta(s, Side::Successors, &s.b)
}

pub(crate) fn identity_21<T: Number, const FIXED: bool>(s: &Step<T>) -> Relations<T> {
    let sums =
        s.over(Side::Predecessors, |_, i, j, k| s.old.x[(j, k)].clone() - s.old.x[(i, k)].clone());
    equal(s.tested(sums), s.tested(-s.coupling(FIXED) * &s.old.x))
}

pub(crate) fn identity_23<T: Number>(s: &Step<T>) -> Relations<T> {
    let shifted =
        |at: &Pair<T>| s.dual_square(&at.lambda - &s.star.lambda - &s.e * &at.x * s.rho());
    let ax = &s.a * &s.new.x;
    let rest = s.rho() * (ax.dot(&(&s.e * &s.new.x)) - T::ratio(1, 2) * ax.dot(&ax));
    equal(ax.dot(&(&s.new.lambda - &s.star.lambda)), shifted(&s.old) - shifted(&s.new) + rest)
}

pub(crate) fn identity_24<T: Number>(s: &Step<T>) -> Relations<T> {
    let left = number::<T>(4) * s.rho() * (&s.e * (&s.star.x - &s.new.x)).dot(&(&s.e * s.delta()));
    let error = |at: &Pair<T>| square(&s.e * (&at.x - &s.star.x));
    equal(
        left,
        number::<T>(2) * s.rho() * (error(&s.old) - error(&s.new) - square(&s.e * s.delta())),
    )
}

pub(crate) fn identity_25<T: Number>(s: &Step<T>) -> Relations<T> {
    let left = s.rho() * (&s.star.x - &s.new.x).dot(&(s.proximal_matrix() * s.delta()));
    let error = |at: &Pair<T>| s.proximal(&(&at.x - &s.star.x));
    equal(left, error(&s.old) - error(&s.new) - s.proximal(&s.delta()))
}

pub(crate) fn identity_26<T: Number>(s: &Step<T>) -> Relations<T> {
    let (ax, e_delta) = (&s.a * &s.new.x, &s.e * s.delta());
    let left = number::<T>(2) * s.rho() * ax.dot(&e_delta);
    equal(
        left,
        s.rho() * (T::ratio(1, 2) * square(ax) + number::<T>(2) * square(e_delta))
            - s.printed_mismatch(),
    )
}

/// (29), with `Ex` in `V` as printed, or with `ρEx`.
pub(crate) fn descent_of_v<T: Number, const WITH_RHO: bool>(s: &Step<T>) -> Relations<T> {
    let v = |at| s.v(at, &s.star.lambda, if WITH_RHO { s.rho() } else { T::one() });
    vec![at_most(v(&s.new) + s.printed_mismatch() + s.proximal(&s.delta()), v(&s.old))]
}

pub(crate) fn monotone_v<T: Number>(s: &Step<T>) -> Relations<T> {
    let v = |at| s.v(at, &s.star.lambda, T::one());
    vec![at_most(v(&s.new), v(&s.old))]
}

/// The inequality for any `λ` comes first, since that is the one that the proof establishes.
pub(crate) fn descent_of_u<T: Number>(s: &Step<T>) -> Relations<T> {
    let (any, best) = (&s.probe.lambda, &s.star.lambda);
    let lagrangian_gap = s.new_gap.clone() - any.dot(&(&s.a * &s.new.x));
    vec![
        at_most(s.u(&s.new, any) + s.d() + lagrangian_gap, s.u(&s.old, any)),
        at_most(s.u(&s.new, best) + s.d(), s.u(&s.old, best)),
    ]
}

pub(crate) fn ergodic_printed<T: Number>(s: &Step<T>) -> Relations<T> {
    vec![at_most(
        s.average_gap.clone(),
        s.v(&s.start, &s.no_duals(), T::one()) * T::ratio(1, s.count),
    )]
}

pub(crate) fn ergodic_corrected(s: &Step<f64>) -> Relations<f64> {
    let offset =
        (&s.start.lambda - &s.star.lambda - s.rho * &s.e * (&s.start.x - &s.star.x)).norm();
    let reach = (offset + (2.0 * s.rho * s.u(&s.start, &s.star.lambda)).sqrt())
        / (s.rho * f64::from(s.count));
    vec![
        at_most(s.average_gap, s.u(&s.start, &s.no_duals()) / f64::from(s.count)),
        at_most(-s.average_gap, s.star.lambda.norm() * reach),
        // Squared and scaled to the units that the tolerance is in.
        at_most(s.rho * square(&s.a * &s.average), s.rho * reach * reach),
    ]
}

/// (7).
pub(crate) fn dual_update(s: &Step<f64>) -> Relations<f64> {
    equal((&s.new.lambda - s.duals_of_7(&s.new.x)).amax(), 0.0)
}

/// (6): the new states minimise what it says, so its gradient there is minus a subgradient of `F`.
pub(crate) fn state_update(s: &Step<f64>) -> Relations<f64> {
    vec![at_most(s.new_gap - s.probe_gap, s.tested(s.gradient_of_6(&s.new.x)))]
}
