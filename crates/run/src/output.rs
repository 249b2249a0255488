//! Writing files so that a failure leaves the earlier ones whole.

use std::borrow::Cow;
use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::Error;

/// A cell that no spreadsheet will run as a formula.
///
/// ```
/// assert_eq!(["=1+1", "-3", "@a", "b"].map(padmm_run::csv_cell), ["'=1+1", "-3", "'@a", "b"]);
/// ```
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number;
    if is_formula { format!("'{text}").into() } else { text.into() }
}

/// Files that take their places together, once all of them have been written.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("file");
/// let mut output = padmm_run::Output::default();
/// output.add(&path, "done")?;
/// assert!(!path.exists());
/// output.commit()?;
/// assert_eq!(std::fs::read_to_string(&path)?, "done");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Output {
    staged: Vec<(TempPath, PathBuf)>,
}

impl Output {
    /// Fails now if `path` could not be written later.
    pub fn check(path: &Path) -> Result<(), Error> {
        if is_stream(path) { Ok(()) } else { temporary_for(path).map(drop) }
    }

    /// One name for each file, so that paths can be compared. The file need not exist.
    #[doc(hidden)]
    pub fn resolve(path: &Path) -> PathBuf {
        path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or(path.into())
    }

    /// Writes a file under a temporary name. A device or an open descriptor is written at once.
    pub fn add(&mut self, path: &Path, content: impl AsRef<[u8]>) -> Result<(), Error> {
        let fail = |error| Error::write(path, error);
        if is_stream(path) {
            let mut stream = standard_stream(path)
                .map_or_else(|| OpenOptions::new().append(true).open(path), Ok)
                .map_err(fail)?;
            return stream.write_all(content.as_ref()).map_err(fail);
        }
        let (mut file, destination) = temporary_for(path)?;
        file.write_all(content.as_ref()).and_then(|()| file.as_file().sync_all()).map_err(fail)?;
        self.staged.push((file.into_temp_path(), destination));
        Ok(())
    }

    /// Takes over the files of another.
    pub fn join(&mut self, other: Self) {
        self.staged.extend(other.staged);
    }

    /// Renames every file into place.
    pub fn commit(self) -> Result<(), Error> {
        for (file, path) in self.staged {
            file.persist(&path).map_err(|error| Error::write(&path, error.error))?;
        }
        Ok(())
    }
}

/// Links are followed at most this far, as the kernel does.
const MOST_LINKS: usize = 40;

/// The path, and then each that it links to in turn.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// Whether to write through `path`, since replacing it would lose what others have written.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = |path: PathBuf| path.starts_with("/dev/fd") || path.starts_with("/proc");
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
        || links_from(path).any(is_descriptor)
        || standard_stream(path).is_some()
}

/// Standard output or error, if `path` is that file. Opening it again would get a second position.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    let wanted = path.metadata().map(identity).ok()?;
    let streams =
        [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let mut files = streams.into_iter().flatten().map(File::from);
    files.find(|file| file.metadata().map(identity).is_ok_and(|found| found == wanted))
}

#[cfg(not(unix))]
fn standard_stream(_: &Path) -> Option<File> {
    None
}

/// Gives a new file the permissions of the one that it replaces, and its owner where that is allowed.
fn inherit(file: &File, replaced: &Path) -> io::Result<()> {
    let Ok(metadata) = replaced.metadata() else { return Ok(()) };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(metadata.uid()), Some(metadata.gid()))
            .or_else(|_| fchown(file, None, Some(metadata.gid())));
    }
    file.set_permissions(metadata.permissions())
}

/// A new file beside the one that `path` leads to, and that one's path. Missing folders are made.
fn temporary_for(path: &Path) -> Result<(NamedTempFile, PathBuf), Error> {
    let destination = links_from(path).last().unwrap_or_else(|| path.into());
    if destination.is_dir() {
        return Err(Error::write(path, "it is a folder"));
    }
    let folder =
        destination.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = std::fs::create_dir_all(folder)
        .and_then(|()| builder.prefix(".padmm-").tempfile_in(folder))
        .and_then(|file| inherit(file.as_file(), &destination).map(|()| file));
    Ok((file.map_err(|error| Error::write(path, error.kind()))?, destination))
}
