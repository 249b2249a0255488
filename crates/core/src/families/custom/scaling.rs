//! Typical sizes, judged from the oracles at `x = 0`.

use super::constants::ASSUMED_CONDITION;
use super::cost::Cost;
use crate::Placement;
use crate::linalg::{add_scaled, are_finite, largest_magnitude, norm};

pub(super) struct Scaling {
    /// `Σ‖∇f_i(0)‖_∞`.
    pub(super) gradient: f64,
    /// `Σ L_i`.
    pub(super) curvature: f64,
    /// The length of a gradient or prox step from 0, averaged with the weights `L_i`.
    pub(super) length: f64,
}

/// `L`, or else 1.
pub(super) fn smoothness(cost: &impl Cost) -> f64 {
    cost.curvature().map(|c| *c.end()).filter(|&l| l > 0.0).unwrap_or(1.0)
}

impl Scaling {
    pub(super) fn of(costs: &[impl Cost], dimension: usize, placement: &Placement) -> Self {
        let zero = vec![0.0; dimension];
        let mut sums = [0.0; 3];
        for cost in costs {
            let mut gradient = zero.clone();
            let mut step = zero.clone();
            let l = smoothness(cost);
            // A cost need not be defined at 0.
            if cost.try_gradient(&zero, &mut gradient).is_ok() && are_finite(&gradient) {
                add_scaled(1.0 / l, &gradient, &mut step);
            } else if cost.try_prox(&zero, l, &mut step).is_ok() && are_finite(&step) {
                gradient = step.iter().map(|step| l * step).collect();
            } else {
                gradient.fill(0.0);
                step.fill(0.0);
            }
            add_scaled(1.0, &[largest_magnitude(&gradient), l, l * norm(&step)], &mut sums);
        }
        placement.sum(&mut sums);
        Self { gradient: sums[0], curvature: sums[1], length: sums[2] / sums[1] }
    }
}

/// `√(μL)` of the mean constants, or the mean of what the costs state in their place.
pub(super) fn typical_curvature(costs: &[impl Cost], placement: &Placement) -> f64 {
    if !placement.any(costs.iter().any(|cost| cost.curvature().is_some())) {
        let rough = || costs.iter().filter_map(Cost::typical_curvature);
        return placement.total(rough().sum()) / placement.total(rough().count() as f64);
    }
    let ranges = costs.iter().map(|cost| cost.curvature().unwrap_or(1.0..=1.0));
    let mut sums = ranges.fold([0.0; 2], |[mu, l], c| [mu + c.start(), l + c.end()]);
    placement.sum(&mut sums);
    let [mu, l] = sums.map(|sum| sum / placement.graph().agents() as f64);
    if mu > 0.0 { (mu * l).sqrt() } else { l / ASSUMED_CONDITION }
}
