//! A user's costs as the agents' oracles.

use std::cell::Cell;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};

use super::constants::ASSUMED_WORK;
use super::cost::Cost;
use super::scaling::{Scaling, smoothness};
use crate::linalg::{are_finite, norm};
use crate::problem::{Curvature, FirstFailure, OracleResult, Oracles, Properties, ProxSolver};
use crate::{Error, OracleError, Placement};

pub(super) struct CustomCosts<C> {
    pub(super) costs: Vec<C>,
    pub(super) dimension: usize,
    pub(super) properties: Properties,
    pub(super) placement: Placement,
    scaling: OnceLock<Scaling>,
}

impl<C: Cost> CustomCosts<C> {
    pub(super) fn new(
        costs: Vec<C>,
        dimension: usize,
        placement: &Placement,
    ) -> Result<Self, Error> {
        let zero = vec![0.0; dimension];
        let all = |holds: &dyn Fn(&C) -> bool| !placement.any(!costs.iter().all(holds));
        let ordered =
            |c: RangeInclusive<f64>| 0.0 <= *c.start() && !c.is_empty() && c.end().is_finite();
        if !all(&|cost| cost.curvature().is_none_or(ordered)) {
            return Err(Error::Mismatch("a cost's curvature μ..=L needs 0 ≤ μ ≤ L < ∞".into()));
        }
        let exists = |outcome| !matches!(outcome, Err(OracleError::Unavailable));
        let has_prox = all(&|cost| exists(cost.try_prox(&zero, 1.0, &mut zero.clone())));
        let has_subgradient = all(&|cost| exists(cost.try_gradient(&zero, &mut zero.clone())));
        let is_smooth = all(&|cost| cost.curvature().is_some()) && has_subgradient;
        let properties = Properties {
            has_prox,
            has_subgradient,
            is_smooth,
            records_subgradients: !is_smooth,
            ..Properties::default()
        };
        let placement = placement.clone();
        Ok(Self { costs, dimension, properties, placement, scaling: OnceLock::new() })
    }

    /// The typical length. Without a bound on the curvature, the one that gradients give can be far off.
    pub(super) fn safe_length(&self) -> f64 {
        let Self { costs, dimension, properties, placement, .. } = self;
        let by_gradients = self.scaling().length;
        if properties.is_smooth {
            return by_gradients;
        }
        if !properties.has_prox {
            return by_gradients.min(1.0);
        }
        let zero = vec![0.0; *dimension];
        let step = |cost: &C| {
            let mut step = zero.clone();
            cost.try_prox(&zero, smoothness(cost), &mut step).ok().map(|()| norm(&step))
        };
        let steps = costs.iter().filter_map(step).filter(|step| step.is_finite());
        placement.total(steps.sum()) / placement.graph().agents() as f64
    }

    pub(super) fn scaling(&self) -> &Scaling {
        self.scaling.get_or_init(|| Scaling::of(&self.costs, self.dimension, &self.placement))
    }
}

impl<C: Cost> Oracles for CustomCosts<C> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn value(&self, x: &[f64], stride: usize) -> f64 {
        let costs = self.costs.iter().enumerate();
        costs.map(|(i, cost)| cost.value(&x[i * stride..][..self.dimension])).sum()
    }

    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64], failure: &FirstFailure) {
        let vectors = x.chunks_exact(self.dimension).zip(out.chunks_exact_mut(self.dimension));
        for (agent, (x, out)) in agents.zip(vectors) {
            let outcome = self.costs[agent].try_gradient(x, out).inspect_err(|_| out.fill(0.0));
            failure.check(agent, outcome, x, out);
        }
    }

    fn prox(self: Arc<Self>, _: Option<&[f64]>) -> Arc<dyn ProxSolver> {
        self
    }

    fn curvatures(&self) -> Vec<Curvature> {
        let stated = |c: RangeInclusive<f64>| Curvature { least: *c.start(), greatest: *c.end() };
        self.costs.iter().map(|cost| cost.curvature().map_or(Curvature::UNKNOWN, stated)).collect()
    }

    fn work(&self, _: usize) -> usize {
        ASSUMED_WORK * self.dimension
    }
}

impl<C: Cost> ProxSolver for CustomCosts<C> {
    #[inline(always)]
    fn solve(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) -> OracleResult {
        thread_local!(static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) });
        let mut scratch = SCRATCH.take();
        scratch.clear();
        scratch.extend(b.iter().map(|b| b / weight).chain(x.iter().copied()));
        let (centre, start) = scratch.split_at(b.len());
        let outcome = match self.costs[agent].try_prox(centre, weight, x) {
            Ok(()) if !are_finite(x) => Err(OracleError::Numerical),
            outcome => outcome,
        };
        if outcome.is_err() {
            x.copy_from_slice(start);
        }
        SCRATCH.set(scratch);
        outcome
    }
}
