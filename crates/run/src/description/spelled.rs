//! Values that are written as words, and parsed alike from a flag and from a key.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serializer};
use serde_json::Value;

use crate::Error;

/// Declares an enum whose variants are spelled as these words.
macro_rules! words {
    ($(#[$about:meta])* $name:ident, $kind:literal { $($(#[$meaning:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meaning])* $variant,)*
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)* })
            }
        }

        impl std::str::FromStr for $name {
            type Err = padmm_core::Error;

            fn from_str(word: &str) -> Result<Self, Self::Err> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(padmm_core::Error::unknown($kind, word, [$($word),*])),
                }
            }
        }
    };
}
pub(crate) use words;

/// serde's complaint about a key, without the names of Rust's types.
pub(super) fn explain(subject: &str, error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let Some((_, kind)) =
        message.rsplit_once(", expected ").filter(|_| message.starts_with("invalid"))
    else {
        return Error::Setting(message);
    };
    let kind = match kind {
        "f64" => "a number",
        "u32" | "u64" | "usize" => "a whole number ≥ 0",
        "a nonzero u64" => "a whole number ≥ 1",
        "a boolean" => "true or false",
        "path string" | "a string" => "text in quotes",
        other => other,
    };
    Error::Setting(format!("{subject} must be {kind}"))
}

/// A number or a truth value counts as its spelling: a column may be `3`.
fn parse<T: FromStr<Err: Display>, E: serde::de::Error>(value: Value) -> Result<T, E> {
    let text = match value {
        Value::String(text) => text,
        Value::Number(_) | Value::Bool(_) => value.to_string(),
        _ => return Err(E::custom("invalid type, expected a single word or number")),
    };
    text.parse().map_err(E::custom)
}

pub(crate) fn serialize<T: Display, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(value)
}

pub(crate) fn deserialize<'de, T: FromStr<Err: Display>, D: Deserializer<'de>>(
    from: D,
) -> Result<T, D::Error> {
    parse(Value::deserialize(from)?)
}

pub(super) mod optional {
    use super::*;

    pub(crate) fn serialize<T: Display, S: Serializer>(
        value: &Option<T>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        match value {
            Some(value) => to.collect_str(value),
            None => to.serialize_none(),
        }
    }

    pub(crate) fn deserialize<'de, T: FromStr<Err: Display>, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<T>, D::Error> {
        Option::<Value>::deserialize(from)?.map(parse).transpose()
    }
}

/// A switch that may name a file: `false`, `true` or the file.
pub(super) mod switch_or_file {
    use std::path::PathBuf;

    use serde::Serialize;

    use super::*;

    type Switch = Option<Option<PathBuf>>;

    pub(crate) fn serialize<S: Serializer>(switch: &Switch, to: S) -> Result<S::Ok, S::Error> {
        match switch {
            Some(Some(file)) => file.serialize(to),
            _ => to.serialize_bool(switch.is_some()),
        }
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Switch, D::Error> {
        match Value::deserialize(from)? {
            Value::Bool(is_on) => Ok(is_on.then_some(None)),
            file => Ok(Some(Some(parse(file)?))),
        }
    }
}

/// A lone value is a list of one.
pub(super) fn list<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    match Value::deserialize(from)? {
        Value::Array(values) => values.into_iter().map(parse).collect(),
        value => Ok(vec![parse(value)?]),
    }
}

/// A method's parameters, as pairs of a name and a value.
pub(super) mod assignments {
    use super::*;

    type Assignment = (String, padmm_core::Value);

    pub(crate) fn serialize<S: Serializer>(all: &[Assignment], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(all.iter().map(|(name, value)| format!("{name}={value}")))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Vec<Assignment>, D::Error> {
        list(from)?.iter().map(|text| parse_one(text).map_err(D::Error::custom)).collect()
    }

    pub(crate) fn parse_one(text: &str) -> Result<Assignment, &'static str> {
        let (name, value) =
            text.split_once('=').ok_or("write it as NAME=VALUE, such as rho=0.5")?;
        Ok((name.trim().into(), value.into()))
    }
}

/// A flag's count, which may be written `1e6`.
pub(super) fn whole(text: &str) -> Result<u64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| *number >= 0.0 && number.fract() == 0.0);
    number.map(|number| number as u64).ok_or("it must be a whole number ≥ 0, such as 5000 or 1e6")
}
