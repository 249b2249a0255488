//! The choice of a mixing matrix.

use std::collections::HashMap;
use std::convert::Infallible;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use padmm_core::{Graph, Weights};
use padmm_formats::wording::{assignment, setting};
use padmm_formats::{GraphOptions, memory, read_graph};

use crate::Error;

/// Where the weights `W_ij` come from.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub enum Weighting {
    /// `1/(1 + max(d_i, d_j))`.
    #[default]
    Metropolis,
    /// Half of that.
    Lazy,
    /// `1/(1 + d_max)`.
    MaxDegree,
    /// The graph's own file.
    GraphFile,
    /// Another file, in any format that a graph may have.
    File(PathBuf),
}

const NAMES: [(Weighting, &str); 4] = [
    (Weighting::Metropolis, "metropolis"),
    (Weighting::Lazy, "lazy"),
    (Weighting::MaxDegree, "max-degree"),
    (Weighting::GraphFile, "file"),
];

impl FromStr for Weighting {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let named = NAMES.into_iter().find(|(_, name)| *name == text);
        Ok(named.map_or_else(|| Self::File(text.into()), |(weighting, _)| weighting))
    }
}

impl fmt::Display for Weighting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::File(path) = self {
            return write!(f, "{}", path.display());
        }
        f.write_str(
            NAMES.iter().find(|(weighting, _)| weighting == self).map_or("", |entry| entry.1),
        )
    }
}

impl Weighting {
    /// Checks that a name which is no rule's is a file's, under `base`.
    pub fn check(&self, base: &Path) -> Result<(), Error> {
        match self {
            Self::File(path) if !padmm_formats::exists(&base.join(path)) => {
                let names = NAMES.map(|(_, name)| name);
                let unknown = padmm_core::Error::unknown("weights", &self.to_string(), names);
                Err(Error::Setting(format!("{unknown}, or name a file that exists")))
            }
            _ => Ok(()),
        }
    }

    /// A graph that was read with its own weights has them already.
    pub(super) fn apply(
        &self,
        graph: Graph,
        base: &Path,
        notes: &mut Vec<String>,
    ) -> Result<Graph, Error> {
        self.check(base)?;
        let weights = match self {
            Self::Metropolis | Self::GraphFile => return Ok(graph),
            Self::Lazy => Weights::Lazy,
            Self::MaxDegree => Weights::MaxDegree,
            Self::File(path) => read(&base.join(path), &graph, notes)?,
        };
        Ok(graph.with_weights(weights)?)
    }
}

fn read(path: &Path, graph: &Graph, notes: &mut Vec<String>) -> Result<Weights, Error> {
    let refuse = |cause: String| Error::in_file(path, cause);
    let mut options = GraphOptions::default();
    options.keeps_weights = true;
    let weighted = read_graph(path, &options, notes)?;
    let n = graph.agents();
    if weighted.agents() != n {
        return Err(refuse(format!("it has {} agents, but the graph has {n}", weighted.agents())));
    }
    let by_label: HashMap<_, usize> = (0..n).map(|agent| (weighted.label(agent), agent)).collect();
    let is_numbered_from =
        |first: usize| (0..n).all(|k| weighted.label(k) == (first + k).to_string());
    let twins: Vec<usize> =
        match (0..n).map(|agent| by_label.get(&graph.label(agent)).copied()).collect() {
            Some(twins) => twins,
            None if is_numbered_from(0) || is_numbered_from(1) => {
                let first = graph.label(0);
                notes.push(format!(
                    "{}: its rows are taken in the agents' order, from `{first}`",
                    memory::shown(path)
                ));
                (0..n).collect()
            }
            None => return Err(refuse("its labels are not those of the graph's agents".into())),
        };
    let mut weights = Vec::new();
    for (i, j) in graph.edges() {
        if weighted.neighbours(twins[i]).binary_search(&(twins[j] as u32)).is_err() {
            let [from, to] = [i, j].map(|agent| graph.label(agent));
            return Err(refuse(format!(
                "it has no weight on the edge between `{from}` and `{to}`; {}",
                own_edges()
            )));
        }
        weights.push(weighted.weight(twins[i], twins[j]));
    }
    if weighted.edge_count() > graph.edge_count() {
        return Err(refuse(format!(
            "it has weights between agents that are not neighbours; {}",
            own_edges()
        )));
    }
    Ok(Weights::Given(weights))
}

fn own_edges() -> String {
    let graph = setting("graph");
    format!("to use its own edges, pass it as {graph} with {}", assignment("weights", "file"))
}
