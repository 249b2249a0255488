//! How a single run is carried out, and the files that it writes. Studies have none of these.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::{Args, ValueEnum, value_parser};
use padmm_core::limits;
use padmm_formats::wording::with_placeholder;
use serde::{Deserialize, Serialize};

use super::spelled;
use crate::Error;

const SECONDS: &str = "a finite number ≥ 0";

/// How many threads a command takes.
#[derive(Debug, Clone, Copy, Default, Args, Serialize, Deserialize)]
pub struct Threads {
    /// Threads to use; no result depends on it [default: all cores, or 1 per MPI rank]
    #[arg(long = "threads", value_name = "N", value_parser = value_parser!(u32).range(1..=limits::THREADS as i64))]
    #[serde(rename = "threads")]
    count: Option<u32>,
}

impl Threads {
    /// The number given, or else `default`, or else all cores.
    pub fn or(self, default: Option<usize>) -> Result<usize, Error> {
        // Asking reads several files, which a host would pay for in every call.
        static CORES: LazyLock<usize> = LazyLock::new(|| {
            std::thread::available_parallelism().map_or(1, usize::from).min(limits::THREADS)
        });
        let count = self.count.map(|count| count as usize).or(default).unwrap_or_else(|| *CORES);
        if !(1..=limits::THREADS).contains(&count) {
            let cause = format!("must be from 1 to {}, not {count}", limits::THREADS);
            return Err(Error::named("threads", cause));
        }
        Ok(count)
    }
}

/// Where the agents run.
// A comment on a variant would change the layout of the help.
#[allow(missing_docs)]
#[derive(Debug, Clone, Copy, PartialEq, Default, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    #[default]
    Local,
    Mpi,
}

/// The seed of a run, its resources and its checkpoint.
#[derive(Debug, Clone, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Run")]
#[non_exhaustive]
pub struct Job {
    /// The seed of random graphs and data, shuffles, faults, starts, batches and compression
    #[arg(long, value_name = "S", default_value_t)]
    pub seed: u64,
    /// Its threads.
    #[command(flatten)]
    #[serde(flatten)]
    pub threads: Threads,
    /// One process, or the ranks of mpirun
    #[arg(long, value_enum, default_value = "local")]
    #[serde(skip)]
    pub engine: Engine,
    /// End the run as `interrupted` once the command has taken this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<f64>,
    /// Skip the centralized solve
    #[arg(long)]
    pub no_reference: bool,
    /// Save the run here at intervals, and at its end
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The interval; it stretches if saving would take over a tenth of the time
    #[arg(long, value_name = "SECONDS", default_value_t = Self::default().checkpoint_every, value_parser = seconds)]
    pub checkpoint_every: f64,
    /// Go on from the --checkpoint file, or from FILE
    #[arg(long, value_name = "FILE")]
    #[serde(with = "spelled::switch_or_file")]
    pub resume: Option<Option<PathBuf>>,
}

impl Default for Job {
    fn default() -> Self {
        Self {
            seed: 0,
            threads: Threads::default(),
            engine: Engine::Local,
            time_limit: None,
            no_reference: false,
            checkpoint: None,
            checkpoint_every: 1.0,
            resume: None,
        }
    }
}

impl Job {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let times =
            [("time_limit", self.time_limit), ("checkpoint_every", Some(self.checkpoint_every))];
        match times.iter().find(|(_, time)| !time.is_none_or(is_duration)) {
            Some((name, _)) => Err(Error::named(name, format!("must be {SECONDS}"))),
            None => Ok(()),
        }
    }

    /// The file to go on from, if the run resumes.
    pub(crate) fn resumed(&self) -> Result<Option<&Path>, Error> {
        let Some(named) = &self.resume else { return Ok(None) };
        let Some(path) = named.as_deref().or(self.checkpoint.as_deref()) else {
            let cause = format!("needs a file; add {}", with_placeholder("checkpoint", "FILE"));
            return Err(Error::named("resume", cause));
        };
        Ok(Some(path))
    }
}

fn is_duration(seconds: f64) -> bool {
    (0.0..f64::INFINITY).contains(&seconds)
}

fn seconds(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|&number| is_duration(number));
    number.ok_or_else(|| format!("it must be {SECONDS}"))
}

/// The files that a run writes.
#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Output")]
#[non_exhaustive]
pub struct Outputs {
    /// Write each agent's final state as CSV
    #[arg(long, value_name = "FILE")]
    pub states: Option<PathBuf>,
    /// Write the errors and costs along the run as CSV
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Give the trace and the plot every Nth iteration, not 24 to a decade
    #[arg(long, value_name = "N")]
    pub trace_every: Option<NonZeroU64>,
    /// Draw the errors along the run, as SVG, PNG, PDF, or .tex for pgfplots
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}
