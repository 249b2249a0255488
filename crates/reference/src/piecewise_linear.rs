//! Absolute and hinge losses, as linear or quadratic programs.

use crate::Error;
use crate::program::Program;
use crate::task::Task;

/// A fit or a cost that is smaller than this share of its unit is sought again, in a finer one.
const COARSE: f64 = 1e-3;
/// The finest unit, as a share of the first.
const FINEST: f64 = 1e-9;
/// Residuals are clipped at this many units.
const CLIP: f64 = 1e3;

/// A point, and a subgradient of each row's loss there.
type Solution = (Vec<f64>, Vec<f64>);

/// The solver's accuracy is relative, so the problem is shifted and scaled to near the answer.
#[derive(Clone, Copy)]
struct Scaling<'a> {
    origin: &'a [f64],
    /// Of predictions.
    unit: f64,
    /// A factor on the whole cost.
    cost_scale: f64,
}

/// A minimiser, and a subgradient of each row's loss there, read from the duals.
pub(crate) fn minimise(task: &Task<'_>) -> Result<Solution, Error> {
    let zero = vec![0.0; task.dimension()];
    let coarse = Scaling { origin: &zero, unit: task.target_scale, cost_scale: 1.0 };
    let first = solve_without_outliers(task, coarse)?;
    let value = task.value(&first.0);
    let misfit = if task.loss.classifies() { value } else { task.typical_residual(&first.0) };
    let share = misfit / coarse.unit;
    if share >= COARSE || value == 0.0 {
        return Ok(first);
    }
    let fine = if task.loss.classifies() {
        Scaling { cost_scale: 1.0 / share.max(FINEST), ..coarse }
    } else {
        Scaling { origin: &first.0, unit: coarse.unit * share.max(FINEST), ..coarse }
    };
    let second = solve_without_outliers(task, fine).ok();
    let violation = |(x, subgradients): &Solution| task.optimality(x, subgradients).0;
    Ok(second.filter(|second| violation(second) < violation(&first)).unwrap_or(first))
}

/// An outlier would use up the solver's accuracy. Only the sign of its residual matters, so that
/// is clipped. If the fit then comes near a clipped target, the unit grows and it is solved again.
fn solve_without_outliers(task: &Task<'_>, mut scaling: Scaling<'_>) -> Result<Solution, Error> {
    let residuals = task.residuals(scaling.origin);
    loop {
        let clip = CLIP * scaling.unit;
        let targets: Vec<f64> = residuals.iter().map(|y| y.clamp(-clip, clip)).collect();
        let (step, mut subgradients) = solve(task, &targets, scaling)?;
        let moves = task.predict(&step);
        let far = (0..residuals.len()).filter(|&r| residuals[r].abs() > clip);
        if far.clone().all(|r| moves[r].abs() < clip / 2.0) {
            far.for_each(|r| subgradients[r] = -residuals[r].signum());
            let x = (0..step.len()).map(|j| task.project(j, scaling.origin[j] + step[j])).collect();
            return Ok((x, subgradients));
        }
        scaling.unit *= 100.0;
    }
}

/// The variables are the step from the origin in units of the data, a bound on each row's loss, and
/// a bound on the growth of each `|x_j|`.
fn solve(task: &Task<'_>, targets: &[f64], scaling: Scaling<'_>) -> Result<Solution, Error> {
    let Scaling { origin, unit, cost_scale } = scaling;
    let d = task.dimension();
    let weight = cost_scale * task.y.len() as f64;
    let ridge = |j: usize| weight * task.l2_of(j) / task.scales[j];
    let linear = (0..d).map(|j| ridge(j) * origin[j]).collect();
    let quadratic = (0..d).map(|j| ridge(j) * unit / task.scales[j]).collect();
    let mut program = Program { linear, quadratic, constraints: Vec::new() };
    for (r, &y) in targets.iter().enumerate() {
        for derivative in task.one_sided_derivatives(y) {
            let row = task.a.row(r).entries().map(|(j, a)| (j, derivative * a / task.scales[j]));
            let row = row.filter(|entry| entry.1 != 0.0).chain([(program.linear.len(), -1.0)]);
            program.constraints.push((row.collect(), derivative * y / unit));
        }
        program.linear.push(cost_scale);
    }
    for (j, scale) in task.scales.iter().enumerate().filter(|&(j, _)| task.l1_of(j) > 0.0) {
        let bound = program.linear.len();
        let place = origin[j] * scale / unit;
        for sign in [-1.0, 1.0] {
            let slack = place.abs() - sign * place;
            // So distant a side of the kink is never reached.
            if slack < CLIP * CLIP {
                program.constraints.push((vec![(j, sign), (bound, -1.0)], slack));
            }
        }
        program.linear.push(weight * task.l1 / scale);
    }
    for (j, scale) in task.scales.iter().enumerate() {
        for (sign, bound) in [-1.0, 1.0].into_iter().zip(task.bounds_of(j)) {
            let slack = sign * (bound - origin[j]) * scale / unit;
            if slack.is_finite() {
                let size = slack.abs().max(1.0);
                program.constraints.push((vec![(j, sign / size)], slack / size));
            }
        }
    }
    let (variables, duals) = program.solve()?;
    let subgradient = |(&y, duals): (&f64, &[f64])| {
        let [left, right] = task.one_sided_derivatives(y);
        ((left * duals[0] + right * duals[1]) / cost_scale).clamp(left, right)
    };
    let subgradients: Vec<f64> =
        task.y.iter().zip(duals.chunks_exact(2)).map(subgradient).collect();
    // Interior points only approach zero. A coordinate with nothing else to it should be zero,
    // or a relative error would be measured against rounding.
    let vanishes = variables[..d].iter().all(|v| v.abs() < 1e-11);
    let x = variables
        .iter()
        .zip(&task.scales)
        .map(|(v, scale)| if vanishes { 0.0 } else { v * unit / scale });
    Ok((x.collect(), subgradients))
}
