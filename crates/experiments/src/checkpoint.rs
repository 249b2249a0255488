//! Checkpoint files.
//!
//! Version 1 is a line of JSON, then the solver's snapshot as little-endian floats, then the BLAKE3
//! hash of all that came before.

use std::collections::BTreeMap;
use std::path::Path;

use padmm_core::{Faults, Method, Problem, Settings, Solver, Value};
use serde::{Deserialize, Serialize};

use crate::{Error, Output};

const FORMAT: &str = "padmm checkpoint";
const VERSION: u32 = 1;

#[derive(Deserialize)]
struct Preamble {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    identity: BTreeMap<String, String>,
    /// As resolved, so that the run goes on unchanged even if a rule or a default does not.
    parameters: BTreeMap<String, String>,
}

/// What a checkpoint must have in common with the run that takes it up.
pub struct Checkpoint {
    identity: BTreeMap<String, String>,
}

fn hash(numbers: impl Iterator<Item = f64>) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    numbers.for_each(|number| _ = hasher.update(&number.to_le_bytes()));
    hasher.finalize()
}

/// A digest of each agent's rows that does not depend on how agents are spread over ranks.
fn data_digest(problem: &Problem) -> String {
    let Some(model) = problem.model() else { return String::new() };
    let (placement, data, mut sums) = (problem.placement(), model.data(), [0.0; 8]);
    let held = (0..problem.graph().agents()).filter(|&agent| placement.holds(agent));
    for (agent, rows) in held.zip(model.rows_by_agent()) {
        let numbers = rows.iter().map(|&r| r as usize).flat_map(|r| {
            let entries = data.features().row(r).entries().filter(|entry| entry.1 != 0.0);
            entries.flat_map(|(j, a)| [j as f64, a]).chain([-1.0, data.targets()[r]])
        });
        // Standardizing rounds differently on each number of ranks, so the last digits do not count.
        let digest =
            hash(numbers.map(|number| f64::from((number + 0.0) as f32)).chain([agent as f64]));
        let pieces = digest.as_bytes().as_chunks::<2>().0;
        sums.iter_mut()
            .zip(pieces)
            .for_each(|(sum, piece)| *sum += f64::from(u16::from_le_bytes(*piece)));
    }
    placement.sum(&mut sums);
    hash(sums.into_iter()).to_string()
}

impl Checkpoint {
    /// The identity of a run. On a cluster every rank must call this.
    pub fn new(problem: &Problem, method: &Method, faults: Faults) -> Self {
        let edges = problem.graph().edges().flat_map(|(i, j)| [i as f64, j as f64]);
        let objective = problem.model().map(|model| model.objective()).unwrap_or_default();
        let Faults { drop, burst, delay, sleep, noise, quantize, seed, .. } = faults;
        let faults = faults
            .any()
            .then(|| format!("{drop} {burst} {delay} {sleep} {noise} {quantize} {seed}"));
        let identity = [
            ("graph", hash(edges).to_string()),
            ("data or partition", data_digest(problem)),
            (
                "loss or regularizer",
                format!("{} {} {}", objective.loss(), objective.l1(), objective.l2()),
            ),
            ("method", method.name().into()),
            ("link faults or seed", faults.unwrap_or_default()),
        ];
        Self { identity: identity.map(|(part, digest)| (part.into(), digest)).into() }
    }

    /// Replaces the file, atomically. On a cluster every rank must call this, and rank 0 writes.
    pub fn save(&self, path: &Path, solver: &Solver<'_>) -> Result<(), Error> {
        let Some(snapshot) = solver.snapshot() else { return Ok(()) };
        let parameters = solver
            .parameters()
            .iter()
            .map(|(name, value)| ((*name).into(), value.to_string()))
            .collect();
        let header = Header {
            format: FORMAT.into(),
            version: VERSION,
            identity: self.identity.clone(),
            parameters,
        };
        let mut bytes = serde_json::to_vec(&header).map_err(|error| Error::write(path, error))?;
        bytes.push(b'\n');
        bytes.extend(snapshot.iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(*blake3::hash(&bytes).as_bytes());
        let mut output = Output::default();
        output.add(path, bytes)?;
        output.commit()
    }

    /// The saved parameters, added to `settings`, and the snapshot. Parameters that are `given` must
    /// match the saved ones.
    pub fn load(
        &self,
        path: &Path,
        given: &[(String, Value)],
        settings: Settings,
    ) -> Result<(Settings, Vec<f64>), Error> {
        let refuse = |cause: String| {
            Error::at(path.display(), format!("{cause}; leave out --resume to start afresh"))
        };
        let bytes =
            std::fs::read(path).map_err(|error| refuse(format!("cannot read it: {error}")))?;
        let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let preamble = serde_json::from_slice::<Preamble>(line)
            .ok()
            .filter(|preamble| preamble.format == FORMAT);
        let version = preamble
            .ok_or_else(|| refuse("it is not a checkpoint, or it is damaged".into()))?
            .version;
        if version > VERSION {
            return Err(refuse(format!(
                "it has format version {version}, which needs a newer padmm"
            )));
        }
        let intact = bytes
            .split_last_chunk::<32>()
            .filter(|(content, digest)| blake3::hash(content) == **digest);
        let body = intact.and_then(|(content, _)| content.get(line.len() + 1..));
        let (body, header) = body
            .zip(serde_json::from_slice::<Header>(line).ok())
            .ok_or_else(|| refuse("it is damaged".into()))?;
        if let Some((part, _)) =
            self.identity.iter().find(|(part, digest)| header.identity.get(*part) != Some(digest))
        {
            return Err(refuse(format!("it belongs to another problem: the {part} differs")));
        }
        for (name, value) in given.iter().filter(|(_, value)| !matches!(value, Value::Auto(_))) {
            if let Some(saved) =
                header.parameters.get(name).filter(|saved| Value::from(&saved[..]) != *value)
            {
                return Err(refuse(format!("it was made with {name}={saved}, not {value}")));
            }
        }
        let settings = header
            .parameters
            .iter()
            .fold(settings, |settings, (name, value)| settings.set(name, &value[..]));
        Ok((settings, body.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()))
    }
}
