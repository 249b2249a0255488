//! The termination test for costs whose Hessian is unknown.
//!
//! Each coordinate of the total gradient must be small twice over: beside the gradients at 0, and
//! beside those near the states. A cost can be steeper at 0 by any factor.

use std::sync::Arc;

use super::constants::DIFFERENCE_STEP;
use super::cost::Cost;
use super::oracles::CustomCosts;
use super::scaling::smoothness;
use crate::Residuals;
use crate::linalg::{add_scaled, difference, larger};
use crate::problem::{Iterate, Termination, ratio};

/// Its multiples spread evenly, so a step made of them is unlikely to lie along a flat direction.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

pub(super) struct GradientTest<C>(pub(super) Arc<CustomCosts<C>>);

impl<C: Cost> Termination for GradientTest<C> {
    fn residuals(&self, iterate: &Iterate<'_>, enough: f64) -> Residuals {
        let [total, rounding] = iterate.total_subgradient().unwrap_or_else(|| {
            let mut total = vec![0.0; iterate.mean.len()];
            for cost in &self.0.costs {
                add_scaled(1.0, &gradient(cost, &iterate.mean), &mut total);
            }
            iterate.placement.sum(&mut total);
            [total, vec![0.0; iterate.mean.len()]]
        });
        let terms = || total.iter().map(|entry| entry.abs()).zip(&rounding);

        let scaling = self.0.scaling();
        // The start stands in where 0 minimises every cost.
        let at_start = iterate.scale.start_size * scaling.curvature;
        let at_zero = if scaling.gradient > 0.0 { scaling.gradient } else { at_start };
        let at_most = terms().map(|(entry, rounding)| entry + rounding);
        let mut stationarity = at_most.map(|entry| ratio(entry, at_zero)).fold(0.0, larger);
        if stationarity <= enough {
            let at_least = terms().map(|(entry, rounding)| larger(entry - rounding, 0.0));
            let ratios = at_least.zip(self.nearby_sizes(iterate)).map(|(a, size)| ratio(a, size));
            stationarity = ratios.fold(stationarity, larger);
        }
        Residuals { disagreement: iterate.relative_spread(), stationarity }
    }
}

impl<C: Cost> GradientTest<C> {
    /// For each coordinate, `Σ|g_i|` plus how much the `g_i` would change over a move by `‖x̄‖`.
    fn nearby_sizes(&self, iterate: &Iterate<'_>) -> Vec<f64> {
        let mean = &iterate.mean;
        let costs = self.0.costs.iter();
        let d = mean.len();
        let mut sizes = match iterate.subgradients {
            Some(own) => total_size(d, own.values.chunks_exact(d)),
            None => total_size(d, costs.clone().map(|cost| gradient(cost, mean))),
        };
        let step = DIFFERENCE_STEP * iterate.size() / (d as f64).sqrt();
        for sign in [1.0, -1.0] {
            let uneven = |j: usize| 0.5 + (j as f64 * GOLDEN_RATIO).fract();
            let moved: Vec<f64> = (0..d).map(|j| mean[j] + sign * step * uneven(j)).collect();
            let change =
                |cost| difference(&self.smoothed(cost, &moved), &self.smoothed(cost, mean));
            for (size, change) in sizes.iter_mut().zip(total_size(d, costs.clone().map(change))) {
                *size += 0.5 * change / DIFFERENCE_STEP;
            }
        }
        iterate.placement.sum(&mut sizes);
        sizes
    }

    /// The gradient, or that of the Moreau envelope, which exists outside the cost's domain too.
    fn smoothed(&self, cost: &C, x: &[f64]) -> Vec<f64> {
        if self.0.properties.is_smooth || !self.0.properties.has_prox {
            return gradient(cost, x);
        }
        let weight = cost.typical_curvature().unwrap_or_else(|| smoothness(cost));
        let mut prox = x.to_vec();
        if cost.try_prox(x, weight, &mut prox).is_err() {
            prox.fill(f64::NAN);
        }
        x.iter().zip(prox).map(|(x, prox)| weight * (x - prox)).collect()
    }
}

/// NaN where the cost fails.
fn gradient(cost: &impl Cost, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; x.len()];
    if cost.try_gradient(x, &mut out).is_err() {
        out.fill(f64::NAN);
    }
    out
}

/// `Σ|v|` in each coordinate, over the entries that are finite.
fn total_size(d: usize, vectors: impl Iterator<Item = impl AsRef<[f64]>>) -> Vec<f64> {
    let mut total = vec![0.0; d];
    for vector in vectors {
        for (total, entry) in total.iter_mut().zip(vector.as_ref()) {
            *total += if entry.is_finite() { entry.abs() } else { 0.0 };
        }
    }
    total
}
