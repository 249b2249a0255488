//! Data in its own units: the matrix penalty, restarts, and what `converged` means there.

use padmm_baselines::registry;
use padmm_core::{
    Dataset, Faults, Loss, Matrix, MatrixBuilder, Objective, Partition, Precondition, Problem,
    Restart, Settings, Solver, Status, Stop,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{distance, graph, problem, solver};

const ROWS: usize = 90;

fn bare() -> Settings {
    Settings::default().precondition(Precondition::Auto).restart(Restart::Auto)
}

fn scatter(k: usize) -> f64 {
    ((k * k) as f64 * 0.731).sin()
}

fn on_rows(features: Matrix, targets: Vec<f64>, objective: Objective) -> Problem {
    let owners = Partition::Contiguous.owners(&targets, 6, 0);
    let data = Dataset::new(features, targets).unwrap().with_intercept();
    Problem::from_data(graph("erdos-renyi:6:0.6"), data, &owners, objective).unwrap()
}

/// How three columns and the target are disguised.
#[derive(Debug, Clone)]
struct Units {
    scales: Vec<f64>,
    shifts: Vec<f64>,
    /// The second column keeps this much of its own, and is otherwise the first.
    independence: f64,
}

impl Units {
    fn plain() -> Self {
        Self { scales: vec![1.0; 4], shifts: vec![0.0; 4], independence: 1.0 }
    }

    fn raw() -> Self {
        Self {
            scales: vec![1e3, 1e-2, 1.0, 1.0],
            shifts: vec![30.0, 0.0, 200.0, 0.0],
            independence: 0.1,
        }
    }

    fn problem(&self, objective: Objective) -> Problem {
        let mut rows = Vec::new();
        let mut targets = Vec::new();
        for r in 0..ROWS {
            let [a, b, c, noise] = [1, 2, 3, 4].map(|j| scatter(4 * r + j));
            let y = 2.0 * a - b + 0.5 * c + 1.5 * noise;
            let plain = [a, a + self.independence * b, c, y];
            let moved = |j: usize| self.scales[j] * (plain[j] + self.shifts[j]);
            rows.push([0, 1, 2].map(moved));
            targets.push(if objective.loss().classifies() { y.signum() } else { moved(3) });
        }
        on_rows(Matrix::from_rows(rows), targets, objective)
    }
}

fn finish<'p>(
    problem: &'p Problem,
    method: &str,
    settings: &Settings,
    budget: u64,
) -> (Status, Solver<'p>) {
    let mut solver = solver(problem, method, settings);
    (solver.run(Stop::new(budget, Stop::default_for(problem).tolerance)), solver)
}

fn units() -> impl Strategy<Value = Units> {
    let power = |range: std::ops::Range<f64>| range.prop_map(|power| 10f64.powf(power));
    let shift = prop_oneof![Just(0.0), power(0.0..9.0)];
    (vec(power(-30.0..30.0), 4), vec(shift, 4), power(-2.0..0.0))
        .prop_map(|(scales, shifts, independence)| Units { scales, shifts, independence })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn units_change_neither_the_iterations_nor_the_truth_of_converged(units in units()) {
        let plain = Units::plain().problem(Objective::default());
        let usual = finish(&plain, "parallel-admm", &bare(), 1000).1.iteration();
        // The fit is the same in any units, so the plain problem gives the right objective.
        let best = padmm_reference::solve(&plain).unwrap().objective * units.scales[3].powi(2);
        let problem = units.problem(Objective::default());
        let reference = padmm_reference::solve(&problem).unwrap();
        prop_assert!((reference.objective / best - 1.0).abs() < 1e-4 && reference.unique == Some(true));

        let (status, solver) = finish(&problem, "parallel-admm", &bare(), 1000);
        prop_assert_eq!(status, Status::Converged);
        prop_assert!((usual / 2..=2 * usual).contains(&solver.iteration()), "{}", solver.iteration());
        prop_assert!((problem.objective(&solver.solution()) / best - 1.0).abs() < 1e-4);
        for precondition in [Precondition::None, Precondition::Diagonal] {
            let settings = Settings::default().precondition(precondition);
            let (status, solver) = finish(&problem, "parallel-admm", &settings, 5000);
            let excess = problem.objective(&solver.solution()) / best - 1.0;
            prop_assert!(status != Status::Converged || excess < 1e-4, "{precondition}: {excess:e}");
        }
    }
}

#[test]
fn every_loss_and_regularizer_is_solved_in_raw_units_in_few_iterations() {
    for &loss in Loss::ALL {
        for (l1, l2, is_free) in
            [(0.0, 0.0, false), (0.01, 0.0, true), (0.0, 0.01, true), (0.01, 0.01, false)]
        {
            let objective = Objective::new(loss, l1, l2).unwrap();
            let problem = Units::raw().problem(if is_free {
                objective.with_free_intercept()
            } else {
                objective
            });
            let reference = padmm_reference::solve(&problem).unwrap();
            let (budget, allowed) = if loss.is_smooth() { (400, 1e-7) } else { (10_000, 1e-3) };
            let (status, solver) = finish(&problem, "parallel-admm", &bare(), budget);
            let case = format!("{loss} {l1} {l2}");
            assert_eq!(status, Status::Converged, "{case}");
            assert_eq!(solver.restart() == Restart::On, !loss.is_smooth());
            let x = solver.solution();
            assert!(reference.relative_error(&x).unwrap() < allowed, "{case}: {x:?} {reference:?}");
            assert!((problem.objective(&x) / reference.objective - 1.0).abs() < 1e-5, "{case}");
            if l1 > 0.0 {
                // The second column is too small to be worth its coefficient.
                assert!(x[1] == 0.0 && x[0] != 0.0, "{case}: {x:?}");
            }
        }
    }
}

#[test]
fn a_signal_far_above_the_noise_hides_no_error() {
    for loss in [Loss::LeastSquares, Loss::Huber, Loss::Absolute] {
        // Adding a linear signal to the targets moves the minimiser, and not the minimum.
        let [quiet, loud] = [0.0, 1e8].map(|signal| {
            let rows = || (0..ROWS).map(|r| [1, 2, 3].map(|j| scatter(4 * r + j)));
            let targets = rows().map(|[a, b, noise]| signal * (a - 2.0 * b) + noise).collect();
            let features = Matrix::from_rows(rows().map(|[a, b, _]| [a, b]));
            on_rows(features, targets, Objective::new(loss, 0.0, 0.0).unwrap())
        });
        let [best, found] = [&quiet, &loud].map(|it| padmm_reference::solve(it).unwrap().objective);
        assert!((found / best - 1.0).abs() < 1e-6, "{loss}: {found} {best}");
        let (status, solver) = finish(&loud, "parallel-admm", &bare(), 20_000);
        assert_eq!(status, Status::Converged, "{loss}");
        assert!(loud.objective(&solver.solution()) / best - 1.0 < 1e-4, "{loss}");
    }
}

#[test]
fn separating_the_classes_is_not_yet_the_widest_margin() {
    let rows = || (0..ROWS).map(|r| [1, 2].map(|j| 1e3 * scatter(4 * r + j)));
    let [firm, weak] = [1e-2, 1e-8].map(|l2| {
        let targets = rows().map(|[a, b]| (a - 2.0 * b).signum()).collect();
        let objective = Objective::new(Loss::Hinge, 0.0, l2).unwrap().with_free_intercept();
        on_rows(Matrix::from_rows(rows()), targets, objective)
    });
    // No row is inside the margin, so the minimum is in proportion to l2.
    let best = 1e-6 * padmm_reference::solve(&firm).unwrap().objective;
    let reference = padmm_reference::solve(&weak).unwrap();
    assert!((reference.objective / best - 1.0).abs() < 1e-3 && reference.unique == Some(true));
    let (status, solver) = finish(&weak, "parallel-admm", &bare(), 3000);
    assert!(status != Status::Converged || weak.objective(&solver.solution()) < 1.001 * best);
}

#[test]
fn a_huge_row_on_the_flat_side_hides_no_error() {
    for (loss, l1, l2) in
        [(Loss::Hinge, 0.0, 0.01), (Loss::Hinge, 1e-3, 0.0), (Loss::Logistic, 1e-3, 0.0)]
    {
        // Far enough on the right side, the last row costs nothing whatever its size.
        let [mild, huge] = [1e2, 1e10].map(|outlier| {
            let mut rows: Vec<[f64; 1]> = (1..ROWS).map(|r| [scatter(r)]).collect();
            let noisy = |(r, [a]): (usize, &[f64; 1])| (a + 0.5 * scatter(7 * r + 3)).signum();
            let targets = rows.iter().enumerate().map(noisy).chain([1.0]).collect();
            rows.push([outlier]);
            on_rows(Matrix::from_rows(rows), targets, Objective::new(loss, l1, l2).unwrap())
        });
        let best = padmm_reference::solve(&mild).unwrap().objective;
        if let Ok(reference) = padmm_reference::solve(&huge) {
            assert!((reference.objective / best - 1.0).abs() < 1e-4, "{loss}");
        }
        let (status, solver) = finish(&huge, "parallel-admm", &bare(), 3000);
        let excess = huge.objective(&solver.solution()) / best - 1.0;
        assert!(status != Status::Converged || excess < 1e-4, "{loss}: {excess}");
    }
}

#[test]
fn a_prox_that_stalls_within_rounding_has_not_failed() {
    let mut rows: Vec<[f64; 2]> = (0..ROWS).map(|r| [1, 2].map(|j| scatter(4 * r + j))).collect();
    let targets: Vec<f64> = rows.iter().map(|[a, b]| (a - 2.0 * b).signum()).collect();
    for outlier in 0..10 {
        rows[7 * outlier][0] = 1e10;
        let objective = Objective::new(Loss::Absolute, 0.0, 0.01).unwrap();
        let problem = on_rows(Matrix::from_rows(&rows), targets.clone(), objective);
        assert_eq!(finish(&problem, "parallel-admm", &bare(), 20_000).0, Status::Converged);
    }
}

#[test]
fn every_exact_method_takes_the_matrix_penalty() {
    for (loss, l1) in
        [(Loss::LeastSquares, 0.0), (Loss::LeastSquares, 0.01), (Loss::Logistic, 0.01)]
    {
        let problem =
            Units::raw().problem(Objective::new(loss, l1, 1e-3).unwrap().with_free_intercept());
        let reference = padmm_reference::solve(&problem).unwrap();
        for method in registry().methods().iter().filter(|method| method.is_exact()) {
            let mut settings = Settings::default().precondition(Precondition::Full);
            if method.name() == "pjadmm" {
                settings = settings.set("tau", "safe");
            }
            if method.check_problem(&problem).is_ok() {
                let (status, solver) = finish(&problem, method.name(), &settings, 3000);
                let error = reference.relative_error(solver.states()).unwrap();
                assert!(
                    status == Status::Converged && error < 1e-6,
                    "{} {loss} {l1}: {error:e}",
                    method.name()
                );
            }
        }
    }
}

#[test]
fn the_matrix_penalty_is_the_plain_method_on_whitened_columns() {
    let scales = [1e3, 1e-2, 1.0];
    // These columns are orthogonal to one another and to the intercept's.
    let rows = |scales: [f64; 3]| {
        (0..48)
            .map(move |r| [0, 1, 2].map(|j| scales[j] * if r >> j & 1 == 0 { 1.0 } else { -1.0 }))
    };
    let [raw, white] = [scales, [1.0; 3]].map(|scales| {
        on_rows(
            Matrix::from_rows(rows(scales)),
            (0..48).map(scatter).collect(),
            Objective::default(),
        )
    });
    for method in ["parallel-admm", "relaxed-admm", "extra"] {
        let mut accelerated =
            solver(&raw, method, &Settings::default().precondition(Precondition::Full));
        let mut plain = solver(&white, method, &Settings::default());
        accelerated.run(Stop::new(5, 0.0));
        plain.run(Stop::new(5, 0.0));
        let whitened = accelerated.states().iter().zip(scales.iter().chain(&[1.0]).cycle());
        let whitened: Vec<f64> = whitened.map(|(x, scale)| x * scale).collect();
        assert!(distance(&whitened, plain.states()) < 1e-5, "{method}");
    }
}

#[test]
fn both_forms_keep_their_duals_when_the_metric_changes() {
    let problem = Units::raw().problem(Objective::new(Loss::Hinge, 0.0, 0.01).unwrap());
    let [node, edge] = ["node", "edge"].map(|form| {
        let mut solver = solver(&problem, "parallel-admm", &bare().set("form", form));
        solver.run(Stop::new(40, 0.0));
        solver.states().to_vec()
    });
    assert!(distance(&node, &edge) < 1e-8);
}

#[test]
fn each_hessian_is_counted_up_and_down_a_spanning_tree() {
    // On `path:5` the tree is 4 deep, and has 4 edges. In 3 dimensions a Hessian has 6 numbers.
    for (loss, precondition, sums, numbers) in [
        (Loss::LeastSquares, Precondition::Full, 1, 6),
        (Loss::LeastSquares, Precondition::Diagonal, 1, 3),
        (Loss::Logistic, Precondition::Full, 3, 18),
        // Each of two updates sums the states, their cost and their residuals.
        (Loss::Absolute, Precondition::Full, 1 + 2 * 3, 6 + 2 * (3 + 1 + 1)),
    ] {
        let problem = problem(graph("path:5"), 3, loss, 0.0, 0.1);
        let [plain, accelerated] = [Precondition::None, precondition].map(|choice| {
            let mut solver = solver(&problem, "parallel-admm", &bare().precondition(choice));
            solver.run(Stop::new(10, 0.0));
            solver.counts()
        });
        assert_eq!(accelerated.rounds - plain.rounds, sums * 2 * 4);
        assert_eq!(accelerated.bytes - plain.bytes, numbers * 8 * 2 * 4);
    }
}

#[test]
fn restarts_shorten_a_linear_program_for_every_prox_method() {
    let problem = Units::raw().problem(Objective::new(Loss::Hinge, 0.0, 0.0).unwrap());
    let best = padmm_reference::solve(&problem).unwrap().objective;
    for (method, settings) in [
        ("parallel-admm", bare()),
        ("sequential-admm", bare()),
        ("decentralized-admm", bare()),
        ("pjadmm", bare().set("tau", "safe")),
        ("relaxed-admm", bare().set("alpha", 1.0)),
    ] {
        let (status, solver) = finish(&problem, method, &settings, 3000);
        assert_eq!(status, Status::Converged, "{method}");
        assert!(problem.objective(&solver.solution()) / best - 1.0 < 1e-5, "{method}");
        let without = finish(&problem, method, &settings.restart(Restart::Off), solver.iteration());
        assert_eq!(without.0, Status::Budget, "{method}");
    }
    let refused =
        Solver::new(&problem, registry().find("dsm").unwrap(), &bare().restart(Restart::On));
    assert!(refused.err().unwrap().to_string().contains("prox methods"));
}

#[test]
fn preconditioning_and_restarts_work_on_lossy_links() {
    let problem = Units::raw().problem(Objective::new(Loss::Logistic, 0.0, 0.01).unwrap());
    let mut faults = Faults::default();
    faults.drop = 0.2;
    faults.delay = 1;
    let settings = bare().restart(Restart::On).faults(faults);
    for method in ["parallel-admm", "relaxed-admm"] {
        let (status, solver) = finish(&problem, method, &settings, 5000);
        assert_eq!(status, Status::Converged, "{method}");
        assert!(
            padmm_reference::solve(&problem).unwrap().relative_error(solver.states()).unwrap()
                < 1e-6
        );
    }
}

#[test]
fn dependent_columns_are_not_mistaken_for_small_ones() {
    // One-hot levels sum to the intercept exactly, and a timestamp nearly equals it.
    let row = |r: usize| {
        [
            f64::from(r.is_multiple_of(3)),
            f64::from(r % 3 == 1),
            f64::from(r % 3 == 2),
            1.7e9 + 0.01 * r as f64,
        ]
    };
    let targets = (0..5000).map(|r| 0.02 * r as f64 + (r % 3) as f64 + 0.1 * scatter(r)).collect();
    let problem = on_rows(Matrix::from_rows((0..5000).map(row)), targets, Objective::default());
    let reference = padmm_reference::solve(&problem).unwrap();
    assert!(reference.unique == Some(false) && (reference.x[3] - 2.0).abs() < 1e-3);
    let (status, solver) = finish(&problem, "parallel-admm", &bare(), 1000);
    assert_eq!(status, Status::Converged);
    assert!((problem.objective(&solver.solution()) / reference.objective - 1.0).abs() < 1e-5);
}

#[test]
fn a_column_that_differs_from_the_intercept_in_its_twelfth_digit_is_still_seen() {
    let rows = (0..3000).map(|r| [1e12 + 2.0 * scatter(r), 1e12 + 2.0 * scatter(r + 5000)]);
    let targets: Vec<f64> = (0..3000).map(|r| 6.0 * scatter(r) + scatter(3 * r + 1)).collect();
    for l2 in [0.0, 1e-40] {
        let objective = Objective::new(Loss::LeastSquares, 0.0, l2).unwrap();
        let problem = on_rows(Matrix::from_rows(rows.clone()), targets.clone(), objective);
        let (status, solver) = finish(&problem, "parallel-admm", &bare(), 1000);
        assert!(status == Status::Converged && (solver.solution()[0] - 3.0).abs() < 0.05);
        // With a ridge on the intercept the reference cannot centre, and may decline to answer.
        match padmm_reference::solve(&problem) {
            Ok(reference) => {
                assert!((reference.x[0] - 3.0).abs() < 0.05 && reference.unique == Some(true))
            }
            Err(_) => assert!(l2 > 0.0),
        }
    }
}

#[test]
fn wide_sparse_data_gets_a_diagonal_penalty_and_no_false_optimum() {
    for shift in [0.0, 1.7e9] {
        let mut features = MatrixBuilder::default();
        for r in 0..300 {
            let rare =
                (1..4).map(|k| (1000 * k + r * k % 7, 10f64.powi(k as i32) * scatter(r + k)));
            features.push_row([(0, shift + 0.01 * r as f64)].into_iter().chain(rare));
        }
        let targets = (0..300).map(|r| 0.02 * r as f64 + 0.1 * scatter(3 * r)).collect();
        let problem = on_rows(features.finish(5000), targets, Objective::default());
        let (status, solver) = finish(&problem, "parallel-admm", &bare(), 2000);
        assert_eq!(solver.precondition(), Precondition::Diagonal);
        assert_eq!(status == Status::Converged, shift == 0.0);
        assert_eq!(status == Status::Converged, (solver.solution()[0] - 2.0).abs() < 0.05);
    }
}
