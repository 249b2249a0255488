//! One planted program, put to the reference and to a run.

use padmm_algorithm::PARALLEL_ADMM;
use padmm_core::{Precondition, Problem, Restart, Settings, Solver, Status, Stop, Topology};
use padmm_reference::Error;

use crate::oddities::Oddities;
use crate::planted::{Planted, Truth};

const BUDGET: u64 = 20_000;
/// In the planted units, where all ordinary numbers are near 1.
const ALLOWED: f64 = 1e-6;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Verdict {
    /// The cost, and the point if it is known.
    Optimal(f64, Option<Vec<f64>>),
    Infeasible,
    Unbounded,
    /// It is one of those two.
    NoMinimiser,
    Undecided,
}

#[derive(Debug)]
pub(crate) struct Trial {
    pub(crate) planted: Planted,
    pub(crate) oddities: Oddities,
    pub(crate) reference: Verdict,
    pub(crate) run: Verdict,
}

impl Trial {
    pub(crate) fn of(seed: u64) -> Self {
        let mut planted = Planted::new(seed);
        let names = planted.make_odd(0.25);
        let (given, oddities) = planted.in_other_units(names);
        let (programs, coupling) = given.programs();
        let graph = format!("path:{}", programs.len()).parse::<Topology>().unwrap().generate(0);
        let (reference, run) = match Problem::from_programs(graph.unwrap(), programs, coupling) {
            Ok(problem) => (reference(&problem), run(&problem)),
            Err(error) => (refusal(&error.to_string()), refusal(&error.to_string())),
        };
        Self { planted, oddities, reference, run }
    }

    pub(crate) fn is_true(&self, verdict: &Verdict) -> bool {
        let Oddities { names, units, cost_unit } = &self.oddities;
        let truth = self.planted.truth;
        // A ridge can vanish in the rounding of a larger `P`.
        let may_fall = truth == Truth::Unbounded
            || (truth == Truth::Distant
                && !names.contains(&"far bounds")
                && self.has_vanishing_ridge());
        match verdict {
            Verdict::Undecided => true,
            Verdict::Infeasible => truth == Truth::Infeasible,
            Verdict::Unbounded => may_fall,
            Verdict::NoMinimiser => may_fall || truth == Truth::Infeasible,
            Verdict::Optimal(cost, x) => {
                let planted_x =
                    |x: &Vec<f64>| Vec::from_iter(x.iter().zip(units).map(|(x, unit)| x * unit));
                let is_feasible =
                    x.iter().all(|x| self.planted.violation(&planted_x(x)) <= ALLOWED);
                is_feasible
                    && match truth {
                        Truth::Optimal { least, most } => {
                            let allowed = ALLOWED * (1.0 + least.abs());
                            (least - allowed..=most + allowed).contains(&(cost * cost_unit))
                        }
                        _ => truth == Truth::Distant,
                    }
            }
        }
    }

    /// Whether the curvature along the open direction is within a hundred roundings of its terms.
    fn has_vanishing_ridge(&self) -> bool {
        let Planted { hessians, open, .. } = &self.planted;
        let rows = hessians.iter().flat_map(|hessian| hessian.iter().zip(open));
        let terms =
            rows.flat_map(|(row, d_j)| row.iter().zip(open).map(move |(p, d_k)| d_j * p * d_k));
        let size: f64 = terms.clone().map(f64::abs).sum();
        terms.sum::<f64>() <= 100.0 * f64::EPSILON * (1.0 + size)
    }
}

fn refusal(message: &str) -> Verdict {
    if message.contains("is infeasible") {
        Verdict::Infeasible
    } else if message.contains("has no minimiser") {
        Verdict::NoMinimiser
    } else {
        Verdict::Undecided
    }
}

fn reference(problem: &Problem) -> Verdict {
    let is_coupled = problem.programs().unwrap().is_coupled();
    match padmm_reference::solve(problem) {
        Ok(found) => Verdict::Optimal(found.objective, (!is_coupled).then_some(found.x)),
        Err(Error::Infeasible(_)) => Verdict::Infeasible,
        Err(Error::Unbounded(_)) => Verdict::Unbounded,
        Err(_) => Verdict::Undecided,
    }
}

fn run(problem: &Problem) -> Verdict {
    let settings = Settings::default().precondition(Precondition::Auto).restart(Restart::Auto);
    let Ok(mut solver) = Solver::new(problem, &PARALLEL_ADMM, &settings) else {
        return Verdict::Undecided;
    };
    match solver.run(Stop::new(BUDGET, Stop::default_for(problem).tolerance)) {
        Status::Converged => {
            let standing = solver.standing().unwrap();
            let is_coupled = !standing.rows.is_empty();
            let x = if is_coupled { standing.variables.concat() } else { solver.solution() };
            Verdict::Optimal(standing.objective, Some(x))
        }
        Status::Infeasible => Verdict::Infeasible,
        Status::Unbounded => Verdict::Unbounded,
        _ => Verdict::Undecided,
    }
}
