//! The exact zeros of an L1 term, and the bounds that are met exactly.
//!
//! Where `x*` is zero, some agent's prox holds its own state at zero, but others may only come
//! near. So a coordinate of the mean is zero if it is no farther from it than the agents are apart.
//! A bound is judged likewise.

use super::Solver;
use crate::kernels::{add_scaled, dot, norm};
use crate::{Matrix, Placement};

/// Zeros that nearly depend on one another may move the mean this many times as far as one would.
const DEPENDENCE: f64 = 1e3;

impl Solver<'_> {
    /// The answer of a run that has converged: the mean state, with the zeros of an L1 term and
    /// the active bounds exact.
    pub fn solution(&self) -> Vec<f64> {
        if let Some((programs, answer)) = self.problem.programs().zip(self.evidence.answer.as_ref())
        {
            return programs.state_of(answer);
        }
        let (Some(model), Some(users)) = (self.network.costs().as_linear(), self.problem.model())
        else {
            return self.consensus().mean;
        };
        let lasso = &model.regularizer().lasso;
        if lasso.terms() == 0 {
            return self.consensus().mean;
        }
        let consensus = self.working_consensus();
        let mut mean = consensus.mean;
        let placement = self.problem.placement();
        let nearest = |j: usize| {
            let argument = lasso.argument(j, &mean);
            let kinks = lasso.kinks(j).enumerate();
            let (kink, level) =
                kinks.min_by(|a, b| (a.1 - argument).abs().total_cmp(&(b.1 - argument).abs()))?;
            Some(Pin { term: j, kink, level, distance: (argument - level).abs() })
        };
        let mut pins: Vec<Pin> = (0..mean.len()).filter_map(nearest).collect();
        match &lasso.directions {
            None => {
                let reach = farthest(self.working_states(), &mean, placement);
                pins.retain(|pin| {
                    pin.distance <= 2.0 * reach[pin.term] + 4.0 * f64::EPSILON * pin.level.abs()
                });
            }
            Some(directions) => {
                let agents = placement.graph().agents() as f64;
                let reach =
                    2.0 * agents.sqrt() * consensus.error + 64.0 * f64::EPSILON * norm(&mean);
                pins.retain(|pin| pin.distance <= reach);
                pins.sort_by(|a, b| lasso.weights[b.term].total_cmp(&lasso.weights[a.term]));
                project(&mut mean, &mut pins, directions, DEPENDENCE * reach);
            }
        }
        let basis = self.penalty.as_ref().map(|penalty| penalty.basis());
        let mut x = basis.map_or_else(|| mean.clone(), |basis| basis.point_to_user(&mean));
        let lasso = &users.regularizer().lasso;
        for pin in pins {
            x[pin.term] = lasso.kinks(pin.term).nth(pin.kink).unwrap_or(x[pin.term]);
        }
        x.into_iter().enumerate().map(|(j, x)| lasso.confine(j, x)).collect()
    }
}

/// A term at one of its kinks, which is at `level` in working coordinates.
struct Pin {
    term: usize,
    kink: usize,
    level: f64,
    distance: f64,
}

/// In each coordinate, the largest distance of a state from the mean.
fn farthest(states: &[f64], mean: &[f64], placement: &Placement) -> Vec<f64> {
    let mut reach = vec![0.0f64; mean.len()];
    for state in states.chunks_exact(mean.len()) {
        for (reach, (x, mean)) in reach.iter_mut().zip(state.iter().zip(mean)) {
            *reach = reach.max((x - mean).abs());
        }
    }
    if let Some(cluster) = placement.cluster() {
        cluster.max(&mut reach);
    }
    reach
}

/// Moves `point` to the nearest one that is at these kinks, so that the other coefficients make up
/// for those that are pinned. A pin that would move it too far is dropped.
fn project(point: &mut [f64], pins: &mut Vec<Pin>, directions: &Matrix, farthest: f64) {
    let mut normals: Vec<Vec<f64>> = Vec::new();
    pins.retain(|pin| {
        let direction = directions.row(pin.term);
        let mut normal = vec![0.0; point.len()];
        direction.add_to(1.0, &mut normal);
        // Twice, since the directions can be nearly parallel.
        for other in normals.iter().chain(&normals) {
            add_scaled(-dot(other, &normal), other, &mut normal);
        }
        let length = norm(&normal);
        normal.iter_mut().for_each(|entry| *entry /= length);
        let distance = (direction.dot(point) - pin.level) / length;
        let is_near = distance.abs() <= farthest;
        if is_near {
            add_scaled(-distance, &normal, point);
            normals.push(normal);
        }
        is_near
    });
}
