//! The trial of the paper's claims, and its ledger as text and as JSON.

use clap::{Args, value_parser};
use padmm_paper_checks::{Entry, Trial, claims};
use padmm_run::Description;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::text::shell_command;

/// The random cases of a trial.
#[derive(Debug, Clone, Copy, Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckDescription {
    /// Random cases to try
    #[arg(long, value_name = "N", default_value_t = Self::default().cases, value_parser = value_parser!(u64).range(1..))]
    pub cases: u64,
    /// The seed of the cases
    #[arg(long, value_name = "S", default_value_t)]
    pub seed: u64,
}

impl Default for CheckDescription {
    fn default() -> Self {
        Self { cases: 1000, seed: 0 }
    }
}

impl Description for CheckDescription {}

impl CheckDescription {
    /// Tries every claim, on the current thread pool.
    pub fn run(self) -> Result<Vec<Entry>, padmm_run::Error> {
        if self.cases == 0 {
            return Err(padmm_run::Error::named("cases", "must be at least 1"));
        }
        Ok(Trial::new(self.cases, self.seed).run(&claims()))
    }
}

/// The ledger, with commands for `program` that replay its counterexamples.
pub fn to_json(entries: &[Entry], seed: u64, program: &str) -> serde_json::Value {
    let claims: Vec<_> = entries.iter().map(|entry| claim(entry, program)).collect();
    json!({ "format": 1, "seed": seed, "claims": claims })
}

fn claim(entry: &Entry, program: &str) -> serde_json::Value {
    let counterexample = entry.counterexample.as_ref().map(|found| {
        let command = (!found.arguments.is_empty()).then(|| shell_command(program, &found.arguments));
        json!({ "setting": found.setting, "violation": found.violation, "exact": found.exact, "command": command })
    });
    json!({
        "id": entry.id,
        "verdict": entry.verdict.to_string(),
        "expected": entry.expected.to_string(),
        "cases": entry.cases,
        "violations": entry.violations,
        "margin": entry.margin,
        "statement": entry.statement,
        "place": entry.place,
        "counterexample": counterexample,
    })
}

/// The ledger, for people.
pub fn table(entries: &[Entry]) -> String {
    let line = |[id, verdict, cases, violations, margin, place]: [&str; 6]| {
        format!("{id:<29} {verdict:<16} {cases:>7} {violations:>8} {margin:>9}  {place}")
            .trim_end()
            .to_owned()
            + "\n"
    };
    let mut text = line(["claim", "verdict", "cases", "violated", "margin", "place"]);
    for entry in entries {
        let margin = entry.margin.map(|margin| format!("{margin:.1e}")).unwrap_or_default();
        text += &line([
            &entry.id,
            &entry.qualified_verdict(),
            &entry.cases.to_string(),
            &entry.violations.to_string(),
            &margin,
            &entry.place,
        ]);
    }
    for entry in entries {
        let Some(found) = &entry.counterexample else { continue };
        text += &format!("\n{}: {}\n  {found}\n", entry.id, entry.statement);
    }
    text
}
