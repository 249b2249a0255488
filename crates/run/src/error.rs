//! Errors in describing, assembling or saving a run.

use std::path::{Path, PathBuf};

use padmm_formats::{memory, wording};

/// Why a run cannot be set up, or its files cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem and the method do not fit, or a value is out of range.
    #[error(transparent)]
    Setup(#[from] padmm_core::Error),
    /// A graph cannot be built.
    #[error(transparent)]
    Graph(#[from] padmm_core::GraphError),
    /// An input file cannot be used.
    #[error(transparent)]
    Input(#[from] padmm_formats::Error),
    /// A setting is wrong, or does not go with the others.
    #[error("{0}")]
    Setting(String),
    /// The same, where one setting of a front end is at fault.
    #[error("{message}")]
    #[non_exhaustive]
    Named {
        /// Its name, with `_` between words.
        setting: String,
        /// What is wrong, and the way out.
        message: String,
    },
    /// The problem is infeasible or unbounded, or its infimum is not attained.
    #[error("{message}")]
    #[non_exhaustive]
    NoOptimum {
        /// Which of these it is.
        cause: padmm_reference::Error,
        /// The same, with its file or the way out.
        message: String,
    },
    /// Something is wrong in a file or on another rank.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// Where.
        place: String,
        /// The file, if the place is one.
        path: Option<PathBuf>,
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

impl Error {
    pub(crate) fn at(place: impl ToString, cause: impl ToString) -> Self {
        Self::At { place: place.to_string(), path: None, cause: cause.to_string() }
    }

    pub(crate) fn in_file(path: &Path, cause: impl ToString) -> Self {
        let place = memory::shown(path).to_string();
        Self::At { place, path: Some(path.into()), cause: cause.to_string() }
    }

    /// A message that starts with the setting, as the front end spells it.
    #[doc(hidden)]
    pub fn named(setting: &str, cause: impl std::fmt::Display) -> Self {
        let message = format!("{} {cause}", wording::setting(setting));
        Self::Named { setting: setting.into(), message }
    }

    pub(crate) fn write(path: &Path, cause: impl ToString) -> Self {
        Self::Write { path: path.into(), cause: cause.to_string() }
    }
}
