//! The slowest of the quadratic costs whose curvatures are each `μ` or `L`. No rate is below theirs.

use nalgebra::DMatrix;

use super::view;
use crate::certify::check::system::{Dynamics, System};

pub(crate) struct Worst {
    pub(crate) radius: f64,
    pub(crate) curvatures: Vec<f64>,
}

pub(crate) fn worst(system: &System, [mu, l]: [f64; 2]) -> Option<Worst> {
    let radius = radius_of(system);
    let n = system.states.nrows();
    let at_corner = |corner: u32| {
        let curvatures: Vec<f64> =
            (0..n).map(|agent| if corner >> agent & 1 == 1 { l } else { mu }).collect();
        Some(Worst { radius: radius(&curvatures)?, curvatures })
    };
    (0..1 << n).filter_map(at_corner).max_by(|a, b| a.radius.total_cmp(&b.radius))
}

/// The growth per iteration, from each agent's curvature.
pub(crate) fn radius_of(system: &System) -> impl Fn(&[f64]) -> Option<f64> {
    let dynamics = system.dynamics.floats();
    move |curvatures| {
        let by_call: Vec<f64> = system.agents.iter().map(|&agent| curvatures[agent]).collect();
        spectral_radius(&closed_loop(&dynamics, &by_call)?)
    }
}

/// The step, once each gradient is its curvature times its point.
fn closed_loop(dynamics: &Dynamics<f64>, curvatures: &[f64]) -> Option<DMatrix<f64>> {
    let order = dynamics.next.nrows();
    let inputs = dynamics.next.ncols() - order;
    let misfit = &dynamics.gradients
        - dynamics.points.map_with_location(|call, _, entry| curvatures[call] * entry);
    let state_part = dynamics.next.columns(0, order);
    if inputs == 0 {
        return Some(state_part.into());
    }
    let feedback = misfit.columns(order, inputs).lu().solve(&misfit.columns(0, order))?;
    Some(state_part - dynamics.next.columns(order, inputs) * feedback)
}

fn spectral_radius(matrix: &DMatrix<f64>) -> Option<f64> {
    if matrix.is_empty() || matrix.iter().any(|entry| !entry.is_finite()) {
        return matrix.is_empty().then_some(0.0);
    }
    Some(view(matrix).eigenvalues().ok()?.iter().map(|value| value.norm()).fold(0.0, f64::max))
}
