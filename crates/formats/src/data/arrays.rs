//! Data in NumPy and MATLAB files: a matrix, or a matrix and a vector of targets.

use super::categories::Place;
use super::cells::{Cell, RowReader, SAMPLED};
use super::columns::Columns;
use super::rows::Rows;
use crate::arrays::{Array, Variable, choose};
use crate::error::{Fault, listed, quoted};
use crate::wording::{assignment, setting};

pub(super) fn read(
    variables: &[Variable],
    rows: &mut Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<(), Fault> {
    let options = rows.options;
    let chosen = choose(variables, options.matrix.as_deref(), Array::is_matrix, "matrix")?;
    let matrix = chosen.require()?;
    // MATLAB saves a list as one row.
    let (height, width) = match matrix.vector() {
        Some(values) if variables.len() > 1 => (values.len(), 1),
        _ => (matrix.rows, matrix.columns),
    };
    let mut others: Vec<&Variable> =
        variables.iter().filter(|other| other.name != chosen.name && !other.is_scalar()).collect();
    let targets = find_targets(&others, height, width, options.target.as_deref())?;
    others.retain(|other| targets.is_none_or(|(name, _)| other.name != name));

    let mut names = vec![String::new(); width];
    names.extend(targets.map(|(name, _)| name.to_owned()));
    let feature = |row: usize, column: usize| match matrix.vector() {
        Some(values) if width == 1 => values[row],
        _ => matrix.at(row, column),
    };
    let cell = |row: usize, column: usize| match targets {
        Some((_, values)) if column == width => Cell::Number(values[row]),
        _ => Cell::Number(feature(row, column)),
    };
    let sample =
        |column: usize| (0..height.min(SAMPLED)).map(|row| cell(row, column).text()).collect();
    let mut reader =
        RowReader::new(Columns::assign(names, &[], options)?, sample, b',', rows, notes)?;
    rows.contents.left_out.extend(others.iter().map(|other| other.name.clone()));
    // A row is copied out whole, which is far quicker than finding each of its cells.
    let mut numbers = Vec::new();
    for row in 0..height {
        numbers.clear();
        match matrix.row(row).filter(|_| height == matrix.rows) {
            Some(stored) => numbers.extend_from_slice(stored),
            None => numbers.extend((0..width).map(|column| feature(row, column))),
        }
        numbers.extend(targets.map(|(_, values)| values[row]));
        let numbers = &numbers[..];
        reader.read(Place::Row(row + 1), move |column| Cell::Number(numbers[column]), rows)?;
    }
    Ok(())
}

/// The name and the numbers of the vector of targets. `None` if a column of the matrix holds them.
fn find_targets<'a>(
    others: &[&'a Variable],
    height: usize,
    width: usize,
    given: Option<&str>,
) -> Result<Option<(&'a str, &'a [f64])>, Fault> {
    let as_targets = |variable: &&'a Variable| {
        let values = variable.array.as_ref().ok()?.vector()?;
        (values.len() == height).then_some((&variable.name[..], values))
    };
    let named = others.iter().find(|other| Some(&other.name[..]) == given);
    let fitting: Vec<_> = others.iter().filter_map(as_targets).collect();
    let names = listed(others.iter().map(|other| &other.name));
    let cause = match (named, given, &fitting[..]) {
        (Some(named), ..) if as_targets(named).is_some() => return Ok(as_targets(named)),
        (Some(named), ..) => {
            named.require()?;
            format!(
                "{} is not a vector with a number for each of the {height} rows",
                quoted(&named.name)
            )
        }
        (_, Some(given), _) if given.parse::<usize>().is_ok() => return Ok(None),
        _ if others.is_empty() => return Ok(None),
        (_, None, _) if let Some(fault) = others.iter().find_map(|other| other.require().err()) => {
            return Err(fault.advising(&format!(
                "if it is not the target, name that with {}",
                setting("target")
            )));
        }
        (_, None, [only]) => return Ok(Some(*only)),
        (_, None, []) => format!(
            "the matrix has {height} rows, and none of {names} has a number for each; save it with a row \
             for each example, or pass {} if its last column holds the targets",
            assignment("target", width)
        ),
        _ => format!(
            "name the targets with {}: one of {names}, or a column by its number",
            setting("target")
        ),
    };
    Err(Fault::whole(cause))
}
