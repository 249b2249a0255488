//! Preconditioning: a change of variables `x = Bw`, and a penalty `ρ‖·‖²_M` in those variables.
//!
//! A method runs unchanged on the working coordinates `w`. Only its oracles know of `M`.

use std::sync::Arc;

use super::oracles::Oracles;
use super::termination::Iterate;
use crate::Error;
use crate::linalg::Basis;
use crate::spelling::spelled;

/// Stands for the next update of a preconditioner that no longer changes.
pub(crate) const NEVER: u64 = 0;

/// Chooses `B` once, and `M` again from time to time. On a cluster every rank must make the same calls.
pub(crate) trait Preconditioner: Send {
    fn structure(&self) -> Structure;

    fn basis(&self) -> &Basis;

    /// The number of iterations after which to call [`update`](Self::update).
    fn next_update(&self) -> u64;

    /// The length of each sum over all agents that an update takes. The network counts them.
    fn global_sums(&self) -> Vec<usize>;

    /// The oracles in a new metric, unless the present one is to stay.
    fn update(&mut self, iterate: &Iterate<'_>) -> Option<Arc<dyn Oracles>>;

    /// Appends its state to a snapshot. The solver adds the metric.
    fn save(&self, out: &mut Vec<f64>);
}

/// Which entries of the Hessian a preconditioner takes in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Structure {
    Diagonal,
    Full,
}

impl Structure {
    /// How many those are, in a symmetric matrix of order `d`.
    pub(crate) fn entries(self, d: usize) -> usize {
        if self == Self::Full { d * (d + 1) / 2 } else { d }
    }
}

/// How much of the costs' curvature the penalty takes in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Precondition {
    /// None: the method as published.
    #[default]
    None,
    /// The diagonal of the mean Hessian, which undoes the columns' scales.
    Diagonal,
    /// All of it, which also undoes their shifts and correlations.
    Full,
    /// `Full` while that pays, and else `Diagonal`. `None` for costs of your own.
    Auto,
}

spelled!(Precondition, "precondition", {
    None => "none",
    Diagonal => "diagonal",
    Full => "full",
    Auto => "auto",
});

impl Precondition {
    pub(crate) fn structure(self, auto: impl FnOnce() -> Structure) -> Option<Structure> {
        match self {
            Self::None => None,
            Self::Diagonal => Some(Structure::Diagonal),
            Self::Full => Some(Structure::Full),
            Self::Auto => Some(auto()),
        }
    }
}

pub(crate) fn too_extreme() -> Error {
    Error::Mismatch("the problem's scales are too extreme for a matrix penalty; rescale it".into())
}
