//! The penalty's matrix for programs: `P̄ + D + κ·Σ aaᵀ/‖a‖²`, over the constraints that are active.
//!
//! A linear program has no curvature, so `D` stands in for it. Its size is PDLP's primal weight
//! (Applegate et al. 2021): how far the subgradients have moved, over how far the states have.

use faer::Mat;

use super::ProgramCosts;
use super::constants::{
    ACTIVE_WEIGHT, LARGEST_STRIDE, LEAST_WEIGHT, NOISE, SHARED_MOVEMENT, SMOOTHING,
};
use super::termination::{Iterate, scaled_size};
use crate::Placement;
use crate::cost::{Costs, Extent, Form};

/// `D`, and where each agent held here was when it was set.
#[derive(Clone)]
pub(crate) struct PrimalWeights {
    diagonal: Vec<f64>,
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
            let change: Vec<f64> =
                now.iter().zip(before).map(|(now, before)| now - before).collect();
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
    /// Before anything has moved.
    pub(crate) fn new(costs: &ProgramCosts, diagonal: Vec<f64>) -> Self {
        let origin = vec![0.0; costs.held().count() * diagonal.len()];
        Self { diagonal, states: origin.clone(), subgradients: origin }
    }

    /// Moves `D` towards the ratio of the movements, as a whole and in each coordinate. The penalty's
    /// matrix is `h` times the metric of the costs. On a cluster every rank must call this.
    pub(crate) fn update(&mut self, costs: &ProgramCosts, iterate: &Iterate<'_>, h: f64) {
        let d = self.diagonal.len();
        let metric = costs.metric();
        let subgradients = costs.subgradients(iterate).concat();
        let primal = Movement::of(iterate.placement, &self.states, iterate.states, &metric.form, d);
        let dual =
            Movement::of(iterate.placement, &self.subgradients, &subgradients, &metric.inverse, d);

        let smoothed = |ratio: f64| if ratio.is_nan() { 1.0 } else { ratio.powf(SMOOTHING) };
        let whole = smoothed((dual.whole / primal.whole).sqrt() / h);
        let whole = whole.clamp(1.0 / LARGEST_STRIDE, LARGEST_STRIDE);
        let primal = primal.shares(self.diagonal.iter().copied());
        let dual = dual.shares(self.diagonal.iter().map(|weight| 1.0 / weight));
        let least = costs.least_weights(iterate);
        for (j, weight) in self.diagonal.iter_mut().enumerate() {
            *weight = least[j].max(*weight * whole * smoothed((dual[j] / primal[j]).sqrt()));
        }
        self.states = iterate.states.to_vec();
        self.subgradients = subgradients;
    }

    /// Appends them to a snapshot, for every agent. On a cluster every rank must call this.
    pub(crate) fn save(&self, placement: &Placement, out: &mut Vec<f64>) {
        let d = self.diagonal.len();
        out.extend(&self.diagonal);
        for held in [&self.states, &self.subgradients] {
            let mut all = vec![0.0; placement.graph().agents() * d];
            for (index, own) in held.chunks_exact(d).enumerate() {
                all[placement.agent(index) * d..][..d].copy_from_slice(own);
            }
            placement.sum(&mut all);
            out.extend(all);
        }
    }

    /// Takes what [`save`](Self::save) wrote off the front of `numbers`.
    pub(crate) fn load(placement: &Placement, numbers: &mut &[f64], d: usize) -> Option<Self> {
        let diagonal = numbers.split_off(..d)?.to_vec();
        let mut held = || {
            let all = numbers.split_off(..placement.graph().agents() * d)?;
            let own = |index: usize| &all[placement.agent(index) * d..][..d];
            Some((0..placement.held()).flat_map(own).copied().collect())
        };
        Some(Self { diagonal, states: held()?, subgradients: held()? })
    }
}

impl ProgramCosts {
    /// Those that the scaling suggests: for one agent, a gradient's size over a length.
    pub(crate) fn first_weights(&self) -> PrimalWeights {
        let agents = self.programs().agents().len() as f64;
        let sizes = self.gradient_sizes().into_iter().zip(self.lengths());
        PrimalWeights::new(
            self,
            sizes.map(|(gradient, length)| gradient / length / agents).collect(),
        )
    }

    /// Under smaller weights, the rounding of the gradients would move the states.
    fn least_weights(&self, iterate: &Iterate<'_>) -> Vec<f64> {
        let size = scaled_size(iterate.mean.iter().copied(), self.lengths()).max(1.0);
        self.first_weights().diagonal.iter().map(|weight| LEAST_WEIGHT * weight / size).collect()
    }

    /// `Full` where the matrix can have more than a diagonal.
    pub(crate) fn extent(&self) -> Extent {
        let programs = self.programs();
        let central = programs.central();
        let is_diagonal = programs.is_coupled()
            || central.hessian.iter().chain(&central.constraints).all(|row| row.entries.len() <= 1);
        if is_diagonal { Extent::Diagonal } else { Extent::Full }
    }

    /// The matrix for one agent. Without an iterate, only the equations count as active.
    pub(crate) fn penalty(
        &self,
        extent: Extent,
        PrimalWeights { diagonal, .. }: &PrimalWeights,
        iterate: Option<&Iterate<'_>>,
    ) -> Form {
        let programs = self.programs();
        let central = programs.central();
        let agents = programs.agents().len() as f64;
        if programs.is_coupled() {
            return Form::Diagonal(diagonal.clone());
        }
        if extent == Extent::Diagonal || self.extent() == Extent::Diagonal {
            let terms = diagonal.iter().zip(central.curvatures());
            return Form::Diagonal(terms.map(|(weight, p)| weight + p / agents).collect());
        }

        let mut matrix = Mat::zeros(diagonal.len(), diagonal.len());
        for (j, row) in central.hessian.iter().enumerate() {
            matrix[(j, j)] = diagonal[j];
            row.entries.iter().for_each(|entry| matrix[(j, entry.column)] += entry.value / agents);
        }
        let lengths: Vec<f64> = diagonal.iter().map(|weight| 1.0 / weight.sqrt()).collect();
        let multipliers = iterate.map(|iterate| self.primal_dual(iterate).y);
        for (r, row) in central.constraints.iter().enumerate() {
            if row.is_equation || multipliers.as_ref().is_some_and(|y| y[r] != 0.0) {
                let weight = ACTIVE_WEIGHT / row.norm(&lengths).powi(2);
                for (a, b) in
                    row.entries.iter().flat_map(|a| row.entries.iter().map(move |b| (a, b)))
                {
                    matrix[(a.column, b.column)] += weight * a.value * b.value;
                }
            }
        }
        Form::Dense(matrix)
    }
}
