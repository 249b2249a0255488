//! One run of Clarabel on the central program, under one scaling.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettingsBuilder, DefaultSolver, IPSolver, NonnegativeConeT, ZeroConeT,
};
use padmm_core::central::{Central, PrimalDual, Row};

use crate::program::tighten;

/// An inequality is left out if it is farther from 0 than this, in the scaled variables. An interior
/// point would otherwise settle halfway to it, and lose its digits.
pub(super) const FAR: f64 = 1e4;

/// The units in which Clarabel sees the program.
#[derive(Clone)]
pub(super) struct Attempt {
    pub(super) lengths: Vec<f64>,
    /// The cost is divided by this. If it is infinite, any feasible point will do.
    pub(super) cost: f64,
    pub(super) equilibrates: bool,
}

impl Attempt {
    /// Clarabel's last point, whatever its status, with 0 for the multipliers of inactive rows.
    /// If there is no optimum, its `y` may be a Farkas vector, or its `x` a ray.
    pub(super) fn run(&self, central: &Central) -> Option<Found> {
        let Self { lengths, cost, equilibrates } = self;
        let Central { constraints, hessian, linear, .. } = central;
        let factors: Vec<f64> = constraints.iter().map(|row| 1.0 / row.norm(lengths)).collect();
        let is_near =
            |r: &usize| constraints[*r].is_equation || factors[*r] * constraints[*r].right < FAR;
        let mut kept: Vec<usize> = (0..constraints.len()).filter(is_near).collect();
        kept.sort_by_key(|&r| !constraints[r].is_equation);

        let rows: Vec<Row> =
            kept.iter().map(|&r| constraints[r].scaled(lengths, factors[r])).collect();
        let b: Vec<f64> = rows.iter().map(|row| row.right).collect();
        let equations = rows.iter().filter(|row| row.is_equation).count();
        let cones = [ZeroConeT(equations), NonnegativeConeT(rows.len() - equations)];
        let scaled_row = |(row, length): (&Row, &f64)| row.scaled(lengths, length / cost);
        let p: Vec<Row> = hessian.iter().zip(lengths).map(scaled_row).collect();
        // A penalty far above the unit would make the multipliers as large. A lower one often does its work.
        let scaled_cost = |(q, length): (&f64, &f64)| (q * length / cost).clamp(-FAR, FAR);
        let q: Vec<f64> = linear.iter().zip(lengths).map(scaled_cost).collect();

        let mut settings = DefaultSettingsBuilder::default();
        tighten(&mut settings);
        let settings = settings.equilibrate_enable(*equilibrates).build().ok()?;
        let p = sparse(&p, q.len()).to_triu();
        let mut solver =
            DefaultSolver::new(&p, &q, &sparse(&rows, q.len()), &b, &cones, settings).ok()?;
        solver.solve();

        let solution = solver.solution;
        let x: Vec<f64> = solution.x.iter().zip(lengths).map(|(u, length)| u * length).collect();
        let mut weights = vec![0.0; constraints.len()];
        let mut y = vec![0.0; constraints.len()];
        for (&r, (z, slack)) in kept.iter().zip(solution.z.iter().zip(&solution.s)) {
            weights[r] = z * factors[r];
            if constraints[r].is_equation || z > slack {
                y[r] = weights[r] * if cost.is_finite() { *cost } else { 0.0 };
            }
        }
        Some(Found { point: PrimalDual { w: x.clone(), x, y }, weights })
    }
}

pub(super) struct Found {
    pub(super) point: PrimalDual,
    /// The multipliers of all rows, in any unit.
    pub(super) weights: Vec<f64>,
}

fn sparse(rows: &[Row], columns: usize) -> CscMatrix<f64> {
    let triplets = rows.iter().enumerate().flat_map(|(r, row)| {
        let entries = row.entries.iter().filter(|entry| entry.value != 0.0);
        entries.map(move |entry| (r, entry.column, entry.value))
    });
    let (i, j, values): (Vec<_>, Vec<_>, Vec<_>) = triplets.collect();
    if values.is_empty() {
        CscMatrix::zeros((rows.len(), columns))
    } else {
        CscMatrix::new_from_triplets(rows.len(), columns, i, j, values)
    }
}
