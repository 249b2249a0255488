//! The theory behind the matrix penalty and restarts.

use nalgebra::DMatrix;
use padmm_core::{Method, Precondition, Restart, Settings, Solver};

use crate::case::Instance;
use crate::claim::{Claim, Finding};
use crate::command::Run;
use crate::point::ITERATIONS;
use crate::statements::descent_of_u;
use crate::step::Pair;

pub(crate) fn claims(method: Method) -> [Claim; 3] {
    [
        Claim::new(
            "lyapunov-weighted",
            "with the penalty ρ‖·‖²_M, U falls by D^k in the norms of M and M⁻¹, also when M has just changed",
            Box::new(move |instance, _| weighted_descent(instance, &method, penalty_matrix)),
        ),
        Claim::new(
            "nonexpansive",
            "U of the difference of two runs never rises",
            Box::new(move |instance, _| nonexpansive(instance, &method)),
        ),
        Claim::new(
            "halpern-last-iterate",
            "after t Halpern steps from z⁰, √U(z − Tz) ≤ 2√U(z⁰ − z*)/(t + 1)",
            Box::new(move |instance, _| last_iterate(instance, &method, Restart::On)),
        ),
    ]
}

impl Instance {
    pub(crate) fn solver_from(
        &self,
        method: &Method,
        settings: Settings,
        start: &Pair<f64>,
    ) -> Option<(Solver<'_>, Run)> {
        let settings =
            self.values().into_iter().fold(settings, |all, (name, value)| all.set(name, value));
        self.solver_at(method, settings, Some(&(start.x.clone(), start.lambda.clone())))
    }

    pub(crate) fn start_pair(&self) -> Pair<f64> {
        Pair { x: self.start.0.clone(), lambda: self.start.1.clone() }
    }

    /// `U` of the difference of two points.
    pub(crate) fn distance(&self, a: &Pair<f64>, b: &Pair<f64>) -> f64 {
        self.step_from(b.clone(), a.clone()).u(a, &b.lambda)
    }

    pub(crate) fn tolerance_at(&self, points: &[&Pair<f64>]) -> f64 {
        let largest = |size: fn(&Pair<f64>) -> f64| {
            points.iter().map(|point| size(point)).fold(0.0, f64::max)
        };
        self.tolerance(largest(|point| point.x.amax()), largest(|point| point.lambda.amax()))
    }
}

pub(crate) fn penalty_matrix(solver: &Solver<'_>) -> DMatrix<f64> {
    let d = solver.problem().dimension();
    let axis = |j: usize| (0..d).map(|k| f64::from(j == k)).collect::<Vec<_>>();
    DMatrix::from_iterator(d, d, (0..d).flat_map(|j| solver.weigh(&axis(j))))
}

/// The variables `z = M^½ x`, in which a penalty `ρ‖·‖²_M` is the plain one.
pub(crate) struct Whitening {
    root: DMatrix<f64>,
    inverse_root: DMatrix<f64>,
    /// The factor by which it can enlarge rounding errors.
    pub(crate) stretch: f64,
}

impl Whitening {
    /// `None` where rounding hides the sign of an eigenvalue, so that `M` has no root to judge by.
    pub(crate) fn of(matrix: DMatrix<f64>) -> Option<Self> {
        let eigen = matrix.symmetric_eigen();
        let least = eigen.eigenvalues.min();
        let most = eigen.eigenvalues.max();
        let power = |p: f64| {
            &eigen.eigenvectors
                * DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.powf(p)))
        };
        // `M` stretches the terms, and is itself known only to its condition number of roundings.
        let stretch = most.max(1.0 / least) * most / least;
        let whitening = Self { root: power(0.5), inverse_root: power(-0.5), stretch };
        (least.abs() >= f64::EPSILON * most || least.is_nan()).then_some(whitening)
    }

    pub(crate) fn apply(&self, at: &Pair<f64>) -> Pair<f64> {
        Pair { x: &at.x * &self.root, lambda: &at.lambda * &self.inverse_root }
    }
}

/// Each iteration is judged as one of the plain algorithm in `z = M^½ x`, with that iteration's `M`.
fn weighted_descent(
    instance: &Instance,
    method: &Method,
    matrix: fn(&Solver<'_>) -> DMatrix<f64>,
) -> Option<Finding> {
    let settings = Settings::default().precondition(Precondition::Full);
    let mut old = instance.start_pair();
    let (mut solver, mut run) = instance.solver_from(method, settings, &old)?;
    run.options = &["--precondition", "full"];
    let mut finding = Finding::of(run);
    for k in 1..=ITERATIONS {
        solver.step();
        let new = instance.observe(&solver)?;
        let whitening = Whitening::of(matrix(&solver))?;
        let mut step = instance.step_from(whitening.apply(&instance.star()), whitening.apply(&old));
        step.advance(whitening.apply(&new), |z| {
            instance.objective(&(z * whitening.inverse_root.transpose())) - instance.f_star
        });
        let tolerance = instance.tolerance_at(&[&old, &new]) * whitening.stretch;
        for relation in descent_of_u(&step) {
            finding.at_most(relation.left, relation.right, tolerance, k);
        }
        old = new;
    }
    Some(finding)
}

fn nonexpansive(instance: &Instance, method: &Method) -> Option<Finding> {
    let mut old = [
        instance.start_pair(),
        Pair { x: instance.probe.0.clone(), lambda: instance.probe.1.clone() },
    ];
    let (mut first, run) = instance.solver_from(method, Settings::default(), &old[0])?;
    let (mut second, _) = instance.solver_from(method, Settings::default(), &old[1])?;
    let mut finding = Finding::of(run);
    for k in 1..=ITERATIONS {
        first.step();
        second.step();
        let new = [instance.observe(&first)?, instance.observe(&second)?];
        let tolerance = instance.tolerance_at(&[&old[0], &old[1], &new[0], &new[1]]);
        finding.at_most(
            instance.distance(&new[0], &new[1]),
            instance.distance(&old[0], &old[1]),
            tolerance,
            k,
        );
        old = new;
    }
    Some(finding)
}

/// The solver shows only `Tz`, so `z` is rebuilt here, and a plain step from it must give the same.
fn last_iterate(instance: &Instance, method: &Method, restart: Restart) -> Option<Finding> {
    let mut anchor = instance.start_pair();
    let (mut solver, mut run) =
        instance.solver_from(method, Settings::default().restart(restart), &anchor)?;
    run.options = &["--restart", "on"];
    let mut z = anchor.clone();
    let mut t = 0;
    let mut finding = Finding::of(run);
    for k in 1..=ITERATIONS {
        solver.step();
        let image = instance.observe(&solver)?;
        let tolerance = instance.tolerance_at(&[&anchor, &z, &image]);
        let (mut plain, _) = instance.solver_from(method, Settings::default(), &z)?;
        plain.step();
        if instance.distance(&instance.observe(&plain)?, &image) > tolerance {
            finding.violation.get_or_insert(format!("iteration {k} is not a Halpern step"));
        }
        t += 1;
        let bound = 4.0 * instance.distance(&anchor, &instance.star()) / (t * t) as f64;
        finding.at_most(instance.distance(&z, &image), bound, tolerance, k);
        if t % 8 == 0 && 5 * t >= k {
            anchor = image.clone();
            t = 0;
        }
        let share = 1.0 / (t + 1) as f64;
        z.x = share * &anchor.x + (1.0 - share) * image.x;
        z.lambda = share * &anchor.lambda + (1.0 - share) * image.lambda;
    }
    Some(finding)
}

#[cfg(test)]
mod tests {
    use padmm_algorithm::PARALLEL_ADMM;

    use super::*;
    use crate::{Trial, Verdict};

    #[test]
    fn the_claims_fail_in_the_wrong_norm_and_without_halpern_steps() {
        let identity = |solver: &Solver<'_>| {
            DMatrix::identity(solver.problem().dimension(), solver.problem().dimension())
        };
        let wrong = [
            Claim::new(
                "",
                "",
                Box::new(move |case, _| weighted_descent(case, &PARALLEL_ADMM, identity)),
            ),
            Claim::new(
                "",
                "",
                Box::new(|case, _| last_iterate(case, &PARALLEL_ADMM, Restart::Off)),
            ),
        ];
        assert!(
            Trial::new(30, 1).run(&wrong).iter().all(|entry| entry.verdict == Verdict::Refuted)
        );
    }
}
