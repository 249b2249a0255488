//! Programs as the agents' oracles.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, Side};

use super::program::Program;
use super::row::ROUNDING;
use super::workspace::Workspace;
use crate::OracleError;
use crate::linalg::{Metric, eigenvalues};
use crate::problem::{Curvature, FirstFailure, OracleResult, Oracles, Properties, ProxSolver};

pub(super) struct ProgramOracles {
    workspace: Arc<Workspace>,
    metric: Metric,
}

impl ProgramOracles {
    pub(super) fn shared(workspace: &Arc<Workspace>, metric: Metric) -> Arc<dyn Oracles> {
        Arc::new(Self { workspace: workspace.clone(), metric })
    }

    /// The extreme eigenvalues of `M⁻¹P`.
    fn curvature(&self, program: &Program) -> Option<Curvature> {
        let size = program.quadratic.len();
        if size == 0 {
            return Some(Curvature { least: 0.0, greatest: 0.0 });
        }
        let factor = self.metric.inverse.dense(size).llt(Side::Lower).ok()?;
        let p = Mat::from_fn(size, size, |j, k| program.quadratic[j][k]);
        let values = eigenvalues((factor.L().transpose() * p * factor.L()).as_ref());
        let greatest = *values.last()?;
        let least = if values[0] > ROUNDING * size as f64 * greatest { values[0] } else { 0.0 };
        Some(Curvature { least, greatest })
    }
}

impl Oracles for ProgramOracles {
    fn dimension(&self) -> usize {
        self.workspace.prepared.lengths.len()
    }

    fn properties(&self) -> Properties {
        let is_constrained = self.workspace.prepared.programs.are_constrained();
        Properties {
            has_prox: true,
            has_subgradient: !is_constrained,
            is_smooth: !is_constrained,
            is_constrained,
            records_subgradients: true,
            ..Properties::default()
        }
    }

    fn value(&self, x: &[f64], stride: usize) -> f64 {
        if self.workspace.prepared.programs.is_coupled() {
            return f64::NAN;
        }
        let programs = self.workspace.prepared.held().enumerate();
        programs.map(|(i, program)| program.value(&x[i * stride..][..self.dimension()])).sum()
    }

    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64], _: &FirstFailure) {
        let prepared = &self.workspace.prepared;
        let d = self.dimension();
        for (index, (x, out)) in agents.zip(x.chunks_exact(d).zip(out.chunks_exact_mut(d))) {
            let program = &prepared.programs.agents()[prepared.placement.agent(index)];
            out.copy_from_slice(&self.metric.inverse.product(&program.gradient(x)));
        }
    }

    fn prox(self: Arc<Self>, _: Option<&[f64]>) -> Arc<dyn ProxSolver> {
        self
    }

    fn curvatures(&self) -> Vec<Curvature> {
        let is_smooth = self.properties().is_smooth;
        let known = |program| is_smooth.then(|| self.curvature(program)).flatten();
        self.workspace.prepared.held().map(|own| known(own).unwrap_or(Curvature::UNKNOWN)).collect()
    }

    fn work(&self, agent: usize) -> usize {
        let prepared = &self.workspace.prepared;
        if prepared.closed_forms[agent].is_some() { 20 } else { prepared.subproblems[agent].work() }
    }

    fn metric(&self) -> &Metric {
        &self.metric
    }
}

impl ProxSolver for ProgramOracles {
    #[inline(always)]
    fn solve(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) -> OracleResult {
        let Workspace { prepared, interrupt, .. } = &*self.workspace;
        if let Some(closed_form) = &prepared.closed_forms[agent] {
            let m = self.metric.form.diagonal(0);
            let y = closed_form.solve(m * weight, m * b[0]);
            let slack = prepared.programs.coupling()[0].slack();
            x[0] = if slack.is_some_and(|sign| sign * y < 0.0) { 0.0 } else { y };
            return Ok(());
        }
        let warm = &mut self.workspace.warm_start(agent);
        let outcome =
            prepared.subproblems[agent].solve(warm, &self.metric, weight, b, x, interrupt);
        outcome.map_err(|_| OracleError::Numerical)
    }
}
