//! The tuned numbers of costs that offer nothing but their oracles.
//!
//! Those "by hand" come from no sweep. `crates/algorithm/tests/stopping.rs` has the cases behind them.

/// Without strong convexity, the typical curvature is `L` over this. By hand.
pub(super) const ASSUMED_CONDITION: f64 = 10.0;
/// Finite differences go over this share of the states' size. By hand.
pub(super) const DIFFERENCE_STEP: f64 = 1e-3;
/// The operations per coordinate that an oracle is taken to need. It makes blocks small enough for
/// threads to share, and changes no result.
pub(super) const ASSUMED_WORK: usize = 1000;
