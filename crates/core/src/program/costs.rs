//! Programs as the agents' costs.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::active_set::Failure;
use super::local::{Local, Warm};
use super::polishing::Polisher;
use super::response::Response;
use super::validate::of_agent;
use super::{Program, Programs};
use crate::cancel::Interrupt;
use crate::cost::{
    Abilities, Costs, Curvature, Extent, Form, Metric, Proximal, Units, VaryingProximal,
};
use crate::kernels::{add_scaled, norm};
use crate::{Error, Graph, Placement};

/// What does not change in a run. Every rank has all programs, and solves those of its own agents.
struct Prepared {
    programs: Programs,
    /// The number in the graph of each agent held here. The next two lists are of those.
    held: Vec<usize>,
    locals: Vec<Local>,
    responses: Vec<Option<Response>>,
    /// A typical size of each coordinate that the agents agree on.
    lengths: Vec<f64>,
}

pub(crate) struct ProgramCosts {
    prepared: Arc<Prepared>,
    metric: Metric,
    warm: Vec<Mutex<Warm>>,
    interrupt: Interrupt,
}

const UNDECIDED: &str = "its own program could not be solved, and nothing shows why; its constraints \
                         may be nearly dependent, or its cost nearly unbounded";

/// An agent's program with a feasible start, unless it is shown to have no prox.
fn prepare(
    graph: &Graph,
    programs: &Programs,
    agent: usize,
    metric: &Metric,
) -> Result<Local, Error> {
    let central = programs.central();
    let interrupt = &Interrupt::default();
    let polisher = Polisher { central, lengths: &programs.scaling.lengths, interrupt };
    let placed = |own: Vec<f64>, places: &Range<usize>, size: usize| {
        let mut all = vec![0.0; size];
        all[places.clone()].iter_mut().zip(own).for_each(|(place, value)| *place = value);
        all
    };
    let mut local = Local::new(programs, agent);
    local.find_start(|multipliers| {
        let rough = placed(multipliers, &central.own_rows[agent], central.constraints.len());
        let Some(farkas) = polisher.farkas_vector(&rough) else { return Ok(()) };
        let conflict = central.name_constraints(graph, &farkas);
        let cause = "no x meets all of its constraints, so the problem is infeasible";
        Err(of_agent(graph, agent, format!("{cause}; the conflict involves {conflict}")))
    })?;
    if !programs.is_coupled() {
        return Ok(local);
    }
    let zero = vec![0.0; programs.dimension()];
    let ray = match local.solve(&mut local.cold(), metric, 1.0, &zero, &mut zero.clone(), interrupt)
    {
        Ok(()) => return Ok(local),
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

impl ProgramCosts {
    pub(crate) fn new(placement: &Placement, programs: Programs) -> Result<Self, Error> {
        let scaling = &programs.scaling;
        let lengths =
            if programs.is_coupled() { &scaling.multipliers } else { &scaling.lengths }.clone();
        let curvatures = scaling.coupled_terms.iter().zip(&lengths).map(|(term, y)| term / y);
        let metric = Metric::new(Form::Diagonal(curvatures.collect())).ok_or_else(|| {
            Error::Mismatch("the programs' scales are too extreme; rescale them".into())
        })?;
        let mut held = Vec::new();
        let mut locals = Vec::new();
        let mut responses = Vec::new();
        // Every rank tries every agent, so that all refuse alike.
        for (agent, program) in programs.agents().iter().enumerate() {
            let local = prepare(placement.graph(), &programs, agent, &metric)?;
            if placement.holds(agent) {
                held.push(agent);
                locals.push(local);
                responses.push(Response::of(program, programs.lengths(agent)));
            }
        }
        let prepared = Prepared { programs, held, locals, responses, lengths };
        Ok(Self::cold(Arc::new(prepared), Metric::EUCLIDEAN, Interrupt::default()))
    }

    fn cold(prepared: Arc<Prepared>, metric: Metric, interrupt: Interrupt) -> Self {
        let warm = prepared.locals.iter().map(|local| local.cold().into()).collect();
        Self { prepared, metric, warm, interrupt }
    }

    fn warm(&self, index: usize) -> MutexGuard<'_, Warm> {
        self.warm[index].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same costs in another metric, with each prox starting from its last solution.
    pub(crate) fn in_metric(&self, metric: Metric) -> Self {
        let restarted = |index: usize| Warm::At(self.warm(index).start()).into();
        let warm = (0..self.warm.len()).map(restarted).collect();
        Self { prepared: self.prepared.clone(), metric, warm, interrupt: self.interrupt.clone() }
    }

    pub(crate) fn programs(&self) -> &Programs {
        &self.prepared.programs
    }

    pub(super) fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    pub(super) fn form(&self) -> &Form {
        &self.metric.form
    }

    /// The agents held here, each with its program.
    pub(super) fn held(&self) -> impl Iterator<Item = (usize, &Program)> {
        self.prepared.held.iter().map(|&agent| (agent, &self.programs().agents()[agent]))
    }

    /// A typical size of each coordinate.
    pub(super) fn lengths(&self) -> &[f64] {
        &self.prepared.lengths
    }

    /// A typical size of each coordinate of the total gradient.
    pub(super) fn gradient_sizes(&self) -> Vec<f64> {
        let programs = self.programs();
        let agents = programs.agents().len() as f64;
        match programs.is_coupled() {
            true => programs.scaling.coupled_terms.iter().map(|term| agents * term).collect(),
            false => {
                // A large price needs as stiff a penalty, or its rounding would move the state.
                let size = |(length, price): (&f64, f64)| price.max(programs.scaling.cost / length);
                self.lengths().iter().zip(programs.central().prices()).map(size).collect()
            }
        }
    }

    /// The variables and the multipliers of an agent's last prox, from the state and the subgradient
    /// that it gave. It is solved again on a copy, so looking changes nothing.
    pub(super) fn last_prox(
        &self,
        index: usize,
        state: &[f64],
        subgradient: &[f64],
    ) -> (Vec<f64>, Vec<f64>) {
        let local = &self.prepared.locals[index];
        let mut warm = self.warm(index).clone();
        let typical = || {
            self.gradient_sizes()[0]
                / self.lengths()[0]
                / self.form().diagonal(0)
                / self.programs().agents().len() as f64
        };
        let weight = warm.weight().unwrap_or_else(typical);
        let b: Vec<f64> = state.iter().zip(subgradient).map(|(x, g)| weight * x + g).collect();
        let solved =
            local.solve(&mut warm, &self.metric, weight, &b, &mut state.to_vec(), &self.interrupt);
        let mut variables = warm.start().point().to_vec();
        if solved.is_err() {
            variables.fill(f64::NAN);
        }
        (variables, local.multipliers(&warm))
    }

    #[inline]
    fn solve(&self, index: usize, weight: f64, b: &[f64], out: &mut [f64]) {
        if let Some(response) = &self.prepared.responses[index] {
            let stretch = self.metric.form.diagonal(0);
            let y = response.solve(stretch * weight, stretch * b[0]);
            let is_barred =
                self.programs().coupling()[0].slack().is_some_and(|sign| sign * y < 0.0);
            out[0] = if is_barred { 0.0 } else { y };
            return;
        }
        let local = &self.prepared.locals[index];
        if local
            .solve(&mut self.warm(index), &self.metric, weight, b, out, &self.interrupt)
            .is_err()
        {
            out.fill(f64::NAN);
        }
    }
}

impl Costs for ProgramCosts {
    fn dimension(&self) -> usize {
        self.lengths().len()
    }

    fn abilities(&self) -> Abilities {
        let smooth = !self.programs().are_constrained();
        Abilities { prox: true, subgradient: smooth, smooth }
    }

    fn is_judged_by_prox(&self) -> bool {
        true
    }

    fn value(&self, x: &[f64], stride: usize) -> f64 {
        if self.programs().is_coupled() {
            return f64::NAN;
        }
        self.held()
            .enumerate()
            .map(|(i, (_, program))| program.value(&x[i * stride..][..self.dimension()]))
            .sum()
    }

    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64]) {
        let d = self.dimension();
        for (index, (x, out)) in agents.zip(x.chunks_exact(d).zip(out.chunks_exact_mut(d))) {
            let program = &self.programs().agents()[self.prepared.held[index]];
            out.copy_from_slice(&self.metric.inverse.product(&program.gradient(x)));
        }
    }

    fn total_gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut total = vec![0.0; x.len()];
        self.held().for_each(|(_, program)| add_scaled(1.0, &program.gradient(x), &mut total));
        total
    }

    fn l1(&self) -> f64 {
        0.0
    }

    fn proximal(self: Arc<Self>, weights: Vec<f64>) -> Box<dyn Proximal> {
        Box::new(AtWeights { costs: self, weights })
    }

    fn varying_proximal(self: Arc<Self>) -> Box<dyn VaryingProximal> {
        Box::new(self)
    }

    fn curvatures(&self) -> Vec<Curvature> {
        let is_smooth = self.abilities().smooth;
        let of_program =
            |program: &Program| is_smooth.then(|| program.curvature_in(&self.metric))?;
        let unknown = Curvature { least: 0.0, greatest: f64::INFINITY };
        self.held().map(|(_, program)| of_program(program).unwrap_or(unknown)).collect()
    }

    fn work(&self, agent: usize) -> usize {
        if self.prepared.responses[agent].is_some() {
            20
        } else {
            self.prepared.locals[agent].work()
        }
    }

    fn units(&self, _: &Placement) -> Units {
        let gradient = self.gradient_sizes();
        let curvature = gradient.iter().zip(self.lengths()).map(|(g, length)| g / length).collect();
        Units { gradient, curvature, length: norm(self.lengths()) }
    }

    fn typical_curvature(&self, _: &Placement) -> f64 {
        let hessian = self.penalty(Extent::Diagonal, &self.first_weights(), None);
        let logs: f64 = (0..self.dimension()).map(|j| hessian.diagonal(j).ln()).sum();
        (logs / self.dimension() as f64).exp()
    }

    fn for_one_run(&self, interrupt: &Interrupt) -> Option<Arc<dyn Costs>> {
        Some(Arc::new(Self::cold(self.prepared.clone(), self.metric.clone(), interrupt.clone())))
    }

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn as_programs(&self) -> Option<&ProgramCosts> {
        Some(self)
    }
}

struct AtWeights {
    costs: Arc<ProgramCosts>,
    weights: Vec<f64>,
}

impl Proximal for AtWeights {
    fn solve(&self, agents: Range<usize>, b: &[f64], x: &mut [f64]) {
        let d = self.costs.dimension();
        for (agent, (b, x)) in agents.zip(b.chunks_exact(d).zip(x.chunks_exact_mut(d))) {
            self.costs.solve(agent, self.weights[agent], b, x);
        }
    }
}

impl VaryingProximal for Arc<ProgramCosts> {
    fn solve_at(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) {
        self.solve(agent, weight, b, x);
    }
}
