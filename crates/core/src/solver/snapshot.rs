//! Saving a run, and going back to it.
//!
//! A snapshot is the network's. A matrix penalty puts its state in front. Restarts add the start of
//! their epoch after that, and then their anchor, which is as long as the network's own snapshot.

use super::{Epoch, Solver};
use crate::Error;

impl Solver<'_> {
    /// Everything needed to go on from here, on rank 0 only. It suits any number of ranks.
    pub fn snapshot(&self) -> Option<Vec<f64>> {
        let mut numbers = Vec::new();
        if let Some(penalty) = &self.penalty {
            penalty.save(self.problem.placement(), &mut numbers);
        }
        let anchor = self.epoch.as_ref().and_then(|_| self.network.anchor_snapshot());
        let variables = self.network.snapshot()?;
        if self.penalty.is_none() && self.epoch.is_none() {
            return Some(variables);
        }
        if let (Some(epoch), Some(anchor)) = (&self.epoch, anchor) {
            numbers.push(epoch.start as f64);
            numbers.extend(anchor);
        }
        numbers.extend(variables);
        Some(numbers)
    }

    /// Goes back to a [`snapshot`](Self::snapshot) of the same method, problem and settings.
    pub fn restore(&mut self, mut snapshot: &[f64]) -> Result<(), Error> {
        let misfit =
            || Error::Mismatch("the saved state does not fit this method and problem".into());
        self.user_states.take();
        self.failure = None;
        self.evidence = Default::default();
        self.network.take_failure();
        if let Some(penalty) = &mut self.penalty {
            *penalty = penalty.load(self.problem, &mut snapshot).ok_or_else(misfit)?;
            self.network.clear(penalty.costs.clone());
            self.launch(None, None)?;
        }
        if self.epoch.is_some() {
            let start = *snapshot.split_off_first().ok_or_else(misfit)? as u64;
            let anchor = snapshot.split_off(..snapshot.len() / 2).ok_or_else(misfit)?;
            self.network.restore(anchor)?;
            self.network.drop_anchor();
            self.epoch = Some(Epoch { start });
        }
        self.network.restore(snapshot)
    }
}
