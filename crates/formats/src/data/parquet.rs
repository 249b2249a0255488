//! Parquet files.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polars::prelude::{Column, DataType, ParquetReader, PolarsResult, SerReader};

use super::columns::{Columns, is_index};
use super::rows::{Rows, Target};
use crate::error::Fault;

/// Rows read at a time, in cells, so that a rank never holds more than its share and one slice.
const SLICE_CELLS: usize = 1 << 24;

/// polars panics on some damaged files and on types that it was built without.
fn guarded<T>(work: impl FnOnce() -> PolarsResult<T>) -> Result<T, Fault> {
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(std::io::Error::other("it is damaged").into()));
    outcome.map_err(|error| Fault::whole(format!("cannot read it as Parquet: {error}")))
}

fn is_number(column: &Column) -> bool {
    column.dtype().is_primitive_numeric() || column.dtype().is_bool()
}

fn numbers(column: &Column) -> Result<Vec<Option<f64>>, Fault> {
    guarded(|| {
        Ok(column
            .cast(&DataType::Float64)?
            .f64()?
            .iter()
            .map(|cell| cell.filter(|value| value.is_finite()))
            .collect())
    })
}

fn words(column: &Column) -> Result<Vec<Option<String>>, Fault> {
    guarded(|| {
        Ok(column
            .cast(&DataType::String)?
            .str()?
            .iter()
            .map(|cell| cell.map(|word| word.trim().into()))
            .collect())
    })
}

pub(super) fn read(path: &Path, rows: &mut Rows<'_>) -> Result<(), Fault> {
    let open = || Ok::<_, std::io::Error>(ParquetReader::new(File::open(path)?));
    let (schema, height) = guarded(|| Ok((open()?.schema()?, open()?.num_rows()?)))?;
    let names: Vec<String> = schema.iter_names().map(ToString::to_string).collect();
    let unused: Vec<usize> = (0..names.len()).filter(|&column| is_index(&names[column])).collect();
    let columns = Columns::assign(names.clone(), &unused, rows.options)?;
    rows.begin(columns.layout())?;
    let needed: Vec<usize> =
        columns.features.iter().copied().chain([columns.target]).chain(columns.agent).collect();
    for &column in &needed {
        let Some((_, field)) = schema.get_at_index(column) else { continue };
        use polars::prelude::ArrowDataType as Type;
        let is_plain = field.dtype().is_numeric()
            && !matches!(field.dtype(), Type::Decimal(..) | Type::Float16);
        if !is_plain
            && !matches!(
                field.dtype(),
                Type::Boolean
                    | Type::Utf8View
                    | Type::LargeUtf8
                    | Type::Utf8
                    | Type::Dictionary(..)
            )
        {
            let (column, kind) = (columns.describe(column), format!("{:?}", field.dtype()));
            let kind = kind.split('(').next().unwrap_or_default();
            return Err(Fault::whole(format!(
                "{column} has the type {kind}; convert it to 32- or 64-bit floats, or drop it with --ignore"
            )));
        }
    }
    let slice = (SLICE_CELLS / needed.len()).max(1);
    for first in (0..height).step_by(slice) {
        let wanted = needed.iter().map(|&column| names[column].clone()).collect();
        let frame = guarded(|| {
            open()?.with_columns(Some(wanted)).with_slice(Some((first, slice))).finish()
        })?;
        let column = |column: usize| guarded(|| frame.column(&names[column]));
        let features =
            columns.features.iter().map(|&c| numbers(column(c)?)).collect::<Result<Vec<_>, _>>()?;
        let target = column(columns.target)?;
        let (values, classes) =
            if is_number(target) { (numbers(target)?, vec![]) } else { (vec![], words(target)?) };
        let agents = columns.agent.map(|c| words(column(c)?)).transpose()?;
        for r in 0..frame.height() {
            let refuse = |column, cause: &str| {
                Fault::whole(format!("row {}, {} {cause}", first + r + 1, columns.describe(column)))
            };
            let absent = |column| {
                refuse(column, "is empty or not a finite number; correct it, or remove the row")
            };
            let entries = features
                .iter()
                .zip(&columns.features)
                .map(|(cells, &c)| cells[r].ok_or_else(|| absent(c)));
            let entries: Vec<_> =
                entries.collect::<Result<Vec<_>, _>>()?.into_iter().enumerate().collect();
            let word = classes
                .get(r)
                .and_then(Option::as_deref)
                .filter(|word| !super::number::is_missing(word));
            let word = word.map(|word| word.parse().map_or(Target::Word(word), Target::Number));
            let target = values
                .get(r)
                .copied()
                .flatten()
                .map(Target::Number)
                .or(word)
                .ok_or_else(|| absent(columns.target))?;
            let agent = agents.as_ref().zip(columns.agent).map(|(labels, c)| {
                rows.agents
                    .require(labels[r].as_deref().unwrap_or_default())
                    .map_err(|cause| refuse(c, &cause))
            });
            rows.push(&entries, target, agent.transpose()?)
                .map_err(|cause| refuse(columns.target, &cause))?;
        }
    }
    Ok(())
}
