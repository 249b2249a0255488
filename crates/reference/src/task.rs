//! The centralized objective and its optimality conditions.

use std::ops::RangeInclusive;

use padmm_core::{Dataset, Loss, Matrix, Objective};

use crate::Error;

/// The multiply-adds of a factorization that is not worth avoiding.
const SMALL: f64 = 1e7;

/// Minimise `(1/N) Σ loss(aᵀx, y) + l1‖x‖₁ + (l2/2)‖x‖²` within the bounds.
pub(crate) struct Task<'a> {
    pub(crate) a: &'a Matrix,
    pub(crate) y: &'a [f64],
    pub(crate) loss: Loss,
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    /// Empty, or for each coordinate.
    pub(crate) bounds: &'a [RangeInclusive<f64>],
    /// The coordinate that the regularizers leave out.
    pub(crate) free: Option<usize>,
    /// Each column's root mean square, or 1 for a column of zeros.
    pub(crate) scales: Vec<f64>,
    /// The root mean square of the losses' derivatives at `x = 0`, or 1 if they are all zero.
    pub(crate) derivative_scale: f64,
    /// The median size of the targets that are not zero, or 1 if they all are.
    pub(crate) target_scale: f64,
    /// QR and SVD take a few milliseconds, so nothing else is tried.
    pub(crate) is_small: bool,
}

fn root_mean_square_or_one(squares: f64, count: usize) -> f64 {
    if squares > 0.0 { (squares / count as f64).sqrt() } else { 1.0 }
}

impl<'a> Task<'a> {
    pub(crate) fn new(
        data: &'a Dataset,
        objective: Objective,
        bounds: &'a [RangeInclusive<f64>],
    ) -> Result<Self, Error> {
        let a = data.features();
        let y = data.targets();
        let loss = objective.loss();
        if !matches!(
            loss,
            Loss::LeastSquares | Loss::Logistic | Loss::Huber | Loss::Absolute | Loss::Hinge
        ) {
            return Err(Error::Unsupported);
        }
        let mut squares = vec![0.0; a.columns()];
        (0..y.len()).flat_map(|r| a.row(r).entries()).for_each(|(j, a)| squares[j] += a * a);
        let scales = squares.iter().map(|&sum| root_mean_square_or_one(sum, y.len())).collect();
        let mut sizes: Vec<f64> = y.iter().map(|y| y.abs()).filter(|&size| size > 0.0).collect();
        let target_scale = if let count @ 1.. = sizes.len() {
            *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1
        } else {
            1.0
        };
        let mut task = Self {
            a,
            y,
            loss,
            l1: objective.l1(),
            l2: objective.l2(),
            bounds,
            free: objective.has_free_intercept().then(|| a.columns() - 1),
            scales,
            derivative_scale: 1.0,
            target_scale,
            is_small: (y.len() + a.columns()) as f64 * (a.columns() as f64).powi(2) <= SMALL,
        };
        let at_zero = task.loss_derivatives(&vec![0.0; y.len()]);
        let squares = at_zero.iter().map(|derivative| derivative * derivative).sum();
        task.derivative_scale = root_mean_square_or_one(squares, y.len());
        Ok(task)
    }

    pub(crate) fn dimension(&self) -> usize {
        self.scales.len()
    }

    pub(crate) fn is_regularized(&self) -> bool {
        self.l1 + self.l2 > 0.0
    }

    pub(crate) fn has_kinks_in_x(&self) -> bool {
        self.l1 > 0.0 || !self.bounds.is_empty()
    }

    /// The lower and the upper bound.
    pub(crate) fn bounds_of(&self, column: usize) -> [f64; 2] {
        let range = self.bounds.get(column);
        range.map_or([f64::NEG_INFINITY, f64::INFINITY], |range| [*range.start(), *range.end()])
    }

    /// The projection onto the bounds.
    pub(crate) fn project(&self, column: usize, x: f64) -> f64 {
        let [lower, upper] = self.bounds_of(column);
        x.clamp(lower, upper)
    }

    /// The minimiser of `(weight/2)(· − x)²` plus a coordinate's L1 term, within its bounds.
    pub(crate) fn prox(&self, column: usize, x: f64, weight: f64) -> f64 {
        let size = (x.abs() - self.l1_of(column) / weight).max(0.0);
        self.project(column, x.signum() * size + 0.0)
    }

    pub(crate) fn is_at_kink(&self, column: usize, x: f64) -> bool {
        self.kinks_of(column).any(|kink| x == kink)
    }

    /// The values of a coordinate at which its L1 term or a bound has a kink.
    pub(crate) fn kinks_of(&self, column: usize) -> impl Iterator<Item = f64> {
        let zero = (self.l1_of(column) > 0.0).then(|| self.project(column, 0.0));
        self.bounds_of(column).into_iter().filter(|bound| bound.is_finite()).chain(zero)
    }

    pub(crate) fn l1_of(&self, column: usize) -> f64 {
        if self.free == Some(column) { 0.0 } else { self.l1 }
    }

    pub(crate) fn l2_of(&self, column: usize) -> f64 {
        if self.free == Some(column) { 0.0 } else { self.l2 }
    }

    pub(crate) fn predict(&self, x: &[f64]) -> Vec<f64> {
        (0..self.y.len()).map(|r| self.a.row(r).dot(x)).collect()
    }

    /// `y − Ax`.
    pub(crate) fn residuals(&self, x: &[f64]) -> Vec<f64> {
        self.predict(x).iter().zip(self.y).map(|(z, y)| y - z).collect()
    }

    /// The upper quartile of the residuals' sizes, which outliers hardly move.
    pub(crate) fn typical_residual(&self, x: &[f64]) -> f64 {
        let mut sizes: Vec<f64> = self.residuals(x).into_iter().map(f64::abs).collect();
        *sizes.select_nth_unstable_by(3 * self.y.len() / 4, f64::total_cmp).1
    }

    /// `Aᵀv/N`.
    pub(crate) fn average_rows(&self, v: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.dimension()];
        v.iter().enumerate().for_each(|(r, &v)| self.a.row(r).add_to(v, &mut sum));
        sum.iter().map(|sum| sum / v.len() as f64).collect()
    }

    /// The left and right derivatives of a piecewise linear loss at `z = y`.
    pub(crate) fn one_sided_derivatives(&self, y: f64) -> [f64; 2] {
        if self.loss == Loss::Hinge { [(-y).min(0.0), (-y).max(0.0)] } else { [-1.0, 1.0] }
    }

    fn loss_at(&self, z: f64, y: f64) -> f64 {
        let error = z - y;
        match self.loss {
            Loss::LeastSquares => error * error / 2.0,
            Loss::Huber => error.clamp(-1.0, 1.0) * (error - error.clamp(-1.0, 1.0) / 2.0),
            Loss::Logistic if y * z > 0.0 => (-y * z).exp().ln_1p(),
            Loss::Logistic => (y * z).exp().ln_1p() - y * z,
            _ => self.one_sided_derivatives(y)[usize::from(error > 0.0)] * error,
        }
    }

    /// Each row's loss, differentiated in its prediction.
    pub(crate) fn loss_derivatives(&self, predictions: &[f64]) -> Vec<f64> {
        let derivative = |(&z, &y): (&f64, &f64)| match self.loss {
            Loss::LeastSquares => z - y,
            Loss::Huber => (z - y).clamp(-1.0, 1.0),
            Loss::Logistic => -y / (1.0 + (y * z).exp()),
            _ => self.one_sided_derivatives(y)[usize::from(z > y)],
        };
        predictions.iter().zip(self.y).map(derivative).collect()
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.value_given(x, &self.predict(x))
    }

    pub(crate) fn value_given(&self, x: &[f64], predictions: &[f64]) -> f64 {
        let losses = predictions.iter().zip(self.y).map(|(&z, &y)| self.loss_at(z, y));
        let penalty = x
            .iter()
            .enumerate()
            .map(|(j, x)| self.l1_of(j) * x.abs() + self.l2_of(j) * x * x / 2.0);
        losses.sum::<f64>() / self.y.len() as f64 + penalty.sum::<f64>()
    }

    /// The gradient of everything but the L1 term, given the losses' derivatives.
    pub(crate) fn gradient(&self, x: &[f64], derivatives: &[f64]) -> Vec<f64> {
        self.average_rows(derivatives)
            .iter()
            .enumerate()
            .map(|(j, g)| g + self.l2_of(j) * x[j])
            .collect()
    }

    /// The largest entry of `∇loss + subgradient`, over the size of the terms that must cancel in it.
    /// A row on the flat side of the logistic loss adds none, however large it is.
    pub(crate) fn imbalance(&self, derivatives: &[f64], subgradient: &[f64]) -> f64 {
        let mut terms: Vec<f64> = subgradient.iter().map(|w| w.abs()).collect();
        let mut is_used = vec![false; terms.len()];
        for (r, derivative) in derivatives.iter().enumerate() {
            let weight = derivative.abs() / derivatives.len() as f64;
            for (j, a) in self.a.row(r).entries() {
                terms[j] += weight * a.abs();
                is_used[j] |= a != 0.0;
            }
        }
        let of_loss = self.average_rows(derivatives);
        let relative = |j: usize| (of_loss[j] + subgradient[j]).abs() / terms[j];
        // In a column of zeros, the only term is the rounding of a coefficient that should be 0.
        (0..terms.len()).filter(|&j| is_used[j] && terms[j] > 0.0).map(relative).fold(0.0, f64::max)
    }

    /// The share of the fit below which a piecewise linear cost counts as 0. A regularized hinge never is.
    fn smallest_cost(&self) -> f64 {
        if self.loss == Loss::Hinge && self.is_regularized() { 1e-12 } else { 1e-5 }
    }

    /// The size of one entry of a gradient, free of the data's units.
    pub(crate) fn relative_gradient(&self, column: usize, entry: f64) -> f64 {
        entry.abs() / (self.scales[column] * self.derivative_scale)
    }

    /// The relative violation of the optimality conditions, and the regularizers' subgradient.
    pub(crate) fn optimality(&self, x: &[f64], derivatives: &[f64]) -> (f64, Vec<f64>) {
        self.optimality_given(x, derivatives, &self.gradient(x, derivatives))
    }

    pub(crate) fn optimality_given(
        &self,
        x: &[f64],
        derivatives: &[f64],
        gradient: &[f64],
    ) -> (f64, Vec<f64>) {
        // An interior-point solution has no exact zeros, so the duality gap tests complementarity.
        let exact_zeros = self.loss.is_smooth();
        let mut violation = 0.0f64;
        let mut gap = 0.0;
        let mut regularizer = Vec::new();
        for (j, (&g, &x)) in gradient.iter().zip(x).enumerate() {
            let l1 = self.l1_of(j);
            let [lower, upper] = self.bounds_of(j);
            let [mut least, mut most] =
                if exact_zeros && x != 0.0 { [l1 * x.signum(); 2] } else { [-l1, l1] };
            if x == lower || (!exact_zeros && lower.is_finite()) {
                least = f64::NEG_INFINITY;
            }
            if x == upper || (!exact_zeros && upper.is_finite()) {
                most = f64::INFINITY;
            }
            let w = (-g).clamp(least, most);
            let relative = self.relative_gradient(j, g + w);
            violation = violation.max(if relative.is_nan() { f64::INFINITY } else { relative });
            // The Fenchel–Young gap of the L1 term and the bounds, at `x` and `w`.
            let lagrangian = |x: f64| l1 * x.abs() - w * x;
            gap += lagrangian(x) - self.kinks_of(j).map(lagrangian).reduce(f64::min).unwrap_or(0.0);
            regularizer.push(self.l2_of(j) * x + w);
        }
        if !exact_zeros {
            let rows = self.predict(x).into_iter().zip(self.y).zip(derivatives);
            let slack = rows.map(|((z, &y), derivative)| self.loss_at(z, y) - derivative * (z - y));
            gap += slack.sum::<f64>() / self.y.len() as f64;
            // Against the size of the fit, which an outlier does not inflate.
            let fit = self.predict(x).iter().map(|z| z.abs()).sum::<f64>() / self.y.len() as f64;
            let size = self.target_scale.max(fit);
            // And against the cost where that is far smaller, as long as it is more than rounding.
            let cost = (1e3 * self.value(x)).max(self.smallest_cost() * size);
            violation = violation.max(gap.abs() / size.min(cost));
        }
        (violation, regularizer)
    }
}
