//! Proxes that stop early, by a rule under which the method still converges.

use super::failure::OracleResult;
use crate::linalg::Metric;
use crate::spelling::spelled;

/// In iteration `k` the relative error may be `10/k^1.5`. Any finite sum would keep the theorem. This
/// one was chosen by hand, so that it seldom asks for more than a run that converges gives anyway.
const FIRST_ERROR: f64 = 10.0;
const ERROR_DECAY: f64 = 1.5;

/// Whether a run uses some acceleration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Switch {
    /// The method as published.
    #[default]
    Off,
    /// With it. A run that cannot have it is refused.
    On,
    /// On where it pays.
    Auto,
}

spelled!(Switch, "choice", { Off => "off", On => "on", Auto => "auto" });

impl Switch {
    pub(crate) fn of(is_on: bool) -> Self {
        if is_on { Self::On } else { Self::Off }
    }
}

/// How exact the steps of an iteration must be.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    /// Counted from 1.
    pub(crate) iteration: u64,
}

impl Accuracy {
    /// A prox's result `x` must be within this times `‖x‖` of the exact one, in the penalty's norm.
    pub(crate) fn relative_error(self) -> f64 {
        FIRST_ERROR * (self.iteration as f64).powf(-ERROR_DECAY)
    }
}

/// One run's proxes, for the agents that this process holds.
pub(crate) trait InexactProx: Send + Sync {
    /// As [`ProxSolver::solve`](super::ProxSolver::solve), to this accuracy.
    fn solve(
        &self,
        agent: usize,
        weight: f64,
        b: &[f64],
        x: &mut [f64],
        accuracy: Accuracy,
    ) -> OracleResult;

    /// Takes a new norm for the penalty. What is known of the costs is kept.
    fn set_metric(&mut self, metric: &Metric);

    /// An agent's warm start. The next results depend on it, so a snapshot holds it.
    fn save(&self, agent: usize) -> Vec<f64>;

    /// `None` unless the numbers are what [`save`](Self::save) gave for this agent.
    fn load(&self, agent: usize, numbers: &[f64]) -> Option<()>;
}
