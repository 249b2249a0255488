//! Targets that are classes.

use padmm_core::Placement;

use super::DataOptions;
use super::labels::{pooled, sort_levels};
use crate::error::{Fault, counted, listed, quoted};
use crate::text::spelling;
use crate::wording::{setting, with_placeholder};

/// The classes that are remembered, to name them in messages.
const REMEMBERED: usize = 13;

/// A row's target as it is written.
#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Number(f64),
    Word(&'a str),
}

#[derive(Default)]
pub(super) struct Classes {
    /// Until the end, a word stands among the targets as its place here.
    words: Vec<String>,
    has_numbers: bool,
    /// Some of the classes that are not the positive one.
    others: Vec<String>,
}

impl Classes {
    /// The error speaks of the target's cell.
    pub(super) fn encode(
        &mut self,
        target: Target<'_>,
        options: &DataOptions,
    ) -> Result<f64, String> {
        if let Some(positive) = &options.positive {
            return Ok(self.against_the_rest(target, positive.trim()));
        }
        match (target, &self.words[..]) {
            (Target::Number(number), []) => {
                self.has_numbers = true;
                Ok(number)
            }
            (Target::Number(_), [word, ..]) => {
                Err(format!("is a number, but an earlier row has {}", quoted(word)))
            }
            (Target::Word(word), _) if self.has_numbers => {
                Err(format!("is {}, not a number", quoted(word)))
            }
            (Target::Word(word), known) => {
                match (known.iter().position(|known| known == word), known) {
                    (Some(place), _) => Ok(place as f64),
                    (None, [first, second]) => Err(format!(
                        "is {}, a third class after {} and {}; set one against the rest with {}, \
                     or choose another column with {}",
                        quoted(word),
                        quoted(first),
                        quoted(second),
                        with_placeholder("positive", "CLASS"),
                        setting("target")
                    )),
                    (None, _) => {
                        self.words.push(word.into());
                        Ok(self.words.len() as f64 - 1.0)
                    }
                }
            }
        }
    }

    fn against_the_rest(&mut self, target: Target<'_>, positive: &str) -> f64 {
        let truth = ["false", "true"].iter().position(|word| positive.eq_ignore_ascii_case(word));
        let number = positive.parse().ok().or(truth.map(|truth| truth as f64));
        let other = match target {
            Target::Number(target) if number == Some(target) => return 1.0,
            Target::Word(word) if spelling(word) == spelling(positive) => return 1.0,
            _ if self.others.len() == REMEMBERED => return -1.0,
            Target::Number(target) => target.to_string(),
            Target::Word(word) => word.into(),
        };
        if !self.others.contains(&other) {
            self.others.push(other);
        }
        -1.0
    }

    /// The targets, with words in their alphabetical order.
    pub(super) fn sortable(&self, targets: &[f64]) -> Vec<f64> {
        let rank = |&target: &f64| match self.words.get(target as usize) {
            Some(own) => self.words.iter().filter(|word| *word < own).count() as f64,
            None => target,
        };
        targets.iter().map(rank).collect()
    }

    /// Turns targets into −1 and +1 where they are words, or where the options ask for classes.
    /// Those past `own_rows` are a test file's.
    pub(super) fn settle(
        &self,
        targets: &mut [f64],
        own_rows: usize,
        options: &DataOptions,
        placement: &Placement,
        notes: &mut Vec<String>,
    ) -> Result<(), Fault> {
        if let Some(positive) = &options.positive {
            let count = placement
                .total(targets[..own_rows].iter().filter(|&&target| target > 0.0).count() as f64);
            let mut others = pooled(placement, self.others.clone());
            sort_levels(&mut others);
            let (positive, others) = (quoted(positive), listed(others));
            if count == 0.0 {
                return Err(Fault::whole(format!(
                    "no row is of the class {positive}; there are {others}"
                )));
            }
            notes.push(format!(
                "class {positive} counts as +1, in {}, and all others as -1",
                counted(count as usize, "row")
            ));
            return Ok(());
        }
        let words = &self.words;
        if placement.largest(words.len() as f64) == 0.0 && !options.classify {
            return Ok(());
        }
        let name = |target: f64| match words.is_empty() {
            true => (target + 0.0).to_string(),
            false => words[target as usize].clone(),
        };
        let mut distinct: Vec<f64> = Vec::new();
        for &target in &*targets {
            if distinct.len() < REMEMBERED && !distinct.contains(&target) {
                distinct.push(target);
            }
        }
        let mut classes = pooled(placement, distinct.iter().map(|&target| name(target)).collect());
        sort_levels(&mut classes);
        let [negative, positive] = &classes[..] else {
            if classes.iter().all(|class| class == "1" || class == "-1") {
                return Ok(());
            }
            let wanted = match options.classify {
                true => "this loss needs two classes",
                false => "the target must be numbers or two classes",
            };
            let holds =
                if options.test.is_some() { "it and the test file hold" } else { "it holds" };
            return Err(Fault::whole(format!(
                "{wanted}, but {holds} {}; set one against the rest with {}, \
                 or choose another column with {}",
                listed(classes),
                with_placeholder("positive", "CLASS"),
                setting("target")
            )));
        };
        if negative != "-1" || positive != "1" {
            notes.push(format!(
                "class {} counts as -1, and {} as +1",
                quoted(negative),
                quoted(positive)
            ));
        }
        let negative = distinct.into_iter().find(|&target| name(target) == *negative);
        for target in targets {
            *target = if Some(*target) == negative { -1.0 } else { 1.0 };
        }
        Ok(())
    }
}
