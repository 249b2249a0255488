//! A model in coordinates that suit its Hessian.
//!
//! The preconditioner runs a method in these coordinates, and the termination test measures in them.

use std::sync::{Arc, OnceLock};

use super::model::LinearModel;
use super::structure::Structures;
use super::whiten::{Whitening, whiten};
use crate::linalg::{Basis, Form};
use crate::problem::Structure;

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
        let target_spread = model.target_spread();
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
    structures: OnceLock<Structures>,
}

impl Whitenings {
    pub(super) fn shared(model: Arc<LinearModel>) -> Arc<Self> {
        Arc::new(Self { model, by_structure: Default::default(), structures: OnceLock::new() })
    }

    pub(super) fn get(&self, structure: Structure) -> &Arc<Whitened> {
        let whiten = || Arc::new(Whitened::new(&self.model, structure));
        self.by_structure[structure as usize].get_or_init(whiten)
    }

    pub(super) fn structures(&self) -> Structures {
        *self.structures.get_or_init(|| Structures::of(&self.model))
    }
}
