//! A method at work on a problem.

mod residuals;
mod run;
mod settings;

use std::borrow::Cow;

use crate::network::{Role, Shape};
use crate::{Counts, Error, Method, Network, Problem, Setup, Step, Value, Variable, limits};
use residuals::Yardstick;

pub use residuals::{Consensus, Residuals};
pub use run::{Next, Status};
pub use settings::{Settings, Stop};

/// A method at work on a problem.
///
/// On a cluster, every rank must make the same calls in the same order.
pub struct Solver<'p> {
    network: Network<'p>,
    step: Step,
    state: Variable,
    parameters: Vec<(&'static str, Value)>,
    yardstick: Yardstick,
    seconds: f64,
}

impl<'p> Solver<'p> {
    /// Checks the settings, resolves `auto` parameters and prepares the agents.
    pub fn new(problem: &'p Problem, method: &Method, settings: &Settings) -> Result<Self, Error> {
        let (graph, d) = (problem.graph(), problem.dimension());
        let threads = settings.threads.unwrap_or(1);
        if !(1..=limits::THREADS).contains(&threads) {
            return Err(Error::value("threads", format!("from 1 to {}", limits::THREADS), threads));
        }
        check_start("states", settings.states.as_deref(), graph.agents() * d)?;
        check_start("duals", settings.duals.as_deref(), graph.edge_count() * d)?;
        let mut parameters = method.resolve(&settings.values, problem)?;
        let mut network = Network::new(problem, settings.faults, threads)?;
        let state = network.declare("x", Shape::Agent, Role::Sent, |x| {
            let Some(start) = &settings.states else { return };
            for (index, x) in x.chunks_exact_mut(d).enumerate() {
                x.copy_from_slice(&start[problem.placement().agent(index) * d..][..d]);
            }
        });
        let yardstick = Yardstick::new(problem, network.values(state));
        let start_duals = settings.duals.as_deref();
        let mut setup = Setup {
            network: &mut network,
            parameters: &mut parameters,
            state,
            start_duals,
            refusal: None,
        };
        let step = method.start(&mut setup);
        if let Some(error) = setup.refusal {
            return Err(error);
        }
        if setup.start_duals.is_some() {
            return Err(Error::Mismatch(format!(
                "{} has no duals on edges to start from",
                method.name()
            )));
        }
        Ok(Self { network, step, state, parameters, yardstick, seconds: 0.0 })
    }

    /// Takes one iteration.
    pub fn step(&mut self) {
        (self.step)(&mut self.network);
        self.network.finish_iteration();
    }

    /// The problem.
    pub fn problem(&self) -> &'p Problem {
        self.network.problem()
    }

    /// The parameters, with `auto` resolved.
    pub fn parameters(&self) -> &[(&'static str, Value)] {
        &self.parameters
    }

    /// The number of iterations taken.
    pub fn iteration(&self) -> u64 {
        self.network.iteration()
    }

    /// What the run has cost so far.
    pub fn counts(&self) -> Counts {
        self.network.counts()
    }

    /// The time that [`run`](Self::run) has spent in iterations, without tests and observers.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The states of the agents that this process holds, `d` numbers each.
    pub fn states(&self) -> &[f64] {
        self.network.values(self.state)
    }

    /// Every agent's state, on rank 0 only.
    pub fn gathered_states(&self) -> Option<Cow<'_, [f64]>> {
        self.problem().placement().collect(self.states(), |_| self.problem().dimension())
    }

    /// A copy of the variable that the method declared under this name. Edge duals come in edge order.
    pub fn variable(&self, name: &str) -> Option<Vec<f64>> {
        self.network.named(name)
    }

    /// The mean state and the spread around it.
    pub fn consensus(&self) -> Consensus {
        Consensus::of(self.problem(), self.states())
    }

    /// The measures that the stopping test compares with the tolerance.
    pub fn residuals(&self) -> Residuals {
        let consensus = self.consensus();
        let stationarity = self.yardstick.stationarity(&self.network, &consensus.mean);
        Residuals { disagreement: self.yardstick.disagreement(&consensus), stationarity }
    }

    /// Everything needed to go on from here, on rank 0 only. It suits any number of ranks.
    pub fn snapshot(&self) -> Option<Vec<f64>> {
        self.network.snapshot()
    }

    /// Goes back to a [`snapshot`](Self::snapshot) of the same method, problem and settings.
    pub fn restore(&mut self, snapshot: &[f64]) -> Result<(), Error> {
        self.network.restore(snapshot)
    }
}

fn check_start(what: &str, start: Option<&[f64]>, expected: usize) -> Result<(), Error> {
    if start.is_some_and(|start| start.len() != expected || start.iter().any(|x| !x.is_finite())) {
        return Err(Error::Mismatch(format!(
            "the starting {what} must be {expected} finite numbers"
        )));
    }
    Ok(())
}
