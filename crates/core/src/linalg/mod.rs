//! Linear algebra, which knows nothing of agents or costs.

mod affine;
mod basis;
pub(crate) mod cholesky;
mod conjugate_gradients;
mod form;
mod householder;
mod kernels;
mod lanczos;
pub(crate) mod lsqr;
pub(crate) mod parallel;

pub(crate) use affine::AffineMaps;
pub(crate) use basis::Basis;
pub use conjugate_gradients::ConjugateGradients;
pub(crate) use form::{Form, Metric};
pub(crate) use householder::update_qr;
pub(crate) use kernels::*;
pub(crate) use lanczos::{
    EigenvalueRange, eigenvalue_range, eigenvalues, generic_vector, ritz_values,
};
