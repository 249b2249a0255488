//! How far the states are from a solution, judged without knowing one.

use super::{Consensus, Penalty, Solver};
use crate::cost::{Basis, Extent, Frame, Yardstick};
use crate::kernels::{add_scaled, larger, largest_magnitude, norm};

/// Near `x = 0`, disagreement is measured against this share of the problem's typical length.
const LENGTH_FLOOR: f64 = 1e-3;
/// States this many times the typical length have blown up.
const BLOW_UP: f64 = 1e20;
/// After `k` iterations, `√k` times this many roundings of the states are not held against them.
const ROUNDINGS: f64 = 4.0;

/// The two relative measures behind the stopping test.
///
/// On data both are in the norm of the Hessian, so they do not change when columns are scaled,
/// shifted or mixed, or when the target is. For programs they go coordinate by coordinate, and take
/// in the violation of constraints.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// How far the states are from their mean.
    pub disagreement: f64,
    /// How far their mean is from the optimum, by the length of a Newton step.
    pub stationarity: f64,
}

/// The sizes that states are compared with, in the coordinates that the method works in.
#[derive(Default)]
pub(super) struct Scales {
    length: f64,
    pub(super) start_size: f64,
}

impl Scales {
    pub(super) fn new(solver: &Solver<'_>) -> Self {
        let start_size = solver.working_consensus().size();
        let problem = solver.network.problem();
        let mut length = problem.units().length;
        if let Some(probes) = problem.costs().as_probes() {
            length = probes.reach(length, problem.placement());
        }
        Self { length: if length > 0.0 { length } else { start_size }, start_size }
    }

    pub(super) fn has_blown_up(&self, consensus: &Consensus) -> bool {
        let size = consensus.size();
        let scale = self.length.max(self.start_size);
        !size.is_finite() || (scale > 0.0 && size > BLOW_UP * scale)
    }

    /// The spread of the states over their size, which is quick to find.
    pub(super) fn spread(&self, consensus: &Consensus) -> f64 {
        ratio(consensus.error, self.size(consensus))
    }

    pub(super) fn size(&self, consensus: &Consensus) -> f64 {
        norm(&consensus.mean).max(LENGTH_FLOOR * self.length)
    }
}

/// The sum of the subgradients that the agents' last prox steps revealed, and its rounding.
pub(super) struct Revealed {
    pub(super) slope: Vec<f64>,
    pub(super) rounding: Vec<f64>,
}

/// From the method's coordinates to those of the test.
struct Passage<'a> {
    from: Option<&'a Basis>,
    to: Option<&'a Basis>,
}

impl Passage<'_> {
    fn point(&self, point: &[f64]) -> Vec<f64> {
        let x = self.from.map_or_else(|| point.to_vec(), |basis| basis.point_to_user(point));
        self.to.map_or_else(|| x.clone(), |basis| basis.point_from_user(&x))
    }

    fn slope(&self, slope: &[f64]) -> Vec<f64> {
        let g = self.from.map_or_else(|| slope.to_vec(), |basis| basis.slope_to_user(slope));
        self.to.map_or_else(|| g.clone(), |basis| basis.slope_from_user(&g))
    }
}

impl Solver<'_> {
    /// The measures that the stopping test compares with the tolerance.
    pub fn residuals(&self) -> Residuals {
        self.measure(&self.working_consensus(), f64::INFINITY)
    }

    /// A measure above `enough` may stand for a larger one.
    pub(super) fn measure(&self, consensus: &Consensus, enough: f64) -> Residuals {
        let spread = self.scales.spread(consensus);
        if let Some(costs) = self.network.costs().as_programs() {
            return costs.residuals(&self.iterate(&consensus.mean));
        }
        let own = self.penalty.as_ref().and_then(Penalty::frame);
        let (frame, passage) = match own.filter(|frame| frame.extent == Extent::Full) {
            Some(frame) => (frame, Passage { from: None, to: None }),
            None => {
                let Some(frame) = self.problem.test_frame() else {
                    return Residuals {
                        disagreement: spread,
                        stationarity: self.largest_slope(consensus, enough),
                    };
                };
                (&**frame, Passage { from: own.map(Frame::basis), to: Some(frame.basis()) })
            }
        };
        let measured = self.in_hessian_norm(frame, &passage, consensus, enough);
        let measured =
            measured.unwrap_or(Residuals { disagreement: f64::NAN, stationarity: f64::NAN });
        Residuals { disagreement: larger(measured.disagreement, spread), ..measured }
    }

    /// Smooth costs are judged at the mean state, so no method can vouch for itself. With kinks, a
    /// gradient near the optimum says nothing, and each agent's last prox supplies a subgradient.
    fn in_hessian_norm(
        &self,
        frame: &Frame,
        passage: &Passage<'_>,
        consensus: &Consensus,
        enough: f64,
    ) -> Option<Residuals> {
        let placement = self.problem.placement();
        let mean = passage.point(&consensus.mean);
        let yardstick = Yardstick::new(frame, placement, &mean)?;

        let curvatures = &self.network.problem().units().curvature;
        let bulk = |x: &[f64]| match passage.to {
            None => yardstick.bulk(x),
            Some(_) => {
                let square: f64 = x.iter().zip(curvatures).map(|(x, c)| c * x * x).sum();
                (yardstick.kink_curvature() * square).sqrt()
            }
        };
        let roundings = ROUNDINGS * (self.iteration() as f64).sqrt();
        let excused = (roundings * f64::EPSILON * bulk(&consensus.mean)).min(yardstick.excusable());
        let mut length = yardstick.length();
        if yardstick.misfit == 0.0 || self.problem.units().length == 0.0 {
            // All targets are 0, or all features, so only the start has a size.
            length = length.max(self.scales.start_size * largest_magnitude(curvatures).sqrt());
        }
        let relative = |error: f64| ratio(larger(error - excused, 0.0), length);

        let mut squares = 0.0;
        for state in self.working_states().chunks_exact(mean.len()) {
            let mut deviation = state.to_vec();
            add_scaled(-1.0, &consensus.mean, &mut deviation);
            squares += yardstick.square(&passage.point(&deviation));
        }
        let disagreement = (placement.total(squares) / placement.graph().agents() as f64).sqrt();

        let enough = excused + enough * length;
        let step = match self.revealed() {
            None => yardstick.step_to_optimum(enough),
            Some(Revealed { slope, rounding }) => {
                let rounding = yardstick.size_of(&passage.slope(&rounding));
                yardstick.step_of(&passage.slope(&slope), enough) + rounding
            }
        };
        Some(Residuals { disagreement: relative(disagreement), stationarity: relative(step) })
    }

    pub(super) fn revealed(&self) -> Option<Revealed> {
        let d = self.problem.dimension();
        let total = |values: &[f64], scale: f64| {
            let mut total = vec![0.0; d];
            values.chunks_exact(d).for_each(|vector| add_scaled(scale, vector, &mut total));
            self.problem.placement().sum(&mut total);
            match &self.penalty {
                Some(penalty) => penalty.metric().form.product(&total),
                None => total,
            }
        };
        let [slopes, sizes] = self.network.certificate()?;
        Some(Revealed { slope: total(slopes, 1.0), rounding: total(sizes, f64::EPSILON) })
    }
}

pub(super) fn ratio(error: f64, scale: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error / scale }
}
