//! What happens between iterations: the trace, the progress bar and checkpoints.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use indicatif::ProgressBar;
use padmm_core::{Next, Solver, Status};
use padmm_experiments::{Checkpoint, Trace};
use padmm_reference::Reference;

use super::ranks::Ranks;

/// Seconds between looks at the clock.
const PULSE: f64 = 0.1;

pub(super) struct Watch<'a> {
    pub(super) ranks: &'a Ranks,
    pub(super) reference: Option<&'a Reference>,
    pub(super) trace: Option<Trace>,
    pub(super) bar: ProgressBar,
    pub(super) saving: Option<Saving<'a>>,
}

pub(super) struct Saving<'a> {
    pub(super) checkpoint: &'a Checkpoint,
    pub(super) path: &'a Path,
    pub(super) interval: f64,
}

impl Watch<'_> {
    /// Runs to the end. Ranks act on the slowest one's clock, so they all decide alike.
    pub(super) fn run(
        &mut self,
        solver: &mut Solver<'_>,
        stop: padmm_core::Stop,
    ) -> Result<Status> {
        let (first, started) = (solver.iteration(), Instant::now());
        let clock = |solver: &Solver<'_>| {
            solver.problem().placement().largest(started.elapsed().as_secs_f64())
        };
        let due = |wanted: bool| if wanted { first } else { u64::MAX };
        let (mut trace_at, mut pulse_at) =
            (due(self.trace.is_some()), due(self.saving.is_some() || !self.bar.is_hidden()));
        let (mut save_after, mut failure) =
            (self.saving.as_ref().map_or(f64::INFINITY, |saving| saving.interval), None);
        let status = solver.run_observed(stop, |solver| {
            let k = solver.iteration();
            if let Some(trace) = self.trace.as_mut().filter(|_| k == trace_at) {
                trace_at += trace.record(solver, self.reference);
            }
            if k == pulse_at {
                let now = clock(solver);
                // At most doubling, since the first iterations say little about the pace.
                pulse_at += ((k - first) as f64 * (PULSE / now).min(1.0)) as u64 + 1;
                self.show(solver, now);
                if let Some(saving) = self.saving.as_ref().filter(|_| now >= save_after) {
                    failure = self.ranks.agree(saving.checkpoint.save(saving.path, solver)).err();
                    let done = clock(solver);
                    save_after = done + saving.interval.max(9.0 * (done - now));
                }
            }
            if failure.is_some() {
                Next::End(Status::Budget)
            } else {
                Next::After(trace_at.min(pulse_at) - k)
            }
        });
        self.bar.finish_and_clear();
        failure.map_or(Ok(()), Err)?;
        if let Some(trace) = &mut self.trace {
            trace.record(solver, self.reference);
        }
        if let Some(saving) = self.saving.as_ref().filter(|_| status != Status::Diverged) {
            self.ranks.agree(saving.checkpoint.save(saving.path, solver))?;
        }
        Ok(status)
    }

    fn show(&self, solver: &Solver<'_>, now: f64) {
        if !self.bar.is_hidden() && now > PULSE {
            let residuals = solver.residuals();
            self.bar.set_position(solver.iteration());
            self.bar.set_message(format!(
                "disagreement {:.1e}, stationarity {:.1e}",
                residuals.disagreement, residuals.stationarity
            ));
        }
    }
}
