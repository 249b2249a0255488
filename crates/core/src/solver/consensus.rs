//! The mean of the agents' states, and their spread.

use crate::Problem;
use crate::linalg::{add_scaled, larger, norm, vectorized};

/// The mean of some states, and their spread around it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Consensus {
    /// The mean state `x̄`.
    pub mean: Vec<f64>,
    /// `√(Σ‖x_i − x̄‖² / n)`.
    pub error: f64,
}

impl Consensus {
    /// Measures one state for each agent that this process holds.
    ///
    /// # Panics
    /// If there are more or fewer.
    pub fn of(problem: &Problem, states: &[f64]) -> Self {
        let d = problem.dimension();
        let placement = problem.placement();
        assert_eq!(states.len(), placement.held() * d, "one state per agent");
        let held = placement.held() as f64;
        let n = placement.graph().agents() as f64;
        // Deviations from one of the states keep their digits when the states nearly agree.
        // Repeating it makes the runs long enough to vectorize in any dimension.
        let repeats = 64usize.div_ceil(d).min(placement.held());
        // A small run feels each allocation, and most of all a zeroed one, so there is one for all.
        let mut scratch = states[..d].repeat(3 * repeats);
        let (origin, totals) = scratch.split_at_mut(repeats * d);
        totals.fill(0.0);
        let (sums, squares) = totals.split_at_mut(origin.len());
        vectorized!(|| {
            for run in states.chunks(origin.len()) {
                for ((sum, square), (x, origin)) in
                    sums.iter_mut().zip(&mut *squares).zip(run.iter().zip(&*origin))
                {
                    *sum += x - origin;
                    *square += (x - origin) * (x - origin);
                }
            }
        });
        let share = 1.0 / held;
        let offset = |c: usize| (0..repeats).fold(0.0, |mean, r| mean + share * sums[r * d + c]);
        let mut mean: Vec<f64> = (0..d).map(offset).collect();
        let mut spread = larger(squares.iter().sum::<f64>() - held * norm(&mean).powi(2), 0.0);
        add_scaled(1.0, origin, &mut mean);
        if placement.cluster().is_some() {
            let mut local = mean.clone();
            mean.iter_mut().for_each(|x| *x *= held / n);
            placement.sum(&mut mean);
            add_scaled(-1.0, &mean, &mut local);
            spread = placement.total(spread + held * norm(&local).powi(2));
        }
        Self { mean, error: (spread / n).sqrt() }
    }
}
