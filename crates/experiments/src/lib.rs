//! Studies: from a file to runs, to stored results, to tables and figures.
//!
//! This crate serves the `padmm` program. To run studies on a method of your own, hand a registry
//! to that crate's `main`; what users may rely on is the study format and the tables.
//!
//! Imports go one way: `study` and `shard`, then `results`, then `sweep`, `tables` and `figure` side by side,
//! and last `commands` and `report`. The hidden modules are the rest of what the command line and
//! the Python package share.

#[doc(hidden)]
pub mod certify;
#[doc(hidden)]
pub mod check;
mod commands;
mod error;
mod figure;
#[doc(hidden)]
pub mod methods;
#[doc(hidden)]
pub mod outputs;
mod report;
mod results;
#[doc(hidden)]
pub mod shard;
mod single_run;
mod study;
mod sweep;
mod tables;
mod text;

pub use commands::{Finished, Redrawn, plot, sweep, sweep_text};
#[doc(hidden)]
pub use commands::{sweep_dict, sweep_file};
pub use error::Error;
pub use report::reproduce;
pub use single_run::{Checkpoint, Output, Trace, load_graph, prepare, states_table};
