//! Measuring metrics along a run.

use std::cell::LazyCell;

use padmm_algorithm::{ErgodicBounds, Theory};
use padmm_core::{Consensus, Solver};

use super::instance::Instance;
use crate::study::Metric;

pub(super) struct Meter<'a> {
    instance: &'a Instance,
    /// `F(0) − F*`, or 1 if that is not positive.
    initial_gap: f64,
    /// The average of `x¹ … xᵏ`, if a metric needs it.
    average: Option<Vec<f64>>,
    theory: Option<(Theory<'a>, ErgodicBounds)>,
}

impl<'a> Meter<'a> {
    /// `duals` is `λ*`, if any metric needs it.
    pub(super) fn new(
        instance: &'a Instance,
        duals: &'a [f64],
        metrics: &[Metric],
        solver: &Solver<'a>,
    ) -> Self {
        let Instance { problem, reference, .. } = instance;
        let gap = metrics
            .contains(&Metric::RelativeGap)
            .then(|| problem.objective(&vec![0.0; problem.dimension()]) - reference.objective);
        let theory = Theory::of(solver, &reference.x, duals).and_then(|theory| {
            Some((theory, theory.ergodic_bounds(solver.states(), &solver.variable("lambda")?)))
        });
        let average =
            metrics.iter().any(|metric| metric.is_ergodic()).then(|| solver.states().to_vec());
        Self { instance, initial_gap: gap.filter(|&gap| gap > 0.0).unwrap_or(1.0), average, theory }
    }

    pub(super) fn needs_every_iteration(&self) -> bool {
        self.average.is_some()
    }

    /// Takes in the newest states. Must be called once per iteration if it needs every one.
    pub(super) fn advance(&mut self, solver: &Solver<'_>) {
        if let Some(average) = &mut self.average {
            let weight = 1.0 / solver.iteration().max(1) as f64;
            average
                .iter_mut()
                .zip(solver.states())
                .for_each(|(average, x)| *average += weight * (x - *average));
        }
    }

    /// A function from metrics to their values now: NaN where one does not apply, and infinite
    /// where the run has blown up.
    pub(super) fn read<'s>(&'s self, solver: &'s Solver<'_>) -> impl Fn(Metric) -> f64 + 's {
        let Instance { problem, reference, .. } = self.instance;
        let (states, k) = (solver.states(), solver.iteration() as f64);
        let consensus = LazyCell::new(move || Consensus::of(problem, states));
        let average = self.average.as_deref().unwrap_or(states);
        let theory = self.theory.as_ref();
        move |metric| {
            let gap = || problem.objective(&consensus.mean) - reference.objective;
            let value = match metric {
                Metric::Residual => reference.relative_error(states),
                Metric::ObjectiveGap => Some(gap()),
                Metric::RelativeGap => Some(gap() / self.initial_gap),
                Metric::ConsensusError => Some(consensus.error),
                Metric::Objective => Some(problem.separate_objective(states)),
                Metric::Optimum => Some(reference.objective),
                Metric::ErgodicResidual => reference.relative_error(average),
                Metric::ErgodicGap => {
                    Some((problem.separate_objective(average) - reference.objective).abs())
                }
                Metric::ErgodicConsensusError => Some(Consensus::of(problem, average).error),
                Metric::ErgodicInfeasibility => {
                    let d = problem.dimension();
                    let differences = problem.graph().edges().flat_map(|(i, j)| {
                        (0..d).map(move |c| average[i * d + c] - average[j * d + c])
                    });
                    Some(differences.map(|difference| difference * difference).sum::<f64>().sqrt())
                }
                Metric::GapBound => {
                    theory.filter(|_| k > 0.0).map(|(_, bounds)| bounds.above.max(bounds.below) / k)
                }
                Metric::InfeasibilityBound => {
                    theory.filter(|_| k > 0.0).map(|(_, bounds)| bounds.infeasibility / k)
                }
                Metric::PrintedLyapunov => theory.and_then(|(theory, _)| {
                    Some(theory.printed_lyapunov(states, &solver.variable("lambda")?))
                }),
                Metric::Lyapunov => theory.and_then(|(theory, _)| {
                    Some(theory.lyapunov(states, &solver.variable("lambda")?))
                }),
            };
            value.map_or(f64::NAN, |value| if value.is_nan() { f64::INFINITY } else { value })
        }
    }
}
