//! Small programs whose answer is known by construction.

use std::ops::Range;

use padmm_core::{Constraint, Program, Relation};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Truth {
    /// The optimal cost lies in this range.
    Optimal {
        least: f64,
        most: f64,
    },
    /// It was unbounded before a ridge or far bounds, so its optimum is not known.
    Distant,
    Infeasible,
    Unbounded,
}

/// `aᵀx = right`, or `≤`, over all agents' variables. A coupled row has no owner.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub(crate) owner: Option<usize>,
    pub(crate) a: Vec<f64>,
    pub(crate) right: f64,
    pub(crate) is_equation: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Planted {
    pub(crate) random: ChaCha8Rng,
    pub(crate) truth: Truth,
    /// Each agent's variables.
    pub(crate) variables: Vec<Range<usize>>,
    pub(crate) is_coupled: bool,
    /// Each agent's `P` and `q`, over all variables.
    pub(crate) hessians: Vec<Vec<Vec<f64>>>,
    pub(crate) linears: Vec<Vec<f64>>,
    pub(crate) rows: Vec<Row>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// An optimum, if there is one.
    pub(crate) x: Vec<f64>,
    /// No constraint that is tight at `x` blocks this direction.
    pub(crate) open: Vec<f64>,
    /// Its units will change by up to so many powers of 10.
    pub(crate) decades: i32,
    has_whole_numbers: bool,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Planted {
    pub(crate) fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let agents = random.random_range(2..=4);
        let is_coupled = random.random_bool(0.3);
        let mut variables = vec![0..random.random_range(1..=6); agents];
        let mut size = variables[0].end;
        if is_coupled {
            size = 0;
            for own in &mut variables {
                *own = size..size + random.random_range(1..=3);
                size = own.end;
            }
        }
        let optimal = Truth::Optimal { least: 0.0, most: 0.0 };
        let truths = [optimal, optimal, optimal, Truth::Infeasible, Truth::Unbounded];
        let mut planted = Self {
            truth: *truths.choose(&mut random).unwrap(),
            has_whole_numbers: random.random(),
            decades: *[0, 0, 0, 0, 0, 0, 3, 6, 8].choose(&mut random).unwrap(),
            random,
            variables,
            is_coupled,
            hessians: Vec::new(),
            linears: Vec::new(),
            rows: Vec::new(),
            lower: vec![f64::NEG_INFINITY; size],
            upper: vec![f64::INFINITY; size],
            x: vec![0.0; size],
            open: vec![0.0; size],
        };
        let mut gradient = planted.plant_point();
        planted.plant_rows(&mut gradient);
        planted.plant_costs(gradient);
        match planted.truth {
            Truth::Infeasible => planted.contradict(),
            Truth::Unbounded => planted.make_unbounded(),
            _ => {
                let optimum = planted.cost(&planted.x);
                planted.truth = Truth::Optimal { least: optimum, most: optimum };
            }
        }
        planted
    }

    pub(crate) fn cost(&self, x: &[f64]) -> f64 {
        let square = |p: &Vec<Vec<f64>>| dot(&Vec::from_iter(p.iter().map(|row| dot(row, x))), x);
        let linear: f64 = self.linears.iter().map(|q| dot(q, x)).sum();
        linear + 0.5 * self.hessians.iter().map(square).sum::<f64>()
    }

    /// Whole numbers make ties and degenerate corners common.
    fn number(&mut self) -> f64 {
        match self.has_whole_numbers {
            true => self.random.random_range(-3..=3).into(),
            false if self.random.random_bool(0.2) => 0.0,
            false => self.random.random_range(-3.0..3.0),
        }
    }

    fn vector(&mut self, support: Range<usize>) -> Vec<f64> {
        let size = self.x.len();
        (0..size).map(|j| if support.contains(&j) { self.number() } else { 0.0 }).collect()
    }

    /// The part of `a` that is orthogonal to `v` on the support, scaled so that it stays whole.
    fn orthogonal(&self, mut a: Vec<f64>, v: &[f64], support: Range<usize>) -> Vec<f64> {
        let square = dot(&v[support.clone()], &v[support.clone()]);
        let product = dot(&a, v);
        if product != 0.0 {
            let unit = square.log2().round().exp2();
            let alone = support.clone().filter(|&j| v[j] != 0.0).count() == 1;
            for j in support {
                a[j] = if alone && v[j] != 0.0 {
                    0.0
                } else {
                    (square * a[j] - product * v[j]) / unit
                };
            }
        }
        a
    }

    /// Chooses `x`, its bounds and the open direction. Returns the gradient that the bounds cancel.
    fn plant_point(&mut self) -> Vec<f64> {
        let is_unbounded = self.truth == Truth::Unbounded;
        let has_open_direction = is_unbounded || self.random.random();
        let mut gradient = vec![0.0; self.x.len()];
        for (j, gradient) in gradient.iter_mut().enumerate() {
            let is_open = has_open_direction && (j == 0 || self.random.random_bool(0.6));
            self.open[j] = f64::from(is_open) * f64::from(self.random.random_range(1..=2));
            self.x[j] = self.number();
            if self.random.random_bool(0.7) {
                self.lower[j] = 0.0;
                self.x[j] = self.x[j].max(0.0);
            }
            if self.x[j] == self.lower[j] {
                *gradient += self.number().max(0.0);
            }
            if !is_open && self.random.random_bool(0.3) {
                self.upper[j] = self.x[j] + self.number().max(0.0);
            }
            if self.x[j] == self.upper[j] {
                *gradient -= self.number().max(0.0);
            }
        }
        gradient
    }

    fn plant_rows(&mut self, gradient: &mut [f64]) {
        let coupled = if self.is_coupled { self.random.random_range(1..=3) } else { 0 };
        for r in 0..coupled + self.random.random_range(0..=7) {
            let owner = (r >= coupled).then(|| self.random.random_range(0..self.variables.len()));
            let support = owner.map_or(0..self.x.len(), |agent| self.variables[agent].clone());
            let is_equation = self.random.random_bool(0.25);
            let mut a = self.vector(support.clone());
            if is_equation {
                a = self.orthogonal(a, &self.open, support);
            } else if self.has_whole_numbers && self.random.random_bool(0.4) {
                a = self.orthogonal(a, &self.x, support);
            }
            if dot(&a, &self.open) > 0.0 {
                a.iter_mut().for_each(|a| *a = -*a);
            }
            // An inequality has room, or a multiplier, or neither.
            let number = self.number();
            let multiplier = if is_equation { number } else { number.max(0.0) };
            let has_room = !is_equation && multiplier == 0.0 && self.random.random();
            let right = dot(&a, &self.x) + if has_room { -number } else { 0.0 };
            gradient.iter_mut().zip(&a).for_each(|(g, a)| *g -= multiplier * a);
            self.rows.push(Row { owner, a, right, is_equation });
        }
        if let Some(row) = self.rows.last().filter(|_| self.random.random_bool(0.2)) {
            let owner = row.owner.map(|agent| if self.is_coupled { agent } else { 0 });
            self.rows.push(Row { owner, ..row.clone() });
        }
    }

    /// Costs whose total has this gradient at `x`.
    fn plant_costs(&mut self, mut gradient: Vec<f64>) {
        let size = self.x.len();
        let most_rank = *[0, 0, 1, 3].choose(&mut self.random).unwrap();
        for own in self.variables.clone() {
            let mut hessian = vec![vec![0.0; size]; size];
            for _ in 0..self.random.random_range(0..=most_rank) {
                let mut root = self.vector(own.clone());
                if self.truth == Truth::Unbounded {
                    root = self.orthogonal(root, &self.open, own.clone());
                }
                for (row, a) in hessian.iter_mut().zip(&root) {
                    row.iter_mut().zip(&root).for_each(|(p, b)| *p += a * b);
                }
            }
            gradient.iter_mut().zip(&hessian).for_each(|(g, row)| *g -= dot(row, &self.x));
            self.hessians.push(hessian);
        }
        let agents = self.variables.len();
        for own in &self.variables {
            let share = if self.is_coupled { 1.0 } else { 1.0 / agents as f64 };
            let entry = |j: usize| if own.contains(&j) { share * gradient[j] } else { 0.0 };
            self.linears.push((0..size).map(entry).collect());
        }
        if !self.is_coupled && self.random.random() {
            for (j, amount) in self.vector(0..size).into_iter().enumerate() {
                self.linears[0][j] += amount;
                self.linears[1][j] -= amount;
            }
        }
    }

    /// Adds a row that contradicts a combination of the others and of the bounds.
    fn contradict(&mut self) {
        let mut a = vec![0.0; self.x.len()];
        let mut right = -*[1.0, 1.0, 1e-2, 1e-4].choose(&mut self.random).unwrap();
        for row in self.rows.clone() {
            let weight = self.number().max(0.0);
            a.iter_mut().zip(&row.a).for_each(|(a, other)| *a -= weight * other);
            right -= weight * row.right;
        }
        for j in (0..a.len()).filter(|&j| self.lower[j] == 0.0).collect::<Vec<_>>() {
            a[j] += self.number().max(0.0);
        }
        let owner = (!self.is_coupled).then_some(self.variables.len() - 1);
        self.rows.push(Row { owner, a, right, is_equation: false });
    }

    /// Makes the cost fall along the open direction.
    fn make_unbounded(&mut self) {
        let rise: f64 = self.linears.iter().map(|q| dot(q, &self.open)).sum();
        let fall = *[1.0, 1.0, 1e-2, 1e-4].choose(&mut self.random).unwrap();
        self.linears[0][0] -= (rise + fall) / self.open[0];
    }

    pub(crate) fn programs(&self) -> (Vec<Program>, Vec<Relation>) {
        let coupled = || self.rows.iter().filter(|row| row.owner.is_none());
        // Every other coupled inequality is written as `≥`.
        let relation = |(r, row): (usize, &Row)| match (row.is_equation, r % 2) {
            (true, _) => Relation::Equal,
            (false, 0) => Relation::AtMost,
            (false, _) => Relation::AtLeast,
        };
        let coupling: Vec<Relation> = coupled().enumerate().map(relation).collect();
        let mut programs = Vec::new();
        for (agent, own) in self.variables.iter().enumerate() {
            let part = |vector: &[f64]| vector[own.clone()].to_vec();
            let mut program = Program::default();
            program.quadratic =
                self.hessians[agent][own.clone()].iter().map(|row| part(row)).collect();
            program.linear = part(&self.linears[agent]);
            // With two agents both know the bounds, and with more only one does.
            if self.is_coupled || self.variables.len() == 2 || agent == 1 {
                program.lower = part(&self.lower);
                program.upper = part(&self.upper);
            }
            for row in self.rows.iter().filter(|row| row.owner == Some(agent)) {
                let kind = if row.is_equation {
                    &mut program.equalities
                } else {
                    &mut program.inequalities
                };
                kind.push(Constraint::new(part(&row.a), row.right));
            }
            for (row, &relation) in coupled().zip(&coupling) {
                let sign = if relation == Relation::AtLeast { -1.0 } else { 1.0 };
                let a = part(&row.a).iter().map(|a| sign * a).collect();
                program
                    .coupled
                    .push(Constraint::new(a, if agent == 0 { sign * row.right } else { 0.0 }));
            }
            programs.push(program);
        }
        (programs, coupling)
    }
}
