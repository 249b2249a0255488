//! All agents' programs as one, in the user's own numbers:
//! minimise `½xᵀPx + qᵀx` subject to `Ax ≤ b`, where some rows are equations.

use std::ops::Range;

use super::noise;
use super::program::{Constraint, Program, Relation};
use super::row::{Entry, ROUNDING, Row};
use crate::Graph;
use crate::linalg::add_scaled;

/// A message names at most so many constraints or variables.
const MOST_NAMED: usize = 8;

/// The program that a centralized solver would be given.
#[derive(Debug, Clone, PartialEq)]
pub struct Central {
    /// The rows of `P`.
    pub hessian: Vec<Row>,
    /// `q`.
    pub linear: Vec<f64>,
    /// The rows of `A` and `b`: first the coupled ones, and then each agent's, from its bounds on.
    pub constraints: Vec<Row>,
    /// Where each of them comes from.
    pub origins: Vec<Origin>,
    /// `Aᵀy + Pw = −q`, over the multipliers `y` followed by a point `w`.
    pub stationarity: Vec<Row>,
    /// Each agent's variables. Without coupling, all have the same.
    pub variables: Vec<Range<usize>>,
    /// Each agent's constraints.
    pub own_rows: Vec<Range<usize>>,
    /// How many numbers were taken for rounding noise, and read as 0.
    pub(super) cleared: usize,
}

/// The place of a constraint in the agents' programs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    /// A coupled row, which was negated if its relation is `≥`.
    Coupled {
        /// What the user's row was multiplied by.
        sign: f64,
    },
    /// One of an agent's own.
    Own {
        /// The agent.
        agent: usize,
        /// `lb`, `ub`, `A` or `G`.
        key: &'static str,
        /// The variable of a bound, or the row of a matrix.
        index: usize,
    },
}

fn entries(coefficients: &[f64], first: usize, sign: f64) -> impl Iterator<Item = Entry> {
    let placed = (first..).zip(coefficients);
    placed.filter(|(_, value)| **value != 0.0).map(move |(j, value)| Entry::new(j, sign * value))
}

/// An agent's constraints on the variables from `first`, each with its key and its index.
fn own_constraints(program: &Program, first: usize) -> Vec<(Row, &'static str, usize)> {
    let mut rows = Vec::new();
    for (j, (&lower, &upper)) in program.lower.iter().zip(&program.upper).enumerate() {
        let bound = |sign: f64, value: f64| {
            Row::new(vec![Entry::new(first + j, sign)], sign * value, lower == upper)
        };
        if lower.is_finite() && lower != upper {
            rows.push((bound(-1.0, lower), "lb", j));
        }
        if upper.is_finite() {
            rows.push((bound(1.0, upper), "ub", j));
        }
    }
    for (key, matrix) in [("A", &program.equalities), ("G", &program.inequalities)] {
        for (index, Constraint { coefficients, right }) in matrix.iter().enumerate() {
            let row = Row::new(entries(coefficients, first, 1.0).collect(), *right, key == "A");
            rows.push((row, key, index));
        }
    }
    rows.retain(|(row, ..)| row.right.is_finite());
    rows
}

impl Central {
    pub(super) fn new(programs: &[Program], coupling: &[Relation]) -> Self {
        let mut variables = Vec::new();
        let mut size = 0;
        for program in programs {
            let first = if coupling.is_empty() { 0 } else { size };
            size = first + program.linear.len();
            variables.push(first..size);
        }
        let mut central = Self {
            hessian: Vec::new(),
            linear: Vec::new(),
            constraints: Vec::new(),
            origins: Vec::new(),
            stationarity: vec![Row::new(Vec::new(), 0.0, true); size],
            variables,
            own_rows: Vec::new(),
            cleared: 0,
        };
        central.add_coupled_rows(programs, coupling);
        central.add_own_rows(programs);
        central.add_costs(programs, !coupling.is_empty());
        central.cleared = noise::clear(&mut central.constraints, &mut central.stationarity);
        central.linear = central.stationarity.iter().map(|row| 0.0 - row.right).collect();
        central.fill_stationarity();
        central
    }

    /// Minimise `qᵀx` subject to rows that belong to no agent, and are taken as they are.
    pub fn linear_program(linear: Vec<f64>, constraints: Vec<Row>) -> Self {
        let mut central = Self {
            hessian: vec![Row::new(Vec::new(), 0.0, true); linear.len()],
            stationarity: linear.iter().map(|q| Row::new(Vec::new(), -q, true)).collect(),
            linear,
            constraints,
            origins: Vec::new(),
            variables: Vec::new(),
            own_rows: Vec::new(),
            cleared: 0,
        };
        central.fill_stationarity();
        central
    }

    fn add_coupled_rows(&mut self, programs: &[Program], coupling: &[Relation]) {
        for (r, &relation) in coupling.iter().enumerate() {
            let sign = relation.slack().unwrap_or(1.0);
            let mut row = Row::new(Vec::new(), 0.0, relation == Relation::Equal);
            for (program, own) in programs.iter().zip(&self.variables) {
                let Constraint { coefficients, right } = &program.coupled[r];
                row.entries.extend(entries(coefficients, own.start, sign));
                row.right += sign * right;
                row.right_error += ROUNDING * right.abs();
            }
            self.constraints.push(row);
            self.origins.push(Origin::Coupled { sign });
        }
    }

    fn add_own_rows(&mut self, programs: &[Program]) {
        for (agent, program) in programs.iter().enumerate() {
            let first = self.constraints.len();
            for (row, key, index) in own_constraints(program, self.variables[agent].start) {
                self.constraints.push(row);
                self.origins.push(Origin::Own { agent, key, index });
            }
            self.own_rows.push(first..self.constraints.len());
        }
    }

    fn add_costs(&mut self, programs: &[Program], is_coupled: bool) {
        for (program, own) in programs.iter().zip(&self.variables) {
            for (row, q) in self.stationarity[own.clone()].iter_mut().zip(&program.linear) {
                row.right -= q;
                row.right_error += ROUNDING * q.abs();
            }
        }

        let sharing = if is_coupled { 1 } else { programs.len() };
        for (group, own) in programs.chunks(sharing).zip(&self.variables) {
            for j in 0..own.len() {
                let mut total = vec![0.0; own.len()];
                for row in group.iter().filter_map(|program| program.quadratic.get(j)) {
                    add_scaled(1.0, row, &mut total);
                }
                self.hessian.push(Row::new(entries(&total, own.start, 1.0).collect(), 0.0, true));
            }
        }
    }

    fn fill_stationarity(&mut self) {
        for (r, row) in self.constraints.iter().enumerate() {
            for entry in &row.entries {
                self.stationarity[entry.column].entries.push(Entry { column: r, ..*entry });
            }
        }
        let first = self.constraints.len();
        for (row, hessian) in self.stationarity.iter_mut().zip(&self.hessian) {
            let shifted = |entry: &Entry| Entry { column: first + entry.column, ..*entry };
            row.entries.extend(hessian.entries.iter().map(shifted));
        }
    }

    /// The size of each entry of `q`, before the agents' terms cancel.
    pub(super) fn prices(&self) -> impl Iterator<Item = f64> {
        self.stationarity.iter().map(|row| row.right_error / ROUNDING)
    }

    /// The constraints whose multipliers are not 0, in words.
    pub fn name_constraints(&self, graph: &Graph, multipliers: &[f64]) -> String {
        let mut rows: Vec<usize> = support(multipliers).collect();
        // Bounds come last, since there can be many.
        rows.sort_by_key(|&r| matches!(self.origins[r], Origin::Own { key: "lb" | "ub", .. }));
        let name = |r: usize| match self.origins[r] {
            Origin::Coupled { .. } => format!("coupled row {}", r + 1),
            Origin::Own { agent, key, index } => {
                let owner = name_agent(graph, agent);
                match key {
                    "lb" | "ub" => format!("{owner} ({key} of x{})", index + 1),
                    _ => format!("{owner} (row {} of {key})", index + 1),
                }
            }
        };
        listed(rows, name)
    }

    /// The variables that move along a direction, in words.
    pub fn name_variables(&self, graph: &Graph, direction: &[f64]) -> String {
        let is_coupled = matches!(self.origins.first(), Some(Origin::Coupled { .. }));
        let name = |j: usize| {
            if !is_coupled {
                return format!("x{}", j + 1);
            }
            let agent = self.variables.partition_point(|own| own.end <= j);
            format!("x{} of {}", j - self.variables[agent].start + 1, name_agent(graph, agent))
        };
        listed(support(direction).collect(), name)
    }
}

pub(super) fn name_agent(graph: &Graph, agent: usize) -> String {
    format!("agent `{}`", graph.label(agent).escape_debug())
}

fn support(vector: &[f64]) -> impl Iterator<Item = usize> {
    (0..vector.len()).filter(|&index| vector[index] != 0.0)
}

pub(super) fn listed(items: Vec<usize>, name: impl Fn(usize) -> String) -> String {
    let names: Vec<String> = items.iter().take(MOST_NAMED).copied().map(name).collect();
    match items.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}
