//! Reading a TOML document so that every complaint has a line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use padmm_core::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Error;

/// The keys of a whole study.
pub(super) const STUDY_KEYS: [&str; 19] = [
    "version",
    "title",
    "seed",
    "trials",
    "iterations",
    "tolerance",
    "target",
    "metrics",
    "cost",
    "traces",
    "trace_every",
    "start",
    "graphs",
    "order",
    "problems",
    "links",
    "methods",
    "figures",
    "columns",
];

/// A study's text, and its name in messages.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) name: &'a str,
    pub(super) text: &'a str,
    /// The parsed text, if places are to be its entries and not its lines.
    pub(super) dict: Option<&'a DeTable<'a>>,
}

impl<'a> Source<'a> {
    pub(super) fn parse(self) -> Result<Spanned<DeTable<'a>>, Error> {
        DeTable::parse(self.text).map_err(|error| {
            self.refuse(error.span().map_or(0, |span| span.start), error.message())
        })
    }

    pub(super) fn place(self, offset: usize) -> String {
        if let Some(dict) = self.dict {
            return format!("{}{}", self.name, subscripts(dict, offset).unwrap_or_default());
        }
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        format!("{}, line {line}", self.name)
    }

    pub(super) fn refuse(self, offset: usize, cause: impl Display) -> Error {
        Error::at(self.place(offset), cause)
    }
}

/// The entry that holds what starts at `offset`, as in `["problems"][1]`.
fn subscripts(dict: &DeTable<'_>, offset: usize) -> Option<String> {
    dict.iter().find_map(|(key, value)| {
        let key = key.get_ref();
        let mut elements = value.get_ref().as_array().into_iter().flatten();
        match elements.position(|element| holds(element, offset)) {
            Some(index) => Some(format!("[\"{key}\"][{index}]")),
            None => {
                let is_within = value.get_ref().is_table() && holds(value, offset);
                is_within.then(|| format!("[\"{key}\"]"))
            }
        }
    })
}

/// The span of a table is only its heading, so this looks inside.
fn holds(value: &Spanned<DeValue<'_>>, offset: usize) -> bool {
    let inside = match value.get_ref() {
        DeValue::Array(elements) => elements.iter().any(|element| holds(element, offset)),
        DeValue::Table(entries) => {
            entries.iter().any(|(key, value)| key.span().start == offset || holds(value, offset))
        }
        _ => false,
    };
    inside || value.span().start == offset
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub(super) source: Source<'a>,
    pub(super) offset: usize,
    pub(super) entries: &'a DeTable<'a>,
}

/// A value, and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    source: Source<'a>,
    pub(super) key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Table<'a> {
    /// Refuses any other key, naming the nearest of these.
    pub(super) fn allow(self, keys: &[&str]) -> Result<Self, Error> {
        let Some(key) = self.entries.keys().find(|key| !keys.contains(&key.get_ref().as_ref()))
        else {
            return Ok(self);
        };
        let is_misplaced = STUDY_KEYS.contains(&key.get_ref().as_ref());
        let hint = if is_misplaced {
            "; a key of the whole study goes above the first [[table]]"
        } else {
            ""
        };
        let error = padmm_core::Error::unknown("key", key.get_ref(), keys.iter().copied());
        Err(self.source.refuse(key.span().start, format!("{error}{hint}")))
    }

    pub(super) fn items(self) -> impl Iterator<Item = Item<'a>> {
        self.entries.iter().map(move |(key, value)| Item {
            source: self.source,
            key: key.get_ref(),
            value,
        })
    }

    pub(super) fn get(self, key: &str) -> Option<Item<'a>> {
        self.items().find(|item| item.key == key)
    }

    pub(super) fn require(self, key: &str) -> Result<Item<'a>, Error> {
        self.get(key).ok_or_else(|| self.refuse(format!("`{key}` is missing")))
    }

    /// Reads a key with `read`, if it is there.
    pub(super) fn read<T>(
        self,
        key: &str,
        read: impl FnOnce(Item<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    /// Reads each element of a list, or a lone value as a list of one. A missing key gives none.
    pub(super) fn each<T>(
        self,
        key: &str,
        read: impl FnMut(Item<'a>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        self.get(key).into_iter().flat_map(Item::list).map(read).collect()
    }

    pub(super) fn flag(self, key: &str) -> Result<bool, Error> {
        Ok(self.read(key, Item::flag)?.unwrap_or(false))
    }

    pub(super) fn place(self) -> String {
        self.source.place(self.offset)
    }

    pub(super) fn refuse(self, cause: impl Display) -> Error {
        Error::at(self.place(), cause)
    }
}

impl<'a> Item<'a> {
    pub(super) fn place(self) -> String {
        self.source.place(self.value.span().start)
    }

    pub(super) fn refuse(self, cause: impl Display) -> Error {
        Error::at(self.place(), cause)
    }

    pub(super) fn expected(self, what: &str) -> Error {
        self.refuse(format!("`{}` must be {what}", self.key))
    }

    pub(super) fn list(self) -> Vec<Self> {
        match self.value.get_ref() {
            DeValue::Array(values) => values.iter().map(|value| Self { value, ..self }).collect(),
            _ => vec![self],
        }
    }

    pub(super) fn table(self) -> Result<Table<'a>, Error> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Table { source: self.source, offset: self.value.span().start, entries })
    }

    pub(super) fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// Whether it is a list or a range, and not one value.
    pub(super) fn is_grid(self) -> bool {
        self.is_table() || self.value.get_ref().is_array()
    }

    pub(super) fn text(self) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub(super) fn flag(self) -> Result<bool, Error> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(super) fn number(self) -> Result<f64, Error> {
        let number = match self.value.get_ref() {
            DeValue::Integer(integer) => {
                i128::from_str_radix(integer.as_str(), integer.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => None,
        };
        number.filter(|number| number.is_finite()).ok_or_else(|| self.expected("a finite number"))
    }

    pub(super) fn non_negative(self) -> Result<f64, Error> {
        self.number()
            .ok()
            .filter(|&number| number >= 0.0)
            .ok_or_else(|| self.expected("a number ≥ 0"))
    }

    pub(super) fn whole(self, range: RangeInclusive<u64>) -> Result<u64, Error> {
        let whole = match self.value.get_ref() {
            DeValue::Integer(integer) => {
                u64::from_str_radix(integer.as_str(), integer.radix()).ok()
            }
            _ => self
                .non_negative()
                .ok()
                .filter(|number| number.fract() == 0.0)
                .map(|number| number as u64),
        };
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            self.expected(&format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    /// A number, or text as a parameter would take it. A truth value is a word.
    pub(super) fn value(self) -> Result<Value, Error> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(Value::from(text.as_ref())),
            DeValue::Boolean(truth) => Ok(Value::Word(truth.to_string())),
            _ => {
                self.number().map(Value::from).map_err(|_| self.expected("a finite number or text"))
            }
        }
    }

    /// Text, or a number as text: a label or a column.
    pub(super) fn word(self) -> Result<String, Error> {
        self.text().map(String::from).or_else(|_| Ok(self.value()?.to_string()))
    }

    pub(super) fn parsed<T: FromStr<Err: Display>>(self) -> Result<T, Error> {
        self.text()?.parse().map_err(|error| self.refuse(error))
    }
}
