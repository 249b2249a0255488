//! Dividing the runs of a study among processes that never talk to each other.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use clap::Args;
use padmm_run::Description;
use serde::{Deserialize, Serialize};

/// `2⁶⁴/φ`. Consecutive multiples of it spread evenly over the integers modulo `2⁶⁴` (Fibonacci hashing).
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// How much of a study a sweep runs.
#[derive(Debug, Clone, Copy, Default, Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepDescription {
    /// Only store the Ith of N shares of the runs, with I from 1; a later plain sweep writes the tables
    #[arg(long, value_name = "I/N", allow_hyphen_values = true)]
    pub shard: Option<Shard>,
}

impl Description for SweepDescription {}

/// One of several equal shares of a study's runs.
///
/// ```
/// use padmm_experiments::shard::Shard;
///
/// assert_eq!("2/8".parse::<Shard>()?.to_string(), "2/8");
/// assert!("0/8".parse::<Shard>().is_err());
/// # Ok::<(), padmm_experiments::shard::ShardError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

/// Why a text names no shard.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ShardError {
    /// It is not two whole numbers.
    #[error("write it as I/N with whole numbers, such as 2/8 for the second of eight shards")]
    Spelling,
    /// `N` is 0.
    #[error("the number of shards N must be at least 1")]
    NoShards,
    /// `I` is not from 1 to this `N`.
    #[error("shards count from 1, so I must be from 1 to {0}")]
    Index(u32),
}

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let whole = |text: &str| text.trim().parse::<u32>().map_err(|_| ShardError::Spelling);
        let (number, count) = text.split_once('/').ok_or(ShardError::Spelling)?;
        let number = whole(number)?;
        let count = whole(count)?;
        if count == 0 {
            return Err(ShardError::NoShards);
        }
        if !(1..=count).contains(&number) {
            return Err(ShardError::Index(count));
        }
        Ok(Self { index: number as usize - 1, count: count as usize })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index + 1, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = ShardError;

    fn try_from(text: String) -> Result<Self, ShardError> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl Shard {
    /// The numbers of its runs, ascending.
    ///
    /// Scenarios differ most in cost, so each is divided evenly. Its trials are dealt in consecutive
    /// blocks, so that few instances and references are made twice. Methods differ in cost too, so
    /// where a block ends inside a trial, it takes runs from all over that trial's grid.
    pub(crate) fn runs(self, scenarios: usize, trials: usize, per_trial: usize) -> Vec<usize> {
        let size = trials * per_trial;
        let mut own = Vec::new();
        for scenario in 0..scenarios {
            let block = self.block(scenario, size);
            let touched =
                block.start / per_trial * per_trial..block.end.next_multiple_of(per_trial);
            let mut runs: Vec<usize> = touched.map(|place| scenario * size + place).collect();
            runs.sort_by_key(|&run| (run / per_trial, GOLDEN.wrapping_mul(run as u64)));
            own.extend(&runs[block.start % per_trial..][..block.len()]);
        }
        own.sort_unstable();
        own
    }

    /// Its part of a scenario's `size` runs. The shards take turns at those that are left over.
    fn block(self, scenario: usize, size: usize) -> Range<usize> {
        let each = size / self.count;
        let left_over = size % self.count;
        let first_served = scenario * left_over % self.count;
        let turn = (self.index + self.count - first_served) % self.count;
        let start = turn * each + turn.min(left_over);
        start..start + each + usize::from(turn < left_over)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(count: usize, [scenarios, trials, per_trial]: [usize; 3]) -> Vec<Vec<usize>> {
        (0..count).map(|index| Shard { index, count }.runs(scenarios, trials, per_trial)).collect()
    }

    fn spread(counts: impl Iterator<Item = usize> + Clone) -> usize {
        counts.clone().max().unwrap() - counts.min().unwrap()
    }

    #[test]
    fn every_run_has_one_shard_and_the_shares_differ_by_one_run_at_most() {
        for shape in [[1, 1, 1], [7, 1, 1], [1, 10, 27], [3, 5, 4], [6, 1, 9], [2, 16, 2]] {
            let size = shape[1] * shape[2];
            for count in 1..=70 {
                let shares = shares(count, shape);
                let mut all = shares.concat();
                all.sort_unstable();
                assert!(all.into_iter().eq(0..shape[0] * size), "{shape:?} among {count}");
                assert!(spread(shares.iter().map(Vec::len)) <= 1, "{shape:?} among {count}");
                for scenario in 0..shape[0] {
                    let within = |runs: &Vec<usize>| {
                        runs.iter().filter(|&run| run / size == scenario).count()
                    };
                    assert!(spread(shares.iter().map(within)) <= 1, "{shape:?} among {count}");
                }
            }
        }
    }

    #[test]
    fn a_costly_method_is_shared_however_the_grid_lies() {
        let is_in_first_half: fn(&usize) -> bool = |run| run % 80 < 40;
        let is_even: fn(&usize) -> bool = |run| run % 2 == 0;
        for is_costly in [is_in_first_half, is_even] {
            let shares = shares(4, [1, 1, 80]);
            let costly = shares.iter().map(|runs| runs.iter().copied().filter(is_costly).count());
            assert!(spread(costly) <= 2);
        }
    }

    #[test]
    fn few_instances_are_made_twice() {
        let made = |runs: &Vec<usize>| runs.chunk_by(|a, b| a / 27 == b / 27).count();
        assert!(shares(7, [1, 100, 27]).iter().map(made).sum::<usize>() < 100 + 7);
    }
}
