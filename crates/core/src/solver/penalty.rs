//! The matrix penalty: `ρ‖·‖²_M` with `M = H̄/h`, for the agents' mean Hessian `H̄`.
//!
//! The method runs unchanged on working coordinates. Only its oracles know of `M`.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::cost::{Basis, Costs, Extent, Form, Frame, Metric};
use crate::error::within_limit;
use crate::method::six_digits;
use crate::program::constants::{ESTIMATE_GROWTH, LAST_ESTIMATE};
use crate::program::{Iterate, PrimalWeights, ProgramCosts};
use crate::{Error, Loss, Method, Placement, Problem};

/// The Hessian is estimated again after iterations 4, 8, …, 128. It goes on doubling for as long as
/// an estimate differs much from the last, but not for ever.
const FIRST_UPDATE: u64 = 4;
const LAST_CERTAIN_UPDATE: u64 = 128;
const LAST_UPDATE: u64 = 1 << 14;
const MUCH: f64 = 2.0;
const NEVER: u64 = 0;
/// In a snapshot, this stands where the gain would if the weights of programs follow.
const WITH_WEIGHTS: f64 = -1.0;

/// How much of the costs' curvature the penalty takes in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Precondition {
    /// None: the method as published.
    #[default]
    None,
    /// The diagonal of the mean Hessian, which undoes the columns' scales.
    Diagonal,
    /// All of it, which also undoes their shifts and correlations.
    Full,
    /// `Full` while that pays, and else `Diagonal`. `None` for costs of your own.
    Auto,
}

impl Precondition {
    const NAMES: [(Self, &str); 4] = [
        (Self::None, "none"),
        (Self::Diagonal, "diagonal"),
        (Self::Full, "full"),
        (Self::Auto, "auto"),
    ];

    fn extent(self, problem: &Problem) -> Result<Option<Extent>, Error> {
        if let Some(costs) = problem.costs().as_programs() {
            return Ok(match self {
                Self::None => None,
                Self::Diagonal => Some(Extent::Diagonal),
                Self::Full => Some(Extent::Full),
                Self::Auto => Some(costs.extent()),
            });
        }
        match (self, problem.model()) {
            (Self::None, _) | (Self::Auto, None) => Ok(None),
            (_, None) => Err(Error::Mismatch(format!(
                "precondition={self} needs a loss on data, since other costs have no known Hessian"
            ))),
            (Self::Auto, Some(model)) => Ok(Some(Extent::for_solving(model, problem.placement()))),
            (Self::Diagonal, _) => Ok(Some(Extent::Diagonal)),
            (Self::Full, Some(model)) => {
                let d = problem.dimension();
                let placement = problem.placement();
                // Besides each agent's factor, the set-up holds about this many matrices.
                let matrices = placement.largest(placement.held() as f64) as usize + 10;
                let rows = placement.largest(model.data().targets().len() as f64) as usize;
                let what = "a full matrix penalty, unlike a diagonal one,";
                within_limit(what, rows.max(matrices * d), d)?;
                Ok(Some(Extent::Full))
            }
        }
    }
}

impl fmt::Display for Precondition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(crate::spelling::name_of(&Self::NAMES, self))
    }
}

impl FromStr for Precondition {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::spelling::named(&Self::NAMES, "precondition", name)
    }
}

pub(super) struct Penalty {
    pub(super) extent: Extent,
    source: Source,
    /// The costs on working coordinates, in the metric of the moment.
    pub(super) costs: Arc<dyn Costs>,
    next_update: u64,
}

enum Source {
    Data {
        frame: Arc<Frame>,
        /// `M` over the Hessian of the total cost.
        gain: f64,
    },
    /// They keep the user's coordinates.
    Programs { basis: Basis, weights: PrimalWeights },
}

impl Penalty {
    pub(super) fn new(
        problem: &Problem,
        method: &Method,
        choice: Precondition,
    ) -> Result<Option<Self>, Error> {
        let Some(extent) = choice.extent(problem)? else { return Ok(None) };
        let penalty = match problem.frame(extent) {
            Some(frame) => Self::on_data(problem, method, frame),
            None => Self::on_programs(problem, method, extent),
        };
        let cause = "the problem's scales are too extreme for a matrix penalty; rescale it";
        penalty.map(Some).ok_or_else(|| Error::Mismatch(cause.into()))
    }

    fn on_data(problem: &Problem, method: &Method, frame: &Arc<Frame>) -> Option<Self> {
        let placement = problem.placement();
        let total_curvature = problem.graph().agents() as f64 * problem.typical_curvature();
        let gain = six_digits(frame.remaining_curvature(placement) / total_curvature);
        let hessian = frame.hessian(placement, &frame.first_curvatures());
        // A gradient method's step is safe only in the metric that its `L` was measured in.
        let adapts = method.is_proximal() && frame.model.objective().loss() != Loss::LeastSquares;
        Some(Self {
            extent: frame.extent,
            costs: Arc::new(frame.model.in_metric(Metric::new(hessian.scaled(gain))?)),
            source: Source::Data { frame: frame.clone(), gain },
            next_update: if adapts { FIRST_UPDATE } else { NEVER },
        })
    }

    fn on_programs(problem: &Problem, method: &Method, extent: Extent) -> Option<Self> {
        let costs = problem.costs().as_programs()?;
        let weights = costs.first_weights();
        Some(Self {
            extent,
            costs: under_penalty(problem, costs, &costs.penalty(extent, &weights, None))?,
            source: Source::Programs {
                basis: Basis::Scales(vec![1.0; problem.dimension()]),
                weights,
            },
            next_update: if method.is_proximal() { FIRST_UPDATE } else { NEVER },
        })
    }

    pub(super) fn frame(&self) -> Option<&Frame> {
        match &self.source {
            Source::Data { frame, .. } => Some(frame),
            Source::Programs { .. } => None,
        }
    }

    pub(super) fn basis(&self) -> &Basis {
        match &self.source {
            Source::Data { frame, .. } => frame.basis(),
            Source::Programs { basis, .. } => basis,
        }
    }

    pub(super) fn kind(&self) -> Precondition {
        match self.extent {
            Extent::Diagonal => Precondition::Diagonal,
            Extent::Full => Precondition::Full,
        }
    }

    pub(super) fn metric(&self) -> &Metric {
        self.costs.metric()
    }

    /// The numbers that each agent contributes to a Hessian.
    pub(super) fn hessian_size(&self) -> usize {
        let d = self.costs.dimension();
        match self.extent {
            Extent::Diagonal => d,
            Extent::Full => d * (d + 1) / 2,
        }
    }

    /// The numbers that each contributes to each sum of a later estimate. Where all rows change
    /// alike, the sums are the mean state, its cost and the size of its residuals. Programs need
    /// two movements, and for a full matrix the active constraints.
    pub(super) fn update_sizes(&self) -> Vec<usize> {
        match self.frame() {
            Some(frame) if frame.model.objective().loss().classifies() => vec![self.hessian_size()],
            Some(_) => vec![self.costs.dimension(), 1, 1],
            None if self.metric().form.is_dense() => {
                vec![2 * self.costs.dimension() + 2, self.hessian_size()]
            }
            None => vec![2 * self.costs.dimension() + 2],
        }
    }

    pub(super) fn is_due(&self, iteration: u64) -> bool {
        self.next_update != NEVER && iteration == self.next_update
    }

    /// Estimates the Hessian at the agents' own states. Returns the costs in the former metric,
    /// unless the states are past estimating anything.
    pub(super) fn update(
        &mut self,
        placement: &Placement,
        states: &[f64],
        mean: &[f64],
    ) -> Option<Arc<dyn Costs>> {
        let iteration = std::mem::replace(&mut self.next_update, NEVER);
        let Source::Data { frame, gain } = &self.source else { return None };
        let d = self.costs.dimension();
        let curvatures = frame.curvatures(placement, states, d, mean);
        let metric = Metric::new(frame.hessian(placement, &curvatures).scaled(*gain))?;
        let change = |j: usize| {
            let ratio = metric.inverse.diagonal(j) / self.metric().inverse.diagonal(j);
            ratio.max(1.0 / ratio)
        };
        let is_moving = (0..d).any(|j| change(j) > MUCH);
        if iteration < LAST_CERTAIN_UPDATE || (is_moving && iteration < LAST_UPDATE) {
            self.next_update = 2 * iteration;
        }
        Some(std::mem::replace(&mut self.costs, Arc::new(frame.model.in_metric(metric))))
    }

    /// Like [`update`](Self::update), for programs.
    pub(super) fn reweigh(
        &mut self,
        problem: &Problem,
        costs: &ProgramCosts,
        iterate: &Iterate<'_>,
    ) -> Option<Arc<dyn Costs>> {
        let Source::Programs { weights, .. } = &mut self.source else { return None };
        let later = (ESTIMATE_GROWTH * self.next_update as f64) as u64;
        self.next_update = if later <= LAST_ESTIMATE { later.next_multiple_of(8) } else { NEVER };
        weights.update(costs, iterate, problem.typical_curvature());
        let costs =
            under_penalty(problem, costs, &costs.penalty(self.extent, weights, Some(iterate)))?;
        Some(std::mem::replace(&mut self.costs, costs))
    }

    /// A dual in the user's units, from a method's variable.
    pub(super) fn dual_to_user(&self, variable: &[f64]) -> Vec<f64> {
        self.basis().slope_to_user(&self.metric().form.product(variable))
    }

    pub(super) fn dual_from_user(&self, dual: &[f64]) -> Vec<f64> {
        self.metric().inverse.product(&self.basis().slope_from_user(dual))
    }

    /// On a cluster every rank must call this.
    pub(super) fn save(&self, placement: &Placement, out: &mut Vec<f64>) {
        match &self.source {
            Source::Data { frame, gain } => {
                out.extend([*gain, self.next_update as f64]);
                frame.save(out);
            }
            Source::Programs { weights, .. } => {
                out.extend([WITH_WEIGHTS, self.next_update as f64]);
                weights.save(placement, out);
            }
        }
        self.metric().form.save(out);
    }

    /// This penalty of the user's problem, as it was [saved](Self::save).
    pub(super) fn load(&self, problem: &Problem, numbers: &mut &[f64]) -> Option<Self> {
        let d = problem.dimension();
        let gain = *numbers.split_off_first()?;
        let next_update = *numbers.split_off_first()? as u64;
        let (source, costs): (_, Arc<dyn Costs>) = match &self.source {
            Source::Data { frame, .. } => {
                let frame = Arc::new(frame.load(problem.model()?, numbers)?);
                let costs = frame.model.in_metric(Metric::new(Form::load(numbers, d)?)?);
                (Source::Data { frame, gain }, Arc::new(costs))
            }
            Source::Programs { basis, .. } => {
                let programs = problem.costs().as_programs()?;
                let saved = match gain == WITH_WEIGHTS {
                    true => Some(PrimalWeights::load(problem.placement(), numbers, d)?),
                    false => None,
                };
                let form = Form::load(numbers, d)?;
                // A checkpoint of format 2 has only the matrix.
                let diagonal = (0..d).map(|j| problem.typical_curvature() * form.diagonal(j));
                let weights =
                    saved.unwrap_or_else(|| PrimalWeights::new(programs, diagonal.collect()));
                let costs = programs.in_metric(Metric::new(form)?);
                (Source::Programs { basis: basis.clone(), weights }, Arc::new(costs))
            }
        };
        Some(Self { extent: self.extent, source, costs, next_update })
    }
}

fn under_penalty(problem: &Problem, costs: &ProgramCosts, matrix: &Form) -> Option<Arc<dyn Costs>> {
    let metric = Metric::new(matrix.scaled(1.0 / problem.typical_curvature()))?;
    Some(Arc::new(costs.in_metric(metric)))
}
