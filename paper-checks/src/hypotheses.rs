//! What a claim assumes of a method's parameters and of the case.

use std::ops::RangeInclusive;

use padmm_core::{Problem, Value};

use crate::case::Instance;

type Condition = Box<dyn Fn(&Problem, &dyn Fn(&str) -> f64) -> bool + Sync>;

#[derive(Default)]
pub(crate) struct Hypotheses {
    pub(crate) fixed: Vec<(String, Value)>,
    pub(crate) ranges: Vec<(String, RangeInclusive<f64>)>,
    pub(crate) conditions: Vec<Condition>,
}

impl Hypotheses {
    /// The parameters for one case.
    pub(crate) fn values<'a>(&'a self, instance: &Instance) -> Vec<(&'a str, Value)> {
        let draw = |((name, range), share): (&'a (String, RangeInclusive<f64>), f64)| {
            let (low, high) = (*range.start(), *range.end());
            let value =
                if low > 0.0 { low * (high / low).powf(share) } else { low + (high - low) * share };
            (name.as_str(), Value::Number(value.max(low).min(high)))
        };
        let fixed = self.fixed.iter().map(|(name, value)| (name.as_str(), value.clone()));
        self.ranges.iter().zip(instance.shares()).map(draw).chain(fixed).collect()
    }
}
