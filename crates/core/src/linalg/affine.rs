//! One small affine map per agent, applied in batches.

use std::ops::Range;

use super::kernels::{add_scaled, for_dimension};

/// `out_i = M_i x_i + offset_i`, with each `M_i` stored by columns.
pub(crate) struct AffineMaps {
    dimension: usize,
    matrices: Vec<f64>,
    offsets: Vec<f64>,
}

impl AffineMaps {
    /// `fill` gets an agent and its zeroed matrix and offset.
    pub(crate) fn new(
        agents: usize,
        d: usize,
        mut fill: impl FnMut(usize, &mut [f64], &mut [f64]),
    ) -> Self {
        let mut matrices = vec![0.0; agents * d * d];
        let mut offsets = vec![0.0; agents * d];
        let maps = matrices.chunks_exact_mut(d * d).zip(offsets.chunks_exact_mut(d));
        maps.enumerate().for_each(|(agent, (matrix, offset))| fill(agent, matrix, offset));
        Self { dimension: d, matrices, offsets }
    }

    pub(crate) fn apply(&self, agents: Range<usize>, x: &[f64], out: &mut [f64]) {
        let d = self.dimension;
        let matrices = &self.matrices[agents.start * d * d..agents.end * d * d];
        let offsets = &self.offsets[agents.start * d..agents.end * d];
        for_dimension!(d, D => fixed::<D>(matrices, offsets, x, out), general(d, matrices, offsets, x, out))
    }
}

/// With the size known, the sums stay in registers.
#[inline(always)]
fn fixed<const D: usize>(matrices: &[f64], offsets: &[f64], x: &[f64], out: &mut [f64]) {
    let maps =
        matrices.as_chunks::<D>().0.as_chunks::<D>().0.iter().zip(offsets.as_chunks::<D>().0);
    let vectors = x.as_chunks::<D>().0.iter().zip(out.as_chunks_mut::<D>().0);
    for ((matrix, offset), (x, out)) in maps.zip(vectors) {
        let mut sum = *offset;
        for (column, x) in matrix.iter().zip(x) {
            for k in 0..D {
                sum[k] += x * column[k];
            }
        }
        *out = sum;
        if D > 2 {
            // Keeps the compiler from vectorizing across agents, which would transpose every matrix.
            std::hint::black_box(());
        }
    }
}

#[inline(always)]
fn general(d: usize, matrices: &[f64], offsets: &[f64], x: &[f64], out: &mut [f64]) {
    out.copy_from_slice(offsets);
    let vectors = x.chunks_exact(d).zip(out.chunks_exact_mut(d));
    for (matrix, (x, out)) in matrices.chunks_exact(d * d).zip(vectors) {
        for (column, &x) in matrix.chunks_exact(d).zip(x) {
            add_scaled(x, column, out);
        }
    }
}
