//! The stored runs of a folder.
//!
//! A plain sweep appends to `runs.cache`. Appends from several hosts can overwrite each other on a
//! network file system, so each start of a shard writes a new file in `runs.shards`. The next plain
//! sweep merges those. Locks keep it from doing so while shards run.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use padmm_formats::wording::setting;

use super::journal::{Entry, Journal, Key};
use crate::Error;
use crate::shard::Shard;

const CACHE: &str = "runs.cache";
const SHARDS: &str = "runs.shards";
/// The extensions of a shard's files.
const RUNS: &str = "cache";
const LOCK: &str = "lock";

pub(super) struct Store {
    journal: Mutex<Journal>,
    /// What was stored when it was opened.
    entries: Entries,
    /// The other files whose locks a shard holds.
    _locks: Vec<Journal>,
}

#[derive(Default)]
struct Entries(HashMap<Key, Vec<Entry>>);

impl Entries {
    fn insert(&mut self, entry: Entry) {
        self.0.entry(entry.key).or_default().push(entry);
    }

    fn under(&self, key: &Key) -> &[Entry] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }
}

impl Store {
    /// Takes a folder for this sweep alone, with all that shards have stored there.
    pub(super) fn open(folder: &Path) -> Result<Self, Error> {
        let mut journal = open_or_create(folder, CACHE)?;
        if journal.is_in_use(File::try_lock) {
            return Err(in_use(folder, "another sweep is using this folder"));
        }
        let mut entries = Entries::default();
        let end = journal.read(|entry| entries.insert(entry))?;
        journal.resume_at(end)?;
        let mut store = Self { journal: Mutex::new(journal), entries, _locks: Vec::new() };
        store.merge(&folder.join(SHARDS))?;
        Ok(store)
    }

    /// Shares a folder with other shards. Only the `wanted` runs are kept in memory.
    pub(super) fn open_shard(
        folder: &Path,
        shard: Shard,
        wanted: &HashSet<Key>,
    ) -> Result<Self, Error> {
        let cache = open_or_create(folder, CACHE)?;
        if cache.is_in_use(File::try_lock_shared) {
            return Err(in_use(folder, "another sweep is using this folder"));
        }
        let shards = folder.join(SHARDS);
        let name = shard.to_string().replace('/', "-of-");
        let lock = open_or_create(&shards, &format!("{name}.{LOCK}"))?;
        if lock.is_in_use(File::try_lock) {
            return Err(in_use(
                folder,
                &format!("shard {shard} is already running in this folder"),
            ));
        }
        let mut entries = Entries::default();
        let mut keep = |entry: Entry| {
            if wanted.contains(&entry.key) {
                entries.insert(entry);
            }
        };
        cache.read(&mut keep)?;
        for path in files_in(&shards, RUNS)? {
            read(&path, &mut keep)?;
        }
        let journal = Mutex::new(create_numbered(&shards, &name)?);
        Ok(Self { journal, entries, _locks: vec![cache, lock] })
    }

    /// Everything that earlier sweeps stored under a key.
    pub(super) fn get(&self, key: &Key) -> impl Iterator<Item = &[u8]> {
        self.entries.under(key).iter().map(|entry| &entry.content[..])
    }

    pub(super) fn put(&self, entry: &Entry) -> Result<(), Error> {
        self.journal().append(entry)
    }

    pub(super) fn sync(&self) -> Result<(), Error> {
        self.journal().sync()
    }

    fn journal(&self) -> MutexGuard<'_, Journal> {
        self.journal.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves the shards' runs into the cache. A merge that is killed can be repeated.
    fn merge(&mut self, shards: &Path) -> Result<(), Error> {
        if !shards.is_dir() {
            return Ok(());
        }
        let files = files_in(shards, RUNS)?;
        for path in &files {
            let mut found = Vec::new();
            read(path, |entry| found.push(entry))?;
            for entry in found {
                if !self.entries.under(&entry.key).contains(&entry) {
                    self.put(&entry)?;
                    self.entries.insert(entry);
                }
            }
        }
        self.sync()?;
        for path in files.iter().chain(&files_in(shards, LOCK)?) {
            fs::remove_file(path).map_err(|error| Error::write(path, error))?;
        }
        // It stays if it holds someone else's files.
        _ = fs::remove_dir(shards);
        Ok(())
    }
}

fn in_use(folder: &Path, cause: &str) -> Error {
    let cause = format!("{cause}; wait for it, or pass another {}", setting("out"));
    Error::write(&folder.join(CACHE), cause)
}

fn open_or_create(folder: &Path, name: &str) -> Result<Journal, Error> {
    let path = folder.join(name);
    fs::create_dir_all(folder)
        .and_then(|()| Journal::open(&path, File::options().read(true).append(true).create(true)))
        .map_err(|error| Error::write(&path, error))
}

/// A file that no other process writes, even where locks do not work.
fn create_numbered(shards: &Path, name: &str) -> Result<Journal, Error> {
    let mut number = 1;
    let mut journal = loop {
        let path = shards.join(format!("{name}.{number}.{RUNS}"));
        match Journal::open(&path, File::options().write(true).create_new(true)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            opened => break opened.map_err(|error| Error::write(&path, error))?,
        }
    };
    journal.resume_at(0)?;
    // A node that fails later must not leave a file without its version.
    journal.sync()?;
    Ok(journal)
}

fn read(path: &Path, visit: impl FnMut(Entry)) -> Result<(), Error> {
    let journal = Journal::open(path, File::options().read(true));
    journal.map_err(|error| Error::read(path, error))?.read(visit)?;
    Ok(())
}

/// In a fixed order, so that the same one of two copies of a run counts on any file system.
fn files_in(shards: &Path, extension: &str) -> Result<Vec<PathBuf>, Error> {
    let listed: io::Result<Vec<PathBuf>> =
        fs::read_dir(shards).and_then(|files| files.map(|file| Ok(file?.path())).collect());
    let mut paths = listed.map_err(|error| Error::read(shards, error))?;
    // Some systems keep a hidden file of attributes beside each file that they copy.
    let is_hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".");
    paths.retain(|path| !path.file_name().is_some_and(is_hidden));
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}
