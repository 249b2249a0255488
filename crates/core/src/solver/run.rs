//! The run loop, which alone decides when to stop.

use std::fmt;
use std::str::FromStr;
use std::time::Instant;

use super::{Solver, Stop};
use crate::{CostFailure, Error};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The stopping test was met.
    Converged,
    /// The budget ran out first.
    Budget,
    /// A state is not finite, or has blown up.
    Diverged,
    /// It was stopped from outside, by a signal or a time limit.
    Interrupted,
    /// The run's drift proved that no point meets all constraints.
    Infeasible,
    /// It proved that the cost has no lower bound.
    Unbounded,
}

impl Status {
    const NAMES: [(Self, &str); 6] = [
        (Self::Converged, "converged"),
        (Self::Budget, "budget"),
        (Self::Diverged, "diverged"),
        (Self::Interrupted, "interrupted"),
        (Self::Infeasible, "infeasible"),
        (Self::Unbounded, "unbounded"),
    ];
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(crate::spelling::name_of(&Self::NAMES, self))
    }
}

impl FromStr for Status {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::spelling::named(&Self::NAMES, "status", name)
    }
}

/// An observer's answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Go on, and call again after this many iterations.
    After(u64),
    /// End the run with this status.
    End(Status),
}

/// The first iteration after `k` at which to test. The gap is 8 at first and later at most `k/16`,
/// so testing costs little, and depends on `k` alone, so a resumed run stops where a whole one does.
fn next_test(k: u64) -> u64 {
    let gap = (1 << k.max(128).ilog2()) / 16;
    (k / gap + 1).saturating_mul(gap)
}

impl Solver<'_> {
    /// Iterates until the run converges, diverges or uses up its budget.
    pub fn run(&mut self, stop: Stop) -> Status {
        self.run_observed(stop, |_| Next::After(u64::MAX))
    }

    /// Like [`run`](Self::run), but a [`Cost`](crate::Cost) that fails is an error with its cause,
    /// not just [`Status::Diverged`]. On a cluster the error is on the rank that holds the agent.
    pub fn try_run(&mut self, stop: Stop) -> Result<Status, CostFailure> {
        let status = self.run(stop);
        self.take_failure().map_or(Ok(status), Err)
    }

    /// The first failure of a [`Cost`](crate::Cost) in the steps so far.
    pub fn take_failure(&mut self) -> Option<CostFailure> {
        self.failure.take()
    }

    /// Like [`run`](Self::run), and calls `observer` at once and whenever it asks to be called.
    /// The clock stands still meanwhile.
    pub fn run_observed(&mut self, stop: Stop, mut observer: impl FnMut(&Self) -> Next) -> Status {
        self.drive(stop, &mut observer)
    }

    fn drive(&mut self, stop: Stop, observer: &mut dyn FnMut(&Self) -> Next) -> Status {
        let mut observe_at = self.iteration();
        let mut test_at = next_test(observe_at.saturating_sub(1));
        loop {
            let k = self.iteration();
            if k == observe_at {
                match observer(self) {
                    Next::After(gap) => observe_at = k.saturating_add(gap.max(1)),
                    Next::End(status) => return status,
                }
            }
            if k == test_at || k >= stop.iterations {
                crate::cancel::point();
                let verdict = self.verdict(stop.tolerance);
                // A rank that was interrupted may have judged otherwise than the rest.
                if self.problem.placement().largest(self.interrupt.is_raised().into()) > 0.0 {
                    return Status::Interrupted;
                }
                match verdict {
                    Some(status) => return status,
                    None if k >= stop.iterations => return Status::Budget,
                    None => test_at = next_test(k),
                }
            }
            let started = Instant::now();
            (k..test_at.min(observe_at).min(stop.iterations)).for_each(|_| self.step());
            self.seconds += started.elapsed().as_secs_f64();
        }
    }

    fn verdict(&mut self, tolerance: f64) -> Option<Status> {
        let consensus = self.working_consensus();
        if self.scales.has_blown_up(&consensus) {
            return Some(Status::Diverged);
        }
        if tolerance > 0.0 && self.problem.programs().is_some() {
            return self.judge_programs(&consensus.mean, tolerance);
        }
        // The quick test first, since the other needs the Hessian.
        if !(tolerance > 0.0 && self.scales.spread(&consensus) <= tolerance) {
            return None;
        }
        let residuals = self.measure(&consensus, tolerance);
        let converged = residuals.disagreement <= tolerance && residuals.stationarity <= tolerance;
        converged.then_some(Status::Converged)
    }
}
