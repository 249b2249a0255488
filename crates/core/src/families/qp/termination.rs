//! Judging a run on programs. Residuals in the scaled variables say when to look, and the
//! [check](super::check) decides.

use std::sync::Arc;

use super::central::Origin;
use super::check::PrimalDual;
use super::constants::FLOOR;
use super::polishing::Polisher;
use super::scaling::scaled_size;
use super::workspace::Workspace;
use crate::linalg::{add_scaled, difference, larger};
use crate::problem::{Iterate, Termination};
use crate::{Residuals, Standing, Status};

pub(super) struct KktTest {
    workspace: Arc<Workspace>,
    /// The point that passed the check, and the iteration at which it did.
    answer: Option<(u64, PrimalDual)>,
    /// Where the run was at the last look for a certificate.
    earlier: Option<PrimalDual>,
    culprits: Option<String>,
}

impl KktTest {
    pub(super) fn new(workspace: Arc<Workspace>) -> Self {
        Self { workspace, answer: None, earlier: None, culprits: None }
    }

    fn polisher(&self) -> Polisher<'_> {
        let Workspace { prepared, interrupt, .. } = &*self.workspace;
        let programs = &prepared.programs;
        Polisher { central: programs.central(), lengths: &programs.scaling().lengths, interrupt }
    }

    fn answer(&self, iterate: &Iterate<'_>) -> Option<&PrimalDual> {
        let (iteration, answer) = self.answer.as_ref()?;
        (*iteration == iterate.iteration).then_some(answer)
    }

    fn best_point(&self, iterate: &Iterate<'_>) -> PrimalDual {
        self.answer(iterate).cloned().unwrap_or_else(|| self.workspace.primal_dual(iterate))
    }

    /// How far any state is from `answer`, over the size of that.
    fn distance(&self, iterate: &Iterate<'_>, answer: &[f64]) -> f64 {
        let lengths = &self.workspace.prepared.lengths;
        let of_state =
            |state: &[f64]| scaled_size(state.iter().zip(answer).map(|(x, a)| x - a), lengths);
        let farthest = iterate.states.chunks_exact(answer.len()).map(of_state).fold(0.0, larger);
        let size = larger(scaled_size(answer.iter().copied(), lengths), FLOOR);
        iterate.placement.largest(farthest) / size
    }

    /// A point that passes the check, and that every state is near.
    fn checked_answer(&self, iterate: &Iterate<'_>, tolerance: f64) -> Option<PrimalDual> {
        if !self.residuals(iterate, tolerance).are_within(tolerance) {
            return None;
        }
        let rough = self.workspace.primal_dual(iterate);
        let polisher = self.polisher();
        let passes = |answer: &PrimalDual| polisher.central.optimality(answer).worst() <= tolerance;
        // The first that passes is the most exact, and is handed out unless it is another optimum.
        let mut best = None;
        for answer in polisher.answers(&rough).filter(passes) {
            let state = self.workspace.prepared.programs.state_of(&answer);
            let distance = self.distance(iterate, &state);
            if distance <= tolerance.sqrt().max(tolerance) {
                best.get_or_insert(answer);
            }
            if distance <= tolerance {
                return best;
            }
        }
        None
    }

    /// Without an optimum, the change between iterates nears a certificate (Banjac et al. 2019).
    fn checked_drift(&self, now: &PrimalDual) -> Option<(Status, String)> {
        let earlier = self.earlier.as_ref()?;
        let graph = self.workspace.prepared.placement.graph();
        let polisher = self.polisher();
        let central = polisher.central;
        if let Some(y) = polisher.farkas_vector(&difference(&now.y, &earlier.y)) {
            return Some((Status::Infeasible, central.name_constraints(graph, &y)));
        }
        let ray = polisher.ray(&difference(&now.x, &earlier.x))?;
        let is_proved = central.proves_unbounded(&polisher.feasible_point(&now.x), &ray);
        is_proved.then(|| (Status::Unbounded, central.name_variables(graph, &ray)))
    }
}

impl Termination for KktTest {
    fn residuals(&self, iterate: &Iterate<'_>, _: f64) -> Residuals {
        let prepared = &self.workspace.prepared;
        let d = iterate.mean.len();
        let mut sums = vec![0.0; 2 * d];
        let (total, terms) = sums.split_at_mut(d);
        for (program, subgradient) in prepared.held().zip(self.workspace.subgradients(iterate)) {
            add_scaled(1.0, &subgradient, total);
            terms.iter_mut().zip(&subgradient).for_each(|(terms, g)| *terms += g.abs());
            if !prepared.programs.is_coupled() {
                terms.iter_mut().zip(&program.linear).for_each(|(terms, q)| *terms += q.abs());
            }
        }
        iterate.placement.sum(&mut sums);
        let (total, sizes) = sums.split_at_mut(d);
        add_scaled(1.0, &prepared.gradient_sizes(), sizes);
        Residuals {
            disagreement: self.distance(iterate, &iterate.mean),
            stationarity: scaled_size(total.iter().copied(), sizes),
        }
    }

    fn verdict(&mut self, iterate: &Iterate<'_>, tolerance: f64) -> Option<Status> {
        if iterate.iteration.is_power_of_two() {
            let now = self.workspace.primal_dual(iterate);
            let status;
            (status, self.culprits) = self.checked_drift(&now).unzip();
            self.earlier = Some(now);
            if status.is_some() {
                return status;
            }
        }
        self.answer = self.checked_answer(iterate, tolerance).map(|own| (iterate.iteration, own));
        self.answer.is_some().then_some(Status::Converged)
    }

    fn polish(&self, iterate: &Iterate<'_>) -> Option<Vec<f64>> {
        self.answer(iterate).map(|answer| self.workspace.prepared.programs.state_of(answer))
    }

    fn standing(&self, iterate: &Iterate<'_>) -> Option<Standing> {
        let programs = &self.workspace.prepared.programs;
        let central = programs.central();
        let x = match programs.is_coupled() {
            true => self.best_point(iterate).x,
            false => self.polish(iterate).unwrap_or_else(|| iterate.mean.clone()),
        };
        let own = || central.variables.iter().map(|own| &x[own.clone()]);
        let costs = programs.agents().iter().zip(own()).map(|(program, x)| program.value(x));
        let mut standing = Standing {
            objective: costs.sum(),
            violation: 0.0,
            relative_violation: 0.0,
            variables: own().filter(|_| programs.is_coupled()).map(<[f64]>::to_vec).collect(),
            rows: Vec::new(),
        };
        let lengths = &programs.scaling().lengths;
        let size = larger(scaled_size(x.iter().copied(), lengths), FLOOR);
        for (row, origin) in central.constraints.iter().zip(&central.origins) {
            let excess = row.excess(&x);
            let violation = row.violation(excess.value);
            let terms = excess.terms.max(size * row.norm(lengths));
            standing.violation = larger(standing.violation, violation);
            standing.relative_violation = larger(standing.relative_violation, violation / terms);
            if let Origin::Coupled { sign } = origin {
                standing.rows.push(sign * excess.value);
            }
        }
        Some(standing)
    }

    fn gap(&self, iterate: &Iterate<'_>) -> Option<f64> {
        Some(self.polisher().central.optimality(&self.best_point(iterate)).gap)
    }

    fn culprits(&self) -> Option<String> {
        self.culprits.clone()
    }

    fn reset(&mut self) {
        *self = Self::new(self.workspace.clone());
    }
}
