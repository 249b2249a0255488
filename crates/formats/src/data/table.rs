//! Delimited tables: CSV, TSV, and columns between semicolons, bars or spaces.

use std::io::Read;

use super::columns::Columns;
use super::header::{Header, Record, commonest, extent, is_comment};
use super::number::{Numbers, is_missing};
use super::rows::{Rows, Target};
use crate::error::{Fault, counted, quoted};
use crate::text::Text;

/// In order of precedence: a table with tabs or semicolons may have commas inside its numbers.
const DELIMITERS: [u8; 5] = *b"\t;,| ";
const SAMPLED_RECORDS: usize = 200;

/// Calls `visit` with the line and cells of each record that is not blank, until it returns false.
fn for_each_record(
    text: impl Read,
    delimiter: u8,
    mut visit: impl FnMut(usize, &[&str]) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text);
    let mut record = csv::StringRecord::new();
    while reader
        .read_record(&mut record)
        .map_err(|error| Fault::whole(format!("cannot read it: {error}")))?
    {
        // A quote after a space is not one to the CSV parser.
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').trim());
        let cells: Vec<&str> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        // Every record ends in a line end, which the reader has just passed.
        if extent(&cells) > 0 && !visit(reader.position().line() as usize - 1, &cells)? {
            break;
        }
    }
    Ok(())
}

fn sample(head: &str, delimiter: u8) -> Result<Vec<Record>, Fault> {
    let mut records = Vec::new();
    for_each_record(head.as_bytes(), delimiter, |line, cells| {
        records.push((line, cells.iter().map(|&cell| cell.into()).collect()));
        Ok(records.len() < SAMPLED_RECORDS)
    })?;
    Ok(records)
}

fn find_delimiter(head: &str) -> Result<(u8, Vec<Record>), Fault> {
    for delimiter in DELIMITERS {
        let records = sample(head, delimiter)?;
        let rows = records.iter().map(|(_, cells)| cells).filter(|cells| !is_comment(&cells[0]));
        if commonest(rows.map(|cells| extent(cells).min(2))) == 2 {
            return Ok((delimiter, records));
        }
    }
    Ok((b',', sample(head, b',')?))
}

pub(super) fn read(text: Text, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Fault> {
    let (delimiter, records) = find_delimiter(text.head())?;
    let Some(Header { names, unused, first_data_line, title_lines }) =
        Header::find(&records, rows.options)?
    else {
        return Ok(());
    };
    if title_lines > 0 {
        notes.push(format!("passed over {} of title", counted(title_lines, "line")));
    }
    let (width, columns) = (names.len(), Columns::assign(names, &unused, rows.options)?);
    rows.begin(columns.layout())?;
    let sampled = records.iter().filter(|(line, _)| *line >= first_data_line);
    let counts_rows = |c: usize, from: usize| {
        sampled.clone().zip(from..).all(|((_, cells), r)| cells.get(c) == Some(&r.to_string()))
    };
    if let Some(&c) = columns
        .features
        .first()
        .filter(|&&c| sampled.clone().count() >= 10 && (counts_rows(c, 0) || counts_rows(c, 1)))
    {
        notes.push(format!(
            "{} counts the rows, but is taken as a feature; --ignore {} drops it",
            columns.describe(c),
            c + 1
        ));
    }
    let numeric = sampled.flat_map(|(_, cells)| {
        columns.features.iter().chain([&columns.target]).filter_map(|&c| cells.get(c))
    });
    let numbers = Numbers::new(rows.options.decimal, delimiter, numeric.map(String::as_str));
    let mut reader = RowReader { columns, numbers, entries: Vec::new() };
    for_each_record(text, delimiter, |line, cells| {
        // A full row that starts with `#` may be data, and is then better refused than lost.
        let is_remark = is_comment(cells[0])
            && (cells.len() != width || cells[0].len() == 1 || cells[0].contains(' '));
        if line >= first_data_line && !is_remark {
            if extent(cells) > width || cells.len() < width {
                let found = if cells.len() < width { cells.len() } else { extent(cells) };
                return Err(Fault::at(
                    line,
                    format!(
                        "this row has {}, but the table has {}",
                        counted(found, "cell"),
                        counted(width, "column")
                    ),
                ));
            }
            reader.read(cells, rows).map_err(|(column, cause)| {
                Fault::at(line, format!("{} {cause}", reader.columns.describe(column)))
            })?;
        }
        Ok(true)
    })
}

struct RowReader {
    columns: Columns,
    numbers: Numbers,
    entries: Vec<(usize, f64)>,
}

impl RowReader {
    /// Fails with a column and what is wrong with its cell.
    fn read(&mut self, cells: &[&str], rows: &mut Rows<'_>) -> Result<(), (usize, String)> {
        let refuse = |column: usize, way_out: &str| match cells[column] {
            "" => (column, format!("is empty; fill it in, or remove the row{way_out}")),
            cell => (
                column,
                format!(
                    "is {}, not a finite number; correct it, or remove the row{way_out}",
                    quoted(cell)
                ),
            ),
        };
        self.entries.clear();
        for (feature, &column) in self.columns.features.iter().enumerate() {
            let value = self.numbers.parse(cells[column]).map_err(|cause| (column, cause))?;
            self.entries.push((
                feature,
                value.ok_or_else(|| refuse(column, ", or drop the column with --ignore"))?,
            ));
        }
        let column = self.columns.target;
        let target = match self.numbers.parse(cells[column]).map_err(|cause| (column, cause))? {
            Some(number) => Target::Number(number),
            None if is_missing(cells[column]) => return Err(refuse(column, "")),
            None => Target::Word(cells[column]),
        };
        let agent = self
            .columns
            .agent
            .map(|column| rows.agents.require(cells[column]).map_err(|cause| (column, cause)));
        rows.push(&self.entries, target, agent.transpose()?).map_err(|cause| (column, cause))
    }
}
