//! A prox problem with a diagonal quadratic term `S`, in the variables `u = S^½ x`.

use std::ops::RangeInclusive;

use crate::Row;
use crate::families::data::rows::Rows;
use crate::families::data::subproblem::Terms;
use crate::linalg::{larger, products, shrink};

pub(super) struct Scaled {
    /// `S^−½`, and `M` times that.
    pub(super) scales: Vec<f64>,
    pub(super) gains: Vec<f64>,
    /// The entries of `A·S^−½`, and where each row's start.
    values: Vec<f64>,
    starts: Vec<usize>,
    /// The squared norm of each of those rows.
    pub(super) squares: Vec<f64>,
    /// The largest row sum of `|A||A|ᵀ`, for those rows. It bounds the norm of any part of `AAᵀ`.
    pub(super) coupling: f64,
    /// The L1 weights and the bounds, if there are any.
    weights: Vec<f64>,
    bounds: Vec<RangeInclusive<f64>>,
    /// A relative error in `‖u‖` is at most this times as large in `‖x‖_M`.
    pub(super) distortion: f64,
}

impl Scaled {
    pub(super) fn new(terms: Terms<'_>) -> Self {
        let Terms { rows, nonsmooth, quadratic, .. } = terms;
        let scale = |j| 1.0 / quadratic.diagonal(j).sqrt();
        let scales: Vec<f64> = (0..rows.dimension()).map(scale).collect();
        let gains = quadratic.metric.form.product(&scales);
        let mut values = Vec::with_capacity(rows.stored());
        let mut starts = vec![0];
        let mut column_sums = vec![0.0; rows.dimension()];
        for r in 0..rows.len() {
            for (j, a) in rows.row(r).entries() {
                values.push(a * scales[j]);
                column_sums[j] += (a * scales[j]).abs();
            }
            starts.push(values.len());
        }
        let bounds = nonsmooth.bounds.iter().zip(&scales);
        let least_ratio = products(&gains, &scales).into_iter().fold(f64::INFINITY, f64::min);
        let mut scaled = Self {
            weights: products(&nonsmooth.weights, &scales),
            bounds: bounds.map(|(range, s)| range.start() / s..=range.end() / s).collect(),
            distortion: 1.0 / (quadratic.weight * least_ratio).sqrt(),
            squares: Vec::new(),
            coupling: 0.0,
            scales,
            gains,
            values,
            starts,
        };
        let row_sum =
            |r| scaled.row(rows, r).entries().map(|(j, a)| a.abs() * column_sums[j]).sum();
        scaled.coupling = (0..rows.len()).map(row_sum).fold(0.0, larger);
        scaled.squares = (0..rows.len()).map(|r| scaled.row(rows, r).norm_squared()).collect();
        scaled
    }

    #[inline(always)]
    pub(super) fn row<'a>(&'a self, rows: Rows<'a>, r: usize) -> Row<'a> {
        rows.row(r).with_values(&self.values[self.starts[r]..self.starts[r + 1]])
    }

    #[inline(always)]
    fn has_kinks(&self) -> bool {
        !self.weights.is_empty()
    }

    /// A row's prediction at `u`, the prox of the L1 term and the bounds at `centre`.
    #[inline(always)]
    pub(super) fn predict(&self, row: Row<'_>, centre: &[f64]) -> f64 {
        if !self.has_kinks() {
            row.dot(centre)
        } else if self.bounds.is_empty() {
            let weights = &self.weights[..centre.len()];
            row.dot_with(|j| shrink(centre[j], weights[j]))
        } else {
            let free = |j: usize| shrink(centre[j], self.weights[j]);
            row.dot_with(|j| free(j).clamp(*self.bounds[j].start(), *self.bounds[j].end()))
        }
    }

    /// That `u`, for which `spare` may be used.
    #[inline(always)]
    pub(super) fn point<'a>(&self, centre: &'a [f64], spare: &'a mut Vec<f64>) -> &'a [f64] {
        if !self.has_kinks() {
            return centre;
        }
        spare.clear();
        spare.extend(centre.iter().zip(&self.weights).map(|(&centre, &w)| shrink(centre, w)));
        confine(spare, &self.bounds);
        spare
    }
}

/// Projects onto the bounds, if there are any.
#[inline(always)]
pub(super) fn confine(x: &mut [f64], bounds: &[RangeInclusive<f64>]) {
    x.iter_mut().zip(bounds).for_each(|(x, range)| *x = x.clamp(*range.start(), *range.end()));
}
