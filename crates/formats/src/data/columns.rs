//! What each column of a table is for.

use padmm_core::{limits, suggestion};

use super::DataOptions;
use crate::error::{Fault, counted, quoted};
use crate::text::canonical;
use crate::wording::setting;

/// What the features of a file are.
#[derive(Clone, PartialEq)]
pub(super) enum Features {
    /// A table's columns, by name. Without a header the names are empty.
    Columns(Vec<String>),
    /// LIBSVM indices.
    Indexed,
}

pub(super) struct Columns {
    names: Vec<String>,
    pub(super) features: Vec<usize>,
    pub(super) target: usize,
    pub(super) agent: Option<usize>,
    pub(super) one_hot: Vec<usize>,
    left_out: Vec<usize>,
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
        let ignored = find_all(&names, &options.ignore)?;
        let one_hot = find_all(&names, &options.one_hot)?;
        let agent = options.agent_column.as_ref().map(find).transpose()?;
        let is_taken = |column: &usize| ignored.contains(column) || agent == Some(*column);
        let mut features: Vec<usize> =
            (0..names.len()).filter(|c| !is_taken(c) && !unused.contains(c)).collect();
        let target = options.target.as_ref().map(find).transpose()?.or(features.last().copied());
        let Some(target) = target.filter(|target| !is_taken(target)) else {
            return Err(Fault::whole(format!(
                "the target's column is ignored or names the agents; choose another with {}",
                setting("target")
            )));
        };
        if unused.contains(&target) {
            return Err(Fault::whole(format!(
                "column {} is the table's index; choose another with {}",
                target + 1,
                setting("target")
            )));
        }
        features.retain(|&column| column != target);
        if let Some(column) = one_hot.iter().find(|column| !features.contains(column)) {
            let cause = format!(
                "column {} is not a feature, so {} cannot encode it",
                column + 1,
                setting("one_hot")
            );
            return Err(Fault::whole(cause));
        }
        let is_left_out = |column: &usize| ignored.contains(column) || unused.contains(column);
        let left_out = (0..names.len()).filter(|c| is_left_out(c) && agent != Some(*c)).collect();
        Ok(Self { names, features, target, agent, one_hot, left_out })
    }

    pub(super) fn name(&self, column: usize) -> &str {
        &self.names[column]
    }

    /// A column's name, or else its number.
    pub(super) fn title(&self, column: usize) -> String {
        match self.name(column) {
            "" => format!("column {}", column + 1),
            name => name.into(),
        }
    }

    pub(super) fn left_out(&self) -> Vec<String> {
        self.left_out.iter().map(|&column| self.title(column)).collect()
    }

    /// A column as it can be pasted into any shell: its name if that is plain, or else its number.
    pub(super) fn as_option(&self, column: usize) -> String {
        let name = self.name(column);
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c));
        if is_plain && find(&self.names, name).is_ok() {
            return name.into();
        }
        // A number would find the column of that name first, and `+1` is no likely name.
        let number = (column + 1).to_string();
        if find(&self.names, &number).is_ok_and(|found| found == column) {
            number
        } else {
            format!("+{number}")
        }
    }

    pub(super) fn check_width(&self, found: usize) -> Result<(), String> {
        if found == self.names.len() {
            return Ok(());
        }
        let (cells, columns) = (counted(found, "cell"), counted(self.names.len(), "column"));
        Err(format!("this row has {cells}, but the table has {columns}"))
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

/// An entry that is no column's name may be a list.
fn find_all(names: &[String], entries: &[String]) -> Result<Vec<usize>, Fault> {
    let mut columns = Vec::new();
    for entry in entries {
        match find(names, entry.trim()) {
            Ok(column) => columns.push(column),
            Err(_) => {
                for part in entry.split(',') {
                    columns.push(find(names, part.trim())?);
                }
            }
        }
    }
    Ok(columns)
}

fn find(names: &[String], given: &str) -> Result<usize, Fault> {
    let matching = |same: fn(&str, &str) -> bool| {
        (0..names.len()).filter(|&c| same(&names[c], given)).collect::<Vec<_>>()
    };
    let mut found = matching(|name, given| name == given);
    if found.is_empty() && !given.starts_with('+') {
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
