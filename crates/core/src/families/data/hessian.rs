//! The Hessian of the total cost at some states, or what stands in for it where the loss has none.

use super::constants::*;
use super::loss::Loss;
use super::whitened::Whitened;
use crate::linalg::{Form, parallel};
use crate::problem::Structure;

/// The curvature of each row's loss.
pub(super) enum Curvatures {
    Even(f64),
    /// In the order of the agents.
    Each(Vec<f64>),
}

impl Curvatures {
    #[inline(always)]
    pub(super) fn of_row(&self, r: usize) -> f64 {
        match self {
            Self::Even(curvature) => *curvature,
            Self::Each(curvatures) => curvatures[r],
        }
    }
}

/// The least share of its greatest curvature that a row is taken to have, at this margin.
fn least_share(loss: Loss, z: f64) -> f64 {
    match loss {
        Loss::Logistic => CURVATURE_FLOOR * (OUTLYING_MARGIN / z).powi(2).min(1.0),
        // Nothing draws the states back from where the hinge is flat, so any margin is ordinary.
        _ => CURVATURE_FLOOR,
    }
}

impl Whitened {
    /// The curvatures that the whitening was made for.
    pub(super) fn first_curvatures(&self) -> Curvatures {
        Curvatures::Even(self.row_curvature)
    }

    /// The curvatures with agent `i` at `states[i · stride..]`. Those of a kink come from the
    /// residuals at `mean`, since an agent with few rows fits its own exactly.
    pub(super) fn curvatures(&self, states: &[f64], stride: usize, mean: &[f64]) -> Curvatures {
        let loss = self.model.loss();
        match loss {
            Loss::LeastSquares => self.first_curvatures(),
            Loss::Huber | Loss::Absolute => {
                Curvatures::Even(loss.typical_curvature(self.typical_residual(mean)))
            }
            Loss::Logistic | Loss::Hinge => {
                let mut curvatures = Vec::new();
                let greatest = self.row_curvature * self.multiplier_size(mean);
                let of_agent = |agent| self.classifying_curvatures(agent, states, stride, greatest);
                let agents = 0..self.model.agents();
                if self.model.has_long_passes() {
                    parallel::in_order(agents, of_agent, |own| curvatures.extend(own));
                } else {
                    curvatures.extend(agents.flat_map(of_agent));
                }
                Curvatures::Each(curvatures)
            }
        }
    }

    /// A hinge bends the cost in proportion to its multiplier. By duality the multipliers' mean is about
    /// the optimal cost, which is tiny if the classes separate and the regularizer is weak.
    fn multiplier_size(&self, mean: &[f64]) -> f64 {
        if self.model.loss() != Loss::Hinge {
            return 1.0;
        }
        (self.hinge_cost(mean) / ORDINARY_HINGE).min(1.0)
    }

    /// The cost, kept away from the 0 that it can reach without a regularizer.
    pub(super) fn hinge_cost(&self, point: &[f64]) -> f64 {
        let objective = self.model.objective();
        let least = if objective.l1() + objective.l2() > 0.0 { 0.0 } else { SMALLEST_HINGE };
        self.model.total_cost(point).max(least)
    }

    fn classifying_curvatures(
        &self,
        agent: usize,
        states: &[f64],
        stride: usize,
        greatest: f64,
    ) -> Vec<f64> {
        let rows: Vec<(f64, f64)> = self.model.predictions(agent, states, stride).collect();
        let excess = |&(z, y): &(f64, f64)| (-y * z).max(0.0) - FAR_LOSS;
        let is_far = stride > 0 && rows.iter().map(excess).sum::<f64>() > 0.0;
        let curvature = |&(z, y): &(f64, f64)| {
            // Far out the loss is flat, so its secant through 0 says more than its tangent.
            let share = if is_far { (2.0 / z.abs()).min(1.0) } else { Loss::curvature_share(z, y) };
            greatest * share.max(least_share(self.model.loss(), z))
        };
        rows.iter().map(curvature).collect()
    }

    /// The geometric mean, over the agents, of the upper quartile of their residuals' sizes.
    /// Outliers hardly move it, and it is one sum over the network.
    pub(super) fn typical_residual(&self, point: &[f64]) -> f64 {
        let cost = self.model.total_cost(point);
        let floor = cost.min(CLOSE_FIT * self.target_spread).max(EXACT_FIT * self.target_spread);
        let mut logs = 0.0;
        let mut sizes = Vec::new();
        for agent in 0..self.model.agents() {
            sizes.clear();
            sizes.extend(self.model.predictions(agent, point, 0).map(|(z, y)| (z - y).abs()));
            if let count @ 1.. = sizes.len() {
                let quartile = *sizes.select_nth_unstable_by(3 * count / 4, f64::total_cmp).1;
                logs += count as f64 * quartile.max(floor).ln();
            }
        }
        (self.model.placement().total(logs) * self.model.row_weight()).exp()
    }

    /// The Hessian, or as much of it as the structure has.
    pub(super) fn hessian(&self, curvatures: &Curvatures) -> Form {
        let d = self.model.dimension();
        let rest = &self.whitening.rest;
        if let Curvatures::Even(curvature) = *curvatures
            && (curvature == self.row_curvature || rest.largest_diagonal() == 0.0)
        {
            return self.whitening.hessian.scaled(curvature / self.row_curvature);
        }
        if self.structure == Structure::Full {
            let gram = self.model.total_gram(|r| curvatures.of_row(r));
            return Form::Dense(gram + rest.dense(d));
        }
        let weight = |r| curvatures.of_row(r) * self.model.row_weight();
        let mut diagonal = self.model.total_squares(weight);
        diagonal.iter_mut().enumerate().for_each(|(j, entry)| *entry += rest.diagonal(j));
        Form::Diagonal(diagonal)
    }

    /// The product of the whole Hessian with `x`, by a pass over the rows.
    pub(super) fn hessian_product(&self, curvatures: &Curvatures, x: &[f64]) -> Vec<f64> {
        let mut product = self.product_of_rows(curvatures, x);
        self.whitening.rest.add_product(1.0, x, &mut product);
        product
    }

    pub(super) fn product_of_rows(&self, curvatures: &Curvatures, x: &[f64]) -> Vec<f64> {
        let weight = self.model.row_weight();
        self.model.total_combination(|r, z| weight * curvatures.of_row(r) * z, x)
    }
}
