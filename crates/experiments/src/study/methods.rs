//! The methods of a study.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use padmm_core::{Method, Parameter, Registry, Value};
use padmm_run::Algorithm;

use super::appearance::STYLE_KEYS;
use super::document::{Item, Table};
use super::grid::{self, Axis};
use super::{
    Contender, Coordinates, Series, Style, Unit, brief, describe, distinct, find, keys, shown,
};
use crate::Error;

/// The keys that every method takes, unless it has a parameter of the same name.
static SHARED_KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let mut keys = keys::keys_of::<Algorithm>();
    keys.retain(|key| !["method", "set"].contains(key));
    keys
});

/// One `[[methods]]` table.
pub(super) struct MethodEntry<'a> {
    item: Item<'a>,
    method: Method,
    /// With what the study sets for all methods.
    common: Algorithm,
    label: String,
    style: Style,
    fixed: Vec<Axis>,
    tuned: Vec<Axis>,
    /// Parameters that take the value of another, as `eps2 = "eps1"` does.
    ties: Vec<(&'static str, &'static str)>,
}

impl<'a> MethodEntry<'a> {
    /// From a table, or from a bare name.
    pub(super) fn parse(
        item: Item<'a>,
        common: &Algorithm,
        registry: &Registry,
    ) -> Result<Self, Error> {
        let table = item.table().ok();
        let name = table.map_or(Ok(item), name_in)?;
        let method = *registry.find(name.text()?).map_err(|error| name.refuse(error))?;
        let mut entry = Self {
            item,
            method,
            common: common.clone(),
            label: method.name().into(),
            style: Style::default(),
            fixed: Vec::new(),
            tuned: Vec::new(),
            ties: Vec::new(),
        };
        if let Some(table) = table {
            entry.read_keys(table)?;
        }
        Ok(entry)
    }

    fn read_keys(&mut self, table: Table<'_>) -> Result<(), Error> {
        let parameters = self.method.parameters().iter().map(Parameter::name);
        let names = distinct(parameters.chain(SHARED_KEYS.iter().copied()));
        table.allow(&[&["name", "label", "tune"], &names[..], &STYLE_KEYS].concat())?;
        self.style = Style::parse(table, &names)?;
        if let Some(label) = table.read("label", Item::word)? {
            self.label = label;
        }
        let named_by =
            |item: Item<'_>| names.iter().copied().find(|&name| item.text().ok() == Some(name));
        let has_grid = |name: &str| {
            names.contains(&name) && table.get(name).is_some_and(|item| named_by(item).is_none())
        };
        let tuned = table.each("tune", |item| match item.text()? {
            name if has_grid(name) => Ok(name),
            name => Err(item.refuse(format!("`{name}` has no grid in this table to tune over"))),
        })?;
        for &name in &names {
            let Some(item) = table.get(name) else { continue };
            if let Some(other) = named_by(item).filter(|other| has_grid(other)) {
                self.ties.push((name, other));
                continue;
            }
            let values =
                grid::values(item, |value| self.algorithm(&[(name, value.clone())]).map(drop))?;
            let axes = if tuned.contains(&name) { &mut self.tuned } else { &mut self.fixed };
            axes.push(Axis { name, values });
        }
        Ok(())
    }

    pub(super) fn size(&self) -> usize {
        grid::size(&self.fixed).saturating_mul(grid::size(&self.tuned))
    }

    /// The method with these values, once they are known to suit it.
    fn algorithm(&self, values: &[(&'static str, Value)]) -> Result<Algorithm, padmm_run::Error> {
        let is_own =
            |name: &str| self.method.parameters().iter().any(|parameter| parameter.name() == name);
        let (own, shared): (Coordinates, Coordinates) =
            values.iter().cloned().partition(|(name, _)| is_own(name));
        let mut algorithm = keys::at_point(&self.common, &shared)?;
        algorithm.method = Some(self.method.name().into());
        algorithm.set = own.into_iter().map(|(name, value)| (name.into(), value)).collect();
        algorithm.check(&self.method)?;
        Ok(algorithm)
    }

    fn contender(
        &self,
        series: usize,
        fixed: &Coordinates,
        tuned: &Coordinates,
    ) -> Result<Contender, Error> {
        let mut coordinates = [&fixed[..], tuned].concat();
        for &(name, other) in &self.ties {
            let value = find(&coordinates, other).expect("a tie is to a parameter with a grid");
            coordinates.push((name, value.clone()));
        }
        let algorithm = self.algorithm(&coordinates).map_err(|error| self.item.refuse(error))?;
        let edges = tuned
            .iter()
            .zip(&self.tuned)
            .filter(|((_, value), axis)| is_at_edge(value, &axis.values));
        let at_edge = edges.map(|(_, axis)| axis.name).collect();
        Ok(Contender { series, algorithm, coordinates, at_edge })
    }
}

fn name_in(table: Table<'_>) -> Result<Item<'_>, Error> {
    let means_name = |item: &Item<'_>| {
        item.key == "method" || !padmm_core::suggestion(item.key, ["name"]).is_empty()
    };
    match table.items().find(means_name) {
        Some(item) if table.get("name").is_none() => {
            Err(item.refuse(padmm_core::Error::unknown("key", item.key, ["name"])))
        }
        _ => table.require("name"),
    }
}

/// Whether `value` is the least or the greatest of its kind in a grid of several.
fn is_at_edge(value: &Value, grid: &[Value]) -> bool {
    let size = |other: &Value| Unit::of(value)?.size(other);
    // Nothing lies beyond zero.
    let Some(own) = size(value).filter(|&own| own != 0.0) else { return false };
    let has_lower = grid.iter().filter_map(size).any(|other| other < own);
    let has_higher = grid.iter().filter_map(size).any(|other| other > own);
    has_lower != has_higher
}

pub(super) fn expand(entries: &[MethodEntry<'_>]) -> Result<(Vec<Series>, Vec<Contender>), Error> {
    let mut series = Vec::new();
    let mut contenders = Vec::new();
    let mut seen = HashSet::new();
    for entry in entries {
        for fixed in grid::points(&entry.fixed) {
            let first = contenders.len();
            for tuned in grid::points(&entry.tuned) {
                contenders.push(entry.contender(series.len(), &fixed, &tuned)?);
            }
            let mut coordinates = vec![("method", Value::Word(entry.label.clone()))];
            coordinates.extend(fixed);
            coordinates
                .extend(entry.tuned.iter().map(|axis| (axis.name, Value::Word("best".into()))));
            if !seen.insert(describe(&coordinates)) {
                let cause = "an earlier method has this label and these settings; give it a `label` of its own";
                return Err(entry.item.refuse(cause));
            }
            series.push(Series {
                method: entry.method,
                label: entry.label.clone(),
                title: entry.label.clone(),
                style: entry.style.clone(),
                tuned: entry.tuned.iter().map(|axis| axis.name).collect(),
                coordinates,
                contenders: first..contenders.len(),
            });
        }
    }
    distinguish(&mut series);
    Ok((series, contenders))
}

/// Adds to each label the parameters that differ among the series that share it.
fn distinguish(series: &mut [Series]) {
    let mut firsts = HashMap::<String, Coordinates>::new();
    let mut varying = HashSet::new();
    for one in &*series {
        let first = firsts.entry(one.label.clone()).or_insert_with(|| one.coordinates.clone());
        for &(name, _) in one.coordinates.iter().chain(&*first) {
            if find(first, name) != find(&one.coordinates, name) {
                varying.insert((one.label.clone(), name));
            }
        }
    }
    for one in series {
        let shared = one.label.clone();
        for (name, value) in &one.coordinates {
            if varying.contains(&(shared.clone(), *name)) {
                one.label += &format!(", {name}={}", brief(value));
                one.title += &format!(", {}", shown(name, value));
            }
        }
    }
}
