//! The eigenvalues that parameter rules need.

use super::Graph;
use crate::lanczos::{generic_vector, ritz_values};

/// Up to this many agents, Lanczos runs to the end and the values are exact.
const EXACT: usize = 200;

/// Extreme eigenvalues of a graph's Laplacian and Metropolis matrix.
///
/// Exact up to 200 agents. Beyond that each is a bound on the side that keeps methods stable.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The Laplacian's second smallest eigenvalue `λ₂`, or an estimate from above.
    pub connectivity: f64,
    /// The Laplacian's largest eigenvalue, or an upper bound.
    pub laplacian_max: f64,
    /// The Metropolis matrix's smallest eigenvalue, or a lower bound.
    pub metropolis_min: f64,
}

impl Spectrum {
    pub(super) fn of(graph: &Graph) -> Self {
        let n = graph.agents();
        let unit = |_, _| 1.0;
        let metropolis = |i, j| graph.weight(i, j);
        if n <= EXACT {
            let plain = laplacian_values(graph, unit, generic_vector(n), n - 1);
            let weighted = laplacian_values(graph, metropolis, generic_vector(n), n - 1);
            return Self {
                connectivity: plain[0],
                laplacian_max: plain[plain.len() - 1],
                metropolis_min: 1.0 - weighted[weighted.len() - 1],
            };
        }
        let steps = (20_000_000 / graph.edge_count()).clamp(10, EXACT);
        Self {
            connectivity: laplacian_values(graph, unit, slow_mode(graph), steps)[0],
            laplacian_max: largest_bound(graph, unit).min(n as f64),
            metropolis_min: 1.0 - largest_bound(graph, metropolis),
        }
    }
}

/// Distances from a far agent, which resemble the Fiedler vector where Lanczos is slowest.
fn slow_mode(graph: &Graph) -> Vec<f64> {
    let mut distance = vec![0.0; graph.agents()];
    for &(agent, parent) in &graph.breadth_first(graph.far)[1..] {
        distance[agent as usize] = distance[parent as usize] + 1.0;
    }
    let noise = generic_vector(graph.agents());
    distance.iter().zip(noise).map(|(distance, noise)| distance + 1e-3 * noise).collect()
}

fn laplacian_values(
    graph: &Graph,
    weight: impl Fn(usize, usize) -> f64,
    start: Vec<f64>,
    steps: usize,
) -> Vec<f64> {
    let apply = |x: &[f64], out: &mut [f64]| {
        for (i, out) in out.iter_mut().enumerate() {
            let neighbours = graph.neighbours(i).iter().map(|&j| j as usize);
            *out = neighbours.map(|j| weight(i, j) * (x[i] - x[j])).sum();
        }
    };
    let remove_mean = |x: &mut [f64]| {
        let mean = x.iter().sum::<f64>() / x.len() as f64;
        x.iter_mut().for_each(|value| *value -= mean);
    };
    ritz_values(start, steps, apply, remove_mean)
}

/// No Laplacian eigenvalue exceeds the sum of the two largest-degree ends of an edge.
fn largest_bound(graph: &Graph, weight: impl Fn(usize, usize) -> f64) -> f64 {
    let degree = |i| graph.neighbours(i).iter().map(|&j| weight(i, j as usize)).sum();
    let degrees: Vec<f64> = (0..graph.agents()).map(degree).collect();
    graph.edges().map(|(i, j)| degrees[i] + degrees[j]).fold(0.0, f64::max)
}
