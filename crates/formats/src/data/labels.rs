//! Labels in data: of agents, and of classes.

use std::cell::OnceCell;
use std::collections::HashMap;

use padmm_core::{Graph, Placement};

use crate::error::{Fault, quoted};
use crate::text::canonical;

/// Finds agents by label.
pub(super) struct Agents<'a> {
    graph: &'a Graph,
    by_label: OnceCell<HashMap<String, u32>>,
}

impl<'a> Agents<'a> {
    pub(super) fn of(graph: &'a Graph) -> Self {
        Self { graph, by_label: OnceCell::new() }
    }

    pub(super) fn find(&self, label: &str) -> Option<u32> {
        let all = || {
            (0..self.graph.agents())
                .map(|agent| (canonical(&self.graph.label(agent)).into_owned(), agent as u32))
                .collect()
        };
        self.by_label.get_or_init(all).get(&*canonical(label)).copied()
    }

    /// The error speaks of the cell that holds the label.
    pub(super) fn require(&self, label: &str) -> Result<u32, String> {
        self.find(label).ok_or_else(|| {
            format!("is {}, which names no agent; {}", quoted(label), self.describe())
        })
    }

    pub(super) fn describe(&self) -> String {
        let [first, last] =
            [0, self.graph.agents() - 1].map(|agent| quoted(&self.graph.label(agent)));
        format!("the graph's agents run from {first} to {last}")
    }
}

/// Every rank's items together, sorted and distinct.
pub(super) fn pooled(placement: &Placement, mut items: Vec<String>) -> Vec<String> {
    if let Some(cluster) = placement.cluster() {
        // Text never holds a NUL, so it can end each item.
        let shared =
            cluster.share(&items.iter().map(|item| format!("{item}\0")).collect::<String>());
        items =
            shared.iter().flat_map(|text| text.split_terminator('\0')).map(String::from).collect();
    }
    items.sort();
    items.dedup();
    items
}

/// Turns targets into −1 and +1 where they are words, or where `classify` asks for it.
/// A word stands in `targets` as its place in `words`.
pub(super) fn encode_classes(
    targets: &mut [f64],
    words: &[String],
    classify: bool,
    placement: &Placement,
    notes: &mut Vec<String>,
) -> Result<(), Fault> {
    let has_words = placement.largest(words.len() as f64) > 0.0;
    if !has_words && !classify {
        return Ok(());
    }
    let name = |target: f64| {
        if words.is_empty() { (target + 0.0).to_string() } else { words[target as usize].clone() }
    };
    let mut distinct: Vec<f64> = Vec::new();
    for &target in &*targets {
        if distinct.len() < 4 && !distinct.contains(&target) {
            distinct.push(target);
        }
    }
    let mut classes = pooled(placement, distinct.iter().map(|&target| name(target)).collect());
    classes.sort_by(|a, b| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) if !has_words => a.total_cmp(&b),
        _ => a.cmp(b),
    });
    let [negative, positive] = &classes[..] else {
        if classes.iter().all(|class| class == "1" || class == "-1") {
            return Ok(());
        }
        let shown: Vec<_> = classes.iter().take(3).map(|class| quoted(class)).collect();
        let (shown, rest) = (shown.join(", "), if classes.len() > 3 { ", …" } else { "" });
        let wanted = if classify {
            "this loss needs two classes"
        } else {
            "the target must be numbers or two classes"
        };
        return Err(Fault::whole(format!(
            "{wanted}, but it holds {shown}{rest}; choose the column with --target"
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
    targets
        .iter_mut()
        .for_each(|target| *target = if Some(*target) == negative { -1.0 } else { 1.0 });
    Ok(())
}
