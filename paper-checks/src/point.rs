//! Stating a Lyapunov function or a rate bound for any method.

use nalgebra::DMatrix;
use padmm_core::{Method, Settings, Solver};

use crate::case::Instance;
use crate::claim::{Claim, Finding};
use crate::hypotheses::Hypotheses;

/// Iterations observed in each case.
pub(crate) const ITERATIONS: u64 = 25;
/// A claim's function may be off by this share of its size.
const ROUNDING: f64 = 1e-11;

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

    /// A numeric parameter. It has its default, unless the claim [sets](Claim::setting) or
    /// [varies](Claim::varying) it.
    ///
    /// # Panics
    /// If there is none.
    pub fn parameter(&self, name: &str) -> f64 {
        number(self.solver, name)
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

    /// `Σ f_i(x_i) − F*`, whether or not `x` meets any constraints.
    pub fn objective_gap(&self, x: &DMatrix<f64>) -> f64 {
        self.instance.objective(x) - self.instance.f_star
    }
}

fn number(solver: &Solver<'_>, name: &str) -> f64 {
    let found = solver.parameters().iter().find(|(known, _)| *known == name);
    found
        .and_then(|(_, value)| value.number())
        .unwrap_or_else(|| panic!("the method has no number `{name}`"))
}

/// What a measure gave along a run.
struct Series {
    /// At the start, and after each iteration.
    values: Vec<f64>,
    /// An empty record of the run.
    finding: Finding,
    /// The error that a value may have besides its own rounding.
    noise: f64,
}

impl Series {
    fn require(&mut self, left: f64, right: f64, k: u64) {
        let size = if right.is_finite() { right.abs() } else { 0.0 };
        self.finding.at_most(left, right, self.noise + ROUNDING * size, k);
    }
}

/// `size` is the claim's own scale at a point, so that multiplying a claim changes no verdict. It
/// is taken a fixed way off the optimum, since along the run every value may be rounding.
///
/// # Panics
/// If the claim names a parameter that the method lacks, or a value that it refuses.
fn follow(
    instance: &Instance,
    method: &Method,
    hypotheses: &Hypotheses,
    measure: impl Fn(&Point<'_>) -> f64,
    size: impl Fn(&Point<'_>) -> f64,
) -> Option<Series> {
    let mut settings = Settings::default();
    // Duals can be seen only where they are kept on edges.
    if method.check_value("form", &"edge".into()).is_ok() {
        settings = settings.set("form", "edge");
    }
    for (name, value) in hypotheses.values(instance) {
        method.check_value(name, &value).unwrap_or_else(|error| panic!("{error}"));
        settings = settings.set(name, value);
    }
    let (mut solver, run) = instance.solver_at(method, settings.clone(), Some(&instance.start))?;
    if !hypotheses
        .conditions
        .iter()
        .all(|holds| holds(&instance.problem, &|name| number(&solver, name)))
    {
        return None;
    }
    let radius = 1.0 + instance.x_star.amax();
    let displaced = |at: &DMatrix<f64>| {
        at.map_with_location(|i, j, entry| entry + radius * ((1 + 3 * i + j) as f64).sin())
    };
    let distant = (displaced(&instance.x_star), displaced(&instance.lambda_star));
    let (other, _) = instance.solver_at(method, settings, Some(&distant))?;
    let size = size(&Point { instance, solver: &other, average: &distant.0 });
    let noise = (ROUNDING + instance.reference_residual * instance.data_size) * size;

    let mut average = instance.start.0.clone();
    let mut values = vec![measure(&Point { instance, solver: &solver, average: &average })];
    for k in 1..=ITERATIONS {
        solver.step();
        average += (instance.rows_of(solver.states()) - &average) / k as f64;
        values.push(measure(&Point { instance, solver: &solver, average: &average }));
    }
    Some(Series { values, finding: Finding::of(run), noise })
}

impl Claim {
    /// The claim that `function` never rises along a run of `method`.
    pub fn lyapunov(
        id: &str,
        statement: &str,
        method: Method,
        function: impl Fn(&Point<'_>) -> f64 + Sync + 'static,
    ) -> Self {
        let judge = move |instance: &Instance, hypotheses: &Hypotheses| {
            let mut series =
                follow(instance, &method, hypotheses, &function, |point| function(point).abs())?;
            for k in 1..series.values.len() {
                series.require(series.values[k], series.values[k - 1], k as u64);
            }
            Some(series.finding)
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
        let judge = move |instance: &Instance, hypotheses: &Hypotheses| {
            let measure = |point: &Point<'_>| {
                if point.iteration() == 0 { constant(point) } else { error(point) }
            };
            let size = |point: &Point<'_>| error(point).abs() + (constant(point) * decay(1)).abs();
            let mut series = follow(instance, &method, hypotheses, measure, size)?;
            for k in 1..series.values.len() {
                series.require(series.values[k], series.values[0] * decay(k as u64), k as u64);
            }
            Some(series.finding)
        };
        Self::new(id, statement, Box::new(judge))
    }
}
