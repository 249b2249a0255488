//! Python's keywords, which fill descriptions by name as the keys of a study do.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use padmm_run::{Description, Error};
use pyo3::prelude::*;
use serde_json::{Map, Value};

/// The keys that go by another name as a keyword.
pub(crate) type Aliases = &'static [(&'static str, &'static str)];

/// A keyword's value. A number comes as text that reads back to the same bits, since the setting
/// decides whether `3` is a number or the name of a column.
#[derive(FromPyObject)]
enum Given {
    Truth(bool),
    Text(OsString),
    List(Vec<String>),
}

/// The keywords of one call.
#[derive(Default, FromPyObject)]
#[pyo3(transparent)]
pub(crate) struct Keywords(BTreeMap<String, Given>);

/// Fills the parts of a description, and notes each keyword that they take.
pub(crate) struct Filler<'a> {
    keywords: &'a Keywords,
    defaults: Map<String, Value>,
}

impl<'a> Filler<'a> {
    pub(crate) fn new(keywords: &'a Keywords) -> Self {
        Self { keywords, defaults: Map::new() }
    }

    /// Sets the settings of `part` itself. One that is nested in it needs a call of its own.
    pub(crate) fn fill<D: Description>(
        &mut self,
        part: &mut D,
        aliases: Aliases,
    ) -> Result<(), Error> {
        for (key, default) in part.entries().into_iter().filter(|entry| !entry.1.is_object()) {
            let alias = aliases.iter().find(|alias| alias.0 == key);
            let keyword = alias.map_or(key.as_str(), |alias| alias.1);
            if let Some(given) = self.keywords.0.get(keyword) {
                *part = given
                    .set(part, &key, &default)
                    .map_err(|cause| Error::named(keyword, cause))?;
            }
            self.defaults.insert(keyword.into(), default);
        }
        Ok(())
    }

    /// A file's name need not be UTF-8, which serde cannot carry. This puts such names back.
    pub(crate) fn restore<'p>(&self, paths: impl IntoIterator<Item = &'p mut PathBuf>) {
        let is_behind = |name: &&OsString, path: &PathBuf| {
            name.to_str().is_none() && *name.to_string_lossy() == *path.as_os_str()
        };
        for path in paths {
            let mut texts = self.keywords.0.values().filter_map(Given::text);
            if let Some(name) = texts.find(|name| is_behind(name, path)) {
                *path = name.into();
            }
        }
    }

    /// Every keyword that was looked for, with its default. It fails if another was given.
    pub(crate) fn finish(self) -> Result<Map<String, Value>, Error> {
        match self.keywords.0.keys().find(|keyword| !self.defaults.contains_key(*keyword)) {
            Some(keyword) => Err(Error::named(keyword, "is no setting of this command")),
            None => Ok(self.defaults),
        }
    }
}

impl Given {
    fn text(&self) -> Option<&OsString> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// A copy of `part` with this value under `key`, or else the rest of a sentence on the keyword.
    fn set<D: Description>(&self, part: &D, key: &str, default: &Value) -> Result<D, String> {
        let with = |value: Value| part.with_subject(key, value, "it");
        let (shown, filled) = match self {
            Self::Truth(true) => ("True".into(), with(true.into())),
            Self::Truth(false) => ("False".into(), with(false.into())),
            Self::List(words) => (format!("{words:?}"), with(words.clone().into())),
            Self::Text(text) => {
                let text = text.to_string_lossy();
                let as_number = || numbers(&text).find_map(|number| with(number).ok());
                let filled = with(text.as_ref().into()).or_else(|error| as_number().ok_or(error));
                (format!("'{text}'"), filled)
            }
        };
        filled.map_err(|cause| match default {
            Value::Bool(_) => format!("takes True or False, not {shown:.60}"),
            _ => format!("cannot be {shown:.60}: {cause}"),
        })
    }
}

/// The numbers that a text can stand for. A count may be written `1e6`.
fn numbers(text: &str) -> impl Iterator<Item = Value> {
    let exact = text.parse::<u64>().ok();
    let real = text.parse::<f64>().ok().filter(|real| real.is_finite());
    let count = real.filter(|real| *real >= 0.0 && real.fract() == 0.0).map(|real| real as u64);
    [exact.map(Value::from), real.map(Value::from), count.map(Value::from)].into_iter().flatten()
}
