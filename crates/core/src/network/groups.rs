//! Sums over neighbours for `d = 1`, several agents at a time.

use std::array::from_fn;
use std::ops::Range;
use std::sync::OnceLock;

use super::gather::Sums;
use super::layout::Layout;
use crate::linalg::{prefetch, vectorized};

/// Agents whose sums advance together.
pub(super) const GROUP: usize = 4;

type Lanes = [f64; GROUP];

/// The links of groups of agents side by side.
///
/// Shorter lists are padded with the agent itself, whose difference is zero. A group then has one
/// loop and no branch that depends on the graph, and gives the same bits as the general path.
pub(super) struct Groups {
    offsets: Vec<u32>,
    sources: Vec<[u32; GROUP]>,
    /// Whether a group's sources are consecutive at every step, as on rings and grids. Then one load
    /// from the first of them gets them all.
    consecutive: Vec<bool>,
    first_sources: Vec<u32>,
    /// One more than the largest source.
    rows: usize,
    weights: OnceLock<Vec<Lanes>>,
}

impl Groups {
    pub(super) fn new(layout: &Layout<'_>) -> Self {
        let mut offsets = vec![0];
        let mut sources = Vec::new();
        let mut consecutive = Vec::new();
        for group in 0..layout.held() / GROUP {
            let start = sources.len();
            sources
                .extend(side_by_side(layout, group, &layout.agents.sources, |agent| agent as u32));
            consecutive
                .push(sources[start..].iter().all(|step| step.is_sorted_by(|a, b| a + 1 == *b)));
            offsets.push(sources.len() as u32);
        }
        let first_sources = sources.iter().map(|step| step[0]).collect();
        let rows = sources.as_flattened().iter().max().map_or(0, |&row| row as usize + 1);
        Self { offsets, sources, consecutive, first_sources, rows, weights: OnceLock::new() }
    }

    /// Takes the sums of whole groups, from the group `first` on.
    #[inline(always)]
    pub(super) fn sum(&self, layout: &Layout<'_>, table: &[f64], first: usize, sums: Sums<'_>) {
        // A closure's captures are copied through memory, so each builds its own iterator.
        match sums {
            Sums::Plain(out) => vectorized!(move || {
                for (group, out) in self.starting_at(first, table).zip(out.as_chunks_mut().0) {
                    *out = group.fold([0.0; GROUP], |sum, _, pulls| add(sum, pulls));
                }
            }),
            Sums::Weighted(out) => vectorized!(move || {
                let weights = self.weights(layout);
                for (group, out) in self.starting_at(first, table).zip(out.as_chunks_mut().0) {
                    *out = group.fold([0.0; GROUP], |sum, step, pulls| {
                        add(sum, from_fn(|lane| weights[step][lane] * pulls[lane]))
                    });
                }
            }),
            Sums::BySide(below, above) => vectorized!(move || {
                let counts = &layout.below.as_chunks::<GROUP>().0[first..];
                let groups = self.starting_at(first, table).zip(counts);
                let outs = below.as_chunks_mut().0.iter_mut().zip(above.as_chunks_mut().0);
                for ((group, counts), (below, above)) in groups.zip(outs) {
                    let start = ([0.0; GROUP], [0.0; GROUP], from_fn(|lane| counts[lane].into()));
                    (*below, *above, _) = group.fold(start, add_by_side);
                }
            }),
        }
    }

    #[inline(always)]
    fn starting_at<'a>(
        &'a self,
        first: usize,
        table: &'a [f64],
    ) -> impl Iterator<Item = Group<'a>> {
        assert!(table.len() >= self.rows);
        let spans = self.offsets[first..].windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        let groups = table.as_chunks().0[first..].iter().zip(spans).zip(&self.consecutive[first..]);
        groups.map(move |((&own, steps), &consecutive)| Group {
            all: self,
            table,
            own,
            steps,
            consecutive,
        })
    }

    fn weights(&self, layout: &Layout<'_>) -> &[Lanes] {
        let of_group = |group| side_by_side(layout, group, layout.weights(), |_| 0.0);
        self.weights.get_or_init(|| (0..self.consecutive.len()).flat_map(of_group).collect())
    }
}

struct Group<'a> {
    all: &'a Groups,
    /// At least `all.rows` long.
    table: &'a [f64],
    own: Lanes,
    steps: Range<usize>,
    consecutive: bool,
}

impl Group<'_> {
    /// Folds the differences `x_j − x_i` of each step.
    #[inline(always)]
    fn fold<T>(self, mut total: T, combine: impl Fn(T, usize, Lanes) -> T) -> T {
        // SAFETY: this is called only with sources, which are all below `rows`.
        let difference = |source: usize, lane: usize| unsafe { self.table.get_unchecked(source) } - self.own[lane];
        let steps = self.steps.clone();
        if self.consecutive {
            for (step, first) in steps.clone().zip(&self.all.first_sources[steps]) {
                total =
                    combine(total, step, from_fn(|lane| difference(*first as usize + lane, lane)));
            }
        } else {
            for (step, sources) in steps.clone().zip(&self.all.sources[steps]) {
                prefetch(sources);
                total =
                    combine(total, step, from_fn(|lane| difference(sources[lane] as usize, lane)));
            }
        }
        total
    }
}

#[inline(always)]
fn add(a: Lanes, b: Lanes) -> Lanes {
    from_fn(|lane| a[lane] + b[lane])
}

/// The two sums, and how many lower neighbours each agent has left.
type Sides = (Lanes, Lanes, [i64; GROUP]);

#[inline(always)]
fn add_by_side((down, up, left): Sides, _: usize, pulls: Lanes) -> Sides {
    let lower: [u64; GROUP] = from_fn(|lane| if left[lane] > 0 { !0 } else { 0 });
    let masked =
        |flip: u64| from_fn(|lane| f64::from_bits(pulls[lane].to_bits() & (lower[lane] ^ flip)));
    (add(down, masked(0)), add(up, masked(!0)), from_fn(|lane| left[lane] - 1))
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
