//! The two forms of Algorithm 2: their exact values, their agreement and their fixed point.

use padmm_algorithm::PARALLEL_ADMM;
use padmm_core::{
    Dataset, Graph, Loss, Matrix, Objective, Problem, Settings, Solver, Stop, Topology,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(1.0, |size: f64, x| size.max(x.abs()));
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * size),
        "{found:?} {expected:?}"
    );
}

/// The paper's Fig. 1, with `f_i = ½(x − scale·i)²`.
fn figure_one(scale: f64) -> Problem {
    let graph = Graph::from_edges(4, &[(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)]).unwrap();
    let data = Dataset::new(
        Matrix::from_rows([[2.0]; 4]),
        [2.0, 4.0, 6.0, 8.0].map(|y| scale * y).to_vec(),
    );
    Problem::from_data(graph, data.unwrap(), &[0, 1, 2, 3], Objective::default()).unwrap()
}

#[test]
fn both_forms_give_the_values_worked_out_by_hand() {
    let states = [
        [1. / 10., 1. / 6., 1. / 4., 4. / 25.],
        [139. / 750., 57. / 200., 467. / 1200., 451. / 1250.],
    ];
    let duals = [
        [-0.2, -0.2, -0.2, -1. / 3., -0.5],
        [-89. / 375., -53. / 750., -94. / 375., -7. / 12., -23. / 24.],
    ];
    let problem = figure_one(1.0);
    for form in ["node", "edge"] {
        let settings = Settings::default()
            .set("rho", 2.0)
            .set("eps1", 0.5)
            .set("eps2", 0.25)
            .set("form", form);
        let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &settings).unwrap();
        for (states, duals) in states.iter().zip(&duals) {
            solver.step();
            assert_close(solver.states(), states, 1e-15);
            if form == "edge" {
                assert_close(&solver.variable("lambda").unwrap(), duals, 1e-15);
            }
        }
    }
}

#[test]
fn the_node_form_does_not_drift_over_millions_of_iterations() {
    let problem = figure_one(0.123_456_789);
    for rho in [0.3, 30.0] {
        let mut solver =
            Solver::new(&problem, &PARALLEL_ADMM, &Settings::default().set("rho", rho)).unwrap();
        solver.run(Stop::new(2_000_000, 0.0));
        assert!(solver.variable("u").unwrap().iter().sum::<f64>().abs() < 1e-12);
        assert_close(solver.states(), &[2.5 * 0.123_456_789; 4], 1e-12);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn the_forms_agree(
        (n, d, rows, seed) in (2..14usize, 1..20usize, 1..30usize, any::<u64>()),
        (power, eps1, eps2, l2) in (-2.0..2.0f64, 0.0..2.0, 0.0..2.0, prop_oneof![Just(0.0), 0.0..1.0]),
        loss in prop::sample::select(&[Loss::LeastSquares, Loss::Huber, Loss::Absolute]),
        numbers in vec(-1.0..1.0f64, 2500),
    ) {
        let graph = format!("erdos-renyi:{n}:0.5").parse::<Topology>().unwrap().generate(seed).unwrap();
        let mut numbers = numbers.into_iter();
        let mut take = |count| numbers.by_ref().take(count).collect::<Vec<_>>();
        let data = Dataset::new(Matrix::from_rows(take(rows * d).chunks(d)), take(rows)).unwrap();
        let owners: Vec<u32> = take(rows).iter().map(|u| (u.abs() * n as f64) as u32 % n as u32).collect();
        let settings = Settings::default().start(take(n * d)).start_duals(take(graph.edge_count() * d));
        let settings = settings.set("rho", 10f64.powf(power)).set("eps1", eps1).set("eps2", eps2);
        let problem = Problem::from_data(graph, data, &owners, Objective::new(loss, 0.0, l2).unwrap()).unwrap();
        let solver = |form| Solver::new(&problem, &PARALLEL_ADMM, &settings.clone().set("form", form)).unwrap();
        let (mut node, mut edge) = (solver("node"), solver("edge"));
        for _ in 0..30 {
            node.step();
            edge.step();
            assert_close(node.states(), edge.states(), 1e-10);
        }
    }
}
