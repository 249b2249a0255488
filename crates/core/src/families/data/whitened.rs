//! A model in coordinates that suit its Hessian.
//!
//! The preconditioner runs a method in these coordinates, and the termination test measures in them.

use std::sync::{Arc, OnceLock};

use super::constants::*;
use super::model::LinearModel;
use super::scaling::target_spread;
use super::whiten::{Whitening, whiten};
use crate::error::within_limit;
use crate::linalg::{Basis, Form};
use crate::problem::Structure;
use crate::{Error, limits};

pub(super) struct Whitened {
    pub(super) structure: Structure,
    /// The costs as functions of the working coordinates.
    pub(super) model: LinearModel,
    pub(super) whitening: Whitening,
    /// The curvature of every row in the whitening's Hessian.
    pub(super) row_curvature: f64,
    pub(super) target_spread: f64,
}

impl Whitened {
    fn new(model: &LinearModel, structure: Structure) -> Self {
        let targets = model.data().targets();
        let target_spread = target_spread(targets, model.total_rows(), model.placement());
        let row_curvature = model.loss().typical_curvature(target_spread);
        let whitening = whiten(model, structure, row_curvature);
        let model = model.in_basis(&whitening.basis);
        Self { structure, model, whitening, row_curvature, target_spread }
    }

    pub(super) fn basis(&self) -> &Basis {
        &self.whitening.basis
    }

    /// Appends to a snapshot what rounding may make differently on other ranks or processors.
    pub(super) fn save(&self, out: &mut Vec<f64>) {
        self.whitening.basis.save(out);
        self.whitening.hessian.save(out);
        self.whitening.rest.save(out);
    }

    /// This whitening of the user's `model`, as it was [saved](Self::save).
    pub(super) fn load(&self, model: &LinearModel, numbers: &mut &[f64]) -> Option<Self> {
        let d = model.dimension();
        let whitening = Whitening {
            basis: Basis::load(numbers, d)?,
            hessian: Form::load(numbers, d)?,
            rest: Form::load(numbers, d)?,
        };
        Some(Self { model: model.in_basis(&whitening.basis), whitening, ..*self })
    }
}

/// The user's model with its whitened forms, each made when a run first needs it. On a cluster every
/// rank must make the same calls.
pub(super) struct Whitenings {
    pub(super) model: Arc<LinearModel>,
    by_structure: [OnceLock<Arc<Whitened>>; 2],
    for_testing: OnceLock<Structure>,
}

impl Whitenings {
    pub(super) fn shared(model: Arc<LinearModel>) -> Arc<Self> {
        Arc::new(Self { model, by_structure: Default::default(), for_testing: OnceLock::new() })
    }

    pub(super) fn get(&self, structure: Structure) -> &Arc<Whitened> {
        let whiten = || Arc::new(Whitened::new(&self.model, structure));
        self.by_structure[structure as usize].get_or_init(whiten)
    }

    /// `Full` if one Hessian can be factored, and the rows be made dense.
    pub(super) fn structure_for_testing(&self) -> Structure {
        *self.for_testing.get_or_init(|| {
            let d = self.model.dimension();
            let rows = self.model.total_rows();
            let fits = (rows * d) as f64 <= MODEST_ARRAY.max(ROW_GROWTH * self.model.nonzeros());
            let pays = d <= MODERATE_DIMENSION || d <= LARGE_DIMENSION.min(4 * rows);
            let is_full = d <= SMALL_DIMENSION || (fits && pays);
            if is_full { Structure::Full } else { Structure::Diagonal }
        })
    }

    /// `Full` if every agent can also afford a `d × d` matrix of its own.
    pub(super) fn structure_for_solving(&self) -> Structure {
        let d = self.model.dimension();
        let factors = self.model.total_agents() as f64 * (d * d) as f64;
        let is_modest = factors <= MODEST_ARRAY.max(FACTOR_GROWTH * self.model.nonzeros());
        let fits = factors <= limits::ARRAY as f64 && (d <= SMALL_DIMENSION || is_modest);
        if fits { self.structure_for_testing() } else { Structure::Diagonal }
    }

    pub(super) fn check_full_size(&self) -> Result<(), Error> {
        let d = self.model.dimension();
        let placement = self.model.placement();
        // Besides each agent's factor, the set-up holds about this many matrices.
        let matrices = placement.most_held() + 10;
        let rows = placement.largest(self.model.all_rows().len() as f64) as usize;
        within_limit("a full matrix penalty, unlike a diagonal one,", rows.max(matrices * d), d)
    }
}
