//! Whether logistic regression has a minimiser.

use padmm_core::cancel::Interrupt;
use padmm_core::central::{Central, Entry, Polisher, Row};

use crate::Error;
use crate::program::Program;
use crate::task::Task;

/// Whether some direction raises a margin and lowers none. `x` is where Newton's method stopped.
///
/// Such a direction is a ray of a linear program, and counts only if it passes the check of rays.
pub(crate) fn exists(task: &Task<'_>, x: &[f64], residual: f64) -> Result<bool, Error> {
    if task.is_regularized() {
        // Only a free intercept can grow for ever, and only towards a single class.
        let is_open = |j: usize| task.bounds_of(j)[usize::from(task.y[0] > 0.0)].is_infinite();
        return Ok(task.free.is_some_and(is_open) && task.y.iter().all(|&y| y == task.y[0]));
    }
    // Along such a direction the gradient would be at least about the smallest loss derivative.
    let margins = task.predict(x).into_iter().zip(task.y).map(|(z, y)| z * y);
    let least_derivative = margins.map(|margin| 1.0 / (1.0 + margin.exp())).fold(1.0, f64::min);
    if residual.max(f64::EPSILON) < 1e-2 * least_derivative / task.y.len() as f64 {
        return Ok(false);
    }
    let lengths: Vec<f64> = task.scales.iter().map(|scale| 1.0 / scale).collect();
    let central = &largest_margins(task, &lengths);
    if central.proves_ray(x) {
        return Ok(true);
    }
    let polisher = Polisher { central, lengths: &lengths, interrupt: &Interrupt::default() };
    Ok(polisher.ray(&rough_ray(central, &lengths)?).is_some())
}

/// Maximise the sum of the margins, with none negative, along a direction that no bound blocks.
fn largest_margins(task: &Task<'_>, lengths: &[f64]) -> Central {
    let mut linear = vec![0.0; lengths.len()];
    let mut rows = Vec::new();
    for (r, y) in task.y.iter().enumerate() {
        let features = task.a.row(r).entries().filter(|&(_, a)| a != 0.0);
        let entries = features.map(|(column, a)| Entry { column, value: -y * a }).collect();
        let row = Row { entries, ..Row::default() };
        row.add_to(1.0 / row.norm(lengths), &mut linear);
        rows.push(row);
    }
    for column in 0..lengths.len() {
        let sides = [-1.0, 1.0].into_iter().zip(task.bounds_of(column));
        for (value, _) in sides.filter(|(_, bound)| bound.is_finite()) {
            rows.push(Row { entries: vec![Entry { column, value }], ..Row::default() });
        }
    }
    Central::linear_program(linear, rows)
}

/// The best direction with no margin above 1.
fn rough_ray(central: &Central, lengths: &[f64]) -> Result<Vec<f64>, Error> {
    let times_lengths = |v: &[f64]| v.iter().zip(lengths).map(|(v, length)| v * length).collect();
    let mut program = Program { linear: times_lengths(&central.linear), ..Program::default() };
    for row in &central.constraints {
        for (sign, bound) in [(1.0, 0.0), (-1.0, 1.0)] {
            let scaled = row.scaled(lengths, sign / row.norm(lengths));
            let entries = scaled.entries.iter().map(|entry| (entry.column, entry.value));
            program.constraints.push((entries.collect(), bound));
        }
    }
    Ok(times_lengths(&program.solve()?.0))
}
