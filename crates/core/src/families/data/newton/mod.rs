//! The prox of every cost without a closed form, by a warm-started Newton method.
//!
//! Nonsmooth terms, of the loss or the regularizer, are handled by the method of multipliers: Newton's
//! method minimises the augmented Lagrangian, and the multipliers are updated until they settle.
//! Between iterations of the outer method the active kinks seldom change, so the factorization is
//! reused and a solve is a few passes over the rows.

mod lagrangian;
mod line_search;

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use super::constants::*;
use super::loss::Loss;
use super::model::LinearModel;
use super::subproblem::Terms;
use super::system::System;
use crate::OracleError;
use crate::linalg::{largest_magnitude, vectorized};
use crate::problem::{OracleResult, ProxSolver};
use lagrangian::{Lagrangian, Multipliers};
use line_search::Linearization;

thread_local!(static POINT: RefCell<Linearization> = RefCell::default());

/// Each agent's solver, kept for as long as its weight is.
pub(super) struct NewtonSolvers {
    model: Arc<LinearModel>,
    agents: Vec<Mutex<Option<(f64, NewtonSolver)>>>,
}

impl NewtonSolvers {
    pub(super) fn new(model: Arc<LinearModel>) -> Self {
        Self { agents: (0..model.agents()).map(|_| Mutex::default()).collect(), model }
    }
}

impl ProxSolver for NewtonSolvers {
    #[inline(always)]
    fn solve(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) -> OracleResult {
        let terms = Terms::of_agent(&self.model, agent, weight);
        let mut kept = self.agents[agent].lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(former, _)| *former != weight);
        let (_, solver) = kept.get_or_insert_with(|| (weight, NewtonSolver::new(terms)));
        solver.solve(terms, b, x)
    }
}

pub(super) struct NewtonSolver {
    multipliers: Multipliers,
    system: System,
    /// The curvatures behind `system`, per row and per L1 term.
    factored: Option<(Vec<f64>, Vec<f64>)>,
    /// Steps that a fresh factorization would have saved.
    wasted_steps: usize,
}

impl NewtonSolver {
    pub(super) fn new(terms: Terms<'_>) -> Self {
        Self {
            multipliers: Multipliers::new(terms),
            system: System::default(),
            factored: None,
            wasted_steps: 0,
        }
    }

    pub(super) fn solve(&mut self, terms: Terms<'_>, b: &[f64], x: &mut [f64]) -> OracleResult {
        // The plain penalty gets a copy of the code in which every test for the others is gone.
        let is_solved = POINT.with_borrow_mut(|point| match terms.quadratic.uniform {
            Some(uniform) => vectorized!(move || {
                let mut terms = terms;
                terms.quadratic.uniform = Some(uniform);
                self.iterate(terms, b, x, point)
            }),
            None => vectorized!(move || self.iterate(terms, b, x, point)),
        });
        if is_solved { Ok(()) } else { Err(OracleError::Numerical) }
    }

    /// Returns whether `x` has reached the minimiser.
    #[inline(always)]
    fn iterate(
        &mut self,
        terms: Terms<'_>,
        b: &[f64],
        x: &mut [f64],
        point: &mut Linearization,
    ) -> bool {
        let is_piecewise = terms.loss != Loss::Logistic;
        let mut penalty = FIRST_PENALTY;
        let mut damped_steps = 0;
        let mut chord_steps = 0;
        let mut last_step = f64::INFINITY;
        let mut last_violation = f64::INFINITY;
        let has_kinks = !terms.loss.is_smooth() || terms.nonsmooth.terms() > 0;
        let is_smooth_and_dense = terms.quadratic.is_dense() && !has_kinks;
        let mut tolerance = 0.0;
        let mut step = f64::INFINITY;
        point.at.set(terms, x);
        for _ in 0..MOST_NEWTON_STEPS {
            let lagrangian = Lagrangian { terms, multipliers: &self.multipliers, penalty };
            match &self.factored {
                // The shortcut carries the rounding of each step along, so it is for small, full steps.
                Some((factored, _)) if is_smooth_and_dense && last_step < 1e12 * tolerance => {
                    point.linearize_after(&lagrangian, factored);
                }
                _ => tolerance = point.linearize(&lagrangian, b, x),
            }
            let mismatch = self.refresh(terms, point, is_piecewise);
            step = self.find_direction(terms, point);
            if !step.is_finite() {
                return false;
            }
            // The error left after a full step, relative to the step.
            let mut contraction = 0.0;
            let mut length = 1.0;
            if step > tolerance {
                let lagrangian = Lagrangian { terms, multipliers: &self.multipliers, penalty };
                let same_piece;
                (length, same_piece) = point.search(&lagrangian, is_piecewise);
                contraction = if same_piece { 0.0 } else { 1.0 };
                if !is_piecewise && same_piece {
                    let bound = mismatch + largest_magnitude(&point.rate.rows);
                    let seen = if last_step.is_finite() { 2.0 * step / last_step } else { 1.0 };
                    contraction = bound.min(seen);
                    chord_steps += 1;
                    self.wasted_steps += usize::from(chord_steps > FREE_CHORD_STEPS);
                }
                contraction = contraction.max(self.system.relative_error());
            }
            point.advance(length, x);
            let is_slow = length < 1.0 || step > CHORD_CONTRACTION * last_step;
            if !is_piecewise && is_slow && step > tolerance {
                self.wasted_steps = usize::MAX / 2;
            }
            last_step = if length == 1.0 { step } else { f64::INFINITY };
            if contraction * step > tolerance {
                damped_steps += usize::from(length < 1.0);
                if damped_steps == MOST_DAMPED_STEPS {
                    penalty = 1.0;
                    damped_steps += 1;
                }
                continue;
            }
            let violation = self.multipliers.update(terms, penalty, &point.at.rows, &point.at.l1);
            if violation <= tolerance {
                self.multipliers.snap_to_kinks(terms.nonsmooth, x);
                return true;
            }
            if penalty < FIRST_PENALTY || violation > last_violation * PENALTY_GROWTH.recip() {
                penalty = (PENALTY_GROWTH * penalty).min(LARGEST_PENALTY);
            }
            last_step = f64::INFINITY;
            last_violation = violation;
            chord_steps = 0;
        }
        // Rounding can keep the last digits from settling, which is no failure.
        let violation = if has_kinks { last_violation } else { 0.0 };
        step.max(violation) <= STALL_ALLOWANCE * tolerance
    }

    /// Factors again if need be, and returns how far the factored curvatures are from the true ones.
    #[inline(always)]
    fn refresh(&mut self, terms: Terms<'_>, point: &mut Linearization, is_piecewise: bool) -> f64 {
        if let Some((row_curvatures, l1_curvatures)) = &self.factored
            && *l1_curvatures == point.l1_curvatures
        {
            if *row_curvatures == point.row_curvatures {
                return 0.0;
            }
            // An old factorization serves until the extra steps have cost as much as a new one.
            if !is_piecewise && self.wasted_steps <= self.system.order() / 8 {
                let pairs = row_curvatures.iter().zip(&point.row_curvatures);
                return pairs.map(|(old, new)| (new - old).abs() / old).fold(0.0, f64::max);
            }
        }
        let (row_curvatures, l1_curvatures) = self.factored.get_or_insert_default();
        row_curvatures.clone_from(&point.row_curvatures);
        l1_curvatures.clone_from(&point.l1_curvatures);
        self.system.factor(terms, |r| row_curvatures[r], l1_curvatures, &mut point.scratch);
        self.wasted_steps = 0;
        0.0
    }

    /// Sets the Newton direction and returns its largest coordinate.
    #[inline(always)]
    fn find_direction(&self, terms: Terms<'_>, point: &mut Linearization) -> f64 {
        point.direction.clear();
        point.direction.extend(point.gradient.iter().map(|g| -g));
        let diagonal = |j| terms.diagonal(&point.l1_curvatures, j);
        self.system.solve(terms.rows, diagonal, &mut point.direction, &mut point.scratch);
        point.rate.set(terms, &point.direction);
        largest_magnitude(&point.direction)
    }
}
