//! The command line. Scripts are written against these names, so they only ever grow.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use padmm_experiments::certify::{CertificateFiles, CertifyDescription};
use padmm_experiments::check::CheckDescription;
use padmm_experiments::shard::SweepDescription;
use padmm_run::solve::{BRANCHES, SolveDescription};
use padmm_run::{GraphDescription, Job, Outputs, ProblemDescription, RunDescription, Threads};

const EXAMPLES: &str = "Examples:
  padmm solve --graph ring:9 --dataset diabetes --free-intercept
  padmm dispatch case14.m
  padmm methods
  padmm sweep study.toml --out out/study
  padmm plot out/study
  padmm check
  padmm reproduce

Exit status: 0 success, 1 not converged or an unexpected verdict, 2 bad input.";

const SOLVE_EXAMPLES: &str = "Examples:
  padmm solve --graph network.edges --data readings.csv --states states.csv
  padmm solve --graph ring:9 --generate planted --rows 10 --dimension 5
  padmm solve --graph grid:5x6 --data train.svm --loss logistic --l2 0.01 --json
  padmm solve --graph ring:9 --data readings.csv --set rho=1 --tol 0 --iterations 500 --plot run.png
  padmm solve --graph ring:9 --data readings.csv --method relaxed-admm --drop 0.3
  padmm solve --graph ring:8 --problem charging.toml
  mpirun -n 4 padmm solve --engine mpi --graph network.gml --data per-agent/ --checkpoint run.ckpt

Exit status: 0 converged (or the whole budget under --tol 0), 1 not converged, 2 bad input.";

const DISPATCH_EXAMPLES: &str = "Examples:
  padmm dispatch case14.m --plot prices.png
  padmm dispatch case14.m --graph ring:14 --json
  padmm dispatch case14.m --method relaxed-admm --drop 0.3

Exit status: 0 converged (or the whole budget under --tol 0), 1 not converged, 2 bad input.";

const SWEEP_EXAMPLES: &str = "Examples:
  padmm sweep experiments/penalty.toml --out out/penalty
  padmm sweep experiments/penalty.toml --out out/penalty --shard 2/8

Shards may all run at once into one folder. A plain sweep there then runs what is missing, and writes the tables.";

const CERTIFY_EXAMPLES: &str = "Examples:
  padmm certify --method pjadmm --set tau=0.5*safe          every graph, all convex costs
  padmm certify --graph ring:9 --mu 1 --L 10 --tune rho     the best linear rate on one graph
  padmm certify --method svl --sigma 0.6 --mu 1 --L 10      the rate on all graphs with that σ

The exit status is 0 only for `certified`.";

/// Decentralized convex optimization: the distributed parallel ADMM, its rivals, and checks of its theory.
#[derive(Parser)]
#[command(name = "padmm", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Run one method on a graph, and data or a problem file
    #[command(after_help = SOLVE_EXAMPLES, allow_negative_numbers = true, args_override_self = true)]
    Solve(Box<Solve>),
    /// Find the price and every generator's output on a power grid, without line limits and losses
    #[command(after_help = DISPATCH_EXAMPLES, allow_negative_numbers = true, args_override_self = true)]
    Dispatch(Box<Dispatch>),
    /// List every method with its parameters, defaults and needs
    Methods,
    /// Run a study, and write its tables and figures; a killed sweep resumes
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep {
        /// The study, a TOML file
        study: PathBuf,
        /// The folder to write to [default: out/ and the study's name]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        description: SweepDescription,
        #[command(flatten)]
        threads: Threads,
    },
    /// Draw a sweep's figures again from its stored results, without running anything
    #[command(after_help = "Example:\n  padmm plot out/penalty experiments/penalty.toml")]
    Plot {
        /// The folder that a sweep wrote
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The same study with other figures, or a file of figures alone [default: the stored study]
        study: Option<PathBuf>,
        #[command(flatten)]
        threads: Threads,
    },
    /// Put the paper's claims on trial, and print the ledger
    #[command(after_help = "Example:\n  padmm check --cases 100000 --json")]
    Check {
        /// Print the ledger as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        description: CheckDescription,
        #[command(flatten)]
        threads: Threads,
    },
    /// Find a method's Lyapunov function from its own code, and check it exactly
    #[command(after_help = CERTIFY_EXAMPLES, allow_negative_numbers = true)]
    Certify(Box<Certify>),
    /// Regenerate the paper's figures and this project's other results
    #[command(after_help = "Example:\n  padmm reproduce --out /tmp/results")]
    Reproduce {
        /// The folder to write to
        #[arg(long, value_name = "DIR", default_value = "results")]
        out: PathBuf,
        #[command(flatten)]
        threads: Threads,
    },
}

/// The settings are declared in `padmm-run`. Only how to print is here.
#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    problem: ProblemDescription,
    #[command(flatten)]
    run: RunDescription,
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    pub(crate) printing: Printing,
    #[command(flatten)]
    outputs: Outputs,
}

impl Solve {
    pub(crate) fn description(self) -> SolveDescription {
        SolveDescription::new(self.problem, self.run, self.job, self.outputs)
    }
}

#[derive(Args)]
#[command(mut_arg("source", |graph| graph.required(false).default_value(BRANCHES)))]
pub(crate) struct Dispatch {
    /// A MATPOWER case
    #[arg(value_name = "CASE.m")]
    case: PathBuf,
    #[command(flatten)]
    graph: GraphDescription,
    #[command(flatten)]
    run: RunDescription,
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    pub(crate) printing: Printing,
    #[command(flatten)]
    outputs: Outputs,
}

impl Dispatch {
    pub(crate) fn description(self) -> SolveDescription {
        let mut problem = ProblemDescription::default();
        problem.graph = self.graph;
        SolveDescription::new(problem, self.run, self.job, self.outputs).dispatching(self.case)
    }
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub(crate) struct Printing {
    /// Print one JSON object in place of the summary
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct Certify {
    #[command(flatten)]
    pub(crate) description: CertifyDescription,
    /// Print one JSON object in place of the summary
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) files: CertificateFiles,
    #[command(flatten)]
    pub(crate) threads: Threads,
}
