//! From the cells of a table, in whatever format, to rows.

use std::collections::HashSet;

use super::categories::Place;
use super::classes::Target;
use super::columns::Columns;
use super::number::{Numbers, is_absent, is_missing, is_numeric, is_placeholder};
use super::rows::Rows;
use crate::error::{Fault, quoted};
use crate::text::{integer, spelling};
use crate::wording::{assignment, switch};

/// The rows that show what a table's columns hold.
pub(super) const SAMPLED: usize = 200;

#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    /// NaN where there is no value.
    Number(f64),
    Text(&'a str),
}

impl Cell<'_> {
    pub(super) fn text(self) -> String {
        match self {
            Self::Number(number) => (number + 0.0).to_string(),
            Self::Text(text) => text.into(),
        }
    }
}

pub(super) struct RowReader {
    pub(super) columns: Columns,
    numbers: Numbers,
    holds_numbers: Vec<bool>,
    /// The features of the row that is being read.
    values: Vec<f64>,
}

impl RowReader {
    /// Starts a file. `sample` holds the first cells of each column.
    pub(super) fn new(
        columns: Columns,
        sample: impl Fn(usize) -> Vec<String>,
        delimiter: u8,
        rows: &mut Rows<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        rows.begin_table(&columns)?;
        let used = || columns.features.iter().copied().chain([columns.target]);
        let mut holds_numbers = vec![false; used().max().unwrap_or(0) + 1];
        let mut numeric = Vec::new();
        for column in used().filter(|column| !columns.one_hot.contains(column)) {
            let cells = sample(column);
            holds_numbers[column] = cells.iter().any(|cell| is_numeric(cell));
            notes.extend(doubt_about_id(&columns, column, &cells));
            numeric.extend(cells.into_iter().find(|cell| Numbers::proof(cell).is_some()));
        }
        let numbers =
            Numbers::new(rows.options.decimal, delimiter, numeric.iter().map(String::as_str));
        Ok(Self { columns, numbers, holds_numbers, values: Vec::new() })
    }

    pub(super) fn read<'c>(
        &mut self,
        place: Place,
        cell: impl Fn(usize) -> Cell<'c>,
        rows: &mut Rows<'_>,
    ) -> Result<(), Fault> {
        self.push(place, &cell, rows).map_err(|(column, cause)| {
            place.refuse(format!("{} {cause}", self.columns.describe(column)))
        })
    }

    fn lacks_value(&self, column: usize, cell: Cell<'_>) -> bool {
        match cell {
            Cell::Number(number) => number.is_nan(),
            Cell::Text(text) if text.ends_with(|c: char| c.is_ascii_digit()) => false,
            Cell::Text(text) => {
                is_absent(text) || (self.holds_numbers[column] && is_placeholder(text))
            }
        }
    }

    /// `None` for a word.
    fn number(&mut self, cell: Cell<'_>) -> Result<Option<f64>, String> {
        let number = match cell {
            Cell::Number(number) => Some(number),
            Cell::Text(text) => self.numbers.parse(text)?.or_else(|| text.parse().ok()),
        };
        match number {
            Some(number) if !number.is_finite() => Err(format!(
                "is {}, not a finite number; correct it, or remove the row",
                quoted(&cell.text())
            )),
            _ => Ok(number),
        }
    }

    /// Fails with a column and what is wrong with its cell.
    fn push<'c>(
        &mut self,
        place: Place,
        cell: &impl Fn(usize) -> Cell<'c>,
        rows: &mut Rows<'_>,
    ) -> Result<(), (usize, String)> {
        let are_numbers = self.take_numbers(cell);
        let unread = if are_numbers { &[][..] } else { &self.columns.features };
        let mut used = unread.iter().copied().chain([self.columns.target]);
        let unnamed = || self.columns.agent.filter(|&column| cell(column).text().is_empty());
        if let Some(column) =
            used.find(|&column| self.lacks_value(column, cell(column))).or_else(unnamed)
        {
            if rows.options.drop_incomplete {
                rows.contents.dropped_rows += 1;
                return Ok(());
            }
            return Err((column, self.absence(column, cell(column))));
        }

        if are_numbers {
            rows.categories.count_row_of_numbers();
        } else {
            self.parse_features(place, cell, rows)?;
        }

        let column = self.columns.target;
        let target =
            match (self.number(cell(column)).map_err(|cause| (column, cause))?, cell(column)) {
                (Some(number), _) | (None, Cell::Number(number)) => Target::Number(number),
                (None, Cell::Text(word)) => Target::Word(word),
            };
        let agent = self.columns.agent.map(|column| {
            rows.agents.require(&cell(column).text()).map_err(|cause| (column, cause))
        });
        rows.push_full(&self.values, target, agent.transpose()?).map_err(|cause| (column, cause))
    }

    /// Copies the features at once, and tells whether all were finite numbers that need no encoding.
    fn take_numbers<'c>(&mut self, cell: &impl Fn(usize) -> Cell<'c>) -> bool {
        let number = |&column: &usize| match cell(column) {
            Cell::Number(number) => number,
            Cell::Text(_) => f64::NAN,
        };
        self.values.clear();
        self.values.extend(self.columns.features.iter().map(number));
        // Without an early exit, the test is vectorized.
        let are_finite = self.values.iter().fold(true, |all, value| all & value.is_finite());
        are_finite && self.columns.one_hot.is_empty()
    }

    fn parse_features<'c>(
        &mut self,
        place: Place,
        cell: &impl Fn(usize) -> Cell<'c>,
        rows: &mut Rows<'_>,
    ) -> Result<(), (usize, String)> {
        self.values.clear();
        for feature in 0..self.columns.features.len() {
            let column = self.columns.features[feature];
            let number = match rows.categories.is_forced(feature) {
                true => None,
                false => self.number(cell(column)).map_err(|cause| (column, cause))?,
            };
            let value = match number {
                Some(number) => rows.categories.number(feature, number),
                None => rows.categories.code(
                    feature,
                    &spelling(&cell(column).text()),
                    place,
                    &self.columns,
                ),
            };
            self.values.push(value);
        }
        Ok(())
    }

    fn absence(&self, column: usize, cell: Cell<'_>) -> String {
        let what = match &cell.text()[..] {
            "" => "empty".into(),
            mark => format!("{}, which is no value", quoted(mark)),
        };
        let mut ways =
            format!("fill it in, or leave out such rows with {}", switch("drop_incomplete"));
        if self.columns.features.contains(&column) {
            ways += &format!(
                ", or the column with {}",
                assignment("ignore", self.columns.as_option(column))
            );
        }
        format!("is {what}; {ways}")
    }
}

/// A note on a column that seems to tell rows apart, rather than describe them.
fn doubt_about_id(columns: &Columns, column: usize, cells: &[String]) -> Option<String> {
    let present = cells.iter().filter(|cell| !is_missing(cell));
    let numbers: Vec<i64> = present.map(|cell| integer(cell)).collect::<Option<_>>()?;
    let counts = numbers.len() >= 10
        && numbers[0] <= 1
        && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let name = columns.name(column);
    let last_word = name.rsplit(['_', ' ', '.', '-']).next().unwrap_or_default().to_lowercase();
    let is_named_so = ["id", "index", "idx", "rownames", "serial"].contains(&&last_word[..])
        || ["Id", "ID"].iter().any(|ending| name.ends_with(ending));
    let is_distinct = 2 * numbers.iter().collect::<HashSet<_>>().len() > numbers.len() + 1;
    let what = match (counts, is_named_so && is_distinct) {
        (true, _) => "counts the rows",
        (_, true) => "looks like an id",
        _ => return None,
    };
    let role = if column == columns.target { "the target" } else { "a feature" };
    let (described, option) = (columns.describe(column), columns.as_option(column));
    Some(format!(
        "{described} {what}, but is taken as {role}; {} drops it",
        assignment("ignore", option)
    ))
}
