//! The odd numbers that real files have, each with what it does to the answer.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::planted::{Planted, Truth, dot};

/// What was done to a planted program.
#[derive(Debug, Clone)]
pub(crate) struct Oddities {
    pub(crate) names: Vec<&'static str>,
    /// The planted program's `x` is the new one times these.
    pub(crate) units: Vec<f64>,
    pub(crate) cost_unit: f64,
}

impl Planted {
    /// Adds each oddity with this chance, apart from a change of units.
    pub(crate) fn make_odd(&mut self, chance: f64) -> Vec<&'static str> {
        let all: [(_, fn(&mut Self)); 5] = [
            ("penalty", Self::add_penalty),
            ("floors", Self::add_floors),
            ("ridge", Self::add_ridge),
            ("far bounds", Self::add_far_bounds),
            ("noise", Self::add_noise),
        ];
        let mut names = Vec::new();
        for (name, add) in all {
            if self.random.random_bool(chance) {
                add(self);
                names.push(name);
            }
        }
        names
    }

    fn power_of_ten(&mut self, powers: std::ops::RangeInclusive<i32>) -> f64 {
        10f64.powi(self.random.random_range(powers))
    }

    /// The last agent may break its inequalities, at a price that is never worth paying.
    fn add_penalty(&mut self) {
        if self.truth == Truth::Infeasible {
            return;
        }
        let last = self.variables.len() - 1;
        let holders = if self.is_coupled { last } else { 0 };
        self.variables[holders..].iter_mut().for_each(|own| own.end += 1);
        for row in &mut self.rows {
            let is_soft = !row.is_equation && row.owner.is_none_or(|agent| agent >= holders);
            row.a.push(-f64::from(is_soft));
        }
        for (agent, (hessian, linear)) in
            self.hessians.iter_mut().zip(&mut self.linears).enumerate()
        {
            hessian.iter_mut().for_each(|row| row.push(0.0));
            hessian.push(vec![0.0; linear.len() + 1]);
            linear.push(if agent >= holders { 1e9 } else { 0.0 });
        }
        self.upper.push(f64::INFINITY);
        for vector in [&mut self.lower, &mut self.x, &mut self.open] {
            vector.push(0.0);
        }
    }

    /// Raises lower bounds of 0. A short way along the open direction they still hold.
    fn add_floors(&mut self) {
        let floor = self.power_of_ten(-12..=-6);
        for j in 0..self.x.len() {
            if self.lower[j] == 0.0 && (self.open[j] > 0.0 || self.x[j] > floor) {
                self.lower[j] = floor;
            }
        }
        self.x.iter_mut().zip(&self.open).for_each(|(x, open)| *x += floor * open);
        if let Truth::Optimal { least, .. } = self.truth {
            self.truth = Truth::Optimal { least, most: self.cost(&self.x) };
        }
    }

    fn add_ridge(&mut self) {
        let ridge = self.power_of_ten(-16..=-6);
        for (hessian, own) in self.hessians.iter_mut().zip(&self.variables) {
            own.clone().for_each(|j| hessian[j][j] += ridge);
        }
        self.truth = match self.truth {
            Truth::Optimal { least, .. } => Truth::Optimal { least, most: self.cost(&self.x) },
            Truth::Unbounded => Truth::Distant,
            other => other,
        };
    }

    fn add_far_bounds(&mut self) {
        // In its new units it must stay below 1e20, which means no bound.
        let far = self.power_of_ten(6..=12).min(10f64.powi(19 - self.decades));
        self.lower.iter_mut().for_each(|lower| *lower = lower.max(-far));
        self.upper.iter_mut().for_each(|upper| *upper = upper.min(far));
        if self.truth == Truth::Unbounded {
            self.truth = Truth::Distant;
        }
    }

    /// A few roundings of 1, such as `0.1 + 0.2 − 0.3`, in zeros as in other entries.
    fn add_noise(&mut self) {
        // In other units, noise in a zero would be a number like any other.
        let spares_zeros = self.decades > 0;
        let random = &mut self.random;
        let mut disturb = |number: &mut f64| {
            let roundings = [0.0, 0.0, 0.0, 0.0, 0.25, -0.25, 1.0, -1.0].choose(random).unwrap();
            if !spares_zeros || number.abs() > 1e-3 {
                *number += f64::EPSILON * roundings;
            }
        };
        for row in &mut self.rows {
            let is_void = row.a.iter().all(|&a| a == 0.0);
            // Noise alone would make a constraint of a row that has no variable.
            row.a.iter_mut().filter(|_| !is_void).for_each(&mut disturb);
            disturb(&mut row.right);
        }
        let costs = self.hessians.iter_mut().flatten().chain(&mut self.linears).flatten();
        costs.for_each(&mut disturb);
        let loose =
            self.lower.iter_mut().zip(&self.upper).filter(|(lower, upper)| **lower < **upper);
        loose.for_each(|(lower, _)| disturb(lower));
        // Next to a penalty or a far bound, the noise moves the optimum visibly.
        if let Truth::Optimal { least, most } = self.truth {
            let bounds = self.lower.iter().chain(&self.upper).filter(|bound| bound.is_finite());
            let sizes = bounds.chain(self.linears.iter().flatten()).map(|number| number.abs());
            let moved = 8.0 * f64::EPSILON * sizes.sum::<f64>();
            self.truth = Truth::Optimal { least: least - moved, most: most + moved };
        }
        // Noise on the diagonal of `P` is a ridge.
        if self.truth == Truth::Unbounded && !spares_zeros {
            self.truth = Truth::Distant;
        }
    }

    /// The same program in other units for each variable, each row and the cost.
    pub(crate) fn in_other_units(&mut self, names: Vec<&'static str>) -> (Self, Oddities) {
        let most = self.decades;
        let units: Vec<f64> = (0..self.x.len()).map(|_| self.power_of_ten(-most..=most)).collect();
        let cost_unit = self.power_of_ten(-most..=most);
        let mut other = self.clone();
        let convert = |vector: &mut [f64], unit: f64| {
            vector.iter_mut().zip(&units).for_each(|(entry, own)| *entry *= own / unit);
        };
        for row in &mut other.rows {
            let unit = self.power_of_ten(-most..=most);
            convert(&mut row.a, unit);
            row.right /= unit;
        }
        for (hessian, linear) in other.hessians.iter_mut().zip(&mut other.linears) {
            convert(linear, cost_unit);
            hessian.iter_mut().zip(&units).for_each(|(row, own)| convert(row, cost_unit / own));
        }
        for bounds in [&mut other.lower, &mut other.upper] {
            bounds.iter_mut().zip(&units).for_each(|(bound, unit)| *bound /= unit);
        }
        (other, Oddities { names, units, cost_unit })
    }

    /// The most by which a point fails a constraint, apart from the rounding of its terms.
    pub(crate) fn violation(&self, x: &[f64]) -> f64 {
        let size = x.iter().fold(0.0, |size, x| x.abs().max(size));
        let of_rows = self.rows.iter().map(|row| {
            let excess = dot(&row.a, x) - row.right;
            if row.is_equation { excess.abs() } else { excess }
        });
        let of_bounds = (0..x.len()).map(|j| (self.lower[j] - x[j]).max(x[j] - self.upper[j]));
        of_rows.chain(of_bounds).fold(0.0, f64::max) - 1e-12 * size
    }
}
