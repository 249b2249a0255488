//! Parquet files.

use std::fs::File;
use std::path::Path;

use polars::prelude::{ArrowDataType, Column, DataType, ParquetReader, PolarsResult, SerReader};

use super::categories::Place;
use super::cells::{RowReader, SAMPLED};
use super::columns::{Columns, is_index};
use super::rows::Rows;
use crate::error::Fault;
use crate::memory::Column as Values;
use crate::wording::assignment;

/// Rows read at a time, in cells, so that a rank never holds more than its share and one slice.
const SLICE_CELLS: usize = 1 << 24;

/// polars also panics on types that it was built without.
fn guarded<T>(work: impl FnOnce() -> PolarsResult<T>) -> Result<T, Fault> {
    crate::error::guarded("Parquet", work)
}

impl Values {
    fn of(column: &Column, is_label: bool) -> PolarsResult<Self> {
        // As floats, long ids would run together.
        let is_number = column.dtype().is_primitive_numeric() || column.dtype().is_bool();
        if is_number && !is_label {
            let cast = column.cast(&DataType::Float64)?;
            return Ok(Self::Numbers(
                cast.f64()?.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect(),
            ));
        }
        let cast = column.cast(&DataType::String)?;
        let word = |cell: Option<&str>| cell.unwrap_or_default().replace('\0', " ").trim().into();
        Ok(Self::Words(cast.str()?.iter().map(word).collect()))
    }
}

/// The columns that pandas says are its index.
fn index_names(reader: &mut ParquetReader<File>) -> PolarsResult<Vec<String>> {
    let mut entries = reader.get_metadata()?.key_value_metadata.iter().flatten();
    let text = entries.find(|entry| entry.key == "pandas").and_then(|entry| entry.value.as_deref());
    let pandas: serde_json::Value =
        serde_json::from_str(text.unwrap_or_default()).unwrap_or_default();
    let names = pandas["index_columns"].as_array().into_iter().flatten();
    Ok(names.filter_map(|name| name.as_str().map(String::from)).collect())
}

fn is_readable(kind: &ArrowDataType) -> bool {
    use ArrowDataType::{Boolean, Decimal, Dictionary, Float16, LargeUtf8, Utf8, Utf8View};
    match kind {
        Decimal(..) | Float16 => false,
        Boolean | Utf8View | LargeUtf8 | Utf8 | Dictionary(..) => true,
        _ => kind.is_numeric(),
    }
}

pub(super) fn read(path: &Path, rows: &mut Rows<'_>, notes: &mut Vec<String>) -> Result<(), Fault> {
    let open = || Ok::<_, std::io::Error>(ParquetReader::new(File::open(path)?));
    let (schema, height, index) =
        guarded(|| Ok((open()?.schema()?, open()?.num_rows()?, index_names(&mut open()?)?)))?;
    let names: Vec<String> = schema.iter_names().map(ToString::to_string).collect();
    // An index that has a name can still be asked for as the target.
    let is_unused = |name: &String| {
        is_index(name) || (index.contains(name) && rows.options.target.as_ref() != Some(name))
    };
    let unused: Vec<usize> = (0..names.len()).filter(|&column| is_unused(&names[column])).collect();
    let columns = Columns::assign(names.clone(), &unused, rows.options)?;
    let agent = columns.agent;
    let needed: Vec<usize> =
        columns.features.iter().copied().chain([columns.target]).chain(agent).collect();

    let kinds: Vec<&ArrowDataType> = schema.iter_values().map(|field| field.dtype()).collect();
    let unreadable = || needed.iter().copied().filter(|&column| !is_readable(kinds[column]));
    if unreadable().next().is_some() {
        let objection = |column: usize| {
            let kind = format!("{:?}", kinds[column]);
            format!(
                "{} has the type {}",
                columns.describe(column),
                kind.split('(').next().unwrap_or_default()
            )
        };
        return Err(Fault::whole(format!(
            "{}; convert such columns to 32- or 64-bit floats, or leave them out with {}",
            unreadable().map(objection).collect::<Vec<_>>().join(", "),
            assignment(
                "ignore",
                unreadable().map(|column| columns.as_option(column)).collect::<Vec<_>>().join(",")
            )
        )));
    }

    let load = |first: usize, count: usize| {
        guarded(|| {
            let wanted = needed.iter().map(|&column| names[column].clone()).collect();
            let frame =
                open()?.with_columns(Some(wanted)).with_slice(Some((first, count))).finish()?;
            let mut values: Vec<Values> = names.iter().map(|_| Values::Words(Vec::new())).collect();
            for &column in &needed {
                values[column] = Values::of(frame.column(&names[column])?, agent == Some(column))?;
            }
            Ok((frame.height(), values))
        })
    };
    let (sampled, head) = load(0, SAMPLED)?;
    let sample = |column: usize| (0..sampled).map(|row| head[column].cell(row).text()).collect();
    let mut reader = RowReader::new(columns, sample, b',', rows, notes)?;
    let slice = (SLICE_CELLS / needed.len()).max(1);
    for first in (0..height).step_by(slice) {
        let (count, values) = load(first, slice)?;
        for row in 0..count {
            reader.read(Place::Row(first + row + 1), |column| values[column].cell(row), rows)?;
        }
    }
    Ok(())
}
