//! The columns that a study chooses for the tables that people read.

use padmm_core::Status;

use super::document::Item;
use super::{Quantity, Study, distinct};
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Column {
    Axis(&'static str),
    Method,
    /// The values that tuning chose: of one parameter, or of all.
    Tuned(Option<&'static str>),
    /// The runs that ended so. `None` counts those that could not be run.
    Count(Option<Status>),
    Median(Quantity),
    Quartiles(Quantity),
    Interval(Quantity),
    Wins,
}

const FIXED: [(&str, Column); 8] = [
    ("method", Column::Method),
    ("tuned", Column::Tuned(None)),
    ("converged", Column::Count(Some(Status::Converged))),
    ("budget", Column::Count(Some(Status::Budget))),
    ("diverged", Column::Count(Some(Status::Diverged))),
    ("numerical-error", Column::Count(Some(Status::NumericalError))),
    ("unsupported", Column::Count(None)),
    ("first_wins", Column::Wins),
];

/// `quartiles` and `ci` are those of the last quantity before them.
pub(super) fn parse(list: Item<'_>, study: &Study) -> Result<Vec<Column>, Error> {
    let axes = distinct(
        study.all_coordinates().map(|(name, _)| *name).chain(["agents", "edges", "topology"]),
    );
    let mut columns = Vec::new();
    let mut last = Quantity::Cost(study.cost);
    for item in list.list() {
        let name = item.text()?;
        let fixed = FIXED.into_iter().find(|(known, _)| *known == name);
        columns.push(match (fixed, axes.iter().find(|axis| **axis == name), name.parse()) {
            (Some((_, column)), ..) => column,
            (_, Some(axis), _) if study.series.iter().any(|series| series.tuned.contains(axis)) => {
                Column::Tuned(Some(axis))
            }
            (_, Some(axis), _) => Column::Axis(axis),
            (.., Ok(quantity)) => {
                last = quantity;
                Column::Median(quantity)
            }
            _ if name == "quartiles" => Column::Quartiles(last),
            _ if name == "ci" => Column::Interval(last),
            _ => {
                let names = FIXED
                    .map(|(name, _)| name)
                    .into_iter()
                    .chain(["quartiles", "ci"])
                    .chain(axes)
                    .chain(Quantity::names());
                return Err(item.refuse(padmm_core::Error::unknown(
                    "column",
                    name,
                    distinct(names),
                )));
            }
        });
    }
    if columns.is_empty() { Err(list.expected("a list of at least one")) } else { Ok(columns) }
}

impl Column {
    pub(crate) fn quantity(self) -> Option<Quantity> {
        if let Self::Median(quantity) = self { Some(quantity) } else { None }
    }
}
