//! Files of constrained problems: programs as JSON or TOML, and MATPOWER cases.

mod case;
mod matlab;
mod programs;
mod tree;

use std::path::Path;

use padmm_core::{Graph, Program, Relation};

use crate::error::Fault;
use crate::memory::shown;
use crate::{Error, read_text};

pub use case::{Bus, Case, Curve, Generator};
pub(crate) use matlab::is_case;

/// What a problem file holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ProblemFile {
    /// A program for each agent of the graph, and the relations of any coupled rows.
    Programs(Vec<Program>, Vec<Relation>),
    /// A power grid, with the agent of each of its buses.
    Case(Case, Vec<u32>),
}

/// Reads a problem for the agents of a graph. JSON may stand in the place of a file's name.
///
/// ```
/// use padmm_formats::{ProblemFile, read_problem};
///
/// let graph = padmm_core::Graph::from_edges(2, &[(0, 1)])?;
/// let text = r#"{"agents": {"1": {"q": [1, 2], "lb": 0}}}"#;
/// let ProblemFile::Programs(programs, _) = read_problem(text.as_ref(), &graph, &mut Vec::new())? else { panic!() };
/// assert_eq!(programs[1].linear, [1.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_problem(
    path: &Path,
    graph: &Graph,
    notes: &mut Vec<String>,
) -> Result<ProblemFile, Error> {
    let (text, name) = match path.to_str().filter(|name| name.starts_with('{') && !path.exists()) {
        Some(text) => (text.to_owned(), Path::new("the problem")),
        None => (read_text(path)?, path),
    };
    let mut remarks = Vec::new();
    let file = parse(&text, path, graph, &mut remarks);
    notes.extend(remarks.iter().map(|remark| format!("{}: {remark}", shown(name))));
    file.map_err(|fault| fault.within(name))
}

fn parse(
    text: &str,
    path: &Path,
    graph: &Graph,
    notes: &mut Vec<String>,
) -> Result<ProblemFile, Fault> {
    let has_extension =
        |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    if has_extension("m") || is_case(text) {
        let case = Case::parse(text, notes)?;
        let agents = case.agents_in(graph, notes)?;
        return Ok(ProblemFile::Case(case, agents));
    }
    let is_json = has_extension("json") || text.trim_start().starts_with('{');
    programs::of(if is_json { tree::of_json(text)? } else { tree::of_toml(text)? }, graph)
}
