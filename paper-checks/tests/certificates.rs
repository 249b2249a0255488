//! Certificates are found where they are known to exist, and nowhere else.

use padmm_core::{Graph, Method, Need, Parameter, Registry, Setup, Step};
use padmm_paper_checks::certify::{Answer, Question, Scope, Verdict, verify};

fn question(method: &str, scope: Scope, values: &str) -> Question {
    let question = Question::new(*padmm_baselines::registry().find(method).unwrap(), scope);
    let assignments = values.split_whitespace().map(|text| text.split_once('=').unwrap());
    assignments.fold(question.cases(10), |question, (name, value)| question.set(name, value))
}

fn everywhere(method: &str, values: &str) -> Answer {
    question(method, Scope::every_graph(), values).answer().unwrap()
}

fn figure_1() -> Scope {
    let graph = Graph::from_edges(4, &[(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)]).unwrap();
    Scope::one_graph(&graph, 1.0, 10.0).unwrap()
}

#[test]
fn the_admm_family_is_certified_for_every_graph() {
    for (method, values) in [
        ("parallel-admm", ""),
        ("parallel-admm", "form=edge"),
        ("parallel-admm", "eps1=0 eps2=0 rho=0.123457"),
        ("parallel-admm", "eps1=1e-6 eps2=1e-6 rho=0.7"),
        ("sequential-admm", ""),
        ("decentralized-admm", ""),
        ("relaxed-admm", ""),
    ] {
        let answer = everywhere(method, values);
        assert_eq!(answer.verdict, Verdict::Certified, "{method} {values}: {:?}", answer.reason);
        assert!(answer.cases > 5 && answer.rate.is_none());
    }
    for values in ["eps1=0 eps2=-0.01", "eps1=-0.01 eps2=0", "eps1=0 eps2=-1e-12 form=edge"] {
        assert_ne!(everywhere("parallel-admm", values).verdict, Verdict::Certified, "{values}");
    }
    assert_eq!(everywhere("extra", "").verdict, Verdict::Unsupported);
}

#[test]
fn pjadmm_is_certified_in_its_region_and_refuted_past_twice_t() {
    for t in [0.0, 0.25, 0.5, 0.9995, 1.0, 2.0] {
        for gamma in [0.5, 1.0, 1.001, 2.0, 3.0] {
            let is_inside = gamma <= 2.0 * f64::min(t, 1.0);
            let answer = everywhere("pjadmm", &format!("tau={t}*safe gamma={gamma}"));
            assert_eq!(answer.verdict == Verdict::Certified, is_inside, "t = {t}, γ = {gamma}");
            assert!(answer.verdict == Verdict::Refuted || gamma <= 2.0 * t, "t = {t}, γ = {gamma}");
        }
    }
}

#[test]
fn rates_meet_those_derived_apart_and_never_undercut_them() {
    let rate = |method, scope, values: &str| {
        let answer = question(method, scope, values).answer().unwrap();
        assert!(answer.lower_bound <= answer.rate);
        answer.rate.unwrap_or_else(|| panic!("{method}: {:?}", answer.reason))
    };
    for (rho, slowest) in [(0.3, 0.9432026), (1.0, 0.8668439), (3.0, 0.949356)] {
        let found = rate("parallel-admm", figure_1(), &format!("rho={rho} eps1=0 eps2=0"));
        assert!((slowest..slowest + 1e-4).contains(&found), "{found}");
    }
    for (kappa, sigma, least) in
        [(10.0, 0.3, 0.818181), (10.0, 0.6, 0.874191), (2.0, 0.5, 0.646276)]
    {
        let found = rate("svl", Scope::sigma(sigma, 1.0, kappa).unwrap(), "");
        assert!((least..least + 1e-4).contains(&found), "{found}");
    }
    assert!(rate("opapc", figure_1(), "") < 1.0);
    for method in ["extra", "nids", "diging"] {
        assert!(rate(method, figure_1(), "") < 1.0);
        assert!(rate(method, Scope::sigma(0.3, 1.0, 10.0).unwrap(), "step=0.2/L") < 1.0);
    }
}

#[test]
fn tuning_beats_the_values_on_either_side() {
    let ask = |values: &str| question("parallel-admm", figure_1(), values);
    let tuned = ask("rho=30").tune("rho").answer().unwrap();
    let best = tuned.parameters[0].1.number().unwrap();
    for factor in [0.9, 1.1] {
        assert!(
            tuned.rate.unwrap()
                < ask(&format!("rho={}", factor * best)).answer().unwrap().rate.unwrap()
        );
    }
}

const SOUND: u8 = 0;
const LONGER_DUAL_STEP: u8 = 1;
const FLIPPED_SIGN: u8 = 2;
const LATE_CHANGE: u8 = 3;
const WEIGHT_WITHOUT_DEGREE: u8 = 4;
const NORMALISED: u8 = 5;
const BRIEF_CHANGE: u8 = 6;
const MANY_AGENTS: u8 = 7;
const MANY_COORDINATES: u8 = 8;

/// Decentralized ADMM, as an outside crate would write it.
fn outside<const FLAW: u8>(setup: &mut Setup<'_, '_>) -> Step {
    let rho = setup.number("rho");
    let weight =
        |degree: f64| rho * (degree + if FLAW == WEIGHT_WITHOUT_DEGREE { 1.0 } else { degree });
    let states = setup.state();
    let duals = setup.node_duals("y");
    let inertia = setup.coefficient(|degrees| weight(degrees.all));
    let prox = setup.prox(|degrees| weight(degrees.all));
    let (agents, dimension) = (setup.problem().graph().agents(), setup.problem().dimension());
    Box::new(move |network| {
        let gain = match FLAW {
            LONGER_DUAL_STEP => 1.5,
            FLIPPED_SIGN => -1.0,
            LATE_CHANGE if network.iteration() > 20_000 => 5.0,
            BRIEF_CHANGE if network.iteration() == 777 => 5.0,
            MANY_AGENTS if agents > 50 => 5.0,
            MANY_COORDINATES if dimension > 50 => 5.0,
            _ => 1.0,
        };
        network.update(|at| {
            let [x, y, inertia] = at.get([states, duals, inertia]);
            at.prox(prox, y + inertia * x + rho * at.pull(states), x);
        });
        network.exchange(&[states]);
        network.update(|at| {
            let [x, y] = at.get([states, duals]);
            y.set(y + gain * rho * at.pull(states));
            if FLAW == NORMALISED {
                y.set(y * at.norm(x));
            }
        });
    })
}

fn method<const FLAW: u8>() -> Method {
    const PARAMETERS: [Parameter; 1] = [Parameter::positive("rho", "1", "")];
    Method::new("outside", "", outside::<FLAW>).needing(&[Need::Prox]).with_parameters(&PARAMETERS)
}

#[test]
fn broken_steps_are_not_certified() {
    let verdict = |method| Question::new(method, Scope::every_graph()).answer().unwrap().verdict;
    assert_eq!(verdict(method::<SOUND>()), Verdict::Certified);
    assert_eq!(verdict(method::<FLIPPED_SIGN>()), Verdict::Refuted);
    assert_eq!(verdict(method::<WEIGHT_WITHOUT_DEGREE>()), Verdict::Refuted);
    assert_eq!(verdict(method::<LATE_CHANGE>()), Verdict::Unsupported);
    assert_eq!(verdict(method::<BRIEF_CHANGE>()), Verdict::Unsupported);
    assert_eq!(verdict(method::<MANY_AGENTS>()), Verdict::Unsupported);
    assert_eq!(verdict(method::<MANY_COORDINATES>()), Verdict::Unsupported);
    assert_ne!(verdict(method::<NORMALISED>()), Verdict::Certified);
    assert_eq!(verdict(method::<LONGER_DUAL_STEP>()), Verdict::Certified);
}

#[test]
fn a_saved_certificate_fails_once_an_entry_or_the_step_changes() {
    let registry = |method| Registry::default().with(method);
    for scope in [Scope::every_graph(), figure_1()] {
        let answer = Question::new(method::<SOUND>(), scope).answer().unwrap();
        let saved = answer.certificate.unwrap().to_json();
        let verified = verify(&saved, &registry(method::<SOUND>())).unwrap();
        assert_eq!((verified.verdict, verified.rate), (Verdict::Certified, answer.rate));

        let reason = verify(&saved, &registry(method::<LONGER_DUAL_STEP>())).unwrap().reason;
        assert!(reason.unwrap().contains("step is not the one in the file"));
        for (place, entry, cause) in [
            ("/systems/0/form/0/0", "1000", "does not always fall"),
            ("/systems/0/form/0/0", "-1", "is not positive"),
            ("/systems/0/form/0/0", "1/0", "not a rational"),
            ("/rate", "1/2", ""),
            ("/parameters/rho", "2", "step is not the one"),
        ] {
            let mut file: serde_json::Value = serde_json::from_str(&saved).unwrap();
            *file.pointer_mut(place).unwrap() = entry.into();
            let reason =
                verify(&file.to_string(), &registry(method::<SOUND>())).unwrap().reason.unwrap();
            assert!(
                reason.contains(cause) && !reason.contains("since the file"),
                "{place}: {reason}"
            );
        }
    }
}
