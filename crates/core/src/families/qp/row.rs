//! A sparse linear equation or inequality, which knows how accurate its numbers are.

use crate::linalg::larger;

/// The relative error that floating point can leave in a number or a short sum.
pub const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// `aᵀx = right`, or `aᵀx ≤ right`.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Row {
    /// The entries of `a` that are not 0.
    pub entries: Vec<Entry>,
    /// The right side.
    pub right: f64,
    /// How far rounding may have moved the right side.
    pub right_error: f64,
    /// Whether it is `=`, and not `≤`.
    pub is_equation: bool,
}

/// A coefficient.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    /// Its variable.
    pub column: usize,
    /// Its value.
    pub value: f64,
}

/// A row's `aᵀx − right` at some point.
#[derive(Debug, Clone, Copy)]
pub struct Excess {
    /// The left side less the right.
    pub value: f64,
    /// `Σ|a_j x_j|`.
    pub terms: f64,
    /// How far the errors of the row's numbers can move the value.
    pub error: f64,
}

impl Entry {
    pub(super) fn new(column: usize, value: f64) -> Self {
        Self { column, value }
    }
}

impl Row {
    pub(super) fn new(entries: Vec<Entry>, right: f64, is_equation: bool) -> Self {
        Self { entries, right, right_error: ROUNDING * right.abs(), is_equation }
    }

    /// `aᵀx`.
    #[inline]
    pub fn dot(&self, x: &[f64]) -> f64 {
        self.entries.iter().map(|entry| entry.value * x[entry.column]).sum()
    }

    /// `out += scale·a`.
    #[inline]
    pub fn add_to(&self, scale: f64, out: &mut [f64]) {
        self.entries.iter().for_each(|entry| out[entry.column] += scale * entry.value);
    }

    /// The row at `x`.
    pub fn excess(&self, x: &[f64]) -> Excess {
        let products = self.entries.iter().map(|entry| entry.value * x[entry.column]);
        let terms: f64 = products.map(f64::abs).sum();
        let error = self.right_error + ROUNDING * terms;
        Excess { value: self.dot(x) - self.right, terms, error }
    }

    /// By how much the row fails, if its excess has this value.
    pub(super) fn violation(&self, excess: f64) -> f64 {
        if self.is_equation { excess.abs() } else { larger(excess, 0.0) }
    }

    /// The largest size of a coefficient.
    pub(super) fn largest(&self) -> f64 {
        self.entries.iter().fold(0.0, |largest, entry| largest.max(entry.value.abs()))
    }

    /// The length of `a` in the variables `x/lengths`, or 1 if it is 0.
    pub fn norm(&self, lengths: &[f64]) -> f64 {
        let scaled = || self.entries.iter().map(|entry| entry.value * lengths[entry.column]);
        let largest = scaled().fold(0.0, |largest, value| value.abs().max(largest));
        if largest == 0.0 {
            return 1.0;
        }
        largest * scaled().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
    }

    /// The row in the variables `x/lengths`, times `factor`.
    pub fn scaled(&self, lengths: &[f64], factor: f64) -> Self {
        let scaled =
            |entry: &Entry| Entry { value: factor * lengths[entry.column] * entry.value, ..*entry };
        Self {
            entries: self.entries.iter().map(scaled).collect(),
            right: factor * self.right,
            right_error: factor.abs() * self.right_error,
            is_equation: self.is_equation,
        }
    }

    /// Takes a right side this small for an error in 0, and returns whether it did.
    pub(super) fn clear_right_below(&mut self, noise: f64) -> bool {
        let is_noise = self.right != 0.0 && self.right.abs() <= noise;
        if is_noise {
            self.right_error += self.right.abs();
            self.right = 0.0;
        }
        is_noise
    }

    /// The same row with a right side of 0.
    pub(super) fn homogeneous(&self) -> Self {
        Self::new(self.entries.clone(), 0.0, self.is_equation)
    }

    /// Its only entry, if it bounds one variable.
    pub(super) fn only_entry(&self) -> Option<Entry> {
        if let [entry] = self.entries[..] { Some(entry) } else { None }
    }
}
