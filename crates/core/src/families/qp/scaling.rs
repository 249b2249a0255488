//! Units in which a program's numbers are near 1. They affect the speed of a search, and no verdict.
//!
//! The variables' units relative to one another come from the matrices alone.

use super::central::Central;
use super::constants::{BALANCED, MOST_SWEEPS};
use super::row::Row;
use crate::linalg::{larger, lower_median};

/// Typical sizes in one program.
#[derive(Debug, Clone, PartialEq)]
pub struct Scaling {
    /// A typical size of each variable.
    pub lengths: Vec<f64>,
    /// A typical size of one variable's term in the total cost.
    pub cost: f64,
    /// A typical size of one agent's term in each coupled row.
    pub(super) coupled_terms: Vec<f64>,
    /// A typical size of each coupled row's multiplier.
    pub(super) multipliers: Vec<f64>,
}

/// `max |v_j|/units_j`.
pub(super) fn scaled_size(v: impl IntoIterator<Item = f64>, units: &[f64]) -> f64 {
    v.into_iter().zip(units).map(|(v, unit)| v.abs() / unit).fold(0.0, larger)
}

/// Ruiz's equilibration (2001) of the constraints on several variables: a unit for each variable
/// in them, such that every row and every column has a largest entry of 1.
fn equilibrate(central: &Central) -> Vec<Option<f64>> {
    let rows: Vec<&Row> = central.constraints.iter().filter(|row| row.entries.len() > 1).collect();
    let mut factors = vec![1.0; rows.len()];
    let mut units = vec![1.0; central.linear.len()];
    let mut in_columns = vec![0.0f64; units.len()];
    for _ in 0..MOST_SWEEPS {
        let mut in_rows = vec![0.0f64; rows.len()];
        in_columns.fill(0.0);
        for (r, row) in rows.iter().enumerate() {
            for entry in &row.entries {
                let size = factors[r] * entry.value.abs() * units[entry.column];
                in_rows[r] = in_rows[r].max(size);
                in_columns[entry.column] = in_columns[entry.column].max(size);
            }
        }
        let mut imbalance = 0.0f64;
        let scales = factors.iter_mut().zip(&in_rows).chain(units.iter_mut().zip(&in_columns));
        for (scale, largest) in scales.filter(|(_, largest)| **largest > 0.0) {
            *scale /= largest.sqrt();
            imbalance = imbalance.max((largest - 1.0).abs());
        }
        if imbalance < BALANCED {
            break;
        }
    }
    let of_variable = |(unit, largest): (f64, f64)| (largest > 0.0).then_some(unit);
    units.into_iter().zip(in_columns).map(of_variable).collect()
}

/// The variables' units relative to one another. One that is in no such constraint takes its own
/// from `P`, if it can.
fn relative_units(central: &Central, curvatures: &[f64]) -> Vec<f64> {
    let units = equilibrate(central);
    let typical_unit = lower_median(units.iter().flatten().copied()).unwrap_or(1.0);
    let known = units.iter().zip(curvatures).filter_map(|(unit, p)| Some(p * (*unit)?.powi(2)));
    let assumed = curvatures.iter().map(|p| p * typical_unit.powi(2));
    let typical_term = lower_median(known).or(lower_median(assumed));
    let from_curvature = |p: f64| typical_term.filter(|_| p > 0.0).map(|term| (term / p).sqrt());
    let of_variable =
        |(unit, &p): (&Option<f64>, &f64)| unit.or(from_curvature(p)).unwrap_or(typical_unit);
    units.iter().zip(curvatures).map(of_variable).collect()
}

/// How many of those units from 0 the answer may be. Too small a guess costs a few iterations, but
/// too large a one costs digits. So bounds, which are often far off, can at most keep the user's units.
fn common_length(central: &Central, units: &[f64], curvatures: &[f64]) -> f64 {
    let distance = |row: &Row| row.right.abs() / row.excess(units).terms;
    let excluding_zero = central.constraints.iter().filter(|row| row.violation(-row.right) > 0.0);
    let least =
        excluding_zero.map(distance).filter(|distance| distance.is_finite()).fold(0.0, f64::max);
    let is_reached = |distance: &f64| *distance >= least;

    let (bounds, general): (Vec<_>, Vec<_>) =
        central.constraints.iter().partition(|row| row.entries.len() == 1);
    if let Some(length) = lower_median(general.into_iter().map(distance).filter(is_reached)) {
        return length;
    }
    let to_minimum = (0..units.len()).map(|j| central.linear[j].abs() / (curvatures[j] * units[j]));
    let guess = lower_median(bounds.into_iter().map(distance).chain(to_minimum).filter(is_reached));
    let of_user = 1.0 / lower_median(units.iter().copied()).unwrap_or(1.0);
    guess.map_or(1.0, |guess| guess.min(of_user).max(least))
}

impl Central {
    /// The diagonal of `P`.
    pub(super) fn curvatures(&self) -> Vec<f64> {
        let diagonal = |(j, row): (usize, &Row)| {
            row.entries.iter().find(|entry| entry.column == j).map_or(0.0, |entry| entry.value)
        };
        self.hessian.iter().enumerate().map(diagonal).collect()
    }
}

impl Scaling {
    pub(super) fn of(central: &Central, coupled_rows: usize) -> Self {
        let curvatures = central.curvatures();
        let units = relative_units(central, &curvatures);
        let length = common_length(central, &units, &curvatures);
        // A power of 2 keeps bounds exact.
        let lengths: Vec<f64> =
            units.iter().map(|unit| (unit * length).log2().round().exp2()).collect();

        let term = |j: usize| lengths[j] * central.linear[j].abs().max(curvatures[j] * lengths[j]);
        let cost = lower_median((0..lengths.len()).map(term)).unwrap_or(1.0);
        let agents = central.variables.len() as f64;
        let mut coupled_terms = Vec::new();
        let mut multipliers = Vec::new();
        for row in &central.constraints[..coupled_rows] {
            let total = lower_median([row.excess(&lengths).terms]).unwrap_or(1.0);
            coupled_terms.push(total / agents);
            multipliers.push(cost * total / row.norm(&lengths).powi(2));
        }
        Self { lengths, cost, coupled_terms, multipliers }
    }
}
