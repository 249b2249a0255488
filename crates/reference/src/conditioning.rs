//! Questions about a Hessian's condition number and rank, each answered by the cheapest proof.

use std::cell::{Cell, OnceCell};

use crate::cholesky::Cholesky;
use crate::hessian::Hessian;
use crate::root::Root;

/// The ridge or a Cholesky factor can prove that a Hessian is well conditioned. Only its
/// [`Root`] can show that it is not.
pub(crate) struct Conditioning<'a> {
    pub(crate) hessian: Hessian<'a>,
    /// The least bound on the root's condition number that has been proved.
    bound: Cell<f64>,
    root: OnceCell<Option<Root>>,
}

impl<'a> Conditioning<'a> {
    /// The weights are at most 1.
    pub(crate) fn of(hessian: Hessian<'a>) -> Self {
        // The scaled eigenvalues lie between the least scaled ridge and the trace.
        let scaled = hessian.ridge.iter().zip(&hessian.scales).map(|(l2, s)| l2 / (s * s));
        let least = scaled.fold(1.0, f64::min);
        let bound = Cell::new((hessian.columns.len() as f64 / least).sqrt());
        Self { hessian, bound, root: OnceCell::new() }
    }

    /// The root, if its condition number is past `limit`. `None` also if it is too large to tell.
    pub(crate) fn root_if_past(&self, limit: f64) -> Option<&Root> {
        if !self.hessian.affords_qr() || self.proves(limit) {
            return None;
        }
        self.root().filter(|root| root.condition() > limit)
    }

    /// `None` if it is too large to tell.
    pub(crate) fn has_full_rank(&self) -> Option<bool> {
        if self.hessian.affords_qr() && self.proves(0.5 / self.hessian.rounding()) {
            return Some(true);
        }
        self.root().map(Root::has_full_rank)
    }

    /// Whether the root is known to have full rank and a condition number of at most `limit`.
    fn proves(&self, limit: f64) -> bool {
        let is_root_cheap = self.hessian.task.is_small || self.root.get().is_some();
        let is_worth_factoring = self.bound.get() > limit && !is_root_cheap;
        if is_worth_factoring && Cholesky::within(&self.hessian, limit).is_some() {
            self.bound.set(limit);
        }
        self.bound.get() <= limit
    }

    fn root(&self) -> Option<&Root> {
        self.root.get_or_init(|| Root::of(&self.hessian)).as_ref()
    }
}
