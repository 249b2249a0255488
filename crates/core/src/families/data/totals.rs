//! Sums over the rows of all agents. On a cluster every rank must make the same calls.

use faer::Mat;

use super::constants::{MOST_PIECES, PIECE_ENTRIES};
use super::model::LinearModel;
use super::rows::{Rows, symmetric};
use crate::linalg::{add_scaled, parallel, vectorized};

impl LinearModel {
    /// The rows held, in pieces for threads, each with the number of its first row. Only the data's
    /// size decides on them. Each is long beside the `d` numbers that its sum has.
    fn pieces(&self) -> impl Iterator<Item = (usize, Rows<'_>)> {
        let all = self.all_rows();
        let entries = self.data().features().stored();
        let count = (entries / PIECE_ENTRIES.max(8 * self.dimension())).clamp(1, MOST_PIECES);
        let length = all.len().div_ceil(count).max(1);
        let piece = move |(k, indices)| (k * length, Rows { indices, ..all });
        all.indices.chunks(length).enumerate().map(piece)
    }

    /// Whether a pass over one agent's rows is worth a thread.
    pub(super) fn has_long_passes(&self) -> bool {
        self.data().features().stored() >= PIECE_ENTRIES * self.agents()
    }

    /// The sum of what `add` adds to `length` zeros, for each piece.
    fn total_over_pieces(
        &self,
        length: usize,
        add: impl Fn(usize, Rows<'_>, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let work = |(first, rows)| {
            let mut sum = vec![0.0; length];
            add(first, rows, &mut sum);
            sum
        };
        let mut total = Vec::new();
        parallel::in_order(self.pieces(), work, |sum| match total.is_empty() {
            true => total = sum,
            false => add_scaled(1.0, &sum, &mut total),
        });
        total.resize(length, 0.0);
        self.placement().sum(&mut total);
        total
    }

    /// `F(x)`.
    pub(super) fn total_cost(&self, x: &[f64]) -> f64 {
        self.placement().total(self.held_cost(x))
    }

    /// The part of that which this process holds.
    pub(super) fn held_cost(&self, x: &[f64]) -> f64 {
        let mut losses = 0.0;
        parallel::in_order(self.pieces(), |(_, rows)| self.losses(rows, x), |sum| losses += sum);
        self.with_regularizers(losses, self.agents(), x)
    }

    /// `∇F(x)`, without the L1 term.
    pub(super) fn total_gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = self.total_over_pieces(x.len(), |_, rows, sum| {
            vectorized!(|| self.gradient(rows, self.row_weight(), 0, x, sum));
        });
        self.regularizer.ridge.add_product(self.total_agents() as f64, x, &mut gradient);
        gradient
    }

    /// `Σ weight(r, a_rᵀx) a_r`.
    pub(super) fn total_combination(
        &self,
        weight: impl Fn(usize, f64) -> f64 + Sync,
        x: &[f64],
    ) -> Vec<f64> {
        self.total_over_pieces(x.len(), |first, rows, sum| {
            vectorized!(|| rows.add_combination(|r, z| weight(first + r, z), x, sum));
        })
    }

    /// `Σ weight(r) a_rj²` for each column `j`.
    pub(super) fn total_squares(&self, weight: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        self.total_over_pieces(self.dimension(), |first, rows, sum| {
            vectorized!(|| rows.add_squares(|r| weight(first + r), sum));
        })
    }

    /// `Σ weight(r) a_r a_rᵀ / N`.
    pub(super) fn total_gram(&self, weight: impl Fn(usize) -> f64 + Sync) -> Mat<f64> {
        let d = self.dimension();
        let lower = self.total_over_pieces(d * d, |first, rows, sum| {
            let weight = |r| weight(first + r) * self.row_weight();
            vectorized!(|| rows.add_gram(weight, sum, &mut Vec::new()));
        });
        symmetric(&lower, d)
    }
}
