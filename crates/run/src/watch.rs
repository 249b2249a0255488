//! What happens between iterations: the trace, progress, checkpoints and interruption.

use std::path::Path;
use std::time::Instant;

use padmm_core::{Next, Solver, Status, Stop};
use padmm_reference::Reference;

use crate::{Checkpoint, Decline, Error, Grid, Ranks, TestSet, Trace};

/// Seconds between looks at the clock.
const PULSE: f64 = 0.1;
/// Saving and showing progress each pause for this many times as long as they took.
const RESPITE: f64 = 9.0;

type Show<'a> = &'a dyn Fn(&Solver<'_>);

/// What to do along a run. By default, nothing.
///
/// ```
/// # use padmm_run::{Description, ProblemDescription, Ranks, RunDescription};
/// # let mut description = ProblemDescription::default();
/// # description.graph.source = "ring:4".into();
/// # description.costs = description.costs.with("generate", "planted")?;
/// # let problem = description.assemble(&Ranks::default(), &mut Vec::new())?;
/// # let run = RunDescription::default();
/// # let method = *run.method(&padmm_baselines::registry())?;
/// # let mut solver = padmm_core::Solver::new(&problem, &method, &run.settings(&problem, "")?)?;
/// let mut watch = padmm_run::Watch::default();
/// watch.must_end = Some(&|| true);
/// let status = watch.run(&mut solver, run.stop(&problem), &Ranks::default())?;
/// assert_eq!(status, padmm_core::Status::Interrupted);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[non_exhaustive]
pub struct Watch<'a> {
    /// The trace to add to.
    pub trace: Option<Trace>,
    /// What the trace measures against.
    pub reference: Option<&'a Reference>,
    /// The rows that the trace measures the fit on.
    pub test: Option<&'a TestSet>,
    /// The power grid that the problem stands for.
    pub grid: Option<&'a Grid>,
    /// How the distance to the reference has fallen.
    pub decline: Decline,
    /// Where to save the run.
    pub saving: Option<Saving<'a>>,
    /// Asked about ten times a second. Once it says yes on any rank, the run is interrupted.
    pub must_end: Option<&'a dyn Fn() -> bool>,
    /// Shows progress. It must be set on all ranks or on none.
    pub show: Option<Show<'a>>,
}

/// A checkpoint, its file, and the seconds between saves.
pub struct Saving<'a> {
    checkpoint: &'a Checkpoint,
    path: &'a Path,
    interval: f64,
}

impl<'a> Saving<'a> {
    /// The interval stretches if saving would take over a tenth of the time.
    pub fn new(checkpoint: &'a Checkpoint, path: &'a Path, interval: f64) -> Self {
        Self { checkpoint, path, interval }
    }

    fn save(&self, solver: &Solver<'_>, decline: &Decline, ranks: &Ranks) -> Result<(), Error> {
        ranks.agree(self.checkpoint.save(self.path, solver, decline))
    }
}

/// When things are next due. Ranks go by the slowest one's clock, so they all decide alike.
struct Schedule {
    begun: Instant,
    last_iteration: u64,
    last_time: f64,
    pulse_at: u64,
    show_after: f64,
    save_after: f64,
}

impl Schedule {
    fn now(&self, solver: &Solver<'_>) -> f64 {
        solver.problem().placement().largest(self.begun.elapsed().as_secs_f64())
    }

    /// The gap at most doubles, since the last iterations say little about the pace.
    fn plan_pulse(&mut self, k: u64, now: f64) {
        let stretch = (PULSE / (now - self.last_time)).min(2.0);
        self.pulse_at = k + ((k - self.last_iteration) as f64 * stretch).max(1.0) as u64;
        self.last_iteration = k;
        self.last_time = now;
    }
}

impl Watch<'_> {
    /// Runs to the end. On a cluster every rank must call this.
    pub fn run(
        &mut self,
        solver: &mut Solver<'_>,
        stop: Stop,
        ranks: &Ranks,
    ) -> Result<Status, Error> {
        let first = solver.iteration();
        let mut trace_at = if self.trace.is_some() { first } else { u64::MAX };
        let is_measurable = self.reference.is_some_and(|reference| reference.unique == Some(true));
        let is_measured = solver.problem().placement().largest(is_measurable.into()) > 0.0;
        let mut measure_at = if is_measured { Decline::due_from(first) } else { u64::MAX };
        let mut schedule = Schedule {
            begun: Instant::now(),
            last_iteration: first,
            last_time: 0.0,
            pulse_at: first,
            show_after: PULSE,
            save_after: self.saving.as_ref().map_or(f64::INFINITY, |saving| saving.interval),
        };
        let mut goes_on = Ok(true);
        let status = solver.run_observed(stop, |solver| {
            let k = solver.iteration();
            if let Some(trace) = self.trace.as_mut().filter(|_| k == trace_at) {
                trace_at = k.saturating_add(trace.record(solver, self.reference, self.test));
            }
            if k == measure_at {
                let consensus = solver.consensus();
                let error =
                    self.reference.and_then(|reference| reference.consensus_distance(&consensus));
                measure_at = self.decline.record(k, error);
            }
            if k == schedule.pulse_at {
                goes_on = self.pulse(solver, &mut schedule, ranks);
            }
            match goes_on {
                Ok(true) => Next::After(trace_at.min(measure_at).min(schedule.pulse_at) - k),
                _ => Next::End(Status::Interrupted),
            }
        });
        goes_on?;
        if let Some(trace) = &mut self.trace {
            trace.record(solver, self.reference, self.test);
        }
        // The last sound checkpoint is worth more than one that cannot go on.
        let is_sound = !matches!(status, Status::Diverged | Status::NumericalError);
        if let Some(saving) = self.saving.as_ref().filter(|_| is_sound) {
            saving.save(solver, &self.decline, ranks)?;
        }
        Ok(status)
    }

    /// Does what is due by the clock, and says whether to go on.
    fn pulse(
        &self,
        solver: &Solver<'_>,
        schedule: &mut Schedule,
        ranks: &Ranks,
    ) -> Result<bool, Error> {
        let must_end = self.must_end.is_some_and(|must_end| must_end());
        if solver.problem().placement().largest(must_end.into()) > 0.0 {
            return Ok(false);
        }
        let now = schedule.now(solver);
        schedule.plan_pulse(solver.iteration(), now);
        if let Some(show) = self.show.filter(|_| now > schedule.show_after) {
            show(solver);
            let done = schedule.now(solver);
            schedule.show_after = done + RESPITE * (done - now);
        }
        if let Some(saving) = self.saving.as_ref().filter(|_| now >= schedule.save_after) {
            saving.save(solver, &self.decline, ranks)?;
            let done = schedule.now(solver);
            schedule.save_after = done + saving.interval.max(RESPITE * (done - now));
        }
        Ok(true)
    }
}
