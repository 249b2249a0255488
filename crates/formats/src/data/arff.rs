//! Weka's ARFF, dense or sparse. No maintained crate reads it.

use std::io::BufRead;

use super::categories::Place;
use super::cells::{Cell, RowReader, SAMPLED};
use super::columns::Columns;
use super::number::is_numeric;
use super::rows::Rows;
use crate::error::{Fault, quoted};
use crate::text::Text;
use crate::wording::assignment;

struct Attribute {
    name: String,
    /// Empty unless it is nominal.
    levels: Vec<String>,
}

fn is_remark(line: &str) -> bool {
    line.trim().is_empty() || line.trim_start().starts_with('%')
}

/// What follows a keyword, in any case, at the start of a line.
fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.trim().split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest.trim())
}

pub(super) fn recognise(head: &str) -> bool {
    head.lines()
        .find(|line| !is_remark(line))
        .is_some_and(|line| after(line, "@relation").is_some())
}

/// Splits at `is_separator`, outside of either kind of quotes, up to any comment.
fn split(text: &str, is_separator: fn(char) -> bool) -> Result<Vec<String>, &'static str> {
    let mut cells = Vec::new();
    let mut cell = String::new();
    let mut quote = None;
    let mut characters = text.chars();
    while let Some(c) = characters.next() {
        match quote {
            Some(_) if c == '\\' => cell.extend(characters.next()),
            Some(open) if c == open => quote = None,
            None if "'\"".contains(c) && (cell.is_empty() || cell.ends_with(' ')) => {
                quote = Some(c)
            }
            None if c == '%' && (cell.is_empty() || cell.ends_with(' ')) => break,
            None if is_separator(c) => cells.push(std::mem::take(&mut cell).trim().into()),
            _ => cell.push(c),
        }
    }
    cells.push(cell.trim().into());
    if quote.is_some() { Err("a quote opens in this line and is not closed") } else { Ok(cells) }
}

fn attribute(declaration: &str) -> Result<Attribute, &'static str> {
    let name = split(declaration, |c| c.is_whitespace() || c == '{')
        .unwrap_or_default()
        .into_iter()
        .next();
    let listed = declaration.split_once('{').and_then(|(_, rest)| rest.rsplit_once('}'));
    let levels = listed.map(|(levels, _)| split(levels, |c| c == ',')).transpose()?;
    Ok(Attribute {
        name: name.ok_or("this attribute's name is unclear")?,
        levels: levels.unwrap_or_default(),
    })
}

fn cells_of(line: &str, attributes: &[Attribute]) -> Result<Vec<String>, String> {
    let Some(entries) = line.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'))
    else {
        let is_separator = if line.contains(',') { |c| c == ',' } else { |c| c == '\t' };
        return Ok(split(line, is_separator)?);
    };
    // What a sparse row leaves out is 0, or the first level.
    let unstated =
        |attribute: &Attribute| attribute.levels.first().map_or("0".into(), String::clone);
    let mut cells: Vec<String> = attributes.iter().map(unstated).collect();
    for entry in split(entries, |c| c == ',')?.iter().filter(|entry| !entry.is_empty()) {
        let place = entry
            .split_once(char::is_whitespace)
            .and_then(|(index, value)| Some((cells.get_mut(index.parse::<usize>().ok()?)?, value)));
        let (cell, value) =
            place.ok_or_else(|| format!("{} is no attribute's index and value", quoted(entry)))?;
        *cell = value.trim().into();
    }
    Ok(cells)
}

pub(super) fn read(text: Text, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Fault> {
    let mut lines =
        (1..).zip(text.lines()).filter(|(_, line)| !line.as_deref().is_ok_and(is_remark));
    let mut attributes = Vec::new();
    loop {
        let (number, line) =
            lines.next().ok_or_else(|| Fault::whole("this ARFF file has no @data line"))?;
        let line = line?;
        if let Some(declaration) = after(&line, "@attribute") {
            attributes.push(attribute(declaration).map_err(|cause| Fault::at(number, cause))?);
        } else if after(&line, "@data").is_some() {
            break;
        }
    }
    let names = attributes.iter().map(|attribute| attribute.name.clone()).collect();
    let columns = Columns::assign(names, &[], rows.options)?;
    for &column in columns.features.iter().filter(|column| !columns.one_hot.contains(column)) {
        let levels = &attributes[column].levels;
        if levels.len() > 2 && levels.iter().all(|level| is_numeric(level)) {
            let (described, option) = (columns.describe(column), columns.as_option(column));
            notes.push(format!(
                "{described} is nominal, but is taken as numbers; {} encodes it",
                assignment("one_hot", option)
            ));
        }
    }
    let mut records = lines.map(|(number, line)| {
        let cells = cells_of(&line?, &attributes).map_err(|cause| Fault::at(number, cause))?;
        Ok::<_, Fault>((number, cells))
    });
    let head = records.by_ref().take(SAMPLED).collect::<Result<Vec<_>, _>>()?;
    let sample =
        |column: usize| head.iter().filter_map(|(_, cells)| cells.get(column).cloned()).collect();
    let mut reader = RowReader::new(columns, sample, b',', rows, notes)?;
    for record in head.into_iter().map(Ok).chain(records) {
        let (line, cells) = record?;
        reader.columns.check_width(cells.len()).map_err(|cause| Fault::at(line, cause))?;
        reader.read(Place::Line(line), |column| Cell::Text(&cells[column]), rows)?;
    }
    Ok(())
}
