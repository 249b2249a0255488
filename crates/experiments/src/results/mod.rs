//! The runs of a study, grouped for comparison. Tables and figures are made from these alone.

mod instance_data;
mod ranking;
mod record;
mod statistics;
#[cfg(test)]
pub(crate) mod tests;

use padmm_core::{Graph, Status, Value};

use padmm_run::Weighting;

use crate::Error;
use crate::study::{Metric, Quantity, Series, Study, distinct, find};
use ranking::standing;

pub(crate) use instance_data::{
    Automatic, InstanceData, MOST_DRAWN, Request, StatePaths, StoredGraph,
};
pub(crate) use record::{Record, Row, Shape, Spent, parse_status, status_name};
pub(crate) use statistics::Sample;

pub(crate) struct Results {
    pub(crate) study: Study,
    /// In the order of [`Study::run_number`].
    pub(crate) records: Vec<Record>,
    pub(crate) groups: Vec<Group>,
    pub(crate) instance_data: InstanceData,
    pub(crate) notes: Vec<String>,
}

/// One series on one scenario and network, over the trials.
pub(crate) struct Group {
    pub(crate) scenario: usize,
    pub(crate) network: usize,
    pub(crate) series: usize,
    /// For each trial, the run that counts: the best over the tuned grid.
    pub(crate) runs: Vec<usize>,
}

impl Results {
    pub(crate) fn new(study: Study, records: Vec<Record>, mut notes: Vec<String>) -> Self {
        let groups = ranking::groups(&study, &records);
        notes.extend(ranking::edge_warnings(&study, &records, &groups));
        notes.extend(ranking::remarks(&study, &records, &groups));
        let mut results =
            Self { study, records, groups, instance_data: InstanceData::default(), notes };
        if let Some(column) = results.column(Metric::Residual) {
            let lacks = |record: &&Record| {
                record.status.is_some() && record.last().metrics[column].is_nan()
            };
            if let lacking @ 1.. = results.records.iter().filter(lacks).count() {
                results.notes.push(format!("{lacking} runs have no residual, since their minimiser is not known to be unique"));
            }
        }
        results
    }

    pub(crate) fn series(&self, group: &Group) -> &Series {
        &self.study.series[group.series]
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

    /// Whether its method could take the cost in any trial.
    pub(crate) fn has_run(&self, group: &Group) -> bool {
        self.records(group).any(|record| record.status.is_some())
    }

    /// A group's value on an axis. A parameter that is not set has its default.
    pub(crate) fn coordinate(&self, group: &Group, axis: &str) -> Option<Value> {
        let scenario = &self.study.scenarios[group.scenario];
        let graph = &self.study.graphs[scenario.graph];
        match axis {
            "agents" | "edges" => {
                let size = |shape: Shape| if axis == "agents" { shape.agents } else { shape.edges };
                let shapes = self.records(group).filter_map(|record| record.shape);
                let median = shapes.map(|shape| size(shape) as f64).collect::<Sample>().median();
                (!median.is_nan()).then_some(Value::Number(median))
            }
            "topology" if graph.generator.is_some() => {
                graph.name.split(':').next().map(|family| Value::Word(family.into()))
            }
            "topology" => Some(Value::Word(graph.name.clone())),
            _ => {
                let series = self.series(group);
                let network = &self.study.networks[group.network];
                let lists = [&scenario.coordinates, &network.coordinates, &series.coordinates];
                if let Some(value) = lists.into_iter().find_map(|list| find(list, axis)) {
                    return Some(value.clone());
                }
                let parameter =
                    series.method.parameters().iter().find(|parameter| parameter.name() == axis)?;
                Some(parameter.default())
            }
        }
    }

    /// The axes of problems, graphs and links that differ among these groups. One whose values
    /// follow from the `known` axes and those before it is left out.
    pub(crate) fn varying(&self, groups: &[&Group], known: &[&str]) -> Vec<&'static str> {
        let mut keys = vec![String::new(); groups.len()];
        let mut splits = |axis: &str| {
            let before = distinct(&keys).len();
            for (key, group) in keys.iter_mut().zip(groups) {
                *key += &format!("{:?}", self.coordinate(group, axis));
            }
            distinct(&keys).len() > before
        };
        for axis in known {
            splits(axis);
        }
        let mut axes = self.study.setting_axes();
        if known.contains(&"agents") || known.contains(&"edges") {
            axes.insert(0, "topology");
        }
        axes.retain(|axis| splits(axis));
        axes
    }

    /// The metrics that some run has a value for, or all of them if there are none such.
    pub(crate) fn measured(&self) -> Vec<Metric> {
        let has_values = |column: usize| {
            self.records.iter().any(|record| !record.last().metrics[column].is_nan())
        };
        let mut metrics = self.study.metrics.clone();
        metrics.retain(|&metric| self.column(metric).is_some_and(has_values));
        if metrics.is_empty() { self.study.metrics.clone() } else { metrics }
    }

    /// A metric's place in a [`Row`].
    pub(crate) fn column(&self, metric: Metric) -> Option<usize> {
        self.study.metrics.iter().position(|&known| known == metric)
    }

    /// A quantity at the end of each run. The cost of a goal that was not met is infinite.
    pub(crate) fn sample(&self, group: &Group, quantity: Quantity) -> Sample {
        let value = |record: &Record| match (record.status, quantity) {
            (None, _) => f64::NAN,
            (Some(status), Quantity::Converged) => f64::from(status == Status::Converged),
            (Some(Status::Diverged | Status::NumericalError), _) => f64::INFINITY,
            (Some(status), Quantity::Cost(_))
                if status != Status::Converged && self.study.has_goal() =>
            {
                f64::INFINITY
            }
            (_, Quantity::Cost(cost)) => record.last().spent.of(cost),
            (_, Quantity::Metric(metric)) => {
                self.column(metric).map_or(f64::NAN, |column| record.last().metrics[column])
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

    /// The graph of one trial, with its agents in the scenario's order.
    pub(crate) fn graph(&self, scenario: usize, trial: usize) -> Result<Graph, Error> {
        let mut problem = self.study.problem(scenario, trial);
        // No figure shows weights, and their file may be gone.
        problem.graph.weights = Weighting::default();
        let graph = match self.instance_data.graphs.get(&self.study.scenarios[scenario].graph) {
            Some(stored) => stored.graph()?,
            None => problem.graph.load(&self.study.base, problem.seeds.graph, &mut Vec::new())?,
        };
        match problem.graph.order.of(&graph, problem.seeds.order) {
            Some(order) => Ok(graph.reordered(&order)?),
            None => Ok(graph),
        }
    }
}
