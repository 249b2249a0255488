//! Inexact proxes, Anderson acceleration, and the choices that are made for large data.

use padmm_core::{
    Dataset, Loss, MatrixBuilder, Objective, Partition, Placement, Precondition, Problem, Restart,
    Settings, Solver, Status, Stop, Switch,
};

use crate::cluster::spread;
use crate::{distance, graph, problem, solver};

const GRAPH: &str = "ring:6";

/// A number in `[0, 1)` for each pair, by SplitMix64's finalizer.
fn uniform(r: usize, j: usize) -> f64 {
    let mut bits = ((r as u64) << 32 | j as u64).wrapping_add(1).wrapping_mul(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d049bb133111eb);
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

#[derive(Debug, Clone, Copy)]
struct Shape {
    rows: usize,
    columns: usize,
    entry: fn(usize, usize) -> f64,
}

/// Word `j` has a frequency of about `1/j`.
fn word(r: usize, j: usize) -> f64 {
    if uniform(r, j) < 6.0 / (j + 10) as f64 { 0.1 + 0.2 * uniform(j, r) } else { 0.0 }
}

/// Each column is much like the one before, and none is centred.
fn measurement(r: usize, j: usize) -> f64 {
    (j..j + 8).map(|k| uniform(r, k)).sum::<f64>() * (1 + j % 5) as f64
}

const TEXT: Shape = Shape { rows: 1800, columns: 2500, entry: word };
const TABLE: Shape = Shape { rows: 3000, columns: 20, entry: measurement };

impl Shape {
    fn problem(self, placement: impl Into<Placement>, loss: Loss, l1: f64, l2: f64) -> Problem {
        let placement = placement.into();
        let agents = placement.graph().agents();
        let owners = Partition::Contiguous.owners(&vec![0.0; self.rows], agents, 0);
        let held = || (0..self.rows).filter(|&r| placement.holds(owners[r] as usize));
        let mut features = MatrixBuilder::default();
        let mut targets = Vec::new();
        for r in held() {
            features.push_row((0..self.columns).map(|j| (j, (self.entry)(r, j))));
            let score = (self.entry)(r, 0) - (self.entry)(r, 5) + uniform(r, 1 << 31) - 0.5;
            targets.push(if loss.classifies() { score.signum() } else { score });
        }
        let data = Dataset::new(features.finish(self.columns), targets).unwrap();
        let owners: Vec<u32> = held().map(|r| owners[r]).collect();
        let objective = Objective::new(loss, l1, l2).unwrap();
        Problem::from_data(placement, data, &owners, objective).unwrap()
    }
}

/// What a bare `solve` asks for.
fn automatic() -> Settings {
    let settings = Settings::default().precondition(Precondition::Auto).restart(Restart::Auto);
    settings.inexact(Switch::Auto).anderson(Switch::Auto)
}

/// Runs to the default tolerance, and checks the answer against the reference.
fn solved<'p>(problem: &'p Problem, settings: &Settings, budget: u64) -> Solver<'p> {
    let mut solver = solver(problem, "parallel-admm", settings);
    let tolerance = Stop::default_for(problem).tolerance;
    assert_eq!(solver.run(Stop::new(budget, tolerance)), Status::Converged);
    let optimum = padmm_reference::solve(problem).unwrap().objective;
    let gap = problem.objective(&solver.solution()) - optimum;
    assert!(gap.abs() <= 1e3 * tolerance * optimum, "{gap:e} beside {optimum:e}");
    solver
}

#[test]
fn large_data_is_solved_inexactly_in_a_few_hundred_iterations() {
    for (shape, loss, l1, l2) in [
        (TEXT, Loss::Logistic, 0.0, 1e-3),
        (TEXT, Loss::LeastSquares, 0.0, 1e-3),
        (TEXT, Loss::Huber, 1e-4, 1e-3),
        (TEXT, Loss::LeastSquares, 3e-4, 0.0),
        (TEXT, Loss::Logistic, 3e-4, 0.0),
        (TABLE, Loss::Logistic, 0.0, 1e-4),
        (TABLE, Loss::Huber, 0.0, 0.0),
    ] {
        let problem = shape.problem(graph(GRAPH), loss, l1, l2);
        let solver = solved(&problem, &automatic(), 500);
        assert_eq!([solver.inexact(), solver.anderson()], [Switch::On; 2], "{loss}");
    }
}

#[test]
fn inexact_proxes_keep_to_bounds_exactly() {
    let problem = TEXT.problem(graph(GRAPH), Loss::Logistic, 0.0, 1e-3);
    let problem = problem.bounded(vec![0.0..=0.3; TEXT.columns]).unwrap();
    let x = solved(&problem, &automatic(), 1000).solution();
    assert!(x.iter().all(|x| (0.0..=0.3).contains(x)) && x.contains(&0.3));
}

#[test]
fn small_problems_converge_with_both_from_any_start_and_penalty() {
    let both = Settings::default().inexact(Switch::On).anderson(Switch::On);
    for spec in ["path:2", "star:7", "ring:20"] {
        for loss in [Loss::LeastSquares, Loss::Logistic, Loss::Huber] {
            for (precondition, l1, rho, start) in [
                (Precondition::None, 0.02, "auto", 0.0),
                (Precondition::Diagonal, 0.0, "0.03*auto", 1e3),
                (Precondition::Full, 0.0, "30*auto", 0.0),
                (Precondition::Full, 0.0, "auto", -1e3),
            ] {
                let problem = problem(graph(spec), 4, loss, l1, 0.01);
                let start = vec![start; 4 * problem.graph().agents()];
                let settings = both.clone().precondition(precondition).set("rho", rho).start(start);
                solved(&problem, &settings, 50_000);
            }
        }
    }
}

#[test]
fn anderson_saves_iterations_and_its_sums_are_counted() {
    let problem = TABLE.problem(graph(GRAPH), Loss::LeastSquares, 0.0, 0.0);
    let plain = solved(&problem, &automatic(), 500).counts();
    let quick = solved(&problem, &automatic().anderson(Switch::On), 500).counts();
    assert!(3 * quick.iterations < 2 * plain.iterations);
    // A sum goes 3 links up the tree and 3 down: one for the Hessian, and one after each iteration but the last.
    assert_eq!(plain.rounds, plain.iterations + 6);
    assert_eq!(quick.rounds, quick.iterations + 6 * quick.iterations);
    assert_eq!(quick.messages, 12 * quick.iterations + 10 * quick.iterations);
}

#[test]
fn jumps_do_not_magnify_the_rounding_in_the_sum_of_the_duals() {
    let problem = TABLE.problem(graph(GRAPH), Loss::LeastSquares, 0.0, 0.0);
    let mut solver = solver(&problem, "parallel-admm", &Settings::default().anderson(Switch::On));
    solver.run(Stop::new(20_000, 0.0));
    let duals = solver.variable("u").unwrap();
    let size = duals.iter().fold(0.0, |size: f64, dual| size.max(dual.abs()));
    for j in 0..TABLE.columns {
        let sum: f64 = duals.iter().skip(j).step_by(TABLE.columns).sum();
        assert!(sum.abs() < 1e-12 * size, "{sum:e} beside {size:e}");
    }
}

#[test]
fn a_column_of_zeros_does_not_cost_the_reference() {
    let blank = |r, j| if j == 3 { 0.0 } else { measurement(r, j) };
    let problem = Shape { entry: blank, ..TABLE }.problem(graph(GRAPH), Loss::Logistic, 0.0, 0.01);
    assert!(padmm_reference::solve(&problem).unwrap().x[3].abs() < 1e-12);
}

#[test]
fn what_cannot_be_accelerated_is_refused_or_left_exact() {
    let hinge = TABLE.problem(graph(GRAPH), Loss::Hinge, 0.0, 0.1);
    let smooth = TABLE.problem(graph(GRAPH), Loss::Logistic, 0.0, 0.1);
    let registry = padmm_baselines::registry();
    for (problem, method) in [(&hinge, "parallel-admm"), (&smooth, "nids")] {
        let solver = solver(problem, method, &automatic());
        assert_eq!([solver.inexact(), solver.anderson()], [Switch::Off; 2]);
        let settings = Settings::default().inexact(Switch::On);
        assert!(Solver::new(problem, registry.find(method).unwrap(), &settings).is_err());
    }
    let both = Settings::default().anderson(Switch::On).restart(Restart::On);
    assert!(Solver::new(&smooth, registry.find("parallel-admm").unwrap(), &both).is_err());
}

#[test]
fn threads_and_snapshots_change_no_bit_and_ranks_only_the_rounding() {
    // Both have enough entries for their sums to be cut into pieces.
    for shape in [Shape { rows: 14_000, ..TABLE }, Shape { rows: 12_000, columns: 600, ..TEXT }] {
        let run = |ranks, threads, from: Option<&[f64]>, until| {
            spread(GRAPH, ranks, |placement| {
                let problem = shape.problem(placement, Loss::Logistic, 0.0, 1e-3);
                // A checkpoint would carry `ρ`, whose last digit can depend on the ranks.
                let settings = automatic().threads(threads).set("rho", 1e-3);
                let mut solver = solver(&problem, "parallel-admm", &settings);
                from.inspect(|snapshot| solver.restore(snapshot).unwrap());
                solver.run(Stop::new(until, 0.0));
                assert_eq!(solver.anderson(), Switch::On);
                (solver.gathered_states().map(Vec::from), solver.counts(), solver.snapshot())
            })
        };
        let whole = run(1, 1, None, 60);
        assert!(run(1, 3, None, 60) == whole);
        assert!(run(1, 2, run(1, 1, None, 43).2.as_deref(), 60) == whole);
        let spread = run(3, 1, None, 48);
        let (states, counts, _) = run(2, 1, run(3, 1, None, 23).2.as_deref(), 48);
        let apart = distance(&states.unwrap(), &spread.0.unwrap());
        assert!(apart < 1e-9, "{apart:e}");
        assert_eq!(counts, spread.1);
    }
}

#[test]
fn the_whole_hessian_is_taken_where_the_columns_are_correlated_and_only_there() {
    let twins = |r, j: usize| if j == 400 { word(r, 0) + 1e-3 * word(r, 1) } else { word(r, j) };
    for (shape, l2, expected) in [
        (Shape { rows: 1000, columns: 500, ..TEXT }, 1e-3, Precondition::Diagonal),
        (Shape { rows: 1000, columns: 500, entry: twins }, 1e-9, Precondition::Full),
        (Shape { rows: 1100, columns: 1010, ..TABLE }, 1e-3, Precondition::Full),
    ] {
        let problem = shape.problem(graph("path:2"), Loss::Logistic, 0.0, l2);
        assert_eq!(solver(&problem, "parallel-admm", &automatic()).precondition(), expected);
    }
}

#[test]
fn a_gradient_method_learns_its_smoothness_without_a_matrix() {
    // Two agents of 30,000 rows of the identity, whose factors would take 14 GB.
    let mut features = MatrixBuilder::default();
    (0..60_000).for_each(|r| features.push_row([(r / 2, if r == 0 { 3.0 } else { 1.0 })]));
    let data = Dataset::new(features.finish(0), vec![1.0; 60_000]).unwrap();
    let owners: Vec<u32> = (0..60_000).map(|r| r % 2).collect();
    let problem = Problem::from_data(graph("path:2"), data, &owners, Objective::default()).unwrap();
    assert!((problem.smoothness() * 60_000.0 - 9.0).abs() < 1e-9);
    for method in ["nids", "parallel-admm"] {
        solved_by(&problem, method);
    }
}

fn solved_by(problem: &Problem, method: &str) {
    let mut solver = solver(problem, method, &Settings::default());
    assert_eq!(solver.run(Stop::new(2000, 1e-8)), Status::Converged, "{method}");
    assert!(distance(&solver.solution()[..2], &[0.4, 1.0]) < 1e-5);
}

#[test]
fn a_hinge_on_separable_classes_in_large_units_converges() {
    let large = |r, j| 100.0 * measurement(r, j) - 400.0;
    let shape = Shape { rows: 30, columns: 14, entry: large };
    solved(&shape.problem(graph(GRAPH), Loss::Hinge, 0.0, 1e-3), &automatic(), 20_000);
}
