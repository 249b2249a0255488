//! The terms of one agent's prox problem.

use super::loss::Loss;
use super::model::LinearModel;
use super::regularizer::Nonsmooth;
use super::rows::Rows;
use crate::linalg::{Form, Metric, dot};

/// `row_weight Σ loss + nonsmooth + quadratic`.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) loss: Loss,
    pub(super) row_weight: f64,
    pub(super) rows: Rows<'a>,
    pub(super) nonsmooth: &'a Nonsmooth,
    pub(super) quadratic: Quadratic<'a>,
}

impl<'a> Terms<'a> {
    #[inline(always)]
    pub(super) fn of_agent(model: &'a LinearModel, agent: usize, weight: f64) -> Self {
        Self {
            loss: model.loss(),
            row_weight: model.row_weight(),
            rows: model.rows(agent),
            nonsmooth: &model.regularizer.nonsmooth,
            quadratic: Quadratic::new(weight, &model.metric, &model.regularizer.ridge),
        }
    }

    /// The L1 term and the penalty alone.
    pub(super) fn of_nonsmooth(model: &'a LinearModel, weight: f64) -> Self {
        Self {
            loss: Loss::LeastSquares,
            row_weight: 0.0,
            rows: Rows { data: model.data(), indices: &[] },
            nonsmooth: &model.regularizer.nonsmooth,
            quadratic: Quadratic::new(weight, &model.metric, &Form::Uniform(0.0)),
        }
    }

    /// The diagonal of the Hessian without the rows, given the curvature of each L1 term.
    #[inline(always)]
    pub(super) fn diagonal(self, l1_curvatures: &[f64], j: usize) -> f64 {
        self.quadratic.diagonal(j) + l1_curvatures.get(j).copied().unwrap_or(0.0)
    }
}

/// `½xᵀ(cM + Q)x − ⟨Mb, x⟩`, for the prox weight `c`, the metric `M` and the ridge term `Q`.
#[derive(Clone, Copy)]
pub(super) struct Quadratic<'a> {
    pub(super) weight: f64,
    pub(super) metric: &'a Metric,
    pub(super) ridge: &'a Form,
    /// `cM + Q` and `M`, if both are multiples of the identity.
    pub(super) uniform: Option<(f64, f64)>,
}

impl<'a> Quadratic<'a> {
    #[inline(always)]
    fn new(weight: f64, metric: &'a Metric, ridge: &'a Form) -> Self {
        let uniform = match (&metric.form, ridge) {
            (&Form::Uniform(m), &Form::Uniform(q)) => Some((weight * m + q, m)),
            _ => None,
        };
        Self { weight, metric, ridge, uniform }
    }

    #[inline(always)]
    pub(super) fn is_dense(self) -> bool {
        self.uniform.is_none() && (self.metric.form.is_dense() || self.ridge.is_dense())
    }

    #[inline(always)]
    pub(super) fn diagonal(self, j: usize) -> f64 {
        match self.uniform {
            Some((curvature, _)) => curvature,
            None => self.weight * self.metric.form.diagonal(j) + self.ridge.diagonal(j),
        }
    }

    /// About the least curvature in any direction.
    pub(super) fn least_curvature(self) -> f64 {
        self.uniform.map_or(self.weight * self.metric.least, |(curvature, _)| curvature)
    }

    /// The greatest curvature along any axis, or a little more.
    pub(super) fn greatest_curvature(self) -> f64 {
        self.weight * self.metric.greatest + self.ridge.largest_diagonal()
    }

    /// Sets `out` to the gradient at `x`.
    #[inline(always)]
    pub(super) fn gradient(self, b: &[f64], x: &[f64], out: &mut Vec<f64>, spare: &mut Vec<f64>) {
        out.clear();
        if let Some((curvature, m)) = self.uniform {
            return out.extend(x.iter().zip(b).map(|(x, b)| curvature * x - m * b));
        }
        spare.clear();
        spare.extend(x.iter().zip(b).map(|(x, b)| self.weight * x - b));
        out.resize(x.len(), 0.0);
        self.metric.form.add_product(1.0, spare, out);
        self.ridge.add_product(1.0, x, out);
    }

    /// The second derivative along a direction.
    #[inline(always)]
    pub(super) fn curvature(self, direction: &[f64]) -> f64 {
        match self.uniform {
            Some((curvature, _)) => curvature * dot(direction, direction),
            None => self.weight * self.metric.form.square(direction) + self.ridge.square(direction),
        }
    }

    /// Adds `cM + Q` to a column-major `d × d` matrix.
    #[inline(always)]
    pub(super) fn add_to(self, matrix: &mut [f64], d: usize) {
        self.metric.form.add_to(self.weight, matrix, d);
        self.ridge.add_to(1.0, matrix, d);
    }
}
