//! Steps from files to a problem that `solve` and studies share.

use std::path::Path;

use padmm_core::{Dataset, Graph, Placement, Topology};
use padmm_formats::{GraphOptions, read_graph};

use crate::Error;

/// The generator that `source` names, or `None` if it is the path of a file under `base`.
pub(crate) fn generator(source: &str, base: &Path) -> Result<Option<Topology>, Error> {
    let name = source.split(':').next().unwrap_or(source);
    // A single letter before the colon is a Windows drive.
    let is_word =
        name.len() > 1 && name.chars().all(|c| c.is_ascii_alphabetic() || "-_".contains(c));
    let is_generator = is_word && source.contains(':') && !base.join(source).exists();
    Ok(is_generator.then(|| source.parse()).transpose()?)
}

/// Reads a graph file, or runs a generator such as `ring:9`.
pub fn load_graph(
    source: &str,
    options: &GraphOptions,
    seed: u64,
    notes: &mut Vec<String>,
) -> Result<Graph, Error> {
    match generator(source, Path::new(""))? {
        Some(topology) => Ok(topology.generate(seed)?),
        None => Ok(read_graph(Path::new(source), options, notes)?),
    }
}

/// Standardizes the features and then adds the intercept's column, each if asked.
pub fn prepare(
    data: Dataset,
    placement: &Placement,
    standardize: bool,
    intercept: bool,
) -> Result<Dataset, Error> {
    let data = if standardize { data.standardized(placement)? } else { data };
    let data = if intercept { data.with_intercept() } else { data };
    if data.features().columns() == 0 {
        let cause = "there is no feature besides the target; check the delimiter and --ignore, or fit a constant with --intercept";
        return Err(Error::at("the data", cause));
    }
    Ok(data)
}
