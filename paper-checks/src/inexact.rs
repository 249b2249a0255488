//! The rule for inexact proxes, and the descent that is left under it.

use nalgebra::DMatrix;
use padmm_core::{Method, Precondition, Settings, Switch};

use crate::acceleration::{Whitening, penalty_matrix};
use crate::case::Instance;
use crate::claim::{Claim, Finding};
use crate::step::Pair;

/// Enough for the rule to allow only 1%.
const ITERATIONS: u64 = 100;

/// The relative error allowed in iteration `k`.
type Rule = fn(u64) -> f64;

fn summable(k: u64) -> f64 {
    10.0 / (k as f64).powf(1.5)
}

pub(crate) fn claims(method: Method) -> [Claim; 2] {
    claims_under(method, summable)
}

fn claims_under(method: Method, rule: Rule) -> [Claim; 2] {
    [
        Claim::new(
            "inexact-prox",
            "each inexact x_i⁺ is within η_k‖x_i⁺‖ of the exact one, where η_k = 10/k^1.5",
            Box::new(move |instance, _| error_is_allowed(instance, &method, rule)),
        ),
        Claim::new(
            "inexact-descent",
            "with inexact proxes and the penalty ρ‖·‖²_M, √U rises by at most η_k √U(x⁺, −ρBx⁺)",
            Box::new(move |instance, _| rise_is_summable(instance, &method, rule)),
        ),
    ]
}

/// An exact step is taken from each inexact iterate.
fn error_is_allowed(instance: &Instance, method: &Method, rule: Rule) -> Option<Finding> {
    let mut old = instance.start_pair();
    let settings = Settings::default().inexact(Switch::On);
    let (mut solver, mut run) = instance.solver_from(method, settings, &old)?;
    run.options = &["--inexact", "on"];
    let mut finding = Finding::of(run);
    for k in 1..=ITERATIONS {
        solver.step();
        let new = instance.observe(&solver)?;
        let (mut exact, _) = instance.solver_from(method, Settings::default(), &old)?;
        exact.step();
        let errors = instance.observe(&exact)?.x - &new.x;
        let tolerance = instance.tolerance_at(&[&old, &new]) / instance.rho;
        for (error, x) in errors.row_iter().zip(new.x.row_iter()) {
            finding.at_most(error.norm_squared(), (rule(k) * x.norm()).powi(2), tolerance, k);
        }
        old = new;
    }
    Some(finding)
}

fn rise_is_summable(instance: &Instance, method: &Method, rule: Rule) -> Option<Finding> {
    let mut old = instance.start_pair();
    let settings = Settings::default().inexact(Switch::On).precondition(Precondition::Full);
    let (mut solver, mut run) = instance.solver_from(method, settings, &old)?;
    run.options = &["--inexact", "on", "--precondition", "full"];
    let mut finding = Finding::of(run);
    for k in 1..=ITERATIONS {
        solver.step();
        let new = instance.observe(&solver)?;
        let whitening = Whitening::of(penalty_matrix(&solver))?;
        let [star, before, after] = [&instance.star(), &old, &new].map(|at| whitening.apply(at));
        let rise = rule(k) * size_of_error(instance, &after.x).sqrt();
        let bound = (instance.distance(&before, &star).sqrt() + rise).powi(2);
        let tolerance = instance.tolerance_at(&[&old, &new]) * whitening.stretch;
        finding.at_most(instance.distance(&after, &star), bound, tolerance, k);
        old = new;
    }
    Some(finding)
}

/// `U` of an error `e` in the states, which (7) passes on to the duals as `−ρBe`.
fn size_of_error(instance: &Instance, error: &DMatrix<f64>) -> f64 {
    let lower_ends: Vec<usize> = instance.problem.graph().edges().map(|(i, _)| i).collect();
    let pair = Pair { x: error.clone(), lambda: -instance.rho * error.select_rows(&lower_ends) };
    let zero = Pair { x: 0.0 * &pair.x, lambda: 0.0 * &pair.lambda };
    instance.distance(&pair, &zero)
}

#[cfg(test)]
mod tests {
    use padmm_algorithm::PARALLEL_ADMM;

    use super::*;
    use crate::{Trial, Verdict};

    #[test]
    fn the_claims_fail_if_no_error_is_allowed() {
        let entries = Trial::new(300, 1).run(&claims_under(PARALLEL_ADMM, |_| 0.0));
        assert!(entries.iter().all(|entry| entry.verdict == Verdict::Refuted));
    }
}
