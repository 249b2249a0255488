//! Delimited tables: CSV, TSV, and columns between semicolons, bars or spaces.

use super::categories::Place;
use super::cells::{Cell, RowReader};
use super::columns::Columns;
use super::delimited::Delimiter;
use super::header::{Header, Shape};
use super::record::{extent, has_comment_mark};
use super::rows::Rows;
use crate::error::{Fault, counted};
use crate::text::Text;

/// What a last row is called that sums up the others.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

pub(super) fn read(
    text: Text,
    delimiter: Option<Delimiter>,
    rows: &mut Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<(), Fault> {
    let delimiter = delimiter.unwrap_or_else(|| Delimiter::find(text.head()));
    let (records, open_quote) = delimiter.sample(text.head());
    let shape = Shape::of(&records, delimiter);
    let Some(Header { names, unused, first_data_line, title_lines }) =
        Header::find(&records, &shape, rows.options)?
    else {
        return open_quote.map_or(Ok(()), Err);
    };
    if title_lines > 0 {
        notes.push(format!("passed over {} of title", counted(title_lines, "line")));
    }
    let width = names.len();
    let columns = Columns::assign(names, &unused, rows.options)?;
    let sample = |column: usize| {
        let data = records
            .iter()
            .filter(|(line, cells)| *line >= first_data_line && !shape.is_comment(cells));
        data.filter_map(|(_, cells)| cells.get(column).cloned()).collect()
    };
    let mut reader = RowReader::new(columns, sample, delimiter.0, rows, notes)?;
    let mut comments = 0;
    let mut sums_up = None;
    delimiter.for_each_record(text, |line, cells| {
        if line < first_data_line {
            return Ok(true);
        }
        // A full row with no space after its mark may be damaged data, and is better refused than lost.
        let may_be_data = || cells.len() == width && cells[0].len() > 1 && !cells[0].contains(' ');
        if has_comment_mark(cells[0]) && shape.is_comment(cells) && !may_be_data() {
            comments += 1;
            return Ok(true);
        }
        let found = extent(cells).max(cells.len().min(width));
        reader.columns.check_width(found).map_err(|cause| Fault::at(line, cause))?;
        let is_total = TOTALS.iter().any(|word| cells[0].eq_ignore_ascii_case(word));
        sums_up = is_total.then_some(line);
        reader.read(Place::Line(line), |column| Cell::Text(cells[column]), rows)?;
        Ok(true)
    })?;
    if let Some(line) = sums_up {
        notes.push(format!("line {line} is taken as data; remove it if it sums up the rows above"));
    }
    if comments > 0 {
        notes.push(format!("passed over {} among the rows", counted(comments, "comment")));
    }
    Ok(())
}
