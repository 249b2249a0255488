//! The weights in a file, as a mixing matrix.

use std::collections::HashMap;

use padmm_core::{Graph, Weights};

use crate::error::{Fault, quoted};
use crate::wording::assignment;

/// An entry printed with four decimals is off by up to this much.
const PRINTING: f64 = 5.01e-5;
/// A row this near to a sum of 1 needs no note.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) ends: (u32, u32),
    pub(super) weight: f64,
}

impl Entry {
    pub(super) fn is_loop(&self) -> bool {
        self.ends.0 == self.ends.1
    }
}

/// A list may give each edge once, and may leave the diagonal out altogether.
pub(super) fn apply(
    graph: Graph,
    entries: &[Entry],
    is_matrix: bool,
    notes: &mut Vec<String>,
) -> Result<Graph, Fault> {
    let mut weights = by_edge(&graph, entries)?;
    if is_matrix || entries.iter().any(Entry::is_loop) {
        let excess = check_rows(&graph, entries, &weights, notes)?;
        weights.iter_mut().for_each(|weight| *weight /= excess);
    }
    graph.with_weights(Weights::Given(weights)).map_err(Fault::whole)
}

fn by_edge(graph: &Graph, entries: &[Entry]) -> Result<Vec<f64>, Fault> {
    let between = |i: usize, j: usize| {
        format!("between {} and {}", quoted(&graph.label(i)), quoted(&graph.label(j)))
    };
    let mut known = HashMap::new();
    for &Entry { ends: (i, j), weight } in entries {
        let edge = (i.min(j) as usize, i.max(j) as usize);
        let first = *known.entry(edge).or_insert(weight);
        if (first - weight).abs() > 1e-6 * first.abs() {
            let place = between(edge.0, edge.1);
            return Err(Fault::whole(format!(
                "a mixing matrix is symmetric, but the weight {place} is both {first} and {weight}"
            )));
        }
    }
    let weight = |(i, j): (usize, usize)| {
        let absent = || {
            Fault::whole(format!(
                "it gives no weight {}; use {}",
                between(i, j),
                assignment("weights", "metropolis")
            ))
        };
        known.get(&(i, j)).copied().ok_or_else(absent)
    };
    graph.edges().map(weight).collect()
}

/// Returns what to divide the weights by, so that rounding leaves no negative diagonal.
fn check_rows(
    graph: &Graph,
    entries: &[Entry],
    weights: &[f64],
    notes: &mut Vec<String>,
) -> Result<f64, Fault> {
    let mut sums = vec![0.0; graph.agents()];
    for ((i, j), weight) in graph.edges().zip(weights) {
        sums[i] += weight;
        sums[j] += weight;
    }
    let mut diagonal = vec![0.0; graph.agents()];
    for entry in entries.iter().filter(|entry| entry.is_loop()) {
        diagonal[entry.ends.0 as usize] = entry.weight;
    }
    let mut worst = 0.0f64;
    for (agent, (sum, own)) in sums.iter().zip(diagonal).enumerate() {
        let label = || quoted(&graph.label(agent));
        let total = sum + own;
        if (total - 1.0).abs() > PRINTING * (1 + graph.neighbours(agent).len()) as f64 {
            return Err(Fault::whole(format!(
                "the rows of a mixing matrix sum to 1, but that of {} sums to {total}",
                label()
            )));
        }
        if own < -PRINTING {
            return Err(Fault::whole(format!(
                "the diagonal is {own} at {}, but must not be negative",
                label()
            )));
        }
        worst = worst.max((total - 1.0).abs());
    }
    if worst > ROUNDING {
        notes.push(format!(
            "its rows sum to 1 only within {worst:.0e}, so its diagonal is corrected"
        ));
    }
    Ok(sums.into_iter().fold(1.0, f64::max))
}
