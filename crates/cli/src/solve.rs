//! `padmm solve` and `padmm dispatch`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anyhow::Result;
use indicatif::ProgressBar;
use padmm_core::{Registry, Solver, Stop};
use padmm_experiments::outputs;
use padmm_run::solve::{Host, Progress, SolveDescription, solve};

use crate::arguments::Printing;
use crate::{FAILURE, SUCCESS, console, engine};

pub(crate) fn run(
    printing: Printing,
    description: &SolveDescription,
    registry: &Registry,
) -> Result<u8> {
    let started = Instant::now();
    engine::run(description.job.engine, |ranks| {
        outputs::check(&description.outputs)?;
        let solved = solve(description, registry, ranks, &Terminal::new(), started)?;
        ranks.on_first(|| -> Result<()> {
            if printing.json {
                console::print(&(serde_json::to_string(&solved.outcome)? + "\n"))?;
            } else {
                console::print(&solved.summary())?;
            }
            console::remark_all("warning", &solved.warnings);
            Ok(outputs::write(&solved, &description.outputs, registry)?)
        })?;
        Ok(if solved.outcome.is_success() { SUCCESS } else { FAILURE })
    })
}

struct Terminal {
    /// Names the stage, until the first iteration.
    spinner: ProgressBar,
}

impl Terminal {
    fn new() -> Self {
        Self { spinner: console::spinner() }
    }
}

impl Host for Terminal {
    fn remark(&self, kind: &str, text: &str) {
        self.spinner.suspend(|| console::remark(kind, text));
    }

    fn stage(&self, name: &str) {
        console::keep_ticking(&self.spinner);
        self.spinner.set_message(name.to_string());
    }

    /// Ctrl-C or a request to terminate raises it. A second Ctrl-C ends the process at once.
    fn interruption(&self) -> std::io::Result<Arc<AtomicBool>> {
        use signal_hook::consts::{SIGINT, SIGTERM};
        let flag = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register_conditional_default(SIGINT, flag.clone())?;
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, flag.clone())?;
        }
        Ok(flag)
    }

    fn progress(&self, stop: Stop) -> Option<Progress> {
        self.spinner.finish_and_clear();
        let knows_length = stop.tolerance == 0.0;
        let bar = if knows_length { console::countdown() } else { console::progress_bar() };
        if bar.is_hidden() {
            return None;
        }
        bar.set_length(stop.iterations);
        console::keep_ticking(&bar);
        Some(Box::new(move |solver: &Solver<'_>| {
            let residuals = solver.residuals();
            bar.set_position(solver.iteration());
            bar.set_message(format!(
                "disagreement {:.1e}, stationarity {:.1e}",
                residuals.disagreement, residuals.stationarity
            ));
        }))
    }
}
