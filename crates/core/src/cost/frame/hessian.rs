//! The Hessian of the total cost at some states, or what stands in for it where the loss has none.

use super::{Extent, Frame, pooled_gram};
use crate::Placement;
use crate::cost::curvature::{HINGE, KINK, curvature_range};
use crate::cost::form::Form;
use crate::cost::{Costs, Loss};
use crate::kernels::vectorized;

/// Residuals below this share of the targets' spread count as an exact fit. Times the tolerance, it
/// is as small a distance as rounding lets the agents reach.
const EXACT_FIT: f64 = 1e-7;
/// Nor do they count below this share, if the cost is as large: a regularizer may hold them at 0.
const CLOSE_FIT: f64 = 1e-3;
/// No row is taken to be flatter than this share of its steepest, so the Hessian stays definite.
const FLATTEST: f64 = 1e-10;
/// The margin at which the logistic loss reaches that floor. Past it the floor falls with the square
/// of the margin, so that an outlier's size cannot make much of it.
const OUTLYING_MARGIN: f64 = 24.0;

/// A state at which an agent's mean loss is this large is nowhere near the optimum. At 0 it is at most 1.
const FAR_LOSS: f64 = 10.0;

/// The curvature of each row's loss.
pub(crate) enum Curvatures {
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

/// One curvature for all rows: the greatest, or what a kink acts like at this size of residual.
pub(super) fn even_curvature(loss: Loss, residual: f64) -> f64 {
    let kink = if residual > 0.0 { KINK / residual } else { 1.0 };
    match loss {
        Loss::LeastSquares => 1.0,
        Loss::Logistic => 0.25,
        Loss::Hinge => HINGE * 0.25,
        Loss::Huber => kink.min(1.0),
        Loss::Absolute => kink,
    }
}

/// The least share of its steepest that a row's curvature is taken to have, at this margin.
fn flattest(loss: Loss, z: f64) -> f64 {
    match loss {
        Loss::Logistic => FLATTEST * (OUTLYING_MARGIN / z).powi(2).min(1.0),
        // Nothing draws the states back from where the hinge is flat, so any margin is ordinary.
        _ => FLATTEST,
    }
}

impl Frame {
    /// The curvatures that the frame was made for.
    pub(crate) fn first_curvatures(&self) -> Curvatures {
        Curvatures::Even(self.row_curvature)
    }

    /// The curvatures with agent `i` at `states[i · stride..]`. Those of a kink come from the
    /// residuals at `mean`, since an agent with few rows fits its own exactly.
    pub(crate) fn curvatures(
        &self,
        placement: &Placement,
        states: &[f64],
        stride: usize,
        mean: &[f64],
    ) -> Curvatures {
        let loss = self.model.objective().loss();
        match loss {
            Loss::LeastSquares => self.first_curvatures(),
            Loss::Huber | Loss::Absolute => {
                Curvatures::Even(even_curvature(loss, self.typical_residual(placement, mean)))
            }
            Loss::Logistic | Loss::Hinge => {
                let mut curvatures = Vec::new();
                for agent in 0..self.model.agents() {
                    let rows = || self.predictions(agent, states, stride);
                    let excess = |(z, y): (f64, f64)| (-y * z).max(0.0) - FAR_LOSS;
                    let is_far = stride > 0 && rows().map(excess).sum::<f64>() > 0.0;
                    curvatures.extend(rows().map(|(z, y)| {
                        // Far out the loss is flat, so its secant through 0 says more than its tangent.
                        let share = match is_far {
                            true => (2.0 / z.abs()).min(1.0),
                            false => 4.0 * Loss::Logistic.derivatives(z, y).1,
                        };
                        self.row_curvature * share.max(flattest(loss, z))
                    }));
                }
                Curvatures::Each(curvatures)
            }
        }
    }

    /// The geometric mean, over the agents, of the upper quartile of their residuals' sizes.
    /// Outliers hardly move it, and it is one sum over the network.
    pub(super) fn typical_residual(&self, placement: &Placement, point: &[f64]) -> f64 {
        let cost = placement.total(self.model.value(point, 0));
        let floor = cost.min(CLOSE_FIT * self.target_spread).max(EXACT_FIT * self.target_spread);
        let mut logs = 0.0;
        let mut sizes = Vec::new();
        for agent in 0..self.model.agents() {
            sizes.clear();
            sizes.extend(self.predictions(agent, point, 0).map(|(z, y)| (z - y).abs()));
            if let count @ 1.. = sizes.len() {
                let quartile = *sizes.select_nth_unstable_by(3 * count / 4, f64::total_cmp).1;
                logs += count as f64 * quartile.max(floor).ln();
            }
        }
        (placement.total(logs) * self.model.row_weight()).exp()
    }

    /// The prediction and the target of each of an agent's rows.
    fn predictions(
        &self,
        agent: usize,
        states: &[f64],
        stride: usize,
    ) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.model.rows(agent);
        let x = &states[agent * stride..][..self.model.dimension()];
        (0..rows.len()).map(move |r| (rows.row(r).dot(x), rows.target(r)))
    }

    /// The Hessian, or in a diagonal frame its diagonal.
    pub(crate) fn hessian(&self, placement: &Placement, curvatures: &Curvatures) -> Form {
        let d = self.model.dimension();
        let rest = &self.whitening.rest;
        if let Curvatures::Even(curvature) = *curvatures
            && (curvature == self.row_curvature || rest.steepest() == 0.0)
        {
            return self.whitening.hessian.scaled(curvature / self.row_curvature);
        }
        if self.extent == Extent::Full {
            let gram = pooled_gram(&self.model, placement, |r| curvatures.of_row(r));
            return Form::Dense(gram + rest.dense(d));
        }
        let rows = self.model.all_rows();
        let mut diagonal = vec![0.0; d];
        for r in 0..rows.len() {
            let weight = curvatures.of_row(r) * self.model.row_weight();
            rows.row(r).entries().for_each(|(j, a)| diagonal[j] += weight * a * a);
        }
        placement.sum(&mut diagonal);
        diagonal.iter_mut().enumerate().for_each(|(j, entry)| *entry += rest.diagonal(j));
        Form::Diagonal(diagonal)
    }

    /// The product of the whole Hessian with `x`, by a pass over the rows.
    pub(super) fn bend(
        &self,
        placement: &Placement,
        curvatures: &Curvatures,
        x: &[f64],
        out: &mut [f64],
    ) {
        self.bend_rows(placement, curvatures, x, out);
        self.whitening.rest.add_product(1.0, x, out);
    }

    fn bend_rows(
        &self,
        placement: &Placement,
        curvatures: &Curvatures,
        x: &[f64],
        out: &mut [f64],
    ) {
        let rows = self.model.all_rows();
        let weight = self.model.row_weight();
        out.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for r in 0..rows.len() {
                    rows.row(r).add_to(weight * curvatures.of_row(r) * rows.row(r).dot(x), out);
                }
            },
        );
        placement.sum(out);
    }

    /// `√(μL)` of the first Hessian, relative to the part of it that the frame takes in.
    pub(crate) fn remaining_curvature(&self, placement: &Placement) -> f64 {
        if self.extent == Extent::Full {
            return 1.0;
        }
        let curvatures = self.first_curvatures();
        let (bottom, top) = curvature_range(
            self.model.dimension(),
            |x, out| self.bend_rows(placement, &curvatures, x, out),
            |x, out| self.bend(placement, &curvatures, x, out),
        );
        if top > 0.0 { (bottom * top).sqrt() } else { 1.0 }
    }
}
