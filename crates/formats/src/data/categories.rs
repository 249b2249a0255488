//! Columns of text, and their one-hot encoding.
//!
//! While files are read, a word stands in its column as a code. The levels are settled at the end,
//! over all files and ranks, so that every agent gets the same features.

use std::collections::{HashMap, HashSet};

use padmm_core::{Matrix, MatrixBuilder, Placement, limits};

use super::columns::Columns;
use super::labels::{pooled, sort_levels};
use crate::error::{Fault, counted, listed, quoted};
use crate::wording::{assignment, setting};

/// A column is encoded unasked up to this many levels, and when asked up to the next.
const FEW_LEVELS: usize = 50;
const MOST_LEVELS: usize = 100_000;

/// Where a row is in its file.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Line(usize),
    Row(usize),
}

impl Place {
    pub(super) fn refuse(self, cause: String) -> Fault {
        match self {
            Self::Line(line) => Fault::at(line, cause),
            Self::Row(row) => Fault::whole(format!("row {row}, {cause}")),
        }
    }
}

#[derive(Default)]
struct Feature {
    /// Its column, as messages name it and as options do.
    described: String,
    option: String,
    is_forced: bool,
    numbers: usize,
    words: usize,
    codes: HashMap<String, usize>,
    /// Once a test file is read, how many of the codes are the data's. Only those are levels.
    closed_at: Option<usize>,
    /// In the file that is being read.
    first_word: Option<(Place, String)>,
}

#[derive(Default)]
pub(super) struct Categories {
    features: Vec<Feature>,
    are_closed: bool,
    /// Rows that count among the `numbers` of every feature.
    rows_of_numbers: usize,
}

/// The levels of each feature, which are none for one of numbers.
pub(super) struct Encoding {
    levels: Vec<Vec<String>>,
    /// How many levels of each category get no column.
    skipped: usize,
}

impl Categories {
    pub(super) fn begin(&mut self, columns: &Columns) {
        self.features.resize_with(columns.features.len(), Feature::default);
        for (feature, &column) in self.features.iter_mut().zip(&columns.features) {
            feature.is_forced = columns.one_hot.contains(&column);
            feature.first_word = None;
            feature.closed_at = self.are_closed.then_some(feature.codes.len());
        }
    }

    pub(super) fn close_levels(&mut self) {
        self.are_closed = true;
    }

    pub(super) fn is_forced(&self, feature: usize) -> bool {
        self.features[feature].is_forced
    }

    pub(super) fn number(&mut self, feature: usize, number: f64) -> f64 {
        self.features[feature].numbers += 1;
        number
    }

    pub(super) fn count_row_of_numbers(&mut self) {
        self.rows_of_numbers += 1;
    }

    pub(super) fn code(
        &mut self,
        feature: usize,
        word: &str,
        place: Place,
        columns: &Columns,
    ) -> f64 {
        let column = columns.features[feature];
        let feature = &mut self.features[feature];
        feature.words += 1;
        if feature.first_word.is_none() {
            feature.first_word = Some((place, word.into()));
            feature.described = columns.describe(column);
            feature.option = columns.as_option(column);
        }
        let known = feature.codes.len();
        let room =
            if feature.is_forced || feature.closed_at.is_some() { MOST_LEVELS } else { FEW_LEVELS };
        match feature.codes.get(word) {
            Some(&code) => code as f64,
            None => {
                // One level too many is enough to refuse the column.
                if known <= room {
                    feature.codes.insert(word.into(), known);
                }
                known as f64
            }
        }
    }

    /// Refuses a word among numbers, at the end of its file.
    pub(super) fn check_strays(&self) -> Result<(), Fault> {
        for Feature { described, option, numbers, words, first_word, .. } in &self.features {
            let numbers = numbers + self.rows_of_numbers;
            if let Some((place, word)) = first_word.as_ref().filter(|_| numbers >= *words) {
                return Err(place.refuse(format!(
                    "{described} is {}, among numbers; correct it, or pass {} if \
                     these are categories, or {}",
                    quoted(word),
                    assignment("one_hot", option),
                    assignment("ignore", option)
                )));
            }
        }
        Ok(())
    }

    /// Agrees on the levels, or refuses together all columns that are not plainly categories.
    pub(super) fn settle(
        &self,
        width: usize,
        rows: usize,
        has_intercept: bool,
        placement: &Placement,
        notes: &mut Vec<String>,
    ) -> Result<Encoding, Fault> {
        let wordy = self.features.iter().enumerate().filter(|(_, feature)| feature.words > 0);
        let wordy = pooled(placement, wordy.map(|(index, _)| format!("{index:010}")).collect());
        let mut encoding =
            Encoding { levels: vec![Vec::new(); width], skipped: usize::from(has_intercept) };
        let mut refused = Vec::new();
        let unseen = Feature::default();
        for index in wordy.iter().filter_map(|index| index.parse::<usize>().ok()) {
            let feature = self.features.get(index).unwrap_or(&unseen);
            let agreed =
                |text: &String| pooled(placement, vec![text.clone()]).pop().unwrap_or_default();
            let (described, option) = (agreed(&feature.described), agreed(&feature.option));
            let is_forced = placement.largest(f64::from(feature.is_forced)) > 0.0;
            let numbers = feature.numbers + self.rows_of_numbers;
            let has_numbers = placement.largest(numbers as f64) > 0.0;
            let is_level =
                |(_, code): &(&String, &usize)| feature.closed_at.is_none_or(|end| **code < end);
            let own_levels = feature.codes.iter().filter(is_level).map(|(word, _)| word.clone());
            let mut levels = pooled(placement, own_levels.collect());
            sort_levels(&mut levels);
            if levels.len() > MOST_LEVELS {
                return Err(Fault::whole(format!(
                    "{described} is past the limit of {MOST_LEVELS} levels"
                )));
            }
            match objection(&levels, rows, has_numbers).filter(|_| !is_forced) {
                Some(objection) => refused.push((format!("{described} holds {objection}"), option)),
                None => notes.push(encoding.note(&described, &levels)),
            }
            let known: HashSet<&String> = levels.iter().collect();
            let mut unknown: Vec<&String> =
                feature.codes.keys().filter(|word| !known.contains(word)).collect();
            unknown.sort();
            if !unknown.is_empty() {
                let unknown = listed(unknown);
                notes.push(format!("{described} is {unknown} only in the test file, which sets none of its features"));
            }
            encoding.levels[index] = levels;
        }
        if refused.is_empty() {
            return Ok(encoding);
        }
        let (objections, options): (Vec<String>, Vec<String>) = refused.into_iter().unzip();
        Err(Fault::whole(format!(
            "{}; leave such text out with {}, or name those that are categories with {}",
            objections.join(", "),
            assignment("ignore", options.join(",")),
            setting("one_hot")
        )))
    }

    /// Replaces each column of codes by a column for each level.
    pub(super) fn expand(&self, encoding: &Encoding, matrix: Matrix) -> Result<Matrix, Fault> {
        if encoding.levels.iter().all(Vec::is_empty) {
            return Ok(matrix);
        }
        let mut width = 0;
        // For each feature, its first column and the column of each code.
        let mut plan: Vec<(usize, Vec<Option<usize>>)> = Vec::new();
        for (index, levels) in encoding.levels.iter().enumerate() {
            let codes = self.features.get(index).map_or(0, |feature| feature.codes.len());
            let mut by_code = vec![None; levels.len().max(codes)];
            for (column, level) in (width..).zip(levels.iter().skip(encoding.skipped)) {
                if let Some(&code) =
                    self.features.get(index).and_then(|feature| feature.codes.get(level))
                {
                    by_code[code] = Some(column);
                }
            }
            plan.push((width, by_code));
            width += if levels.is_empty() { 1 } else { levels.len() - encoding.skipped };
        }
        if width > limits::DIMENSION {
            return Err(Fault::whole(format!(
                "its categories are past the limit of {} features",
                limits::DIMENSION
            )));
        }
        let mut expanded = MatrixBuilder::default();
        let mut row = vec![0.0; plan.len()];
        for r in 0..matrix.rows() {
            row.fill(0.0);
            matrix.row(r).add_to(1.0, &mut row);
            expanded.push_row(row.iter().zip(&plan).filter_map(|(&value, (first, by_code))| {
                if by_code.is_empty() {
                    Some((*first, value))
                } else {
                    Some(((*by_code.get(value as usize)?)?, 1.0))
                }
            }));
        }
        Ok(expanded.finish(width))
    }
}

impl Encoding {
    fn note(&self, described: &str, levels: &[String]) -> String {
        let count = counted(levels.len(), "level");
        let note = format!("{described} is one-hot encoded, with {count}: {}", listed(levels));
        match self.skipped {
            0 => note,
            _ => format!("{note}; the intercept stands for the first"),
        }
    }

    /// The features' names, from those of their columns.
    pub(super) fn names(&self, columns: Vec<String>) -> Vec<String> {
        let mut names = Vec::new();
        for (index, (column, levels)) in columns.into_iter().zip(&self.levels).enumerate() {
            let stem = if column.is_empty() { format!("x{}", index + 1) } else { column.clone() };
            names.extend(levels.iter().skip(self.skipped).map(|level| format!("{stem}={level}")));
            if levels.is_empty() {
                // Numbered by their place, unnamed features would shift with the levels before them.
                let is_shifted = self.levels.iter().any(|levels| !levels.is_empty());
                names.push(if is_shifted { stem } else { column });
            }
        }
        names
    }
}

/// Why these are not plainly the levels of a category.
fn objection(levels: &[String], rows: usize, has_numbers: bool) -> Option<String> {
    let mostly = |test: fn(&str) -> bool| {
        2 * levels.iter().filter(|level| test(level)).count() > levels.len()
    };
    let what = if has_numbers {
        "numbers and words"
    } else if mostly(is_date) {
        "dates or times"
    } else if mostly(is_amount) {
        "amounts with a unit"
    } else if levels.len() > FEW_LEVELS || 2 * levels.len() > rows {
        "text that seldom repeats"
    } else {
        return None;
    };
    Some(format!("{what} (such as {})", quoted(levels.first()?)))
}

fn is_date(text: &str) -> bool {
    let runs: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).collect();
    let has_year =
        runs.iter().any(|run| run.len() == 4 && (run.starts_with("19") || run.starts_with("20")));
    let is_day_first = runs.len() == 2 && text.matches(['-', '/']).count() == 2;
    runs.len() >= 3 || is_day_first || (runs.len() == 2 && (has_year || text.contains(':')))
}

fn is_amount(text: &str) -> bool {
    let bare = text.trim_matches(['$', '€', '£', '¥', '%', ' ']);
    let number = bare.split_once(' ').map_or(bare, |(number, _unit)| number);
    super::number::is_numeric(number)
}
