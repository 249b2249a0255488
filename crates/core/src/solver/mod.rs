//! A method at work on a problem.

mod consensus;
mod penalty;
mod programs;
mod residuals;
mod restart;
mod run;
mod scribe;
mod settings;
mod slopes;
mod snapshot;
mod zeros;

use std::borrow::Cow;
use std::cell::OnceCell;

use crate::cancel::Interrupt;
use crate::network::{Content, Options, Role, Shape};
use crate::{
    CostFailure, Counts, Error, Method, Network, Problem, Setup, Step, Value, Variable, limits,
};
use penalty::Penalty;
use residuals::Scales;
use restart::Epoch;

pub use crate::program::Standing;
pub use consensus::Consensus;
pub use penalty::Precondition;
pub use residuals::Residuals;
pub use restart::Restart;
pub use run::{Next, Status};
pub use scribe::{Scribe, Transcript};
pub use settings::{Settings, Stop};

/// A method at work on a problem.
///
/// On a cluster, every rank must make the same calls in the same order.
///
/// ```
/// use padmm_core::{Dataset, Matrix, Method, Objective, Problem, Settings, Setup, Solver, Step, Stop, Topology};
///
/// /// Each agent averages its state with its neighbours'.
/// fn gossip(setup: &mut Setup<'_, '_>) -> Step {
///     let states = setup.state();
///     Box::new(move |network| {
///         network.update(|at| {
///             let [x] = at.get([states]);
///             x.set(x + at.weighted_pull(states));
///         });
///         network.exchange(&[states]);
///     })
/// }
///
/// let graph = "path:2".parse::<Topology>()?.generate(0)?;
/// let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
/// let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
/// let method = Method::new("gossip", "plain averaging", gossip);
/// let mut solver = Solver::new(&problem, &method, &Settings::default().start(vec![0.0, 4.0]))?;
/// solver.run(Stop::new(1, 0.0));
/// assert_eq!(solver.states(), [2.0, 2.0]);
/// assert_eq!(solver.counts().bytes, 16);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver<'p> {
    problem: &'p Problem,
    method: Method,
    parameters: Vec<(&'static str, Value)>,
    network: Network<'p>,
    step: Step,
    penalty: Option<Penalty>,
    epoch: Option<Epoch>,
    /// Under a matrix penalty, the states in the user's units, once they are asked for.
    user_states: OnceCell<Vec<f64>>,
    scales: Scales,
    evidence: programs::Evidence,
    interrupt: Interrupt,
    remarks: Vec<String>,
    /// Whether the costs are the user's own, and their first failure.
    can_fail: bool,
    failure: Option<CostFailure>,
    seconds: f64,
}

impl<'p> Solver<'p> {
    /// Checks the settings, resolves `auto` parameters and prepares the agents.
    pub fn new(problem: &'p Problem, method: &Method, settings: &Settings) -> Result<Self, Error> {
        crate::cancel::point();
        let graph = problem.graph();
        let d = problem.dimension();
        let threads = settings.threads.unwrap_or(1);
        if !(1..=limits::THREADS).contains(&threads) {
            return Err(Error::value("threads", format!("from 1 to {}", limits::THREADS), threads));
        }
        if threads > 1
            && problem.placement().cluster().is_some_and(|cluster| !cluster.allows_threads())
        {
            return Err(Error::Threads(
                "this cluster's library allows one thread to a process".into(),
            ));
        }
        check_start("states", settings.states.as_deref(), graph.agents() * d)?;
        check_start("duals", settings.duals.as_deref(), graph.edge_count() * d)?;
        settings.restart.check(method)?;
        if let Some(size) = settings.batch {
            method.check_batch(size)?;
            if problem.model().is_none() {
                return Err(Error::Mismatch("a batch needs a loss on rows of data".into()));
            }
        }

        let penalty = Penalty::new(problem, method, settings.precondition)?;
        let mut seen = problem;
        let mut states = settings.states.as_deref().map(|all| held_states(problem, all));
        let mut duals = settings.duals.as_deref().map(Cow::from);
        if let Some(penalty) = &penalty {
            seen = problem.preconditioned(penalty.extent, &penalty.costs);
            states = states.map(|x| each(&x, d, |x| penalty.basis().point_from_user(x)));
            duals = duals.map(|duals| each(&duals, d, |dual| penalty.dual_from_user(dual)).into());
        }
        let mut remarks = Vec::new();
        let options = Options {
            interrupt: settings.interrupt.clone(),
            faults: settings.faults,
            threads,
            seed: settings.seed,
            batch: settings.batch,
            is_symbolic: false,
        };
        let mut solver = Self {
            problem,
            method: *method,
            parameters: method.resolve(&settings.values, seen, &mut remarks)?,
            network: Network::new(seen, options)?,
            step: Box::new(|_| {}),
            penalty,
            epoch: None,
            user_states: OnceCell::new(),
            scales: Scales::default(),
            evidence: Default::default(),
            interrupt: settings.interrupt.clone(),
            remarks,
            can_fail: problem.model().is_none() && problem.programs().is_none(),
            failure: None,
            seconds: 0.0,
        };
        if problem.has_assumed_curvature() {
            let remark = "the costs show no curvature to go by, so `auto` takes it to be 1";
            solver.remarks.push(remark.into());
        }
        solver.launch(states.as_deref(), duals.as_deref())?;
        solver.scales = Scales::new(&solver);
        solver.epoch = Epoch::first(settings.restart, method, &mut solver.network);
        if let Some(penalty) = &solver.penalty {
            solver.network.count_tree_sum(penalty.hessian_size());
        }
        Ok(solver)
    }

    fn launch(&mut self, states: Option<&[f64]>, start_duals: Option<&[f64]>) -> Result<(), Error> {
        let Self { method, network, parameters, remarks, .. } = self;
        let problem = network.problem();
        self.step = launch(method, network, problem, parameters, remarks, states, start_duals)?;
        Ok(())
    }

    /// Takes one iteration.
    pub fn step(&mut self) {
        self.evidence.answer = None;
        if let Some(penalty) = &self.penalty {
            self.user_states.take();
            if penalty.is_due(self.iteration()) {
                self.update_metric();
            }
        }
        if let Some(epoch) = &mut self.epoch {
            epoch.advance(&mut self.network);
        }
        (self.step)(&mut self.network);
        self.network.finish_iteration();
        if self.can_fail && self.failure.is_none() {
            self.failure = self.network.take_failure();
        }
    }

    #[cold]
    fn update_metric(&mut self) {
        let states = self.working_states().to_vec();
        let mean = self.working_consensus().mean;
        let Some(mut penalty) = self.penalty.take() else { return };
        for numbers in penalty.update_sizes() {
            self.network.count_tree_sum(numbers);
        }
        let old = match self.network.costs().as_programs() {
            Some(costs) => penalty.reweigh(self.problem, costs, &self.iterate(&mean)),
            None => penalty.update(self.problem.placement(), &states, &mean),
        };
        let new = penalty.costs.clone();
        self.penalty = Some(penalty);
        let Some(old) = old else { return };
        let former = self.network.clear(new.clone());
        self.launch(Some(&states), None).expect("the method has started on this problem before");
        let convert = |dual: &[f64]| new.metric().inverse.product(&old.metric().form.product(dual));
        self.network.carry_over(former, convert);
        if self.epoch.is_some() {
            self.epoch = Some(Epoch::begin(&mut self.network));
        }
    }

    /// The problem.
    pub fn problem(&self) -> &'p Problem {
        self.problem
    }

    /// The method.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The matrix penalty in use, with `auto` resolved.
    pub fn precondition(&self) -> Precondition {
        self.penalty.as_ref().map_or(Precondition::None, Penalty::kind)
    }

    /// Whether there are restarts, with `auto` resolved.
    pub fn restart(&self) -> Restart {
        if self.epoch.is_some() { Restart::On } else { Restart::Off }
    }

    /// `Mv`, for the matrix `M` of the last iteration's penalty `ρ‖·‖²_M`, in the user's units.
    ///
    /// # Panics
    /// If `v` is not of the problem's dimension.
    pub fn weigh(&self, v: &[f64]) -> Vec<f64> {
        assert_eq!(v.len(), self.problem.dimension(), "v must have the problem's dimension");
        match &self.penalty {
            Some(penalty) => penalty.dual_to_user(&penalty.basis().point_from_user(v)),
            None => v.to_vec(),
        }
    }

    /// What `auto` had to assume, for want of anything to go by, and what the method warns of.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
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

    /// The passes over the data that these counts come to. A prox call counts as one over its rows.
    pub fn epochs(&self, counts: Counts) -> f64 {
        counts.rows as f64 / self.problem.rows() as f64
    }

    /// The time that [`run`](Self::run) has spent in iterations, without tests and observers.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The states of the agents that this process holds, `d` numbers each.
    pub fn states(&self) -> &[f64] {
        let Some(penalty) = &self.penalty else { return self.working_states() };
        let to_user = |w: &[f64]| penalty.basis().point_to_user(w);
        self.user_states
            .get_or_init(|| each(self.working_states(), self.problem.dimension(), to_user))
    }

    fn working_states(&self) -> &[f64] {
        self.network.values(Variable::STATE)
    }

    fn working_consensus(&self) -> Consensus {
        Consensus::of(self.problem, self.working_states())
    }

    /// Every agent's state, on rank 0 only.
    pub fn gathered_states(&self) -> Option<Cow<'_, [f64]>> {
        self.problem().placement().collect(self.states(), |_| self.problem().dimension())
    }

    /// A copy of the variable that the method declared under this name. Edge duals come in edge order.
    ///
    /// Under a matrix penalty, every vector but `x` is given in the units of a dual.
    pub fn variable(&self, name: &str) -> Option<Vec<f64>> {
        let values = self.network.named(name)?;
        Some(match &self.penalty {
            None => values,
            Some(_) if self.network.is_scalar(name) => values,
            Some(_) if name == "x" => self.states().to_vec(),
            Some(penalty) => each(&values, self.problem.dimension(), |v| penalty.dual_to_user(v)),
        })
    }

    /// The mean state and the spread around it.
    pub fn consensus(&self) -> Consensus {
        let mut consensus = Consensus::of(self.problem, self.states());
        if let Some(penalty) = &self.penalty {
            // Converting once rounds less, which matters where large coefficients cancel.
            consensus.mean = penalty.basis().point_to_user(&self.working_consensus().mean);
        }
        consensus
    }
}

/// Has a method declare its variables on an empty network, from these working coordinates.
fn launch<'p>(
    method: &Method,
    network: &mut Network<'p>,
    told: &'p Problem,
    parameters: &mut [(&'static str, Value)],
    remarks: &mut Vec<String>,
    states: Option<&[f64]>,
    start_duals: Option<&[f64]>,
) -> Result<Step, Error> {
    let state = network.declare("x", Shape::Agent, Role::Sent, Content::Vector, |x| {
        if let Some(states) = states {
            x.copy_from_slice(states);
        }
    });
    let mut setup = Setup { network, told, parameters, state, start_duals, refusal: None, remarks };
    let step = method.start(&mut setup);
    if let Some(error) = setup.refusal {
        return Err(error);
    }
    if setup.start_duals.is_some() {
        let method = method.name();
        return Err(Error::Mismatch(format!("{method} has no duals on edges to start from")));
    }
    network.begin_iteration();
    Ok(step)
}

/// Maps each vector of `d` numbers.
fn each(vectors: &[f64], d: usize, map: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    vectors.chunks_exact(d).flat_map(map).collect()
}

/// The states of this process's agents, out of everyone's.
fn held_states(problem: &Problem, all: &[f64]) -> Vec<f64> {
    let d = problem.dimension();
    let placement = problem.placement();
    (0..placement.held())
        .flat_map(|index| &all[placement.agent(index) * d..][..d])
        .copied()
        .collect()
}

fn check_start(what: &str, start: Option<&[f64]>, expected: usize) -> Result<(), Error> {
    if start.is_some_and(|start| start.len() != expected || start.iter().any(|x| !x.is_finite())) {
        return Err(Error::Mismatch(format!(
            "the starting {what} must be {expected} finite numbers"
        )));
    }
    Ok(())
}
