//! Medians, quartiles and confidence intervals. An infinite value is a run that did not finish.

use std::collections::HashMap;

/// The two middle values of a resample are further apart than this with a chance below 10⁻¹⁷.
const WIDEST_GAP: usize = 40;

/// Sorted values, without those that do not apply.
pub(crate) struct Sample(Vec<f64>);

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }
}

impl Sample {
    /// By linear interpolation, as NumPy does. NaN if there are no values.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let Some(last) = self.0.len().checked_sub(1) else { return f64::NAN };
        let place = share * last as f64;
        let below = self.0[place.floor() as usize];
        let above = self.0[place.ceil() as usize];
        if below == above { below } else { below + place.fract() * (above - below) }
    }

    pub(crate) fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    pub(crate) fn quartiles(&self) -> [f64; 2] {
        [0.25, 0.75].map(|share| self.quantile(share))
    }

    /// The 95% percentile bootstrap interval of the median, as infinitely many resamples would give.
    pub(crate) fn confidence(&self) -> [f64; 2] {
        let (Some(&least), Some(&most)) = (self.0.first(), self.0.last()) else {
            return [f64::NAN; 2];
        };
        // These integers are in the order of the floats, so halving finds the least level exactly.
        let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        let level = |order: i64| f64::from_bits(flip(order) as u64);
        let mut bootstrap = Bootstrap::of(&self.0);
        [0.025, 0.975].map(|share| {
            let [mut low, mut high] = [least, most].map(|end| flip(end.to_bits() as i64));
            while low < high {
                let middle = (low >> 1) + (high >> 1) + (low & high & 1);
                if bootstrap.chance_of_median_up_to(level(middle)) >= share {
                    high = middle;
                } else {
                    low = middle + 1;
                }
            }
            level(low)
        })
    }
}

/// The distribution of a resample's median. It keeps its long sums, since a bisection asks for the
/// same few again and again.
struct Bootstrap<'a> {
    sorted: &'a [f64],
    /// The logarithm of the number of ways to choose half of the draws.
    log_ways: f64,
    /// By `i`, the chance that half of the draws are among the `i` least values.
    tails: HashMap<usize, f64>,
}

impl<'a> Bootstrap<'a> {
    fn of(sorted: &'a [f64]) -> Self {
        let half = sorted.len().div_ceil(2);
        let log_ways = (1..=half).map(|k| ((half + k) as f64 / k as f64).ln()).sum();
        Self { sorted, log_ways, tails: HashMap::new() }
    }

    /// A resample's lower middle value is at most the `i`th when half of its draws are, which is a
    /// binomial event. With an even count, the upper one may then still lift their mean too high.
    fn chance_of_median_up_to(&mut self, level: f64) -> f64 {
        let Self { sorted, log_ways, .. } = *self;
        let n = sorted.len();
        let half = n.div_ceil(2);
        let below = sorted.partition_point(|&value| value <= level);
        let share = |count: usize| count as f64 / n as f64;
        let mut chance = match below {
            0 => 0.0,
            _ if below == n => return 1.0,
            _ => *self.tails.entry(below).or_insert_with(|| binomial_tail(n, share(below), half)),
        };
        if n % 2 == 1 {
            return chance;
        }
        for i in below.saturating_sub(WIDEST_GAP)..below {
            let too_high = n - sorted.partition_point(|&value| sorted[i].midpoint(value) <= level);
            // Half of the draws are too high, and the greatest of the others is the `i`th value.
            let halves = |lower: usize| {
                (log_ways + half as f64 * (share(lower) * share(too_high)).ln()).exp()
            };
            chance -= halves(i + 1) - halves(i);
        }
        chance
    }
}

/// `P(Binomial(n, p) ≥ k)`, for `0 < p < 1`.
fn binomial_tail(n: usize, p: f64, k: usize) -> f64 {
    let mut log_term = n as f64 * p.ln();
    let mut tail = 0.0;
    for successes in (k..=n).rev() {
        tail += log_term.exp();
        log_term += (successes as f64 / (n - successes + 1) as f64 * (1.0 - p) / p).ln();
    }
    tail
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unfinished_runs_count_and_absent_values_do_not() {
        let sample: Sample = [4.0, f64::INFINITY, 1.0, f64::NAN, 2.0].into_iter().collect();
        assert_eq!((sample.median(), sample.quartiles()), (3.0, [1.75, f64::INFINITY]));
    }

    #[test]
    fn binomial_tails_are_exact() {
        for (n, p, k, expected) in
            [(4, 0.5, 2, 11.0 / 16.0), (3, 0.1, 1, 0.271), (5, 0.2, 5, 0.00032)]
        {
            assert!((binomial_tail(n, p, k) - expected).abs() < 1e-14);
        }
    }

    #[test]
    fn the_interval_narrows_with_many_trials() {
        let sample: Sample = (0..101).map(f64::from).collect();
        assert_eq!(sample.confidence(), [40.0, 60.0]);
        assert!(Sample(Vec::new()).confidence().iter().all(|end| end.is_nan()));
    }

    #[test]
    fn the_interval_is_that_of_all_possible_resamples() {
        let values = [3.0, 4.0, 10.0, 10.0, 23.0, 61.0, f64::INFINITY];
        for n in 2..=7u32 {
            let median = |code: u32| {
                (0..n)
                    .map(|draw| values[(code / n.pow(draw) % n) as usize])
                    .collect::<Sample>()
                    .median()
            };
            let Sample(medians) = (0..n.pow(n)).map(median).collect();
            let expected = [0.025, 0.975]
                .map(|share| medians[(share * medians.len() as f64).ceil() as usize - 1]);
            assert_eq!(
                values[..n as usize].iter().copied().collect::<Sample>().confidence(),
                expected
            );
        }
        assert_eq!([5.0].into_iter().collect::<Sample>().confidence(), [5.0, 5.0]);
    }
}
