//! Keeping the ranks of a job in step when one of them fails.

use std::sync::Arc;

use anyhow::{Result, bail};
use padmm_core::{Cluster, Graph, Placement};

use crate::SUCCESS;
use crate::arguments::Engine;

/// The processes of this job: a cluster, or this one alone.
pub(super) struct Ranks(Option<Arc<dyn Cluster>>);

/// Whether a launcher started this process as a rank other than the first, which speaks for all.
/// This is for errors that come before MPI is up.
pub(crate) fn is_silent_rank() -> bool {
    let rank = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]
        .iter()
        .find_map(|name| std::env::var(name).ok());
    rank.is_some_and(|rank| rank != "0")
        && std::env::args_os().any(|word| word == "mpi" || word == "--engine=mpi")
}

impl Ranks {
    /// Runs `work` on every rank. Only the first reports the outcome, so there is one message, and no
    /// rank's early exit can make the launcher cut it short.
    pub(super) fn run(engine: Engine, work: impl FnOnce(&Self) -> Result<u8>) -> Result<u8> {
        if engine == Engine::Local {
            return work(&Self(None));
        }
        #[cfg(feature = "mpi")]
        if let Some(outcome) = padmm_mpi::with_world(|cluster| {
            let ranks = Self(Some(cluster));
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

    pub(super) fn is_first(&self) -> bool {
        self.0.as_ref().is_none_or(|cluster| cluster.rank() == 0)
    }

    pub(super) fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |cluster| cluster.size())
    }

    pub(super) fn place(&self, graph: Graph) -> Result<Placement> {
        Ok(match &self.0 {
            Some(cluster) => Placement::spread(graph, cluster.clone())?,
            None => graph.into(),
        })
    }

    /// Every rank's text, in rank order.
    pub(super) fn share(&self, text: &str) -> Vec<String> {
        self.0.as_ref().map_or_else(|| vec![text.into()], |cluster| cluster.share(text))
    }

    /// Makes one rank's failure every rank's, so that none is left waiting.
    pub(super) fn agree<T>(&self, outcome: Result<T, impl Into<anyhow::Error>>) -> Result<T> {
        let outcome = outcome.map_err(Into::into);
        let messages =
            self.share(&outcome.as_ref().err().map(ToString::to_string).unwrap_or_default());
        let value = outcome?;
        match messages.iter().position(|message| !message.is_empty()) {
            Some(rank) => bail!("on rank {rank}: {}", messages[rank]),
            None => Ok(value),
        }
    }

    /// Runs `work` on the first rank alone, and makes its failure every rank's.
    pub(super) fn on_first<T: Default>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.agree(if self.is_first() { work() } else { Ok(T::default()) })
    }
}
