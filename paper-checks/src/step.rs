//! One iteration of Algorithm 2, with everything that a statement about it can mention.

use nalgebra::DMatrix;
use padmm_core::Method;

use crate::case::{Instance, incidence};
use crate::claim::{Finding, Judge};
use crate::point::ITERATIONS;
use crate::polynomial::Number;

/// States and duals.
#[derive(Debug, Clone)]
pub(crate) struct Pair<T> {
    pub(crate) x: DMatrix<T>,
    pub(crate) lambda: DMatrix<T>,
}

#[derive(Debug, Clone)]
pub(crate) struct Step<T> {
    pub(crate) edges: Vec<(usize, usize)>,
    pub(crate) a: DMatrix<T>,
    pub(crate) b: DMatrix<T>,
    pub(crate) e: DMatrix<T>,
    pub(crate) rho: T,
    pub(crate) eps: [T; 2],
    pub(crate) star: Pair<T>,
    pub(crate) start: Pair<T>,
    pub(crate) old: Pair<T>,
    pub(crate) new: Pair<T>,
    /// Stands for the `x` and `λ` of "for all".
    pub(crate) probe: Pair<T>,
    /// `F − F*` at the new states, at the probe, and at the average of the first `count` states.
    pub(crate) new_gap: T,
    pub(crate) probe_gap: T,
    pub(crate) average_gap: T,
    pub(crate) average: DMatrix<T>,
    pub(crate) count: i32,
}

/// `left = right` or `left ≤ right`.
pub(crate) struct Relation<T> {
    pub(crate) left: T,
    pub(crate) right: T,
    pub(crate) is_equality: bool,
}

pub(crate) type Statement<T> = fn(&Step<T>) -> Vec<Relation<T>>;

impl<T: Number> Step<T> {
    /// Before the first iteration.
    pub(crate) fn at_start(
        edges: Vec<(usize, usize)>,
        rho: T,
        eps: [T; 2],
        star: Pair<T>,
        start: Pair<T>,
    ) -> Self {
        let signs = incidence(start.x.nrows(), &edges);
        let (a, b) = (
            signs.map(|sign| T::ratio(sign as i32, 1)),
            signs.map(|sign| T::ratio(sign.max(0.0) as i32, 1)),
        );
        let [old, new, probe] = [&start, &start, &star].map(Pair::clone);
        let [new_gap, probe_gap, average_gap] = std::array::from_fn(|_| T::zero());
        let (e, average) = (&a - &b, start.x.clone());
        Self {
            edges,
            a,
            b,
            e,
            rho,
            eps,
            star,
            start,
            old,
            new,
            probe,
            new_gap,
            probe_gap,
            average_gap,
            average,
            count: 0,
        }
    }

    /// Moves on by one iteration. `gap` gives `F − F*`.
    pub(crate) fn advance(&mut self, new: Pair<T>, gap: impl Fn(&DMatrix<T>) -> T) {
        self.count += 1;
        self.average = &self.average + (&new.x - &self.average) * T::ratio(1, self.count);
        (self.new_gap, self.probe_gap, self.average_gap) =
            (gap(&new.x), gap(&self.probe.x), gap(&self.average));
        self.old = std::mem::replace(&mut self.new, new);
    }

    /// `Δ = x^{k+1} − x^k`.
    pub(crate) fn delta(&self) -> DMatrix<T> {
        &self.new.x - &self.old.x
    }

    /// For each agent `i`, the sum of `term(edge, i, j)` over its predecessors `j`, or its successors.
    /// This goes by the edge list alone, so it can be held against the paper's matrix forms.
    pub(crate) fn over(
        &self,
        side: Side,
        term: impl Fn(usize, usize, usize, usize) -> T,
    ) -> DMatrix<T> {
        let mut sums = DMatrix::zeros(self.old.x.nrows(), self.old.x.ncols());
        for (edge, &(lower, higher)) in self.edges.iter().enumerate() {
            let (i, j) = if side == Side::Predecessors { (higher, lower) } else { (lower, higher) };
            (0..sums.ncols()).for_each(|k| sums[(i, k)] += term(edge, i, j, k));
        }
        sums
    }

    /// The gradient at `x` of everything but `f_i` in (6), term by term as printed.
    pub(crate) fn gradient_of_6(&self, x: &DMatrix<T>) -> DMatrix<T> {
        let (old, lambda, rho, two) =
            (&self.old.x, &self.old.lambda, || self.rho.clone(), || T::ratio(2, 1));
        let at = |matrix: &DMatrix<T>, row: usize, k: usize| matrix[(row, k)].clone();
        let predecessors = self.over(Side::Predecessors, |edge, i, j, k| {
            at(lambda, edge, k)
                + rho() * (at(x, i, k) - at(old, j, k))
                + two() * (T::one() + self.eps[0].clone()) * rho() * (at(x, i, k) - at(old, i, k))
                - rho() * (at(old, j, k) - at(old, i, k))
        });
        let successors = self.over(Side::Successors, |edge, i, j, k| {
            rho() * (at(x, i, k) - at(old, j, k)) - at(lambda, edge, k)
                + two() * self.eps[1].clone() * rho() * (at(x, i, k) - at(old, i, k))
        });
        predecessors + successors
    }

    /// The duals that (7) gives when the states move from the old ones to `x`.
    pub(crate) fn duals_of_7(&self, x: &DMatrix<T>) -> DMatrix<T> {
        self.old.lambda.map_with_location(|edge, k, lambda| {
            let (i, j) = self.edges[edge];
            lambda - self.rho.clone() * (x[(i, k)].clone() - self.old.x[(j, k)].clone())
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Predecessors,
    Successors,
}

impl Instance {
    pub(crate) fn observe(&self, solver: &padmm_core::Solver<'_>) -> Option<Pair<f64>> {
        let lambda = self.rows_of(&solver.variable("lambda")?);
        Some(Pair { x: self.rows_of(solver.states()), lambda })
    }

    pub(crate) fn star(&self) -> Pair<f64> {
        Pair { x: self.x_star.clone(), lambda: self.lambda_star.clone() }
    }

    pub(crate) fn step_from(&self, star: Pair<f64>, start: Pair<f64>) -> Step<f64> {
        Step::at_start(self.problem.graph().edges().collect(), self.rho, self.eps, star, start)
    }
}

/// The runs on which a statement is tried.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Runs {
    EdgeForm,
    FromZero,
    /// It keeps no duals on edges, so they are rebuilt from its states by (7).
    NodeForm,
}

/// Tries a statement on each iteration of padmm's own solver.
pub(crate) fn judge(method: Method, statement: Statement<f64>, runs: Runs) -> Judge {
    Box::new(move |instance: &Instance, _| {
        let mut values = instance.values().to_vec();
        if runs == Runs::NodeForm {
            values.push(("form", "node".into()));
        }
        let (mut solver, run) = instance.solver(&method, &values, runs == Runs::FromZero)?;
        let given = Pair { x: instance.start.0.clone(), lambda: instance.start.1.clone() };
        let start = if runs == Runs::NodeForm { given } else { instance.observe(&solver)? };
        let mut step = instance.step_from(instance.star(), start);
        let mut finding = Finding::of(run);
        let mut sizes = [step.start.x.amax(), step.start.lambda.amax()];
        for k in 1..=ITERATIONS {
            solver.step();
            let new = if runs == Runs::NodeForm {
                step.old = step.new.clone();
                let x = instance.rows_of(solver.states());
                Pair { lambda: step.duals_of_7(&x), x }
            } else {
                instance.observe(&solver)?
            };
            // Probes near the new states, on both sides, are where a wrong gradient shows.
            let step_size: f64 = [1.0, -1.0, 1e-2, -1e-2, 1e-4, -1e-4][k as usize % 6];
            // Under constraints they lie towards another feasible point.
            let offset = match instance.problem.is_constrained() {
                true => {
                    step_size.abs()
                        * (if step_size > 0.0 { &instance.probe.0 } else { &instance.x_star }
                            - &new.x)
                }
                false => step_size * &instance.probe.0,
            };
            step.probe = Pair { x: &new.x + offset, lambda: step_size * &instance.probe.1 };
            sizes = [sizes[0].max(new.x.amax()), sizes[1].max(new.lambda.amax())];
            step.advance(new, |x| instance.objective(x) - instance.f_star);
            let tolerance = instance.tolerance(sizes[0], sizes[1]);
            for Relation { left, right, is_equality } in statement(&step) {
                if is_equality {
                    finding.at_most((left - right).abs(), 0.0, tolerance, k);
                    finding.margin = None;
                } else {
                    finding.at_most(left, right, tolerance, k);
                }
            }
        }
        Some(finding)
    })
}
