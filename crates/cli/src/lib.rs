//! The `padmm` command line, as a function that a program with methods of its own can call.

mod arguments;
mod certify;
mod check;
mod console;
mod engine;
mod solve;
mod studies;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use padmm_core::Registry;
use padmm_experiments::methods;
use padmm_run::Threads;

use arguments::{Arguments, Command};

const SUCCESS: u8 = 0;
/// A run did not converge, or a verdict is not the one on record or not `certified`.
const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs the command line of this process with these methods.
pub fn main(registry: &Registry) -> ExitCode {
    ExitCode::from(status_of(std::env::args_os().collect(), registry))
}

/// Runs a command line from the program's name on, for the Python package's `padmm` command.
#[doc(hidden)]
pub fn status_of(words: Vec<OsString>, registry: &Registry) -> u8 {
    if let Some(program) = words.first() {
        console::PROGRAM.get_or_init(|| program.to_string_lossy().into_owned());
    }
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(_) if engine::is_silent_rank() => return SUCCESS,
        Err(error) => error.exit(),
    };
    run(arguments.command, registry).unwrap_or_else(|error| {
        console::remark("error", &error.to_string());
        BAD_INPUT
    })
}

fn run(command: Command, registry: &Registry) -> Result<u8> {
    match command {
        Command::Solve(options) => {
            return solve::run(options.printing, &options.description(), registry);
        }
        Command::Dispatch(options) => {
            return solve::run(options.printing, &options.description(), registry);
        }
        Command::Check { json, description, threads } => {
            return on_pool(threads, || check::run(json, description));
        }
        Command::Certify(options) => {
            return on_pool(options.threads, || certify::run(&options, registry));
        }
        Command::Methods => console::print(&methods::describe(registry))?,
        Command::Sweep { study, out, description, threads } => {
            on_pool(threads, || studies::sweep(&study, out, description, registry))?
        }
        Command::Plot { folder, study, threads } => {
            on_pool(threads, || studies::plot(&folder, study.as_deref(), registry))?
        }
        Command::Reproduce { out, threads } => {
            on_pool(threads, || studies::reproduce(&out, registry))?
        }
    }
    Ok(SUCCESS)
}

fn on_pool<T: Send>(threads: Threads, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads.or(None)?).build()?.install(work)
}
