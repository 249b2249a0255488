//! `padmm sweep`, `plot` and `reproduce`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use padmm_core::Registry;
use padmm_experiments::shard::SweepDescription;
use padmm_experiments::{Finished, Redrawn};

use crate::console;

pub(crate) fn sweep(
    study: &Path,
    out: Option<PathBuf>,
    description: SweepDescription,
    registry: &Registry,
) -> Result<()> {
    let out = out.unwrap_or_else(|| default_folder(study));
    let Finished { table, runs, reused, notes, .. } =
        padmm_experiments::sweep_file(study, &out, description, registry, &console::countdown())?;
    console::print(&table)?;
    console::remark_all("warning", &notes);
    let counts = format!("{runs} runs, {reused} of them stored before");
    let out = out.display();
    let done = match description.shard {
        Some(shard) => {
            format!("shard {shard}, {counts}; a sweep without --shard writes the tables to {out}")
        }
        None => format!("{counts}; see {out}"),
    };
    console::remark("done", &done);
    Ok(())
}

pub(crate) fn plot(folder: &Path, study: Option<&Path>, registry: &Registry) -> Result<()> {
    let Redrawn { figures, notes, .. } = padmm_experiments::plot(folder, study, registry)?;
    console::remark_all("warning", &notes);
    let noun = if figures == 1 { "figure" } else { "figures" };
    console::remark("done", &format!("{figures} {noun}; see {}", folder.display()));
    Ok(())
}

pub(crate) fn reproduce(out: &Path, registry: &Registry) -> Result<()> {
    padmm_experiments::reproduce(out, registry, &console::countdown())?;
    console::remark("done", &format!("see {}", out.join("README.md").display()));
    Ok(())
}

fn default_folder(study: &Path) -> PathBuf {
    let stem = study.file_stem().filter(|stem| !stem.to_string_lossy().starts_with('.'));
    Path::new("out").join(stem.unwrap_or("study".as_ref()))
}
