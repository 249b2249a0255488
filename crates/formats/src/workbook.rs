//! xlsx workbooks. A sheet becomes tab-separated text, with a line for each of its rows.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::error::{Fault, guarded, listed, quoted};
use crate::size_limit::{LARGEST, too_large};
use crate::wording::setting;

/// The cells that hold something, by row and column.
type Cells = BTreeMap<(u32, u32), String>;

/// The sheet with this name, or else the only one that holds anything. `keyword` is what names it.
pub(crate) fn sheet(bytes: &[u8], name: Option<&str>, keyword: &str) -> Result<String, Fault> {
    let mut workbook = guarded("xlsx", || Xlsx::new(Cursor::new(bytes)))?;
    let names = workbook.sheet_names();
    let mut filled = Vec::new();
    for sheet in names.iter().filter(|sheet| name.is_none_or(|name| name == *sheet)) {
        let cells = guarded("xlsx", || cells_of(&mut workbook, sheet))?;
        if !cells.is_empty() || name.is_some() {
            filled.push(cells);
        }
    }
    match (&filled[..], name) {
        ([cells], _) => as_text(cells),
        ([], None) => Ok(String::new()),
        (_, None) => Err(Fault::whole(format!(
            "it has the sheets {}; name one with {}",
            listed(&names),
            setting(keyword)
        ))),
        (_, Some(name)) => {
            Err(Fault::whole(format!("it has no sheet {}, only {}", quoted(name), listed(&names))))
        }
    }
}

fn cells_of(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Cells, XlsxError> {
    let mut cells = Cells::new();
    let mut reader = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(cells),
        reader => reader?,
    };
    let mut size = 0;
    while let Some(cell) = reader.next_cell()? {
        let text = spelled(cell.get_value());
        // Many cells can share one long string.
        size += text.len();
        if size > LARGEST {
            return Err(XlsxError::Unexpected("its text is past the limit of 2 GiB"));
        }
        if !text.is_empty() {
            cells.insert(cell.get_position(), text);
        }
    }
    Ok(cells)
}

fn spelled(value: &DataRef<'_>) -> String {
    let as_cell = |text: &str| {
        let line = text.replace(char::is_control, " ");
        if line.contains('"') { format!("\"{}\"", line.replace('"', "\"\"")) } else { line }
    };
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => as_cell(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            as_cell(text)
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

fn as_text(cells: &Cells) -> Result<String, Fault> {
    let columns = || cells.keys().map(|&(_, column)| column);
    let (Some(left), Some(right)) = (columns().min(), columns().max()) else {
        return Ok(String::new());
    };
    let bottom = cells.keys().next_back().map_or(0, |&(row, _)| row);
    if (f64::from(bottom) + 1.0) * (f64::from(right - left) + 1.0) > (LARGEST / 8) as f64 {
        return Err(too_large());
    }
    let mut text = String::new();
    for row in 0..=bottom {
        for column in left..=right {
            text.push_str(cells.get(&(row, column)).map_or("", String::as_str));
            text.push(if column == right { '\n' } else { '\t' });
        }
    }
    Ok(text)
}
