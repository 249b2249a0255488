//! The commands other than `solve`. `programs` are the traced methods that they may name.
//!
//! Each reports as JSON: the command line's `json` and `text`, and the `remarks` to warn of.

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::PathBuf;

use indicatif::ProgressBar;
use padmm_experiments::{self as experiments, Finished};
use pyo3::prelude::*;
use serde_json::json;

use crate::descriptions::{self, from_keywords};
use crate::keywords::Keywords;
use crate::{script, worker};

/// What the commands in a report call.
const PROGRAM: &str = "padmm";

/// The `padmm` command.
#[pyfunction]
pub(crate) fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| padmm::status_of(words, &padmm_baselines::registry()))
}

#[pyfunction]
pub(crate) fn methods(py: Python<'_>, programs: Vec<String>) -> PyResult<String> {
    worker::attend(py, move |_| Ok(experiments::methods::describe(&script::registry(&programs)?)))
}

#[pyfunction]
pub(crate) fn check(py: Python<'_>, keywords: Keywords) -> PyResult<String> {
    worker::attend(py, move |interrupted| {
        let (description, threads) = from_keywords(&keywords, descriptions::check)?;
        let entries = worker::pool(threads, interrupted)?.install(|| description.run())?;
        let ledger = experiments::check::to_json(&entries, description.seed, PROGRAM);
        Ok(json!({ "json": ledger, "text": experiments::check::table(&entries) }).to_string())
    })
}

/// The report also has the certificate's `latex`, and the settings that `replay` a divergence.
#[pyfunction]
pub(crate) fn certify(
    py: Python<'_>,
    keywords: Keywords,
    programs: Vec<String>,
) -> PyResult<String> {
    worker::attend(py, move |interrupted| {
        let (description, files, threads) = from_keywords(&keywords, descriptions::certify)?;
        let registry = script::registry(&programs)?;
        worker::pool(threads, interrupted)?.install(|| {
            let notes = RefCell::new(Vec::new());
            let note = |text: &str| notes.borrow_mut().push(text.to_owned());
            let answer = description.answer(&files, &registry, &note)?;
            let warnings = files.store(&answer)?;
            let remarks = [notes.take(), warnings].concat();
            let report = json!({
                "json": experiments::certify::to_json(&answer, PROGRAM),
                "text": experiments::certify::summary(&answer, PROGRAM),
                "remarks": remarks,
                "latex": answer.certificate.as_ref().map(|certificate| certificate.latex()),
                "replay": answer.divergence.as_ref().map(|divergence| &divergence.settings),
            });
            Ok(report.to_string())
        })
    })
}

/// Runs the study in a file, or else the one that `json` spells.
#[pyfunction]
pub(crate) fn sweep(
    py: Python<'_>,
    file: Option<PathBuf>,
    json: String,
    out: PathBuf,
    keywords: Keywords,
    programs: Vec<String>,
) -> PyResult<String> {
    worker::attend(py, move |interrupted| {
        let (description, threads) = from_keywords(&keywords, descriptions::sweep)?;
        let pool = worker::pool(threads, interrupted)?;
        let registry = script::registry(&programs)?;
        let Finished { table, runs, reused, notes, .. } = match file {
            Some(file) => {
                let progress = ProgressBar::hidden();
                pool.install(|| {
                    experiments::sweep_file(&file, &out, description, &registry, &progress)
                })?
            }
            None => {
                let text = toml::to_string(&serde_json::from_str::<toml::Table>(&json)?)?;
                pool.install(|| experiments::sweep_dict(&text, &out, description, &registry))?
            }
        };
        Ok(json!({ "text": table, "runs": runs, "reused": reused, "remarks": notes }).to_string())
    })
}

/// What the conformance suite finds wrong with a method, if anything.
#[pyfunction]
pub(crate) fn conform(
    py: Python<'_>,
    name: String,
    programs: Vec<String>,
) -> PyResult<Option<String>> {
    worker::attend(py, move |interrupted| {
        let method = *script::registry(&programs)?.find(&name)?;
        let pool = worker::pool(1, interrupted)?;
        let verdict = pool.install(|| padmm_baselines::conformance::check(&method));
        Ok(verdict.err().map(|failure| failure.to_string()))
    })
}
