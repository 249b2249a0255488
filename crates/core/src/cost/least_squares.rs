//! Closed forms for least squares without an L1 term. Each agent is factored once.

use std::cell::RefCell;
use std::ops::Range;

use super::affine::AffineMaps;
use super::rows::Rows;
use super::system::{Scratch, System};
use super::{Costs, LinearModel, Proximal};
use crate::kernels::vectorized;

/// Up to this dimension a `d × d` matrix per agent beats going through the rows, however few.
const SMALL_DIMENSION: usize = 16;

/// Whether dense `d × d` maps are no more work than the rows they replace.
pub(super) fn suits_dense_maps(model: &LinearModel) -> bool {
    let d = model.dimension();
    let size = model.agents() * d * d;
    // The test uses only figures that all ranks share, so that they round alike.
    let tall = model.total_rows() >= model.total_agents() * d;
    (d <= SMALL_DIMENSION || tall) && size <= crate::limits::ARRAY
}

/// `∇f_i(x) = (AᵀA/N + l2)x − Aᵀy/N`.
pub(super) fn gradient_maps(model: &LinearModel) -> AffineMaps {
    let (d, share) = (model.dimension(), model.shares());
    let mut panel = Vec::new();
    AffineMaps::new(model.agents(), d, |agent, hessian, offset| {
        let rows = model.rows(agent);
        rows.add_gram(|_| share.row, hessian, &mut panel);
        for j in 0..d {
            hessian[j * d + j] += share.l2;
            (0..j).for_each(|i| hessian[j * d + i] = hessian[i * d + j]);
        }
        add_targets(rows, -share.row, offset);
    })
}

/// `x = (AᵀA/N + l2 + c)⁻¹(b + Aᵀy/N)`.
pub(super) fn proximal(model: &LinearModel, weights: Vec<f64>) -> Box<dyn Proximal + '_> {
    let (d, share) = (model.dimension(), model.shares());
    let mut scratch = Scratch::default();
    if suits_dense_maps(model) {
        let mut system = System::default();
        return Box::new(AffineMaps::new(model.agents(), d, |agent, inverse, offset| {
            let (rows, diagonal) = (model.rows(agent), |_| weights[agent] + share.l2);
            system.factor(rows, |_| share.row, diagonal, &mut scratch);
            inverse.iter_mut().step_by(d + 1).for_each(|one| *one = 1.0);
            add_targets(rows, share.row, offset);
            for column in inverse.chunks_exact_mut(d).chain([offset]) {
                system.solve(rows, diagonal, column, &mut scratch);
            }
        }));
    }
    let factor = |(agent, weight): (usize, &f64)| {
        let (mut system, diagonal) = (System::default(), weight + share.l2);
        system.factor(model.rows(agent), |_| share.row, |_| diagonal, &mut scratch);
        (system, diagonal)
    };
    Box::new(Factored { model, systems: weights.iter().enumerate().map(factor).collect() })
}

/// `out += scale · Aᵀy`.
#[inline(always)]
fn add_targets(rows: Rows<'_>, scale: f64, out: &mut [f64]) {
    for r in 0..rows.len() {
        rows.row(r).add_to(scale * rows.target(r), out);
    }
}

struct Factored<'a> {
    model: &'a LinearModel,
    systems: Vec<(System, f64)>,
}

impl Proximal for Factored<'_> {
    fn solve(&self, agents: Range<usize>, b: &[f64], x: &mut [f64]) {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        x.copy_from_slice(b);
        SCRATCH.with_borrow_mut(|scratch| {
            for (agent, x) in agents.zip(x.chunks_exact_mut(self.model.dimension())) {
                let (rows, (system, diagonal)) = (self.model.rows(agent), &self.systems[agent]);
                vectorized(
                    #[inline(always)]
                    || {
                        add_targets(rows, self.model.shares().row, x);
                        system.solve(rows, |_| *diagonal, x, scratch);
                    },
                );
            }
        });
    }
}
