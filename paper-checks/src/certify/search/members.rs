//! Runs across the class, with the parameters as the user gave them.
//!
//! A certificate holds the parameters, and the constants that a method is told, fixed. A real run
//! works them out anew from its own graph and costs, so a rule can fail where the certificate holds.

use padmm_core::{Method, Topology};

use super::refute::diverges;
use crate::certify::scope::{Kind, Scope};
use crate::certify::{Divergence, Parameters};

/// The curvatures from `μ` to `L` that are tried.
const LEVELS: usize = 7;
/// These have `σ = 0`, so every bound on `σ` covers them.
const COMPLETE_GRAPHS: [&str; 4] = ["complete:2", "complete:8", "complete:20", "complete:64"];

/// A member of the class on which the run diverges.
pub(crate) fn search(method: &Method, given: &Parameters, scope: &Scope) -> Option<Divergence> {
    let [mu, l] = scope.constants().curvature?;
    let level = |k: usize| (mu * (l / mu).powf(k as f64 / (LEVELS - 1) as f64)).clamp(mu, l);
    let pairs = (0..LEVELS).flat_map(|high| (0..=high).map(move |low| [level(low), level(high)]));
    let mut trials = Vec::from_iter(pairs.map(|pair| (scope.graph(), pair)));
    if let Kind::Sigma { .. } = scope.kind {
        for spec in COMPLETE_GRAPHS {
            let graph = spec.parse::<Topology>().ok()?.generate(0).ok()?;
            trials.extend([[mu, l], [l, l], [mu, mu]].map(|pair| (graph.clone(), pair)));
        }
    }
    trials.into_iter().find_map(|(graph, pair)| {
        let curvatures = Vec::from_iter((0..graph.agents()).map(|agent| pair[agent % 2]));
        diverges(method, given, graph, &curvatures, 0)
    })
}
