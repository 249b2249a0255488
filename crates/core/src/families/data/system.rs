//! The linear system behind every local solve.

use faer::dyn_stack::{MemBuffer, StackReq};

use super::rows::{Rows, add_weighted_squares};
use super::subproblem::Terms;
use crate::linalg::cholesky::{self, BLOCK, substitute, substitute_in_blocks};

/// A Cholesky factorization that solves with `H = Aᵀ diag(w) A + S`, `w ≥ 0`, `S ≻ 0`.
///
/// With a diagonal `S` and fewer weighted rows than columns it factors the rows' side, by Woodbury's identity, so a
/// wide agent never forms a `d × d` matrix.
#[derive(Default)]
pub(super) struct System {
    /// The rows with `w > 0`, each with `√w`.
    weighted: Vec<(usize, f64)>,
    order: usize,
    is_blocked: bool,
    /// Column-major, lower triangle, with the diagonal inverted.
    factor: Vec<f64>,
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
        self.order = k;
        self.is_blocked = is_dense && d >= 4 * BLOCK;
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
}
