//! What comes of a question.

use std::fmt;

use padmm_core::{Method, Value};

use super::check::Flaw;
use super::{Certificate, Parameters, Scope, search};

/// What came of a question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Rational matrices passed the exact check.
    Certified,
    /// The solver diverges on an instance within the scope.
    Refuted,
    /// Neither was found.
    Unknown,
    /// The method is not of a form that these certificates cover.
    Unsupported,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Certified => "certified",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
        })
    }
}

/// A run that blows up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Divergence {
    /// Its graph and costs.
    pub instance: String,
    /// The iterations after which it is `diverged`.
    pub iterations: u64,
    /// The arguments with which `padmm` replays it.
    pub arguments: Vec<String>,
    /// The same as settings of `solve`, by name. Only `set` can stand more than once.
    #[doc(hidden)]
    pub settings: Vec<(&'static str, String)>,
}

/// A verdict, and what goes with it.
#[non_exhaustive]
pub struct Answer {
    /// The verdict.
    pub verdict: Verdict,
    /// The method's name.
    pub method: String,
    /// Its parameters, as resolved or tuned.
    pub parameters: Vec<(String, Value)>,
    /// The graphs and costs.
    pub scope: Scope,
    /// The certified factor per iteration, for the norm of the error.
    pub rate: Option<f64>,
    /// The factor on the slowest quadratic costs tried, rounded down. No rate can be less.
    pub lower_bound: Option<f64>,
    /// What is proved.
    pub statement: Option<String>,
    /// What that rests on.
    pub assumptions: Vec<String>,
    /// Why there is no certificate.
    pub reason: Option<String>,
    /// Present if and only if it is refuted.
    pub divergence: Option<Divergence>,
    /// Present if and only if it is certified.
    pub certificate: Option<Certificate>,
    /// The random cases along whose runs the function was seen to fall.
    pub cases: u64,
}

impl Answer {
    pub(super) fn open(method: &Method, parameters: Parameters, scope: &Scope) -> Self {
        Self {
            verdict: Verdict::Unknown,
            method: method.name().into(),
            parameters,
            scope: scope.clone(),
            rate: None,
            lower_bound: None,
            statement: None,
            assumptions: Vec::new(),
            reason: None,
            divergence: None,
            certificate: None,
            cases: 0,
        }
    }

    pub(super) fn certified(self, certificate: Certificate) -> Self {
        Self {
            verdict: Verdict::Certified,
            rate: (!self.scope.is_every_graph()).then(|| search::float(&certificate.proof.rate)),
            statement: Some(certificate.statement()),
            assumptions: certificate.assumptions(),
            certificate: Some(certificate),
            ..self
        }
    }

    /// It fails in a run that the certificate does not cover. The narrow statement still holds.
    pub(super) fn failed_beyond(self, certificate: &Certificate, cause: String) -> Self {
        Self { statement: Some(certificate.statement()), ..self.failed(Flaw::Unproved(cause)) }
    }

    pub(super) fn failed(self, flaw: Flaw) -> Self {
        let (verdict, reason) = match (&self.divergence, flaw) {
            (Some(found), _) => (Verdict::Refuted, format!("it diverges {}", found.instance)),
            (None, Flaw::Unsupported(reason)) => (Verdict::Unsupported, reason),
            (None, Flaw::Unproved(reason)) => (Verdict::Unknown, reason),
        };
        Self { verdict, reason: Some(reason), ..self }
    }
}
