//! The file behind the cache, which a killed sweep cannot spoil.
//!
//! It is a version line and then entries, each appended in one write: its length in eights of bytes,
//! its key, its content, and a checksum. An entry cut short by a kill fails its checksum and counts
//! as never written.

use std::collections::HashMap;
use std::fs::{File, TryLockError};
use std::io::{Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use padmm_formats::wording::setting;

use crate::Error;

const VERSION_LINE: &[u8] = b"padmm runs, version 1\n";
pub(super) const WORD: usize = 8;
const KEY: usize = 16;
const CHECKSUM: usize = 8;

pub(super) type Key = [u8; KEY];

pub(crate) struct Store {
    path: PathBuf,
    file: Mutex<File>,
    /// The file as it was opened, and where each key's contents lie in it.
    bytes: Vec<u8>,
    entries: HashMap<Key, Vec<Range<usize>>>,
}

impl Store {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("runs.cache");
        let fail = |error: std::io::Error| Error::write(&path, error);
        std::fs::create_dir_all(folder).map_err(fail)?;
        let mut file =
            File::options().read(true).append(true).create(true).open(&path).map_err(fail)?;
        // Some cluster file systems have no locks, and that is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let cause = format!(
                "another sweep is using this folder; wait for it, or pass another {}",
                setting("out")
            );
            return Err(Error::write(&path, cause));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(fail)?;
        if let Some(missing) = VERSION_LINE.strip_prefix(&bytes[..]) {
            file.write_all(missing).map_err(fail)?;
            bytes = VERSION_LINE.to_vec();
        }
        if !bytes.starts_with(VERSION_LINE) {
            let cause = format!(
                "this padmm cannot read it; use a newer one, remove the file, or pass another {}",
                setting("out")
            );
            return Err(Error::at(path.display(), cause));
        }
        let mut entries = HashMap::<Key, Vec<_>>::new();
        let mut end = VERSION_LINE.len();
        while let Some((key, content)) = entry_at(&bytes, end) {
            end = content.end + CHECKSUM;
            entries.entry(key).or_default().push(content);
        }
        file.set_len(end as u64).map_err(fail)?;
        Ok(Self { path, file: Mutex::new(file), bytes, entries })
    }

    /// Everything that earlier sweeps stored under a key.
    pub(super) fn get(&self, key: &Key) -> impl Iterator<Item = &[u8]> {
        self.entries.get(key).into_iter().flatten().map(|content| &self.bytes[content.clone()])
    }

    /// The content must be a whole number of words.
    pub(super) fn put(&self, key: &Key, content: &[u8]) -> Result<(), Error> {
        let words = (content.len() / WORD) as u64;
        let mut bytes = [&words.to_le_bytes()[..], key, content].concat();
        let checksum = blake3::hash(&bytes);
        bytes.extend(&checksum.as_bytes()[..CHECKSUM]);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(&bytes).map_err(|error| Error::write(&self.path, error))
    }
}

/// The key and the place of the content, if a whole entry starts here.
fn entry_at(bytes: &[u8], start: usize) -> Option<(Key, Range<usize>)> {
    let (words, rest) = bytes[start..].split_first_chunk::<WORD>()?;
    let key = rest.first_chunk::<KEY>()?;
    let length = usize::try_from(u64::from_le_bytes(*words)).ok()?.checked_mul(WORD)?;
    let first = start + WORD + KEY;
    let content = first..first.checked_add(length)?;
    let checksum = bytes.get(content.end..)?.first_chunk::<CHECKSUM>()?;
    let is_whole = blake3::hash(&bytes[start..content.end]).as_bytes().starts_with(checksum);
    is_whole.then_some((*key, content))
}
