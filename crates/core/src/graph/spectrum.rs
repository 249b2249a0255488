//! The eigenvalues that parameter rules need.

use super::Graph;
use crate::linalg::{generic_vector, ritz_values};

/// Up to this many agents, Lanczos runs to the end and the values are exact.
const EXACT: usize = 200;
/// The chance that an estimate from a random start is on the unsafe side.
const RISK: f64 = 1e-6;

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
    /// The Metropolis matrix's smallest eigenvalue, or a lower bound. [`Graph::mixing_min`] is
    /// closer, and follows the graph's own weights.
    pub metropolis_min: f64,
}

impl Spectrum {
    pub(super) fn of(graph: &Graph) -> Self {
        let n = graph.agents();
        let unit = |_, _| 1.0;
        let metropolis = |i, j| graph.metropolis(i, j);
        if n <= EXACT {
            let plain = laplacian_values(graph, unit, generic_vector(n), n - 1);
            let weighted = laplacian_values(graph, metropolis, generic_vector(n), n - 1);
            return Self {
                connectivity: plain[0],
                laplacian_max: plain[plain.len() - 1],
                metropolis_min: 1.0 - weighted[weighted.len() - 1],
            };
        }
        Self {
            connectivity: least_value(graph, unit),
            laplacian_max: largest_bound(graph, unit).min(n as f64),
            metropolis_min: 1.0 - largest_bound(graph, metropolis),
        }
    }
}

impl Graph {
    /// `λ_min(W)`. Past 200 agents it is an estimate from below, by at most a few hundredths.
    ///
    /// ```
    /// let ring = "ring:6".parse::<padmm_core::Topology>()?.generate(0)?;
    /// assert!((ring.mixing_min() + 1.0 / 3.0).abs() < 1e-12);
    /// assert!((ring.mixing_second() - 2.0 / 3.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mixing_min(&self) -> f64 {
        *self.mixing_min.get_or_init(|| 1.0 - greatest_value(self, |i, j| self.weight(i, j)))
    }

    /// The second largest eigenvalue of `W`. Past 200 agents it is an estimate from below.
    pub fn mixing_second(&self) -> f64 {
        *self.mixing_second.get_or_init(|| 1.0 - least_value(self, |i, j| self.weight(i, j)))
    }
}

/// Of a weighted Laplacian, apart from its 0.
fn least_value(graph: &Graph, weight: impl Fn(usize, usize) -> f64) -> f64 {
    let n = graph.agents();
    if n <= EXACT {
        return laplacian_values(graph, weight, generic_vector(n), n - 1)[0];
    }
    let steps = (20_000_000 / graph.edge_count()).clamp(10, EXACT);
    laplacian_values(graph, weight, slow_mode(graph), steps)[0]
}

/// Of a weighted Laplacian. After `k` Lanczos steps, the chance of falling short by the share `ε`
/// is at most `1.648 √n exp(−√ε (2k − 1))` (Kuczyński and Woźniakowski), so that share is added.
fn greatest_value(graph: &Graph, weight: impl Fn(usize, usize) -> f64 + Copy) -> f64 {
    let n = graph.agents();
    let steps = (20_000_000 / graph.edge_count()).clamp(60, EXACT).min(n - 1);
    let values = laplacian_values(graph, weight, generic_vector(n), steps);
    let found = values[values.len() - 1];
    if n <= EXACT || values.len() < steps {
        return found;
    }
    let shortfall = ((1.648 * (n as f64).sqrt() / RISK).ln() / (2 * steps - 1) as f64).powi(2);
    (found / (1.0 - shortfall)).min(largest_bound(graph, weight))
}

/// Distances from a far agent, which resemble the Fiedler vector where Lanczos is slowest.
fn slow_mode(graph: &Graph) -> Vec<f64> {
    let distances = super::distances(&graph.breadth_first(graph.far));
    let noise = generic_vector(graph.agents());
    distances.iter().zip(noise).map(|(&distance, noise)| distance as f64 + 1e-3 * noise).collect()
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
