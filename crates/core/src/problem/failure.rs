//! Oracles that give no answer.

use std::error::Error;
use std::sync::{Mutex, PoisonError};

use crate::linalg::are_finite;

type Cause = Box<dyn Error + Send + Sync>;

pub(crate) type OracleResult = Result<(), OracleError>;

/// The answer of a [`Cost`](crate::Cost) that does not offer an oracle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unavailable;

/// Why an oracle of a [`Cost`](crate::Cost) gave no answer. `?` turns any error into one.
#[derive(Debug)]
#[non_exhaustive]
pub enum OracleError {
    /// The cost does not offer it.
    Unavailable,
    /// It was tried, and failed.
    Failed(Cause),
    /// Its iteration stalled, or its numbers overflowed.
    Numerical,
}

impl From<Unavailable> for OracleError {
    fn from(_: Unavailable) -> Self {
        Self::Unavailable
    }
}

impl<E: Error + Send + Sync + 'static> From<E> for OracleError {
    fn from(error: E) -> Self {
        Self::Failed(Box::new(error))
    }
}

/// The failure of a cost that ended a run.
#[derive(Debug, thiserror::Error)]
#[error("the cost of agent {agent} failed in iteration {iteration}: {source}")]
#[non_exhaustive]
pub struct CostFailure {
    /// The lowest agent whose cost failed in that iteration.
    pub agent: usize,
    /// The first iteration in which any did, counted from 1.
    pub iteration: u64,
    /// The cost's own error.
    pub source: Cause,
    pub(crate) is_numerical: bool,
}

impl CostFailure {
    pub(crate) fn new(agent: usize, iteration: u64, error: OracleError) -> Self {
        let is_numerical = matches!(error, OracleError::Numerical);
        let source = match error {
            OracleError::Failed(cause) => cause,
            OracleError::Unavailable => "an oracle that it had offered is unavailable".into(),
            OracleError::Numerical => "its prox found no finite, accurate answer".into(),
        };
        Self { agent, iteration, source, is_numerical }
    }
}

/// The lowest of this process's agents whose oracle has failed, and why.
#[derive(Default)]
pub(crate) struct FirstFailure(Mutex<Option<(usize, OracleError)>>);

impl FirstFailure {
    /// Keeps a failure, unless the input was not finite. Then the run has diverged, and `out` shows it.
    #[inline(always)]
    pub(crate) fn check(
        &self,
        agent: usize,
        outcome: OracleResult,
        input: &[f64],
        out: &mut [f64],
    ) {
        if let Err(error) = outcome {
            self.record(agent, error, input, out);
        }
    }

    #[cold]
    fn record(&self, agent: usize, error: OracleError, input: &[f64], out: &mut [f64]) {
        if !are_finite(input) {
            return out.fill(f64::NAN);
        }
        let mut first = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if first.as_ref().is_none_or(|(lowest, _)| agent < *lowest) {
            *first = Some((agent, error));
        }
    }

    #[inline]
    pub(crate) fn take(&mut self) -> Option<(usize, OracleError)> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take()
    }
}
