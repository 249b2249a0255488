//! A graph as a file lists it, before it is cleaned and checked.

use std::collections::HashMap;

use padmm_core::{Graph, GraphError, limits};

use crate::error::{Fault, counted, quoted};
use crate::text::{canonical, integer};

/// Integer labels below this are looked up in an array, which is far faster than hashing.
const DIRECT_LABELS: usize = 1 << 24;

#[derive(Default)]
pub(super) struct Draft {
    labels: Vec<String>,
    by_name: HashMap<String, u32>,
    /// One more than the node of each small integer label, or 0.
    by_number: Vec<u32>,
    edges: Vec<(u32, u32)>,
    loops: usize,
    pub(super) weights: usize,
    /// In a matrix, each edge may be listed from both ends without that being a repeat.
    pub(super) lists_both_ends: bool,
}

impl Draft {
    /// The node with this label, added if it is new.
    pub(super) fn node(&mut self, label: &str) -> Result<u32, GraphError> {
        let next = self.labels.len() as u32;
        let node = match integer(label) {
            Some(number) if (0..DIRECT_LABELS as i64).contains(&number) => {
                let number = number as usize;
                if number >= self.by_number.len() {
                    self.by_number.resize(number + 1, 0);
                }
                if self.by_number[number] == 0 {
                    self.by_number[number] = next + 1;
                }
                self.by_number[number] - 1
            }
            _ => *self.by_name.entry(canonical(label).into_owned()).or_insert(next),
        };
        if node == next {
            if self.labels.len() == limits::AGENTS {
                return Err(GraphError::TooLarge);
            }
            self.labels.push(
                if label.contains('.') { canonical(label) } else { label.into() }.into_owned(),
            );
        }
        Ok(node)
    }

    /// Adds a node that the file declares, which must be new.
    pub(super) fn declare(&mut self, label: &str) -> Result<(), String> {
        let known = self.nodes();
        self.node(label).map_err(|error| error.to_string())?;
        if self.nodes() == known {
            Err(format!("node {} is declared twice", quoted(label)))
        } else {
            Ok(())
        }
    }

    /// Adds an edge between nodes that the file has declared.
    pub(super) fn join_declared(&mut self, ends: [&str; 2]) -> Result<(), String> {
        let known = self.nodes();
        self.join(ends).map_err(|error| error.to_string())?;
        match self.labels.get(known) {
            Some(label) => {
                Err(format!("an edge names node {}, which is not declared", quoted(label)))
            }
            None => Ok(()),
        }
    }

    pub(super) fn join(&mut self, [from, to]: [&str; 2]) -> Result<(), GraphError> {
        let (i, j) = (self.node(from)?, self.node(to)?);
        self.edge(i, j)
    }

    pub(super) fn edge(&mut self, i: u32, j: u32) -> Result<(), GraphError> {
        if self.edges.len() == limits::EDGES {
            return Err(GraphError::TooLarge);
        }
        if i == j {
            self.loops += 1;
        } else {
            self.edges.push((i, j));
        }
        Ok(())
    }

    /// An entry of an adjacency matrix.
    pub(super) fn entry(
        &mut self,
        row: usize,
        column: usize,
        value: f64,
    ) -> Result<(), GraphError> {
        if value == 0.0 {
            return Ok(());
        }
        self.weights += usize::from(value != 1.0 && row != column);
        self.edge(row as u32, column as u32)
    }

    pub(super) fn nodes(&self) -> usize {
        self.labels.len()
    }

    pub(super) fn finish(
        mut self,
        largest_component: bool,
        notes: &mut Vec<String>,
    ) -> Result<Graph, Fault> {
        (self.by_name, self.by_number) = Default::default();
        if let Some(numbers) =
            self.labels.iter().map(|label| integer(label)).collect::<Option<Vec<_>>>()
        {
            let mut order: Vec<u32> = (0..self.nodes() as u32).collect();
            order.sort_unstable_by_key(|&node| numbers[node as usize]);
            self.keep(&order);
        } else {
            notes.extend(self.near_twins());
        }
        let mut dropped =
            [(self.loops, "self-loop"), (0, "repeated or reversed edge"), (self.weights, "weight")];
        if largest_component {
            let (nodes, kept) = (
                self.nodes(),
                Graph::largest_component(self.nodes(), &self.edges).map_err(Fault::whole)?,
            );
            self.keep(&kept);
            if kept.len() < nodes {
                notes.push(format!("kept the largest component, {} of {nodes} nodes", kept.len()));
            }
        }
        let graph = Graph::from_edges(self.nodes(), &self.edges).map_err(|error| match error {
            GraphError::Disconnected(_) => {
                Fault::whole(format!("{error}; join them, or pass --largest-component"))
            }
            _ => Fault::whole(error),
        })?;
        dropped[1].0 = if self.lists_both_ends { 0 } else { self.edges.len() - graph.edge_count() };
        let dropped: Vec<_> = dropped
            .iter()
            .filter(|kind| kind.0 > 0)
            .map(|&(count, kind)| counted(count, kind))
            .collect();
        if !dropped.is_empty() {
            notes.push(format!("dropped {}", dropped.join(", ")));
        }
        graph.with_labels(self.labels).map_err(Fault::whole)
    }

    /// A note on two labels that may have been meant as one.
    fn near_twins(&self) -> Option<String> {
        let mut seen = HashMap::new();
        let (first, second) = self.labels.iter().find_map(|label| {
            Some((seen.insert(label.trim_end_matches('.').to_lowercase(), label)?, label))
        })?;
        Some(format!(
            "{} and {} are different nodes, though their names are nearly the same",
            quoted(first),
            quoted(second)
        ))
    }

    /// Keeps only these nodes, numbered in this order.
    fn keep(&mut self, order: &[u32]) {
        let mut position = vec![u32::MAX; self.nodes()];
        order.iter().zip(0..).for_each(|(&node, place)| position[node as usize] = place);
        self.labels =
            order.iter().map(|&node| std::mem::take(&mut self.labels[node as usize])).collect();
        self.edges.retain_mut(|edge| {
            *edge = (position[edge.0 as usize], position[edge.1 as usize]);
            edge.0 != u32::MAX
        });
    }
}
