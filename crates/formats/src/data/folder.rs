//! A folder with one file per agent.

use std::path::{Path, PathBuf};

use super::read_file;
use super::rows::Rows;
use crate::Error;
use crate::error::{Fault, counted, quoted};

/// Opens only the files of the agents that this process holds.
pub(super) fn read(
    folder: &Path,
    rows: &mut Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    let files = match_files(folder, rows, notes).map_err(|fault| fault.within(folder))?;
    for (agent, file) in files.iter().enumerate() {
        if rows.placement.holds(agent) {
            rows.file_owner = Some(agent as u32);
            read_file(file, rows, notes)?;
        }
    }
    Ok(())
}

/// Each agent's file: the one named by its label, with any extensions.
fn match_files(
    folder: &Path,
    rows: &Rows<'_>,
    notes: &mut Vec<String>,
) -> Result<Vec<PathBuf>, Fault> {
    if rows.options.agent_column.is_some() {
        return Err(Fault::whole(
            "in a folder the file names say whose rows they are; leave out --agent-column",
        ));
    }
    let graph = rows.placement.graph();
    let mut paths =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, Fault>>()?;
    paths.sort();
    let (mut files, mut unused) = (vec![None::<PathBuf>; graph.agents()], Vec::new());
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut stems =
            std::iter::successors(Some(&name[..]), |stem| Some(stem.rsplit_once('.')?.0));
        match stems.find_map(|stem| rows.agents.find(stem)) {
            Some(agent) => {
                if let Some(other) = files[agent as usize].replace(path) {
                    let label = quoted(&graph.label(agent as usize));
                    return Err(Fault::whole(format!(
                        "{} and {name} both belong to agent {label}",
                        other.display()
                    )));
                }
            }
            None if name.starts_with('.') => {}
            None => unused.push(name),
        }
    }
    if let Some(name) = unused.first() {
        let count = counted(unused.len(), "file");
        notes.push(format!(
            "{}: passed over {count} named after no agent, such as {}",
            folder.display(),
            quoted(name)
        ));
    }
    let missing = |agent| {
        let (label, range) = (quoted(&graph.label(agent)), rows.agents.describe());
        Fault::whole(format!(
            "no file is named after agent {label} ({range}); an agent with no rows needs an empty file"
        ))
    };
    files.into_iter().enumerate().map(|(agent, file)| file.ok_or_else(|| missing(agent))).collect()
}
