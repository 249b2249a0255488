//! One agent's linear or quadratic program, as the user gives it.

use crate::linalg::{dot, larger};

/// One agent's cost `½xᵀPx + qᵀx + constant`, subject to `Gx ≤ h`, `Ax = b` and `lb ≤ x ≤ ub`.
/// Whatever is left empty is absent.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Program {
    /// The rows of `P`, which must be symmetric and positive semidefinite.
    pub quadratic: Vec<Vec<f64>>,
    /// `q`.
    pub linear: Vec<f64>,
    /// It changes the cost, but not the answer.
    pub constant: f64,
    /// The rows of `G`, each with its entry of `h`.
    pub inequalities: Vec<Constraint>,
    /// The rows of `A`, each with its entry of `b`.
    pub equalities: Vec<Constraint>,
    /// `lb`. A single number stands for every coordinate.
    pub lower: Vec<f64>,
    /// `ub`, likewise.
    pub upper: Vec<f64>,
    /// The rows of `C`, each with its entry of `c`. The agent adds `Cx − c` to the coupled rows.
    pub coupled: Vec<Constraint>,
}

/// The two sides of a linear constraint.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Constraint {
    /// The coefficient of each variable. None at all means that they are all 0.
    pub coefficients: Vec<f64>,
    /// The right side.
    pub right: f64,
}

/// How a coupled row, `Σ (C_i x_i − c_i)`, must compare with 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// `=`.
    Equal,
    /// `≤`, whose multiplier is never negative.
    AtMost,
    /// `≥`, whose multiplier is never positive.
    AtLeast,
}

impl Constraint {
    /// A row of a matrix, and its right side.
    pub fn new(coefficients: Vec<f64>, right: f64) -> Self {
        Self { coefficients, right }
    }

    /// The left side less the right.
    pub fn excess(&self, x: &[f64]) -> f64 {
        dot(&self.coefficients, x) - self.right
    }
}

impl Relation {
    /// By how much a row of this value fails.
    pub fn violation(self, excess: f64) -> f64 {
        larger(self.slack().map_or(excess.abs(), |sign| sign * excess), 0.0)
    }

    /// The coefficient of the variable `s ≥ 0` that makes the row an equation.
    pub(super) fn slack(self) -> Option<f64> {
        match self {
            Self::Equal => None,
            Self::AtMost => Some(1.0),
            Self::AtLeast => Some(-1.0),
        }
    }
}

impl Program {
    /// The cost, whether or not `x` meets the constraints.
    pub fn value(&self, x: &[f64]) -> f64 {
        let square: f64 = self.quadratic.iter().zip(x).map(|(row, x_j)| x_j * dot(row, x)).sum();
        0.5 * square + dot(&self.linear, x) + self.constant
    }

    /// `Px + q`.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = self.linear.clone();
        for (entry, row) in gradient.iter_mut().zip(&self.quadratic) {
            *entry += dot(row, x);
        }
        gradient
    }
}
