//! NumPy's `.npy` and `.npz`.

use std::io;

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};
use padmm_core::limits;
use zip::ZipArchive;

use super::{Array, Variable};
use crate::error::{Fault, guarded};
use crate::size_limit::{LARGEST, read_within};

/// A real header is about a hundred bytes. A long or deeply nested one would tie up its parser.
const LONGEST_HEADER: usize = 10_000;
const MOST_BRACKETS: usize = 4;
const RECORDS: &str = "a record array; save its columns as one plain matrix, or as CSV";

pub(crate) type Archive = ZipArchive<io::Cursor<Vec<u8>>>;

pub(crate) fn read_archive(mut archive: Archive, names: &[String]) -> Result<Vec<Variable>, Fault> {
    let has = |member: &str| names.iter().any(|name| name == member);
    if has("format.npy") && has("shape.npy") && has("data.npy") {
        return Err(Fault::whole(
            "this is a sparse SciPy matrix; save a graph with scipy.io.mmwrite, \
             and data with sklearn.datasets.dump_svmlight_file",
        ));
    }
    let mut variables = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let bytes = read_within(guarded("npz", || archive.by_index(index))?, LARGEST)?;
        variables.push(read(name.trim_end_matches(".npy"), &bytes)?);
    }
    Ok(variables)
}

pub(crate) fn read(name: &str, bytes: &[u8]) -> Result<Variable, Fault> {
    let array = match header_text(bytes) {
        None => return Err(Fault::whole("cannot read it as a NumPy array: its header is damaged")),
        Some(text) if text.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS => {
            Err(RECORDS.into())
        }
        Some(_) => guarded("a NumPy array", || parse(bytes))?,
    };
    Ok(Variable { name: name.into(), array })
}

fn header_text(bytes: &[u8]) -> Option<&[u8]> {
    let (length, rest) = match bytes.get(6..)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    rest.get(..length as usize).filter(|text| text.len() <= LONGEST_HEADER)
}

fn parse(mut bytes: &[u8]) -> io::Result<Result<Array, String>> {
    let header = NpyHeader::from_reader(&mut bytes)?;
    let shape: Vec<usize> = header.shape().iter().map(|&size| size as usize).collect();
    let is_by_column = header.order() == Order::Fortran;
    let DType::Plain(kind) = header.dtype() else { return Ok(Err(RECORDS.into())) };
    if shape.iter().map(|&size| size as f64).product::<f64>() > limits::ARRAY as f64 {
        return Ok(Err(format!("past the limit of {} numbers", limits::ARRAY)));
    }
    let file = NpyFile::with_header(header, bytes);
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => numbers::<f64>(file, |value| value),
        (TypeChar::Float, 4) => numbers::<f32>(file, f64::from),
        (TypeChar::Int, 8) => numbers::<i64>(file, |value| value as f64),
        (TypeChar::Int, 4) => numbers::<i32>(file, f64::from),
        (TypeChar::Int, 2) => numbers::<i16>(file, f64::from),
        (TypeChar::Int, 1) => numbers::<i8>(file, f64::from),
        (TypeChar::Uint, 8) => numbers::<u64>(file, |value| value as f64),
        (TypeChar::Uint, 4) => numbers::<u32>(file, f64::from),
        (TypeChar::Uint, 2) => numbers::<u16>(file, f64::from),
        (TypeChar::Uint, 1) => numbers::<u8>(file, f64::from),
        (TypeChar::Bool, _) => numbers::<bool>(file, f64::from),
        (TypeChar::Object, _) => {
            return Ok(Err("a pickle, which is never loaded; save plain arrays of numbers".into()));
        }
        _ => return Ok(Err(format!("of the type {kind}; convert it to float64"))),
    };
    Ok(Array::new(&shape, values?, is_by_column))
}

fn numbers<T: Deserialize>(file: NpyFile<&[u8]>, convert: fn(T) -> f64) -> io::Result<Vec<f64>> {
    let mut values = Vec::new();
    for value in file.data::<T>().map_err(io::Error::other)? {
        values.push(convert(value?));
    }
    Ok(values)
}
