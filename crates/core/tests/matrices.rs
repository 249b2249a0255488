//! Building matrices.

use padmm_core::MatrixBuilder;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn full_rows_give_the_matrix_that_their_entries_do(
        rows in vec((vec(prop::sample::select(&[0.0, -0.0, 0.0, 1.5, -2.0][..]), 4), 0..12), 0..6),
        width in 0..4usize,
        columns in 0..6usize,
    ) {
        let mut by_entries = MatrixBuilder::default();
        let mut mixed = MatrixBuilder::default();
        for (row, kind) in &rows {
            let row = &row[..width + usize::from(*kind == 0)];
            by_entries.push_row(row.iter().copied().enumerate());
            match kind {
                1 => mixed.push_row(row.iter().copied().enumerate()),
                _ => mixed.push_full_row(row),
            }
        }
        // As text, the sign of a zero counts too.
        let [mixed, by_entries] = [mixed, by_entries].map(|it| format!("{:?}", it.finish(columns)));
        prop_assert_eq!(mixed, by_entries);
    }
}
