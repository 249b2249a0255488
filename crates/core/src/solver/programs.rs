//! What a run on programs has shown.

use super::{Solver, Status};
use crate::Standing;
use crate::central::PrimalDual;
use crate::program::{Iterate, ProgramCosts, Unsolvable};

/// What the stopping test keeps between its calls.
#[derive(Default)]
pub(super) struct Evidence {
    /// Until the next step, the point that passed the check.
    pub(super) answer: Option<PrimalDual>,
    /// Where the run was at the last look for a drift.
    earlier: Option<PrimalDual>,
    unsolvable: Option<Unsolvable>,
}

impl Solver<'_> {
    pub(super) fn iterate<'a>(&'a self, mean: &'a [f64]) -> Iterate<'a> {
        Iterate {
            placement: self.problem.placement(),
            states: self.working_states(),
            mean,
            subgradients: self.network.certificate().map(|[subgradients, _]| subgradients),
        }
    }

    fn primal_dual(&self, costs: &ProgramCosts) -> PrimalDual {
        let as_it_stands = || costs.primal_dual(&self.iterate(&self.working_consensus().mean));
        self.evidence.answer.clone().unwrap_or_else(as_it_stands)
    }

    /// `None` unless the problem is [of programs](crate::Problem::from_programs).
    pub fn standing(&self) -> Option<Standing> {
        let costs = self.network.costs().as_programs()?;
        let is_coupled = costs.programs().is_coupled();
        Some(costs.standing(&if is_coupled { self.primal_dual(costs).x } else { self.solution() }))
    }

    /// For programs, the duality gap relative to the cost.
    pub fn gap(&self) -> Option<f64> {
        let costs = self.network.costs().as_programs()?;
        Some(costs.programs().central().optimality(&self.primal_dual(costs)).gap)
    }

    /// After [`Status::Infeasible`], the constraints in conflict. After [`Status::Unbounded`], the
    /// variables along which the cost falls.
    pub fn culprits(&self) -> Option<String> {
        let central = self.problem.programs()?.central();
        Some(match self.evidence.unsolvable.as_ref()? {
            Unsolvable::Infeasible(y) => central.name_constraints(self.problem.graph(), y),
            Unsolvable::Unbounded(ray) => central.name_variables(self.problem.graph(), ray),
        })
    }

    pub(super) fn judge_programs(&mut self, mean: &[f64], tolerance: f64) -> Option<Status> {
        let costs = self.network.costs().as_programs()?;
        if self.iteration().is_power_of_two() {
            let now = costs.primal_dual(&self.iterate(mean));
            let earlier = self.evidence.earlier.as_ref();
            self.evidence.unsolvable =
                earlier.and_then(|earlier| costs.checked_drift(earlier, &now));
            self.evidence.earlier = Some(now);
            match self.evidence.unsolvable {
                Some(Unsolvable::Infeasible(_)) => return Some(Status::Infeasible),
                Some(Unsolvable::Unbounded(_)) => return Some(Status::Unbounded),
                None => {}
            }
        }
        self.evidence.answer = costs.checked_answer(&self.iterate(mean), tolerance);
        self.evidence.answer.is_some().then_some(Status::Converged)
    }
}
