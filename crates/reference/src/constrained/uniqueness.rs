//! Whether what the agents agree on is unique.
//!
//! An interior point lies in the middle of all solutions, so only the constraints that are active
//! there can make it unique. The rank test runs twice: with the weakly active constraints and the
//! nearly zero eigenvalues counted in favour of uniqueness, and then against it.

use faer::{Mat, Side};
use padmm_core::Programs;
use padmm_core::central::{Origin, PrimalDual, Row};

/// A slack or a multiplier below this share of its neighbours may be 0.
const DOUBTFUL: f64 = 1e-6;
/// An eigenvalue of a sum of squares of unit rows is 0 below this, and may be 0 below the second.
const NULL: [f64; 2] = [1e-15, 1e-11];

/// `None` if it turns on something doubtful.
pub(super) fn holds(programs: &Programs, solution: &PrimalDual) -> Option<bool> {
    let central = programs.central();
    let lengths = &programs.scaling().lengths;
    let size =
        solution.x.iter().zip(lengths).map(|(x, length)| x.abs() / length).fold(0.0, f64::max);
    let is_tight = |r: usize| {
        let row = &central.constraints[r];
        row.right - row.dot(&solution.x) <= DOUBTFUL * size * row.norm(lengths)
    };
    let dual_point = [&solution.y[..], &solution.w].concat();
    let terms: Vec<f64> =
        central.stationarity.iter().map(|row| row.excess(&dual_point).terms).collect();
    let is_strictly_active = |r: usize| {
        let row = &central.constraints[r];
        let mut shares =
            row.entries.iter().map(|a| (solution.y[r] * a.value).abs() / terms[a.column]);
        row.is_equation || (is_tight(r) && shares.any(|share| share > DOUBTFUL))
    };
    let rows = |is_active: &dyn Fn(usize) -> bool| -> Vec<(Row, Origin)> {
        let unit_row = |row: &Row| row.scaled(lengths, 1.0 / row.norm(lengths));
        let active = (0..central.constraints.len()).filter(|&r| is_active(r));
        active.map(|r| (unit_row(&central.constraints[r]), central.origins[r])).collect()
    };
    let verdicts = match programs.is_coupled() {
        true => [
            fixes_multipliers(programs, &rows(&is_strictly_active), NULL[0])?,
            fixes_multipliers(programs, &rows(&is_tight), NULL[1])?,
        ],
        false => {
            // A curvature that is tiny beside the rest of the cost makes `x` unique, but hard to find.
            let own_unit = |j: usize| central.hessian[j].norm(lengths);
            let cost_unit = |j: usize| own_unit(j).max(programs.scaling().cost / lengths[j]);
            [
                fixes_point(programs, &rows(&is_tight), &own_unit, NULL[0])?,
                fixes_point(programs, &rows(&is_strictly_active), &cost_unit, NULL[1])?,
            ]
        }
    };
    (verdicts[0] == verdicts[1]).then_some(verdicts[0])
}

/// Adds the square of a row over the variables from `first`.
fn add_square(gram: &mut Mat<f64>, row: &Row, first: usize) {
    for a in &row.entries {
        row.entries
            .iter()
            .for_each(|b| gram[(a.column - first, b.column - first)] += a.value * b.value);
    }
}

/// Orthonormal columns that span the kernel.
fn kernel(gram: Mat<f64>, null: f64) -> Option<Mat<f64>> {
    if gram.nrows() == 0 {
        return Some(gram);
    }
    let least = null * gram.norm_max().max(1.0) * gram.nrows() as f64;
    let eigen = gram.self_adjoint_eigen(Side::Lower).ok()?;
    let nulls = eigen.S().column_vector().iter().filter(|&&value| value < least).count();
    Some(eigen.U().subcols(0, nulls).to_owned())
}

/// `unit` gives what each row of `P` is measured in.
fn fixes_point(
    programs: &Programs,
    active: &[(Row, Origin)],
    unit: &dyn Fn(usize) -> f64,
    null: f64,
) -> Option<bool> {
    let lengths = &programs.scaling().lengths;
    let roots: Vec<f64> = (0..lengths.len()).map(|j| (lengths[j] / unit(j)).sqrt()).collect();
    let mut gram = Mat::<f64>::zeros(lengths.len(), lengths.len());
    for (j, row) in programs.central().hessian.iter().enumerate() {
        for entry in &row.entries {
            gram[(j, entry.column)] = roots[j] * entry.value * roots[entry.column];
        }
    }
    // Scaling `P` that way scales its kernel too, so that is turned back into the rows' units.
    let flat = kernel(gram, null)?;
    let flat =
        Mat::from_fn(flat.nrows(), flat.ncols(), |j, k| flat[(j, k)] * roots[j] / lengths[j]);
    if flat.ncols() == 0 {
        return Some(true);
    }
    let flat = flat.qr().compute_thin_Q();
    let mut gram = Mat::<f64>::zeros(lengths.len(), lengths.len());
    active.iter().for_each(|(row, _)| add_square(&mut gram, row, 0));
    Some(kernel(flat.transpose() * gram * &flat, null)?.ncols() == 0)
}

/// Other multipliers differ by a `v` with `ZᵀCᵀv = 0`, where `Z` spans the null space of the agents'
/// own active constraints. So they are unique if `CZ` has full row rank.
fn fixes_multipliers(programs: &Programs, active: &[(Row, Origin)], null: f64) -> Option<bool> {
    let central = programs.central();
    let mut grams: Vec<Mat<f64>> =
        central.variables.iter().map(|own| Mat::zeros(own.len(), own.len())).collect();
    let mut coupled = Vec::new();
    for (row, origin) in active {
        match *origin {
            Origin::Own { agent, .. } => {
                add_square(&mut grams[agent], row, central.variables[agent].start)
            }
            Origin::Coupled { .. } => coupled.push(row),
        }
    }
    let mut matrix = Mat::<f64>::zeros(coupled.len(), central.linear.len());
    for (r, row) in coupled.iter().enumerate() {
        row.entries.iter().for_each(|entry| matrix[(r, entry.column)] = entry.value);
    }
    let mut reduced_gram = Mat::<f64>::zeros(coupled.len(), coupled.len());
    for (gram, own) in grams.into_iter().zip(&central.variables) {
        let reduced = matrix.subcols(own.start, own.len()) * kernel(gram, null)?;
        reduced_gram += &reduced * reduced.transpose();
    }
    Some(kernel(reduced_gram, null)?.ncols() == 0)
}
