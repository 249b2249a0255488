//! Least squares, logistic and Huber losses.
//!
//! Newton's method does the work. With an L1 term or bounds, proximal steps find the signs of the
//! solution, and Newton finishes on the coordinates that are at no kink.

use padmm_core::Loss;

use crate::coordinate_descent;
use crate::hessian::{Hessian, dot};
use crate::newton_step::Stepper;
use crate::task::Task;

/// A residual at which rounding leaves nothing to gain.
const EXACT: f64 = 4.0 * f64::EPSILON;
/// A residual at which rounding may stop all progress.
const CONVERGED: f64 = 1e3 * EXACT;
const NEWTON_STEPS: usize = 200;

pub(crate) fn minimise(task: &Task<'_>) -> Vec<f64> {
    let mut point = Point::new(task, (0..task.dimension()).map(|j| task.project(j, 0.0)).collect());
    if !task.has_kinks_in_x() {
        return newton(task, point, NEWTON_STEPS).x;
    }
    for round in 0..12 {
        let start = match task.is_small {
            true => Point::new(task, proximal_gradient(task, point.x, 50 << round)),
            false => proximal_newton(task, point, 50 << round),
        };
        point = newton(task, start, 10 + 10 * round);
        if point.residual <= CONVERGED {
            break;
        }
    }
    point.x
}

struct Point {
    x: Vec<f64>,
    predictions: Vec<f64>,
    /// Without the L1 term.
    smooth_gradient: Vec<f64>,
    /// The gradient on the orthant of `x`.
    gradient: Vec<f64>,
    value: f64,
    residual: f64,
}

impl Point {
    fn new(task: &Task<'_>, x: Vec<f64>) -> Self {
        let predictions = task.predict(&x);
        let derivatives = task.loss_derivatives(&predictions);
        let smooth_gradient = task.gradient(&x, &derivatives);
        let on_orthant = |j: usize| smooth_gradient[j] + task.l1_of(j) * x[j].signum();
        Self {
            gradient: (0..x.len()).map(on_orthant).collect(),
            value: task.value_given(&x, &predictions),
            residual: task.optimality_given(&x, &derivatives, &smooth_gradient).0,
            x,
            predictions,
            smooth_gradient,
        }
    }

    fn curvatures(&self, task: &Task<'_>) -> Vec<f64> {
        let rows = self.predictions.iter().zip(task.y);
        rows.map(|(&z, &y)| curvature(task.loss, z, y, self.residual)).collect()
    }

    /// How often to halve a step along which the value should fall by this much.
    fn halvings(&self, fall: f64) -> i32 {
        if fall < 1e-13 * self.value.abs() { 2 } else { 50 }
    }

    /// Near the optimum values differ by less than their rounding, and the residual decides.
    fn improves_on(&self, other: &Self) -> bool {
        let noise = 1e-13 * other.value.abs();
        self.value < other.value - noise
            || (self.value <= other.value + noise && self.residual < 0.9 * other.residual)
    }
}

fn newton(task: &Task<'_>, mut point: Point, steps: usize) -> Point {
    let mut last = None;
    for _ in 0..steps {
        if point.residual <= EXACT {
            break;
        }
        let columns: Vec<usize> =
            (0..point.x.len()).filter(|&j| !task.is_at_kink(j, point.x[j])).collect();
        let relative = columns.iter().map(|&j| task.relative_gradient(j, point.gradient[j]));
        let free_residual = relative.fold(0.0, f64::max);
        let mut stepper = Stepper::new(task, point.curvatures(task), columns, last);
        let inexact = stepper.inexact(&point.gradient, forcing_term(free_residual));
        let mut better = inexact.as_ref().and_then(|step| line_search(task, &point, step));
        // Neither rounding nor a coordinate at a kink explains it, so the step may be at fault.
        let stalls = better.is_none() && free_residual >= point.residual.max(CONVERGED);
        if inexact.is_none() || stalls {
            better = line_search(task, &point, &stepper.exact(&point.gradient));
        }
        match better {
            Some(better) => point = better,
            None => break,
        }
        last = Some(stepper);
    }
    point
}

/// The relative accuracy of a step. The root gives superlinear convergence (Nocedal and Wright,
/// Numerical Optimization, 7.1), and no step need aim far below rounding.
fn forcing_term(residual: f64) -> f64 {
    residual.sqrt().max(0.1 * EXACT / residual).min(0.1)
}

/// A loss's second derivative in `z`, which is largest at `z = y = 0`. Where Huber's is zero, a small
/// value that vanishes with the optimality `residual` stands in.
///
/// Not padmm-core's, so that one wrong formula cannot spoil both a run and its reference.
fn curvature(loss: Loss, z: f64, y: f64, residual: f64) -> f64 {
    match loss {
        Loss::Logistic => 0.25 / (z / 2.0).cosh().powi(2),
        Loss::Huber if (z - y).abs() > 1.0 => residual.min(1.0) / (z - y).abs(),
        _ => 1.0,
    }
}

/// Halves the step until it helps. Coordinates stop at their kinks.
fn line_search(task: &Task<'_>, from: &Point, step: &[f64]) -> Option<Point> {
    let crossing = |j: usize| {
        let kinks = task.kinks_of(j).map(|kink| ((kink - from.x[j]) / step[j], kink));
        let nearest = kinks.filter(|(t, _)| *t > 0.0).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.unwrap_or((f64::INFINITY, 0.0))
    };
    let (crossings, stops): (Vec<f64>, Vec<f64>) = (0..step.len()).map(crossing).unzip();
    let first = crossings.iter().copied().fold(1.0, f64::min);
    let halvings = (0..from.halvings(-dot(&from.gradient, step))).map(|k| first * 0.5f64.powi(k));
    (first < 1.0).then_some(1.0).into_iter().chain(halvings).find_map(|t| {
        let moved = (0..step.len()).map(|j| {
            if t >= crossings[j] { stops[j] } else { task.project(j, from.x[j] + t * step[j]) }
        });
        let point = Point::new(task, moved.collect());
        let reaches_a_kink = t == first && first < 1.0 && point.value <= from.value * (1.0 + 1e-13);
        (point.improves_on(from) || reaches_a_kink).then_some(point)
    })
}

/// Proximal Newton steps on the coordinates that can move, until one leaves the same ones at kinks.
fn proximal_newton(task: &Task<'_>, mut point: Point, passes: usize) -> Point {
    for _ in 0..NEWTON_STEPS {
        let Point { x, smooth_gradient, .. } = &point;
        let moves = |&j: &usize| {
            let weight = task.scales[j] * task.scales[j];
            !task.is_at_kink(j, x[j])
                || task.prox(j, x[j] - smooth_gradient[j] / weight, weight) != x[j]
        };
        let hessian =
            Hessian::new(task, point.curvatures(task), (0..x.len()).filter(moves).collect());
        let tolerance = forcing_term(point.residual) * point.residual;
        let target = coordinate_descent::minimise(&hessian, x, smooth_gradient, tolerance, passes);
        let is_settled =
            (0..x.len()).all(|j| task.is_at_kink(j, x[j]) == task.is_at_kink(j, target[j]));
        // Measured from the target, so that a whole step lands on its kinks exactly.
        let shortened = |halvings: i32| {
            let rest = 1.0 - 0.5f64.powi(halvings);
            let moved = |j: usize| task.project(j, target[j] + rest * (x[j] - target[j]));
            Point::new(task, (0..x.len()).map(moved).collect())
        };
        let fall = |j: usize| {
            smooth_gradient[j] * (x[j] - target[j]) + task.l1_of(j) * (x[j].abs() - target[j].abs())
        };
        let tries = point.halvings((0..x.len()).map(fall).sum());
        let Some(better) = (0..tries).map(shortened).find(|next| next.improves_on(&point)) else {
            break;
        };
        point = better;
        if is_settled {
            break;
        }
    }
    point
}

/// FISTA in the metric of the columns' scales, with backtracking and gradient restarts.
fn proximal_gradient(task: &Task<'_>, mut x: Vec<f64>, steps: usize) -> Vec<f64> {
    let max_curvature = curvature(task.loss, 0.0, 0.0, 0.0);
    let metric: Vec<f64> = task
        .scales
        .iter()
        .enumerate()
        .map(|(j, scale)| max_curvature * scale * scale + task.l2_of(j))
        .collect();
    let mut extrapolated = x.clone();
    let mut momentum = 0.0;
    let mut lipschitz = 1.0;
    for _ in 0..steps {
        let gradient =
            task.gradient(&extrapolated, &task.loss_derivatives(&task.predict(&extrapolated)));
        let prox_step = |j: usize| {
            let moved = extrapolated[j] - gradient[j] / (lipschitz * metric[j]);
            task.prox(j, moved, lipschitz * metric[j])
        };
        let next: Vec<f64> = (0..x.len()).map(prox_step).collect();
        let step: Vec<f64> = next.iter().zip(&extrapolated).map(|(to, from)| to - from).collect();
        let moved = task.predict(&step);
        let ridge: f64 = step.iter().enumerate().map(|(j, p)| task.l2_of(j) * p * p).sum();
        let step_curvature = max_curvature * dot(&moved, &moved) / moved.len() as f64 + ridge;
        let squared_norm: f64 = step.iter().zip(&metric).map(|(p, m)| m * p * p).sum();
        if step_curvature > lipschitz * squared_norm {
            lipschitz *= 1.5;
            continue;
        }
        let restarts =
            (0..x.len()).map(|j| metric[j] * step[j] * (next[j] - x[j])).sum::<f64>() < 0.0;
        momentum = if restarts { 0.0 } else { momentum + 1.0 };
        extrapolated = next
            .iter()
            .zip(&x)
            .map(|(next, x)| next + momentum / (momentum + 3.0) * (next - x))
            .collect();
        x = next;
    }
    x
}
