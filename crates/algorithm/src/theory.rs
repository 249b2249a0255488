//! The Lyapunov functions and ergodic bounds of Algorithm 2.

use padmm_core::{ConjugateGradients, Graph, Precondition, Restart, Solver, Switch};

/// The quantities in the theory of one run, measured from a saddle point `(x*, λ*)`.
///
/// Each function takes the edge form's states and duals. One that is shorter than the graph needs
/// causes a panic.
#[derive(Debug, Clone, Copy)]
pub struct Theory<'a> {
    graph: &'a Graph,
    rho: f64,
    eps: [f64; 2],
    x_star: &'a [f64],
    lambda_star: &'a [f64],
}

/// The constants of the `O(1/s)` bounds on the average `x̄ˢ` of `x¹ … xˢ`. Divide each by `s`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ErgodicBounds {
    /// Bounds `F(x̄ˢ) − F*`.
    pub above: f64,
    /// Bounds `F* − F(x̄ˢ)`.
    pub below: f64,
    /// Bounds `‖Ax̄ˢ‖`.
    pub infeasibility: f64,
}

/// One coordinate of one edge `(i, j)`.
struct Edge {
    /// `x_i − x*`.
    a: f64,
    /// `x_j − x*`.
    b: f64,
    x_j: f64,
    lambda: f64,
    lambda_star: f64,
}

impl<'a> Theory<'a> {
    /// The theory of a solver's run. `None` unless it has Algorithm 2's parameters, runs as
    /// published, and the saddle point has the problem's shape.
    pub fn of(solver: &Solver<'a>, x_star: &'a [f64], lambda_star: &'a [f64]) -> Option<Self> {
        let number =
            |name| solver.parameters().iter().find(|(known, _)| *known == name)?.1.number();
        let (graph, d) = (solver.problem().graph(), solver.problem().dimension());
        let (rho, eps) = (number("rho")?, [number("eps1")?, number("eps2")?]);
        let fits = x_star.len() == d && lambda_star.len() == d * graph.edge_count();
        let is_plain = solver.precondition() == Precondition::None
            && solver.restart() == Restart::Off
            && [solver.inexact(), solver.anderson()] == [Switch::Off; 2];
        (fits && is_plain).then_some(Self { graph, rho, eps, x_star, lambda_star })
    }

    /// `V` as the paper prints it. It can rise.
    pub fn printed_lyapunov(&self, x: &[f64], lambda: &[f64]) -> f64 {
        let (rho, [eps1, eps2]) = (self.rho, self.eps);
        self.sum(x, lambda, |e| {
            (e.lambda - e.lambda_star + e.x_j).powi(2) / (2.0 * rho)
                + rho * ((2.0 + eps1) * e.b * e.b + eps2 * e.a * e.a)
        })
    }

    /// The corrected function `U(λ*)`, which never rises.
    pub fn lyapunov(&self, x: &[f64], lambda: &[f64]) -> f64 {
        self.sum(x, lambda, |e| self.share(e, e.lambda_star))
    }

    /// The bounds for a run that starts here.
    pub fn ergodic_bounds(&self, x: &[f64], lambda: &[f64]) -> ErgodicBounds {
        let rho = self.rho;
        let offset = self.sum(x, lambda, |e| (e.lambda - e.lambda_star + rho * e.b).powi(2)).sqrt();
        let radius = offset + (2.0 * rho * self.lyapunov(x, lambda)).sqrt();
        let dual_norm = self.sum(x, lambda, |e| e.lambda_star.powi(2)).sqrt();
        let above = self.sum(x, lambda, |e| self.share(e, 0.0));
        ErgodicBounds { above, below: dual_norm * radius / rho, infeasibility: radius / rho }
    }

    /// The `λ*` that a run from here approaches, if its `x*` and subgradients are unique.
    ///
    /// On a graph with cycles, `λ*` is unique only up to a flow around them. An iteration changes
    /// `λ − ρEx` by a multiple of `Ax`, which has no such flow, so the start decides it.
    pub fn approached_duals(&self, x: &[f64], lambda: &[f64]) -> Vec<f64> {
        let d = self.x_star.len();
        let mut duals = self.lambda_star.to_vec();
        for (k, x_star) in self.x_star.iter().enumerate() {
            let offset = |(edge, (_, j)): (usize, (usize, usize))| {
                lambda[edge * d + k] - duals[edge * d + k] + self.rho * (x[j * d + k] - x_star)
            };
            let flow =
                circulation(self.graph, self.graph.edges().enumerate().map(offset).collect());
            duals.iter_mut().skip(k).step_by(d).zip(flow).for_each(|(dual, flow)| *dual += flow);
        }
        duals
    }

    /// An edge's share of `U(anchor)`.
    fn share(&self, e: &Edge, anchor: f64) -> f64 {
        let (rho, [eps1, eps2]) = (self.rho, self.eps);
        (e.lambda - anchor + rho * e.b).powi(2) / (2.0 * rho)
            + rho * (0.5 * (e.a + e.b).powi(2) + eps1 * e.b * e.b + eps2 * e.a * e.a)
    }

    fn sum(&self, x: &[f64], lambda: &[f64], term: impl Fn(&Edge) -> f64) -> f64 {
        let (d, mut total) = (self.x_star.len(), 0.0);
        for (edge, (i, j)) in self.graph.edges().enumerate() {
            for (k, x_star) in self.x_star.iter().enumerate() {
                let (x_i, x_j) = (x[i * d + k], x[j * d + k]);
                let (lambda, lambda_star) = (lambda[edge * d + k], self.lambda_star[edge * d + k]);
                total += term(&Edge { a: x_i - x_star, b: x_j - x_star, x_j, lambda, lambda_star });
            }
        }
        total
    }
}

/// The part of a flow on the edges that goes around cycles. Conjugate gradients on the Laplacian
/// take away the rest, which is a difference of potentials.
fn circulation(graph: &Graph, flow: Vec<f64>) -> Vec<f64> {
    let outflow = |flow: &[f64]| {
        let mut outflow = vec![0.0; graph.agents()];
        for ((i, j), flow) in graph.edges().zip(flow) {
            outflow[i] += flow;
            outflow[j] -= flow;
        }
        outflow
    };
    let differences = |u: &[f64]| Vec::from_iter(graph.edges().map(|(i, j)| u[i] - u[j]));
    let enough = 1e-28 * flow.iter().map(|flow| flow * flow).sum::<f64>();
    let mut potentials = ConjugateGradients::new(outflow(&flow));
    for _ in 0..10 * graph.agents() {
        if potentials.residual_square <= enough {
            break;
        }
        potentials.step(|u| outflow(&differences(u)));
    }
    flow.iter().zip(differences(&potentials.solution)).map(|(flow, rest)| flow - rest).collect()
}
