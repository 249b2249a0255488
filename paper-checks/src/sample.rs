//! The random numbers and rows of data that cases and their constraints are made of.

use proptest::prelude::*;
use proptest::sample::Index;

pub(crate) const MOST_DIMENSIONS: usize = 3;

/// Owner, features and target.
pub(crate) type Row = (Index, [f64; MOST_DIMENSIONS], f64);

/// Whole numbers make ties, zero rows and flat directions common.
pub(crate) fn number() -> impl Strategy<Value = f64> {
    prop_oneof![(-2..=2).prop_map(f64::from), -2.0..2.0]
}
