//! The runs of a study, grouped for comparison.

use padmm_core::{Status, Value};

use super::record::{COUNTERS, Record};
use super::statistics::Sample;
use crate::study::{GraphSource, Metric, Quantity, Study, find};

pub(crate) struct Results {
    pub(crate) study: Study,
    /// In the order of [`Study::run_number`].
    pub(crate) records: Vec<Record>,
    /// By scenario, then links, then series.
    pub(crate) groups: Vec<Group>,
    pub(crate) notes: Vec<String>,
}

/// One series on one scenario and network, over the trials.
pub(crate) struct Group {
    pub(crate) scenario: usize,
    pub(crate) link: usize,
    pub(crate) series: usize,
    /// For each trial, the run that counts: the best over the tuned grid.
    pub(crate) runs: Vec<usize>,
}

/// Converged runs come first, by their cost, and then the others, by their error at the end.
fn standing(study: &Study, record: &Record) -> (u8, f64) {
    let mut metrics = study.metrics.iter().zip(&record.last()[COUNTERS.len()..]);
    let error = metrics
        .find(|(metric, value)| metric.measures_optimality() && !value.is_nan())
        .map_or(f64::INFINITY, |(_, &value)| value);
    match record.status {
        Some(Status::Converged) => (0, study.cost.in_row(record.last())),
        Some(Status::Budget) => (1, error),
        Some(_) => (2, 0.0),
        None => (3, 0.0),
    }
}

impl Results {
    pub(super) fn new(study: Study, records: Vec<Record>, notes: Vec<String>) -> Self {
        let mut groups = Vec::new();
        for (scenario, link) in (0..study.scenarios.len())
            .flat_map(|scenario| (0..study.links.len()).map(move |link| (scenario, link)))
        {
            for (series, contenders) in
                study.series.iter().map(|series| &series.contenders).enumerate()
            {
                let best = |trial| {
                    // A tie goes to the inside of the grid.
                    let ranked = contenders.clone().map(|contender| {
                        let run = study.run_number(scenario, trial, link, contender);
                        (
                            standing(&study, &records[run]),
                            study.contenders[contender].at_edge.len(),
                            run,
                        )
                    });
                    ranked
                        .reduce(|best, other| if other < best { other } else { best })
                        .map_or(0, |best| best.2)
                };
                groups.push(Group {
                    scenario,
                    link,
                    series,
                    runs: (0..study.trials).map(best).collect(),
                });
            }
        }
        let mut results = Self { study, records, groups, notes };
        results.warn_of_edges();
        results
    }

    fn warn_of_edges(&mut self) {
        for (index, series) in
            self.study.series.iter().enumerate().filter(|(_, series)| series.contenders.len() > 1)
        {
            let runs = self
                .groups
                .iter()
                .filter(|group| group.series == index)
                .flat_map(|group| &group.runs);
            let usable = runs.clone().filter(|&&run| {
                matches!(self.records[run].status, Some(Status::Converged | Status::Budget))
            });
            let edges: Vec<_> = usable
                .flat_map(|&run| &self.study.contenders[self.study.locate(run)[3]].at_edge)
                .collect();
            for name in crate::study::distinct(&edges) {
                let (count, total) =
                    (edges.iter().filter(|other| *other == name).count(), runs.clone().count());
                self.notes.push(format!("{}: the best {name} is at the edge of its grid in {count} of {total} instances", series.label));
            }
        }
    }

    pub(crate) fn records<'a>(
        &'a self,
        group: &'a Group,
    ) -> impl Iterator<Item = &'a Record> + Clone {
        group.runs.iter().map(|&run| &self.records[run])
    }

    pub(crate) fn count(&self, group: &Group, status: Option<Status>) -> usize {
        self.records(group).filter(|record| record.status == status).count()
    }

    /// A group's value on an axis. A parameter that is not set has its default.
    pub(crate) fn coordinate(&self, group: &Group, axis: &str) -> Option<Value> {
        let (scenario, series) =
            (&self.study.scenarios[group.scenario], &self.study.series[group.series]);
        match (axis, &*scenario.graph) {
            ("agents", _) => self
                .records(group)
                .map(|record| record.shape[0])
                .find(|agents| !agents.is_nan())
                .map(Value::from),
            ("topology", GraphSource::Generated(_)) => {
                scenario.word("graph").split(':').next().map(|family| Value::Word(family.into()))
            }
            ("topology", _) => Some(Value::Word(scenario.word("graph"))),
            _ => {
                let lists =
                    [&scenario.coordinates, &self.study.links[group.link].1, &series.coordinates];
                let default = || {
                    series
                        .method
                        .parameters()
                        .iter()
                        .find(|parameter| parameter.name() == axis)
                        .map(|p| p.default())
                };
                lists.into_iter().find_map(|list| find(list, axis)).cloned().or_else(default)
            }
        }
    }

    /// The axes of problems, graphs and links that differ among these groups. One whose values
    /// follow from those before it is left out.
    pub(crate) fn varying(&self, groups: &[&Group], known: &[&str]) -> Vec<&'static str> {
        let mut keys = vec![String::new(); groups.len()];
        let mut splits = |axis: &str| {
            let before = crate::study::distinct(&keys).len();
            keys.iter_mut()
                .zip(groups)
                .for_each(|(key, group)| *key += &format!("{:?}", self.coordinate(group, axis)));
            crate::study::distinct(&keys).len() > before
        };
        known.iter().for_each(|axis| _ = splits(axis));
        let topology = known.contains(&"agents").then_some("topology");
        topology
            .into_iter()
            .chain(self.study.axes().into_iter().take_while(|&axis| axis != "method"))
            .filter(|axis| splits(axis))
            .collect()
    }

    /// The metrics that some run has a value for, or all of them if there are none such.
    pub(crate) fn measured(&self) -> Vec<Metric> {
        let has_values =
            |column: usize| self.records.iter().any(|record| !record.last()[column].is_nan());
        let metrics = self
            .study
            .metrics
            .iter()
            .copied()
            .filter(|&metric| self.column(metric).is_some_and(has_values));
        Some(metrics.collect::<Vec<_>>())
            .filter(|metrics| !metrics.is_empty())
            .unwrap_or_else(|| self.study.metrics.clone())
    }

    pub(crate) fn column(&self, metric: Metric) -> Option<usize> {
        self.study
            .metrics
            .iter()
            .position(|&known| known == metric)
            .map(|index| COUNTERS.len() + index)
    }

    /// A quantity at the end of each run. The cost of a goal that was not met is infinite.
    pub(crate) fn sample(&self, group: &Group, quantity: Quantity) -> Sample {
        let value = |record: &Record| match (record.status, quantity) {
            (None, _) => f64::NAN,
            (Some(status), Quantity::Converged) => f64::from(status == Status::Converged),
            (Some(Status::Diverged), _) => f64::INFINITY,
            (Some(Status::Budget), Quantity::Cost(_)) if self.study.has_goal() => f64::INFINITY,
            (_, Quantity::Cost(cost)) => cost.in_row(record.last()),
            (_, Quantity::Metric(metric)) => {
                self.column(metric).map_or(f64::NAN, |column| record.last()[column])
            }
        };
        self.records(group).map(value).collect()
    }

    /// The trials in which `group` does strictly better than `rival`.
    pub(crate) fn wins(&self, group: &Group, rival: &Group) -> usize {
        let pairs = self.records(group).zip(self.records(rival));
        pairs
            .filter(|(own, other)| standing(&self.study, own) < standing(&self.study, other))
            .count()
    }
}
