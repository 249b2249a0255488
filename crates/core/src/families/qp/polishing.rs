//! From a rough answer to one that can pass the [check](super::check).
//!
//! Whatever is guessed here can only make the check fail.

use super::central::Central;
use super::check::PrimalDual;
use super::constants::{CUTOFFS, MOST_DELETIONS};
use super::projection::System;
use super::row::{Entry, Row};
use crate::cancel::Interrupt;
use crate::linalg::{dot, largest_magnitude, lower_median, quotients};

/// Polishes the answers to one program.
pub struct Polisher<'a> {
    /// The program.
    pub central: &'a Central,
    /// A unit for each variable.
    pub lengths: &'a [f64],
    /// Ends the work early.
    pub interrupt: &'a Interrupt,
}

fn times(factor: f64, vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| factor * value).collect()
}

impl Polisher<'_> {
    /// Points near `rough` that may be optimal, each found only when it is asked for.
    pub fn answers(&self, rough: &PrimalDual) -> impl Iterator<Item = PrimalDual> {
        let ways = [Self::on_active_set, Self::to_feasibility, Self::with_least_multipliers];
        ways.into_iter().map(move |polish| polish(self, rough))
    }

    /// Solves the conditions of optimality, taking the constraints with a multiplier as active.
    fn on_active_set(&self, rough: &PrimalDual) -> PrimalDual {
        let Central { constraints, stationarity, .. } = self.central;
        let first = constraints.len();
        let on_point = |(row, &y): (&Row, &f64)| {
            let shifted = |entry: &Entry| Entry { column: first + entry.column, ..*entry };
            let entries = row.entries.iter().map(shifted).collect();
            Row { entries, is_equation: row.is_equation || y != 0.0, ..*row }
        };
        let rows =
            constraints.iter().zip(&rough.y).map(on_point).chain(stationarity.iter().cloned());
        let mut system = System::new(rows, self.dual_lengths(rough));
        self.restrict_multipliers(&mut system, |r| constraints[r].is_equation || rough.y[r] != 0.0);
        let mut y = system.project([&rough.y[..], &rough.x].concat(), self.interrupt);
        let x = y.split_off(first);
        PrimalDual { w: x.clone(), x, y }
    }

    /// The same from multipliers of nearly 0, for where a penalty has left them needlessly large.
    fn with_least_multipliers(&self, rough: &PrimalDual) -> PrimalDual {
        self.on_active_set(&PrimalDual { y: times(f64::EPSILON, &rough.y), ..rough.clone() })
    }

    /// Makes the point feasible, and apart from it the multipliers. This needs no active set.
    fn to_feasibility(&self, rough: &PrimalDual) -> PrimalDual {
        let x = self.feasible_point(&rough.x);
        let mut system = System::new(self.central.stationarity.clone(), self.dual_lengths(rough));
        self.restrict_multipliers(&mut system, |_| true);
        let mut y = system.project([&rough.y[..], &x].concat(), self.interrupt);
        let w = y.split_off(rough.y.len());
        PrimalDual { x, y, w }
    }

    /// A point near `x` that meets the constraints, if the search succeeds.
    pub fn feasible_point(&self, x: &[f64]) -> Vec<f64> {
        let system = System::new(self.central.constraints.clone(), self.lengths.to_vec());
        system.project(x.to_vec(), self.interrupt)
    }

    /// A checked Farkas vector near `rough`, with few constraints.
    pub fn farkas_vector(&self, rough: &[f64]) -> Option<Vec<f64>> {
        let constraints = &self.central.constraints;
        let units: Vec<f64> = constraints.iter().map(|row| 1.0 / row.norm(self.lengths)).collect();
        let without_point = |row: &Row| {
            let mut row = row.homogeneous();
            row.entries.retain(|entry| entry.column < constraints.len());
            row
        };
        let polished = |y: Vec<f64>| {
            let rows = self.central.stationarity.iter().map(without_point);
            let mut system = System::new(rows, units.clone());
            self.restrict_multipliers(&mut system, |r| y[r] != 0.0);
            system.project(y, self.interrupt)
        };
        let rights: Vec<f64> = constraints.iter().map(|row| row.right).collect();
        let promising = truncations(rough, &units).filter(|y| may_fall(&rights, y));
        let checked = |y: Vec<f64>| Some(polished(y)).filter(|y| self.central.proves_infeasible(y));
        let found = promising.filter_map(&checked).next()?;
        Some(thinned(found, checked))
    }

    /// A checked ray near `rough`.
    pub fn ray(&self, rough: &[f64]) -> Option<Vec<f64>> {
        let Central { constraints, hessian, linear, .. } = self.central;
        let rows = constraints.iter().chain(hessian).map(Row::homogeneous);
        let system = System::new(rows, self.lengths.to_vec());
        let promising = truncations(rough, self.lengths).filter(|d| may_fall(linear, d));
        promising.map(|d| system.project(d, self.interrupt)).find(|d| self.central.proves_ray(d))
    }

    /// Keeps the multipliers of inequalities from being negative, and those not allowed at 0.
    fn restrict_multipliers(&self, system: &mut System, is_allowed: impl Fn(usize) -> bool) {
        for (r, row) in self.central.constraints.iter().enumerate() {
            if !row.is_equation || !is_allowed(r) {
                system.lower[r] = system.lower[r].max(0.0);
            }
            if !is_allowed(r) {
                system.upper[r] = 0.0;
            }
        }
    }

    /// Units for `(y, w)`. A constraint with much room gets a small one, since its multiplier would
    /// widen the gap.
    fn dual_lengths(&self, rough: &PrimalDual) -> Vec<f64> {
        let Central { constraints, stationarity, linear, .. } = self.central;
        let point = [&rough.y[..], &rough.x].concat();
        let gradient_size = |(row, length): (&Row, &f64)| length * row.excess(&point).terms;
        let gradient = lower_median(stationarity.iter().zip(self.lengths).map(gradient_size));
        let size =
            lower_median([largest_magnitude(&quotients(&rough.x, self.lengths))]).unwrap_or(1.0);
        let of_multiplier = |row: &Row| {
            let room = (row.dot(&rough.x) - row.right).abs();
            // A bound may have to bear a price far above the rest.
            let own =
                row.only_entry().map(|Entry { column: j, .. }| self.lengths[j] * linear[j].abs());
            gradient.unwrap_or(1.0).max(own.unwrap_or(0.0)) / (row.norm(self.lengths) + room / size)
        };
        constraints.iter().map(of_multiplier).chain(times(size, self.lengths)).collect()
    }
}

/// A deletion filter (Chinneck 2008): leaves out constraints, in ever smaller groups, for as long as
/// `mended` still makes a certificate of the rest.
fn thinned(mut y: Vec<f64>, mended: impl Fn(Vec<f64>) -> Option<Vec<f64>>) -> Vec<f64> {
    let support = |y: &[f64]| Vec::from_iter((0..y.len()).filter(|&r| y[r] != 0.0));
    let mut group_size = support(&y).len();
    let mut deletions = 0;
    while group_size > 1 {
        group_size = group_size.div_ceil(4);
        for group in support(&y).chunks(group_size).take(MOST_DELETIONS - deletions) {
            let mut rest = y.clone();
            group.iter().for_each(|&r| rest[r] = 0.0);
            y = mended(rest).unwrap_or(y);
            deletions += 1;
        }
    }
    y
}

/// Whether `costsᵀv` is negative, or so near it that polishing `v` could make it so.
fn may_fall(costs: &[f64], v: &[f64]) -> bool {
    let terms: f64 = costs.iter().zip(v).map(|(cost, v)| (cost * v).abs()).sum();
    dot(costs, v) < CUTOFFS[0] * terms
}

/// Copies of a vector without its small entries, the sparsest first.
fn truncations(vector: &[f64], units: &[f64]) -> impl Iterator<Item = Vec<f64>> {
    let scaled = quotients(vector, units);
    let largest = largest_magnitude(&scaled);
    let truncated = |cutoff: f64| -> Vec<f64> {
        let kept = |(value, scaled): (&f64, &f64)| {
            if scaled.abs() > cutoff * largest { value / largest } else { 0.0 }
        };
        vector.iter().zip(&scaled).map(kept).collect()
    };
    let mut copies = CUTOFFS.map(truncated).to_vec();
    copies.dedup();
    copies.into_iter()
}
