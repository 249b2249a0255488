//! Trying claims on random cases.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use rayon::prelude::*;

use crate::case::{Case, cases};
use crate::claim::{Claim, Counterexample, Entry, ExactVerdict, Finding, Verdict};

const SHRINK_STEPS: usize = 2000;

/// A seeded set of random cases: graphs of 2 to 8 agents in any order, 1 to 3 dimensions, every loss
/// and regularizer, bounds and programs, agents without data, and starts off zero. A claim [says](Claim::varying) which
/// parameters vary.
#[derive(Debug, Clone, Copy)]
pub struct Trial {
    cases: u64,
    seed: u64,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    cases: u64,
    violations: u64,
    margin: Option<f64>,
    first_violation: Option<u64>,
}

impl Tally {
    fn of(index: u64, finding: Option<Finding>) -> Self {
        finding.map_or_else(Self::default, |Finding { margin, violation, .. }| {
            let first_violation = violation.map(|_| index);
            Self { cases: 1, violations: first_violation.is_some().into(), margin, first_violation }
        })
    }

    fn merge(self, other: Self) -> Self {
        Self {
            cases: self.cases + other.cases,
            violations: self.violations + other.violations,
            margin: self.margin.into_iter().chain(other.margin).reduce(f64::min),
            first_violation: self.first_violation.into_iter().chain(other.first_violation).min(),
        }
    }
}

impl Trial {
    /// This many cases. Those without a minimiser are passed over.
    pub fn new(cases: u64, seed: u64) -> Self {
        Self { cases, seed }
    }

    /// The ledger. It does not depend on the number of threads.
    pub fn run(&self, claims: &[Claim]) -> Vec<Entry> {
        let none = || vec![Tally::default(); claims.len()];
        let judge = |index| {
            padmm_core::cancel::point();
            let instance = self.case(index).current().instance()?;
            Some(
                claims
                    .iter()
                    .map(|claim| Tally::of(index, (claim.judge)(&instance, &claim.hypotheses)))
                    .collect(),
            )
        };
        let merge =
            |a: Vec<Tally>, b: Vec<Tally>| a.into_iter().zip(b).map(|(a, b)| a.merge(b)).collect();
        // Cancelled work unwinds, and the other cases must not run on.
        let cases = (0..self.cases).into_par_iter().panic_fuse();
        let tallies = cases.filter_map(judge).reduce(none, merge);
        claims.par_iter().zip(tallies).map(|(claim, tally)| self.entry(claim, tally)).collect()
    }

    fn case(&self, index: u64) -> impl ValueTree<Value = Case> {
        let key = [self.seed, index, 0, 0].map(u64::to_le_bytes);
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, key.as_flattened());
        let config = Config { failure_persistence: None, ..Config::default() };
        cases()
            .new_tree(&mut TestRunner::new_with_rng(config, random))
            .expect("no case is filtered out")
    }

    fn entry(&self, claim: &Claim, tally: Tally) -> Entry {
        let (verdict, counterexample) = match ((claim.exactly)(), tally.first_violation) {
            (ExactVerdict::Refuted(counterexample), _) => (Verdict::Refuted, Some(counterexample)),
            (_, Some(index)) => (Verdict::Refuted, self.shrink(claim, index)),
            _ if tally.cases == 0 => (Verdict::Untested, None),
            (ExactVerdict::Proved, None) => (Verdict::Proved, None),
            (ExactVerdict::Nothing, None) => (Verdict::Held, None),
        };
        let (id, statement, place) =
            (claim.id.clone(), claim.statement.clone(), claim.place.clone());
        let Tally { cases, violations, margin, .. } = tally;
        Entry {
            id,
            statement,
            place,
            expected: claim.expected,
            verdict,
            cases,
            violations,
            margin,
            counterexample,
        }
    }

    fn shrink(&self, claim: &Claim, index: u64) -> Option<Counterexample> {
        let (mut tree, mut smallest) = (self.case(index), None);
        for _ in 0..SHRINK_STEPS {
            let found = tree.current().instance().and_then(|instance| {
                let Finding { violation, run, iteration, .. } =
                    (claim.judge)(&instance, &claim.hypotheses)?;
                let violation = violation?;
                let mut setting = instance.describe();
                let mut arguments = Vec::new();
                if let Some(run) = run {
                    setting += &format!("; {}", run.describe());
                    arguments = run.arguments(&instance.problem, iteration);
                }
                Some(Counterexample { setting, violation, exact: false, arguments })
            });
            let moved = if found.is_some() { tree.simplify() } else { tree.complicate() };
            smallest = found.or(smallest);
            if !moved {
                break;
            }
        }
        smallest
    }
}
