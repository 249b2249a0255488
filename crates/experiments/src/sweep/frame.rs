//! Tables as CSV and Parquet.

use std::path::PathBuf;

use polars::prelude::{
    Column, CsvWriter, DataFrame, ParquetCompression, ParquetWriter, PolarsResult, SerWriter,
    StatisticsOptions,
};
use rayon::prelude::*;

use crate::text::csv_cell;
use crate::{Error, Output};

/// A column's cells. NaN and `None` are written as missing.
pub(super) enum Cells {
    Text(Vec<Option<String>>),
    Numbers(Vec<f64>),
    Counts(Vec<f64>),
}

#[derive(Default)]
pub(super) struct Frame(Vec<(String, Cells)>);

impl Frame {
    pub(super) fn push(&mut self, name: &str, cells: Cells) {
        self.0.push((name.into(), cells));
    }

    fn build(&self, for_spreadsheets: bool) -> PolarsResult<DataFrame> {
        let column = |(name, cells): &(String, Cells)| match cells {
            Cells::Text(cells) => {
                let safe = |text| if for_spreadsheets { csv_cell(text) } else { text.into() };
                Column::new(
                    name.into(),
                    cells.iter().map(|cell| cell.as_deref().map(safe)).collect::<Vec<_>>(),
                )
            }
            Cells::Numbers(cells) if !cells.iter().any(|cell| cell.is_nan()) => {
                Column::new(name.into(), cells)
            }
            Cells::Numbers(cells) => Column::new(name.into(), present(cells, |cell| cell)),
            Cells::Counts(cells) if !cells.iter().any(|cell| cell.is_nan()) => {
                Column::new(name.into(), cells.iter().map(|&cell| cell as i64).collect::<Vec<_>>())
            }
            Cells::Counts(cells) => Column::new(name.into(), present(cells, |cell| cell as i64)),
        };
        DataFrame::new_infer_height(self.0.iter().map(column).collect())
    }

    /// Writes a file for each path, as Parquet or CSV by its extension.
    pub(super) fn write(&self, paths: &[PathBuf]) -> Result<Output, Error> {
        let write = |path: &PathBuf| {
            let (is_csv, mut bytes) =
                (path.extension().is_some_and(|extension| extension == "csv"), Vec::new());
            let written = self.build(is_csv).and_then(|mut frame| match is_csv {
                true => CsvWriter::new(&mut bytes).finish(&mut frame),
                false => {
                    let writer =
                        ParquetWriter::new(&mut bytes).with_compression(ParquetCompression::Snappy);
                    writer.with_statistics(StatisticsOptions::empty()).finish(&mut frame).map(drop)
                }
            });
            written.map_err(|error| Error::write(path, error))?;
            let mut output = Output::default();
            output.add(path, bytes).map(|()| output)
        };
        paths.par_iter().map(write).try_reduce(Output::default, |mut all, one| {
            all.join(one);
            Ok(all)
        })
    }
}

fn present<T>(cells: &[f64], convert: fn(f64) -> T) -> Vec<Option<T>> {
    cells.iter().map(|&cell| (!cell.is_nan()).then(|| convert(cell))).collect()
}
