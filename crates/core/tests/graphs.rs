//! Generators, their refusals, and spectra against closed forms.

use std::f64::consts::PI;

use padmm_core::{Graph, GraphError, Partition, Topology};

fn generate(spec: &str, seed: u64) -> Result<Graph, GraphError> {
    spec.parse::<Topology>()?.generate(seed)
}

#[test]
fn generators_have_their_sizes() {
    for (spec, agents, edges) in [
        ("ring:9", 9, 9),
        ("ring:2", 2, 1),
        ("path:9", 9, 8),
        ("star:9", 9, 8),
        ("complete:9", 9, 36),
        ("grid:3x4", 12, 17),
        ("erdos-renyi:9:1", 9, 36),
        ("geometric:9:1.5", 9, 36),
    ] {
        let graph = generate(spec, 0).unwrap();
        assert_eq!((graph.agents(), graph.edge_count()), (agents, edges), "{spec}");
    }
    let edges = generate("erdos-renyi:1000:0.1", 0).unwrap().edge_count();
    assert!(edges.abs_diff(49_950) < 850, "{edges} is four deviations out");
}

#[test]
fn regular_graphs_are_regular() {
    for (n, k) in [(100, 4), (10, 3), (10, 8), (10, 9), (50, 2), (9, 6), (2, 1)] {
        let graph = generate(&format!("regular:{n}:{k}"), 3).unwrap();
        assert!((0..n).all(|i| graph.neighbours(i).len() == k), "{n} {k}");
    }
}

#[test]
fn the_seed_decides_a_random_graph() {
    for spec in ["erdos-renyi:30:0.2", "geometric:30:0.4", "regular:30:4"] {
        let edges = |seed| generate(spec, seed).unwrap().edges().collect::<Vec<_>>();
        assert_eq!(edges(1), edges(1));
        assert_ne!(edges(1), edges(2));
    }
}

#[test]
fn impossible_graphs_are_refused_with_the_cause() {
    for (spec, cause) in [
        ("rign:9", "did you mean `ring`"),
        ("grid:9", "grid:30x40"),
        ("ring:1", "at least 2"),
        ("regular:9:3", "even"),
        ("erdos-renyi:9:nan", "probability"),
        ("erdos-renyi:50:0.001", "connected"),
        ("complete:10000000", "too large"),
        ("grid:99999999999999999999x9", "too large"),
    ] {
        let message = generate(spec, 0).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let split = Graph::from_edges(6, &[(0, 1), (2, 3), (3, 4)]);
    assert_eq!(split.unwrap_err(), GraphError::Disconnected(vec![3, 2, 1]));
}

#[test]
fn spectra_are_exact_when_small_and_safe_when_large() {
    for (n, slack) in [(8, 1e-9), (200, 1e-9), (5000, 0.25)] {
        let ring = *generate(&format!("ring:{n}"), 0).unwrap().spectrum();
        let excess = ring.connectivity / (2.0 - 2.0 * (2.0 * PI / f64::from(n)).cos()) - 1.0;
        assert!((-1e-9..slack).contains(&excess), "{n}: {excess}");
        assert!(
            (ring.laplacian_max - 4.0).abs() < 1e-9
                && (ring.metropolis_min + 1.0 / 3.0).abs() < 1e-9
        );
    }
    let complete = *generate("complete:9", 0).unwrap().spectrum();
    assert!(
        (complete.connectivity - 9.0).abs() < 1e-9 && (complete.laplacian_max - 9.0).abs() < 1e-9
    );
}

#[test]
fn partitions_deal_rows_as_documented() {
    let targets = [1.0, 0.0, 1.0, 0.0, 0.0];
    assert_eq!(Partition::Contiguous.owners(&targets, 3, 0), [0, 0, 1, 1, 2]);
    assert_eq!(Partition::Contiguous.owners(&targets, 7, 0), [0, 1, 2, 3, 4]);
    assert_eq!(Partition::ByLabel.owners(&targets, 2, 0), [1, 0, 1, 0, 0]);
    let mut shuffled = Partition::Shuffled.owners(&[0.0; 50], 3, 1);
    assert!(!shuffled.is_sorted());
    shuffled.sort_unstable();
    assert_eq!(shuffled, Partition::Contiguous.owners(&[0.0; 50], 3, 0));
}
