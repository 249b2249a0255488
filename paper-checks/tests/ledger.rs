//! The ledger comes out as recorded, and would not if the step were wrong.

use padmm_algorithm::{PARALLEL_ADMM, Theory};
use padmm_core::{
    Dataset, Matrix, Method, Objective, Problem, Settings, Setup, Solver, Step, Topology,
};
use padmm_paper_checks::{Claim, Entry, Trial, Verdict, claims, claims_about};

#[test]
fn every_verdict_is_the_one_on_record() {
    for entry in Trial::new(300, 1).run(&claims()) {
        assert_eq!(entry.verdict, entry.expected, "{entry:?}");
        // Only smooth losses on data have inexact proxes.
        let least = if entry.id.starts_with("inexact") { 30 } else { 250 };
        assert!(entry.cases > least, "{entry:?}");
        let is_refuted = entry.verdict == Verdict::Refuted;
        assert_eq!(
            entry.counterexample.as_ref().map(|found| found.exact),
            is_refuted.then_some(true),
            "{entry:?}"
        );
    }
}

const SOUND: u8 = 0;
const DROPPED_PROXIMAL_TERM: u8 = 1;
const FLIPPED_SIGN: u8 = 2;
const NEW_STATE_IN_DUAL: u8 = 3;

fn variant<const FLAW: u8>(setup: &mut Setup<'_, '_>) -> Step {
    let [rho, eps1, eps2] = ["rho", "eps1", "eps2"].map(|name| setup.number(name));
    let (base, sign) =
        (f64::from(FLAW != DROPPED_PROXIMAL_TERM), if FLAW == FLIPPED_SIGN { -1.0 } else { 1.0 });
    let weight = move |below: f64, above: f64| 2.0 * rho * ((base + eps1) * below + eps2 * above);
    let (states, duals, heard) = (setup.state(), setup.edge_duals(), setup.link_variable("heard"));
    let proximal = setup.coefficient(|degrees| weight(degrees.below, degrees.above));
    let prox = setup.prox(|degrees| rho * degrees.all + weight(degrees.below, degrees.above));
    Box::new(move |network| {
        network.update(|at| {
            let ([x, lambda, x_j, proximal], up) =
                (at.get([states, duals, heard, proximal]), at.upward());
            x_j.set(at.received(states));
            let down = sign * rho * (x_j - at.on_links(x)) - at.received(duals);
            at.prox(
                prox,
                at.sum_links(up * lambda + (1.0 - up) * down + rho * x_j) + proximal * x,
                x,
            );
        });
        network.exchange(&[states]);
        network.update(|at| {
            let [x, lambda, old] = at.get([states, duals, heard]);
            let x_j = if FLAW == NEW_STATE_IN_DUAL { at.received(states) } else { old };
            lambda.set(lambda - rho * (at.on_links(x) - x_j));
        });
        network.exchange(&[duals]);
    })
}

fn refuted_against_the_record(start: fn(&mut Setup<'_, '_>) -> Step) -> Vec<String> {
    let method = Method::new("variant", "", start).with_parameters(PARALLEL_ADMM.parameters());
    let surprises = |entry: Entry| {
        (entry.verdict == Verdict::Refuted && entry.expected != Verdict::Refuted)
            .then_some(entry.id)
    };
    Trial::new(20, 1).run(&claims_about(method)).into_iter().filter_map(surprises).collect()
}

#[test]
fn broken_steps_are_caught() {
    assert_eq!(refuted_against_the_record(variant::<SOUND>), [""; 0]);
    for (start, update) in [
        (variant::<DROPPED_PROXIMAL_TERM> as fn(&mut Setup<'_, '_>) -> Step, "update-6"),
        (variant::<FLIPPED_SIGN>, "update-6"),
        (variant::<NEW_STATE_IN_DUAL>, "update-7"),
    ] {
        let caught = refuted_against_the_record(start);
        assert!(
            [update, "lemma-2-corrected", "lyapunov-corrected"]
                .iter()
                .all(|id| caught.contains(&id.to_string())),
            "{caught:?}"
        );
    }
}

#[test]
fn false_claims_of_ones_own_are_refuted_with_a_shrunk_case() {
    let distance =
        |point: &padmm_paper_checks::Point<'_>| (point.x() - point.x_star()).norm_squared();
    let claims = [
        Claim::lyapunov("distance", "", PARALLEL_ADMM, distance),
        Claim::rate_bound("halving", "", PARALLEL_ADMM, distance, distance, |k| {
            0.5f64.powi(k as i32)
        }),
    ];
    for entry in Trial::new(50, 1).run(&claims) {
        assert_eq!(entry.verdict, Verdict::Refuted);
        let found = entry.counterexample.unwrap();
        assert!(!found.exact && found.setting.contains("d = 1"), "{found:?}");
    }
    assert_eq!(Trial::new(0, 1).run(&claims)[0].verdict, Verdict::Untested);
}

#[test]
fn a_verdict_does_not_depend_on_the_scale_of_the_claim() {
    for scale in [1e-20, 1.0, 1e20] {
        let rising =
            Claim::lyapunov("", "", PARALLEL_ADMM, move |point| scale * point.iteration() as f64);
        let falling = Claim::lyapunov("", "", PARALLEL_ADMM, move |point| scale * corrected(point));
        let entries = Trial::new(60, 2).run(&[rising, falling]);
        assert_eq!([entries[0].verdict, entries[1].verdict], [Verdict::Refuted, Verdict::Held]);
    }
}

/// `U(λ*)` of the corrected theorem.
fn corrected(point: &padmm_paper_checks::Point<'_>) -> f64 {
    let [rho, eps1, eps2] = ["rho", "eps1", "eps2"].map(|name| point.parameter(name));
    let error = point.x() - point.x_star();
    let a = point.incidence().map(|entry| entry.max(0.0)) * &error;
    let b = point.incidence().map(|entry| (-entry).max(0.0)) * &error;
    let l = (point.variable("lambda") - point.lambda_star()) / rho;
    0.5 * ((&b + l).norm_squared() + (&a + &b).norm_squared())
        + eps1 * b.norm_squared()
        + eps2 * a.norm_squared()
}

#[test]
fn a_parameter_is_only_what_the_claim_says() {
    let relaxed = *padmm_baselines::registry().find("relaxed-admm").unwrap();
    let claim = |limit: f64| {
        let rises_past = move |point: &padmm_paper_checks::Point<'_>| {
            (point.parameter("rho") - limit).max(0.0) * point.iteration() as f64
        };
        Claim::lyapunov("", "", relaxed, rises_past)
    };
    let claims = [
        claim(2.0).setting("rho", 2.0),
        claim(2.0).varying("rho", 0.1..=2.0),
        claim(2.0).varying("rho", 0.1..=20.0),
    ];
    let entries = Trial::new(40, 0).run(&claims);
    assert_eq!([entries[0].verdict, entries[1].verdict], [Verdict::Held; 2]);
    let setting = &entries[2].counterexample.as_ref().unwrap().setting;
    assert!(
        setting.contains("alpha=") && !setting.contains('ε') && !setting.contains("eps"),
        "{setting}"
    );
}

#[test]
fn the_theory_that_studies_plot_is_the_theory_on_trial() {
    let data = Dataset::new(Matrix::from_rows([[2f64.sqrt()]; 2]), vec![2f64.sqrt(); 2]).unwrap();
    let graph = "path:2".parse::<Topology>().unwrap().generate(0).unwrap();
    let problem = Problem::from_data(graph, data, &[0, 1], Objective::default()).unwrap();
    let solver = Solver::new(
        &problem,
        &PARALLEL_ADMM,
        &Settings::default().set("rho", 1.0).set("eps1", 0.5).set("eps2", 0.5),
    )
    .unwrap();
    let theory = Theory::of(&solver, &[1.0], &[0.0]).unwrap();
    let (start, next) = (([1.0, 1.0], [-1.0]), ([2.0 / 3.0, 1.2], [-2.0 / 3.0]));
    let bounds = theory.ergodic_bounds(&start.0, &start.1);
    for (found, expected) in [
        (theory.printed_lyapunov(&start.0, &start.1), 0.0),
        (theory.printed_lyapunov(&next.0, &next.1), 67.0 / 225.0),
        (theory.lyapunov(&next.0, &next.1), 29.0 / 150.0),
        (bounds.above, 0.5),
        (bounds.infeasibility, 2.0),
    ] {
        assert!((found - expected).abs() < 1e-15, "{found} {expected}");
    }
}
