//! Programs and bounds, against the reference.

use padmm_core::{
    Constraint, Loss, Placement, Precondition, Problem, Program, Relation, Restart, Settings,
    Status, Stop,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::cluster::spread;
use crate::{distance, graph, problem, solver};

const PROX_METHODS: [&str; 4] =
    ["parallel-admm", "sequential-admm", "decentralized-admm", "relaxed-admm"];

fn accelerated() -> Settings {
    Settings::default().precondition(Precondition::Auto).restart(Restart::Auto)
}

/// Small whole numbers make ties and degenerate corners common.
fn numbers(count: usize) -> impl Strategy<Value = Vec<f64>> {
    vec((-2..=2).prop_map(f64::from), count)
}

/// A program in three variables that `anchor` meets, with each constraint given twice and summed.
fn program(anchor: Vec<f64>, coupled_rows: usize) -> impl Strategy<Value = Program> {
    let parts = (
        vec(numbers(3), 0..3),
        numbers(3),
        vec((numbers(3), 0..4), 0..3),
        vec(numbers(3), coupled_rows),
    );
    parts.prop_map(move |(roots, linear, rows, coupled)| {
        let through = |normal: Vec<f64>, room: f64| {
            let level = Constraint::new(normal.clone(), 0.0).excess(&anchor);
            Constraint::new(normal, level + room)
        };
        let mut program = Program::default();
        let entry = |j: usize, k: usize| roots.iter().map(|root| root[j] * root[k]).sum();
        program.quadratic = (0..3).map(|j| (0..3).map(|k| entry(j, k)).collect()).collect();
        program.linear = linear;
        program.lower = anchor.iter().map(|x| x - 2.0).collect();
        program.upper = anchor.iter().map(|x| x + 1.0).collect();
        for (normal, kind) in &rows {
            let twice = normal.iter().map(|a| 2.0 * a).collect();
            let room = f64::from(*kind / 2);
            let own = if *kind == 0 { &mut program.equalities } else { &mut program.inequalities };
            own.extend([through(normal.clone(), room), through(twice, 2.0 * room)]);
        }
        let sum = (0..3).map(|j| program.inequalities.iter().map(|row| row.coefficients[j]).sum());
        let right = program.inequalities.iter().map(|row| row.right).sum();
        program.inequalities.push(Constraint::new(sum.collect(), right));
        program.coupled = coupled.into_iter().map(|normal| through(normal, 0.0)).collect();
        program
    })
}

fn programs() -> impl Strategy<Value = (Vec<Program>, Vec<Relation>)> {
    let relations = vec(select(&[Relation::Equal, Relation::AtMost, Relation::AtLeast]), 0..3);
    (numbers(3), relations, any::<bool>()).prop_flat_map(|(anchor, coupling, is_linear)| {
        vec(program(anchor, coupling.len()), 4).prop_map(move |mut programs| {
            programs.iter_mut().filter(|_| is_linear).for_each(|program| program.quadratic.clear());
            (programs, coupling.clone())
        })
    })
}

fn runner(cases: u32) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

#[test]
fn random_programs_match_the_reference() {
    let check = |((programs, coupling), method): ((Vec<Program>, Vec<Relation>), &str)| {
        let problem = Problem::from_programs(graph("ring:4"), programs, coupling).unwrap();
        let reference = padmm_reference::solve(&problem).unwrap();
        let mut solver = solver(&problem, method, &accelerated());
        prop_assert_eq!(solver.run(Stop::default_for(&problem)), Status::Converged);
        let standing = solver.standing().unwrap();
        prop_assert!(
            (standing.objective - reference.objective).abs() < 1e-5,
            "{standing:?} {reference:?}"
        );
        prop_assert!(standing.violation < 1e-6, "{standing:?}");
        let apart = distance(&solver.solution(), &reference.x);
        prop_assert!(reference.unique != Some(true) || apart < 1e-3, "{apart} {reference:?}");
        Ok(())
    };
    runner(400).run(&(programs(), select(&PROX_METHODS)), check).unwrap();
}

fn scalar(quadratic: f64, linear: f64, [lower, upper]: [f64; 2]) -> Program {
    let mut program = Program::default();
    program.quadratic = vec![vec![quadratic]];
    program.linear = vec![linear];
    program.lower = vec![lower];
    program.upper = vec![upper];
    program
}

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

#[test]
fn units_change_neither_the_answer_nor_the_iterations_much() {
    for (length, cost) in [(1.0, 1.0), (1e6, 1e-3), (1e-7, 1e9)] {
        for bounds in [FREE, [-1e7 * length, 1e7 * length]] {
            let programs = vec![
                scalar(2.5 * cost / (length * length), -0.5 * cost / length, bounds),
                Program::default(),
            ];
            let problem = Problem::from_programs(graph("path:2"), programs, Vec::new()).unwrap();
            let mut solver = solver(&problem, "parallel-admm", &accelerated());
            assert_eq!(solver.run(Stop::new(1000, 1e-8)), Status::Converged);
            for x in [solver.solution()[0], padmm_reference::solve(&problem).unwrap().x[0]] {
                assert!((x / length - 0.2).abs() < 1e-6, "{length} {cost} {bounds:?}: {x}");
            }
        }
    }
}

#[test]
fn bounds_that_are_only_meant_to_be_far_off_change_nothing() {
    for far in [1e6, 1e9, 1e12, 1e15, f64::INFINITY] {
        let plant = |price: f64| {
            let mut program = scalar(0.0, price, [0.0, far]);
            program.coupled = vec![Constraint::new(vec![1.0], 1.0)];
            program
        };
        let limited = |normal: f64, right: f64| {
            let mut program = scalar(0.0, 1.0, [-far, far]);
            program.inequalities =
                vec![Constraint::new(vec![normal], right), Constraint::new(vec![1.0], far)];
            program
        };
        for (programs, optimum) in [
            ([1.0, 2.0, 3.0].map(plant), 3.0),
            ([2.0, 0.5, 7.0].map(|right| limited(-1.0, right)), -1.5),
        ] {
            let coupling = vec![Relation::Equal; programs[0].coupled.len()];
            let problem =
                Problem::from_programs(graph("path:3"), programs.into(), coupling).unwrap();
            let mut solver = solver(&problem, "parallel-admm", &accelerated());
            assert_eq!(solver.run(Stop::new(5000, 1e-8)), Status::Converged, "{far}");
            for cost in [
                solver.standing().unwrap().objective,
                padmm_reference::solve(&problem).unwrap().objective,
            ] {
                assert!((cost - optimum).abs() < 1e-6, "{far}: {cost}");
            }
        }
    }
}

#[test]
fn far_bounds_are_still_bounds_and_hide_no_conflict() {
    let with_rows = |rows: [[f64; 2]; 2]| {
        let program = |[sign, right]: [f64; 2]| {
            let mut program = Program::default();
            program.linear = vec![1.0, 2.0];
            program.lower = vec![-1e9];
            program.upper = vec![1e9];
            program.inequalities = vec![Constraint::new(vec![sign, sign], right)];
            program
        };
        Problem::from_programs(graph("path:2"), rows.map(program).into(), Vec::new()).unwrap()
    };
    let reference = padmm_reference::solve(&with_rows([[-1.0, -1.0], [1.0, 2.0]])).unwrap();
    assert!((reference.objective / -2e9 - 1.0).abs() < 1e-6);
    let empty = with_rows([[-1.0, -1.0], [1.0, 0.5]]);
    assert!(padmm_reference::solve(&empty).unwrap_err().to_string().contains("infeasible"));
    assert_ne!(
        solver(&empty, "parallel-admm", &accelerated()).run(Stop::new(100_000, 1e-8)),
        Status::Converged
    );
}

#[test]
fn empty_and_unbounded_problems_never_converge() {
    let coupled = |linear: f64, bounds, right: f64| {
        let mut program = scalar(0.0, linear, bounds);
        program.coupled = vec![Constraint::new(vec![1.0], right)];
        program
    };
    for (programs, is_empty) in [
        ([scalar(1.0, 0.0, [0.0, 1.0]), scalar(1.0, 0.0, [1.0001, 2.0])], true),
        ([scalar(0.0, 1.0, FREE), scalar(0.0, -0.9999, FREE)], false),
        ([coupled(1.0, [0.0, 1.0], 1.0), coupled(2.0, [0.0, 1.0], 1.0001)], true),
        ([coupled(1.0, FREE, 1.0), coupled(1.0001, FREE, 1.0)], false),
    ] {
        let coupling = vec![Relation::Equal; programs[0].coupled.len()];
        let problem = Problem::from_programs(graph("path:2"), programs.into(), coupling).unwrap();
        let error = padmm_reference::solve(&problem).unwrap_err().to_string();
        assert!(error.contains(if is_empty { "infeasible" } else { "unbounded" }), "{error}");
        for settings in [Settings::default(), accelerated()] {
            let status =
                solver(&problem, "parallel-admm", &settings).run(Stop::default_for(&problem));
            assert_ne!(status, Status::Converged, "{error}");
        }
    }
}

#[test]
fn programs_do_not_depend_on_ranks_threads_or_a_snapshot() {
    let check = |(programs, coupling): (Vec<Program>, Vec<Relation>)| {
        let run = |size, threads, from: Option<&[f64]>, until| {
            spread("ring:4", size, |placement: Placement| {
                let problem =
                    Problem::from_programs(placement, programs.clone(), coupling.clone()).unwrap();
                let mut solver = solver(&problem, "parallel-admm", &accelerated().threads(threads));
                from.inspect(|snapshot| solver.restore(snapshot).unwrap());
                solver.run(Stop::new(until, 0.0));
                (
                    solver.gathered_states().map(Vec::from),
                    solver.standing().unwrap().objective,
                    solver.snapshot(),
                )
            })
        };
        let local = run(1, 1, None, 30);
        prop_assert_eq!(&run(1, 3, None, 30).0, &local.0);
        let halfway = run(3, 1, None, 11).2;
        let end = run(2, 1, None, 30).2;
        for other in
            [run(4, 1, None, 30), run(2, 1, halfway.as_deref(), 30), run(1, 1, end.as_deref(), 30)]
        {
            prop_assert!(distance(&other.0.unwrap(), local.0.as_ref().unwrap()) < 1e-9);
            prop_assert!((other.1 - local.1).abs() < 1e-8);
        }
        Ok(())
    };
    runner(12).run(&programs(), check).unwrap();
}

#[test]
fn bounds_hold_exactly_under_every_loss_and_penalty() {
    let bounds = vec![
        0.0..=f64::INFINITY,
        -0.01..=0.01,
        0.3..=0.3,
        f64::NEG_INFINITY..=-0.2,
        f64::NEG_INFINITY..=f64::INFINITY,
    ];
    for &loss in Loss::ALL {
        for (l1, l2) in [(0.0, 0.0), (0.02, 0.01)] {
            let problem =
                problem(graph("ring:5"), 5, loss, l1, l2).bounded(bounds.clone()).unwrap();
            let reference = padmm_reference::solve(&problem).unwrap();
            for precondition in [Precondition::None, Precondition::Diagonal, Precondition::Full] {
                let mut solver =
                    solver(&problem, "parallel-admm", &accelerated().precondition(precondition));
                assert_eq!(
                    solver.run(Stop::default_for(&problem)),
                    Status::Converged,
                    "{loss} {precondition}"
                );
                let x = solver.solution();
                assert!(bounds.iter().zip(&x).all(|(range, x)| range.contains(x)), "{x:?}");
                let gap = problem.objective(&x) / reference.objective - 1.0;
                assert!(gap.abs() < 1e-5, "{loss} {l1} {precondition}: {gap:e}");
                let is_exact = |j: usize| {
                    (x[j] == reference.x[j])
                        || ![*bounds[j].start(), *bounds[j].end()].contains(&reference.x[j])
                };
                assert!(!loss.is_smooth() || (0..5).all(is_exact), "{x:?} {:?}", reference.x);
            }
        }
    }
}
