//! Cholesky factors, stored as column-major lower triangles with the diagonal inverted.

use std::array::from_fn;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{MatMut, Par};

use super::kernels::{add_scaled, dot};

/// Columns of a factor that are applied in one pass.
pub(crate) const BLOCK: usize = 4;

type Lanes = [f64; BLOCK];

/// Factors in place, and returns whether the matrix was finite and positive definite.
pub(crate) fn factor(matrix: &mut [f64], order: usize, memory: &mut MemBuffer) -> bool {
    if order == 1 {
        matrix[0] = matrix[0].sqrt();
    } else if order > 1 {
        let need = cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default());
        if !MemStack::new(memory).can_hold(need) {
            *memory = MemBuffer::new(need);
        }
        let lower = MatMut::from_column_major_slice_mut(matrix, order, order);
        let stack = MemStack::new(memory);
        let done =
            cholesky_in_place(lower, Default::default(), Par::Seq, stack, Default::default());
        if done.is_err() {
            return false;
        }
    }
    matrix.iter_mut().step_by(order + 1).for_each(|pivot| *pivot = 1.0 / *pivot);
    matrix.iter().step_by(order + 1).all(|pivot| pivot.is_normal())
}

/// Solves `L Lᵀ x = b` in place. At the orders met here this is faster than a library call.
#[inline(always)]
pub(crate) fn substitute(factor: &[f64], x: &mut [f64]) {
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

/// The same, several columns at a time, which spares most loads and stores of `x`.
#[inline(always)]
pub(crate) fn substitute_in_blocks(factor: &[f64], x: &mut [f64]) {
    let k = x.len();
    // The odd columns come first, so that the rest is a whole number of blocks.
    let odd = k % BLOCK;
    for j in 0..odd {
        let column = &factor[j * k..][..k];
        x[j] *= column[j];
        add_scaled(-x[j], &column[j + 1..], &mut x[j + 1..]);
    }
    for first in (odd..k).step_by(BLOCK) {
        forward(block(factor, k, first), x[first..].as_chunks_mut().0);
    }
    for first in (odd..k).step_by(BLOCK).rev() {
        backward(block(factor, k, first), x[first..].as_chunks_mut().0);
    }
    for j in (0..odd).rev() {
        let column = &factor[j * k..][..k];
        x[j] = (x[j] - dot(&column[j + 1..], &x[j + 1..])) * column[j];
    }
}

/// The columns of a block, from their first diagonal entry down.
#[inline(always)]
fn block(factor: &[f64], k: usize, first: usize) -> [&[Lanes]; BLOCK] {
    let mut columns: [&[Lanes]; BLOCK] = [&[]; BLOCK];
    for (j, column) in (first..).zip(&mut columns) {
        *column = factor[j * k + first..(j + 1) * k].as_chunks().0;
    }
    columns
}

#[inline(always)]
fn forward([a, b, c, d]: [&[Lanes]; BLOCK], x: &mut [Lanes]) {
    let x0 = x[0][0] * a[0][0];
    let x1 = (x[0][1] - x0 * a[0][1]) * b[0][1];
    let x2 = (x[0][2] - x0 * a[0][2] - x1 * b[0][2]) * c[0][2];
    let x3 = (x[0][3] - x0 * a[0][3] - x1 * b[0][3] - x2 * c[0][3]) * d[0][3];
    x[0] = [x0, x1, x2, x3];
    for (x, (((a, b), c), d)) in x.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)).skip(1) {
        *x = from_fn(|i| x[i] - ((x0 * a[i] + x1 * b[i]) + (x2 * c[i] + x3 * d[i])));
        // Keeps the compiler from vectorizing across blocks, which would transpose them.
        std::hint::black_box(());
    }
}

#[inline(always)]
fn backward([a, b, c, d]: [&[Lanes]; BLOCK], x: &mut [Lanes]) {
    let mut sums = [[0.0; BLOCK]; BLOCK];
    // From the far end, whose entries have been known the longest.
    for (x, (((a, b), c), d)) in x.iter().zip(a.iter().zip(b).zip(c).zip(d)).skip(1).rev() {
        for (sum, entries) in sums.iter_mut().zip([a, b, c, d]) {
            *sum = from_fn(|i| sum[i] + entries[i] * x[i]);
        }
    }
    let sums = std::hint::black_box(sums);
    let left: Lanes =
        from_fn(|j| x[0][j] - ((sums[j][0] + sums[j][2]) + (sums[j][1] + sums[j][3])));
    let x3 = left[3] * d[0][3];
    let x2 = (left[2] - x3 * c[0][3]) * c[0][2];
    let x1 = (left[1] - x3 * b[0][3] - x2 * b[0][2]) * b[0][1];
    let x0 = (left[0] - x3 * a[0][3] - x2 * a[0][2] - x1 * a[0][1]) * a[0][0];
    x[0] = [x0, x1, x2, x3];
}
