//! The penalty's matrix for programs: `P̄ + D + κ·Σ aaᵀ/‖a‖²`, over the constraints that are active.
//!
//! A linear program has no curvature, so `D` stands in for it. Its size is PDLP's primal weight
//! (Applegate et al. 2021): how far the subgradients have moved, over how far the states have.

use std::sync::Arc;

use faer::Mat;

use super::constants::*;
use super::oracles::ProgramOracles;
use super::scaling::scaled_size;
use super::workspace::Workspace;
use crate::Placement;
use crate::linalg::{Basis, Form, Metric, difference};
use crate::problem::{Iterate, NEVER, Oracles, Preconditioner, Request, Structure};

/// In a snapshot, this says that `D` and the last iterate follow. Format 2 has only the matrix.
const WITH_WEIGHTS: f64 = -1.0;

pub(super) struct PrimalWeights {
    workspace: Arc<Workspace>,
    structure: Structure,
    /// The identity, so that bounds stay bounds.
    basis: Basis,
    /// The penalty's matrix is this `h` times the metric.
    typical_curvature: f64,
    next_update: u64,
    /// `D`.
    diagonal: Vec<f64>,
    /// Where each agent held here was when `D` was set.
    states: Vec<f64>,
    subgradients: Vec<f64>,
}

/// The squared distance that the agents' vectors have moved.
struct Movement {
    /// In the norm of the penalty's matrix, or of its inverse.
    whole: f64,
    by_coordinate: Vec<f64>,
}

impl Movement {
    fn of(placement: &Placement, before: &[f64], now: &[f64], norm: &Form, d: usize) -> Self {
        let mut sums = vec![0.0; d + 1];
        for (before, now) in before.chunks_exact(d).zip(now.chunks_exact(d)) {
            let change = difference(now, before);
            (0..d).for_each(|j| sums[j] += change[j].powi(2) + (NOISE * now[j]).powi(2));
            sums[d] += norm.square(&change);
        }
        placement.sum(&mut sums);
        Self { whole: sums[d], by_coordinate: sums[..d].to_vec() }
    }

    /// Each coordinate's part over the mean of them, with the coordinates weighed so.
    fn shares(&self, weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let parts: Vec<f64> =
            self.by_coordinate.iter().zip(weights).map(|(part, w)| part * w).collect();
        let mean = parts.iter().sum::<f64>() / parts.len() as f64;
        parts.iter().map(|part| part / mean + SHARED_MOVEMENT).collect()
    }
}

impl PrimalWeights {
    /// With the first metric, or the saved one.
    pub(super) fn start(
        workspace: &Arc<Workspace>,
        structure: Structure,
        request: Request<'_, '_>,
    ) -> Option<(Self, Metric)> {
        let placement = &workspace.prepared.placement;
        let d = workspace.prepared.lengths.len();
        let mut weights = Self {
            workspace: workspace.clone(),
            structure,
            basis: Basis::Diagonal(vec![1.0; d]),
            typical_curvature: request.problem.typical_curvature(),
            next_update: if request.may_adapt { FIRST_ESTIMATE } else { NEVER },
            diagonal: workspace.prepared.first_weights(),
            states: vec![0.0; placement.held() * d],
            subgradients: vec![0.0; placement.held() * d],
        };
        let form = match request.saved {
            Some(numbers) => weights.load(numbers)?,
            None => weights.metric_form(None),
        };
        Some((weights, Metric::new(form)?))
    }

    /// Takes what [`save`](Self::save) wrote, and the metric, off the front of `numbers`.
    fn load(&mut self, numbers: &mut &[f64]) -> Option<Form> {
        let placement = &self.workspace.prepared.placement;
        let d = self.diagonal.len();
        let has_weights = *numbers.split_off_first()? == WITH_WEIGHTS;
        self.next_update = *numbers.split_off_first()? as u64;
        if !has_weights {
            let form = Form::load(numbers, d)?;
            self.diagonal = (0..d).map(|j| self.typical_curvature * form.diagonal(j)).collect();
            return Some(form);
        }
        self.diagonal = numbers.split_off(..d)?.to_vec();
        for held in [&mut self.states, &mut self.subgradients] {
            *held = placement.select(numbers.split_off(..placement.graph().agents() * d)?, d);
        }
        Form::load(numbers, d)
    }

    /// Moves `D` towards the ratio of the movements, as a whole and in each coordinate.
    fn estimate(&mut self, iterate: &Iterate<'_>) {
        let Iterate { placement, metric, states, .. } = *iterate;
        let d = self.diagonal.len();
        let subgradients = self.workspace.subgradients(iterate).concat();
        let primal = Movement::of(placement, &self.states, states, &metric.form, d);
        let dual = Movement::of(placement, &self.subgradients, &subgradients, &metric.inverse, d);

        let smoothed = |ratio: f64| if ratio.is_nan() { 1.0 } else { ratio.powf(SMOOTHING) };
        let whole = smoothed((dual.whole / primal.whole).sqrt() / self.typical_curvature);
        let whole = whole.clamp(1.0 / LARGEST_STRIDE, LARGEST_STRIDE);
        let primal = primal.shares(self.diagonal.iter().copied());
        let dual = dual.shares(self.diagonal.iter().map(|weight| 1.0 / weight));
        let prepared = &self.workspace.prepared;
        let size = scaled_size(iterate.mean.iter().copied(), &prepared.lengths).max(1.0);
        for (j, first) in prepared.first_weights().into_iter().enumerate() {
            let estimate = self.diagonal[j] * whole * smoothed((dual[j] / primal[j]).sqrt());
            // Under a smaller weight, the rounding of the gradients would move the states.
            self.diagonal[j] = (LEAST_WEIGHT * first / size).max(estimate);
        }
        self.states = states.to_vec();
        self.subgradients = subgradients;
    }

    fn is_dense(&self) -> bool {
        self.structure == Structure::Full && self.workspace.prepared.structure() == Structure::Full
    }

    /// One agent's matrix, over `h`. Without an iterate, only the equations count as active.
    fn metric_form(&self, iterate: Option<&Iterate<'_>>) -> Form {
        let prepared = &self.workspace.prepared;
        let unit = 1.0 / self.typical_curvature;
        if !self.is_dense() {
            return Form::Diagonal(prepared.with_curvatures(&self.diagonal)).scaled(unit);
        }
        let central = prepared.programs.central();
        let mut matrix = Mat::zeros(self.diagonal.len(), self.diagonal.len());
        for (j, row) in central.hessian.iter().enumerate() {
            matrix[(j, j)] = self.diagonal[j];
            for entry in &row.entries {
                matrix[(j, entry.column)] += entry.value / prepared.agents();
            }
        }
        let lengths: Vec<f64> = self.diagonal.iter().map(|weight| 1.0 / weight.sqrt()).collect();
        let multipliers = iterate.map(|iterate| self.workspace.primal_dual(iterate).y);
        for (r, row) in central.constraints.iter().enumerate() {
            if row.is_equation || multipliers.as_ref().is_some_and(|y| y[r] != 0.0) {
                let weight = ACTIVE_WEIGHT / row.norm(&lengths).powi(2);
                for a in &row.entries {
                    for b in &row.entries {
                        matrix[(a.column, b.column)] += weight * a.value * b.value;
                    }
                }
            }
        }
        Form::Dense(matrix).scaled(unit)
    }
}

impl Preconditioner for PrimalWeights {
    fn structure(&self) -> Structure {
        self.structure
    }

    fn basis(&self) -> &Basis {
        &self.basis
    }

    fn next_update(&self) -> u64 {
        self.next_update
    }

    /// The two movements, and for a dense matrix the active constraints.
    fn global_sums(&self) -> Vec<usize> {
        let d = self.diagonal.len();
        [2 * d + 2].into_iter().chain(self.is_dense().then(|| self.structure.entries(d))).collect()
    }

    fn update(&mut self, iterate: &Iterate<'_>) -> Option<Arc<dyn Oracles>> {
        let later = (ESTIMATE_GROWTH * self.next_update as f64) as u64;
        self.next_update =
            if later <= LAST_ESTIMATE { later.next_multiple_of(ESTIMATE_INTERVAL) } else { NEVER };
        self.estimate(iterate);
        let metric = Metric::new(self.metric_form(Some(iterate)))?;
        self.workspace.discard_factors();
        Some(ProgramOracles::shared(&self.workspace, metric))
    }

    fn save(&self, out: &mut Vec<f64>) {
        out.extend([WITH_WEIGHTS, self.next_update as f64]);
        out.extend(&self.diagonal);
        // Only rank 0 gets the others' parts, and only it keeps the snapshot.
        for held in [&self.states, &self.subgradients] {
            let all = self.workspace.prepared.placement.collect(held, |_| self.diagonal.len());
            out.extend_from_slice(&all.unwrap_or_default());
        }
    }
}
