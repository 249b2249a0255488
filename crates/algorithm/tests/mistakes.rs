//! What a user's own cost or method gets told when it goes wrong.

use padmm_algorithm::PARALLEL_ADMM;
use padmm_core::{
    Cost, Graph, Method, OracleError, Problem, Settings, Setup, Solver, Status, Step, Stop,
};

/// Its prox fails once it is asked about a point above `limit`.
struct Fragile {
    limit: f64,
}

impl Cost for Fragile {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - 10.0).powi(2) / 2.0
    }

    fn try_prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), OracleError> {
        if v[0] > self.limit {
            return Err(std::io::Error::other("the table ends here").into());
        }
        x[0] = (10.0 + weight * v[0]) / (1.0 + weight);
        Ok(())
    }
}

fn pair(limits: [f64; 2]) -> Problem {
    let graph = Graph::from_edges(2, &[(0, 1)]).unwrap();
    Problem::new(graph, 1, limits.map(|limit| Fragile { limit }).into()).unwrap()
}

#[test]
fn a_failed_cost_is_an_error_with_its_cause() {
    let run = |limits: [f64; 2]| {
        let problem = pair(limits);
        let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &Settings::default()).unwrap();
        solver.try_run(Stop::default_for(&problem))
    };
    assert_eq!(run([1e9, 1e9]).unwrap(), Status::Converged);
    let failure = run([1e9, 8.0]).unwrap_err();
    assert!(failure.agent == 1 && failure.iteration > 1, "{failure}");
    assert_eq!(
        failure.source.downcast_ref::<std::io::Error>().unwrap().to_string(),
        "the table ends here"
    );
}

/// Its prox is NaN above `limit`.
struct Overflowing(Fragile);

impl Cost for Overflowing {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn try_prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), OracleError> {
        if self.0.try_prox(v, weight, x).is_err() {
            x.fill(f64::NAN);
        }
        Ok(())
    }
}

#[test]
fn a_prox_that_gives_no_number_ends_the_run_at_once_and_keeps_the_states() {
    let graph = Graph::from_edges(3, &[(0, 1), (1, 2)]).unwrap();
    let costs = [1e9, 1e9, 8.0].map(|limit| Overflowing(Fragile { limit }));
    let problem = Problem::new(graph, 1, costs.into()).unwrap();
    let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &Settings::default()).unwrap();
    assert_eq!(solver.try_run(Stop::new(1000, 0.0)).unwrap(), Status::NumericalError);
    assert_eq!(solver.failed_agent(), Some(2));
    assert!(solver.states().iter().all(|x| (1.0..20.0).contains(x)), "{:?}", solver.states());
    assert_eq!(solver.take_failure().unwrap().iteration, solver.iteration());
}

#[test]
#[should_panic(expected = "link")]
fn two_agents_and_their_two_links_do_not_mix() {
    fn mixing(setup: &mut Setup<'_, '_>) -> Step {
        let variables = [setup.state(), setup.link_variable("z")];
        Box::new(move |network| {
            network.update(|at| {
                let [x, z] = at.get(variables);
                x.set(x + z);
            });
        })
    }
    let problem = pair([1e9; 2]);
    Solver::new(&problem, &Method::new("mixing", "", mixing), &Settings::default()).unwrap().step();
}
