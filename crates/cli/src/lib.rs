//! The `padmm` command line, as a function that a program with methods of its own can call.

mod arguments;
mod check;
mod console;
mod methods;
mod solve;

use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use padmm_core::Registry;

use arguments::{Arguments, Command};

const SUCCESS: u8 = 0;
/// A run did not converge, or a verdict is not the one on record.
const FAILURE: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs the command line of this process with these methods.
pub fn main(registry: &Registry) -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(_) if solve::is_silent_rank() => return ExitCode::SUCCESS,
        Err(error) => error.exit(),
    };
    ExitCode::from(run(arguments.command, registry).unwrap_or_else(|error| {
        console::remark("error", &error.to_string());
        BAD_INPUT
    }))
}

fn run(command: Command, registry: &Registry) -> Result<u8> {
    match command {
        Command::Solve(options) => return solve::run(&options, registry),
        Command::Methods => console::print(&methods::describe(registry))?,
        Command::Check { json, cases, seed, threads } => {
            return threads.install(|| check::run(json, cases, seed));
        }
        Command::Sweep { study, out, threads } => {
            let out = out.unwrap_or_else(|| default_folder(&study));
            let finished = threads.install(|| {
                Ok(padmm_experiments::sweep(&study, &out, registry, &console::progress_bar(0))?)
            })?;
            console::print(&finished.summary)?;
            finished.notes.iter().for_each(|note| console::remark("warning", note));
            console::remark(
                "done",
                &format!(
                    "{} runs, {} of them stored before; see {}",
                    finished.runs,
                    finished.reused,
                    out.display()
                ),
            );
        }
        Command::Reproduce { out, threads } => {
            threads.install(|| {
                Ok(padmm_experiments::reproduce(&out, registry, &console::progress_bar(0))?)
            })?;
            console::remark("done", &format!("see {}", out.join("README.md").display()));
        }
    }
    Ok(SUCCESS)
}

fn default_folder(study: &Path) -> std::path::PathBuf {
    let stem = study.file_stem().filter(|stem| !stem.to_string_lossy().starts_with('.'));
    Path::new("out").join(stem.unwrap_or("study".as_ref()))
}
