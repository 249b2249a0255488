//! Judging a run on programs. Measures in the scaled variables say when to look, and the
//! [check](super::check) decides.

use super::ProgramCosts;
use super::central::Origin;
use super::check::PrimalDual;
use super::constants::FLOOR;
use super::polishing::Polisher;
use crate::kernels::{add_scaled, larger};
use crate::{Placement, Residuals};

/// A run at one moment, as this process sees it. Vectors hold `d` numbers for each agent held.
pub(crate) struct Iterate<'a> {
    pub(crate) placement: &'a Placement,
    pub(crate) states: &'a [f64],
    pub(crate) mean: &'a [f64],
    /// `M⁻¹g` for the subgradient `g` that each agent's last prox revealed, if there is a prox.
    pub(crate) subgradients: Option<&'a [f64]>,
}

/// Where a run on programs stands, in the user's terms.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// The total cost: at the shared `x`, or under coupling at the agents' own variables.
    pub objective: f64,
    /// The most by which a constraint fails there.
    pub violation: f64,
    /// The same, with each constraint's failure taken over the size of its terms.
    pub relative_violation: f64,
    /// Under coupling, every agent's variables, in the graph's order.
    pub variables: Vec<Vec<f64>>,
    /// Under coupling, each row's `Σ (C_i x_i − c_i)`.
    pub rows: Vec<f64>,
}

/// `max |v_j|/units_j`.
pub(super) fn scaled_size(v: impl IntoIterator<Item = f64>, units: &[f64]) -> f64 {
    v.into_iter().zip(units).map(|(v, unit)| v.abs() / unit).fold(0.0, larger)
}

impl ProgramCosts {
    fn polisher(&self) -> Polisher<'_> {
        let programs = self.programs();
        Polisher {
            central: programs.central(),
            lengths: &programs.scaling.lengths,
            interrupt: self.interrupt(),
        }
    }

    /// Each held agent's subgradient, or without a prox its gradient at the mean.
    pub(super) fn subgradients(&self, iterate: &Iterate<'_>) -> Vec<Vec<f64>> {
        match iterate.subgradients {
            Some(all) => {
                all.chunks_exact(iterate.mean.len()).map(|g| self.form().product(g)).collect()
            }
            None => self.held().map(|(_, program)| program.gradient(iterate.mean)).collect(),
        }
    }

    /// The run's point and multipliers, as they stand. On a cluster every rank must call this.
    pub(crate) fn primal_dual(&self, iterate: &Iterate<'_>) -> PrimalDual {
        let central = self.programs().central();
        let d = iterate.mean.len();
        let mut x = vec![0.0; central.linear.len()];
        let mut y = vec![0.0; central.constraints.len()];
        if let Some(subgradients) = iterate.subgradients {
            let vectors = iterate.states.chunks_exact(d).zip(subgradients.chunks_exact(d));
            for (index, ((agent, _), (state, subgradient))) in self.held().zip(vectors).enumerate()
            {
                let (variables, multipliers) = self.last_prox(index, state, subgradient);
                x[central.variables[agent].clone()]
                    .iter_mut()
                    .zip(variables)
                    .for_each(|(x, own)| *x = own);
                y[central.own_rows[agent].clone()]
                    .iter_mut()
                    .zip(multipliers)
                    .for_each(|(y, own)| *y = own);
            }
        }
        iterate.placement.sum(&mut y);
        if self.programs().is_coupled() {
            iterate.placement.sum(&mut x);
            for (r, origin) in central.origins.iter().enumerate() {
                let Origin::Coupled { sign } = origin else { break };
                let is_equation = central.constraints[r].is_equation;
                y[r] =
                    if is_equation { iterate.mean[r] } else { larger(sign * iterate.mean[r], 0.0) };
            }
        } else {
            x = iterate.mean.to_vec();
        }
        PrimalDual { w: x.clone(), x, y }
    }

    /// How far any state is from `answer`, over the size of that.
    fn distance(&self, iterate: &Iterate<'_>, answer: &[f64]) -> f64 {
        let lengths = self.lengths();
        let of_state =
            |state: &[f64]| scaled_size(state.iter().zip(answer).map(|(x, a)| x - a), lengths);
        let farthest = iterate.states.chunks_exact(answer.len()).map(of_state).fold(0.0, larger);
        iterate.placement.largest(farthest)
            / larger(scaled_size(answer.iter().copied(), lengths), FLOOR)
    }

    pub(crate) fn residuals(&self, iterate: &Iterate<'_>) -> Residuals {
        let d = iterate.mean.len();
        let mut sums = vec![0.0; 2 * d];
        let (total, terms) = sums.split_at_mut(d);
        for ((_, program), subgradient) in self.held().zip(self.subgradients(iterate)) {
            add_scaled(1.0, &subgradient, total);
            terms.iter_mut().zip(&subgradient).for_each(|(terms, g)| *terms += g.abs());
            if !self.programs().is_coupled() {
                terms.iter_mut().zip(&program.linear).for_each(|(terms, q)| *terms += q.abs());
            }
        }
        iterate.placement.sum(&mut sums);
        let (total, terms) = sums.split_at(d);
        let sizes: Vec<f64> =
            terms.iter().zip(self.gradient_sizes()).map(|(terms, unit)| terms + unit).collect();
        Residuals {
            disagreement: self.distance(iterate, iterate.mean),
            stationarity: scaled_size(total.iter().copied(), &sizes),
        }
    }

    /// A point that passes the check, and that every state is near.
    pub(crate) fn checked_answer(
        &self,
        iterate: &Iterate<'_>,
        tolerance: f64,
    ) -> Option<PrimalDual> {
        let Residuals { disagreement, stationarity } = self.residuals(iterate);
        if !(disagreement <= tolerance && stationarity <= tolerance) {
            return None;
        }
        let rough = self.primal_dual(iterate);
        let polisher = self.polisher();
        let passes = |answer: &PrimalDual| polisher.central.optimality(answer).worst() <= tolerance;
        // The first that passes is the most exact, and is handed out unless it is another optimum.
        let mut best = None;
        for answer in polisher.answers(&rough).filter(passes) {
            let distance = self.distance(iterate, &self.programs().state_of(&answer));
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
    pub(crate) fn checked_drift(
        &self,
        earlier: &PrimalDual,
        now: &PrimalDual,
    ) -> Option<Unsolvable> {
        let change = |before: &[f64], after: &[f64]| -> Vec<f64> {
            after.iter().zip(before).map(|(after, before)| after - before).collect()
        };
        let polisher = self.polisher();
        if let Some(y) = polisher.farkas_vector(&change(&earlier.y, &now.y)) {
            return Some(Unsolvable::Infeasible(y));
        }
        let ray = polisher.ray(&change(&earlier.x, &now.x))?;
        let point = polisher.feasible_point(&now.x);
        polisher.central.proves_unbounded(&point, &ray).then_some(Unsolvable::Unbounded(ray))
    }

    /// At a point of the central program.
    pub(crate) fn standing(&self, x: &[f64]) -> Standing {
        let programs = self.programs();
        let central = programs.central();
        let own = || central.variables.iter().map(|own| &x[own.clone()]);
        let lengths = &programs.scaling.lengths;
        let size = larger(scaled_size(x.iter().copied(), lengths), FLOOR);
        let mut standing = Standing {
            objective: programs
                .agents()
                .iter()
                .zip(own())
                .map(|(program, x)| program.value(x))
                .sum(),
            violation: 0.0,
            relative_violation: 0.0,
            variables: own().filter(|_| programs.is_coupled()).map(<[f64]>::to_vec).collect(),
            rows: Vec::new(),
        };
        for (row, origin) in central.constraints.iter().zip(&central.origins) {
            let excess = row.excess(x);
            let violation = row.violation(excess.value);
            let terms = excess.terms.max(size * row.norm(lengths));
            standing.violation = larger(standing.violation, violation);
            standing.relative_violation = larger(standing.relative_violation, violation / terms);
            if let Origin::Coupled { sign } = origin {
                standing.rows.push(sign * excess.value);
            }
        }
        standing
    }
}

/// A checked certificate that there is no optimum.
pub(crate) enum Unsolvable {
    /// A Farkas vector.
    Infeasible(Vec<f64>),
    /// A ray.
    Unbounded(Vec<f64>),
}
