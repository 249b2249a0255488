//! Dealing rows to agents.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::spelling::spelled;

/// The order in which rows are dealt. Each agent takes a run of them, and with `N` rows the first
/// `N mod n` agents take one more than the rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Partition {
    /// As they come.
    #[default]
    Contiguous,
    /// In a seeded random order.
    Shuffled,
    /// Sorted by target, so that agents see unlike data.
    ByLabel,
}

spelled!(Partition, "partition", {
    Contiguous => "contiguous",
    Shuffled => "shuffled",
    ByLabel => "by-label",
});

impl Partition {
    /// The agent that owns each row.
    ///
    /// ```
    /// use padmm_core::Partition;
    ///
    /// assert_eq!(Partition::ByLabel.owners(&[9.0, 1.0, 5.0], 2, 0), [1, 0, 0]);
    /// ```
    pub fn owners(self, targets: &[f64], agents: usize, seed: u64) -> Vec<u32> {
        let rows = targets.len();
        let mut order: Vec<usize> = (0..rows).collect();
        match self {
            Self::Contiguous => {}
            Self::Shuffled => order.shuffle(&mut ChaCha8Rng::seed_from_u64(seed)),
            // Adding zero makes -0 and 0 the same label.
            Self::ByLabel => {
                order.sort_by(|&a, &b| (targets[a] + 0.0).total_cmp(&(targets[b] + 0.0)))
            }
        }
        let share = |agent| rows / agents + usize::from(agent < rows % agents);
        let dealt = (0..agents).flat_map(|agent| std::iter::repeat_n(agent as u32, share(agent)));
        let mut owners = vec![0; rows];
        order.into_iter().zip(dealt).for_each(|(row, agent)| owners[row] = agent);
        owners
    }
}
