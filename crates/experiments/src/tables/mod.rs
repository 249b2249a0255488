//! Results on disk: writing the tables, and reading them back.

mod frame;
mod grid;
mod read;
mod runs;
mod summary;

use std::path::Path;

use padmm_run::Output;
use serde::Deserialize;
use serde_json::json;

use crate::Error;
use crate::results::{InstanceData, Results};

pub(crate) use read::read_records;
pub(crate) use summary::Summary;

const FORMAT: u32 = 1;
const MANIFEST: &str = "manifest.json";
const INSTANCES: &str = "instances.json";

#[derive(Deserialize)]
struct Manifest {
    format: u32,
    study: Option<String>,
}

/// Everything that `padmm plot` needs: the runs, their traces, the instances and the study's text.
pub(crate) fn write_stored(results: &Results, text: &str, folder: &Path) -> Result<Output, Error> {
    let mut output = runs::write(results, folder)?;
    let instances = json!({ "format": FORMAT, "instances": results.instance_data });
    output.add(&folder.join(INSTANCES), format!("{instances}\n"))?;
    let manifest = json!({ "format": FORMAT, "padmm": env!("CARGO_PKG_VERSION"), "seed": results.study.seed, "study": text });
    output.add(&folder.join(MANIFEST), format!("{manifest:#}\n"))?;
    Ok(output)
}

/// An earlier study's traces would join to the wrong runs.
pub(crate) fn remove_traces(folder: &Path) -> Result<(), Error> {
    for path in runs::paths(folder, runs::TRACES).iter().filter(|path| path.is_file()) {
        std::fs::remove_file(path).map_err(|error| Error::write(path, error))?;
    }
    Ok(())
}

/// The text of the study whose results a folder holds, and the file that it stands in.
pub(crate) fn read_study(folder: &Path) -> Result<(String, String), Error> {
    let path = folder.join(MANIFEST);
    let refuse = |cause: String| Error::at(path.display(), cause);
    let text = std::fs::read_to_string(&path).map_err(|error| {
        refuse(format!("cannot read it: {error}; name a folder that `padmm sweep` wrote"))
    })?;
    let manifest: Manifest =
        serde_json::from_str(&text).map_err(|error| refuse(format!("it is damaged: {error}")))?;
    if manifest.format > FORMAT {
        return Err(refuse(format!(
            "it has format {}, which needs a newer padmm",
            manifest.format
        )));
    }
    let study = manifest.study.ok_or_else(|| {
        refuse("`padmm reproduce` stores no runs; use `padmm sweep` on the study".into())
    })?;
    Ok((study, format!("the study in {}", path.display())))
}

/// Nothing, where the folder has none that this release can read.
pub(crate) fn read_instance_data(folder: &Path) -> InstanceData {
    #[derive(Deserialize)]
    struct File {
        format: u32,
        instances: InstanceData,
    }
    let bytes = std::fs::read(folder.join(INSTANCES)).unwrap_or_default();
    match serde_json::from_slice::<File>(&bytes) {
        Ok(file) if file.format <= FORMAT => file.instances,
        _ => InstanceData::default(),
    }
}
