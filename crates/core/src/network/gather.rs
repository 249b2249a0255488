//! Sums over neighbours: the one sparse product of an iteration.
//!
//! They sum differences `x_j − x_i`, which vanish exactly at consensus and cancel exactly across an
//! edge. Sums of the `x_j` themselves would leave a bias in every step, and the duals would drift.

use std::array::from_fn;
use std::ops::Range;
use std::sync::OnceLock;

use super::layout::Layout;
use crate::kernels::{for_dimension, prefetch, vectorized};

/// Agents whose scalar sums advance together.
pub(super) const GROUP: usize = 4;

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
    fn sum_in_runs<const N: usize>(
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
            let (own, mut sum) = (&own[at..at + N], [0.0; N]);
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

/// The links of groups of agents side by side, for `d = 1`.
///
/// Shorter lists are padded with the agent itself, whose difference is zero. A group then has one
/// loop and no branch that depends on the graph, and gives the same bits as the general path.
pub(super) struct Groups {
    offsets: Vec<u32>,
    sources: Vec<[u32; GROUP]>,
    /// One more than the largest source.
    rows: usize,
    weights: OnceLock<Vec<[f64; GROUP]>>,
}

impl Groups {
    pub(super) fn new(layout: &Layout<'_>) -> Self {
        let (mut offsets, mut sources) = (vec![0], Vec::new());
        for group in 0..layout.held() / GROUP {
            sources
                .extend(side_by_side(layout, group, &layout.agents.sources, |agent| agent as u32));
            offsets.push(sources.len() as u32);
        }
        let rows = sources.as_flattened().iter().max().map_or(0, |&row| row as usize + 1);
        Self { offsets, sources, rows, weights: OnceLock::new() }
    }

    /// Takes the sums of whole groups, from the group `first` on.
    pub(super) fn sum(&self, layout: &Layout<'_>, table: &[f64], first: usize, sums: Sums<'_>) {
        assert!(table.len() >= self.rows);
        let own = &table.as_chunks::<GROUP>().0[first..];
        let spans = self.offsets[first..].windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let groups = own.iter().zip(spans);
        let differences = |own: &[f64; GROUP], sources: &[u32; GROUP]| -> [f64; GROUP] {
            prefetch(sources);
            // SAFETY: every source is below `self.rows`, and the table is at least that long.
            from_fn(|lane| unsafe { table.get_unchecked(sources[lane] as usize) } - own[lane])
        };
        vectorized(
            #[inline(always)]
            || match sums {
                Sums::Plain(out) => {
                    for ((own, span), out) in groups.zip(out.as_chunks_mut().0) {
                        let mut sum = [0.0; GROUP];
                        for sources in &self.sources[span] {
                            let pulls = differences(own, sources);
                            sum = from_fn(|lane| sum[lane] + pulls[lane]);
                        }
                        *out = sum;
                    }
                }
                Sums::Weighted(out) => {
                    let weights = self.weights(layout);
                    for ((own, span), out) in groups.zip(out.as_chunks_mut().0) {
                        let mut sum = [0.0; GROUP];
                        for (sources, weights) in
                            self.sources[span.clone()].iter().zip(&weights[span])
                        {
                            let pulls = differences(own, sources);
                            sum = from_fn(|lane| sum[lane] + weights[lane] * pulls[lane]);
                        }
                        *out = sum;
                    }
                }
                Sums::BySide(below, above) => {
                    let counts = &layout.below.as_chunks::<GROUP>().0[first..];
                    let outs = below.as_chunks_mut().0.iter_mut().zip(above.as_chunks_mut().0);
                    for (((own, span), counts), (below, above)) in groups.zip(counts).zip(outs) {
                        let (mut down, mut up) = ([0.0; GROUP], [0.0; GROUP]);
                        let mut left: [i64; GROUP] = from_fn(|lane| counts[lane].into());
                        for sources in &self.sources[span] {
                            let pulls = differences(own, sources);
                            let lower: [u64; GROUP] =
                                from_fn(|lane| if left[lane] > 0 { !0 } else { 0 });
                            down = from_fn(|lane| {
                                down[lane] + f64::from_bits(pulls[lane].to_bits() & lower[lane])
                            });
                            up = from_fn(|lane| {
                                up[lane] + f64::from_bits(pulls[lane].to_bits() & !lower[lane])
                            });
                            left = from_fn(|lane| left[lane] - 1);
                        }
                        (*below, *above) = (down, up);
                    }
                }
            },
        );
    }

    fn weights(&self, layout: &Layout<'_>) -> &[[f64; GROUP]] {
        let of_group = |group| side_by_side(layout, group, layout.weights(), |_| 0.0);
        self.weights.get_or_init(|| (0..self.offsets.len() - 1).flat_map(of_group).collect())
    }
}

fn side_by_side<T: Copy>(
    layout: &Layout<'_>,
    group: usize,
    per_link: &[T],
    padding: impl Fn(usize) -> T,
) -> impl Iterator<Item = [T; GROUP]> {
    let first = group * GROUP;
    let lists: [&[T]; GROUP] =
        from_fn(|lane| &per_link[layout.links(first + lane..first + lane + 1)]);
    let longest = lists.iter().map(|list| list.len()).max().unwrap_or(0);
    (0..longest)
        .map(move |k| from_fn(|lane| lists[lane].get(k).copied().unwrap_or(padding(first + lane))))
}
