//! The outcome of a run, for people and for programs.

use padmm_core::{Consensus, Counts, Residuals, Solver, Status, Stop};
use padmm_reference::Reference;
use serde_json::json;

/// Coordinates shown in the summary.
const SHOWN: usize = 8;

pub(super) struct Report<'a> {
    method: &'a str,
    solver: &'a Solver<'a>,
    reference: Option<&'a Reference>,
    status: Status,
    stop: Stop,
    counts: Counts,
    consensus: Consensus,
    residuals: Residuals,
    objective: f64,
}

impl<'a> Report<'a> {
    /// Every rank must call this.
    pub(super) fn new(
        method: &'a str,
        solver: &'a Solver<'a>,
        reference: Option<&'a Reference>,
        status: Status,
        stop: Stop,
    ) -> Self {
        let (counts, consensus, residuals) =
            (solver.counts(), solver.consensus(), solver.residuals());
        let objective = solver.problem().objective(&consensus.mean);
        Self { method, solver, reference, status, stop, counts, consensus, residuals, objective }
    }

    fn residual(&self) -> Option<f64> {
        self.reference?.consensus_distance(&self.consensus)
    }

    pub(super) fn json(&self) -> String {
        let (problem, counts) = (self.solver.problem(), self.counts);
        let value = |value: &padmm_core::Value| {
            value.number().map_or_else(|| json!(value.to_string()), |number| json!(number))
        };
        let parameters: serde_json::Map<_, _> = self
            .solver
            .parameters()
            .iter()
            .map(|(name, set)| ((*name).into(), value(set)))
            .collect();
        let reference = |r: &Reference| json!({ "x": r.x, "objective": r.objective, "unique": r.unique, "residual": r.residual, "solver": r.solver });
        let report = json!({
            "format": 1,
            "status": self.status.to_string(),
            "method": self.method,
            "parameters": parameters,
            "agents": problem.graph().agents(),
            "edges": problem.graph().edge_count(),
            "dimension": problem.dimension(),
            "iterations": counts.iterations,
            "rounds": counts.rounds,
            "bytes": counts.bytes,
            "prox_calls": counts.prox_calls,
            "gradient_calls": counts.gradient_calls,
            "seconds": self.solver.seconds(),
            "x": self.consensus.mean,
            "objective": self.objective,
            "consensus_error": self.consensus.error,
            "tolerance": self.stop.tolerance,
            "disagreement": self.residuals.disagreement,
            "stationarity": self.residuals.stationarity,
            "objective_gap": self.reference.map(|reference| self.objective - reference.objective),
            "residual": self.residual(),
            "reference": self.reference.map(reference),
        });
        format!("{report}\n")
    }

    pub(super) fn summary(&self) -> String {
        let (problem, counts, Residuals { disagreement, stationarity, .. }) =
            (self.solver.problem(), self.counts, self.residuals);
        let parameters: Vec<String> = self
            .solver
            .parameters()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let x: Vec<String> =
            self.consensus.mean.iter().take(SHOWN).map(|&x| digits(x, 6)).collect();
        let more = if problem.dimension() > SHOWN { " … (--json has all)" } else { "" };
        let mut lines = vec![
            (
                "status",
                format!(
                    "{} after {} iterations, {:.3} s",
                    self.status,
                    counts.iterations,
                    self.solver.seconds()
                ),
            ),
            ("method", format!("{} {}", self.method, parameters.join(" "))),
            (
                "problem",
                format!(
                    "{} agents, {} edges, dimension {}",
                    problem.graph().agents(),
                    problem.graph().edge_count(),
                    problem.dimension()
                ),
            ),
            (
                "cost",
                format!(
                    "{} rounds, {} bytes, {} prox and {} gradient calls",
                    counts.rounds, counts.bytes, counts.prox_calls, counts.gradient_calls
                ),
            ),
            (
                "test",
                format!(
                    "disagreement {disagreement:.1e}, stationarity {stationarity:.1e}, tolerance {:e}",
                    self.stop.tolerance
                ),
            ),
            ("objective", digits(self.objective, 12)),
        ];
        lines.extend(self.reference.map(|reference| {
            let distance =
                self.residual().map_or("x* is not known to be unique".into(), |residual| {
                    format!("‖x − x*‖/‖x*‖ = {residual:.1e}")
                });
            (
                "reference",
                format!(
                    "{}; gap {:.1e}, {distance}",
                    digits(reference.objective, 12),
                    self.objective - reference.objective
                ),
            )
        }));
        lines.push(("x", x.join(" ") + more));
        lines.iter().map(|(name, text)| format!("{name:<10} {}\n", text.trim_end())).collect()
    }

    /// The tolerance is relative to `‖x‖`, so a large offset in the target can leave the fit poor.
    pub(super) fn doubt(&self, objective_at_zero: f64) -> Option<String> {
        let best = self.reference.filter(|_| self.status == Status::Converged)?.objective;
        let is_smooth = self.solver.problem().model()?.objective().loss().is_smooth();
        let is_exact_fit = best <= objective_at_zero * if is_smooth { 1e-22 } else { 1e-11 };
        let excess = self.objective / best - 1.0;
        (!is_exact_fit && excess > (100.0 * self.stop.tolerance).max(1e-3)).then(|| {
            format!("the test was met, but the objective is {:.2}% above the optimum; centre the target, or lower --tol", 100.0 * excess)
        })
    }

    /// What to try after a run that did not converge.
    pub(super) fn advice(&self, is_faulty: bool) -> &'static str {
        let Residuals { disagreement, stationarity, .. } = self.residuals;
        let has_penalty = self.solver.parameters().iter().any(|(name, _)| *name == "rho");
        match self.status {
            _ if is_faulty => {
                "the run did not converge; on unreliable links many methods stall or diverge"
            }
            Status::Diverged => {
                "the run diverged; `padmm methods` gives the parameters that are safe"
            }
            _ if has_penalty && disagreement > 100.0 * stationarity => {
                "the budget ran out before the agents agreed; raise --iterations, or try a larger rho"
            }
            _ if has_penalty && stationarity > 100.0 * disagreement => {
                "the budget ran out short of the optimum; raise --iterations, or try --standardize or a smaller rho"
            }
            _ => "the budget ran out; raise --iterations or --tol, or try --standardize",
        }
    }
}

/// So many significant digits, with an exponent only where it helps.
fn digits(value: f64, count: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", count - 1).parse().unwrap_or(value);
    padmm_core::Value::Number(rounded).to_string()
}
