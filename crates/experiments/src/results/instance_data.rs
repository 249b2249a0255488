//! What figures need to know of single instances, beyond the tables. It is stored as `instances.json`.

use std::collections::BTreeMap;

use padmm_core::{Graph, GraphError};
use serde::{Deserialize, Serialize};

/// A larger graph is neither stored nor drawn.
pub(crate) const MOST_DRAWN: usize = 2000;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct InstanceData {
    /// The graphs that came from files, by their place in the study. Others follow from their seeds.
    pub(crate) graphs: BTreeMap<usize, StoredGraph>,
    /// By run.
    pub(crate) states: BTreeMap<usize, StatePaths>,
    pub(crate) automatic: Vec<(Automatic, f64)>,
}

/// Something that a figure needs, and that only a solver can give.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Request {
    States { run: usize, iterations: u64 },
    Automatic(Automatic),
}

/// The median over the trials of what `auto` chooses for a parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Automatic {
    pub(crate) scenario: usize,
    pub(crate) contender: usize,
    pub(crate) parameter: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredGraph {
    labels: Vec<String>,
    edges: Vec<(u32, u32)>,
    /// Whether each edge leads from its first end to its second.
    #[serde(default)]
    is_directed: bool,
}

impl StoredGraph {
    pub(crate) fn of(graph: &Graph) -> Self {
        let is_directed = graph.is_directed();
        let listed = graph.arcs().filter(|(i, j)| is_directed || i < j);
        Self {
            labels: (0..graph.agents()).map(|agent| graph.label(agent).into()).collect(),
            edges: listed.map(|(i, j)| (i as u32, j as u32)).collect(),
            is_directed,
        }
    }

    pub(crate) fn graph(&self) -> Result<Graph, GraphError> {
        let build = if self.is_directed { Graph::from_arcs } else { Graph::from_edges };
        build(self.labels.len(), &self.edges)?.with_labels(self.labels.clone())
    }
}

/// The first coordinate of every agent's state along a run.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StatePaths {
    /// The run's identity, by which a later sweep knows that these still hold.
    pub(crate) key: String,
    /// How far the run was followed.
    pub(crate) end: u64,
    pub(crate) has_diverged: bool,
    pub(crate) optimum: f64,
    pub(crate) labels: Vec<String>,
    /// Each recorded iteration with its states. One that is not finite is `None`.
    pub(crate) moments: Vec<(u64, Vec<Option<f64>>)>,
}
