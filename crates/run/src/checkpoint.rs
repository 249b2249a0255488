//! Checkpoint files.
//!
//! A file is a line of JSON, then the solver's snapshot as little-endian floats, then the BLAKE3 hash
//! of all that came before. Version 2 adds the matrix penalty, restarts, further settings, the
//! errors behind the measured rate, and the snapshot's tail. Version 3 adds the primal weights of
//! programs, inexact proxes and Anderson acceleration.

use std::collections::BTreeMap;
use std::path::Path;

use padmm_core::{
    Dataset, Graph, Method, Placement, Precondition, Restart, Settings, Solver, Switch, Value,
};
use padmm_formats::wording::setting;
use serde::{Deserialize, Serialize};

use crate::digest::{data_digest, edge_digest, link_digest};
use crate::{Decline, Error, Output};

const FORMAT: &str = "padmm checkpoint";
const VERSION: u32 = 3;
pub(crate) const OTHER_SETTINGS: &str = "choice of further settings";

type Texts = BTreeMap<String, String>;

#[derive(Deserialize)]
struct Preamble {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    identity: Texts,
    given: Texts,
    /// As resolved, so that the run goes on unchanged even if a rule or a default does not.
    parameters: Texts,
    #[serde(default, with = "crate::description::spelled")]
    precondition: Precondition,
    #[serde(default, with = "crate::description::spelled")]
    restart: Restart,
    #[serde(default, with = "crate::description::spelled")]
    inexact: Switch,
    #[serde(default, with = "crate::description::spelled")]
    anderson: Switch,
    #[serde(default)]
    decline: Decline,
}

/// What a checkpoint holds.
#[non_exhaustive]
pub struct Saved {
    /// The run's settings, with the saved parameters, matrix penalty and accelerations.
    pub settings: Settings,
    /// For [`Solver::restore`].
    pub snapshot: Vec<f64>,
    /// How the error has fallen so far.
    pub decline: Decline,
}

/// What a checkpoint must have in common with the run that takes it up.
///
/// ```
/// use padmm_core::Solver;
/// use padmm_run::{Checkpoint, Description, ProblemDescription, Ranks, RunDescription};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.ckpt");
/// let mut description = ProblemDescription::default();
/// description.graph.source = "ring:4".into();
/// description.costs = description.costs.with("generate", "planted")?;
/// let run = RunDescription::default();
/// let inputs = description.read(&Ranks::default(), &mut Vec::new())?;
/// let checkpoint = Checkpoint::of(&inputs, &run);
/// let problem = inputs.into_problem(&Ranks::default())?;
/// let method = *run.method(&padmm_baselines::registry())?;
///
/// let mut first = Solver::new(&problem, &method, &run.settings(&problem, "")?)?;
/// first.step();
/// checkpoint.save(&path, &first, &Default::default())?;
///
/// let saved = checkpoint.load(&path, run.settings(&problem, "")?)?;
/// let mut second = Solver::new(&problem, &method, &saved.settings)?;
/// second.restore(&saved.snapshot)?;
/// assert_eq!(second.states(), first.states());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Checkpoint {
    identity: Texts,
    given: Texts,
}

impl Checkpoint {
    /// Starts from the rows as they were read, since standardizing rounds differently on each number
    /// of ranks. On a cluster every rank must call this.
    pub fn new(placement: &Placement, data: &Dataset, owners: &[u32]) -> Self {
        Self::on(placement.graph()).with("data or partition", data_digest(placement, data, owners))
    }

    pub(crate) fn on(graph: &Graph) -> Self {
        Self { identity: Texts::new(), given: Texts::new() }
            .with("graph", edge_digest(graph))
            .with("choice of directions or weights", link_digest(graph))
    }

    /// Adds something else that must not differ.
    #[must_use]
    pub fn with(mut self, part: &str, value: impl ToString) -> Self {
        self.identity.insert(part.into(), value.to_string());
        self
    }

    /// Adds the method's code, if it is a script, which an edit changes under the same name.
    #[must_use]
    pub fn running(self, method: &Method) -> Self {
        match method.script() {
            Some(script) => self.with("method's code", blake3::hash(script.identity().as_bytes())),
            None => self,
        }
    }

    /// Adds the parameters that the user set, which must not contradict the saved ones.
    #[must_use]
    pub fn setting(self, given: &[(String, Value)]) -> Self {
        Self { given: texts(given), ..self }
    }

    /// Replaces the file, atomically. On a cluster every rank must call this, and rank 0 writes.
    pub fn save(&self, path: &Path, solver: &Solver<'_>, decline: &Decline) -> Result<(), Error> {
        let Some(snapshot) = solver.snapshot() else { return Ok(()) };
        let header = Header {
            format: FORMAT.into(),
            version: VERSION,
            identity: self.identity.clone(),
            given: self.given.clone(),
            parameters: texts(solver.parameters()),
            precondition: solver.precondition(),
            restart: solver.restart(),
            inexact: solver.inexact(),
            anderson: solver.anderson(),
            decline: decline.clone(),
        };
        let mut bytes = serde_json::to_vec(&header).map_err(|error| Error::write(path, error))?;
        bytes.push(b'\n');
        bytes.extend(snapshot.iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(*blake3::hash(&bytes).as_bytes());
        let mut output = Output::default();
        output.add(path, bytes)?;
        output.commit()
    }

    /// Reads the file, and checks that it is of this run.
    pub fn load(&self, path: &Path, settings: Settings) -> Result<Saved, Error> {
        let refuse = |cause: String| Self::refusal(path, &cause);
        let bytes =
            std::fs::read(path).map_err(|error| refuse(format!("cannot read it: {error}")))?;
        let (header, snapshot) = decode(&bytes).map_err(refuse)?;
        self.check(&header).map_err(refuse)?;
        let mut settings = settings
            .precondition(header.precondition)
            .restart(header.restart)
            .inexact(header.inexact)
            .anderson(header.anderson);
        for (name, value) in &header.parameters {
            settings = settings.set(name, value.as_str());
        }
        Ok(Saved { settings, snapshot, decline: header.decline })
    }

    /// Why a run cannot go on from this file.
    pub(crate) fn refusal(path: &Path, cause: &str) -> Error {
        Error::in_file(path, format!("{cause}; leave out {} to start afresh", setting("resume")))
    }

    fn check(&self, header: &Header) -> Result<(), String> {
        for (part, own) in &self.identity {
            let saved = header.identity.get(part).map_or("", String::as_str);
            if saved != own {
                let detail = if part == OTHER_SETTINGS {
                    format!(" (it has [{saved}], and this run [{own}])")
                } else {
                    String::new()
                };
                return Err(format!("it belongs to another problem: the {part} differs{detail}"));
            }
        }
        for (name, value) in &self.given {
            let asked = header.given.get(name).map_or("auto", String::as_str);
            if let Some(saved) = header.parameters.get(name)
                && saved != value
                && asked != value
            {
                return Err(format!("it was made with {name}={saved}, not {value}"));
            }
        }
        Ok(())
    }
}

fn texts(values: &[(impl ToString, Value)]) -> Texts {
    values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

fn decode(bytes: &[u8]) -> Result<(Header, Vec<f64>), String> {
    const DAMAGED: &str = "it is damaged";
    let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let version = match serde_json::from_slice::<Preamble>(line) {
        Ok(preamble) if preamble.format == FORMAT => preamble.version,
        _ => return Err("it is not a checkpoint, or it is damaged".into()),
    };
    if version > VERSION {
        return Err(format!("it has format version {version}, which needs a newer padmm"));
    }
    let (content, digest) = bytes.split_last_chunk::<32>().ok_or(DAMAGED)?;
    if blake3::hash(content) != *digest {
        return Err(DAMAGED.into());
    }
    let header = serde_json::from_slice(line).map_err(|_| DAMAGED)?;
    let body = content.get(line.len() + 1..).ok_or(DAMAGED)?;
    Ok((header, body.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()))
}
