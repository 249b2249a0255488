//! How far the states are from a solution, judged without knowing one.

use crate::cost::Units;
use crate::kernels::{add_scaled, larger, largest_magnitude, norm, sign, vectorized};
use crate::{Network, Problem};

/// Near `x = 0`, disagreement is measured against this share of the problem's typical length.
const LENGTH_FLOOR: f64 = 1e-3;
/// States this many times the typical length have blown up.
const BLOW_UP: f64 = 1e20;

/// The two relative measures behind the stopping test. Rescaling the data changes neither.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// The [consensus error](Consensus::error) over the size of the mean state.
    pub disagreement: f64,
    /// The largest coordinate of a total (sub)gradient, each over its own scale in the data.
    pub stationarity: f64,
}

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
        let (d, placement) = (problem.dimension(), problem.placement());
        assert_eq!(states.len(), placement.held() * d, "one state per agent");
        let (held, n) = (placement.held() as f64, placement.graph().agents() as f64);
        // Deviations from one of the states keep their digits when the states nearly agree.
        // Repeating it makes the runs long enough to vectorize in any dimension.
        let origin = states[..d].repeat(64usize.div_ceil(d).min(placement.held()));
        let mut totals = vec![0.0; 2 * origin.len()];
        let (sums, squares) = totals.split_at_mut(origin.len());
        vectorized(
            #[inline(always)]
            || {
                for run in states.chunks(origin.len()) {
                    for ((sum, square), (x, origin)) in
                        sums.iter_mut().zip(&mut *squares).zip(run.iter().zip(&origin))
                    {
                        *sum += x - origin;
                        *square += (x - origin) * (x - origin);
                    }
                }
            },
        );
        let mut mean = vec![0.0; d];
        sums.chunks_exact(d).for_each(|sums| add_scaled(1.0 / held, sums, &mut mean));
        let mut spread = larger(squares.iter().sum::<f64>() - held * norm(&mean).powi(2), 0.0);
        add_scaled(1.0, &origin, &mut mean);
        if placement.cluster().is_some() {
            let mut local = mean.clone();
            mean.iter_mut().for_each(|x| *x *= held / n);
            placement.sum(&mut mean);
            add_scaled(-1.0, &mean, &mut local);
            spread = placement.total(spread + held * norm(&local).powi(2));
        }
        Self { mean, error: (spread / n).sqrt() }
    }

    fn size(&self) -> f64 {
        norm(&self.mean) + self.error
    }
}

/// The scales that make the residuals relative.
pub(super) struct Yardstick {
    length: f64,
    start_size: f64,
    /// Stands in where the data gives a gradient no scale, which is when 0 minimises every cost.
    start_slope: f64,
}

impl Yardstick {
    pub(super) fn new(problem: &Problem, start: &[f64]) -> Self {
        let (Units { length, curvature, .. }, start_size) =
            (problem.units(), Consensus::of(problem, start).size());
        let length = if *length > 0.0 { *length } else { start_size };
        Self { length, start_size, start_slope: start_size * largest_magnitude(curvature) }
    }

    pub(super) fn has_blown_up(&self, consensus: &Consensus) -> bool {
        let (size, scale) = (consensus.size(), self.length.max(self.start_size));
        !size.is_finite() || (scale > 0.0 && size > BLOW_UP * scale)
    }

    pub(super) fn disagreement(&self, consensus: &Consensus) -> f64 {
        ratio(consensus.error, norm(&consensus.mean).max(LENGTH_FLOOR * self.length))
    }

    /// Smooth costs are judged at the mean state, so no method can vouch for itself. With kinks, a
    /// gradient near the optimum says nothing, and each agent's last prox supplies a subgradient.
    pub(super) fn stationarity(&self, network: &Network<'_>, mean: &[f64]) -> f64 {
        let problem = network.problem();
        let (costs, units, d) = (problem.costs(), problem.units(), mean.len());
        let l1 = costs.l1() * problem.graph().agents() as f64;
        let mut slope;
        if let Some(certificate) = network.certificate() {
            slope = vec![0.0; 2 * d];
            for (values, total) in certificate.iter().zip(slope.chunks_exact_mut(d)) {
                values.chunks_exact(d).for_each(|vector| add_scaled(1.0, vector, total));
            }
            problem.placement().sum(&mut slope);
            (0..d).for_each(|j| slope[j] = slope[j].abs() + f64::EPSILON * slope[d + j]);
        } else {
            slope = costs.total_gradient(mean);
            problem.placement().sum(&mut slope);
            for ((slope, x), curvature) in slope.iter_mut().zip(mean).zip(&units.curvature) {
                // The proximal-gradient mapping: the gradient itself when there is no L1 term.
                let reach =
                    if costs.abilities().smooth { curvature * x - *slope } else { sign(*x) * l1 };
                *slope += reach.max(-l1).min(l1);
            }
        }
        let relative = |(slope, &scale): (&f64, &f64)| {
            ratio(slope.abs(), if scale > 0.0 { scale } else { self.start_slope })
        };
        slope.iter().zip(&units.gradient).map(relative).fold(0.0, larger)
    }
}

fn ratio(error: f64, scale: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / scale }
}
