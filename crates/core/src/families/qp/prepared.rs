//! What all runs on some programs share: each agent's subproblem, a feasible start and typical sizes.

use std::ops::Range;

use super::active_set::Failure;
use super::closed_form::ClosedForm;
use super::polishing::Polisher;
use super::program::Program;
use super::programs::{Programs, of_agent};
use super::subproblem::Subproblem;
use crate::cancel::Interrupt;
use crate::linalg::{Form, Metric, quotients};
use crate::problem::Structure;
use crate::{Error, Graph, Placement};

/// Every rank has all programs, and solves those of its own agents.
pub(super) struct Prepared {
    pub(super) programs: Programs,
    pub(super) placement: Placement,
    /// Those of the agents held here, like the next.
    pub(super) subproblems: Vec<Subproblem>,
    pub(super) closed_forms: Vec<Option<ClosedForm>>,
    /// A typical size of each coordinate that the agents agree on.
    pub(super) lengths: Vec<f64>,
}

impl Prepared {
    pub(super) fn new(placement: &Placement, programs: Programs) -> Result<Self, Error> {
        let scaling = programs.scaling();
        let lengths =
            if programs.is_coupled() { &scaling.multipliers } else { &scaling.lengths }.clone();
        let curvatures = Form::Diagonal(quotients(&scaling.coupled_terms, &lengths));
        let metric = Metric::new(curvatures).ok_or_else(|| {
            Error::Mismatch("the programs' scales are too extreme; rescale them".into())
        })?;
        let mut subproblems = Vec::new();
        let mut closed_forms = Vec::new();
        // Every rank tries every agent, so that all refuse alike.
        for (agent, program) in programs.agents().iter().enumerate() {
            let subproblem = prepare(placement.graph(), &programs, agent, &metric)?;
            if placement.holds(agent) {
                subproblems.push(subproblem);
                closed_forms.push(ClosedForm::of(program, programs.lengths(agent)));
            }
        }
        Ok(Self { programs, placement: placement.clone(), subproblems, closed_forms, lengths })
    }

    /// The programs of the agents held here.
    pub(super) fn held(&self) -> impl Iterator<Item = &Program> {
        (0..self.placement.held()).map(|index| &self.programs.agents()[self.placement.agent(index)])
    }

    pub(super) fn agents(&self) -> f64 {
        self.programs.agents().len() as f64
    }

    /// A typical size of each coordinate of the total gradient.
    pub(super) fn gradient_sizes(&self) -> Vec<f64> {
        let scaling = self.programs.scaling();
        if self.programs.is_coupled() {
            return scaling.coupled_terms.iter().map(|term| self.agents() * term).collect();
        }
        // A large price needs as large a penalty, or its rounding would move the state.
        let size = |(length, price): (&f64, f64)| price.max(scaling.cost / length);
        self.lengths.iter().zip(self.programs.central().prices()).map(size).collect()
    }

    /// The penalty weights that the scaling suggests: for one agent, a gradient's size over a length.
    pub(super) fn first_weights(&self) -> Vec<f64> {
        let total = quotients(&self.gradient_sizes(), &self.lengths);
        total.iter().map(|weight| weight / self.agents()).collect()
    }

    /// Those weights plus the diagonal of the mean `P`, which under coupling is not the states'.
    pub(super) fn with_curvatures(&self, weights: &[f64]) -> Vec<f64> {
        if self.programs.is_coupled() {
            return weights.to_vec();
        }
        let terms = weights.iter().zip(self.programs.central().curvatures());
        terms.map(|(weight, p)| weight + p / self.agents()).collect()
    }

    /// `Full` where the penalty can have more than a diagonal.
    pub(super) fn structure(&self) -> Structure {
        let central = self.programs.central();
        let is_diagonal = self.programs.is_coupled()
            || central.hessian.iter().chain(&central.constraints).all(|row| row.entries.len() <= 1);
        if is_diagonal { Structure::Diagonal } else { Structure::Full }
    }
}

const UNDECIDED: &str = "its own program could not be solved, and nothing shows why; its constraints \
                         may be nearly dependent, or its cost nearly unbounded";

/// An agent's program with a feasible start, unless it is shown to have no prox.
fn prepare(
    graph: &Graph,
    programs: &Programs,
    agent: usize,
    metric: &Metric,
) -> Result<Subproblem, Error> {
    let central = programs.central();
    let interrupt = &Interrupt::default();
    let polisher = Polisher { central, lengths: &programs.scaling().lengths, interrupt };
    let placed = |values: Vec<f64>, places: &Range<usize>, size: usize| {
        let mut all = vec![0.0; size];
        all[places.clone()].iter_mut().zip(values).for_each(|(place, value)| *place = value);
        all
    };
    let mut own = Subproblem::new(programs, agent);
    own.find_start(|multipliers| {
        let rough = placed(multipliers, &central.own_rows[agent], central.constraints.len());
        let Some(farkas) = polisher.farkas_vector(&rough) else { return Ok(()) };
        let conflict = central.name_constraints(graph, &farkas);
        let cause = "no x meets all of its constraints, so the problem is infeasible";
        Err(of_agent(graph, agent, format!("{cause}; the conflict involves {conflict}")))
    })?;
    if !programs.is_coupled() {
        return Ok(own);
    }
    let zero = vec![0.0; programs.dimension()];
    let outcome = own.solve(&mut own.cold(), metric, 1.0, &zero, &mut zero.clone(), interrupt);
    let ray = match outcome {
        Ok(()) => return Ok(own),
        Err(Failure::Unbounded(ray)) => {
            polisher.ray(&placed(ray, &central.variables[agent], central.linear.len()))
        }
        Err(Failure::Numerical) => None,
    };
    let ray = ray.ok_or_else(|| of_agent(graph, agent, UNDECIDED))?;
    let moving = central.name_variables(graph, &ray);
    let cause = "which no constraint or coupled row resists, so the problem has no minimiser";
    Err(of_agent(graph, agent, format!("its cost falls for ever along {moving}, {cause}")))
}
