//! The parts of decentralized convex optimization that every method shares.
//!
//! A [`Problem`] is a [`Graph`] with a cost at each agent: a loss on a [`Dataset`], a [`Program`], or
//! a [`Cost`] of your own. A [`Method`] declares its variables through [`Setup`] and steps through a [`Network`].
//! A [`Solver`] runs one on the other, and decides when to stop.

pub mod cancel;
mod cluster;
mod cost;
mod data;
mod error;
mod graph;
mod kernels;
mod lanczos;
pub mod limits;
mod lsqr;
mod method;
mod network;
mod problem;
mod program;
mod random;
mod solver;
mod spelling;

/// What the reference solver shares with the runs: the check of verdicts on programs, and the
/// polishing before it. This is no stable interface.
#[doc(hidden)]
pub mod central {
    pub use crate::program::central::{Central, Origin};
    pub use crate::program::check::{Optimality, PrimalDual};
    pub use crate::program::polishing::Polisher;
    pub use crate::program::row::{Entry, Excess, ROUNDING, Row};
    pub use crate::program::scaling::Scaling;
}

pub use cluster::{Cluster, Parcel, Placement};
pub use cost::{Cost, CostFailure, LinearModel, Loss, Objective, OracleError, Unavailable};
pub use data::{Dataset, Matrix, MatrixBuilder, Partition, Row};
pub use error::Error;
pub use graph::{Graph, GraphError, Spectrum, Topology, Weights};
pub use method::{
    Degrees, Influence, Local, Method, Need, Parameter, Registry, Script, Setup, Step, Value,
};
pub use network::{
    Agents, Compression, Counts, Expression, Faults, Network, Prox, Values, Variable, VaryingProx,
};
pub use network::{Slot, Term};
pub use problem::Problem;
pub use program::{Constraint, Program, Programs, Relation};
pub use solver::{
    Consensus, Next, Precondition, Residuals, Restart, Scribe, Settings, Solver, Standing, Status,
    Stop, Transcript,
};
pub use spelling::suggestion;
