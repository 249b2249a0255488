//! A primal active-set method for convex quadratic and linear programs (Nocedal and Wright, §16.5).
//!
//! From one prox to the next only the linear term changes. So the last solution is feasible, its
//! working set is usually still the right one, and its factors serve again. A constraint enters only
//! when it blocks a step, so a redundant one never does.

use super::constants::{FLAT, INTERRUPT_INTERVAL, NOISE, PARALLEL};
use super::factors::{Conjugate, Factors, add_product, coordinates};
use super::row::Row;
use crate::cancel::Interrupt;
use crate::linalg::{add_scaled, are_finite, dot, largest_magnitude, norm};

/// `½uᵀHu`.
#[derive(Clone, Default)]
pub(super) struct Quadratic {
    /// Empty if it is 0.
    pub(super) hessian: Vec<Vec<f64>>,
    pub(super) is_definite: bool,
    /// The size of what may have cancelled in each entry of the linear term. Empty if nothing.
    pub(super) cancelled: Vec<f64>,
}

#[derive(Debug)]
pub(super) enum Failure {
    /// Nothing blocks this direction of descent.
    Unbounded(Vec<f64>),
    /// Cycling, factors that have lost their accuracy, or numbers that are not finite.
    Numerical,
}

/// A feasible point, and the constraints that are kept active there.
#[derive(Clone)]
pub(super) struct ActiveSet {
    /// With normals of length 1.
    rows: Vec<Row>,
    quadratic: Quadratic,
    pub(super) point: Vec<f64>,
    pub(super) working_set: Vec<usize>,
    factors: Factors,
}

struct Gradient {
    /// With 0 for the variables at a bound, whose entries could drown the others.
    free: Vec<f64>,
    whole: Vec<f64>,
    /// A bound on the rounding of `free`.
    noise: f64,
}

/// The constraint that a step runs into, and the share of the step before it.
#[derive(Clone, Copy)]
struct Blocking {
    row: usize,
    length: f64,
}

impl ActiveSet {
    /// At a feasible point. Of the working set it keeps what is independent.
    pub(super) fn new(
        rows: Vec<Row>,
        quadratic: Quadratic,
        point: Vec<f64>,
        working_set: &[usize],
    ) -> Self {
        let factors = Factors::new(point.len());
        let mut active = Self { rows, quadratic, point, working_set: Vec::new(), factors };
        for &row in working_set {
            if active.factors.independence(&active.rows[row]) > PARALLEL {
                active.enter(row);
            }
        }
        active
    }

    /// Adds a constraint, and moves within the former ones until it holds. If they keep it from
    /// that, it is loosened, and the result is a multiplier for each row that shows the conflict.
    pub(super) fn impose(&mut self, row: Row) -> Option<Vec<f64>> {
        let excess = row.excess(&self.point);
        if row.violation(excess.value) <= excess.error {
            self.rows.push(row);
            return None;
        }
        let sign = excess.value.signum();
        let mut linear = vec![0.0; self.point.len()];
        row.add_to(sign, &mut linear);
        // Reversed, the row stops the descent as soon as it is met.
        let index = self.rows.len();
        self.rows.push(Row { is_equation: false, ..row.scaled(&vec![1.0; linear.len()], -sign) });
        // A search that fails has still kept the former rows, and this one is then loosened too.
        _ = self.minimise(&linear, &Interrupt::default());
        let mut multipliers = self.multipliers(&linear);
        multipliers[index] = sign;
        let place = self.working_set.iter().position(|&member| member == index);
        let right = match place {
            Some(place) => {
                self.leave(place);
                row.right
            }
            None => row.dot(&self.point),
        };
        self.rows[index] = Row { right, ..row };
        place.is_none().then_some(multipliers)
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Moves to a minimiser of the quadratic plus `linearᵀu`. If interrupted, it stops on the way.
    pub(super) fn minimise(
        &mut self,
        linear: &[f64],
        interrupt: &Interrupt,
    ) -> Result<(), Failure> {
        let mut released = None;
        // Those that were back at once when released: their multipliers are only rounding.
        let mut settled = Vec::new();
        let mut degenerate_steps = 0;
        for change in 1..1000 + 50 * (linear.len() + self.rows.len()) {
            if change.is_multiple_of(INTERRUPT_INTERVAL) && interrupt.is_raised() {
                return Ok(());
            }
            let is_cycling = degenerate_steps > linear.len();
            if let Some(Blocking { row, length }) = self.descend(linear, is_cycling)? {
                // Only a step that rounding took off the working set can meet a row that this spans.
                if !self.factors.independence(&self.rows[row]).is_normal() {
                    return Err(Failure::Numerical);
                }
                degenerate_steps = if length > 0.0 { 0 } else { degenerate_steps + 1 };
                if released.take() == Some(row) && length == 0.0 {
                    settled.push(row);
                }
                self.enter(row);
                continue;
            }
            let gradient = self.gradient(linear);
            let multipliers = self.working_multipliers(&gradient);
            let has_wrong_sign = |place: &usize| {
                let row = self.working_set[*place];
                multipliers[*place] < -gradient.noise
                    && !self.rows[row].is_equation
                    && !settled.contains(&row)
            };
            // Bland's rule cannot cycle, but is slow.
            let rank = |place: &usize| match is_cycling {
                true => self.working_set[*place] as f64,
                false => multipliers[*place],
            };
            let wrong = (0..multipliers.len()).filter(has_wrong_sign);
            let Some(worst) = wrong.min_by(|a, b| rank(a).total_cmp(&rank(b))) else {
                return Ok(());
            };
            released = Some(self.leave(worst));
        }
        Err(Failure::Numerical)
    }

    /// At a minimiser, a multiplier for each row.
    pub(super) fn multipliers(&self, linear: &[f64]) -> Vec<f64> {
        let gradient = self.gradient(linear);
        let mut all = vec![0.0; self.rows.len()];
        for (&row, y) in self.working_set.iter().zip(self.working_multipliers(&gradient)) {
            let size = if self.rows[row].is_equation { y.abs() } else { y };
            all[row] = if size > gradient.noise { y } else { 0.0 };
        }
        all
    }

    fn enter(&mut self, row: usize) {
        self.factors.add(&self.rows[row]);
        self.working_set.push(row);
    }

    fn leave(&mut self, place: usize) -> usize {
        self.factors.remove(place);
        self.working_set.remove(place)
    }

    fn working_rows(&self) -> impl Iterator<Item = &Row> {
        self.working_set.iter().map(|&row| &self.rows[row])
    }

    /// Sets the entries of the variables that are fixed at a bound to 0.
    fn clear_fixed(&self, vector: &mut [f64]) {
        self.working_rows()
            .filter_map(Row::only_entry)
            .for_each(|entry| vector[entry.column] = 0.0);
    }

    fn gradient(&self, linear: &[f64]) -> Gradient {
        let hessian = &self.quadratic.hessian;
        let mut whole = linear.to_vec();
        add_product(1.0, hessian, &self.point, &mut whole);
        // A term `H_jk u_k` is at most `√(H_jj H_kk)|u_k|`.
        let roots = hessian.iter().enumerate().map(|(j, column)| column[j].sqrt());
        let size: f64 = roots.clone().zip(&self.point).map(|(root, u)| root * u.abs()).sum();
        let mut terms: Vec<f64> = linear.iter().map(|entry| entry.abs()).collect();
        terms.iter_mut().zip(roots).for_each(|(terms, root)| *terms += root * size);
        terms.iter_mut().zip(&self.quadratic.cancelled).for_each(|(terms, size)| *terms += size);
        let mut free = whole.clone();
        self.clear_fixed(&mut free);
        self.clear_fixed(&mut terms);
        Gradient { free, whole, noise: NOISE * largest_magnitude(&terms) }
    }

    fn working_multipliers(&self, gradient: &Gradient) -> Vec<f64> {
        let mut multipliers = self.factors.multipliers(&gradient.free);
        for (y, row) in multipliers.iter_mut().zip(self.working_rows()) {
            if let Some(entry) = row.only_entry() {
                *y -= gradient.whole[entry.column] / entry.value;
            }
        }
        multipliers
    }

    /// Puts the point back on the working set, which rounding moves it off.
    fn restore(&mut self) {
        let shortfall = |row: &Row| {
            let excess = row.excess(&self.point);
            if excess.value.abs() > f64::EPSILON * excess.terms { -excess.value } else { 0.0 }
        };
        let shortfalls: Vec<f64> = self.working_rows().map(shortfall).collect();
        if shortfalls.iter().all(|&shortfall| shortfall == 0.0) {
            return;
        }
        self.factors.add_range_step(shortfalls, &mut self.point);
        for row in self.working_set.iter().map(|&row| &self.rows[row]) {
            if let Some(entry) = row.only_entry() {
                self.point[entry.column] = row.right / entry.value;
            }
        }
    }

    /// Goes to the least point on the working set, or to the constraint that blocks the way there.
    fn descend(&mut self, linear: &[f64], is_cycling: bool) -> Result<Option<Blocking>, Failure> {
        self.restore();
        if self.quadratic.is_definite {
            while let Some(conjugate) = self.factors.conjugate(&self.quadratic.hessian) {
                let [curvature, rounding] = self.curvature(&conjugate);
                self.factors.expand(conjugate, curvature.max(rounding));
            }
        }
        loop {
            let step = self.factors.newton_step(&self.gradient(linear).free);
            if !(are_finite(&step) && are_finite(linear)) {
                return Err(Failure::Numerical);
            }
            let blocking = self.advance(step, 1.0, is_cycling);
            if blocking.is_some() || self.quadratic.is_definite {
                return Ok(blocking);
            }
            let gradient = self.gradient(linear);
            let has_descent = self.factors.find_descent(&gradient.free, gradient.noise);
            let next = has_descent.then(|| self.factors.conjugate(&self.quadratic.hessian));
            let Some(conjugate) = next.flatten() else { return Ok(None) };
            let [curvature, rounding] = self.curvature(&conjugate);
            if curvature > rounding {
                self.factors.expand(conjugate, curvature);
                continue;
            }
            let downhill = -dot(&conjugate.direction, &gradient.free).signum();
            let ray: Vec<f64> = conjugate.direction.iter().map(|entry| downhill * entry).collect();
            let blocking = self.advance(ray.clone(), f64::INFINITY, is_cycling);
            return blocking.map(Some).ok_or(Failure::Unbounded(ray));
        }
    }

    /// The curvature along a direction, and the least that can be told from 0.
    fn curvature(&self, Conjugate { direction, .. }: &Conjugate) -> [f64; 2] {
        let hessian = &self.quadratic.hessian;
        let curvature = dot(&coordinates(hessian, direction), direction);
        let slip = f64::EPSILON.sqrt() * largest_magnitude(direction);
        let term = |(j, column): (usize, &Vec<f64>)| column[j].sqrt() * (direction[j].abs() + slip);
        [curvature, FLAT * hessian.iter().enumerate().map(term).sum::<f64>().powi(2)]
    }

    /// Takes `longest` times the step, or less if a constraint blocks it. An endless one is not taken.
    fn advance(&mut self, mut step: Vec<f64>, longest: f64, is_cycling: bool) -> Option<Blocking> {
        self.clear_fixed(&mut step);
        let blocking = self.ratio_test(&step, is_cycling).filter(|first| first.length < longest);
        let length = blocking.map_or(longest, |first| first.length);
        if length.is_finite() {
            add_scaled(length, &step, &mut self.point);
        }
        blocking
    }

    /// Of several at once, the one that is met most squarely, or under Bland's rule the first.
    fn ratio_test(&self, step: &[f64], is_cycling: bool) -> Option<Blocking> {
        let least_rate = PARALLEL * norm(step);
        let mut moving = self.point.clone();
        self.clear_fixed(&mut moving);
        let touching = NOISE * largest_magnitude(&moving);
        let mut is_working = vec![false; self.rows.len()];
        self.working_set.iter().for_each(|&row| is_working[row] = true);

        let mut first = None;
        let mut best = (f64::INFINITY, 0.0);
        for (index, row) in self.rows.iter().enumerate().filter(|(index, _)| !is_working[*index]) {
            let rate = row.violation(row.dot(step));
            if rate <= least_rate {
                continue;
            }
            let slack = if row.is_equation { 0.0 } else { row.right - row.dot(&self.point) };
            let length = if slack > touching { slack / rate } else { 0.0 };
            let rank = (length, if is_cycling { 0.0 } else { -rate });
            if rank < best {
                best = rank;
                first = Some(Blocking { row: index, length });
            }
        }
        first
    }
}
