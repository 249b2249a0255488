//! Dual coordinate ascent (Shalev-Shwartz and Zhang 2016), for a diagonal quadratic term `S`.
//!
//! Each row has a multiplier `α_r = w·loss′(ẑ_r)`, and `x = prox(S⁻¹(Mb − Aᵀα))` for the L1 term and the
//! bounds. A sweep sets each multiplier in turn so that `ẑ_r = a_rᵀx`. Afterwards, for a loss whose
//! curvature is at most `L`, the error in the norm of `S` is at most `½√(wL Σ(a_rᵀx − ẑ_r)²)`.

use std::cell::RefCell;

use super::Solver;
use crate::families::data::constants::*;
use crate::families::data::loss::Loss;
use crate::families::data::subproblem::Terms;
use crate::linalg::{Form, shrink, vectorized};
use crate::problem::Accuracy;
use crate::random;

thread_local!(static POINT: RefCell<Point> = RefCell::default());

#[derive(Default)]
pub(super) struct DualAscent {
    /// Empty until they are set from a warm start.
    rows: Vec<Multiplier>,
    /// `Aᵀα`.
    gradient: Vec<f64>,
    /// The calls in which the sweeps were not enough.
    misses: usize,
    /// `S⁻¹`, and each row's `w·aᵀS⁻¹a`. Empty until they are needed.
    inverse: Vec<f64>,
    leverages: Vec<f64>,
}

/// A loss's derivatives at the prediction `ẑ`.
#[derive(Clone, Copy)]
struct Multiplier {
    prediction: f64,
    derivative: f64,
    curvature: f64,
}

impl Multiplier {
    #[inline(always)]
    fn at(loss: Loss, prediction: f64, target: f64) -> Self {
        let (derivative, curvature) = loss.derivatives(prediction, target);
        Self { prediction, derivative, curvature }
    }

    /// Solves `ẑ + leverage·(loss′(ẑ) − derivative) = z` roughly, by Newton's method in a bracket.
    #[inline(always)]
    fn moved(self, loss: Loss, target: f64, leverage: f64, z: f64) -> Self {
        let first_excess = self.prediction - z;
        let mut low = self.prediction.min(z);
        let mut high = self.prediction.max(z);
        let mut next = self.prediction - first_excess / (1.0 + leverage * self.curvature);
        loop {
            let new = Self::at(loss, next, target);
            let excess = next - z + leverage * (new.derivative - self.derivative);
            if excess.abs() <= COORDINATE_TOLERANCE * first_excess.abs() {
                return new;
            }
            *(if excess < 0.0 { &mut low } else { &mut high }) = next;
            let is_inside = |point: &f64| low < *point && *point < high;
            let newton = next - excess / (1.0 + leverage * new.curvature);
            match [newton, 0.5 * (low + high)].into_iter().find(is_inside) {
                Some(point) => next = point,
                None => return new,
            }
        }
    }
}

#[derive(Default)]
struct Point {
    x: Vec<f64>,
    /// With an L1 term or bounds, `S⁻¹(Mb − Aᵀα)`. Without, that is `x` itself.
    centre: Vec<f64>,
    /// The diagonal of `M`.
    metric: Vec<f64>,
}

impl DualAscent {
    #[inline(always)]
    fn prepare(&mut self, terms: Terms<'_>, x: &[f64], accuracy: Accuracy) {
        let Terms { loss, rows, row_weight, quadratic, .. } = terms;
        if self.inverse.is_empty() {
            self.inverse.extend((0..x.len()).map(|j| 1.0 / quadratic.diagonal(j)));
            let term = |(j, a): (usize, f64)| a * a * self.inverse[j];
            let leverage = |r| row_weight * rows.row(r).entries().map(term).sum::<f64>();
            self.leverages = (0..rows.len()).map(leverage).collect();
        }
        let is_cold = self.rows.is_empty();
        if is_cold {
            let multiplier = |r| Multiplier::at(loss, rows.row(r).dot(x), rows.target(r));
            self.rows.extend((0..rows.len()).map(multiplier));
        }
        // `Aᵀα` is otherwise only updated, and would gather rounding errors.
        if is_cold || accuracy.iteration.is_multiple_of(GRADIENT_LIFETIME) {
            self.gradient.clear();
            self.gradient.resize(x.len(), 0.0);
            for (r, multiplier) in self.rows.iter().enumerate() {
                rows.row(r).add_to(row_weight * multiplier.derivative, &mut self.gradient);
            }
        }
    }

    /// The prox of the `j`th L1 term and bounds.
    #[inline(always)]
    fn threshold(terms: Terms<'_>, j: usize, centre: f64, inverse: f64) -> f64 {
        terms.nonsmooth.confine(j, shrink(centre, terms.nonsmooth.weights[j] * inverse))
    }

    #[inline(always)]
    fn begin(&self, terms: Terms<'_>, b: &[f64], point: &mut Point) {
        point.metric.clear();
        match &terms.quadratic.metric.form {
            Form::Diagonal(diagonal) => point.metric.extend(diagonal),
            form => point.metric.resize(b.len(), form.diagonal(0)),
        }
        let linear = point.metric.iter().zip(b).zip(&self.gradient).map(|((m, b), g)| m * b - g);
        point.x.clear();
        point.x.extend(linear.zip(&self.inverse).map(|(linear, inverse)| linear * inverse));
        if terms.nonsmooth.terms() > 0 {
            point.centre.clone_from(&point.x);
            for (j, (x, &inverse)) in point.x.iter_mut().zip(&self.inverse).enumerate() {
                *x = Self::threshold(terms, j, *x, inverse);
            }
        }
    }

    #[inline(always)]
    fn sweep(&mut self, terms: Terms<'_>, order: impl Iterator<Item = usize>, point: &mut Point) {
        let Terms { loss, rows, row_weight, .. } = terms;
        for r in order {
            let row = rows.row(r);
            let old = self.rows[r];
            let new = old.moved(loss, rows.target(r), self.leverages[r], row.dot(&point.x));
            self.rows[r] = new;
            let fall = row_weight * (old.derivative - new.derivative);
            if terms.nonsmooth.terms() == 0 {
                row.add_weighted_to(fall, &self.inverse, &mut point.x);
                continue;
            }
            for (j, a) in row.entries() {
                point.centre[j] += fall * a * self.inverse[j];
                point.x[j] = Self::threshold(terms, j, point.centre[j], self.inverse[j]);
            }
        }
    }

    /// The bound on the error, in the norm of `M`.
    #[inline(always)]
    fn error(&self, terms: Terms<'_>, x: &[f64]) -> f64 {
        let mut squares = 0.0;
        for (r, multiplier) in self.rows.iter().enumerate() {
            squares += (terms.rows.row(r).dot(x) - multiplier.prediction).powi(2);
        }
        let curvature = terms.row_weight * terms.loss.greatest_curvature().unwrap_or(f64::NAN);
        0.5 * (curvature * squares / terms.quadratic.weight).sqrt()
    }

    /// Recovers `Aᵀα`, which is cheaper than to update it row by row.
    #[inline(always)]
    fn end(&mut self, terms: Terms<'_>, b: &[f64], point: &Point) {
        let centre = if terms.nonsmooth.terms() > 0 { &point.centre } else { &point.x };
        let linear = point.metric.iter().zip(b).map(|(m, b)| m * b);
        let rest = centre.iter().zip(&self.inverse).map(|(centre, inverse)| centre / inverse);
        for (gradient, (linear, rest)) in self.gradient.iter_mut().zip(linear.zip(rest)) {
            *gradient = linear - rest;
        }
    }

    #[inline(always)]
    fn iterate(
        &mut self,
        terms: Terms<'_>,
        b: &[f64],
        x: &mut [f64],
        accuracy: Accuracy,
        point: &mut Point,
    ) -> bool {
        let count = terms.rows.len();
        self.prepare(terms, x, accuracy);
        self.begin(terms, b, point);
        for sweep in 0..MOST_SWEEPS {
            // The stored order is quick to read, and a random one converges in fewer sweeps.
            if sweep == 0 {
                self.sweep(terms, 0..count, point);
            } else {
                let key = random::hash(&[accuracy.iteration, sweep]);
                self.sweep(terms, random::sample(key, count, count), point);
            }
            let Sizes { size, step } = Sizes::of(&point.metric, &point.x, x);
            let useful = (STEP_SHARE * step).max(SWEEP_ROUNDING * size);
            if self.error(terms, &point.x) <= useful.min(accuracy.relative_error() * size) {
                self.end(terms, b, point);
                x.copy_from_slice(&point.x);
                return true;
            }
        }
        self.misses += 1;
        self.rows.clear();
        false
    }
}

/// `‖new‖` and `‖new − old‖`, in a diagonal metric.
struct Sizes {
    size: f64,
    step: f64,
}

impl Sizes {
    #[inline(always)]
    fn of(metric: &[f64], new: &[f64], old: &[f64]) -> Self {
        // Partial sums in lanes let the loop be vectorized.
        let mut sizes = [0.0; 8];
        let mut steps = [0.0; 8];
        let mut add = |metric: &[f64], new: &[f64], old: &[f64]| {
            for lane in 0..metric.len() {
                sizes[lane] += metric[lane] * new[lane] * new[lane];
                steps[lane] += metric[lane] * (new[lane] - old[lane]).powi(2);
            }
        };
        let [metric, new, old] = [metric, new, old].map(<[f64]>::as_chunks::<8>);
        for ((metric, new), old) in metric.0.iter().zip(new.0).zip(old.0) {
            add(metric, new, old);
        }
        add(metric.1, new.1, old.1);
        Self { size: sizes.iter().sum::<f64>().sqrt(), step: steps.iter().sum::<f64>().sqrt() }
    }
}

impl Solver for DualAscent {
    fn solve(&mut self, terms: Terms<'_>, b: &[f64], x: &mut [f64], accuracy: Accuracy) -> bool {
        self.misses < MOST_MISSES
            && POINT.with_borrow_mut(|point| {
                vectorized!(move || self.iterate(terms, b, x, accuracy, point))
            })
    }

    fn forget_quadratic(&mut self) {
        self.inverse.clear();
    }

    fn save(&self) -> Vec<f64> {
        let mut numbers = vec![self.misses as f64];
        if !self.rows.is_empty() {
            numbers.extend(&self.gradient);
            let fields = |row: &Multiplier| [row.prediction, row.derivative, row.curvature];
            numbers.extend(self.rows.iter().flat_map(fields));
        }
        numbers
    }

    fn load(rows: usize, dimension: usize, mut numbers: &[f64]) -> Option<Self> {
        let mut solver = Self { misses: *numbers.split_off_first()? as usize, ..Self::default() };
        if !numbers.is_empty() {
            solver.gradient = numbers.split_off(..dimension)?.to_vec();
            for &[prediction, derivative, curvature] in numbers.get(..3 * rows)?.as_chunks().0 {
                solver.rows.push(Multiplier { prediction, derivative, curvature });
            }
        }
        Some(solver)
    }
}
