//! Closed forms for least squares without an L1 term. Each agent is factored once for a weight.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::constants::{MODERATE_DIMENSION, ROW_GROWTH, SMALL_DIMENSION};
use super::loss::Loss;
use super::model::LinearModel;
use super::rows::Rows;
use super::subproblem::Terms;
use super::system::{Scratch, System};
use crate::OracleError;
use crate::linalg::{AffineMaps, vectorized};
use crate::problem::{FirstFailure, OracleResult, ProxSolver};

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

/// Whether dense `d × d` maps are no more work than the rows they replace.
pub(super) fn suits_dense_maps(model: &LinearModel) -> bool {
    let d = model.dimension();
    let size = model.agents() * d * d;
    // The test uses only figures that all ranks share, so that they round alike.
    let tall = model.total_rows() >= model.total_agents() * d;
    let all_maps = (model.total_agents() * d * d) as f64;
    let is_modest = d <= MODERATE_DIMENSION || all_maps <= ROW_GROWTH * model.entries() as f64;
    (d <= SMALL_DIMENSION || (tall && is_modest)) && size <= crate::limits::ARRAY
}

/// `∇f_i(x) = (AᵀA/N + Q)x − Aᵀy/N`, where that is so and pays.
pub(super) fn gradient_maps(model: &LinearModel) -> Option<AffineMaps> {
    if model.loss() != Loss::LeastSquares || !suits_dense_maps(model) {
        return None;
    }
    let d = model.dimension();
    let mut panel = Vec::new();
    Some(AffineMaps::new(model.agents(), d, |agent, hessian, offset| {
        let rows = model.rows(agent);
        rows.add_gram(|_| model.row_weight(), hessian, &mut panel);
        model.regularizer.ridge.add_to(1.0, hessian, d);
        for j in 0..d {
            (0..j).for_each(|i| hessian[j * d + i] = hessian[i * d + j]);
        }
        add_targets(rows, -model.row_weight(), offset);
    }))
}

/// `x = (AᵀA/N + Q + cM)⁻¹(Mb + Aᵀy/N)`.
pub(super) fn prox(model: Arc<LinearModel>, fixed_weights: Option<&[f64]>) -> Arc<dyn ProxSolver> {
    let dense = fixed_weights.filter(|_| suits_dense_maps(&model));
    if let Some(maps) = dense.and_then(|weights| prox_maps(&model, weights)) {
        return Arc::new(maps);
    }
    let first = |agent| fixed_weights.map(|weights| Factor::new(&model, agent, weights[agent]));
    let factors = (0..model.agents()).map(first).map(Mutex::new).collect();
    Arc::new(Factored { model, factors })
}

/// `None` if some agent's matrix cannot be factored.
fn prox_maps(model: &LinearModel, weights: &[f64]) -> Option<AffineMaps> {
    let d = model.dimension();
    let mut scratch = Scratch::default();
    let mut system = System::default();
    let mut are_factored = true;
    let maps = AffineMaps::new(model.agents(), d, |agent, map, offset| {
        let terms = Terms::of_agent(model, agent, weights[agent]);
        let Terms { rows, quadratic, .. } = terms;
        system.factor(terms, |_| model.row_weight(), &[], &mut scratch);
        are_factored &= system.is_factored();
        model.metric.form.add_to(1.0, map, d);
        add_targets(rows, model.row_weight(), offset);
        for column in map.chunks_exact_mut(d).chain([offset]) {
            system.solve(rows, |j| quadratic.diagonal(j), column, &mut scratch);
        }
    });
    are_factored.then_some(maps)
}

impl ProxSolver for AffineMaps {
    fn solve(&self, agent: usize, _: f64, b: &[f64], x: &mut [f64]) -> OracleResult {
        self.apply(agent..agent + 1, b, x);
        Ok(())
    }

    fn solve_block(
        &self,
        all: Range<usize>,
        _: &[f64],
        b: &[f64],
        x: &mut [f64],
        _: &FirstFailure,
    ) {
        self.apply(all, b, x);
    }
}

/// `out += scale · Aᵀy`.
#[inline(always)]
fn add_targets(rows: Rows<'_>, scale: f64, out: &mut [f64]) {
    for r in 0..rows.len() {
        rows.row(r).add_to(scale * rows.target(r), out);
    }
}

/// One agent's prox, at one weight.
struct Factor {
    weight: f64,
    system: System,
}

impl Factor {
    fn new(model: &LinearModel, agent: usize, weight: f64) -> Self {
        let mut system = System::default();
        let terms = Terms::of_agent(model, agent, weight);
        SCRATCH.with_borrow_mut(|scratch| system.factor(terms, |_| terms.row_weight, &[], scratch));
        Self { weight, system }
    }
}

/// Factors an agent again whenever its weight changes.
struct Factored {
    model: Arc<LinearModel>,
    factors: Vec<Mutex<Option<Factor>>>,
}

impl ProxSolver for Factored {
    #[inline(always)]
    fn solve(&self, agent: usize, weight: f64, b: &[f64], x: &mut [f64]) -> OracleResult {
        let model = &*self.model;
        let mut kept = self.factors[agent].lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|factor| factor.weight != weight);
        let Factor { system, .. } = kept.get_or_insert_with(|| Factor::new(model, agent, weight));
        if !system.is_factored() {
            return Err(OracleError::Numerical);
        }
        let Terms { rows, quadratic, .. } = Terms::of_agent(model, agent, weight);
        SCRATCH.with_borrow_mut(|scratch| {
            vectorized!(|| {
                if model.metric.is_euclidean() {
                    x.copy_from_slice(b);
                } else {
                    x.fill(0.0);
                    model.metric.form.add_product(1.0, b, x);
                }
                add_targets(rows, model.row_weight(), x);
                match quadratic.uniform {
                    Some((curvature, _)) => system.solve(rows, |_| curvature, x, scratch),
                    None => system.solve(rows, |j| quadratic.diagonal(j), x, scratch),
                }
            })
        });
        Ok(())
    }
}
