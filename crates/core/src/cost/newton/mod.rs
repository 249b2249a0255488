//! The prox of every cost without a closed form, by a warm-started Newton method.
//!
//! Kinks, of the loss or of the L1 term, are handled by the method of multipliers: each is rounded
//! off by a stiff quadratic, the smooth problem is solved, and the multipliers move until the
//! rounding has no effect. Between iterations of the outer method the active kinks seldom change,
//! so the factorization is reused and a solve is a few passes over the rows.

mod smoothed;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::rows::Rows;
use super::system::{Scratch, System};
use super::{Costs, LinearModel, Loss, Proximal};
use crate::kernels::{add_scaled, dot, largest_magnitude, vectorized};
use smoothed::{Local, Smoothed};

/// How much stiffer than the rest of the problem a rounded kink is at first, and at most.
const STIFFNESS: f64 = 1e5;
const MAX_STIFFNESS: f64 = 1e9;
/// After this many shortened steps the warm start is poor, and it pays to soften the kinks.
const PATIENCE: usize = 8;
const MAX_STEPS: usize = 1000;

pub(super) struct Solvers<'a> {
    model: &'a LinearModel,
    agents: Vec<Mutex<Solver>>,
}

struct Solver {
    local: Local,
    system: System,
    /// The curvatures behind `system`, per row and per L1 term.
    factored: Option<(Vec<f64>, Vec<f64>)>,
    /// Steps that a fresh factorization would have saved.
    wasted_steps: usize,
}

/// The current point's predictions and derivatives, and the Newton direction from it.
#[derive(Default)]
struct Work {
    z: Vec<f64>,
    row_slopes: Vec<f64>,
    row_curvatures: Vec<f64>,
    l1_slopes: Vec<f64>,
    l1_curvatures: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    z_direction: Vec<f64>,
    scratch: Scratch,
}

impl<'a> Solvers<'a> {
    pub(super) fn new(model: &'a LinearModel, weights: &[f64]) -> Self {
        let solver = |(agent, &weight)| {
            let local = Local::new(model, agent, weight);
            Mutex::new(Solver { local, system: System::default(), factored: None, wasted_steps: 0 })
        };
        Self { model, agents: weights.iter().enumerate().map(solver).collect() }
    }
}

impl Proximal for Solvers<'_> {
    fn solve(&self, agents: Range<usize>, b: &[f64], x: &mut [f64]) {
        thread_local!(static WORK: RefCell<Work> = RefCell::default());
        let d = self.model.dimension();
        WORK.with_borrow_mut(|work| {
            for (agent, (b, x)) in agents.zip(b.chunks_exact(d).zip(x.chunks_exact_mut(d))) {
                let mut solver = self.agents[agent].lock().unwrap_or_else(PoisonError::into_inner);
                vectorized(
                    #[inline(always)]
                    || solver.solve(self.model.rows(agent), b, x, work),
                );
            }
        });
    }
}

impl Solver {
    #[inline(always)]
    fn solve(&mut self, rows: Rows<'_>, b: &[f64], x: &mut [f64], work: &mut Work) {
        let piecewise_quadratic = self.local.loss != Loss::Logistic;
        let (mut stiffness, mut shortened, mut chord_steps) = (STIFFNESS, 0, 0);
        let (mut last_step, mut last_violation) = (f64::INFINITY, f64::INFINITY);
        predict(rows, x, &mut work.z);
        for _ in 0..MAX_STEPS {
            let smoothed = Smoothed { local: &self.local, rows, stiffness };
            let tolerance = work.linearize(&smoothed, b, x);
            let mismatch = self.refresh(rows, work, piecewise_quadratic);
            let step = self.find_direction(rows, work);
            if !step.is_finite() {
                return x.fill(f64::NAN);
            }
            let smoothed = Smoothed { local: &self.local, rows, stiffness };
            // The error left after a full step, relative to the step.
            let mut contraction = 0.0;
            let mut length = 1.0;
            if step > tolerance {
                let same_piece;
                (length, same_piece) = work.search(&smoothed, x, piecewise_quadratic);
                contraction = if same_piece { 0.0 } else { 1.0 };
                if !piecewise_quadratic && same_piece {
                    let bound = mismatch + largest_magnitude(&work.z_direction);
                    let seen = if last_step.is_finite() { 2.0 * step / last_step } else { 1.0 };
                    contraction = bound.min(seen);
                    chord_steps += 1;
                    self.wasted_steps += usize::from(chord_steps > 2);
                }
            }
            add_scaled(length, &work.direction, x);
            add_scaled(length, &work.z_direction, &mut work.z);
            if !piecewise_quadratic && (length < 1.0 || step > 0.25 * last_step) && step > tolerance
            {
                self.wasted_steps = usize::MAX / 2;
            }
            last_step = if length == 1.0 { step } else { f64::INFINITY };
            if contraction * step > tolerance {
                shortened += usize::from(length < 1.0);
                if shortened == PATIENCE {
                    (stiffness, shortened) = (1.0, PATIENCE + 1);
                }
                continue;
            }
            let violation = self.local.move_multipliers(rows, stiffness, &work.z, x);
            if violation <= tolerance {
                return self.local.clear_pinned(x);
            }
            if stiffness < STIFFNESS || violation > 0.1 * last_violation {
                stiffness = (10.0 * stiffness).min(MAX_STIFFNESS);
            }
            (last_step, last_violation, chord_steps) = (f64::INFINITY, violation, 0);
        }
    }

    /// Factors again if need be, and returns how far the factored curvatures are from the true ones.
    #[inline(always)]
    fn refresh(&mut self, rows: Rows<'_>, work: &mut Work, piecewise_quadratic: bool) -> f64 {
        if let Some((row_curvatures, l1_curvatures)) = &self.factored
            && *l1_curvatures == work.l1_curvatures
        {
            if *row_curvatures == work.row_curvatures {
                return 0.0;
            }
            // An old factorization serves until the extra steps have cost as much as a new one.
            if !piecewise_quadratic && self.wasted_steps <= self.system.order() / 8 {
                let pairs = row_curvatures.iter().zip(&work.row_curvatures);
                return pairs
                    .fold(0.0, |worst, (old, new)| f64::max(worst, (new - old).abs() / old));
            }
        }
        let (row_curvatures, l1_curvatures) = self.factored.get_or_insert_default();
        row_curvatures.clone_from(&work.row_curvatures);
        l1_curvatures.clone_from(&work.l1_curvatures);
        let diagonal = diagonal(self.local.quadratic, l1_curvatures);
        self.system.factor(rows, |r| row_curvatures[r], diagonal, &mut work.scratch);
        self.wasted_steps = 0;
        0.0
    }

    /// Sets the Newton direction and returns its largest coordinate.
    #[inline(always)]
    fn find_direction(&self, rows: Rows<'_>, work: &mut Work) -> f64 {
        work.direction.clear();
        work.direction.extend(work.gradient.iter().map(|g| -g));
        let diagonal = diagonal(self.local.quadratic, &work.l1_curvatures);
        self.system.solve(rows, diagonal, &mut work.direction, &mut work.scratch);
        predict(rows, &work.direction, &mut work.z_direction);
        largest_magnitude(&work.direction)
    }
}

#[inline(always)]
fn diagonal(quadratic: f64, l1_curvatures: &[f64]) -> impl Fn(usize) -> f64 {
    move |j| quadratic + l1_curvatures.get(j).copied().unwrap_or(0.0)
}

/// `z = Ax`.
#[inline(always)]
fn predict(rows: Rows<'_>, x: &[f64], z: &mut Vec<f64>) {
    z.resize(rows.len(), 0.0);
    for (r, z) in z.iter_mut().enumerate() {
        *z = rows.row(r).dot(x);
    }
}

impl Work {
    /// Sets the derivatives at `x`, and returns the size of step that rounding alone could cause.
    #[inline(always)]
    fn linearize(&mut self, smoothed: &Smoothed<'_>, b: &[f64], x: &[f64]) -> f64 {
        let Smoothed { local, rows, .. } = *smoothed;
        self.gradient.clear();
        self.gradient.extend(x.iter().zip(b).map(|(x, b)| local.quadratic * x - b));
        self.row_slopes.resize(rows.len(), 0.0);
        self.row_curvatures.resize(rows.len(), 0.0);
        let mut forces = largest_magnitude(b) + local.l1;
        for r in 0..rows.len() {
            (self.row_slopes[r], self.row_curvatures[r]) = smoothed.row(r, self.z[r]);
            rows.row(r).add_to(self.row_slopes[r], &mut self.gradient);
            forces += self.row_slopes[r].abs() * local.row_norms[r];
        }
        self.l1_slopes.resize(local.l1_terms(), 0.0);
        self.l1_curvatures.resize(local.l1_terms(), 0.0);
        for (j, &x) in x.iter().enumerate().take(local.l1_terms()) {
            (self.l1_slopes[j], self.l1_curvatures[j]) = smoothed.l1_term(j, x);
        }
        add_scaled(1.0, &self.l1_slopes, &mut self.gradient);
        8.0 * f64::EPSILON * (largest_magnitude(x) + forces / local.quadratic)
    }

    /// How far to go along the direction, and whether it is a full step that crosses no kink.
    #[inline(always)]
    fn search(&self, smoothed: &Smoothed<'_>, x: &[f64], piecewise_quadratic: bool) -> (f64, bool) {
        let descent = -dot(&self.gradient, &self.direction);
        // Logistic curvature changes by at most a factor exp(|Δz|), so a short step needs no test.
        let short = !piecewise_quadratic && largest_magnitude(&self.z_direction) < 0.01;
        if short && self.l1_slopes.is_empty() {
            return (1.0, true);
        }
        let (mut t, mut low, mut high) = (1.0, 0.0, 1.0);
        for trial in 0..100 {
            let (rise, curvature, same_piece) = self.along(smoothed, x, t, piecewise_quadratic);
            let slope = rise - descent;
            let gentle = piecewise_quadratic || short || slope <= 0.2 * descent;
            if trial == 0 && (slope <= 0.0 || (same_piece && gentle)) {
                return (1.0, same_piece);
            }
            if slope.abs() <= 1e-4 * descent {
                return (t, false);
            }
            *(if slope < 0.0 { &mut low } else { &mut high }) = t;
            let newton = t - slope / curvature;
            t = if low < newton && newton < high && trial % 4 != 3 {
                newton
            } else {
                0.5 * (low + high)
            };
        }
        (high, false)
    }

    /// At `t` along the direction: the rise in slope since 0, the curvature, and whether every
    /// piecewise term is still on the piece where it began.
    #[inline(always)]
    fn along(
        &self,
        smoothed: &Smoothed<'_>,
        x: &[f64],
        t: f64,
        piecewise_rows: bool,
    ) -> (f64, f64, bool) {
        let mut curvature = smoothed.local.quadratic * dot(&self.direction, &self.direction);
        let (mut rise, mut same_piece) = (t * curvature, true);
        let mut add = |(slope, bend): (f64, f64), old: (f64, f64), speed: f64, piecewise: bool| {
            rise += (slope - old.0) * speed;
            curvature += bend * speed * speed;
            same_piece &= !piecewise || (bend == old.1 && (bend > 0.0 || slope == old.0));
        };
        for (r, (z, &speed)) in self.z.iter().zip(&self.z_direction).enumerate() {
            let old = (self.row_slopes[r], self.row_curvatures[r]);
            add(smoothed.row(r, z + t * speed), old, speed, piecewise_rows);
        }
        for (j, (x, &speed)) in x.iter().zip(&self.direction).enumerate().take(self.l1_slopes.len())
        {
            let old = (self.l1_slopes[j], self.l1_curvatures[j]);
            add(smoothed.l1_term(j, x + t * speed), old, speed, true);
        }
        (rise, curvature, same_piece)
    }
}
