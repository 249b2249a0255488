//! The graph of a problem.

use std::path::{Path, PathBuf};

use clap::Args;
use padmm_core::{Graph, Topology};
use padmm_formats::wording::switch;
use padmm_formats::{GraphFormat, GraphOptions, read_graph};
use serde::{Deserialize, Serialize};

use super::{Weighting, spelled};
use crate::{Error, Order};

const LISTED: &str = "edges:";
const MOST_LISTED: u32 = 100_000;

/// Where the graph comes from, and how its agents are numbered.
#[derive(Debug, Clone, PartialEq, Default, Args, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct GraphDescription {
    /// A file, a generator (ring:9, path:9, star:9, complete:9, grid:30x40, erdos-renyi:100:0.1,
    /// geometric:100:0.2, regular:100:4, directed-ring:9, exponential:16), or a list such as edges:1-2,2-3
    #[arg(long = "graph", value_name = "G", help_heading = "Problem")]
    pub source: PathBuf,
    /// Renumber the agents: given, reversed, random, breadth-first, hubs-first or hubs-last
    #[arg(long, default_value_t, help_heading = "Problem")]
    #[serde(with = "spelled")]
    pub order: Order,
    /// Each edge of the file or list leads one way: from its first end, or from a matrix's row
    #[arg(long, help_heading = "Problem")]
    pub directed: bool,
    /// The mixing matrix: metropolis, lazy, max-degree, file (the graph file's own weights), or a file's name
    #[arg(long, value_name = "RULE", default_value_t, help_heading = "Problem")]
    #[serde(with = "spelled")]
    pub weights: Weighting,
    /// edges, counted, adjlist, matrix, gml, graphml, json or mtx, where that is unclear
    #[arg(long = "graph-format", value_name = "FORMAT", help_heading = "Reading graphs")]
    #[serde(with = "spelled::optional")]
    pub format: Option<GraphFormat>,
    /// Keep the largest component of a disconnected graph
    #[arg(long, help_heading = "Reading graphs")]
    pub largest_component: bool,
    /// The two columns of an edge list that hold the ends, by name or by number from 1
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Reading graphs")]
    #[serde(deserialize_with = "spelled::list")]
    pub edge_columns: Vec<String>,
    /// The array of a NumPy or MATLAB file, or the sheet of a workbook, that holds the graph
    #[arg(
        long = "graph-matrix",
        id = "graph_matrix",
        value_name = "NAME",
        help_heading = "Reading graphs"
    )]
    #[serde(with = "spelled::optional")]
    pub matrix: Option<String>,
}

impl GraphDescription {
    fn options(&self) -> Result<GraphOptions, Error> {
        let mut options = GraphOptions::default();
        options.format = self.format;
        options.largest_component = self.largest_component;
        options.matrix = self.matrix.clone();
        options.directed = self.directed;
        options.keeps_weights = self.weights == Weighting::GraphFile;
        let columns: Vec<&str> =
            self.edge_columns.iter().flat_map(|entry| entry.split(',')).collect();
        options.edge_columns = match columns[..] {
            [] => None,
            [from, to] => Some([from.trim().into(), to.trim().into()]),
            _ => {
                return Err(Error::Setting("the edge columns must be two, as in `from,to`".into()));
            }
        };
        Ok(options)
    }

    /// The source, if it is written like `ring:9` and no file under `base` has that name.
    fn formula(&self, base: &Path) -> Option<&str> {
        let source = self.source.to_str()?;
        let (name, _) = source.split_once(':')?;
        // A single letter before the colon is a Windows drive.
        let is_word =
            name.len() > 1 && name.chars().all(|c| c.is_ascii_alphabetic() || "-_".contains(c));
        (is_word && !base.join(source).exists()).then_some(source)
    }

    /// The generator that the source names, if it does. Files are looked for under `base`.
    pub fn generator(&self, base: &Path) -> Result<Option<Topology>, Error> {
        match self.formula(base) {
            Some(formula) if !formula.starts_with(LISTED) => Ok(Some(formula.parse()?)),
            _ => Ok(None),
        }
    }

    /// Reads or generates the graph, with its agents as given. Files are looked for under `base`.
    ///
    /// ```
    /// let mut description = padmm_run::GraphDescription::default();
    /// description.source = "edges:1-2,1-3".into();
    /// let graph = description.load("".as_ref(), 0, &mut Vec::new())?;
    /// assert_eq!(graph.neighbours(0), [1, 2]);
    /// # Ok::<(), padmm_run::Error>(())
    /// ```
    pub fn load(&self, base: &Path, seed: u64, notes: &mut Vec<String>) -> Result<Graph, Error> {
        if self.weights == Weighting::GraphFile && self.formula(base).is_some() {
            let cause = "this graph has no file to take weights from; give the name of one in place of `file`";
            return Err(Error::Setting(cause.into()));
        }
        let list = self.formula(base).and_then(|formula| formula.strip_prefix(LISTED));
        let graph = match (self.generator(base)?, list) {
            (Some(topology), _) if self.directed && !topology.is_directed() => {
                return Err(Error::Setting(format!(
                    "{topology} has no directions; leave out {}, or use directed-ring:N or exponential:N",
                    switch("directed")
                )));
            }
            (Some(topology), _) => topology.generate(seed)?,
            (None, Some(edges)) => listed(edges, self.directed)?,
            (None, None) => read_graph(&base.join(&self.source), &self.options()?, notes)?,
        };
        self.weights.apply(graph, base, notes)
    }
}

/// Edges such as `1-2,2-3`, between agents numbered from 1.
fn listed(edges: &str, is_directed: bool) -> Result<Graph, Error> {
    let agent =
        |text: &str| text.trim().parse().ok().filter(|agent| (1..=MOST_LISTED).contains(agent));
    let edge = |text: &str| {
        let (i, j) = text.split_once('-')?;
        Some((agent(i)? - 1, agent(j)? - 1))
    };
    let Some(pairs) = edges.split(',').map(edge).collect::<Option<Vec<(u32, u32)>>>() else {
        let cause =
            format!("list edges as in `edges:1-2,2-3`, between agents from 1 to {MOST_LISTED}");
        return Err(Error::Setting(cause));
    };
    let agents = pairs.iter().map(|&(i, j)| i.max(j) as usize + 1).max().unwrap_or(0);
    let labels = (1..=agents).map(|label| label.to_string()).collect();
    let build = if is_directed { Graph::from_arcs } else { Graph::from_edges };
    Ok(build(agents, &pairs)?.with_labels(labels)?)
}
