//! Running a study.

mod frame;
mod instance;
mod meter;
mod record;
mod results;
mod statistics;
mod store;
mod summary;
mod tables;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;
use padmm_core::{Faults, Registry};
use rayon::prelude::*;

use crate::study::{Goal, Metric, Study, describe, distinct};
use crate::{Error, figure};
use store::Store;

pub(crate) use instance::Instance;
pub(crate) use record::{Record, settings};
pub(crate) use results::{Group, Results};
pub(crate) use statistics::Sample;

/// What a sweep did.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finished {
    /// The summary, as a Markdown table.
    pub summary: String,
    /// The study's runs.
    pub runs: usize,
    /// Those of them that an earlier sweep had stored.
    pub reused: usize,
    /// Warnings, and what reading the inputs dropped.
    pub notes: Vec<String>,
}

/// Runs the study in a file on the current thread pool, and writes its tables and figures to `out`.
pub fn sweep(
    path: &Path,
    out: &Path,
    registry: &Registry,
    progress: &ProgressBar,
) -> Result<Finished, Error> {
    let text = padmm_formats::read_text(path)?;
    let study = Study::parse(
        &path.display().to_string(),
        &text,
        path.parent().unwrap_or(Path::new("")),
        registry,
    )?;
    progress.set_length(study.runs() as u64);
    let store = Store::open(out)?;
    let (mut results, reused) = execute(study, Some(&store), progress)?;
    let (figures, tables) =
        rayon::join(|| figure::write_all(&results, out, registry), || results.write_runs(out));
    let (mut output, notes) = figures?;
    output.join(tables?);
    results.notes.extend(notes);
    results.write_summary(out, &mut output)?;

    let manifest = serde_json::json!({ "format": 1, "padmm": env!("CARGO_PKG_VERSION"), "seed": results.study.seed, "study": text });
    output.add(&out.join("manifest.json"), format!("{manifest:#}\n"))?;
    output.commit()?;
    // An earlier study's traces would join to the wrong runs.
    for stale in ["traces.csv", "traces.parquet"]
        .map(|name| out.join(name))
        .iter()
        .filter(|path| !results.study.traces && path.is_file())
    {
        std::fs::remove_file(stale).map_err(|error| Error::write(stale, error))?;
    }
    Ok(Finished {
        summary: results.markdown_table(),
        runs: results.records.len(),
        reused,
        notes: results.notes,
    })
}

pub(crate) fn faults_of(study: &Study, link: usize, trial: usize) -> Faults {
    let mut faults = study.links[link].0;
    faults.seed = study.seed_for("links", trial);
    faults
}

/// Runs whatever the store lacks. Returns the results, and how many runs it did not lack.
pub(crate) fn execute(
    study: Study,
    store: Option<&Store>,
    progress: &ProgressBar,
) -> Result<(Results, usize), Error> {
    let (reused, first_failure) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let instances =
        (0..study.scenarios.len() * study.trials).into_par_iter().with_max_len(1).map(|index| {
            // Only later instances are given up, so the error reported is the same on any threads.
            let wanted = index < first_failure.load(Ordering::Relaxed);
            let outcome = wanted.then(|| run_instance(&study, index, store, &reused, progress));
            outcome
                .transpose()
                .inspect_err(|_| _ = first_failure.fetch_min(index, Ordering::Relaxed))
        });
    let (mut records, mut notes) = (Vec::with_capacity(study.runs()), study.notes.clone());
    for outcome in instances.collect::<Vec<_>>() {
        let (more, remarks) = outcome?.unwrap_or_default();
        records.extend(more);
        notes.extend(remarks);
    }
    let notes = distinct(notes);
    if records.iter().all(|record| record.status.is_none()) {
        return Err(Error::at("nothing could be run", notes.join("; ")));
    }
    let mut results = Results::new(study, records, notes);
    if let Some(column) = results.column(Metric::Residual) {
        let lacking = results
            .records
            .iter()
            .filter(|record| record.status.is_some() && record.last()[column].is_nan())
            .count();
        results.notes.extend((lacking > 0).then(|| {
            format!(
                "{lacking} runs have no residual, since their minimiser is not known to be unique"
            )
        }));
    }
    Ok((results, reused.into_inner()))
}

fn run_instance(
    study: &Study,
    index: usize,
    store: Option<&Store>,
    reused: &AtomicUsize,
    progress: &ProgressBar,
) -> Result<(Vec<Record>, Vec<String>), Error> {
    let (scenario, trial) = (&study.scenarios[index / study.trials], index % study.trials);
    let runs = index * study.runs_per_instance()..(index + 1) * study.runs_per_instance();
    let keys: Vec<_> =
        runs.clone().filter_map(|run| Some(store?.key(&identity(study, run)))).collect();
    let stored: Vec<Option<Record>> =
        (0..runs.len()).map(|place| store?.get(&keys[place])).collect();
    let found = stored.iter().flatten().count();
    reused.fetch_add(found, Ordering::Relaxed);
    progress.inc(found as u64);
    // The first trial is always built, for what it has to say about the input files.
    if found == runs.len() && trial > 0 {
        return Ok((stored.into_iter().flatten().collect(), Vec::new()));
    }
    let mut instance = match Instance::new(study, scenario, trial) {
        Ok(instance) => instance,
        // One unlucky draw should not cost a study its other trials.
        Err(Error::Reference(error)) => {
            progress.inc(runs.len() as u64);
            let note = format!(
                "problem `{}` has instances that were not run: {error}",
                scenario.word("problem")
            );
            return Ok((vec![Record::unsupported(study, [f64::NAN; 3]); runs.len()], vec![note]));
        }
        Err(error) => return Err(Error::at(scenario.place(trial), error)),
    };
    let refusals = study
        .series
        .iter()
        .filter_map(|series| series.method.check_problem(&instance.problem).err());
    instance.notes.extend(distinct(
        refusals.map(|refusal| format!("problem `{}`: {refusal}", scenario.word("problem"))),
    ));
    let distances = [Metric::Residual, Metric::ErgodicResidual];
    if matches!(&study.goal, Goal::Target(levels) if levels.iter().any(|level| distances.contains(&level.0)))
        && instance.reference.unique != Some(true)
    {
        let cause = "its minimiser is not known to be unique, so a residual means nothing; set the target on `relative_gap`";
        return Err(Error::at(scenario.place(trial), cause));
    }
    let needs_duals = study.metrics.iter().any(|metric| metric.needs_duals());
    let duals = if needs_duals { instance.reference.duals(&instance.problem) } else { Vec::new() };
    let records = stored.into_par_iter().enumerate().with_max_len(4).map(|(place, stored)| {
        stored.map_or_else(
            || {
                let [_, _, link, contender] = study.locate(runs.start + place);
                let record = record::run(
                    study,
                    &instance,
                    &duals,
                    &study.contenders[contender],
                    faults_of(study, link, trial),
                )?;
                store.map(|store| store.put(&keys[place], &record)).transpose()?;
                progress.inc(1);
                Ok(record)
            },
            Ok,
        )
    });
    Ok((records.collect::<Result<_, Error>>()?, instance.notes))
}

/// Everything but the build that a run's record depends on.
fn identity(study: &Study, run: usize) -> String {
    let [scenario, trial, link, contender] = study.locate(run);
    let (scenario, contender) =
        (study.scenarios[scenario].identity(), &study.contenders[contender]);
    let (method, values) =
        (study.series[contender.series].method.name(), describe(&contender.values));
    let Study { seed, iterations, goal, metrics, traces, .. } = study;
    format!(
        "{seed} {trial} {scenario} {:?} {method} {values} {iterations} {goal:?} {metrics:?} {traces}",
        study.links[link].0
    )
}
