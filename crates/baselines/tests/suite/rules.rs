//! Each method against its published recursion, written with dense matrices.

use nalgebra::{DMatrix, DVector};
use padmm_core::{Dataset, Loss, Matrix, Objective, Problem, Settings, Stop};

use crate::{distance, graph, problem, solver};

type Vector = DVector<f64>;

const N: usize = 7;
const STEP: f64 = 0.2;
const RHO: f64 = 0.7;

/// `f_i = (h_i/2)(x − t_i)² + l1|x|` on an irregular graph.
struct Dense {
    problem: Problem,
    h: Vector,
    t: Vector,
    l1: f64,
    adjacency: DMatrix<f64>,
    w: DMatrix<f64>,
    start: Vector,
}

impl Dense {
    fn new(l1: f64) -> Self {
        let graph = graph("erdos-renyi:7:0.4");
        let (h, t) = (
            Vector::from_fn(N, |i, _| 1.0 + (i % 3) as f64 / 2.0),
            Vector::from_fn(N, |i, _| (i as f64).cos()),
        );
        let degree = |i| graph.neighbours(i).len();
        let adjacency =
            DMatrix::from_fn(N, N, |i, j| f64::from(graph.neighbours(i).contains(&(j as u32))));
        let off = DMatrix::from_fn(N, N, |i, j| {
            adjacency[(i, j)] / (1 + degree(i).max(degree(j))) as f64
        });
        let w = &off + DMatrix::from_diagonal(&off.column_sum().map(|sum| 1.0 - sum));
        let a = h.map(|h| (N as f64 * h).sqrt());
        let data = Dataset::new(
            Matrix::from_rows(a.iter().map(|&a| [a])),
            a.component_mul(&t).as_slice().to_vec(),
        );
        let objective = Objective::new(Loss::LeastSquares, l1 * N as f64, 0.0).unwrap();
        let problem =
            Problem::from_data(graph, data.unwrap(), &[0, 1, 2, 3, 4, 5, 6], objective).unwrap();
        Self {
            problem,
            h,
            t,
            l1,
            adjacency,
            w,
            start: Vector::from_fn(N, |i, _| (3.0 * i as f64).sin()),
        }
    }

    fn g(&self, x: &Vector) -> Vector {
        self.h.component_mul(&(x - &self.t))
    }

    fn shrink(&self, z: &Vector) -> Vector {
        z.map(|z| z.signum() * (z.abs() - STEP * self.l1).max(0.0))
    }

    fn lazy(&self, x: &Vector) -> Vector {
        (x + &self.w * x) / 2.0
    }

    /// `rule` takes the iteration from 1 and the state, and returns the next state.
    fn expect(
        &self,
        method: &str,
        (name, value): (&str, f64),
        mut rule: impl FnMut(u32, &Vector) -> Vector,
    ) {
        let settings = Settings::default().set(name, value).start(self.start.as_slice().to_vec());
        let (mut solver, mut x) = (solver(&self.problem, method, &settings), self.start.clone());
        for k in 1..=25 {
            solver.step();
            x = rule(k, &x);
            assert!(distance(solver.states(), x.as_slice()) < 1e-12, "{method} at iteration {k}");
        }
    }
}

#[test]
fn gradient_methods_follow_their_recursions() {
    for p in [Dense::new(0.0), Dense::new(0.1)] {
        let step = ("step", STEP);
        p.expect("dsm", step, |k, x| {
            let slope = p.g(x) + x.map(|x| if x == 0.0 { 0.0 } else { p.l1 * x.signum() });
            &p.w * x - STEP / f64::from(k).sqrt() * slope
        });
        let (mut z, mut old) = (p.start.clone(), p.start.clone());
        p.expect("extra", step, |k, x| {
            let correction =
                if k == 1 { Vector::zeros(N) } else { &z - p.lazy(&old) + STEP * p.g(&old) };
            (z, old) = (&p.w * x - STEP * p.g(x) + correction, x.clone());
            p.shrink(&z)
        });
        p.expect("nids", step, |k, x| {
            let later = &z - x + p.lazy(&(2.0 * x - &old - STEP * (p.g(x) - p.g(&old))));
            (z, old) = (if k == 1 { x - STEP * p.g(x) } else { later }, x.clone());
            p.shrink(&z)
        });
    }
    let p = Dense::new(0.0);
    let mut s = p.g(&p.start);
    p.expect("diging", ("step", STEP), |_, x| {
        let next = &p.w * x - STEP * &s;
        s = &p.w * &s + p.g(&next) - p.g(x);
        next
    });
}

#[test]
fn opapc_follows_its_recursion() {
    let p = Dense::new(0.0);
    let laplacian = DMatrix::from_diagonal(&p.adjacency.column_sum()) - &p.adjacency;
    let mut values: Vec<f64> = laplacian.symmetric_eigenvalues().iter().copied().collect();
    values.sort_by(f64::total_cmp);
    let (chi, mu, l) = (values[N - 1] / values[1], p.h.min(), p.h.max());
    let (rounds, c) = (chi.sqrt() as i32, (chi + 1.0) / (chi - 1.0));
    assert!(rounds >= 2);
    let q = ((chi.sqrt() - 1.0) / (chi.sqrt() + 1.0)).powi(rounds);
    let identity = DMatrix::identity(N, N);
    let inner = c * (&identity - 2.0 * chi / ((1.0 + chi) * values[N - 1]) * laplacian);
    let (_, chebyshev) = (1..rounds)
        .fold((identity.clone(), inner.clone()), |(a, b), _| (b.clone(), 2.0 * &inner * b - a));
    let gossip = identity - chebyshev / (f64::from(rounds) * c.acosh()).cosh();
    let tau = ((1.0 + q) / (2.0 * (l / mu).sqrt() * (1.0 - q))).min(1.0);
    let eta = 1.0 / (4.0 * tau * l);
    let (mut x_f, mut y) = (p.start.clone(), Vector::zeros(N));
    p.expect("opapc", ("step", eta), |_, x| {
        let x_g = tau * x + (1.0 - tau) * &x_f;
        let s = |y: &Vector| (x - eta * (p.g(&x_g) - mu * &x_g + y)) / (1.0 + eta * mu);
        y += (1.0 + q * q) / (eta * (1.0 + q).powi(2)) * &gossip * s(&y);
        x_f = &x_g + 2.0 * tau / (2.0 - tau) * (s(&y) - x);
        s(&y)
    });
}

#[test]
fn admm_variants_follow_their_recursions() {
    let (p, rho) = (Dense::new(0.0), ("rho", RHO));
    let degrees = p.adjacency.column_sum();
    let minimise = |i: usize, c: f64, b: f64| (p.h[i] * p.t[i] + b) / (p.h[i] + c);
    let differences =
        |x: &Vector| DMatrix::from_fn(N, N, |i, j| p.adjacency[(i, j)] * (x[i] - x[j]));
    // Duals are kept antisymmetric, so that a row sum is an entry of Aᵀλ.
    let mut lambda = DMatrix::zeros(N, N);
    p.expect("sequential-admm", rho, |_, x| {
        let mut x = x.clone();
        (0..N).for_each(|i| {
            x[i] = minimise(i, RHO * degrees[i], lambda.row(i).sum() + RHO * (&p.adjacency * &x)[i])
        });
        lambda -= RHO * differences(&x);
        x
    });
    lambda.fill(0.0);
    p.expect("pjadmm", rho, |_, x| {
        let b = lambda.column_sum() + x + RHO * &p.adjacency * x;
        let x = Vector::from_fn(N, |i, _| minimise(i, 1.0 + RHO * degrees[i], b[i]));
        lambda -= RHO * differences(&x);
        x
    });
    let mut alpha = Vector::zeros(N);
    p.expect("decentralized-admm", rho, |_, x| {
        let b = RHO * (degrees.component_mul(x) + &p.adjacency * x) - &alpha;
        let x = Vector::from_fn(N, |i, _| minimise(i, 2.0 * RHO * degrees[i], b[i]));
        alpha += RHO * differences(&x).column_sum();
        x
    });
    let mut z = RHO * DMatrix::from_diagonal(&p.start) * &p.adjacency;
    p.expect("relaxed-admm", rho, |_, _| {
        let x = Vector::from_fn(N, |i, _| minimise(i, RHO * degrees[i], z.row(i).sum()));
        z = 0.1 * &z
            + 0.9 * (2.0 * RHO * &p.adjacency * DMatrix::from_diagonal(&x) - z.transpose());
        x
    });
}

#[test]
fn safe_pjadmm_is_decentralized_admm() {
    let problem = problem(graph("erdos-renyi:9:0.4"), 3, Loss::Logistic, 0.01, 0.01);
    let mut safe = solver(&problem, "pjadmm", &Settings::default().set("tau", "safe"));
    let mut decentralized = solver(&problem, "decentralized-admm", &Settings::default());
    for _ in 0..100 {
        safe.step();
        decentralized.step();
        assert!(distance(safe.states(), decentralized.states()) < 1e-12);
    }
}

#[test]
fn rounds_bytes_and_calls_are_counted() {
    let problem = problem(graph("path:5"), 3, Loss::LeastSquares, 0.0, 0.1);
    let one_way = 4 * 3 * 8;
    for (method, form, expected) in [
        ("parallel-admm", Some("node"), [10, 20 * one_way, 50, 0]),
        ("parallel-admm", Some("edge"), [10, 30 * one_way, 50, 0]),
        ("sequential-admm", None, [50, 20 * one_way, 50, 0]),
        ("nids", None, [9, 18 * one_way, 0, 50]),
        ("diging", None, [10, 40 * one_way, 0, 50]),
        ("opapc", None, [30, 60 * one_way, 0, 50]),
    ] {
        let mut solver = solver(
            &problem,
            method,
            &form.into_iter().fold(Settings::default(), |s, form| s.set("form", form)),
        );
        solver.run(Stop::new(10, 1e-30));
        let counts = solver.counts();
        assert_eq!(
            [counts.rounds, counts.bytes, counts.prox_calls, counts.gradient_calls],
            expected,
            "{method}"
        );
    }
}
