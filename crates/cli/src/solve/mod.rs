//! `padmm solve`.

mod advice;
mod engine;
mod files;
mod host;
mod report;
mod solved;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::{Result, anyhow, bail, ensure};
use padmm_core::cancel::Interrupt;
use padmm_core::{Method, Precondition, Problem, Registry, Restart, Settings, Solver, Status};
use padmm_reference::Reference;
use padmm_run::{
    Algorithm, Checkpoint, DataSummary, Decline, Grid, Outcome, Ranks, Saved, Saving, Seeds,
    TestSet, Trace, Watch,
};

use crate::arguments::{Engine, Solve};
use crate::{FAILURE, SUCCESS, console};

pub(crate) use engine::is_silent_rank;
pub(crate) use files::resolve;
pub use host::{Host, OwnProblem};
pub use solved::Solved;

pub(crate) fn run(options: Solve, registry: &Registry) -> Result<u8> {
    let started = Instant::now();
    let options = &completed(options, registry);
    engine::run(options.job.engine, |ranks| {
        let solved = Command { options, registry, ranks, started, host: &host::Terminal }.run()?;
        ranks.on_first(|| {
            if options.output.json {
                console::print(&(serde_json::to_string(&solved.outcome)? + "\n"))?;
            } else {
                console::print(&solved.summary())?;
            }
            console::remark_all("warning", &solved.warnings);
            solved.write(&options.output, registry)
        })?;
        Ok(if solved.outcome.is_success() { SUCCESS } else { FAILURE })
    })
}

/// The same run in one process, with nothing printed.
pub(crate) fn hosted(options: Solve, registry: &Registry, host: &dyn Host) -> Result<Solved> {
    let started = Instant::now();
    let options = &completed(options, registry);
    let solved = Command { options, registry, ranks: &Ranks::default(), started, host }.run()?;
    solved.write(&options.output, registry)?;
    Ok(solved)
}

fn completed(mut options: Solve, registry: &Registry) -> Solve {
    options.problem.seeds = Seeds::from_one(options.job.seed);
    options.run.seed = options.job.seed;
    options.run = options.run.aided_unless_studied();
    // A checkpoint goes by the method's own name, whatever it was called here.
    if let Some(name) = &mut options.run.algorithm.method
        && let Ok(method) = registry.find(name)
    {
        *name = method.name().into();
    }
    options
}

/// One rank's share of the command.
struct Command<'a> {
    options: &'a Solve,
    registry: &'a Registry,
    ranks: &'a Ranks,
    started: Instant,
    host: &'a dyn Host,
}

/// What the input files gave.
struct Loaded {
    problem: Problem,
    data: Option<DataSummary>,
    grid: Option<Grid>,
    test: Option<TestSet>,
    /// What identifies the run, if it is to be saved or resumed.
    checkpoint: Option<Checkpoint>,
}

impl Command<'_> {
    fn run(&self) -> Result<Solved> {
        let Solve { run, job, output, .. } = self.options;
        let method = run.method(self.registry)?;
        run.check()?;
        let resumed = files::resumed(job)?;
        self.ranks.on_first(|| files::check(self.options, self.keeps_trace()))?;

        let loaded = self.load(method)?;
        let problem = &loaded.problem;
        self.registry.check(method, problem)?;
        let default_threads = (job.engine == Engine::Mpi).then_some(1);
        let mut settings =
            self.ranks.agree(run.settings(problem, ""))?.threads(job.threads.or(default_threads));
        let signal = Arc::new(OnceLock::new());
        let interrupt = self.interrupt(signal.clone());
        settings = settings.interrupt(interrupt.clone());
        if let Some(states) = self.host.start() {
            settings = settings.start(for_each_agent(states, problem)?);
        }
        let (mut solver, decline) = match loaded.checkpoint.as_ref().zip(resumed) {
            Some((checkpoint, path)) => self.resume(problem, method, settings, checkpoint, path)?,
            None => (self.solver(problem, method, &settings)?, Decline::default()),
        };
        if self.ranks.is_first() {
            solver.remarks().iter().for_each(|remark| self.host.remark("warning", remark));
        }
        let reference = if job.no_reference { None } else { self.reference(problem)? };

        // Until here there was nothing to save, so a signal ended the process.
        _ = signal.set(self.ranks.agree(self.host.interruption())?);
        let (outcome, trace) =
            self.watch(&mut solver, &loaded, reference.as_ref(), decline, &interrupt)?;
        match (outcome.status, solver.culprits()) {
            (Status::Infeasible, Some(names)) => {
                return Err(self.refusal(padmm_reference::Error::Infeasible(names)));
            }
            (Status::Unbounded, Some(names)) => {
                return Err(self.refusal(padmm_reference::Error::Unbounded(names)));
            }
            _ => {}
        }
        let warnings = advice::warnings(&outcome, problem, method, run);
        let keeps_states = output.states.is_some() || self.host.wants_states();
        let states = keeps_states.then(|| solver.gathered_states()).flatten().map(Vec::from);
        drop(solver);
        Ok(Solved { problem: loaded.problem, outcome, states, trace: trace.into(), warnings })
    }

    /// Raised by the time limit, and by a signal once there is a flag for that.
    fn interrupt(&self, signal: Arc<OnceLock<Arc<AtomicBool>>>) -> Interrupt {
        let started = self.started;
        let limit = self.options.job.time_limit.unwrap_or(f64::INFINITY);
        let is_signalled = move || signal.get().is_some_and(|flag| flag.load(Ordering::Relaxed));
        Interrupt::when(move || is_signalled() || started.elapsed().as_secs_f64() >= limit)
    }

    /// Of a problem file that has no optimum.
    fn refusal(&self, cause: padmm_reference::Error) -> anyhow::Error {
        let path = self.options.problem.costs.rows.problem.clone().unwrap_or_default();
        anyhow!("{}: {cause}", path.display())
    }

    fn keeps_trace(&self) -> bool {
        let output = &self.options.output;
        output.trace.is_some() || output.plot.is_some() || self.host.wants_trace()
    }

    fn load(&self, method: &Method) -> Result<Loaded> {
        let Solve { problem, run, job, .. } = self.options;
        let mut notes = Vec::new();
        if let Some(build) = self.host.own_problem() {
            problem.costs.check()?;
            let graph = problem.graph.load(Path::new(""), problem.seeds.graph, &mut notes)?;
            self.show_notes(&notes);
            return Ok(Loaded {
                problem: build(graph, method)?,
                data: None,
                grid: None,
                test: None,
                checkpoint: None,
            });
        }
        let inputs = problem.read(self.ranks, &mut notes)?;
        self.show_notes(&notes);
        let has_checkpoint = job.checkpoint.is_some() || job.resume.is_some();
        let checkpoint = has_checkpoint.then(|| Checkpoint::of(&inputs, run).running(method));
        let data = inputs.summary();
        let grid = inputs.grid();
        ensure!(
            grid.is_some() || !self.options.needs_grid,
            "that is no MATPOWER case; give it to `padmm solve --problem`"
        );
        let test = inputs.test_set(self.ranks)?;
        Ok(Loaded { problem: inputs.into_problem(self.ranks)?, data, grid, test, checkpoint })
    }

    fn solver<'p>(
        &self,
        problem: &'p Problem,
        method: &Method,
        settings: &Settings,
    ) -> Result<Solver<'p>> {
        self.ranks.agree(Solver::new(problem, method, settings).map_err(anyhow::Error::from))
    }

    /// Every rank's notes, each once.
    fn show_notes(&self, notes: &[String]) {
        let shared = self.ranks.share(&notes.join("\n"));
        let mut seen = std::collections::HashSet::new();
        for note in shared.iter().flat_map(|notes| notes.lines()) {
            if self.ranks.is_first() && seen.insert(note) {
                self.host.remark("note", note);
            }
        }
    }

    fn resume<'p>(
        &self,
        problem: &'p Problem,
        method: &Method,
        settings: Settings,
        checkpoint: &Checkpoint,
        path: &Path,
    ) -> Result<(Solver<'p>, Decline)> {
        let Saved { settings, snapshot, decline, .. } =
            self.ranks.agree(checkpoint.load(path, settings))?;
        let mut solver = self.solver(problem, method, &settings)?;
        solver.restore(&snapshot).map_err(|error| anyhow!("{}: {error}", path.display()))?;
        let Algorithm { precondition, restart, .. } = self.options.run.algorithm;
        let saved =
            format!("--precondition {} --restart {}", solver.precondition(), solver.restart());
        ensure!(
            precondition
                .is_none_or(|asked| asked == Precondition::Auto || asked == solver.precondition())
                && restart.is_none_or(|asked| asked == Restart::Auto || asked == solver.restart()),
            "{}: it was made with {saved}; leave out --resume to start afresh",
            path.display()
        );
        Ok((solver, decline))
    }

    /// On the first rank. A solver that fails costs the run only its comparison.
    fn reference(&self, problem: &Problem) -> Result<Option<Reference>> {
        let gathered = problem.gathered();
        self.ranks.on_first(|| {
            let gathered = gathered.transpose()?;
            match padmm_reference::solve(gathered.as_ref().unwrap_or(problem)) {
                Ok(reference) => {
                    if let Some(note) = advice::uniqueness(problem, &reference) {
                        self.host.remark("note", &note);
                    }
                    Ok(Some(reference))
                }
                Err(error @ padmm_reference::Error::NoMinimiser) => {
                    bail!("{error} (--l2, --l1), or pass --no-reference to run regardless")
                }
                Err(
                    error @ (padmm_reference::Error::Infeasible(_)
                    | padmm_reference::Error::Unbounded(_)),
                ) => Err(self.refusal(error)),
                Err(error) => {
                    self.host.remark("warning", &format!("{error}; going on without a reference"));
                    Ok(None)
                }
            }
        })
    }

    fn watch(
        &self,
        solver: &mut Solver<'_>,
        loaded: &Loaded,
        reference: Option<&Reference>,
        decline: Decline,
        interrupt: &Interrupt,
    ) -> Result<(Outcome, Trace)> {
        let Solve { run, job, output, .. } = self.options;
        let stop = run.stop(&loaded.problem);
        let must_end = || interrupt.is_raised();
        let bar = self.host.progress(stop.tolerance == 0.0);
        bar.set_length(stop.iterations);
        let show = |solver: &Solver<'_>| {
            let residuals = solver.residuals();
            bar.set_position(solver.iteration());
            bar.set_message(format!(
                "disagreement {:.1e}, stationarity {:.1e}",
                residuals.disagreement, residuals.stationarity
            ));
        };
        let mut watch = Watch::default();
        watch.reference = reference;
        watch.test = loaded.test.as_ref();
        watch.grid = loaded.grid.as_ref();
        watch.decline = decline;
        watch.must_end = Some(&must_end);
        if self.ranks.count() == 1 && !bar.is_hidden() {
            watch.show = Some(&show);
        }
        if self.keeps_trace() {
            watch.trace = Some(Trace::every(output.trace_every));
        }
        if let (Some(checkpoint), Some(path)) = (&loaded.checkpoint, &job.checkpoint) {
            watch.saving = Some(Saving::new(checkpoint, path, job.checkpoint_every));
        }
        let status = watch.run(solver, stop, self.ranks)?;
        let mut outcome = Outcome::new(run, solver, &watch, status, stop);
        outcome.data = loaded.data.clone();
        Ok((outcome, watch.trace.unwrap_or_default()))
    }
}

fn for_each_agent(states: &[Vec<f64>], problem: &Problem) -> Result<Vec<f64>> {
    let agents = problem.graph().agents();
    let d = problem.dimension();
    ensure!(
        [1, agents].contains(&states.len()) && states.iter().all(|state| state.len() == d),
        "--start needs {d} numbers, or {agents} rows of {d}"
    );
    Ok(states.iter().cycle().take(agents).flatten().copied().collect())
}
