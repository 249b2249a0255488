use padmm_baselines::{conformance, registry};
use padmm_core::{Loss, Method, Need, Settings, Setup, Status, Step, Stop};

use crate::{graph, problem, solver};

#[test]
fn every_method_conforms() {
    let failures: Vec<_> =
        registry().methods().iter().filter_map(|method| conformance::check(method).err()).collect();
    assert_eq!(failures, []);
}

#[test]
fn the_suite_catches_a_method_that_stops_short_of_the_optimum() {
    fn fixed_step_gradient(setup: &mut Setup<'_, '_>) -> Step {
        let (states, step) = (setup.state(), 0.2 / setup.problem().smoothness());
        Box::new(move |network| {
            network.update(|at| {
                let [x] = at.get([states]);
                x.set(x + at.weighted_pull(states) - step * at.gradient(x));
            });
            network.exchange(&[states]);
        })
    }
    let method = Method::new("dgd", "", fixed_step_gradient).needing(&[Need::Gradient, Need::NoL1]);
    assert!(conformance::check(&method).unwrap_err().to_string().contains("misses the optimum"));
}

#[test]
fn exact_methods_reach_the_reference_on_every_cost_they_accept() {
    for &loss in Loss::ALL {
        for (l1, l2) in [(0.0, 0.0), (0.01, 0.0), (0.0, 0.01), (0.01, 0.01)] {
            let problem = problem(graph("erdos-renyi:8:0.4"), 3, loss, l1, l2);
            let best = padmm_reference::solve(&problem).unwrap().objective;
            for method in registry()
                .methods()
                .iter()
                .filter(|m| m.is_exact() && m.check_problem(&problem).is_ok())
            {
                let mut solver = solver(&problem, method.name(), &Settings::default());
                let status = solver.run(Stop::default_for(&problem));
                let gap = (problem.objective(&solver.consensus().mean) / best - 1.0).abs();
                let allowed = if loss.is_smooth() { 1e-8 } else { 1e-4 };
                assert!(
                    gap < allowed && status != Status::Diverged,
                    "{} {loss} {l1} {l2}: {gap:e}",
                    method.name()
                );
            }
        }
    }
}

#[test]
fn a_refusal_names_the_methods_that_would_work() {
    let (registry, problem) = (registry(), problem(graph("ring:4"), 2, Loss::Hinge, 0.0, 0.0));
    let message =
        registry.check(registry.find("extra").unwrap(), &problem).unwrap_err().to_string();
    assert!(
        message.contains("a smooth loss")
            && message.contains("parallel-admm")
            && !message.contains("nids"),
        "{message}"
    );
}

#[test]
fn opapc_iterations_grow_as_the_root_of_the_condition_number() {
    // With more columns than rows in all, the least curvature is the regularizer's.
    let points = [1e-3, 1e-4, 1e-5, 1e-6].map(|l2| {
        let problem = problem(graph("ring:6"), 40, Loss::LeastSquares, 0.0, l2);
        let best = padmm_reference::solve(&problem).unwrap();
        let mut solver = solver(&problem, "opapc", &Settings::default().start(vec![1.0; 240]));
        while best.relative_error(solver.states()).unwrap() > 1e-6 {
            solver.step();
            assert!(solver.iteration() < 200_000);
        }
        ((problem.smoothness() / problem.strong_convexity()).ln(), (solver.iteration() as f64).ln())
    });
    for pair in points.windows(2) {
        let exponent = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
        assert!((0.45..0.55).contains(&exponent), "{exponent}");
    }
}

#[test]
fn the_printed_sign_of_pjadmm_diverges() {
    let problem = problem(graph("ring:5"), 1, Loss::LeastSquares, 0.0, 0.0);
    let mut solver =
        solver(&problem, "pjadmm", &Settings::default().set("sign", "printed").set("rho", 1.0));
    assert_eq!(solver.run(Stop::new(10_000, 0.0)), Status::Diverged);
}
