//! Finished runs on disk, so that a killed sweep loses nothing.
//!
//! The file is a version line and then records, each appended in one write: its length in numbers,
//! its key, the numbers, and a checksum. A record cut short by a kill fails its checksum and counts
//! as never written.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use padmm_core::Status;

use super::record::Record;
use crate::Error;

const VERSION_LINE: &[u8] = b"padmm runs, version 1\n";
const STATUSES: [Option<Status>; 4] =
    [Some(Status::Converged), Some(Status::Budget), Some(Status::Diverged), None];
const CHECKSUM: usize = 8;

pub(super) type Key = [u8; 16];

pub(crate) struct Store {
    path: PathBuf,
    file: Mutex<File>,
    /// The hash of the running program, so that an edited method never meets its old results.
    build: blake3::Hash,
    known: HashMap<Key, Record>,
}

impl Store {
    pub(super) fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("runs.cache");
        let fail = |error: std::io::Error| Error::write(&path, error);
        std::fs::create_dir_all(folder).map_err(fail)?;
        let mut file =
            File::options().read(true).append(true).create(true).open(&path).map_err(fail)?;
        // Some cluster file systems have no locks, and that is no reason to stop.
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::write(
                &path,
                "another sweep is using this folder; wait for it, or pass another --out",
            ));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(fail)?;
        if bytes.len() < VERSION_LINE.len() && VERSION_LINE.starts_with(&bytes) {
            file.write_all(&VERSION_LINE[bytes.len()..]).map_err(fail)?;
            bytes = VERSION_LINE.to_vec();
        }
        let foreign = || {
            Error::at(
                path.display(),
                "this padmm cannot read it; use a newer one, remove the file, or pass another --out",
            )
        };
        let (mut rest, mut known) =
            (bytes.strip_prefix(VERSION_LINE).ok_or_else(foreign)?, HashMap::new());
        while let Some((key, record, tail)) = decode(rest) {
            known.insert(key, record);
            rest = tail;
        }
        file.set_len((bytes.len() - rest.len()) as u64).map_err(fail)?;
        let program = std::env::current_exe().and_then(File::open);
        let build = program
            .and_then(|program| Ok(blake3::Hasher::new().update_reader(program)?.finalize()));
        let build = build.map_err(|error| {
            Error::at(
                "the running program",
                format!("cannot read it to identify the build: {error}"),
            )
        })?;
        Ok(Self { path, file: Mutex::new(file), build, known })
    }

    pub(super) fn key(&self, identity: &str) -> Key {
        blake3::keyed_hash(self.build.as_bytes(), identity.as_bytes()).as_bytes().as_chunks().0[0]
    }

    pub(super) fn get(&self, key: &Key) -> Option<Record> {
        self.known.get(key).cloned()
    }

    pub(super) fn put(&self, key: &Key, record: &Record) -> Result<(), Error> {
        let status = STATUSES.iter().position(|status| *status == record.status).unwrap_or(1);
        let head = [status, record.width, record.parameters.len()].map(|count| count as f64);
        let numbers = [&head[..], &record.shape, &record.parameters, &record.rows].concat();
        let mut bytes = [&(numbers.len() as u64).to_le_bytes()[..], key].concat();
        bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let checksum = blake3::hash(&bytes);
        bytes.extend(&checksum.as_bytes()[..CHECKSUM]);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(&bytes).map_err(|error| Error::write(&self.path, error))
    }
}

fn decode(bytes: &[u8]) -> Option<(Key, Record, &[u8])> {
    let (count, rest) = bytes.split_first_chunk::<8>()?;
    let (key, rest) = rest.split_first_chunk::<16>()?;
    let (payload, rest) =
        rest.split_at_checked(usize::try_from(u64::from_le_bytes(*count)).ok()?.checked_mul(8)?)?;
    let (checksum, tail) = rest.split_first_chunk::<CHECKSUM>()?;
    blake3::hash(&bytes[..bytes.len() - rest.len()])
        .as_bytes()
        .starts_with(checksum)
        .then_some(())?;
    let numbers: Vec<f64> =
        payload.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    let (&[status, width, parameters, agents, edges, dimension], rest) =
        numbers.split_first_chunk()?;
    let (parameters, rows) = rest.split_at_checked(parameters as usize)?;
    let (status, shape) = (*STATUSES.get(status as usize)?, [agents, edges, dimension]);
    Some((
        *key,
        Record {
            status,
            shape,
            parameters: parameters.to_vec(),
            width: width as usize,
            rows: rows.to_vec(),
        },
        tail,
    ))
}
