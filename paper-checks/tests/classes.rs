//! Whatever a method reads ranges over the class that its certificate names.

use padmm_baselines::conformance;
use padmm_core::{Graph, Method, Need, Parameter, Problem, Setup, Step};
use padmm_paper_checks::certify::{Answer, Question, Scope, Verdict};

const SOUND: u8 = 0;
const OWN_SMOOTHNESS: u8 = 1;
const OWN_CONVEXITY: u8 = 2;
const TYPICAL_CURVATURE: u8 = 3;
const TOLD_SMOOTHNESS: u8 = 4;
const TOLD_BADLY: u8 = 5;
const FORGETS_START: u8 = 6;
const TOLD_A_BIAS: u8 = 7;

/// Exact diffusion.
fn diffusion<const KIND: u8>(setup: &mut Setup<'_, '_>) -> Step {
    let problem = setup.problem();
    let given = setup.number("step");
    let steps = setup.local_coefficient(|own| match KIND {
        OWN_SMOOTHNESS => 1.0 / own.smoothness,
        OWN_CONVEXITY => 0.1 / own.strong_convexity,
        TYPICAL_CURVATURE => 0.3 / problem.typical_curvature(),
        TOLD_SMOOTHNESS => 1.0 / problem.smoothness(),
        TOLD_BADLY => 12.0 * problem.strong_convexity() / problem.smoothness().powi(2),
        _ => given,
    });
    let bias = if KIND == TOLD_A_BIAS { 0.001 * (10.0 - problem.smoothness()) } else { 0.0 };
    let states = setup.state();
    let adapted = setup.variable("psi");
    let corrected = setup.message("phi");
    if KIND != FORGETS_START {
        setup.initially(|at| at.get([adapted])[0].set(at.get([states])[0]));
    }
    Box::new(move |network| {
        network.update(|at| {
            let [x, psi, phi, step] = at.get([states, adapted, corrected, steps]);
            let next = at.evaluate((1.0 - bias) * x - step * at.gradient(x));
            phi.set(next + x - psi);
            psi.set(next);
        });
        network.exchange(&[corrected]);
        network.update(|at| {
            let [x, phi] = at.get([states, corrected]);
            x.set(phi + 0.5 * at.weighted_pull(corrected));
        });
    })
}

fn method<const KIND: u8>(rule: fn(&Problem) -> f64) -> Method {
    let parameters = vec![Parameter::auto("step", rule, "")].leak();
    Method::new("own", "", diffusion::<KIND>)
        .needing(&[Need::Gradient, Need::NoL1])
        .with_parameters(parameters)
}

fn safe(problem: &Problem) -> f64 {
    1.0 / problem.smoothness()
}

fn on_a_path(method: Method) -> Answer {
    let path = Graph::from_edges(3, &[(0, 1), (1, 2)]).unwrap();
    Question::new(method, Scope::one_graph(&path, 1.0, 10.0).unwrap()).cases(5).answer().unwrap()
}

fn under_sigma(method: Method) -> Answer {
    Question::new(method, Scope::sigma(0.2, 1.0, 10.0).unwrap()).cases(5).answer().unwrap()
}

#[test]
fn a_step_from_an_agents_own_constants_is_not_certified() {
    for ask in [on_a_path, under_sigma] {
        assert_eq!(ask(method::<SOUND>(safe)).verdict, Verdict::Certified);
        for own in [method::<OWN_SMOOTHNESS>, method::<OWN_CONVEXITY>, method::<TYPICAL_CURVATURE>]
        {
            assert_ne!(ask(own(safe)).verdict, Verdict::Certified);
        }
    }
}

#[test]
fn a_step_from_the_problems_constants_narrows_the_statement_or_is_refuted() {
    let narrowed = |answer: Answer| answer.statement.unwrap().contains("exactly μ = 1 and L = 10");
    for ask in [on_a_path, under_sigma] {
        assert!(!narrowed(ask(method::<SOUND>(safe))));
        assert!(narrowed(ask(method::<TOLD_SMOOTHNESS>(safe))));
        assert_eq!(ask(method::<TOLD_BADLY>(safe)).verdict, Verdict::Refuted);
        assert!(ask(method::<TOLD_A_BIAS>(safe)).reason.unwrap().contains("from the optimum"));
    }
}

#[test]
fn an_auto_rule_is_covered_at_one_value_and_tried_at_others() {
    assert!(
        under_sigma(method::<SOUND>(safe)).statement.unwrap().contains("covers only step=0.1,")
    );
    let by_agents = method::<SOUND>(|problem| 0.03 * problem.graph().agents() as f64);
    assert!(under_sigma(by_agents).reason.unwrap().contains("where step comes to 0.24"));
    assert_eq!(on_a_path(by_agents).verdict, Verdict::Certified);
    let by_constants =
        |problem: &Problem| 12.0 * problem.strong_convexity() / problem.smoothness().powi(2);
    assert_eq!(on_a_path(method::<SOUND>(by_constants)).verdict, Verdict::Refuted);
}

#[test]
fn the_conformance_suite_tries_unequal_curvatures_and_starts_off_zero() {
    let fault = |method: Method| conformance::check(&method).unwrap_err().to_string();
    assert_eq!(conformance::check(&method::<SOUND>(safe)), Ok(()));
    assert!(fault(method::<OWN_SMOOTHNESS>(safe)).contains("misses the optimum"));
    assert!(fault(method::<FORGETS_START>(safe)).contains("from a start off zero"));
}
