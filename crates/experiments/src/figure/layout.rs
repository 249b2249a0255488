//! Placing a graph's agents in the plane.

use padmm_core::Graph;

use super::scene::Point;

fn distances_from(graph: &Graph, root: usize) -> Vec<f64> {
    let mut distances = vec![0.0; graph.agents()];
    for &(agent, parent) in &graph.breadth_first(root)[1..] {
        distances[agent as usize] = distances[parent as usize] + 1.0;
    }
    distances
}

/// Stress majorization: each agent moves to where its distances on the page best match those in the graph.
pub(super) fn positions(graph: &Graph) -> Vec<Point> {
    let n = graph.agents();
    let distances: Vec<Vec<f64>> = (0..n).map(|root| distances_from(graph, root)).collect();
    // Distances from agents far apart give a start that does not fold over itself.
    let farthest = |from: &[usize]| {
        let nearest = |agent: usize| {
            from.iter().map(|&pivot| distances[pivot][agent]).fold(f64::INFINITY, f64::min)
        };
        (0..n).max_by(|&a, &b| nearest(a).total_cmp(&nearest(b))).unwrap_or(0)
    };
    let a = farthest(&[0]);
    let b = farthest(&[a]);
    let c = farthest(&[a, b]);
    let d = farthest(&[a, b, c]);
    let start = |i: usize| {
        [
            distances[a][i] - distances[b][i] + 0.3 * (i as f64).cos(),
            distances[c][i] - distances[d][i] + 0.3 * (i as f64).sin(),
        ]
    };
    let mut at: Vec<Point> = (0..n).map(start).collect();
    for _ in 0..(100_000_000 / (n * n)).min(300) {
        for i in 0..n {
            let (mut sum, mut total) = ([0.0; 2], 0.0);
            for j in (0..n).filter(|&j| j != i) {
                let (wanted, gap) = (distances[i][j], [0, 1].map(|c| at[i][c] - at[j][c]));
                let (weight, stretch) = (
                    wanted.powi(-2),
                    wanted / (gap[0] * gap[0] + gap[1] * gap[1]).sqrt().max(1e-9),
                );
                sum = [0, 1].map(|c| sum[c] + weight * (at[j][c] + stretch * gap[c]));
                total += weight;
            }
            at[i] = sum.map(|sum| sum / total);
        }
    }
    at
}
