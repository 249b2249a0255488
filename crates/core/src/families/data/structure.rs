//! Choosing between the whole Hessian and its diagonal, by what fits and what pays.

use super::constants::*;
use super::model::LinearModel;
use super::whiten::unit_scales;
use crate::error::within_limit;
use crate::linalg::{EigenvalueRange, eigenvalue_range, generic_vector, products};
use crate::problem::Structure;
use crate::{Error, limits};

/// What `auto` takes for the termination test, and for the preconditioner.
#[derive(Clone, Copy)]
pub(super) struct Structures {
    pub(super) for_testing: Structure,
    pub(super) for_solving: Structure,
}

impl Structures {
    pub(super) fn of(model: &LinearModel) -> Self {
        let d = model.dimension();
        let rows = model.total_rows();
        let entries = model.entries() as f64;
        let rows_fit = (rows * d) as f64 <= MODEST_ARRAY.max(ROW_GROWTH * entries);
        let factors = model.total_agents() as f64 * (d * d) as f64;
        let are_modest =
            d <= SMALL_DIMENSION || factors <= MODEST_ARRAY.max(FACTOR_GROWTH * entries);
        let factors_fit = are_modest && factors <= limits::ARRAY as f64;

        let is_quick = d <= SMALL_DIMENSION || (rows_fit && d <= MODERATE_DIMENSION);
        let is_affordable = rows_fit && d <= LARGE_DIMENSION.min(4 * rows);
        // Past that, only proxes without kinks keep a factor for long enough.
        let is_smooth = model.loss().is_smooth() && model.regularizer.nonsmooth.terms() == 0;
        let is_possible = rows_fit && factors_fit && is_smooth && d <= LARGEST_DIMENSION.min(rows);
        let pays = is_quick || ((is_affordable || is_possible) && !diagonal_is_quicker(model));

        let structure = |is_full| if is_full { Structure::Full } else { Structure::Diagonal };
        Self {
            for_testing: structure(pays && (is_quick || is_affordable)),
            for_solving: structure(pays && factors_fit),
        }
    }
}

/// Under the diagonal a run takes a multiple of `√κ` passes, for the condition number `κ` of the
/// Hessian with a unit diagonal. Under the whole it forms some Gram matrices, and factors them.
fn diagonal_is_quicker(model: &LinearModel) -> bool {
    let d = model.dimension() as f64;
    let agents = model.total_agents() as f64;
    let entries = model.entries() as f64;
    let full_work = entries * d + agents * d.powi(3);
    let pass_work = entries + 3.0 * agents * d;
    let largest = (full_work / (PASS_COST * pass_work)).powi(2).min(LARGEST_SEEN_CONDITION);

    let row_curvature = model.loss().typical_curvature(model.target_spread());
    let (scales, rest) = unit_scales(model, row_curvature);
    let weight = row_curvature * model.row_weight();
    let product = |w: &[f64]| {
        let of_rows = model.total_combination(|_, z| weight * z, &products(w, &scales));
        let mut product = products(&of_rows, &scales);
        rest.add_product(1.0, w, &mut product);
        product
    };
    let is_over = |range: EigenvalueRange| range.greatest >= largest * range.least;
    let start = generic_vector(model.dimension());
    !is_over(eigenvalue_range(start, LANCZOS_STEPS, product, |_, range| is_over(range)))
}

/// Refuses a full preconditioner that would not fit in memory.
pub(super) fn check_full_size(model: &LinearModel) -> Result<(), Error> {
    let d = model.dimension();
    let placement = model.placement();
    // Besides each agent's factor, the set-up holds about this many matrices.
    let matrices = placement.most_held() + 10;
    let rows = placement.largest(model.all_rows().len() as f64) as usize;
    within_limit("a full matrix penalty, unlike a diagonal one,", rows.max(matrices * d), d)
}
