//! The files that a run may write.

use padmm_core::Partition;
use padmm_formats::wording::{setting, with_placeholder};

use super::description::SolveDescription;
use crate::{DataDescription, Error, Output, Start};

/// Finds out now, not after the run, that an output cannot be written or would replace another
/// file of this run.
pub(super) fn check(description: &SolveDescription, keeps_trace: bool) -> Result<(), Error> {
    let SolveDescription { problem, run, job, outputs, .. } = description;
    if outputs.trace_every.is_some() && !keeps_trace {
        let [trace, plot] = ["trace", "plot"].map(|name| with_placeholder(name, "FILE"));
        return Err(Error::named("trace_every", format!("needs {trace} or {plot}")));
    }
    let rows = &problem.costs.rows;
    let is_folder = rows.data.as_ref().is_some_and(|data| data.is_dir());
    check_partition(rows, is_folder)?;
    let written = [&outputs.states, &outputs.trace, &outputs.plot, &job.checkpoint];
    if written.iter().all(|path| path.is_none()) {
        return Ok(());
    }
    let resolve = Output::resolve;
    let data = rows.data.as_deref().map(resolve);
    let mut taken = vec![resolve(&problem.graph.source)];
    taken.extend(problem.clone().files().map(|path| resolve(path)));
    // The last states may replace the first.
    if let Start::File(start) = &run.algorithm.start
        && outputs.states.as_deref().map(resolve) != Some(resolve(start))
    {
        taken.push(resolve(start));
    }
    // Only the checkpoint may replace the file that the run resumes from.
    let source = job.resumed()?.map(resolve);
    if source != job.checkpoint.as_deref().map(resolve) {
        taken.extend(source);
    }
    for path in written.into_iter().flatten() {
        Output::check(path)?;
        let resolved = resolve(path);
        let refuse = |cause: &str| Err(Error::Setting(format!("{} {cause}", path.display())));
        let is_device = path.exists() && !path.is_file();
        if !is_device && taken.contains(&resolved) {
            return refuse("is already an input or an output of this run; choose another name");
        }
        if is_folder && resolved.parent() == data.as_deref() {
            return refuse("is in the data's folder; write it elsewhere");
        }
        taken.push(resolved);
    }
    Ok(())
}

/// Rows that name their agents are not dealt.
fn check_partition(rows: &DataDescription, is_folder: bool) -> Result<(), Error> {
    if rows.partition == Partition::Contiguous {
        return Ok(());
    }
    let partition = setting("partition");
    if rows.reading.agent_column.is_some() {
        return Err(Error::named("agent_column", format!("cannot be used with {partition}")));
    }
    if is_folder {
        let cause =
            format!("in a folder the file names say whose rows they are; leave out {partition}");
        return Err(Error::Setting(cause));
    }
    Ok(())
}
