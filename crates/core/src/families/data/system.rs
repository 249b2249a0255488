//! The linear system behind every local solve.

use faer::dyn_stack::{MemBuffer, StackReq};

use super::constants::*;
use super::rows::{Rows, add_weighted_squares};
use super::subproblem::Terms;
use crate::linalg::cholesky::{self, BLOCK, substitute, substitute_in_blocks};
use crate::linalg::{ConjugateGradients, Form};

/// What solves with `H = Aᵀ diag(w) A + S`, `w ≥ 0`, `S ≻ 0`: as a rule, a Cholesky factorization.
///
/// With a diagonal `S` and fewer weighted rows than columns it factors the rows' side, by Woodbury's identity, so a
/// wide agent never forms a `d × d` matrix. If even that would be large beside the rows, it takes conjugate gradients.
#[derive(Default)]
pub(super) struct System {
    /// The rows with `w > 0`, each with `√w`.
    weighted: Vec<(usize, f64)>,
    order: usize,
    is_blocked: bool,
    /// Column-major, lower triangle, with the diagonal inverted.
    factor: Vec<f64>,
    /// In place of a factor, the inverse of the diagonal that preconditions conjugate gradients.
    jacobi: Option<Form>,
}

/// Whether a factor of this order is small, or not much larger than the rows.
pub(super) fn suits_factor(rows: Rows<'_>, order: usize) -> bool {
    order <= MODERATE_DIMENSION || (order * order) as f64 <= ROW_GROWTH * rows.stored() as f64
}

/// Memory that factoring and solving reuse.
pub(super) struct Scratch {
    pub(super) panel: Vec<f64>,
    stack: MemBuffer,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { panel: Vec::new(), stack: MemBuffer::new(StackReq::new::<f64>(8)) }
    }
}

impl System {
    /// With a dense `S`, from the lower triangle of `Aᵀ diag(w) A`.
    pub(super) fn of_gram(gram: &[f64], terms: Terms<'_>, scratch: &mut Scratch) -> Self {
        let d = terms.rows.dimension();
        let mut system =
            Self { order: d, is_blocked: d >= 4 * BLOCK, factor: gram.to_vec(), ..Self::default() };
        terms.quadratic.add_to(&mut system.factor, d);
        if !cholesky::factor(&mut system.factor, d, &mut scratch.stack) {
            system.factor.fill(f64::NAN);
        }
        system
    }

    /// A bound, by trial, on the error of a solution relative to its size.
    pub(super) fn relative_error(&self) -> f64 {
        if self.jacobi.is_some() { NEWTON_CG_TOLERANCE.sqrt() } else { 0.0 }
    }

    /// That of the factor, or 0 if there is none.
    pub(super) fn order(&self) -> usize {
        self.order
    }

    pub(super) fn is_factored(&self) -> bool {
        self.factor.first().is_none_or(|pivot| !pivot.is_nan())
    }

    /// `S` is the quadratic term's Hessian, plus the L1 terms at these curvatures.
    #[inline(always)]
    pub(super) fn factor(
        &mut self,
        terms: Terms<'_>,
        w: impl Fn(usize) -> f64,
        l1_curvatures: &[f64],
        Scratch { panel, stack }: &mut Scratch,
    ) {
        let Terms { rows, nonsmooth, quadratic, .. } = terms;
        let d = rows.dimension();
        let is_dense = quadratic.is_dense() || nonsmooth.directions.is_some();
        let diagonal = move |j| terms.diagonal(l1_curvatures, j);
        self.weighted.clear();
        if !is_dense {
            self.weighted.extend((0..rows.len()).filter(|&r| w(r) > 0.0).map(|r| (r, w(r).sqrt())));
        }
        let k = if is_dense { d } else { self.weighted.len().min(d) };
        self.jacobi = (!is_dense && !suits_factor(rows, k)).then(|| {
            let mut diagonal: Vec<f64> = (0..d).map(diagonal).collect();
            // With fewer rows than columns, `S` alone leaves most eigenvalues at exactly 1.
            if k == d {
                rows.add_squares(&w, &mut diagonal);
            }
            Form::Diagonal(diagonal.iter().map(|entry| 1.0 / entry).collect())
        });
        let k = if self.jacobi.is_some() { 0 } else { k };
        self.order = k;
        self.is_blocked = is_dense && d >= 4 * BLOCK;
        if self.jacobi.is_some() {
            return self.factor.clear();
        }
        // Rounding can cost a nearly singular matrix its definiteness; a small shift restores it.
        for shift in [0.0, 1e-14, 1e-10] {
            let matrix = &mut self.factor;
            matrix.clear();
            matrix.resize(k * k, 0.0);
            if k < d {
                rows.add_kernel(&self.weighted, |j| 1.0 / diagonal(j), matrix, panel);
                (0..k).for_each(|r| matrix[r * k + r] += 1.0);
            } else if is_dense {
                rows.add_gram(&w, matrix, panel);
                quadratic.add_to(matrix, d);
                let curved = l1_curvatures.iter().copied().enumerate().filter(|term| term.1 > 0.0);
                match &nonsmooth.directions {
                    None => curved.for_each(|(j, c)| matrix[j * d + j] += c),
                    Some(u) => {
                        add_weighted_squares(curved.map(|(j, c)| (u.row(j), c)), d, matrix, panel)
                    }
                }
            } else {
                rows.add_gram(&w, matrix, panel);
                (0..d).for_each(|j| matrix[j * d + j] += diagonal(j));
            }
            (0..k).for_each(|j| matrix[j * k + j] *= 1.0 + shift);
            if cholesky::factor(matrix, k, stack) {
                return;
            }
        }
        self.factor.fill(f64::NAN);
    }

    /// Replaces `x` by `H⁻¹x`. `s` must be the diagonal that was factored.
    #[inline(always)]
    pub(super) fn solve(
        &self,
        rows: Rows<'_>,
        s: impl Fn(usize) -> f64,
        x: &mut [f64],
        scratch: &mut Scratch,
    ) {
        if let Some(inverse) = &self.jacobi {
            return self.solve_iteratively(rows, &s, inverse, x);
        }
        if self.order == rows.dimension() {
            return if self.is_blocked {
                substitute_in_blocks(&self.factor, x)
            } else {
                substitute(&self.factor, x)
            };
        }
        scratch.panel.resize(x.len() + self.order, 0.0);
        let (scaled, dual) = scratch.panel.split_at_mut(x.len());
        for (j, (scaled, x)) in scaled.iter_mut().zip(&*x).enumerate() {
            *scaled = x / s(j);
        }
        for (dual, &(r, root)) in dual.iter_mut().zip(&self.weighted) {
            *dual = root * rows.row(r).dot(scaled);
        }
        substitute(&self.factor, dual);
        for (dual, &(r, root)) in dual.iter().zip(&self.weighted) {
            rows.row(r).add_to(-root * dual, x);
        }
        for (j, x) in x.iter_mut().enumerate() {
            *x /= s(j);
        }
    }

    #[inline(never)]
    fn solve_iteratively(
        &self,
        rows: Rows<'_>,
        s: &dyn Fn(usize) -> f64,
        inverse: &Form,
        x: &mut [f64],
    ) {
        let diagonal = Form::Diagonal((0..x.len()).map(s).collect());
        let product = |v: &[f64]| {
            let mut product = diagonal.product(v);
            for &(r, root) in &self.weighted {
                rows.row(r).add_to(root * root * rows.row(r).dot(v), &mut product);
            }
            product
        };
        let mut solve = ConjugateGradients::preconditioned(x.to_vec(), inverse);
        let goal = NEWTON_CG_TOLERANCE.powi(2) * solve.residual_square;
        for _ in 0..MOST_NEWTON_CG_STEPS {
            if solve.residual_square <= goal || !solve.residual_square.is_finite() {
                break;
            }
            solve.step(product);
        }
        x.copy_from_slice(&solve.solution);
        if !solve.residual_square.is_finite() {
            x.fill(f64::NAN);
        }
    }
}
