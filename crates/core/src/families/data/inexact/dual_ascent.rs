//! Dual coordinate ascent (Shalev-Shwartz and Zhang 2016), for a diagonal quadratic term.
//!
//! In the [scaled](Scaled) variables, each row has a multiplier `α_r = w·loss′(ẑ_r)`, and `u` is the prox
//! of the L1 term and the bounds at the centre `S^−½Mb − Aᵀα`. A sweep sets each multiplier in turn so
//! that `ẑ_r = a_rᵀu`. For a loss whose curvature is at most `L`, the error of `u` is then at most
//! `½√(wL)·‖Au − ẑ‖`.

use std::cell::RefCell;

use super::Solver;
use super::multiplier::Multiplier;
use super::scaled::{Scaled, confine};
use crate::families::data::constants::*;
use crate::families::data::subproblem::Terms;
use crate::linalg::{add_scaled, norm, vectorized};
use crate::problem::Accuracy;
use crate::random;

thread_local!(static SCRATCH: RefCell<[Vec<f64>; 2]> = RefCell::default());

#[derive(Default)]
pub(super) struct DualAscent {
    duals: Duals,
    /// Whether the last call took several sweeps.
    is_slow: bool,
    /// The calls in which the sweeps were not enough.
    misses: usize,
    scaled: Option<Scaled>,
}

/// Each part is empty until it is set from a warm start.
#[derive(Default)]
struct Duals {
    multipliers: Vec<Multiplier>,
    /// `Aᵀα`.
    gradient: Vec<f64>,
}

impl Duals {
    #[inline(always)]
    fn prepare(&mut self, terms: Terms<'_>, scaled: &Scaled, x: &[f64]) {
        let Terms { loss, rows, row_weight, .. } = terms;
        if self.multipliers.is_empty() {
            let multiplier = |r| Multiplier::at(loss, rows.row(r).dot(x), rows.target(r));
            self.multipliers.extend((0..rows.len()).map(multiplier));
        }
        if self.gradient.is_empty() {
            self.gradient.resize(x.len(), 0.0);
            for (r, multiplier) in self.multipliers.iter().enumerate() {
                scaled.row(rows, r).add_to(row_weight * multiplier.derivative, &mut self.gradient);
            }
        }
    }

    /// Returns a bound on `‖Au − ẑ‖`, from how far the later rows can have moved each one's prediction.
    #[inline(always)]
    fn sweep(
        &mut self,
        terms: Terms<'_>,
        scaled: &Scaled,
        order: impl Iterator<Item = usize>,
        centre: &mut [f64],
    ) -> f64 {
        let Terms { loss, rows, row_weight, .. } = terms;
        let mut fall_squares = 0.0;
        let mut residual_squares = 0.0;
        for r in order {
            let row = scaled.row(rows, r);
            let leverage = row_weight * scaled.squares[r];
            let old = self.multipliers[r];
            let (new, residual) =
                old.moved(loss, rows.target(r), leverage, scaled.predict(row, centre));
            self.multipliers[r] = new;
            let fall = row_weight * (old.derivative - new.derivative);
            row.add_to(fall, centre);
            fall_squares += fall * fall;
            residual_squares += residual * residual;
        }
        scaled.coupling * fall_squares.sqrt() + residual_squares.sqrt()
    }

    /// `‖Au − ẑ‖` itself, by half a pass.
    #[inline(always)]
    fn mismatch(&self, terms: Terms<'_>, scaled: &Scaled, u: &[f64]) -> f64 {
        let mut squares = 0.0;
        for (r, multiplier) in self.multipliers.iter().enumerate() {
            squares += (scaled.row(terms.rows, r).dot(u) - multiplier.prediction).powi(2);
        }
        squares.sqrt()
    }
}

impl DualAscent {
    #[inline(always)]
    fn iterate(
        &mut self,
        terms: Terms<'_>,
        b: &[f64],
        x: &mut [f64],
        accuracy: Accuracy,
        [centre, spare]: &mut [Vec<f64>; 2],
    ) -> bool {
        let count = terms.rows.len();
        let duals = &mut self.duals;
        let scaled = &*self.scaled.get_or_insert_with(|| Scaled::new(terms));
        duals.prepare(terms, scaled, x);

        // Meanwhile `gradient` holds the linear term, from which the last centre gives it back.
        centre.resize(x.len(), 0.0);
        let linear = scaled.gains.iter().zip(b).map(|(gain, b)| gain * b);
        for ((centre, gradient), linear) in centre.iter_mut().zip(&mut duals.gradient).zip(linear) {
            *centre = linear - std::mem::replace(gradient, linear);
        }
        let curvature = terms.row_weight * terms.loss.greatest_curvature().unwrap_or(f64::NAN);
        let error = |mismatch: f64| 0.5 * curvature.sqrt() * mismatch;
        // Now and then, and while that shows a need, the error must also be small beside the step.
        let is_strict = self.is_slow || accuracy.iteration.is_multiple_of(STRICT_INTERVAL);
        for sweep in 0..MOST_SWEEPS {
            // The stored order is quick to read, and a random one converges in fewer sweeps.
            let bound = if sweep == 0 {
                duals.sweep(terms, scaled, 0..count, centre)
            } else {
                let order =
                    random::sample(random::hash(&[accuracy.iteration, sweep]), count, count);
                duals.sweep(terms, scaled, order, centre)
            };
            let u = scaled.point(centre, spare);
            let size = norm(u);
            let mut allowed = accuracy.relative_error() * size / scaled.distortion;
            if is_strict {
                let step = distance(u, x, &scaled.scales);
                allowed = allowed.min(step.max(SWEEP_ROUNDING * size));
            }
            if error(bound) <= allowed || error(duals.mismatch(terms, scaled, u)) <= allowed {
                for (x, (u, scale)) in x.iter_mut().zip(u.iter().zip(&scaled.scales)) {
                    *x = u * scale;
                }
                // Scaling back can round a coordinate at its bound to just outside.
                confine(x, &terms.nonsmooth.bounds);
                add_scaled(-1.0, centre, &mut duals.gradient);
                self.is_slow = sweep > 0;
                return true;
            }
        }
        self.misses += 1;
        self.duals = Duals::default();
        false
    }
}

/// From `u` to `x`, in the scaled variables.
fn distance(u: &[f64], x: &[f64], scales: &[f64]) -> f64 {
    let changes = u.iter().zip(x).zip(scales).map(|((u, x), scale)| u - x / scale);
    changes.map(|change| change * change).sum::<f64>().sqrt()
}

impl Solver for DualAscent {
    fn solve(&mut self, terms: Terms<'_>, b: &[f64], x: &mut [f64], accuracy: Accuracy) -> bool {
        // `Aᵀα` would gather rounding errors if it were only ever updated.
        if accuracy.iteration.is_multiple_of(GRADIENT_LIFETIME) {
            self.duals.gradient.clear();
        }
        self.misses < MOST_MISSES
            && SCRATCH.with_borrow_mut(|scratch| {
                vectorized!(|| self.iterate(terms, b, x, accuracy, scratch))
            })
    }

    fn forget_quadratic(&mut self) {
        self.scaled = None;
        self.duals.gradient.clear();
    }

    fn save(&self) -> Vec<f64> {
        let Duals { multipliers, gradient } = &self.duals;
        let mut numbers = vec![self.misses as f64, self.is_slow.into(), multipliers.len() as f64];
        for multiplier in multipliers {
            numbers.extend([multiplier.prediction, multiplier.derivative, multiplier.curvature]);
        }
        numbers.extend(gradient);
        numbers
    }

    fn load(rows: usize, dimension: usize, numbers: &[f64]) -> Option<Self> {
        let (&[misses, is_slow, count], numbers) = numbers.split_first_chunk()?;
        let (of_rows, gradient) = numbers.split_at_checked(3 * count as usize)?;
        let multiplier = |&[prediction, derivative, curvature]: &[f64; 3]| Multiplier {
            prediction,
            derivative,
            curvature,
        };
        let multipliers: Vec<_> = of_rows.as_chunks().0.iter().map(multiplier).collect();
        let fits =
            [0, rows].contains(&multipliers.len()) && [0, dimension].contains(&gradient.len());
        let duals = Duals { multipliers, gradient: gradient.to_vec() };
        fits.then_some(Self {
            duals,
            is_slow: is_slow > 0.0,
            misses: misses as usize,
            scaled: None,
        })
    }
}
