//! The part of a study's results that one figure shows, cut into panels and lines.

use padmm_core::{Registry, Status, Value};

use super::chart::Key;
use super::style::{Pen, method_number};
use crate::Error;
use crate::study::{FigureSpec, brief, distinct};
use crate::sweep::{Group, Record, Results};

pub(super) struct View<'a> {
    pub(super) results: &'a Results,
    pub(super) spec: &'a FigureSpec,
    registry: &'a Registry,
    pub(super) groups: Vec<&'a Group>,
}

/// Groups that belong together, and what they have in common, as text.
pub(super) type Part<'a> = (String, Vec<&'a Group>);

fn split<'a>(groups: &[&'a Group], name: impl Fn(&Group) -> String) -> Vec<Part<'a>> {
    let (mut parts, mut places) = (Vec::<Part<'a>>::new(), std::collections::HashMap::new());
    for &group in groups {
        let place = *places.entry(name(group)).or_insert_with_key(|name| {
            parts.push((name.clone(), Vec::new()));
            parts.len() - 1
        });
        parts[place].1.push(group);
    }
    parts
}

impl<'a> View<'a> {
    pub(super) fn new(
        results: &'a Results,
        spec: &'a FigureSpec,
        registry: &'a Registry,
    ) -> Result<Self, Error> {
        let is_chosen = |group: &&Group| {
            let has = |axis: &str, values: &[Value]| {
                results.coordinate(group, axis).is_none_or(|own| {
                    values.iter().any(|value| value.to_string() == own.to_string())
                })
            };
            spec.only.iter().all(|(axis, values)| has(axis, values))
                && results.count(group, None) < group.runs.len()
        };
        let groups: Vec<_> = results.groups.iter().filter(is_chosen).collect();
        if groups.is_empty() {
            return Err(Error::at(
                &spec.place,
                "no run is left for this figure; check its `only`, and that a method suits the problem",
            ));
        }
        Ok(Self { results, spec, registry, groups })
    }

    pub(super) fn name(&self, group: &Group, axes: &[&str]) -> String {
        let part = |axis: &&str| {
            let value = brief(&self.results.coordinate(group, axis)?);
            Some(if matches!(*axis, "problem" | "graph" | "topology" | "method") {
                value.to_string()
            } else {
                format!("{axis} = {value}")
            })
        };
        axes.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }

    /// One part for each setting of the axes that vary and are not `used` otherwise.
    pub(super) fn panels(&self, used: &[&str]) -> Vec<Part<'a>> {
        let known: Vec<&str> = used.iter().copied().chain(self.spec.lines.as_deref()).collect();
        let axes = self.results.varying(&self.groups, &known);
        split(&self.groups, |group| self.name(group, &axes))
    }

    /// One part for each method, setting of its parameters that are not `used`, and value of `lines`.
    pub(super) fn lines(&self, groups: &[&'a Group], used: &[&str]) -> Vec<Part<'a>> {
        let series = |group: &Group| &self.results.study.series[group.series];
        let named =
            self.groups.iter().flat_map(|group| &series(group).coordinates).map(|(axis, _)| *axis);
        let parameters: Vec<&str> =
            distinct(named).into_iter().skip(1).filter(|axis| !used.contains(axis)).collect();
        let methods = split(&self.groups, |group| self.name(group, &["method"]));
        let varies = |kin: &[&Group], axis: &str| {
            distinct(kin.iter().map(|group| self.name(group, &[axis]))).len() > 1
        };
        let axes = |(method, kin): &Part<'_>| {
            let own = parameters.iter().copied().filter(|axis| varies(kin, axis));
            let lines = self.spec.lines.as_deref().filter(|axis| !parameters.contains(axis));
            (method.clone(), distinct(["method"].into_iter().chain(own).chain(lines)))
        };
        let axes: std::collections::HashMap<_, _> = methods.iter().map(axes).collect();
        split(groups, |group| self.name(group, &axes[&self.name(group, &["method"])]))
    }

    /// The pen of each line in the whole figure.
    pub(super) fn pens(&self, used: &[&str]) -> Vec<(String, Pen)> {
        let lines = self.lines(&self.groups, used);
        let method = |line: &Part<'_>| {
            method_number(self.registry, self.results.study.series[line.1[0].series].method.name())
        };
        let pen = |(index, line): (usize, &Part<'_>)| {
            let kin = |lines: &[Part<'_>]| {
                lines.iter().filter(|other| method(other) == method(line)).count()
            };
            (line.0.clone(), Pen::of_method(method(line), kin(&lines[..index]), kin(&lines)))
        };
        lines.iter().enumerate().map(pen).collect()
    }

    pub(super) fn records(&self, group: &'a Group) -> Vec<&'a Record> {
        let chosen = self
            .results
            .records(group)
            .enumerate()
            .filter(|(trial, _)| self.spec.trial.is_none_or(|chosen| chosen == *trial));
        chosen.map(|(_, record)| record).filter(|record| record.status.is_some()).collect()
    }

    /// How many of these runs diverged or missed their goal, as text to follow a label.
    pub(super) fn failures(&self, groups: &[&'a Group]) -> String {
        let records: Vec<_> = groups.iter().flat_map(|group| self.records(group)).collect();
        let count = |status| records.iter().filter(|record| record.status == Some(status)).count();
        let unfinished = if self.results.study.has_goal() { count(Status::Budget) } else { 0 };
        let kinds = [(count(Status::Diverged), "diverged"), (unfinished, "unfinished")]
            .into_iter()
            .filter(|kind| kind.0 > 0);
        let kinds: Vec<_> = kinds.map(|(count, what)| format!("{count} {what}")).collect();
        if kinds.is_empty() || records.len() == 1 {
            String::new()
        } else {
            format!(" ({} of {})", kinds.join(", "), records.len())
        }
    }

    /// An entry for each line, which counts its failed runs if `counted`.
    pub(super) fn legend(
        &self,
        used: &[&str],
        counted: bool,
        adapt: fn(Pen) -> Pen,
    ) -> Vec<(Key, String)> {
        let lines = self.lines(&self.groups, used).into_iter().zip(self.pens(used));
        let label =
            |(name, groups): Part<'a>| if counted { name + &self.failures(&groups) } else { name };
        lines.map(|(line, (_, pen))| (Key::Pen(adapt(pen)), label(line))).collect()
    }
}

pub(super) fn pen_named(pens: &[(String, Pen)], name: &str) -> Pen {
    pens.iter().find(|(known, _)| known == name).map_or(Pen::GUIDE, |(_, pen)| *pen)
}
