//! Sums over neighbours: the one sparse product of an iteration.
//!
//! They sum differences `x_j − x_i`, which vanish exactly at consensus and cancel exactly across an
//! edge. Sums of the `x_j` themselves would leave a bias in every step, and the duals would drift.

use std::ops::Range;

use super::layout::Layout;
use crate::linalg::for_dimension;

/// Which sums to take, and where they go.
pub(super) enum Sums<'a> {
    Plain(&'a mut [f64]),
    Weighted(&'a mut [f64]),
    BySide(&'a mut [f64], &'a mut [f64]),
}

impl Sums<'_> {
    #[inline]
    pub(super) fn split_at(self, at: usize) -> (Self, Self) {
        match self {
            Self::Plain(out) => {
                let (head, tail) = out.split_at_mut(at);
                (Self::Plain(head), Self::Plain(tail))
            }
            Self::Weighted(out) => {
                let (head, tail) = out.split_at_mut(at);
                (Self::Weighted(head), Self::Weighted(tail))
            }
            Self::BySide(below, above) => {
                let (below, above) = (below.split_at_mut(at), above.split_at_mut(at));
                (Self::BySide(below.0, above.0), Self::BySide(below.1, above.1))
            }
        }
    }
}

/// What agents last sent, and what they last received.
#[derive(Clone, Copy)]
pub(super) struct Heard<'a> {
    pub(super) own: &'a [f64],
    pub(super) table: &'a [f64],
    /// The row of `table` for each link.
    pub(super) sources: &'a [u32],
    pub(super) dimension: usize,
}

impl Heard<'_> {
    pub(super) fn sum(self, layout: &Layout<'_>, agents: Range<usize>, sums: Sums<'_>) {
        let d = self.dimension;
        for_dimension!(d, D => self.sum_in_runs::<D>(D, layout, agents, sums), self.sum_in_runs::<16>(d, layout, agents, sums))
    }

    /// Goes through the coordinates in runs of `N`, which stay in registers. `d` is at least `N`.
    #[inline(always)]
    pub(super) fn sum_in_runs<const N: usize>(
        self,
        d: usize,
        layout: &Layout<'_>,
        agents: Range<usize>,
        sums: Sums<'_>,
    ) {
        let ends = layout.offsets[agents.start..=agents.end].windows(2);
        let spans = ends.map(|ends| ends[0] as usize..ends[1] as usize);
        let each = spans.zip(self.own[agents.start * d..].chunks_exact(d));
        match sums {
            Sums::Plain(out) => {
                for ((links, own), out) in each.zip(out.chunks_exact_mut(d)) {
                    self.pull::<N>(own, &self.sources[links], |_| 1.0, out);
                }
            }
            Sums::Weighted(out) => {
                let weights = layout.weights();
                for ((links, own), out) in each.zip(out.chunks_exact_mut(d)) {
                    let weights = &weights[links.clone()];
                    self.pull::<N>(own, &self.sources[links], |link| weights[link], out);
                }
            }
            Sums::BySide(below, above) => {
                let outs = below.chunks_exact_mut(d).zip(above.chunks_exact_mut(d));
                for (((links, own), &count), (below, above)) in
                    each.zip(&layout.below[agents]).zip(outs)
                {
                    let (down, up) = self.sources[links].split_at(count as usize);
                    self.pull::<N>(own, down, |_| 1.0, below);
                    self.pull::<N>(own, up, |_| 1.0, above);
                }
            }
        }
    }

    #[inline(always)]
    fn pull<const N: usize>(
        self,
        own: &[f64],
        sources: &[u32],
        weight: impl Fn(usize) -> f64,
        out: &mut [f64],
    ) {
        let d = own.len();
        for run in 0..d.div_ceil(N) {
            // The last run overlaps the one before it, rather than being short.
            let at = (run * N).min(d - N);
            let own = &own[at..at + N];
            let mut sum = [0.0; N];
            for (link, &source) in sources.iter().enumerate() {
                let start = source as usize * d + at;
                let other = &self.table[start..start + N];
                for k in 0..N {
                    sum[k] += weight(link) * (other[k] - own[k]);
                }
            }
            out[at..at + N].copy_from_slice(&sum);
        }
    }
}
