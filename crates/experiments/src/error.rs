//! Errors of studies and output.

use std::path::{Path, PathBuf};

/// Why a study, a figure or a file cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A problem or a run cannot be set up.
    #[error(transparent)]
    Setup(#[from] padmm_core::Error),
    /// A graph cannot be built.
    #[error(transparent)]
    Graph(#[from] padmm_core::GraphError),
    /// An input file cannot be used.
    #[error(transparent)]
    Input(#[from] padmm_formats::Error),
    /// There is no reference to measure against.
    #[error(transparent)]
    Reference(#[from] padmm_reference::Error),
    /// A certificate cannot be asked for, or read.
    #[error(transparent)]
    Certify(#[from] padmm_paper_checks::certify::Error),
    /// A setting is wrong, or a run has no optimum.
    #[error(transparent)]
    Run(padmm_run::Error),
    /// Something is wrong at a place: a file, a line of a study, or one of its instances.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// Where.
        place: String,
        /// What is wrong, and the way out.
        cause: String,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {cause}", .path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// Why not.
        cause: String,
    },
}

impl From<padmm_run::Error> for Error {
    fn from(error: padmm_run::Error) -> Self {
        match error {
            padmm_run::Error::Setup(error) => Self::Setup(error),
            padmm_run::Error::Graph(error) => Self::Graph(error),
            padmm_run::Error::Input(error) => Self::Input(error),
            padmm_run::Error::At { place, cause, .. } => Self::At { place, cause },
            padmm_run::Error::Write { path, cause, .. } => Self::Write { path, cause },
            padmm_run::Error::Setting(cause) => Self::Setup(padmm_core::Error::Mismatch(cause)),
            other => Self::Run(other),
        }
    }
}

impl Error {
    pub(crate) fn at(place: impl ToString, cause: impl ToString) -> Self {
        Self::At { place: place.to_string(), cause: cause.to_string() }
    }

    pub(crate) fn read(path: &Path, cause: std::io::Error) -> Self {
        Self::at(path.display(), format!("cannot read it: {cause}"))
    }

    pub(crate) fn write(path: &Path, cause: impl ToString) -> Self {
        Self::Write { path: path.into(), cause: cause.to_string() }
    }
}
