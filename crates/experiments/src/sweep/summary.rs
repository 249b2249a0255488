//! The summary: a row per series and setting, as CSV, Markdown and LaTeX.

use std::path::Path;

use padmm_core::Status;

use super::frame::{Cells, Frame};
use super::results::{Group, Results};
use super::tables::cells_of;
use crate::study::{Cost, Quantity, brief, distinct};
use crate::text::{count, figure, latex, markdown, markdown_table, rounded};
use crate::{Error, Output};

const OUTCOMES: [(&str, Option<Status>); 4] = [
    ("converged", Some(Status::Converged)),
    ("budget", Some(Status::Budget)),
    ("diverged", Some(Status::Diverged)),
    ("unsupported", None),
];

impl Results {
    pub(crate) fn write_summary(&self, folder: &Path, output: &mut Output) -> Result<(), Error> {
        output.join(self.summary_frame().write(&[folder.join("summary.csv")])?);
        let title = Some(&self.study.title)
            .filter(|title| !title.is_empty())
            .map(|title| format!("# {}\n\n", markdown(title)));
        output.add(
            &folder.join("summary.md"),
            title.unwrap_or_default() + &self.markdown_table() + &self.markdown_remarks(),
        )?;
        let (header, rows) = self.summary_cells(latex);
        let line = |cells: &Vec<String>| cells.join(" & ") + " \\\\\n";
        let (columns, body) = ("l".repeat(header.len()), rows.iter().map(line).collect::<String>());
        let table = format!(
            "\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{body}\\hline\n\\end{{tabular}}\n",
            line(&header)
        );
        output.add(&folder.join("summary.tex"), table)
    }

    pub(crate) fn markdown_table(&self) -> String {
        let (header, rows) = self.summary_cells(markdown);
        markdown_table(&header, &rows)
    }

    pub(crate) fn markdown_remarks(&self) -> String {
        self.notes.iter().map(|note| format!("\n- {}", markdown(note))).collect::<String>()
            + if self.notes.is_empty() { "" } else { "\n" }
    }

    /// What is summarised, the headline first: the cost of the goal, or else the error at the end.
    fn quantities(&self) -> Vec<Quantity> {
        let mut costs = vec![self.study.cost, Cost::Iterations, Cost::Rounds];
        costs.truncate(if self.study.has_goal() { 3 } else { 0 });
        let costs = distinct(costs.into_iter().map(|cost| Quantity::Cost(cost).name()))
            .into_iter()
            .filter_map(|name| name.parse().ok());
        costs.chain(self.measured().into_iter().map(Quantity::Metric)).collect()
    }

    fn axes(&self) -> Vec<&'static str> {
        self.varying(&self.groups.iter().collect::<Vec<_>>(), &[])
    }

    /// The share of trials in which the first series beats this one, unless this is the first.
    fn first_wins(&self, index: usize) -> f64 {
        let group = &self.groups[index];
        let share =
            self.wins(&self.groups[index - group.series], group) as f64 / self.study.trials as f64;
        if group.series == 0 || self.count(group, None) == group.runs.len() {
            f64::NAN
        } else {
            share
        }
    }

    fn summary_cells(&self, escape: fn(&str) -> String) -> (Vec<String>, Vec<Vec<String>>) {
        let (axes, mut quantities) = (self.axes(), self.quantities());
        quantities.truncate(3);
        let occurs = |status| self.groups.iter().any(|group| self.count(group, status) > 0);
        let outcomes: Vec<_> = OUTCOMES.into_iter().filter(|outcome| occurs(outcome.1)).collect();
        let (is_repeated, is_contest) = (self.study.trials > 1, self.study.series.len() > 1);
        let mut header: Vec<String> = axes
            .iter()
            .chain(&["method"])
            .chain(outcomes.iter().map(|outcome| &outcome.0))
            .map(|&name| name.into())
            .collect();
        for (index, quantity) in quantities.iter().enumerate() {
            header.push(format!("{}{}", if is_repeated { "median " } else { "" }, quantity.name()));
            header.extend(
                ["quartiles", "95% CI"]
                    .map(String::from)
                    .into_iter()
                    .filter(|_| index == 0 && is_repeated),
            );
        }
        header.extend(is_contest.then(|| "first method wins".into()));
        let row = |(index, group): (usize, &Group)| {
            let mut cells: Vec<String> = axes
                .iter()
                .map(|axis| {
                    self.coordinate(group, axis)
                        .map(|value| brief(&value).to_string())
                        .unwrap_or_default()
                })
                .collect();
            cells.push(self.study.series[group.series].label.clone());
            cells.extend(outcomes.iter().map(|outcome| self.count(group, outcome.1).to_string()));
            for (place, &quantity) in quantities.iter().enumerate() {
                let show = if matches!(quantity, Quantity::Cost(cost) if cost != Cost::Seconds) {
                    count
                } else {
                    figure
                };
                let sample = self.sample(group, quantity);
                cells.push(show(sample.median()));
                if place == 0 && is_repeated {
                    let range = |ends: [f64; 2]| {
                        if ends[0].is_nan() { String::new() } else { ends.map(show).join(" – ") }
                    };
                    cells.extend([sample.quartiles(), sample.confidence()].map(range));
                }
            }
            let share = self.first_wins(index);
            cells.extend(is_contest.then(|| {
                if share.is_nan() { String::new() } else { format!("{:.1}%", 100.0 * share) }
            }));
            cells.iter().map(|cell| escape(cell)).collect()
        };
        (
            header.iter().map(|cell| escape(cell)).collect(),
            self.groups.iter().enumerate().map(row).collect(),
        )
    }

    fn summary_frame(&self) -> Frame {
        let quantities = self.quantities();
        let rows: Vec<(usize, &Group, Quantity)> = self
            .groups
            .iter()
            .enumerate()
            .flat_map(|(index, group)| {
                quantities.iter().map(move |&quantity| (index, group, quantity))
            })
            .collect();
        let mut frame = Frame::default();
        for axis in self.axes() {
            frame.push(
                axis,
                cells_of(rows.iter().map(|row| self.coordinate(row.1, axis)).collect()),
            );
        }
        frame.push(
            "label",
            Cells::Text(
                rows.iter()
                    .map(|row| Some(self.study.series[row.1.series].label.clone()))
                    .collect(),
            ),
        );
        for (name, status) in OUTCOMES {
            frame.push(
                name,
                Cells::Counts(rows.iter().map(|row| self.count(row.1, status) as f64).collect()),
            );
        }
        frame.push(
            "first_wins",
            Cells::Numbers(rows.iter().map(|row| self.first_wins(row.0)).collect()),
        );
        frame.push(
            "quantity",
            Cells::Text(rows.iter().map(|row| Some(row.2.name().into())).collect()),
        );
        let statistics = |&(_, group, quantity): &(usize, &Group, Quantity)| {
            let sample = self.sample(group, quantity);
            let ([q1, q3], [low, high]) = (sample.quartiles(), sample.confidence());
            // Metrics keep the digits that every processor agrees on. `runs.csv` has them all.
            let steady = |value: f64| if value.abs() < 1e-12 { 0.0 } else { rounded(value, 3) };
            [sample.median(), q1, q3, low, high].map(|value| {
                if matches!(quantity, Quantity::Cost(_)) { value } else { steady(value) }
            })
        };
        let statistics: Vec<[f64; 5]> = rows.iter().map(statistics).collect();
        for (index, name) in ["median", "q1", "q3", "ci_low", "ci_high"].into_iter().enumerate() {
            frame.push(name, Cells::Numbers(statistics.iter().map(|row| row[index]).collect()));
        }
        frame
    }
}
