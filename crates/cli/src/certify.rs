//! `padmm certify`.

use anyhow::{Result, bail};
use padmm_core::Registry;
use padmm_experiments::certify;

use crate::arguments::Certify;
use crate::{FAILURE, SUCCESS, console};

pub(crate) fn run(options: &Certify, registry: &Registry) -> Result<u8> {
    let Certify { description, json, files, .. } = options;
    let prints_latex = files.latex == Some(None);
    if prints_latex && *json {
        bail!("--json and --latex would both print; give --latex a file");
    }
    let answer = description.answer(files, registry, &|note| console::remark("note", note))?;
    console::print(&match &answer.certificate {
        _ if *json => format!("{}\n", certify::to_json(&answer, console::program())),
        Some(certificate) if prints_latex => certificate.latex(),
        _ => certify::summary(&answer, console::program()),
    })?;
    console::remark_all("warning", &files.store(&answer)?);
    Ok(if answer.certificate.is_some() { SUCCESS } else { FAILURE })
}
