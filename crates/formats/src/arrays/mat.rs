//! MATLAB's `.mat`, from version 5 to 7.
//!
//! matfile unpacks without a limit, and passes over what it cannot read. So the variables are
//! unpacked and named here, and it gets the numeric ones, one at a time.

use flate2::read::ZlibDecoder;
use matfile::{MatFile, NumericData};
use padmm_core::limits;

use super::{Array, Variable};
use crate::error::{Fault, guarded};
use crate::size_limit::{LARGEST, read_within};

const HEADER: usize = 128;
const COMPRESSED: u32 = 15;
const SPARSE: u8 = 5;
const NUMERIC: std::ops::RangeInclusive<u8> = 6..=15;

/// A tagged piece of the file, and what follows it.
struct Element<'a> {
    kind: u32,
    content: &'a [u8],
    rest: &'a [u8],
}

#[derive(Clone, Copy)]
struct ByteOrder(fn([u8; 4]) -> u32);

impl ByteOrder {
    fn word(self, bytes: &[u8]) -> Option<u32> {
        bytes.first_chunk().copied().map(self.0)
    }

    fn element(self, bytes: &[u8]) -> Option<Element<'_>> {
        let tag = self.word(bytes)?;
        // Up to four bytes of content share eight with their tag.
        let (kind, start, size) = match tag >> 16 {
            0 => (tag, 8, self.word(bytes.get(4..)?)? as usize),
            size => (tag & 0xffff, 4, size as usize),
        };
        let end = start + size;
        let next = if kind == COMPRESSED { end } else { end.next_multiple_of(8) };
        Some(Element {
            kind,
            content: bytes.get(start..end)?,
            rest: bytes.get(next..).unwrap_or_default(),
        })
    }

    /// The class and the name of the variable at the start of `bytes`.
    fn identify(self, bytes: &[u8]) -> Option<(u8, String)> {
        let flags = self.element(self.element(bytes)?.content)?;
        let second = self.element(flags.rest)?;
        // An object, such as a table, has no dimensions before its name.
        let name = if second.kind == 1 { second } else { self.element(second.rest)? };
        Some((self.word(flags.content)? as u8, String::from_utf8_lossy(name.content).into()))
    }
}

pub(crate) fn read(bytes: &[u8]) -> Result<Vec<Variable>, Fault> {
    let damaged = || Fault::whole("cannot read it as a MATLAB file: it is damaged or cut short");
    let (header, mut rest) = bytes.split_at_checked(HEADER).ok_or_else(damaged)?;
    let order =
        ByteOrder(if header.ends_with(b"IM") { u32::from_le_bytes } else { u32::from_be_bytes });
    let mut room = LARGEST;
    let mut variables = Vec::new();
    while !rest.is_empty() {
        let element = order.element(rest).ok_or_else(damaged)?;
        let plain = match element.kind {
            COMPRESSED => read_within(ZlibDecoder::new(element.content), room)?,
            _ => rest[..rest.len() - element.rest.len()].to_vec(),
        };
        room = room.saturating_sub(plain.len());
        rest = element.rest;
        let (class, name) = order.identify(&plain).ok_or_else(damaged)?;
        let array = match class {
            // MATLAB's own workspace for objects.
            _ if name.is_empty() => continue,
            SPARSE => Err("sparse; save full(…) of it, or a graph as Matrix Market".into()),
            _ if !NUMERIC.contains(&class) => {
                Err("text, a cell array, a struct or an object; save plain arrays of numbers"
                    .into())
            }
            _ => {
                let file =
                    guarded("a MATLAB file", || MatFile::parse(&[header, &plain].concat()[..]))?;
                convert(file.arrays().first().ok_or_else(damaged)?)
            }
        };
        variables.push(Variable { name, array });
    }
    Ok(variables)
}

fn convert(array: &matfile::Array) -> Result<Array, String> {
    macro_rules! real_part {
        ($($kind:ident)*) => {
            match array.data() {
                NumericData::Double { real, imag: None } => real.clone(),
                $(NumericData::$kind { real, imag: None } => real.iter().map(|&value| value as f64).collect(),)*
                _ => return Err("complex; save its real part or its size".into()),
            }
        };
    }
    if array.size().iter().map(|&size| size as f64).product::<f64>() > limits::ARRAY as f64 {
        return Err(format!("past the limit of {} numbers", limits::ARRAY));
    }
    let values = real_part!(Single Int8 Int16 Int32 Int64 UInt8 UInt16 UInt32 UInt64);
    Array::new(array.size(), values, true)
}
