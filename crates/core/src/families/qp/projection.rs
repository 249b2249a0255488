//! Moving a point that nearly meets some rows to one nearby that meets each to its own rounding.
//!
//! Each round is a least-squares step on the rows that are violated or tight (Han 1980). Rows that
//! hold already add nothing to its right side, so later rounds can mend far smaller rows.

use super::constants::{INCONSISTENT, MOST_ROUNDS, MOST_STALLS, SNAP};
use super::row::Row;
use crate::cancel::Interrupt;
use crate::linalg::{largest_magnitude, lsqr, norm, shrink};

/// Rows, with those on a single variable kept as bounds.
pub(super) struct System {
    rows: Vec<Row>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// The unit in which each variable's move is measured.
    lengths: Vec<f64>,
}

impl System {
    pub(super) fn new(rows: impl IntoIterator<Item = Row>, lengths: Vec<f64>) -> Self {
        let mut lower = vec![f64::NEG_INFINITY; lengths.len()];
        let mut upper = vec![f64::INFINITY; lengths.len()];
        let mut general = Vec::new();
        for row in rows {
            let is_exact = row.right_error < row.right.abs() || row.right == 0.0;
            let Some(entry) = row.only_entry().filter(|_| is_exact) else {
                general.push(row);
                continue;
            };
            let j = entry.column;
            let bound = row.right / entry.value + 0.0;
            if entry.value > 0.0 || row.is_equation {
                upper[j] = upper[j].min(bound);
            }
            if entry.value < 0.0 || row.is_equation {
                lower[j] = lower[j].max(bound);
            }
        }
        Self { rows: general, lower, upper, lengths }
    }

    /// The last point reached, which the caller must check.
    pub(super) fn project(&self, mut x: Vec<f64>, interrupt: &Interrupt) -> Vec<f64> {
        self.snap(&mut x, 0.0);
        let mut is_released = vec![false; x.len()];
        let mut stalls = 0;
        for _ in 0..MOST_ROUNDS {
            let active = self.active_rows(&x);
            if active.is_empty() || stalls == MOST_STALLS {
                break;
            }
            let is_free =
                |j: usize| is_released[j] || (self.lower[j] < x[j] && x[j] < self.upper[j]);
            let lengths: Vec<f64> =
                (0..x.len()).map(|j| if is_free(j) { self.lengths[j] } else { 0.0 }).collect();
            let step = least_squares(&active, &lengths, interrupt);
            for ((x, step), length) in x.iter_mut().zip(&step.scaled).zip(&lengths) {
                *x += step * length;
            }
            self.snap(&mut x, SNAP * largest_magnitude(&step.scaled));
            if let Some(descent) = step.descent {
                stalls += 1;
                let can_move = |j: usize| match descent[j] {
                    0.0 => false,
                    ..0.0 => x[j] > self.lower[j],
                    _ => x[j] < self.upper[j],
                };
                is_released = (0..x.len()).map(can_move).collect();
            } else {
                is_released.fill(false);
            }
        }
        x
    }

    /// The rows that the next step must heed, each with its shortfall. None if all hold.
    fn active_rows(&self, x: &[f64]) -> Vec<(&Row, f64)> {
        let mut active: Vec<_> =
            self.rows.iter().filter_map(|row| Some((row, shortfall(row, x)?))).collect();
        let distance = |(row, shortfall): &(&Row, f64)| shortfall.abs() / row.norm(&self.lengths);
        let farthest = active.iter().map(distance).fold(0.0, f64::max);
        // A row whose own rounding is larger than the step would only stand in the way.
        let would_notice =
            |row: &Row| 0.25 * row.excess(x).error < farthest * row.norm(&self.lengths);
        active.retain(|(row, shortfall)| *shortfall != 0.0 || would_notice(row));
        active
    }

    /// Brings `x` within its bounds, and onto a bound or 0 that is within `reach` of it.
    fn snap(&self, x: &mut [f64], reach: f64) {
        for (j, x) in x.iter_mut().enumerate() {
            let confined = |value: f64| value.max(self.lower[j]).min(self.upper[j]);
            let places = [confined(0.0), self.lower[j], self.upper[j]];
            let near =
                places.into_iter().find(|place| (place - *x).abs() <= reach * self.lengths[j]);
            *x = confined(near.unwrap_or(*x));
        }
    }
}

/// How much a row's left side must rise. `None` for an inequality with room to spare.
fn shortfall(row: &Row, x: &[f64]) -> Option<f64> {
    let excess = row.excess(x);
    if !row.is_equation && excess.value < -excess.error {
        None
    } else if row.violation(excess.value) <= 0.25 * excess.error {
        Some(0.0)
    } else {
        Some(-excess.value)
    }
}

struct Step {
    /// In units of the lengths.
    scaled: Vec<f64>,
    /// If the rows could not all be met, the steepest descent of what is left.
    descent: Option<Vec<f64>>,
}

/// The shortest step that makes up the shortfalls. A variable of length 0 stays put.
fn least_squares(active: &[(&Row, f64)], lengths: &[f64], interrupt: &Interrupt) -> Step {
    let mut matrix = Vec::new();
    let mut right = Vec::new();
    for (row, shortfall) in active {
        let factor = 1.0 / row.norm(lengths);
        let mut scaled = row.scaled(lengths, factor);
        scaled.entries.retain(|entry| entry.value != 0.0);
        matrix.push(scaled);
        right.push(factor * shortfall);
    }
    let product = |v: &[f64], out: &mut [f64]| {
        matrix.iter().zip(out).for_each(|(row, out)| *out += row.dot(v));
    };
    let transposed = |u: &[f64], out: &mut [f64]| {
        matrix.iter().zip(u).for_each(|(row, &u)| row.add_to(u, out));
    };
    let scaled = lsqr::solve(product, transposed, &right, lengths.len(), interrupt);

    let left: Vec<f64> = matrix.iter().zip(&right).map(|(row, b)| b - row.dot(&scaled)).collect();
    let descent = (norm(&left) > INCONSISTENT * norm(&right)).then(|| {
        let mut descent = vec![0.0; lengths.len()];
        for ((row, _), left) in active.iter().zip(&left) {
            row.add_to(shrink(*left, SNAP * norm(&right)) / row.norm(lengths), &mut descent);
        }
        descent
    });
    Step { scaled, descent }
}
