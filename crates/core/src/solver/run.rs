//! The run loop, which alone decides when to stop.

use std::time::Instant;

use super::constants::{BLOW_UP, FIRST_TEST_INTERVAL, TESTS_PER_DOUBLING};
use super::{Solver, Stop, iterate};
use crate::linalg::norm;
use crate::linalg::parallel::Threads;
use crate::{CostFailure, Status};

/// An observer's answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Go on, and call again after this many iterations.
    After(u64),
    /// End the run with this status.
    End(Status),
}

/// The first iteration after `k` at which to test. It depends on `k` alone, so a resumed run stops
/// where a whole one does.
fn next_test(k: u64) -> u64 {
    let interval = ((1 << k.max(1).ilog2()) / TESTS_PER_DOUBLING).max(FIRST_TEST_INTERVAL);
    (k / interval + 1).saturating_mul(interval)
}

impl Solver<'_> {
    /// Iterates until the run converges, diverges or uses up its budget.
    pub fn run(&mut self, stop: Stop) -> Status {
        self.run_observed(stop, |_| Next::After(u64::MAX))
    }

    /// Like [`run`](Self::run), but the error of a [`Cost`](crate::Cost) is returned with its cause.
    /// On a cluster it is returned on the rank that holds the agent.
    pub fn try_run(&mut self, stop: Stop) -> Result<Status, CostFailure> {
        let status = self.run(stop);
        self.failure.take_if(|failure| !failure.is_numerical).map_or(Ok(status), Err)
    }

    /// The first failure of an oracle in the steps so far.
    pub fn take_failure(&mut self) -> Option<CostFailure> {
        self.failure.take()
    }

    /// After [`Status::NumericalError`], the lowest agent whose oracle failed. On a cluster every rank
    /// must call this.
    pub fn failed_agent(&self) -> Option<usize> {
        let own = self.failure.as_ref().map_or(f64::INFINITY, |failure| failure.agent as f64);
        let lowest = -self.problem.placement().largest(-own);
        lowest.is_finite().then_some(lowest as usize)
    }

    /// Like [`run`](Self::run), and calls `observer` at once and whenever it asks to be called.
    /// The clock stands still meanwhile.
    pub fn run_observed(&mut self, stop: Stop, mut observer: impl FnMut(&Self) -> Next) -> Status {
        self.drive(stop, &mut observer)
    }

    fn drive(&mut self, stop: Stop, observer: &mut dyn FnMut(&Self) -> Next) -> Status {
        let _threads = Threads::allow(self.threads);
        let placement = self.problem.placement();
        let is_alone = placement.cluster().is_none();
        let mut observe_at = self.iteration();
        let mut test_at = next_test(observe_at.saturating_sub(1));
        loop {
            let k = self.iteration();
            let is_due = k == test_at || k >= stop.iterations;
            // A single process learns of a failure at once, and ranks when they next meet.
            let has_failed = (is_alone || is_due) && placement.any(self.failure.is_some());
            if k == observe_at && !has_failed {
                match observer(self) {
                    Next::After(gap) => observe_at = k.saturating_add(gap.max(1)),
                    Next::End(status) => return status,
                }
            }
            if is_due || has_failed {
                crate::cancel::point();
                let verdict = self.verdict(stop.tolerance, has_failed);
                // A rank that was interrupted may have judged otherwise than the rest.
                if placement.any(self.interrupt.is_raised()) {
                    return Status::Interrupted;
                }
                match verdict {
                    Some(status) => return status,
                    None if k >= stop.iterations => return Status::Budget,
                    None => test_at = next_test(k),
                }
            }
            let pause_at = test_at.min(observe_at).min(stop.iterations);
            let started = Instant::now();
            while self.iteration() < pause_at && !(is_alone && self.failure.is_some()) {
                self.step();
            }
            self.seconds += started.elapsed().as_secs_f64();
        }
    }

    fn verdict(&mut self, tolerance: f64, has_failed: bool) -> Option<Status> {
        let iterate = iterate(&self.network, self.scale);
        let size = norm(&iterate.mean) + iterate.spread;
        let limit = BLOW_UP * self.scale.length.max(self.scale.start_size);
        if !size.is_finite() || (limit > 0.0 && size > limit) {
            Some(Status::Diverged)
        } else if has_failed {
            Some(Status::NumericalError)
        } else if tolerance > 0.0 {
            self.termination.verdict(&iterate, tolerance)
        } else {
            None
        }
    }
}
