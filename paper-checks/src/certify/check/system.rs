//! A program as a linear system of least order.
//!
//! Only what a run can reach is kept, which removes conserved sums such as `Σλ`. Of that, only what
//! an oracle or a state can come to depend on is kept.

use nalgebra::DMatrix;

use super::Flaw;
use super::algebra::{Echelon, Matrix, solve, stack};
use super::evaluate::{Mixing, Pass, count_inputs, evaluate};
use super::program::Program;

/// Rows over `w = (ξ, u)`: the state and an iteration's inputs. The names are those of [`Pass`].
#[derive(Clone)]
pub(crate) struct Dynamics<T> {
    pub(crate) next: DMatrix<T>,
    pub(crate) points: DMatrix<T>,
    pub(crate) gradients: DMatrix<T>,
    pub(crate) unmixed: DMatrix<T>,
    pub(crate) mixed: DMatrix<T>,
}

pub(crate) struct System {
    pub(crate) dynamics: Dynamics<super::Rational>,
    /// The agent of each call of a cost.
    pub(crate) agents: Vec<usize>,
    /// The agents' states after the iteration, as rows over `w`.
    pub(crate) states: Matrix,
    /// `ξ`, as rows over the slots.
    pub(crate) coordinates: Matrix,
}

/// One pass whose unknowns are the columns of `before`, and then its own inputs.
fn advance(
    transcript: &padmm_core::Transcript,
    mixing: Mixing,
    before: &Matrix,
) -> Result<Pass, Flaw> {
    let width = before.ncols() + count_inputs(transcript, mixing);
    let identity = Matrix::identity(width, width);
    let mut units = (before.ncols()..width).map(|unknown| identity.rows(unknown, 1).into());
    let before = before.clone().resize_horizontally(width, num_traits::zero());
    evaluate(transcript, mixing, &before, |_| units.next().unwrap_or_default())
}

impl System {
    pub(crate) fn of(program: &Program, mixing: Mixing) -> Result<Self, Flaw> {
        let n = program.agents();
        let slots = program.slots.len();
        let mut reached = Echelon::of(Matrix::identity(n, n));
        for transcript in &program.opening {
            reached = Echelon::of(
                advance(transcript, mixing, &reached.rows.transpose())?.after.transpose(),
            );
        }
        let pass = loop {
            let pass = advance(&program.step, mixing, &reached.rows.transpose())?;
            let wider = Echelon::of(stack(slots, [&reached.rows, &pass.after.transpose()]));
            if wider.pivots == reached.pivots {
                break pass;
            }
            reached = wider;
        };

        let order = reached.pivots.len();
        let width = pass.after.ncols();
        let next = pass.after.select_rows(&reached.pivots);
        let states: Matrix = pass.after.rows(0, n).into();
        let outputs = stack(width, [&pass.points, &pass.gradients, &pass.unmixed, &states]);
        let mut seen = Echelon::of(outputs.columns(0, order).into());
        loop {
            let wider =
                Echelon::of(stack(order, [&seen.rows, &(&seen.rows * next.columns(0, order))]));
            if wider.pivots == seen.pivots {
                break;
            }
            seen = wider;
        }

        let kept: Vec<usize> = seen.pivots.iter().copied().chain(order..width).collect();
        let reduce = |rows: &Matrix| rows.select_columns(&kept);
        let mut coordinates = Matrix::zeros(seen.pivots.len(), slots);
        for (column, &slot) in reached.pivots.iter().enumerate() {
            coordinates.set_column(slot, &seen.rows.column(column));
        }
        let dynamics = Dynamics {
            next: reduce(&(&seen.rows * next)),
            points: reduce(&pass.points),
            gradients: reduce(&pass.gradients),
            unmixed: reduce(&pass.unmixed),
            mixed: reduce(&pass.mixed),
        };
        Ok(Self { dynamics, agents: pass.agents, states: reduce(&states), coordinates })
    }

    pub(crate) fn order(&self) -> usize {
        self.coordinates.nrows()
    }

    /// For each column of `optima`, the `w` at which nothing moves. A column is the common state,
    /// and then each agent's gradient there.
    pub(crate) fn fixed_points(&self, optima: &Matrix) -> Result<Matrix, Flaw> {
        let Dynamics { next, points, gradients, unmixed, mixed } = &self.dynamics;
        let width = next.ncols();
        let common = |rows: &Matrix| optima.select_rows(&vec![0; rows.nrows()]);
        let zero = |rows: &Matrix| Matrix::zeros(rows.nrows(), optima.ncols());
        let optimal_gradients =
            optima.select_rows(&self.agents.iter().map(|agent| agent + 1).collect::<Vec<_>>());
        let movement = next - Matrix::identity(self.order(), width);
        // At the optimum, all agents mix the same `z`. So it has no deviation, before or after.
        let left = [&movement, points, &self.states, gradients, unmixed, mixed];
        let right = [
            zero(&movement),
            common(points),
            common(&self.states),
            optimal_gradients,
            zero(unmixed),
            zero(mixed),
        ];
        solve(&stack(width, left), &stack(optima.ncols(), &right)).ok_or_else(|| {
            Flaw::Unproved("the optimum is not a fixed point that its runs can reach".into())
        })
    }
}
