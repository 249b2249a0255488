//! What the run loop does and does not call convergence.

use padmm_algorithm::PARALLEL_ADMM;
use padmm_core::{
    Cost, Dataset, Graph, Loss, Matrix, Objective, Partition, Problem, Settings, Solver, Status,
    Stop, Topology, Unavailable,
};

fn ring() -> Graph {
    "ring:6".parse::<Topology>().unwrap().generate(0).unwrap()
}

fn problem(loss: Loss, rows: &[[f64; 2]], targets: &[f64]) -> Problem {
    let data = Dataset::new(Matrix::from_rows(rows), targets.to_vec()).unwrap();
    let owners = Partition::Contiguous.owners(targets, 6, 0);
    Problem::from_data(ring(), data, &owners, Objective::new(loss, 0.0, 0.0).unwrap()).unwrap()
}

fn scaled(loss: Loss, features: f64, targets: f64) -> Problem {
    let rows: Vec<_> = (0..20)
        .map(|r| [f64::from(r).sin(), f64::from(3 * r).cos()].map(|a| features * a))
        .collect();
    problem(
        loss,
        &rows,
        &(0..20)
            .map(|r| targets * (f64::from(r % 7) + 9.0 * f64::from(r).sin()))
            .collect::<Vec<_>>(),
    )
}

fn outcome(problem: &Problem, settings: &Settings, budget: u64) -> (Status, u64) {
    let mut solver = Solver::new(problem, &PARALLEL_ADMM, settings).unwrap();
    (solver.run(Stop::new(budget, Stop::default_for(problem).tolerance)), solver.iteration())
}

#[test]
fn rescaling_the_data_does_not_change_the_outcome() {
    for loss in [Loss::LeastSquares, Loss::Absolute] {
        let plain = outcome(&scaled(loss, 1.0, 1.0), &Settings::default(), 100_000);
        assert_eq!(plain.0, Status::Converged);
        for (features, targets) in [(1e6, 1.0), (1.0, 1e-9), (1e-7, 1e8), (1e30, 1e30)] {
            assert_eq!(
                outcome(&scaled(loss, features, targets), &Settings::default(), 100_000),
                plain
            );
        }
    }
}

#[test]
fn agreement_and_tiny_steps_are_not_convergence() {
    for loss in [Loss::LeastSquares, Loss::Absolute] {
        for start in [0.0, 3.0] {
            let settings = Settings::default().set("rho", 1e30).start(vec![start; 12]);
            assert_eq!(outcome(&scaled(loss, 1.0, 1.0), &settings, 500), (Status::Budget, 500));
        }
        assert_eq!(
            outcome(&scaled(loss, 1.0, 1.0), &Settings::default().set("rho", 1e-9), 500).0,
            Status::Budget
        );
    }
}

#[test]
fn degenerate_problems_converge() {
    let zero_optimum = problem(
        Loss::LeastSquares,
        &[[1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]],
        &[1.0, -1.0, 2.0, -2.0],
    );
    let exact_fit =
        problem(Loss::LeastSquares, &[[1.0, 2.0], [3.0, 1.0], [1.0, 1.0]], &[3.0, 4.0, 2.0]);
    let twin_columns = problem(Loss::LeastSquares, &[[1.0, 1.0], [2.0, 2.0]], &[1.0, 5.0]);
    let no_signal = problem(Loss::LeastSquares, &[[0.0, 0.0]], &[0.0]);
    for problem in [zero_optimum, exact_fit, twin_columns, no_signal] {
        assert_eq!(outcome(&problem, &Settings::default(), 100_000).0, Status::Converged);
    }
}

/// `|x − centre|`, whose prox fails once `x` is past `limit`.
struct Distance {
    centre: f64,
    limit: f64,
}

impl Cost for Distance {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - self.centre).abs()
    }

    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        x[0] = v[0] - (v[0] - self.centre).clamp(-1.0 / weight, 1.0 / weight);
        if x[0] > self.limit { Err(Unavailable) } else { Ok(()) }
    }
}

#[test]
fn a_cost_of_ones_own_is_solved_and_its_failure_is_a_numerical_error() {
    for (limit, status) in [(f64::INFINITY, Status::Converged), (3.0, Status::NumericalError)] {
        let costs = [1.0, 2.0, 5.0, 5.0, 9.0, 40.0].map(|centre| Distance { centre, limit });
        let problem = Problem::new(ring(), 1, costs.into()).unwrap();
        let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &Settings::default()).unwrap();
        assert_eq!(solver.run(Stop::default_for(&problem)), status);
        assert_eq!((solver.consensus().mean[0] - 5.0).abs() < 1e-4, status == Status::Converged);
    }
}

#[test]
fn bad_settings_are_refused_with_the_way_out() {
    let problem = scaled(Loss::LeastSquares, 1.0, 1.0);
    for (settings, cause) in [
        (Settings::default().set("rho", 0.0), "rho must be a number > 0 or `auto`"),
        (Settings::default().set("rho", "nan"), "rho must be"),
        (Settings::default().set("eps1", -1.0), "eps1 must be a number > -0.5"),
        (Settings::default().set("roh", 1.0), "choose from rho, eps1, eps2, form"),
        (Settings::default().start(vec![0.0; 3]), "12 finite numbers"),
        (Settings::default().threads(0), "threads must be"),
    ] {
        let message = Solver::new(&problem, &PARALLEL_ADMM, &settings).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// A sum over the coordinates, each given by its derivative, which rises from below 0 to above.
struct Separable {
    gradient: fn(usize, f64, f64) -> f64,
    centre: f64,
}

impl Cost for Separable {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), Unavailable> {
        (0..x.len()).for_each(|j| out[j] = (self.gradient)(j, self.centre, x[j]));
        Ok(())
    }

    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        for j in 0..x.len() {
            x[j] = root(|x| (self.gradient)(j, self.centre, x) + weight * (x - v[j]));
        }
        Ok(())
    }
}

/// By bisection, within `(0, 10⁴)`.
fn root(rising: impl Fn(f64) -> f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| {
        let middle = 0.5 * (low + high);
        if rising(middle) > 0.0 { [low, middle] } else { [middle, high] }
    };
    (0..70).fold([0.0, 1e4], halve)[1]
}

#[test]
fn own_costs_converge_only_at_their_optimum_however_steep_they_are_at_zero() {
    type Gradient = fn(usize, f64, f64) -> f64;
    let cases: [(Gradient, f64, Status); 4] = [
        (|_, c, x| 1.0 - c / x, 1.0, Status::Converged),
        (|_, c, x| 1.0 - (c - x).exp(), 20.0, Status::Converged),
        (|_, c, x| 4.0 * (x - c).powi(3), 1000.0, Status::Converged),
        (|j, c, x| [1.0, 1e-7][j] * (x - c), 1.0, Status::Budget),
    ];
    for (gradient, first, status) in cases {
        let centres = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|step| first + step);
        let costs = centres.map(|centre| Separable { gradient, centre });
        let problem = Problem::new(ring(), 2, costs.into()).unwrap();
        let settings = Settings::default().start(vec![first; 12]);
        let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &settings).unwrap();
        assert_eq!(solver.run(Stop::new(5000, 1e-6)), status, "from {first}");
        let optimum = root(|x| centres.iter().map(|&centre| gradient(1, centre, x)).sum());
        let error = (solver.consensus().mean[1] / optimum - 1.0).abs();
        assert_eq!(error < 1e-5, status == Status::Converged, "from {first}: {error}");
    }
}
