//! No verdict on a program is false, whatever odd numbers it has.

mod oddities;
mod planted;
mod trial;

use rayon::prelude::*;

use planted::Truth;
use trial::{Trial, Verdict};

/// What came of the programs with one kind of truth.
#[derive(Debug, Default)]
struct Tally {
    cases: usize,
    decided_by_reference: usize,
    decided_by_run: usize,
}

impl Tally {
    fn of(trials: &[Trial], is_of_kind: impl Fn(Truth) -> bool) -> Self {
        let mut tally = Self::default();
        for trial in trials.iter().filter(|trial| is_of_kind(trial.planted.truth)) {
            tally.cases += 1;
            tally.decided_by_reference += usize::from(trial.reference != Verdict::Undecided);
            tally.decided_by_run += usize::from(trial.run != Verdict::Undecided);
        }
        tally
    }

    fn least_share(&self) -> f64 {
        self.decided_by_reference.min(self.decided_by_run) as f64 / self.cases as f64
    }
}

fn check(cases: u64) {
    let trials: Vec<Trial> = (0..cases).into_par_iter().map(Trial::of).collect();
    let is_false =
        |(_, trial): &(u64, &Trial)| !trial.is_true(&trial.reference) || !trial.is_true(&trial.run);
    let wrong: Vec<_> = (0..).zip(&trials).filter(is_false).collect();
    assert!(wrong.is_empty(), "{} seeds have a false verdict, first {:?}", wrong.len(), wrong[0]);

    let solvable = Tally::of(&trials, |truth| matches!(truth, Truth::Optimal { .. }));
    let infeasible = Tally::of(&trials, |truth| truth == Truth::Infeasible);
    let unbounded = Tally::of(&trials, |truth| truth == Truth::Unbounded);
    let distant = Tally::of(&trials, |truth| truth == Truth::Distant);
    println!(
        "solvable {solvable:?}\ninfeasible {infeasible:?}\nunbounded {unbounded:?}\ndistant {distant:?}"
    );
    assert!(solvable.least_share() >= 0.95);
    assert!(infeasible.least_share() >= 0.95);
    assert!(unbounded.least_share() >= 0.85);
}

#[test]
fn no_verdict_is_false_and_most_programs_get_one() {
    check(2000);
}

#[test]
#[ignore = "takes minutes; `just check-deep` runs it"]
fn the_same_on_many_more() {
    check(100_000);
}
