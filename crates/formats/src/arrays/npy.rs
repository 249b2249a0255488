//! NumPy's `.npy` and `.npz`.

use std::io::{self, Read, Seek};

use npyz::{DType, Deserialize, NpyHeader, Order, TypeChar, TypeRead};
use padmm_core::limits;
use zip::ZipArchive;

use super::{Array, Variable};
use crate::error::{Fault, guarded};
use crate::size_limit::{LARGEST, stream_within};

/// A real header is about a hundred bytes. A long or deeply nested one would tie up its parser.
const LONGEST_HEADER: usize = 10_000;
const MOST_BRACKETS: usize = 4;
const RECORDS: &str = "a record array; save its columns as one plain matrix, or as CSV";
const FORMAT: &str = "a NumPy array";
/// The magic string, the version and the header's length.
const LONGEST_PREFIX: usize = 12;
/// Numbers that are converted at a time, so that the file's bytes are never held whole.
const BLOCK: usize = 1 << 14;

pub(crate) fn read_archive(
    archive: &mut ZipArchive<impl Read + Seek>,
    names: &[String],
) -> Result<Vec<Variable>, Fault> {
    let has = |member: &str| names.iter().any(|name| name == member);
    if has("format.npy") && has("shape.npy") && has("data.npy") {
        return Err(Fault::whole(
            "this is a sparse SciPy matrix; save a graph with scipy.io.mmwrite, \
             and data with sklearn.datasets.dump_svmlight_file",
        ));
    }
    let mut room = LARGEST;
    let mut variables = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let member = guarded("a zip archive", || archive.by_index(index))?;
        let array = stream_within(member, &mut room, parse)?;
        variables.push(Variable { name: name.trim_end_matches(".npy").into(), array });
    }
    Ok(variables)
}

pub(crate) fn read(bytes: impl Read) -> Result<Variable, Fault> {
    let mut room = LARGEST;
    Ok(Variable { name: String::new(), array: stream_within(bytes, &mut room, parse)? })
}

fn header_text(bytes: &[u8]) -> Option<&[u8]> {
    let (length, rest) = match bytes.get(6..)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    rest.get(..length as usize).filter(|text| text.len() <= LONGEST_HEADER)
}

fn parse(bytes: &mut dyn Read) -> Result<Result<Array, String>, Fault> {
    let mut start = Vec::new();
    bytes.take((LONGEST_PREFIX + LONGEST_HEADER) as u64).read_to_end(&mut start)?;
    let damaged = || Fault::whole(format!("cannot read it as {FORMAT}: its header is damaged"));
    let text = header_text(&start).ok_or_else(damaged)?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS {
        return Ok(Err(RECORDS.into()));
    }
    let mut rest = &start[..];
    let header = guarded(FORMAT, || NpyHeader::from_reader(&mut rest))?;
    let shape: Vec<usize> = header.shape().iter().map(|&size| size as usize).collect();
    let is_by_column = header.order() == Order::Fortran;
    let DType::Plain(kind) = header.dtype() else { return Ok(Err(RECORDS.into())) };
    let count: f64 = shape.iter().map(|&size| size as f64).product();
    if count > limits::ARRAY as f64 {
        return Ok(Err(format!("past the limit of {} numbers", limits::ARRAY)));
    }
    let body = Body { bytes: &mut rest.chain(bytes), dtype: header.dtype(), count: count as usize };
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => body.numbers(|value: f64| value),
        (TypeChar::Float, 4) => body.numbers(|value: f32| value.into()),
        (TypeChar::Int, 8) => body.numbers(|value: i64| value as f64),
        (TypeChar::Int, 4) => body.numbers(|value: i32| value.into()),
        (TypeChar::Int, 2) => body.numbers(|value: i16| value.into()),
        (TypeChar::Int, 1) => body.numbers(|value: i8| value.into()),
        (TypeChar::Uint, 8) => body.numbers(|value: u64| value as f64),
        (TypeChar::Uint, 4) => body.numbers(|value: u32| value.into()),
        (TypeChar::Uint, 2) => body.numbers(|value: u16| value.into()),
        (TypeChar::Uint, 1) => body.numbers(|value: u8| value.into()),
        (TypeChar::Bool, _) => body.numbers(|value: bool| value.into()),
        (TypeChar::Object, _) => {
            return Ok(Err("a pickle, which is never loaded; save plain arrays of numbers".into()));
        }
        _ => return Ok(Err(format!("of the type {kind}; convert it to float64"))),
    };
    Ok(Array::new(&shape, values?, is_by_column))
}

/// What follows the header.
struct Body<'a> {
    bytes: &'a mut dyn Read,
    dtype: DType,
    count: usize,
}

impl Body<'_> {
    fn numbers<T: Deserialize>(self, convert: impl Fn(T) -> f64) -> Result<Vec<f64>, Fault> {
        let reader = guarded(FORMAT, || T::reader(&self.dtype))?;
        let decode = |mut block: &[u8], values: &mut [f64]| {
            for value in values {
                *value = convert(reader.read_one(&mut block)?);
            }
            Ok::<(), io::Error>(())
        };
        // It grows as numbers arrive, since the count that a header states can be false.
        let mut values = Vec::new();
        let mut block = Vec::new();
        for start in (0..self.count).step_by(BLOCK) {
            let length = BLOCK.min(self.count - start);
            block.clear();
            self.bytes.take((length * size_of::<T>()) as u64).read_to_end(&mut block)?;
            values.resize(start + length, 0.0);
            guarded(FORMAT, || decode(&block, &mut values[start..]))?;
        }
        Ok(values)
    }
}
