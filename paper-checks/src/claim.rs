//! Claims and their verdicts.

use std::fmt;
use std::ops::RangeInclusive;

use padmm_core::{Problem, Value};

use crate::case::Instance;
use crate::command::{Run, quoted};
use crate::hypotheses::Hypotheses;

/// What became of a claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Its algebra is verified exactly, and it held in every trial.
    Proved,
    /// No trial violated it.
    Held,
    /// There is a counterexample.
    Refuted,
    /// No case applied to it.
    Untested,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Proved => "proved",
            Self::Held => "held",
            Self::Refuted => "refuted",
            Self::Untested => "untested",
        })
    }
}

/// A case in which a claim fails.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The problem, the parameters and the start.
    pub setting: String,
    /// What happens there.
    pub violation: String,
    /// Whether it was replayed in rational arithmetic, or only shrunk from a random case.
    pub exact: bool,
    /// For a random case, the arguments with which `padmm` takes the same steps. Otherwise empty.
    pub arguments: Vec<String>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arithmetic = if self.exact { "in exact arithmetic" } else { "in floating point" };
        write!(f, "Refuted {arithmetic} by {}: {}.", self.setting, self.violation)?;
        if !self.arguments.is_empty() {
            write!(f, " To replay it: padmm {}", quoted(&self.arguments))?;
        }
        Ok(())
    }
}

/// A line of the ledger.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The claim's name.
    pub id: String,
    /// What it says.
    pub statement: String,
    /// Where the paper says it.
    pub place: String,
    /// The verdict on record.
    pub expected: Verdict,
    /// The verdict of this run.
    pub verdict: Verdict,
    /// The random cases that applied to it.
    pub cases: u64,
    /// Those of them that violated it.
    pub violations: u64,
    /// For an inequality, the least `(right − left)/max(|left|, |right|)` clear of rounding.
    /// It is 0 where the bound is attained.
    pub margin: Option<f64>,
    /// Present if and only if it is refuted.
    pub counterexample: Option<Counterexample>,
}

impl Entry {
    /// The verdict, and for a refutation whether it is exact.
    pub fn qualified_verdict(&self) -> String {
        match &self.counterexample {
            Some(found) => {
                format!("{} ({})", self.verdict, if found.exact { "exact" } else { "floats" })
            }
            None => self.verdict.to_string(),
        }
    }
}

/// What one case showed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Finding {
    pub(crate) margin: Option<f64>,
    pub(crate) violation: Option<String>,
    /// The run that was watched, and the iteration at which it failed.
    pub(crate) run: Option<Run>,
    pub(crate) iteration: u64,
}

impl Finding {
    pub(crate) fn of(run: Run) -> Self {
        Self { run: Some(run), ..Self::default() }
    }

    /// Records whether `left ≤ right` at iteration `k`. A NaN is a violation.
    pub(crate) fn at_most(&mut self, left: f64, right: f64, tolerance: f64, k: u64) {
        let (size, holds) =
            (left.abs().max(right.abs()), left <= right + tolerance && left.is_finite());
        if size > 1e6 * tolerance {
            let slack = if holds { (right - left).max(0.0) } else { right - left };
            self.margin = Some((slack / size).min(self.margin.unwrap_or(f64::INFINITY)));
        }
        if !holds && self.violation.is_none() {
            self.iteration = k;
            self.violation = Some(format!("at iteration {k} it needs {left:.6e} ≤ {right:.6e}"));
        }
    }
}

pub(crate) type Judge = Box<dyn Fn(&Instance, &Hypotheses) -> Option<Finding> + Sync>;

/// What exact arithmetic has to say.
pub(crate) enum ExactVerdict {
    Nothing,
    Proved,
    Refuted(Counterexample),
}

/// A statement about a method that can be put on [`Trial`](crate::Trial).
pub struct Claim {
    pub(crate) id: String,
    pub(crate) statement: String,
    pub(crate) place: String,
    pub(crate) expected: Verdict,
    /// `None` where the claim does not apply to the case.
    pub(crate) judge: Judge,
    pub(crate) hypotheses: Hypotheses,
    pub(crate) exactly: Box<dyn Fn() -> ExactVerdict + Sync>,
}

impl Claim {
    pub(crate) fn new(id: &str, statement: &str, judge: Judge) -> Self {
        let (place, exactly) = (String::new(), Box::new(|| ExactVerdict::Nothing));
        Self {
            id: id.into(),
            statement: statement.into(),
            place,
            expected: Verdict::Held,
            judge,
            hypotheses: Hypotheses::default(),
            exactly,
        }
    }

    pub(crate) fn on_record(self, place: &str, expected: Verdict) -> Self {
        Self { place: place.into(), expected, ..self }
    }

    /// Tries the claim with a parameter at this value. Those not named keep their defaults.
    #[must_use]
    pub fn setting(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.hypotheses.fixed.push((name.into(), value.into()));
        self
    }

    /// Tries it with a parameter all over this range: evenly in log, unless the range reaches 0.
    #[must_use]
    pub fn varying(mut self, name: &str, range: RangeInclusive<f64>) -> Self {
        self.hypotheses.ranges.push((name.into(), range));
        self
    }

    /// Passes over the cases that fail a hypothesis. It gets the problem, and the run's numeric
    /// parameters by name.
    ///
    /// ```
    /// use padmm_paper_checks::{Claim, Trial, Verdict};
    ///
    /// let nids = *padmm_baselines::registry().find("nids")?;
    /// let claim = Claim::lyapunov("short", "", nids, |point| (point.parameter("step") - 0.5).max(0.0) * point.iteration() as f64)
    ///     .varying("step", 0.01..=10.0)
    ///     .assuming(|problem, parameter| parameter("step") < 0.5 && problem.strong_convexity() > 0.0);
    /// assert_eq!(Trial::new(50, 0).run(&[claim])[0].verdict, Verdict::Held);
    /// # Ok::<(), padmm_core::Error>(())
    /// ```
    #[must_use]
    pub fn assuming(
        mut self,
        hypothesis: impl Fn(&Problem, &dyn Fn(&str) -> f64) -> bool + Sync + 'static,
    ) -> Self {
        self.hypotheses.conditions.push(Box::new(hypothesis));
        self
    }
}
