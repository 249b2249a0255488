//! The costs of a problem: where its rows or its programs come from.

use std::path::PathBuf;

use clap::Args;
use clap::builder::BoolishValueParser;
use padmm_core::Partition;
use padmm_formats::wording::either;
use padmm_formats::{DataOptions, DecimalMark, Delimiter};
use serde::{Deserialize, Serialize};

use super::spelled::{self, words};
use super::{Description, Model};
use crate::Error;

const LARGEST_SIZE: u64 = 10_000_000;

words! {
    /// A data set that comes with padmm.
    Shipped, "dataset" {
        /// 442 patients, 10 features and the progress of the disease.
        Diabetes = "diabetes",
        /// 569 tumours, 30 features and two classes.
        BreastCancer = "breast-cancer",
    }
}

words! {
    /// A source of random rows, with standard normal features.
    Generator, "generator" {
        /// The targets are standard normal too, and unrelated.
        Gaussian = "gaussian",
        /// The targets are a hidden linear signal plus noise.
        Planted = "planted",
    }
}

/// The rows, and the model.
#[derive(Debug, Clone, PartialEq, Default, Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CostDescription {
    /// Where the rows come from.
    #[command(flatten)]
    #[serde(flatten)]
    pub rows: DataDescription,
    /// What is fitted to them.
    #[command(flatten)]
    #[serde(flatten)]
    pub model: Model,
}

/// Everything that decides the rows and their owners.
#[derive(Debug, Clone, PartialEq, Default, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Problem")]
#[serde(default)]
#[non_exhaustive]
pub struct DataDescription {
    /// A table (text, xlsx, ARFF, Parquet), a LIBSVM, NumPy or MATLAB file, or a folder with one file per agent
    #[arg(long, value_name = "FILE", required_unless_present_any = ["dataset", "generate", "problem"])]
    pub data: Option<PathBuf>,
    /// In place of a file: diabetes or breast-cancer
    #[arg(long, value_name = "NAME", conflicts_with = "data")]
    #[serde(with = "spelled::optional")]
    pub dataset: Option<Shipped>,
    /// In place of a file, random rows: gaussian or planted
    #[arg(long, value_name = "KIND", conflicts_with_all = ["data", "dataset"])]
    #[serde(with = "spelled::optional")]
    pub generate: Option<Generator>,
    /// In place of rows, each agent's linear or quadratic program as JSON or TOML, or a MATPOWER case
    #[arg(long, value_name = "FILE", conflicts_with_all = ["data", "dataset", "generate"])]
    pub problem: Option<PathBuf>,
    /// How rows are dealt to agents: contiguous, shuffled or by-label
    #[arg(long, default_value_t)]
    #[serde(with = "spelled")]
    pub partition: Partition,
    /// Rows to measure the fit on, in a file with the data's columns
    #[arg(long, value_name = "FILE")]
    pub test: Option<PathBuf>,
    /// In place of a file, keep this share of each agent's rows out of the fit, and measure it on them
    #[arg(long, value_name = "SHARE", default_value_t, conflicts_with = "test")]
    pub holdout: f64,
    /// How to generate them.
    #[command(flatten)]
    #[serde(flatten)]
    pub generation: Generation,
    /// How to read them.
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
}

/// The shape of generated data.
#[derive(Debug, Clone, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Generating data")]
#[serde(default)]
#[non_exhaustive]
pub struct Generation {
    /// Rows per agent
    #[arg(long, value_name = "N", default_value_t = Self::default().rows, value_parser = spelled::whole)]
    pub rows: u64,
    /// Features per row
    #[arg(long, value_name = "D", default_value_t = Self::default().dimension, value_parser = spelled::whole)]
    pub dimension: u64,
    /// The share of features that are not zero
    #[arg(long, value_name = "SHARE", default_value_t = Self::default().density)]
    pub density: f64,
    /// The condition number of the features' covariance
    #[arg(long, value_name = "KAPPA", default_value_t = Self::default().feature_condition)]
    pub feature_condition: f64,
    /// The deviation of the noise on planted targets
    #[arg(long, value_name = "SIGMA", default_value_t = Self::default().label_noise)]
    pub label_noise: f64,
    /// Each agent's L/μ for least squares, before --l2; it needs as many rows as features
    #[arg(long, value_name = "KAPPA")]
    pub condition: Option<f64>,
    /// The share of the planted signal's entries that are not zero
    #[arg(long, value_name = "SHARE", default_value_t = Self::default().signal_density)]
    pub signal_density: f64,
    /// How far each agent's own signal is from the planted one, relative to its size
    #[arg(long, value_name = "H", default_value_t = Self::default().heterogeneity)]
    pub heterogeneity: f64,
}

impl Default for Generation {
    fn default() -> Self {
        Self {
            rows: 1,
            dimension: 1,
            density: 1.0,
            feature_condition: 1.0,
            label_noise: 0.1,
            condition: None,
            signal_density: 1.0,
            heterogeneity: 0.0,
        }
    }
}

/// How to read a file. A column is given by its name, or by its number from 1.
#[derive(Debug, Clone, PartialEq, Default, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Reading data")]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// The column to predict, by name or by number from 1; by default the last
    #[arg(long, value_name = "COLUMN")]
    #[serde(with = "spelled::optional")]
    pub target: Option<String>,
    /// Leave these columns out; may be repeated
    #[arg(long, value_name = "COLUMN,…")]
    #[serde(deserialize_with = "spelled::list")]
    pub ignore: Vec<String>,
    /// The column that names each row's agent
    #[arg(long, value_name = "COLUMN", conflicts_with = "partition")]
    #[serde(with = "spelled::optional")]
    pub agent_column: Option<String>,
    /// Whether the table has a header, where that is unclear
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// The decimal mark, where that is unclear
    #[arg(long, value_name = "point|comma")]
    #[serde(with = "spelled::optional")]
    pub decimal: Option<DecimalMark>,
    /// tab, semicolon, comma, bar, space or the separator itself, where that is unclear
    #[arg(long, value_name = "NAME")]
    #[serde(with = "spelled::optional")]
    pub delimiter: Option<Delimiter>,
    /// Encode these columns as categories, whatever they hold; may be repeated
    #[arg(long, value_name = "COLUMN,…")]
    #[serde(deserialize_with = "spelled::list")]
    pub one_hot: Vec<String>,
    /// Leave out rows with an empty cell, NA, NaN or ?
    #[arg(long)]
    pub drop_incomplete: bool,
    /// Set this class of the target, as +1, against all others
    #[arg(long, value_name = "CLASS", allow_negative_numbers = true)]
    #[serde(with = "spelled::optional")]
    pub positive: Option<String>,
    /// The array of a NumPy or MATLAB file that holds the features; --target names the targets
    #[arg(long, value_name = "NAME")]
    #[serde(with = "spelled::optional")]
    pub matrix: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    #[serde(with = "spelled::optional")]
    pub sheet: Option<String>,
}

impl Reading {
    pub(crate) fn options(&self) -> DataOptions {
        // No `..` here, so that a new field cannot go unused.
        let Self {
            target,
            ignore,
            agent_column,
            header,
            decimal,
            delimiter,
            one_hot,
            drop_incomplete,
            positive,
            matrix,
            sheet,
        } = self.clone();
        let mut options = DataOptions::default();
        options.target = target;
        options.ignore = ignore;
        options.agent_column = agent_column;
        options.header = header;
        options.decimal = decimal;
        options.delimiter = delimiter;
        options.one_hot = one_hot;
        options.drop_incomplete = drop_incomplete;
        options.positive = positive;
        options.matrix = matrix;
        options.sheet = sheet;
        options
    }
}

impl CostDescription {
    /// Checks each value's range, and that the settings go together. It reads no file.
    pub fn check(&self) -> Result<(), Error> {
        self.model.objective()?;
        self.rows.generation.check()?;
        let rows = &self.rows;
        rows.check_test()?;
        if rows.problem.is_some() {
            let stray = self.changes().into_iter().find(|(key, _)| key != "problem");
            return stray.map_or(Ok(()), |(key, _)| {
                Err(Error::Setting(format!("`{key}` does not apply to a problem file")))
            });
        }
        let mut strays = Vec::new();
        let source = match (&rows.data, rows.dataset, rows.generate) {
            (Some(_), None, None) => either("a file", "your own data").to_owned(),
            (None, Some(name), None) => format!("the dataset {name}"),
            (None, None, Some(kind)) => format!("{kind} data"),
            _ => {
                let cause =
                    "a problem needs exactly one of `data`, `dataset`, `generate` and `problem`";
                return Err(Error::Setting(cause.into()));
            }
        };
        if rows.data.is_none() {
            strays.extend(rows.reading.changes());
        }
        if rows.generate.is_none() {
            strays.extend(rows.generation.changes());
        } else if rows.generate == Some(Generator::Gaussian) {
            let Generation { label_noise, signal_density, heterogeneity, .. } = rows.generation;
            let of_signal =
                Generation { label_noise, signal_density, heterogeneity, ..Generation::default() };
            strays.extend(of_signal.changes());
        }
        let is_made_by_agent =
            rows.generation.condition.is_some() || rows.generation.heterogeneity > 0.0;
        if strays.is_empty() && is_made_by_agent && rows.partition != Partition::Contiguous {
            let cause = "`condition` and `heterogeneity` shape each agent's own rows, so leave out `partition`";
            return Err(Error::Setting(cause.into()));
        }
        match strays.first() {
            Some((key, _)) => Err(Error::Setting(format!("`{key}` does not apply to {source}"))),
            None => Ok(()),
        }
    }
}

fn require(holds: bool, key: &str, what: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Setting(format!("`{key}` must be {what}"))) }
}

impl DataDescription {
    /// Whether there are rows to measure the fit on.
    pub fn has_test(&self) -> bool {
        self.test.is_some() || self.holdout > 0.0
    }

    fn check_test(&self) -> Result<(), Error> {
        require((0.0..1.0).contains(&self.holdout), "holdout", "at least 0 and below 1")?;
        let Some(test) = &self.test else { return Ok(()) };
        let is_share =
            test.to_str().and_then(|name| name.parse().ok()).is_some_and(|share: f64| share < 1.0);
        require(!is_share, "test", "a file; for a share of the rows use `holdout`")?;
        require(self.data.is_some(), "test", "read beside a `data` file; otherwise use `holdout`")?;
        require(self.holdout == 0.0, "holdout", "left out where there is a `test` file")
    }
}

impl Generation {
    fn check(&self) -> Result<(), Error> {
        let sizes = 1..=LARGEST_SIZE;
        let size = format!("a whole number from 1 to {LARGEST_SIZE}");
        require(sizes.contains(&self.rows), "rows", &size)?;
        require(sizes.contains(&self.dimension), "dimension", &size)?;
        require(self.density > 0.0 && self.density <= 1.0, "density", "above 0 and at most 1")?;
        require(
            (1.0..f64::INFINITY).contains(&self.feature_condition),
            "feature_condition",
            "a number ≥ 1",
        )?;
        require((0.0..f64::INFINITY).contains(&self.label_noise), "label_noise", "a number ≥ 0")?;
        require(
            (0.0..f64::INFINITY).contains(&self.heterogeneity),
            "heterogeneity",
            "a number ≥ 0",
        )?;
        let is_share = self.signal_density > 0.0 && self.signal_density <= 1.0;
        require(is_share, "signal_density", "above 0 and at most 1")?;
        let Some(condition) = self.condition else { return Ok(()) };
        require((1.0..=1e12).contains(&condition), "condition", "from 1 to 1e12")?;
        let is_plain = self.density == 1.0 && self.feature_condition == 1.0;
        require(is_plain, "condition", "used without `density` and `feature_condition`")
    }
}
