//! Studies, sweeps, tables and figures, and the files of a single run.
//!
//! This crate serves the `padmm` program. To run studies on a method of your own, hand a registry
//! to that crate's `main`; what users may rely on is the study format and the tables.

mod checkpoint;
mod error;
mod figure;
mod input;
mod output;
mod report;
mod study;
mod sweep;
mod text;
mod trace;

pub use checkpoint::Checkpoint;
pub use error::Error;
pub use input::{load_graph, prepare};
pub use output::Output;
pub use report::reproduce;
pub use sweep::{Finished, sweep};
pub use trace::{Trace, states_table};
