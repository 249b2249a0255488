//! The reference against known optima and against the definition of a saddle point.

use padmm_core::{Dataset, Loss, Matrix, MatrixBuilder, Objective, Partition, Problem, Topology};
use padmm_reference::{Error, solve};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn problem(features: Matrix, targets: &[f64], loss: Loss, l1: f64, l2: f64) -> Problem {
    let graph = "erdos-renyi:5:0.5".parse::<Topology>().unwrap().generate(1).unwrap();
    let (owners, data) =
        (Partition::Contiguous.owners(targets, 5, 0), Dataset::new(features, targets.to_vec()));
    Problem::from_data(graph, data.unwrap(), &owners, Objective::new(loss, l1, l2).unwrap())
        .unwrap()
}

fn ones(targets: &[f64], loss: Loss, l1: f64, l2: f64) -> Problem {
    problem(Matrix::from_rows(vec![[1.0]; targets.len()]), targets, loss, l1, l2)
}

#[test]
fn scalar_problems_have_their_closed_forms() {
    let (spread, classes) = ([1.0, 2.0, 9.0], [1.0, 1.0, -1.0]);
    for (problem, expected) in [
        (ones(&spread, Loss::LeastSquares, 0.0, 0.0), 4.0),
        (ones(&spread, Loss::LeastSquares, 1.0, 0.5), 2.0),
        (ones(&spread, Loss::LeastSquares, 5.0, 0.0), 0.0),
        (ones(&[1.0, 1.5, 9.0], Loss::Huber, 0.0, 0.0), 1.75),
        (ones(&spread, Loss::Absolute, 0.0, 0.0), 2.0),
        (ones(&spread, Loss::Absolute, 0.5, 0.0), 1.0),
        (ones(&spread, Loss::Absolute, 0.0, 2.0), 0.5),
        (ones(&classes, Loss::Logistic, 0.0, 0.0), 2f64.ln()),
        (ones(&classes, Loss::Hinge, 0.0, 0.0), 1.0),
    ] {
        let reference = solve(&problem).unwrap();
        assert!((reference.x[0] - expected).abs() < 1e-10, "{reference:?}");
        assert_eq!(reference.unique, Some(true), "{reference:?}");
    }
}

#[test]
fn ties_and_missing_minimisers_are_reported() {
    let twins = problem(
        Matrix::from_rows([[1.0, 1.0], [2.0, 2.0], [3.0, 3.0]]),
        &[1.0, 0.0, 4.0],
        Loss::LeastSquares,
        0.0,
        0.0,
    );
    for tied in [
        twins,
        ones(&[1.0, 5.0], Loss::Absolute, 0.0, 0.0),
        ones(&[1.0, 5.0], Loss::Huber, 0.0, 0.0),
    ] {
        let reference = solve(&tied).unwrap();
        assert_eq!((reference.unique, reference.relative_error(&reference.x)), (Some(false), None));
    }
    let partly = problem(
        Matrix::from_rows([[1.0, 0.0], [1.0, 0.0], [0.0, 1.0]]),
        &[1.0, -1.0, 1.0],
        Loss::Logistic,
        0.0,
        0.0,
    );
    for separable in [partly, ones(&[1.0, 1.0], Loss::Logistic, 0.0, 0.0)] {
        assert_eq!(solve(&separable), Err(Error::NoMinimiser));
    }
}

#[test]
fn wide_sparse_problems_are_solved_without_a_square_matrix() {
    let mut builder = MatrixBuilder::default();
    for r in 0..200 {
        builder.push_row(
            (0..10).map(|k| (k * 20_000 + r * (k + 1) % 150, ((r * k + 1) as f64).sin())),
        );
    }
    let (features, targets) = (
        builder.finish(200_000),
        (0..200).map(|r| f64::from(r * r).cos().signum()).collect::<Vec<_>>(),
    );
    for (loss, l1, l2) in [
        (Loss::LeastSquares, 0.0, 0.0),
        (Loss::Logistic, 0.0, 1e-3),
        (Loss::LeastSquares, 1e-3, 0.0),
    ] {
        assert!(
            solve(&problem(features.clone(), &targets, loss, l1, l2)).unwrap().residual < 1e-10
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn the_answer_is_a_saddle_point(
        (d, rows, loss) in (1..6usize, 1..25usize, prop::sample::select(Loss::ALL)),
        (l1, l2) in (prop_oneof![Just(0.0), 1e-3..0.3], prop_oneof![Just(0.0), 1e-3..0.3]),
        entries in vec(prop_oneof![(-1..=1).prop_map(f64::from), -3.0..3.0], 150),
        probes in vec(-1.0..1.0f64, 25),
    ) {
        let targets = entries[125..][..rows].iter().map(|&y| if loss.classifies() { 1f64.copysign(y) } else { y });
        let problem = problem(Matrix::from_rows(entries.chunks(d).take(rows)), &targets.collect::<Vec<_>>(), loss, l1, l2);
        let reference = match solve(&problem) {
            Err(Error::NoMinimiser) if loss == Loss::Logistic && l1 + l2 == 0.0 => return Ok(()),
            outcome => outcome.unwrap(),
        };
        prop_assert!(reference.residual < 1e-8, "{reference:?}");
        prop_assert!((reference.objective - problem.objective(&reference.x)).abs() < 1e-12);
        let duals = reference.duals(&problem);
        for reach in [-1.0, -1e-2, -1e-4, 1e-4, 1e-2, 1.0] {
            let x: Vec<f64> = (0..5 * d).map(|k| reference.x[k % d] + reach * probes[k]).collect();
            let edges = problem.graph().edges().enumerate();
            let coupling: f64 = edges.flat_map(|(e, (i, j))| (0..d).map(move |k| [e, i, j].map(|row| row * d + k))).map(|[e, i, j]| duals[e] * (x[i] - x[j])).sum();
            prop_assert!(problem.separate_objective(&x) - coupling >= reference.objective - 1e-9);
        }
    }
}
