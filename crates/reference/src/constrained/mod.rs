//! The agents' programs as one, through Clarabel. Its status counts for nothing: an answer is
//! polished, and then has to pass the same check as a run's.

mod interior_point;
mod uniqueness;

use padmm_core::cancel::Interrupt;
use padmm_core::central::{Central, Origin, Polisher, PrimalDual, Row, Scaling};
use padmm_core::{Graph, Programs};

use crate::{Error, Reference, Subgradients};
use interior_point::{Attempt, FAR};

/// An answer with larger errors is not handed out.
const TOLERANCE: f64 = 1e-8;
/// With errors below this, no further scaling is tried.
const CLOSE_ENOUGH: f64 = 1e-12;

pub(crate) fn solve(graph: &Graph, programs: &Programs) -> Result<Reference, Error> {
    let central = programs.central();
    let interrupt = &Interrupt::default();
    let mut best = None;
    let mut least = f64::INFINITY;
    for attempt in attempts(central, programs.scaling()) {
        let Some(found) = attempt.run(central) else { continue };
        let polisher = Polisher { central, lengths: &attempt.lengths, interrupt };
        if let Some(farkas) = polisher.farkas_vector(&found.weights) {
            return Err(Error::Infeasible(central.name_constraints(graph, &farkas)));
        }
        for polished in polisher.answers(&found.point) {
            let error = central.optimality(&polished).worst();
            if error <= CLOSE_ENOUGH {
                return Ok(reference(programs, polished, error));
            }
            if error < least {
                least = error;
                best = Some(polished);
            }
        }
        if let Some(ray) = polisher.ray(&found.point.x) {
            let costless = Attempt { cost: f64::INFINITY, ..attempt.clone() };
            let point = costless.run(central).map(|found| polisher.feasible_point(&found.point.x));
            if point.is_some_and(|point| central.proves_unbounded(&point, &ray)) {
                return Err(Error::Unbounded(central.name_variables(graph, &ray)));
            }
        }
    }
    match best.filter(|_| least <= TOLERANCE) {
        Some(best) => Ok(reference(programs, best, least)),
        None => Err(Error::Failed(
            "no answer passed the check, so it is undecided whether the problem has an optimum"
                .into(),
        )),
    }
}

/// The program's own scaling; that stretched to each other size that the data suggests; the user's
/// units; and a search for a feasible point alone.
fn attempts(central: &Central, scaling: &Scaling) -> Vec<Attempt> {
    let lengths = &scaling.lengths;
    let mut attempts = Vec::new();
    let to_row = |row: &Row| row.right.abs() / row.norm(lengths);
    let to_minimum = |(row, q): (&Row, &f64)| q.abs() / row.norm(lengths);
    let curved =
        central.hessian.iter().zip(&central.linear).filter(|(row, _)| !row.entries.is_empty());
    let sizes = central.constraints.iter().map(to_row).chain(curved.map(to_minimum));
    let power_of_far = |size: f64| size.log(FAR).round() as i32;
    let mut powers: Vec<i32> = sizes.filter(|size| size.is_normal()).map(power_of_far).collect();
    powers.push(0);
    powers.sort_by_key(|&power| (power.abs(), power < 0));
    powers.dedup();
    for power in powers {
        let lengths: Vec<f64> = lengths.iter().map(|length| length * FAR.powi(power)).collect();
        for cost in cost_units(central, &lengths) {
            attempts.push(Attempt { lengths: lengths.clone(), cost, equilibrates: false });
        }
    }
    attempts.push(Attempt { lengths: lengths.clone(), cost: scaling.cost, equilibrates: true });
    attempts.push(Attempt { lengths: vec![1.0; lengths.len()], cost: 1.0, equilibrates: true });
    attempts.push(Attempt { lengths: lengths.clone(), cost: f64::INFINITY, equilibrates: false });
    attempts
}

/// The sizes of the variables' terms in the cost, from the largest down, and far apart.
fn cost_units(central: &Central, lengths: &[f64]) -> Vec<f64> {
    let term = |j: usize| {
        let curvature = central.hessian[j].excess(lengths).terms;
        lengths[j] * (central.linear[j].abs() + curvature)
    };
    let mut units: Vec<f64> =
        (0..lengths.len()).map(term).filter(|unit| unit.is_normal()).collect();
    units.sort_by(|a, b| b.total_cmp(a));
    units.dedup_by(|smaller, kept| *smaller * FAR > *kept);
    if units.is_empty() { vec![1.0] } else { units }
}

fn reference(programs: &Programs, solution: PrimalDual, residual: f64) -> Reference {
    let central = programs.central();
    let own = |agent: usize| &solution.x[central.variables[agent].clone()];
    let agents = || programs.agents().iter().enumerate();
    let is_linear = central.hessian.iter().all(|row| row.entries.is_empty());
    Reference {
        objective: agents().map(|(agent, program)| program.value(own(agent))).sum::<f64>() + 0.0,
        x: programs.state_of(&solution),
        residual,
        unique: uniqueness::holds(programs, &solution),
        solver: if is_linear { "linear program" } else { "quadratic program" },
        subgradients: Subgradients::OfAgents(subgradients(programs, &solution)),
    }
}

/// One for each agent's cost, at the optimal state. They sum to 0.
fn subgradients(programs: &Programs, solution: &PrimalDual) -> Vec<f64> {
    let central = programs.central();
    let mut subgradients = Vec::new();
    for (program, own) in programs.agents().iter().zip(&central.variables) {
        let x = &solution.x[own.clone()];
        subgradients.push(match programs.is_coupled() {
            true => program.coupled.iter().map(|row| -row.excess(x)).collect(),
            false => program.gradient(x),
        });
    }
    let rows = central.constraints.iter().zip(&central.origins).zip(&solution.y);
    for ((row, origin), y) in rows.filter(|_| !programs.is_coupled()) {
        let Origin::Own { agent, .. } = *origin else { continue };
        row.entries.iter().for_each(|entry| subgradients[agent][entry.column] += y * entry.value);
    }
    // The sum differs from 0 by rounding, or by a coupled row's slack. That is split evenly.
    for j in 0..subgradients[0].len() {
        let mean = subgradients.iter().map(|own| own[j]).sum::<f64>() / subgradients.len() as f64;
        subgradients.iter_mut().for_each(|own| own[j] -= mean);
    }
    subgradients.concat()
}
