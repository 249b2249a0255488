//! A file of stored runs, which a killed writer cannot spoil.
//!
//! It is a version line and then entries, each appended in one write: its length in eights of bytes,
//! its key, its content, and a checksum. An entry cut short by a kill fails its checksum and counts
//! as never written.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use padmm_formats::wording::setting;

use crate::Error;

const VERSION_LINE: &[u8] = b"padmm runs, version 1\n";
pub(super) const WORD: usize = 8;
const KEY: usize = 16;
const CHECKSUM: usize = 8;

pub(super) type Key = [u8; KEY];

#[derive(PartialEq)]
pub(super) struct Entry {
    pub(super) key: Key,
    /// A whole number of words.
    pub(super) content: Vec<u8>,
}

pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

impl Journal {
    pub(super) fn open(path: &Path, options: &OpenOptions) -> io::Result<Self> {
        Ok(Self { file: options.open(path)?, path: path.into() })
    }

    /// Whether another process keeps this one from taking a lock, which lasts until it is dropped.
    pub(super) fn is_in_use(&self, lock: fn(&File) -> Result<(), TryLockError>) -> bool {
        // Some cluster file systems have no locks, and that is no reason to stop.
        matches!(lock(&self.file), Err(TryLockError::WouldBlock))
    }

    /// Visits every whole entry, and returns where the last one ends. Another process may be appending.
    pub(super) fn read(&self, mut visit: impl FnMut(Entry)) -> Result<u64, Error> {
        let unreadable = |error| Error::read(&self.path, error);
        let mut reader = BufReader::new(&self.file);
        let line = read_up_to(&mut reader, VERSION_LINE.len() as u64).map_err(unreadable)?;
        if !VERSION_LINE.starts_with(&line) {
            let cause = format!(
                "this padmm cannot read it; use a newer one, remove the file, or pass another {}",
                setting("out")
            );
            return Err(Error::at(self.path.display(), cause));
        }
        if line != VERSION_LINE {
            return Ok(0);
        }
        let mut end = VERSION_LINE.len();
        while let Some(entry) = Entry::read(&mut reader).map_err(unreadable)? {
            end += WORD + KEY + entry.content.len() + CHECKSUM;
            visit(entry);
        }
        Ok(end as u64)
    }

    /// Prepares to append after `end`, which [`read`](Self::read) returned.
    pub(super) fn resume_at(&mut self, end: u64) -> Result<(), Error> {
        self.file.set_len(end).map_err(|error| Error::write(&self.path, error))?;
        if end == 0 { self.write(VERSION_LINE) } else { Ok(()) }
    }

    pub(super) fn append(&mut self, entry: &Entry) -> Result<(), Error> {
        self.write(&entry.encode())
    }

    /// Waits until everything is on the disk. A network file system may report a failed write only now.
    pub(super) fn sync(&self) -> Result<(), Error> {
        self.file.sync_all().map_err(|error| Error::write(&self.path, error))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes).map_err(|error| Error::write(&self.path, error))
    }
}

impl Entry {
    fn encode(&self) -> Vec<u8> {
        let words = (self.content.len() / WORD) as u64;
        let mut bytes = [&words.to_le_bytes()[..], &self.key, &self.content].concat();
        let checksum = blake3::hash(&bytes);
        bytes.extend(&checksum.as_bytes()[..CHECKSUM]);
        bytes
    }

    /// `None` unless a whole entry comes next.
    fn read(reader: &mut impl Read) -> io::Result<Option<Self>> {
        let head = read_up_to(reader, (WORD + KEY) as u64)?;
        let Some((words, key)) = head.split_first_chunk::<WORD>() else { return Ok(None) };
        let Ok(key) = Key::try_from(key) else { return Ok(None) };
        let length = u64::from_le_bytes(*words).saturating_mul(WORD as u64);
        let content = read_up_to(reader, length)?;
        let checksum = read_up_to(reader, CHECKSUM as u64)?;
        let expected = blake3::Hasher::new().update(&head).update(&content).finalize();
        Ok((checksum == expected.as_bytes()[..CHECKSUM]).then_some(Self { key, content }))
    }
}

/// A damaged length may be huge, so memory is taken only for what the file holds.
fn read_up_to(reader: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(length).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_cut_at_any_byte_keeps_its_whole_entries_and_takes_more() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("runs");
        let entry = |number: u8| Entry { key: [number; KEY], content: vec![number; 2 * WORD] };
        let append = |number: u8| {
            let mut keys = Vec::new();
            let mut journal =
                Journal::open(&path, File::options().read(true).append(true)).unwrap();
            let end = journal.read(|entry| keys.push(entry.key[0])).unwrap();
            journal.resume_at(end).unwrap();
            journal.append(&entry(number)).unwrap();
            keys
        };
        let whole = [VERSION_LINE, &entry(1).encode(), &entry(2).encode()].concat();
        for cut in 0..=whole.len() {
            std::fs::write(&path, &whole[..cut]).unwrap();
            let kept = &[1, 2][..cut.saturating_sub(VERSION_LINE.len()) / entry(1).encode().len()];
            assert_eq!(append(3), kept);
            assert_eq!(append(4), [kept, &[3]].concat());
        }
    }
}
