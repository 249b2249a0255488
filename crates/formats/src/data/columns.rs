//! What each column of a table is for.

use padmm_core::{limits, suggestion};

use super::DataOptions;
use super::rows::Features;
use crate::error::{Fault, quoted};
use crate::text::canonical;

pub(super) struct Columns {
    names: Vec<String>,
    pub(super) features: Vec<usize>,
    pub(super) target: usize,
    pub(super) agent: Option<usize>,
}

impl Columns {
    /// `names` are empty where there is no header. `unused` columns are indices or margins.
    pub(super) fn assign(
        names: Vec<String>,
        unused: &[usize],
        options: &DataOptions,
    ) -> Result<Self, Fault> {
        if names.len() > limits::DIMENSION {
            return Err(Fault::whole(format!(
                "it has more columns than the limit of {}",
                limits::DIMENSION
            )));
        }
        let find = |given: &String| find(&names, given.trim());
        let ignored = options.ignore.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let agent = options.agent_column.as_ref().map(find).transpose()?;
        let is_taken = |column: &usize| ignored.contains(column) || agent == Some(*column);
        let mut features: Vec<usize> =
            (0..names.len()).filter(|c| !is_taken(c) && !unused.contains(c)).collect();
        let target = options.target.as_ref().map(find).transpose()?.or(features.last().copied());
        let Some(target) = target.filter(|target| !is_taken(target)) else {
            return Err(Fault::whole(
                "the target's column is ignored or names the agents; choose another with --target",
            ));
        };
        if unused.contains(&target) {
            return Err(Fault::whole(format!(
                "column {} is the table's index; choose another with --target",
                target + 1
            )));
        }
        features.retain(|&column| column != target);
        Ok(Self { names, features, target, agent })
    }

    pub(super) fn layout(&self) -> Features {
        Features::Columns(self.features.iter().map(|&column| self.names[column].clone()).collect())
    }

    /// A column as messages name it.
    pub(super) fn describe(&self, column: usize) -> String {
        match &self.names[column][..] {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({})", column + 1, quoted(name)),
        }
    }
}

fn find(names: &[String], given: &str) -> Result<usize, Fault> {
    let matching = |same: fn(&str, &str) -> bool| {
        (0..names.len()).filter(|&c| same(&names[c], given)).collect::<Vec<_>>()
    };
    let mut found = matching(|name, given| name == given);
    if found.is_empty() {
        found = matching(|name, given| {
            canonical(name).to_lowercase() == canonical(given).to_lowercase()
        });
    }
    match (&found[..], given.parse::<usize>()) {
        ([column], _) => Ok(*column),
        ([], Ok(number)) if (1..=names.len()).contains(&number) => Ok(number - 1),
        ([], _) => {
            let named = names.iter().filter(|name| !name.is_empty());
            let hint = suggestion(given, named.clone().map(String::as_str));
            let shown: String = named.take(12).map(|name| format!("{}, ", quoted(name))).collect();
            let or = if shown.is_empty() { "" } else { "or " };
            Err(Fault::whole(format!(
                "there is no column {}{hint}; give {shown}{or}a number from 1 to {}",
                quoted(given),
                names.len()
            )))
        }
        _ => Err(Fault::whole(format!(
            "{} columns are named {}; give its number instead",
            found.len(),
            quoted(given)
        ))),
    }
}

/// Whether pandas or R gave this name to a column of row numbers.
pub(super) fn is_index(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: 0") || name.starts_with("__index_level_")
}
