//! Costs that are linear or quadratic programs, with or without rows that couple the agents.

mod active_set;
pub(crate) mod central;
pub(crate) mod check;
pub(crate) mod constants;
mod convexity;
mod costs;
mod curvature;
mod factors;
mod local;
mod noise;
pub(crate) mod polishing;
mod preconditioner;
mod projection;
mod response;
pub(crate) mod row;
pub(crate) mod scaling;
mod termination;
mod validate;

use crate::kernels::{dot, larger};
use central::{Central, Origin};
use check::PrimalDual;
use scaling::Scaling;

pub(crate) use costs::ProgramCosts;
pub(crate) use preconditioner::PrimalWeights;
pub use termination::Standing;
pub(crate) use termination::{Iterate, Unsolvable};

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

/// Every agent's program, checked, and with its vectors at full length.
#[derive(Debug, Clone, PartialEq)]
pub struct Programs {
    agents: Vec<Program>,
    coupling: Vec<Relation>,
    central: Central,
    scaling: Scaling,
    notes: Vec<String>,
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
    fn slack(self) -> Option<f64> {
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
        for (slope, row) in gradient.iter_mut().zip(&self.quadratic) {
            *slope += dot(row, x);
        }
        gradient
    }
}

impl Programs {
    /// Each agent's, in the graph's order.
    pub fn agents(&self) -> &[Program] {
        &self.agents
    }

    /// The relation of each coupled row. Without any, the agents share one `x`.
    pub fn coupling(&self) -> &[Relation] {
        &self.coupling
    }

    /// Whether agents own separate variables, and agree on multipliers.
    pub fn is_coupled(&self) -> bool {
        !self.coupling.is_empty()
    }

    /// Whether any agent has a constraint, or there are coupled rows.
    pub(crate) fn are_constrained(&self) -> bool {
        !self.central.constraints.is_empty()
    }

    /// A typical size of each of an agent's variables, judged from the programs' numbers.
    pub fn lengths(&self, agent: usize) -> &[f64] {
        &self.scaling.lengths[self.central.variables[agent].clone()]
    }

    /// What had to be changed in the programs as given.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// All of them as one.
    #[doc(hidden)]
    pub fn central(&self) -> &Central {
        &self.central
    }

    /// Units for that one.
    #[doc(hidden)]
    pub fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    /// What the agents agree on at a solution: `x`, or under coupling the coupled rows' multipliers.
    #[doc(hidden)]
    pub fn state_of(&self, solution: &PrimalDual) -> Vec<f64> {
        if !self.is_coupled() {
            return solution.x.clone();
        }
        let multiplier = |(origin, y): (&Origin, &f64)| match origin {
            Origin::Coupled { sign } => Some(sign * y + 0.0),
            Origin::Own { .. } => None,
        };
        self.central.origins.iter().zip(&solution.y).map_while(multiplier).collect()
    }

    /// The length of what agents agree on.
    pub(crate) fn dimension(&self) -> usize {
        if self.is_coupled() { self.coupling.len() } else { self.agents[0].linear.len() }
    }
}
