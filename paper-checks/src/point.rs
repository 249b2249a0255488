//! Stating a Lyapunov function or a rate bound for any method.

use nalgebra::DMatrix;
use padmm_core::{Method, Solver};

use crate::case::Instance;
use crate::claim::{Claim, Finding};

/// Iterations observed in each case.
pub(crate) const ITERATIONS: u64 = 25;

/// A moment in a run. Vectors are matrices with a row per agent, or per edge, and `d` columns.
pub struct Point<'a> {
    instance: &'a Instance,
    solver: &'a Solver<'a>,
    average: &'a DMatrix<f64>,
}

impl Point<'_> {
    /// The iterations taken.
    pub fn iteration(&self) -> u64 {
        self.solver.iteration()
    }

    /// The states.
    pub fn x(&self) -> DMatrix<f64> {
        self.instance.rows_of(self.solver.states())
    }

    /// The average of `x¹ … xᵏ`, or `x⁰` at the start.
    pub fn average(&self) -> &DMatrix<f64> {
        self.average
    }

    /// A variable, by the name that the method gave it.
    ///
    /// # Panics
    /// If there is none.
    pub fn variable(&self, name: &str) -> DMatrix<f64> {
        let values = self
            .solver
            .variable(name)
            .unwrap_or_else(|| panic!("the method has no variable `{name}`"));
        self.instance.rows_of(&values)
    }

    /// A numeric parameter. Cases vary `rho`, `eps1` and `eps2`; others keep their defaults.
    ///
    /// # Panics
    /// If there is none.
    pub fn parameter(&self, name: &str) -> f64 {
        let found = self.solver.parameters().iter().find(|(known, _)| *known == name);
        found
            .and_then(|(_, value)| value.number())
            .unwrap_or_else(|| panic!("the method has no number `{name}`"))
    }

    /// The edge–node incidence matrix `A`.
    pub fn incidence(&self) -> &DMatrix<f64> {
        &self.instance.incidence
    }

    /// A minimiser, once per agent.
    pub fn x_star(&self) -> &DMatrix<f64> {
        &self.instance.x_star
    }

    /// Duals with `Aᵀλ* ∈ ∂F(x*)`.
    pub fn lambda_star(&self) -> &DMatrix<f64> {
        &self.instance.lambda_star
    }

    /// `Σ f_i(x_i) − F*`.
    pub fn objective_gap(&self, x: &DMatrix<f64>) -> f64 {
        self.instance.objective(x) - self.instance.f_star
    }
}

/// Calls `measure` at the start and after each iteration. Each result comes with its tolerance.
fn follow<T>(
    instance: &Instance,
    method: &Method,
    measure: impl Fn(&Point<'_>) -> T,
) -> Option<Vec<(T, f64)>> {
    let mut solver = instance.solver(method, &instance.values(), false)?;
    let (mut average, mut largest) = (instance.start.0.clone(), instance.start.0.amax());
    let observe = |k| {
        if k > 0 {
            solver.step();
            let x = instance.rows_of(solver.states());
            largest = largest.max(x.amax());
            average += (x - &average) / k as f64;
        }
        // Duals cannot be seen in general, but start where the case says and move by ρ times a state.
        let tolerance =
            instance.tolerance(largest, instance.start.1.amax() + instance.rho * largest);
        (measure(&Point { instance, solver: &solver, average: &average }), tolerance)
    };
    Some((0..=ITERATIONS).map(observe).collect())
}

impl Claim {
    /// The claim that `function` never rises along a run of `method`.
    pub fn lyapunov(
        id: &str,
        statement: &str,
        method: Method,
        function: impl Fn(&Point<'_>) -> f64 + Sync + 'static,
    ) -> Self {
        let judge = move |instance: &Instance| {
            let mut finding = Finding::default();
            for (k, pair) in (1..).zip(follow(instance, &method, &function)?.windows(2)) {
                finding.at_most(pair[1].0, pair[0].0, pair[1].1, k);
            }
            Some(finding)
        };
        Self::new(id, statement, Box::new(judge))
    }

    /// The claim that after `k ≥ 1` iterations of `method`, `error` is at most `constant`, taken at
    /// the start, times `decay(k)`.
    pub fn rate_bound(
        id: &str,
        statement: &str,
        method: Method,
        error: impl Fn(&Point<'_>) -> f64 + Sync + 'static,
        constant: impl Fn(&Point<'_>) -> f64 + Sync + 'static,
        decay: fn(u64) -> f64,
    ) -> Self {
        let judge = move |instance: &Instance| {
            let measure = |point: &Point<'_>| {
                if point.iteration() == 0 { constant(point) } else { error(point) }
            };
            let (series, mut finding) = (follow(instance, &method, measure)?, Finding::default());
            for (k, &(error, tolerance)) in (1..).zip(&series[1..]) {
                finding.at_most(error, series[0].0 * decay(k), tolerance, k);
            }
            Some(finding)
        };
        Self::new(id, statement, Box::new(judge))
    }
}
