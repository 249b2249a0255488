//! One process, or the ranks of an MPI job.

use anyhow::{Result, bail};
use padmm_run::{Engine, Ranks};

use crate::SUCCESS;

/// Whether a launcher started this process as a rank other than the first, which speaks for all.
/// This is for errors that come before MPI is up.
pub(crate) fn is_silent_rank() -> bool {
    let variables = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];
    let rank = variables.iter().find_map(|name| std::env::var(name).ok());
    let asks_for_mpi = std::env::args_os().any(|word| word == "mpi" || word == "--engine=mpi");
    asks_for_mpi && rank.is_some_and(|rank| rank != "0")
}

/// Runs `work` on every rank. Only the first reports the outcome, so there is one message, and no
/// rank's early exit can make the launcher cut it short.
pub(crate) fn run(engine: Engine, work: impl FnOnce(&Ranks) -> Result<u8>) -> Result<u8> {
    if engine == Engine::Local {
        return work(&Ranks::default());
    }
    #[cfg(feature = "mpi")]
    if let Some(outcome) = padmm_mpi::with_world(|cluster| {
        let ranks = Ranks::from(cluster);
        let outcome = work(&ranks);
        if ranks.is_first() { outcome } else { Ok(SUCCESS) }
    }) {
        return outcome;
    }
    if is_silent_rank() {
        return Ok(SUCCESS);
    }
    bail!(
        "--engine mpi needs a padmm built with `--features mpi`; rebuild it, or use --engine local"
    )
}
