//! Tables and sparse matrices that are in memory already.

use padmm_core::limits;

use super::categories::Place;
use super::cells::{Cell, RowReader, SAMPLED};
use super::classes::Target;
use super::columns::{Columns, Features, is_index};
use super::number::is_absent;
use super::rows::Rows;
use crate::error::Fault;
use crate::memory::{Column, Compressed, Content};
use crate::wording::{setting, switch};

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Words(words) => words.len(),
        }
    }

    pub(super) fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Numbers(numbers) => Cell::Number(numbers.get(row).copied().unwrap_or(f64::NAN)),
            Self::Words(words) => Cell::Text(words.get(row).map_or("", String::as_str)),
        }
    }
}

pub(super) fn read(
    content: &Content,
    rows: &mut Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<(), Fault> {
    match content {
        Content::Table(table) => read_table(table, rows, notes),
        Content::Sparse { features, targets, agents } => {
            read_sparse(features, targets, agents.as_ref(), rows)
        }
        _ => Err(Fault::whole("it holds no rows of data")),
    }
}

fn read_table(
    table: &[(String, Column)],
    rows: &mut Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<(), Fault> {
    let names: Vec<String> = table.iter().map(|(name, _)| name.clone()).collect();
    let is_unused = |&column: &usize| !names[column].is_empty() && is_index(&names[column]);
    let unused: Vec<usize> = (0..names.len()).filter(is_unused).collect();
    let height = table.first().map_or(0, |(_, column)| column.len());
    let cell = |row: usize, column: usize| table[column].1.cell(row);
    let sample =
        |column: usize| (0..height.min(SAMPLED)).map(|row| cell(row, column).text()).collect();
    let mut reader =
        RowReader::new(Columns::assign(names, &unused, rows.options)?, sample, b',', rows, notes)?;
    (0..height)
        .try_for_each(|row| reader.read(Place::Row(row + 1), |column| cell(row, column), rows))
}

fn read_sparse(
    features: &Compressed,
    targets: &Column,
    agents: Option<&Column>,
    rows: &mut Rows<'_>,
) -> Result<(), Fault> {
    let options = rows.options;
    if options.target.is_some() || !options.ignore.is_empty() || !options.one_hot.is_empty() {
        return Err(Fault::whole(format!(
            "a sparse matrix has no named columns; leave out {}, {} and {}",
            setting("target"),
            setting("ignore"),
            setting("one_hot")
        )));
    }
    if features.width > limits::DIMENSION {
        return Err(Fault::whole(format!(
            "it has more columns than the limit of {}",
            limits::DIMENSION
        )));
    }
    rows.begin(Features::Indexed)?;
    let mut entries = Vec::new();
    for (row, stored) in features.rows().enumerate() {
        entries.clear();
        // Counted from 1 and up to the last, so that empty columns at either end are kept.
        entries.extend(stored.map(|(column, value)| (column + 1, value)));
        if entries.last().is_none_or(|entry| entry.0 < features.width) {
            entries.push((features.width, 0.0));
        }
        let agent = agents.map(|agents| agents.cell(row).text());
        push_sparse(&entries, targets.cell(row), agent, rows)
            .map_err(|cause| Place::Row(row + 1).refuse(cause))?;
    }
    Ok(())
}

fn push_sparse(
    entries: &[(usize, f64)],
    target: Cell<'_>,
    agent: Option<String>,
    rows: &mut Rows<'_>,
) -> Result<(), String> {
    let target = match target {
        Cell::Number(number) => Target::Number(number),
        Cell::Text(text) if is_absent(text) => Target::Number(f64::NAN),
        Cell::Text(text) => text.parse().map_or(Target::Word(text), Target::Number),
    };
    let of_target = if let Target::Number(number) = target { Some(number) } else { None };
    match entries.iter().map(|entry| entry.1).chain(of_target).find(|number| !number.is_finite()) {
        Some(number) if !number.is_nan() => Err(format!("it holds {number}, not a finite number")),
        Some(_) if !rows.options.drop_incomplete => {
            Err(format!("it lacks a value; {} leaves out such rows", switch("drop_incomplete")))
        }
        Some(_) => {
            rows.contents.dropped_rows += 1;
            Ok(())
        }
        None => {
            let agent = agent.map(|label| rows.agents.require(&label)).transpose();
            let agent = agent.map_err(|cause| format!("its agent {cause}"))?;
            rows.push(entries, target, agent).map_err(|cause| format!("its target {cause}"))
        }
    }
}
