use padmm_core::{Faults, Loss, Settings, Status, Stop};

use crate::{distance, graph, problem, solver};

fn losing(drop: f64) -> Settings {
    let mut faults = Faults::default();
    faults.drop = drop;
    Settings::default().faults(faults)
}

#[test]
fn under_loss_only_methods_at_the_optimum_are_called_converged() {
    let problem = problem(graph("erdos-renyi:9:0.4"), 1, Loss::LeastSquares, 0.0, 0.0);
    let best = padmm_reference::solve(&problem).unwrap();
    let mut converged = Vec::new();
    for method in padmm_baselines::registry().methods() {
        let mut solver = solver(&problem, method.name(), &losing(0.3));
        let status = solver.run(Stop::new(20_000, 1e-9));
        assert_eq!(
            status == Status::Converged,
            best.relative_error(solver.states()).unwrap() < 1e-6,
            "{}",
            method.name()
        );
        converged.extend((status == Status::Converged).then_some(method.name()));
    }
    assert_eq!(converged, ["parallel-admm", "relaxed-admm"]);
}

#[test]
fn links_that_never_fail_change_nothing() {
    for d in [1, 3] {
        let problem = problem(graph("erdos-renyi:9:0.4"), d, Loss::LeastSquares, 0.0, 0.1);
        for method in padmm_baselines::registry().methods() {
            let [perfect, simulated] = [0.0, 1e-300].map(|drop| {
                let mut solver = solver(&problem, method.name(), &losing(drop));
                solver.run(Stop::new(20, 0.0));
                solver.states().to_vec()
            });
            assert!(distance(&perfect, &simulated) < 1e-13, "{}", method.name());
        }
    }
}
