//! Costs that users write themselves.

use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, PoisonError};

use super::probes::{Probes, weight_of};
use super::{
    Abilities, Costs, Curvature, OracleError, Proximal, Unavailable, Units, VaryingProximal,
};
use crate::kernels::{add_scaled, largest_magnitude, norm};
use crate::{Error, Placement};

/// One agent's closed convex cost. Implement the oracles you have: the ADMM family needs
/// [`prox`](Self::prox), and gradient methods need [`gradient`](Self::gradient) and
/// [`curvature`](Self::curvature). Each is tried once at `x = 0` to learn whether it is there, and
/// the stopping test calls them near the agents' mean.
///
/// An oracle that can fail implements [`try_prox`](Self::try_prox) or
/// [`try_gradient`](Self::try_gradient) instead, and [`Solver::try_run`](crate::Solver::try_run)
/// hands on its error.
///
/// ```
/// use padmm_core::{Cost, Problem, Topology, Unavailable};
///
/// /// `½(x − centre)²`.
/// struct Square(f64);
///
/// impl Cost for Square {
///     fn value(&self, x: &[f64]) -> f64 {
///         0.5 * (x[0] - self.0).powi(2)
///     }
///
///     fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
///         x[0] = (self.0 + weight * v[0]) / (1.0 + weight);
///         Ok(())
///     }
/// }
///
/// let graph = "path:2".parse::<Topology>()?.generate(0)?;
/// let problem = Problem::new(graph, 1, vec![Square(1.0), Square(3.0)])?;
/// assert_eq!(problem.objective(&[2.0]), 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Cost: Send + Sync + 'static {
    /// `f(x)`.
    fn value(&self, x: &[f64]) -> f64;

    /// Writes `argmin f(x) + (weight/2)‖x − v‖²` to `x`, which holds a warm start on entry.
    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        let _ = (v, weight, x);
        Err(Unavailable)
    }

    /// Writes the gradient at `x`, or any subgradient, to `out`.
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), Unavailable> {
        let _ = (x, out);
        Err(Unavailable)
    }

    /// [`prox`](Self::prox), for one that can fail.
    fn try_prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), OracleError> {
        Ok(self.prox(v, weight, x)?)
    }

    /// [`gradient`](Self::gradient), for one that can fail.
    fn try_gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), OracleError> {
        Ok(self.gradient(x, out)?)
    }

    /// `μ..=L`, if the cost is `μ`-strongly convex and `L`-smooth. `μ` may be 0.
    fn curvature(&self) -> Option<RangeInclusive<f64>> {
        None
    }

    /// For a cost without a [`curvature`](Self::curvature): a rough one above 0, for `auto` to go by.
    fn typical_curvature(&self) -> Option<f64> {
        None
    }
}

pub(crate) struct CustomCosts<C> {
    pub(super) costs: Arc<Vec<C>>,
    pub(super) dimension: usize,
    pub(super) abilities: Abilities,
    /// The lowest of these costs to have failed, since that was last asked.
    failure: Mutex<Option<(usize, OracleError)>>,
}

impl<C: Cost> CustomCosts<C> {
    pub(crate) fn new(
        costs: Vec<C>,
        dimension: usize,
        placement: &Placement,
    ) -> Result<Self, Error> {
        let zero = vec![0.0; dimension];
        let all = |holds: &dyn Fn(&C) -> bool| {
            placement.largest(f64::from(!costs.iter().all(holds))) == 0.0
        };
        let ordered =
            |c: RangeInclusive<f64>| 0.0 <= *c.start() && !c.is_empty() && c.end().is_finite();
        if !all(&|cost| cost.curvature().is_none_or(ordered)) {
            return Err(Error::Mismatch("a cost's curvature μ..=L needs 0 ≤ μ ≤ L < ∞".into()));
        }
        let exists = |outcome| !matches!(outcome, Err(OracleError::Unavailable));
        let prox = all(&|cost| exists(cost.try_prox(&zero, 1.0, &mut zero.clone())));
        let subgradient = all(&|cost| exists(cost.try_gradient(&zero, &mut zero.clone())));
        let smooth = all(&|cost| cost.curvature().is_some()) && subgradient;
        let abilities = Abilities { prox, subgradient, smooth };
        Ok(Self { costs: Arc::new(costs), dimension, abilities, failure: Mutex::default() })
    }

    /// Keeps a failure, and spoils the result so that the run ends on every rank.
    fn note(&self, index: usize, outcome: Result<(), OracleError>, out: &mut [f64]) {
        let Err(error) = outcome else { return };
        out.fill(f64::NAN);
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.as_ref().is_none_or(|(lowest, _)| index < *lowest) {
            *failure = Some((index, error));
        }
    }
}

impl<C: Cost> Costs for CustomCosts<C> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn abilities(&self) -> Abilities {
        self.abilities
    }

    fn value(&self, x: &[f64], stride: usize) -> f64 {
        let costs = self.costs.iter().enumerate();
        costs.map(|(i, cost)| cost.value(&x[i * stride..][..self.dimension])).sum()
    }

    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64]) {
        let vectors = x.chunks_exact(self.dimension).zip(out.chunks_exact_mut(self.dimension));
        for (index, (x, out)) in agents.zip(vectors) {
            self.note(index, self.costs[index].try_gradient(x, out), out);
        }
    }

    fn total_gradient(&self, x: &[f64]) -> Vec<f64> {
        let (mut total, mut one) = (vec![0.0; self.dimension], vec![0.0; self.dimension]);
        for agent in 0..self.costs.len() {
            self.gradients(agent..agent + 1, x, &mut one);
            add_scaled(1.0, &one, &mut total);
        }
        total
    }

    fn for_one_run(&self, _: &crate::cancel::Interrupt) -> Option<Arc<dyn Costs>> {
        Some(Arc::new(Self { costs: self.costs.clone(), failure: Mutex::default(), ..*self }))
    }

    fn take_failure(&self) -> Option<(usize, OracleError)> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    fn as_probes(&self) -> Option<&dyn Probes> {
        Some(self)
    }

    fn l1(&self) -> f64 {
        0.0
    }

    fn proximal(self: Arc<Self>, weights: Vec<f64>) -> Box<dyn Proximal> {
        Box::new(CustomProx { costs: self, weights })
    }

    fn varying_proximal(self: Arc<Self>) -> Box<dyn VaryingProximal> {
        Box::new(self)
    }

    fn curvatures(&self) -> Vec<Curvature> {
        let ranges = self.costs.iter().map(|cost| cost.curvature().unwrap_or(0.0..=f64::INFINITY));
        ranges.map(|range| Curvature { least: *range.start(), greatest: *range.end() }).collect()
    }

    fn work(&self, _: usize) -> usize {
        // Unknown, so assume enough for small blocks that threads can share.
        1000 * self.dimension
    }

    fn units(&self, placement: &Placement) -> Units {
        let zero = vec![0.0; self.dimension];
        let mut sums = [0.0; 3];
        for cost in self.costs.iter() {
            let (mut slope, mut step) = (zero.clone(), zero.clone());
            let weight = weight_of(cost);
            // A cost need not be defined at 0.
            let is_finite = |numbers: &[f64]| numbers.iter().all(|number| number.is_finite());
            if cost.try_gradient(&zero, &mut slope).is_ok() && is_finite(&slope) {
                add_scaled(1.0 / weight, &slope, &mut step);
            } else if cost.try_prox(&zero, weight, &mut step).is_ok() && is_finite(&step) {
                slope = step.iter().map(|step| weight * step).collect();
            } else {
                slope.fill(0.0);
                step.fill(0.0);
            }
            add_scaled(1.0, &[largest_magnitude(&slope), weight, weight * norm(&step)], &mut sums);
        }
        placement.sum(&mut sums);
        let [gradient, curvature] = [sums[0], sums[1]].map(|sum| vec![sum; self.dimension]);
        Units { gradient, curvature, length: sums[2] / sums[1] }
    }

    fn typical_curvature(&self, placement: &Placement) -> f64 {
        if placement.largest(self.costs.iter().any(|cost| cost.curvature().is_some()).into()) == 0.0
        {
            let rough = || self.costs.iter().filter_map(Cost::typical_curvature);
            return placement.total(rough().sum()) / placement.total(rough().count() as f64);
        }
        let ranges = self.costs.iter().map(|cost| cost.curvature().unwrap_or(1.0..=1.0));
        let mut sums = ranges.fold([0.0; 2], |[mu, l], c| [mu + c.start(), l + c.end()]);
        placement.sum(&mut sums);
        let [mu, l] = sums.map(|sum| sum / placement.graph().agents() as f64);
        if mu > 0.0 { (mu * l).sqrt() } else { l / 10.0 }
    }
}

struct CustomProx<C> {
    costs: Arc<CustomCosts<C>>,
    weights: Vec<f64>,
}

impl<C: Cost> Proximal for CustomProx<C> {
    fn solve(&self, agents: Range<usize>, b: &[f64], x: &mut [f64]) {
        let d = self.costs.dimension;
        for (agent, (b, x)) in agents.zip(b.chunks_exact(d).zip(x.chunks_exact_mut(d))) {
            self.costs.solve_at(agent, self.weights[agent], b, x);
        }
    }
}

impl<C: Cost> VaryingProximal for Arc<CustomCosts<C>> {
    #[inline]
    fn solve_at(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) {
        thread_local!(static CENTRE: std::cell::Cell<Vec<f64>> = const { std::cell::Cell::new(Vec::new()) });
        let mut v = CENTRE.take();
        v.clear();
        v.extend(b.iter().map(|b| b / weight));
        self.note(agent, self.costs[agent].try_prox(&v, weight, x), x);
        CENTRE.set(v);
    }
}
