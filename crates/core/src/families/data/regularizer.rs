//! One agent's share of the L1 and L2 terms, and the bounds.

use std::ops::RangeInclusive;

use faer::Mat;

use super::loss::Objective;
use crate::Matrix;
use crate::linalg::{Basis, Form, add_scaled, norm, products, sign};

/// `½ xᵀ·ridge·x + nonsmooth(x)`.
pub(super) struct Regularizer {
    pub(super) ridge: Form,
    pub(super) nonsmooth: Nonsmooth,
}

/// The L1 term and the bounds: `Σ_j weight_j |u_jᵀx|` over unit vectors `u_j`, with each `u_jᵀx` in its range.
#[derive(Default)]
pub(super) struct Nonsmooth {
    /// Empty without an L1 term or bounds.
    pub(super) weights: Vec<f64>,
    /// Empty, or for each term.
    pub(super) bounds: Vec<RangeInclusive<f64>>,
    /// The `u_j` as rows, unless they are the axes.
    pub(super) directions: Option<Matrix>,
}

impl Regularizer {
    /// An equal share among `agents`, in the user's coordinates.
    pub(super) fn share(objective: Objective, agents: usize, d: usize) -> Self {
        let per_coordinate = |weight: f64| {
            let mut weights = vec![weight / agents as f64; d];
            if objective.has_free_intercept() {
                weights[d - 1] = 0.0;
            }
            weights
        };
        let ridge = if objective.has_free_intercept() && objective.l2() > 0.0 {
            Form::Diagonal(per_coordinate(objective.l2()))
        } else {
            Form::Uniform(objective.l2() / agents as f64)
        };
        let mut nonsmooth = Nonsmooth::default();
        if objective.l1() > 0.0 {
            nonsmooth.weights = per_coordinate(objective.l1());
        }
        Self { ridge, nonsmooth }
    }

    /// This regularizer of `x`, as a function of `w` with `x = Bw`.
    pub(super) fn in_basis(&self, basis: &Basis) -> Self {
        let ridge = match basis {
            _ if self.ridge.largest_diagonal() == 0.0 => Form::Uniform(0.0),
            Basis::Diagonal(scales) => {
                let curvature = |(j, scale): (usize, &f64)| self.ridge.diagonal(j) * scale * scale;
                Form::Diagonal(scales.iter().enumerate().map(curvature).collect())
            }
            Basis::Triangular(b) => {
                let entry = |j, k| self.ridge.diagonal(j).sqrt() * b[(j, k)];
                let root = Mat::from_fn(b.nrows(), b.ncols(), entry);
                Form::Dense(root.transpose() * &root)
            }
        };
        let nonsmooth = match basis {
            _ if self.nonsmooth.terms() == 0 => Nonsmooth::default(),
            Basis::Diagonal(scales) => self.nonsmooth.along(scales, None),
            Basis::Triangular(b) => {
                let rows = (0..b.nrows()).map(|j| Vec::from_iter(b.row(j).iter().copied()));
                let lengths: Vec<f64> = rows.clone().map(|row| norm(&row)).collect();
                let units =
                    rows.zip(&lengths).flat_map(|(row, &n)| row.into_iter().map(move |a| a / n));
                self.nonsmooth.along(&lengths, Some(Matrix::dense(b.ncols(), units.collect())))
            }
        };
        Self { ridge, nonsmooth }
    }
}

impl Nonsmooth {
    #[inline(always)]
    pub(super) fn terms(&self) -> usize {
        self.weights.len()
    }

    /// The nearest value to this that the `j`th argument may take.
    #[inline(always)]
    pub(super) fn confine(&self, j: usize, argument: f64) -> f64 {
        self.bounds.get(j).map_or(argument, |bounds| argument.clamp(*bounds.start(), *bounds.end()))
    }

    /// The values at which the `j`th term has a kink.
    pub(super) fn kinks(&self, j: usize) -> impl Iterator<Item = f64> {
        let ends =
            self.bounds.get(j).into_iter().flat_map(|bounds| [*bounds.start(), *bounds.end()]);
        ends.filter(|end| end.is_finite())
            .chain((self.weights[j] > 0.0).then(|| self.confine(j, 0.0)))
    }

    /// The same term, where each of its arguments is a length times that of a unit vector.
    fn along(&self, lengths: &[f64], directions: Option<Matrix>) -> Self {
        let both = self.bounds.iter().zip(lengths);
        let bounds = both.map(|(bounds, length)| bounds.start() / length..=bounds.end() / length);
        Self { weights: products(&self.weights, lengths), bounds: bounds.collect(), directions }
    }

    /// `u_jᵀx`.
    #[inline(always)]
    pub(super) fn argument(&self, j: usize, x: &[f64]) -> f64 {
        match &self.directions {
            None => x[j],
            Some(directions) => directions.row(j).dot(x),
        }
    }

    /// `out += Σ_j slopes_j u_j`.
    #[inline(always)]
    pub(super) fn add_combination(&self, derivatives: &[f64], out: &mut [f64]) {
        let Some(directions) = &self.directions else { return add_scaled(1.0, derivatives, out) };
        for (j, &derivative) in derivatives.iter().enumerate() {
            directions.row(j).add_to(derivative, out);
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, x: &[f64]) -> f64 {
        self.weights.iter().enumerate().map(|(j, weight)| weight * self.argument(j, x).abs()).sum()
    }

    /// The subgradient that takes the derivative 0 at each kink.
    pub(super) fn subgradient(&self, x: &[f64]) -> Vec<f64> {
        let derivative = |(j, weight): (usize, &f64)| weight * sign(self.argument(j, x));
        let derivatives: Vec<f64> = self.weights.iter().enumerate().map(derivative).collect();
        let mut out = vec![0.0; x.len()];
        self.add_combination(&derivatives, &mut out);
        out
    }
}
