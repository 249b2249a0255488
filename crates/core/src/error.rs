//! Errors in setting up a problem or a run.

use crate::limits;

pub(crate) const NO_CONSTRAINTS: &str = "costs without constraints";
pub(crate) const NO_L1: &str = "costs without an L1 term";

/// Why a problem or a run cannot be set up. Numerical outcomes are a [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name that nothing answers to.
    #[error("unknown {kind} `{name}`{hint}; choose from {choices}")]
    #[non_exhaustive]
    Unknown {
        /// What was being named.
        kind: String,
        /// The name as given.
        name: String,
        /// The nearest valid name, as text.
        hint: String,
        /// The valid names, as text.
        choices: String,
    },
    /// A value outside its range.
    #[error("{name} must be {expected}, not {value}")]
    #[non_exhaustive]
    Value {
        /// Whose value it is.
        name: String,
        /// What it may be.
        expected: String,
        /// The value as given.
        value: String,
    },
    /// A method that needs more of the costs than they offer.
    #[error("{method} {}{}", shortfall(.need), instead(.alternatives))]
    #[non_exhaustive]
    Unsupported {
        /// The method's name.
        method: String,
        /// What is missing.
        need: String,
        /// Methods that would work, if a [`Registry`](crate::Registry) made the error.
        alternatives: Vec<String>,
    },
    /// Inputs that do not fit together.
    #[error("{0}")]
    Mismatch(String),
    /// An array past [`limits::ARRAY`].
    #[error("{0} would hold more than {limit} numbers, which is the limit", limit = limits::ARRAY)]
    TooLarge(String),
    /// The operating system refused to start threads.
    #[error("cannot start threads: {0}")]
    Threads(String),
}

fn shortfall(need: &str) -> String {
    match need {
        NO_CONSTRAINTS => "cannot take the constraints that this problem has".into(),
        NO_L1 => "cannot take the L1 term that this problem has".into(),
        _ => format!("needs {need}, which this problem lacks"),
    }
}

fn instead(alternatives: &[String]) -> String {
    if alternatives.is_empty() {
        return String::new();
    }
    format!("; these methods would work: {}", alternatives.join(", "))
}

impl Error {
    /// An unknown `name`, with the nearest of `choices` as a hint.
    pub fn unknown<'a>(kind: &str, name: &str, choices: impl IntoIterator<Item = &'a str>) -> Self {
        let choices: Vec<_> = choices.into_iter().collect();
        let hint = suggestion(name, choices.iter().copied());
        Self::Unknown { kind: kind.into(), name: name.into(), hint, choices: choices.join(", ") }
    }

    pub(crate) fn value(name: &str, expected: impl ToString, value: impl ToString) -> Self {
        Self::Value { name: name.into(), expected: expected.to_string(), value: value.to_string() }
    }
}

pub(crate) fn non_negative(name: &str, value: f64) -> Result<f64, Error> {
    if value >= 0.0 && value.is_finite() {
        return Ok(value);
    }
    Err(Error::value(name, "a finite number ≥ 0", value))
}

pub(crate) fn within_range(name: &str, value: usize, most: usize) -> Result<(), Error> {
    if (1..=most).contains(&value) {
        return Ok(());
    }
    Err(Error::value(name, format!("from 1 to {most}"), value))
}

pub(crate) fn within_limit(what: &str, rows: usize, width: usize) -> Result<(), Error> {
    if rows.saturating_mul(width) > limits::ARRAY {
        return Err(Error::TooLarge(format!("{what} ({rows} × {width})")));
    }
    Ok(())
}

/// ` (did you mean …?)` with the nearest of `names`, or nothing if none is close.
pub fn suggestion<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let given = given.to_lowercase();
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&given, name), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.7 => format!(" (did you mean `{name}`?)"),
        _ => String::new(),
    }
}
