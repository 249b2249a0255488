//! Telling rounding noise, such as `0.1 + 0.2 − 0.3`, from a number that is small in its units.
//!
//! A coefficient below the rounding of its row may be either. It is noise only if it stays tiny in
//! the units that bring the coefficients around it to 1. No change of the user's units affects that.

use std::collections::VecDeque;

use super::row::{ROUNDING, Row};
use crate::linalg::largest_magnitude;

/// Those units are rough, so this leaves rounding four more digits.
const TINY: f64 = 1e4 * ROUNDING;

/// The factor of a row or a variable. Only factors of one component can be compared.
#[derive(Clone, Copy)]
struct Factor {
    component: usize,
    value: f64,
}

/// Factors that bring a spanning forest of the coefficients to 1, leaving out the doubtful ones.
/// The variables' come first, and then the rows'.
fn factors(rows: &[Row], variables: usize) -> Vec<Factor> {
    let mut links = vec![Vec::new(); variables + rows.len()];
    for (node, row) in (variables..).zip(rows) {
        let rounding = ROUNDING * row.largest();
        for entry in row.entries.iter().filter(|entry| entry.value.abs() > rounding) {
            links[node].push((entry.column, entry.value.abs()));
            links[entry.column].push((node, entry.value.abs()));
        }
    }
    let mut factors = vec![None; links.len()];
    for component in 0..links.len() {
        let mut queue = VecDeque::from([(component, 1.0)]);
        while let Some((node, value)) = queue.pop_front() {
            if factors[node].is_none() {
                factors[node] = Some(Factor { component, value });
                queue
                    .extend(links[node].iter().map(|&(other, size)| (other, 1.0 / (size * value))));
            }
        }
    }
    factors.into_iter().flatten().collect()
}

/// Sets the noise to 0, and returns how many numbers that was. The right sides of `costs` are `−q`.
pub(super) fn clear(constraints: &mut [Row], costs: &mut [Row]) -> usize {
    let factors = factors(constraints, costs.len());
    let (of_variables, of_rows) = factors.split_at(costs.len());
    let mut cleared = clear_costs(costs, of_variables);
    for (row, own) in constraints.iter_mut().zip(of_rows) {
        let rounding = ROUNDING * if row.entries.is_empty() { 1.0 } else { row.largest() };
        let entries = row.entries.len();
        row.entries.retain(|entry| {
            let Factor { component, value } = of_variables[entry.column];
            let is_tiny =
                component == own.component && (own.value * entry.value * value).abs() <= TINY;
            entry.value.abs() > rounding || !is_tiny
        });
        cleared += entries - row.entries.len();
        cleared += usize::from(row.clear_right_below(rounding));
    }
    cleared
}

/// A cost is compared with the least in its component that is beyond doubt.
fn clear_costs(costs: &mut [Row], factors: &[Factor]) -> usize {
    let sizes: Vec<f64> = costs.iter().map(|row| row.right.abs()).collect();
    // Next to a large penalty, any cost is small.
    let rounding = ROUNDING * largest_magnitude(&sizes).min(1.0);
    let mut least = vec![f64::INFINITY; costs.len()];
    for (size, factor) in sizes.iter().zip(factors).filter(|(size, _)| **size > rounding) {
        least[factor.component] = least[factor.component].min(size * factor.value);
    }
    let mut cleared = 0;
    for (row, factor) in costs.iter_mut().zip(factors) {
        let tiny = TINY * least[factor.component] / factor.value;
        cleared += usize::from(tiny.is_finite() && row.clear_right_below(rounding.min(tiny)));
    }
    cleared
}
