//! The rule behind `rho=auto`.

use padmm_core::Problem;

/// `ρ = 0.7 h/√(λ₂ δ)`, from the typical curvature `h`, the algebraic connectivity `λ₂` and the mean
/// degree `δ`. A larger penalty slows the mean state; a smaller one slows agreement.
pub fn balanced_penalty(problem: &Problem) -> f64 {
    let graph = problem.graph();
    let mean_degree = 2.0 * graph.edge_count() as f64 / graph.agents() as f64;
    0.7 * problem.typical_curvature() / (graph.spectrum().connectivity * mean_degree).sqrt()
}
