//! One agent's prox, as a quadratic program.
//!
//! Where agents share `x`, it is the agent's own program with the penalty added. Under coupling they
//! agree on the multipliers `y`, and agent `i` has the cost `max_x −f_i(x) − yᵀ(Cx − c)`. With a slack
//! for each inequality and `r = Cx − c + slack`, the prox at `b/w` is `y = (b + M⁻¹r)/w`, where `x`
//! minimises `f_i(x) + bᵀr/w + rᵀM⁻¹r/2w`.

use super::active_set::{ActiveSet, Failure, Quadratic};
use super::program::Constraint;
use super::programs::Programs;
use super::projection::System;
use super::row::{Entry, Row};
use crate::cancel::Interrupt;
use crate::linalg::{Metric, add_scaled, products, quotients};

/// An agent's program in the user's units. Its own variables come first, and then its slacks.
pub(super) struct Subproblem {
    hessian: Vec<Vec<f64>>,
    linear: Vec<f64>,
    /// Those of the central program, in order, and then the signs of the slacks.
    rows: Vec<Row>,
    coupled: Vec<Constraint>,
    own_variables: usize,
    lengths: Vec<f64>,
    start: Start,
}

/// A feasible point in the user's units, and constraints that are active there.
#[derive(Clone, Default)]
pub(super) struct Start {
    pub(super) point: Vec<f64>,
    working_set: Vec<usize>,
}

/// What an agent keeps from one prox to the next.
#[derive(Clone)]
pub(super) enum WarmStart {
    At(Start),
    Factored(Box<Factored>),
}

/// The program of one weight and one metric, in the variables `x/lengths`.
#[derive(Clone)]
pub(super) struct Factored {
    weight: f64,
    lengths: Vec<f64>,
    linear: Vec<f64>,
    active: ActiveSet,
}

fn unit_row(row: &Row, lengths: &[f64]) -> Row {
    row.scaled(lengths, 1.0 / row.norm(lengths))
}

impl WarmStart {
    /// The part that serves under any weight and metric.
    pub(super) fn start(&self) -> Start {
        match self {
            Self::At(start) => start.clone(),
            Self::Factored(factored) => Start {
                point: products(&factored.active.point, &factored.lengths),
                working_set: factored.active.working_set.clone(),
            },
        }
    }

    pub(super) fn weight(&self) -> Option<f64> {
        if let Self::Factored(factored) = self { Some(factored.weight) } else { None }
    }
}

impl Subproblem {
    pub(super) fn new(programs: &Programs, agent: usize) -> Self {
        let program = &programs.agents()[agent];
        let central = programs.central();
        let variables = central.variables[agent].clone();
        let first = variables.start;
        let own_variables = program.linear.len();
        let slacks = programs.coupling().iter().filter_map(|relation| relation.slack()).count();
        let size = own_variables + slacks;
        let padded = |vector: &[f64]| [vector, &vec![0.0; slacks]].concat();

        let mut rows = central.constraints[central.own_rows[agent].clone()].to_vec();
        rows.iter_mut().flat_map(|row| &mut row.entries).for_each(|entry| entry.column -= first);
        let mut lengths = programs.lengths(agent).to_vec();
        let mut coupled = Vec::new();
        for (r, (row, relation)) in program.coupled.iter().zip(programs.coupling()).enumerate() {
            let mut coefficients = vec![0.0; size];
            let columns = central.constraints[r].entries.iter().map(|entry| entry.column);
            for j in columns.filter(|column| variables.contains(column)) {
                coefficients[j - first] = row.coefficients[j - first];
            }
            if let Some(sign) = relation.slack() {
                let slack = lengths.len();
                coefficients[slack] = sign;
                rows.push(Row::new(vec![Entry::new(slack, -1.0)], 0.0, false));
                lengths.push(programs.scaling().coupled_terms[r]);
            }
            coupled.push(Constraint::new(coefficients, row.right));
        }
        let mut hessian: Vec<Vec<f64>> = program.quadratic.iter().map(|row| padded(row)).collect();
        hessian.resize(size, vec![0.0; size]);
        let linear =
            if programs.is_coupled() { &central.linear[variables] } else { &program.linear };
        let linear = padded(linear);
        Self { hessian, linear, rows, coupled, own_variables, lengths, start: Start::default() }
    }

    /// Finds a feasible point, one constraint at a time. Where one cannot be met, `judge` gets the
    /// multipliers that show why. Unless it objects, that constraint is loosened.
    pub(super) fn find_start<E>(
        &mut self,
        judge: impl Fn(Vec<f64>) -> Result<(), E>,
    ) -> Result<(), E> {
        // A projection meets most rows at once, and often all.
        let system = System::new(self.rows.clone(), self.lengths.clone());
        let near = system.project(vec![0.0; self.lengths.len()], &Interrupt::default());
        let point = quotients(&near, &self.lengths);
        let mut active = ActiveSet::new(Vec::new(), Quadratic::default(), point, &[]);
        for r in 0..self.rows.len() {
            crate::cancel::point();
            if let Some(multipliers) = active.impose(unit_row(&self.rows[r], &self.lengths)) {
                judge(self.user_multipliers(multipliers, &self.lengths))?;
                self.rows[r].right = active.rows()[r].right * self.rows[r].norm(&self.lengths);
            }
        }
        // Most variables of a linear program stay at a bound, and taking those in one by one is slow.
        let is_tight_bound = |r: &usize| {
            let row = &active.rows()[*r];
            row.only_entry().is_some() && row.dot(&active.point) == row.right
        };
        let bounds = (0..self.rows.len()).filter(is_tight_bound);
        let working_set = bounds.chain(active.working_set.iter().copied()).collect();
        self.start = Start { point: products(&active.point, &self.lengths), working_set };
        Ok(())
    }

    pub(super) fn cold(&self) -> WarmStart {
        WarmStart::At(self.start.clone())
    }

    /// Roughly the operations of a warm solve.
    pub(super) fn work(&self) -> usize {
        200 + self.linear.len() * (4 * self.linear.len() + self.rows.len())
    }

    fn user_multipliers(&self, scaled: Vec<f64>, lengths: &[f64]) -> Vec<f64> {
        let unscaled = |(y, row): (f64, &Row)| if y == 0.0 { y } else { y / row.norm(lengths) };
        scaled.into_iter().zip(&self.rows).map(unscaled).collect()
    }

    /// Under coupling the metric must be diagonal.
    fn factor(&self, metric: &Metric, weight: f64, start: Start) -> Factored {
        let mut hessian = self.hessian.clone();
        let mut lengths = self.lengths.clone();
        for (r, row) in self.coupled.iter().enumerate() {
            let penalty = metric.inverse.diagonal(r) / weight;
            for (column, coefficient) in hessian.iter_mut().zip(&row.coefficients) {
                add_scaled(penalty * coefficient, &row.coefficients, column);
            }
        }
        let is_definite = self.coupled.is_empty();
        if is_definite {
            let penalty = metric.form.dense(lengths.len());
            for (j, column) in hessian.iter_mut().enumerate() {
                add_scaled(weight, penalty.col_as_slice(j), column);
                // A power of 2 keeps bounds exact.
                lengths[j] = (-0.5 * column[j].log2()).round().exp2();
            }
        }
        for (column, length) in hessian.iter_mut().zip(&lengths) {
            column.iter_mut().zip(&lengths).for_each(|(entry, other)| *entry *= length * other);
        }
        let rows = self.rows.iter().map(|row| unit_row(row, &lengths)).collect();
        let point = quotients(&start.point, &lengths);
        let cancelled =
            self.linear.iter().zip(&lengths).map(|(q, length)| (q * length).abs()).collect();
        let quadratic = Quadratic { hessian, is_definite, cancelled };
        let active = ActiveSet::new(rows, quadratic, point, &start.working_set);
        Factored { weight, lengths, linear: Vec::new(), active }
    }

    /// Writes the prox to `out`.
    pub(super) fn solve(
        &self,
        warm: &mut WarmStart,
        metric: &Metric,
        weight: f64,
        b: &[f64],
        out: &mut [f64],
        interrupt: &Interrupt,
    ) -> Result<(), Failure> {
        let mut factored = match std::mem::replace(warm, WarmStart::At(Start::default())) {
            WarmStart::Factored(factored) if factored.weight == weight => factored,
            other => Box::new(self.factor(metric, weight, other.start())),
        };
        let multiplier =
            |r: usize, excess: f64| (b[r] + metric.inverse.diagonal(r) * excess) / weight;
        let mut linear = self.linear.clone();
        for (r, row) in self.coupled.iter().enumerate() {
            add_scaled(multiplier(r, -row.right), &row.coefficients, &mut linear);
        }
        if self.coupled.is_empty() {
            metric.form.add_product(-1.0, b, &mut linear);
        }
        factored.linear = products(&linear, &factored.lengths);
        if let Err(failure) = factored.active.minimise(&factored.linear, interrupt) {
            *warm = self.cold();
            let Failure::Unbounded(ray) = failure else { return Err(failure) };
            return Err(Failure::Unbounded(products(&ray, &factored.lengths)));
        }

        let point = products(&factored.active.point, &factored.lengths);
        *warm = WarmStart::Factored(factored);
        if self.coupled.is_empty() {
            out.copy_from_slice(&point);
        }
        for (r, row) in self.coupled.iter().enumerate() {
            let is_slack = |j: usize| row.coefficients[j] != 0.0 && point[j] > 0.0;
            let has_slack = (self.own_variables..point.len()).any(is_slack);
            out[r] = if has_slack { 0.0 } else { multiplier(r, row.excess(&point)) };
        }
        Ok(())
    }

    /// The multiplier of each row at the last prox.
    pub(super) fn multipliers(&self, warm: &WarmStart) -> Vec<f64> {
        let WarmStart::Factored(factored) = warm else { return vec![f64::NAN; self.rows.len()] };
        self.user_multipliers(factored.active.multipliers(&factored.linear), &factored.lengths)
    }
}
