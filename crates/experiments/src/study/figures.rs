//! The figures that a study asks for.

use padmm_core::Value;

use super::document::{Item, Table};
use super::{Cost, Metric, Quantity, Study};
use crate::Error;

pub(crate) struct FigureSpec {
    /// Safe as a file name.
    pub(crate) name: String,
    /// The study and line, for messages.
    pub(crate) place: String,
    pub(crate) caption: String,
    pub(crate) kind: Kind,
    /// Keeps what has one of these values on each of these axes.
    pub(crate) only: Vec<(String, Vec<Value>)>,
    /// The axis that tells lines apart, besides the method. Other axes that vary give panels.
    pub(crate) lines: Option<String>,
    pub(crate) trial: Option<usize>,
    pub(crate) log_x: Option<bool>,
    pub(crate) log_y: Option<bool>,
    pub(crate) x_max: f64,
}

pub(crate) enum Kind {
    /// With no `y`, the first metric that has values.
    Curves {
        x: Vec<Cost>,
        y: Vec<Metric>,
    },
    Points {
        x: String,
        y: Vec<Quantity>,
    },
    HeatMap {
        x: String,
        y: String,
        value: Quantity,
    },
    Graph,
    Schedule,
    States,
}

const KINDS: [&str; 6] = ["curves", "points", "heatmap", "graph", "schedule", "states"];

impl FigureSpec {
    /// What a study without `figures` gets.
    pub(super) fn default_for(study: &Study, place: &str) -> Self {
        Self {
            name: "curves".into(),
            place: place.into(),
            caption: String::new(),
            kind: Kind::Curves { x: vec![study.cost], y: Vec::new() },
            only: Vec::new(),
            lines: None,
            trial: None,
            log_x: None,
            log_y: None,
            x_max: f64::INFINITY,
        }
    }

    /// Reads a figure, and adds to the study any metric that it needs.
    pub(super) fn parse(table: Table<'_>, study: &mut Study) -> Result<Self, Error> {
        let common = ["name", "kind", "caption", "only"];
        table.allow(
            &[&common[..], &["x", "y", "value", "lines", "trial", "log_x", "log_y", "x_max"]]
                .concat(),
        )?;
        let mut axes = study.axes();
        let kind = table.read("kind", Item::text)?.unwrap_or("curves");
        axes.extend(["agents", "topology"]);
        let axis = |item: Item<'_>, name: &str| match axes.contains(&name) {
            true => Ok(name.to_owned()),
            false => {
                Err(item.refuse(padmm_core::Error::unknown("axis", name, axes.iter().copied())))
            }
        };
        let named_axis = |key| {
            let item = table.require(key)?;
            if study.values_of(item.text()?) == [Value::Word("best".into())] {
                return Err(item.refuse("a tuned parameter has only its best value; leave it out of `tune` to plot its grid"));
            }
            axis(item, item.text()?)
        };
        let cost = Quantity::Cost(study.cost);
        let (own_keys, parsed): (&[&str], _) = match kind {
            "curves" => {
                let (x, y) = (
                    or(table.each("x", Item::parsed)?, study.cost),
                    table.each("y", Item::parsed)?,
                );
                (&["x", "y", "lines", "trial", "log_x", "log_y", "x_max"], Kind::Curves { x, y })
            }
            "points" => (
                &["x", "y", "lines", "log_x", "log_y"],
                Kind::Points { x: named_axis("x")?, y: or(table.each("y", Item::parsed)?, cost) },
            ),
            "heatmap" => {
                let value = table.read("value", Item::parsed)?.unwrap_or(cost);
                (
                    &["x", "y", "value"],
                    Kind::HeatMap { x: named_axis("x")?, y: named_axis("y")?, value },
                )
            }
            "graph" => (&["trial"], Kind::Graph),
            "schedule" => (&["trial"], Kind::Schedule),
            "states" => (&["trial", "x_max"], Kind::States),
            _ => {
                return Err(table
                    .require("kind")?
                    .refuse(padmm_core::Error::unknown("kind", kind, KINDS)));
            }
        };
        table.allow(&[&common[..], own_keys].concat())?;
        let name = table.read("name", Item::text)?.unwrap_or(kind);
        let is_safe = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
        if name.is_empty() || name.len() > 100 || !name.chars().all(is_safe) {
            return Err(table
                .require("name")?
                .expected("1 to 100 letters, digits, `-` and `_`, since it names a file"));
        }
        if study.figures.iter().any(|other| other.name.to_lowercase() == name.to_lowercase()) {
            return Err(table.refuse(format!(
                "an earlier figure is named `{name}`; give this one another `name`"
            )));
        }
        let filter = |item: Item<'_>| {
            let known = study.values_of(item.key);
            let value = |part: Item<'_>| {
                let value = part.value()?;
                let names: Vec<String> = known.iter().map(Value::to_string).collect();
                match known.is_empty() || names.contains(&value.to_string()) {
                    true => Ok(value),
                    false => Err(part.refuse(padmm_core::Error::unknown(
                        item.key,
                        &value.to_string(),
                        names.iter().take(50).map(String::as_str),
                    ))),
                }
            };
            Ok((
                axis(item, item.key)?,
                item.list().into_iter().map(value).collect::<Result<_, Error>>()?,
            ))
        };
        let spec = Self {
            name: name.into(),
            caption: table.read("caption", Item::text)?.unwrap_or_default().into(),
            only: table
                .read("only", Item::table)?
                .into_iter()
                .flat_map(Table::items)
                .map(filter)
                .collect::<Result<_, Error>>()?,
            lines: table.read("lines", |item| axis(item, item.text()?))?,
            trial: table
                .read("trial", |item| item.whole(0..=study.trials as u64 - 1))?
                .map(|trial| trial as usize),
            log_x: table.read("log_x", Item::flag)?,
            log_y: table.read("log_y", Item::flag)?,
            x_max: table.read("x_max", Item::non_negative)?.unwrap_or(f64::INFINITY),
            kind: parsed,
            ..Self::default_for(study, &table.source.place(table.offset))
        };
        let quantities = match &spec.kind {
            Kind::Curves { y, .. } => y.iter().copied().map(Quantity::Metric).collect(),
            Kind::Points { y, .. } => y.clone(),
            Kind::HeatMap { value, .. } => vec![*value],
            _ => Vec::new(),
        };
        for quantity in quantities {
            if let Quantity::Metric(metric) = quantity {
                study.measure(metric);
            }
        }
        Ok(spec)
    }
}

fn or<T>(list: Vec<T>, default: T) -> Vec<T> {
    if list.is_empty() { vec![default] } else { list }
}
