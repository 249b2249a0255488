//! The linear system behind every local solve.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{MatMut, Par};

use super::rows::Rows;
use crate::kernels::{add_scaled, dot};

/// A Cholesky factorization that solves with `H = Aᵀ diag(w) A + diag(s)`, `w ≥ 0`, `s > 0`.
///
/// With fewer weighted rows than columns it factors the rows' side, by Woodbury's identity, so a
/// wide agent never forms a `d × d` matrix.
#[derive(Default)]
pub(super) struct System {
    /// The rows with `w > 0`, each with `√w`.
    weighted: Vec<(usize, f64)>,
    order: usize,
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

    #[inline(always)]
    pub(super) fn factor(
        &mut self,
        rows: Rows<'_>,
        w: impl Fn(usize) -> f64,
        s: impl Fn(usize) -> f64,
        scratch: &mut Scratch,
    ) {
        self.weighted.clear();
        self.weighted.extend((0..rows.len()).filter(|&r| w(r) > 0.0).map(|r| (r, w(r).sqrt())));
        let k = self.weighted.len().min(rows.dimension());
        self.order = k;
        // Rounding can cost a nearly singular matrix its definiteness; a nudge restores it.
        for nudge in [0.0, 1e-14, 1e-10] {
            self.factor.clear();
            self.factor.resize(k * k, 0.0);
            if k == rows.dimension() {
                rows.add_gram(&w, &mut self.factor, &mut scratch.panel);
                (0..k).for_each(|j| self.factor[j * k + j] += s(j));
            } else {
                rows.add_kernel(
                    &self.weighted,
                    |j| 1.0 / s(j),
                    &mut self.factor,
                    &mut scratch.panel,
                );
                (0..k).for_each(|r| self.factor[r * k + r] += 1.0);
            }
            (0..k).for_each(|j| self.factor[j * k + j] *= 1.0 + nudge);
            if cholesky(&mut self.factor, k, scratch) {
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
            return substitute(&self.factor, x);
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

fn cholesky(matrix: &mut [f64], order: usize, scratch: &mut Scratch) -> bool {
    if order == 1 {
        matrix[0] = matrix[0].sqrt();
    } else if order > 1 {
        let need = cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default());
        if !MemStack::new(&mut scratch.stack).can_hold(need) {
            scratch.stack = MemBuffer::new(need);
        }
        let lower = MatMut::from_column_major_slice_mut(matrix, order, order);
        let stack = MemStack::new(&mut scratch.stack);
        if cholesky_in_place(lower, Default::default(), Par::Seq, stack, Default::default())
            .is_err()
        {
            return false;
        }
    }
    matrix.iter_mut().step_by(order + 1).for_each(|pivot| *pivot = 1.0 / *pivot);
    true
}

/// Solves `L Lᵀ x = b` in place. At the orders met here this is faster than a library call.
#[inline(always)]
fn substitute(factor: &[f64], x: &mut [f64]) {
    let k = x.len();
    for j in 0..k {
        let column = &factor[j * k..][..k];
        x[j] *= column[j];
        add_scaled(-x[j], &column[j + 1..], &mut x[j + 1..]);
    }
    for j in (0..k).rev() {
        let column = &factor[j * k..][..k];
        x[j] = (x[j] - dot(&column[j + 1..], &x[j + 1..])) * column[j];
    }
}
