//! Formats that are not read, and that could pass for edge lists. Each refusal has the way out.

use std::collections::HashSet;

use super::fields::{content, fields_of};
use crate::error::Fault;
use crate::wording::assignment;

/// The lines that are looked at.
const HEAD: usize = 1000;

pub(super) fn refuse(text: &str) -> Result<(), Fault> {
    let first = content(text)
        .map(|(_, line)| line.trim())
        .find(|line| !line.starts_with(['/', '*']) || is_pajek(line));
    let first = first.unwrap_or_default();
    let what = if is_pajek(first) {
        "Pajek; keep only the lines below *Edges or *Arcs"
    } else if is_dot(text, first) {
        "Graphviz's DOT; convert it with Graphviz's gv2gml"
    } else if first.starts_with('[') || first.starts_with("((") || first.starts_with("{(") {
        "a list as Python or JSON writes it; write one edge per line, without brackets"
    } else if is_multiline(text) {
        "networkx's multiline adjacency list; write the graph with write_adjlist or write_edgelist"
    } else if is_dimacs(text) {
        &format!(
            "DIMACS; keep only the lines that start with `e` or `a`, and pass {}",
            assignment("edge_columns", "2,3")
        )
    } else if is_trivial_graph_format(text) {
        &format!(
            "Trivial Graph Format; keep only the lines below `#`, and pass {}",
            assignment("edge_columns", "1,2")
        )
    } else {
        return Ok(());
    };
    Err(Fault::whole(format!("this is {what}")))
}

fn is_pajek(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or_default().to_lowercase();
    ["*vertices", "*network"].contains(&&word[..])
}

fn is_dot(text: &str, first: &str) -> bool {
    let word = first.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default().to_lowercase();
    ["graph", "digraph", "strict"].contains(&&word[..])
        && text.trim_end().ends_with('}')
        && !first.ends_with("{}")
}

/// A node and its degree, and then a line with attributes for each neighbour.
fn is_multiline(text: &str) -> bool {
    let mut rows = content(text).take(HEAD).map(|(_, line)| fields_of(line));
    rows.any(|row| row.len() == 2 && row[1].starts_with('{') && row[1].ends_with('}'))
}

fn is_dimacs(text: &str) -> bool {
    let is_count = |word: &&str| word.parse::<u64>().is_ok();
    let lines =
        content(text).take(HEAD).map(|(_, line)| line.split_whitespace().collect::<Vec<_>>());
    let lines: Vec<Vec<&str>> = lines.filter(|words| words.first() != Some(&"c")).collect();
    let is_problem = |words: &Vec<&str>| matches!(&words[..], ["p", _, counts @ ..] if counts.len() == 2 && counts.iter().all(is_count));
    let is_edge = |words: &Vec<&str>| matches!(&words[..], ["e" | "a", ends @ ..] if ends.len() >= 2 && ends.iter().all(is_count));
    lines.first().is_some_and(is_problem) || (lines.len() > 1 && lines.iter().all(is_edge))
}

/// Nodes with their captions, a lone `#`, and then edges between those nodes.
fn is_trivial_graph_format(text: &str) -> bool {
    let Some((above, below)) = text.split_once("\n#\n") else { return false };
    let mut nodes = HashSet::new();
    let mut captions = Vec::new();
    for (_, line) in content(above) {
        let (id, caption) =
            line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        captions.push(caption.trim());
        if !nodes.insert(id) {
            return false;
        }
    }
    let mut edges = content(below).map(|(_, line)| fields_of(line)).peekable();
    let are_captions = captions.iter().any(|caption| !nodes.contains(caption))
        || content(above)
            .all(|(_, line)| fields_of(line).windows(2).all(|pair| pair[0] == pair[1]));
    edges.peek().is_some()
        && are_captions
        && edges.all(|ends| ends.iter().take(2).all(|end| nodes.contains(end)))
}
