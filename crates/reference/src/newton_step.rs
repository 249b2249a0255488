//! Newton steps, and the choice between factoring and iterating for them.

use crate::cholesky::Cholesky;
use crate::conjugate_gradients::{Solution, System};
use crate::hessian::Hessian;
use crate::root::Root;
use crate::task::Task;

const MOST_PRODUCTS: usize = 2000;
/// What stands for an exact solve where there is no root.
const TIGHT: f64 = 1e-7;

/// Solves for the steps on one set of columns, and keeps each factorization while it serves.
pub(crate) struct Stepper<'a> {
    hessian: Hessian<'a>,
    damping: f64,
    root: Option<Root>,
    factor: Factor,
    /// Since the factor was last current.
    products: usize,
}

enum Factor {
    Untried,
    Current(Cholesky),
    /// Of earlier weights.
    Stale(Cholesky),
    Singular,
}

impl<'a> Stepper<'a> {
    /// Takes over what it can from the `last` one.
    pub(crate) fn new(
        task: &'a Task<'a>,
        weights: Vec<f64>,
        columns: Vec<usize>,
        last: Option<Self>,
    ) -> Self {
        let Some(mut last) = last.filter(|last| last.hessian.columns == columns) else {
            // With an L1 term the cost can fall along a flat direction, until a coordinate reaches zero.
            let damping = if task.has_kinks_in_x() { 1e-13 } else { 0.0 };
            let hessian = Hessian::new(task, weights, columns);
            return Self { hessian, damping, root: None, factor: Factor::Untried, products: 0 };
        };
        if last.hessian.weights != weights {
            last.hessian.weights = weights;
            last.root = None;
            if let Factor::Current(factor) = last.factor {
                last.factor = Factor::Stale(factor);
                last.products = 0;
            }
        }
        last
    }

    /// By QR and SVD, where those are affordable.
    pub(crate) fn exact(&mut self, gradient: &[f64]) -> Vec<f64> {
        if self.root.is_none() {
            self.root = Root::of(&self.hessian);
        }
        let rhs = self.hessian.descent(gradient);
        let step = match &self.root {
            Some(root) => root.solve(&rhs, self.damping),
            None => self.iterate(&rhs, TIGHT, MOST_PRODUCTS).vector,
        };
        self.hessian.widened(&step)
    }

    /// By conjugate gradients. `None` where the [`exact`](Self::exact) step is cheap or needed.
    ///
    /// The preconditioner is renewed once the products have cost as much as a new one, which takes
    /// at most twice the time of knowing in advance whether to.
    pub(crate) fn inexact(&mut self, gradient: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        if self.hessian.task.is_small {
            return None;
        }
        let rhs = self.hessian.descent(gradient);
        if let Some(budget) = self.budget() {
            if budget > 0 {
                let solution = self.iterate(&rhs, tolerance, budget.min(MOST_PRODUCTS));
                if !solution.is_cut_short {
                    return Some(self.hessian.widened(&solution.vector));
                }
            }
            self.factor = Cholesky::of(&self.hessian).map_or(Factor::Singular, Factor::Current);
        }
        if matches!(self.factor, Factor::Singular) && self.hessian.affords_qr() {
            return None;
        }
        let solution = self.iterate(&rhs, tolerance, MOST_PRODUCTS);
        Some(self.hessian.widened(&solution.vector))
    }

    /// The products that are left until the next factorization, if there is to be one.
    fn budget(&self) -> Option<usize> {
        match self.factor {
            Factor::Current(_) | Factor::Singular => None,
            // The diagonal would let directions of little curvature pass unseen.
            Factor::Untried if self.hessian.affords_qr() => Some(0),
            _ => Some(Cholesky::cost_in_products(&self.hessian)?.saturating_sub(self.products)),
        }
    }

    fn iterate(&mut self, rhs: &[f64], tolerance: f64, most_products: usize) -> Solution {
        let factor = match &self.factor {
            Factor::Current(factor) | Factor::Stale(factor) => Some(factor),
            Factor::Untried | Factor::Singular => None,
        };
        let system = System { hessian: &self.hessian, damping: self.damping, rhs };
        let solution = system.solve(factor, tolerance, most_products);
        self.products += solution.products;
        solution
    }
}
