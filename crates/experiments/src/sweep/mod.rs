//! Running a study.

mod build;
mod cache;
mod instance;
mod instance_data;
mod journal;
mod monitor;
mod run;
mod store;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;
use rayon::prelude::*;

use crate::Error;
use crate::results::Record;
use crate::shard::Shard;
use crate::study::{Metric, Study, distinct};
use cache::Lookup;
use instance::Instance;
use journal::Key;
use store::Store;

pub(crate) use instance::Sources;

/// What the runs of one study share.
pub(crate) struct Sweep<'a> {
    sources: Sources,
    store: Option<Store>,
    /// For each series, what identifies its method's code.
    builds: Vec<String>,
    progress: &'a ProgressBar,
}

/// Finished runs, in order.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) records: Vec<Record>,
    pub(crate) notes: Vec<String>,
    /// How many came from the store.
    pub(crate) reused: usize,
    /// How many were stored without something that is needed now, and what that is.
    repeated: usize,
    lacking: Vec<&'static str>,
}

impl Batch {
    /// A note if stored runs had to be repeated.
    pub(crate) fn repeats(&self) -> Option<String> {
        let Self { repeated, lacking, .. } = self;
        let lacking = lacking.join(", ");
        (*repeated > 0).then(|| {
            format!("{repeated} stored runs were run again, since they had not recorded: {lacking}")
        })
    }

    fn noting_refusals(mut self, problem: &str) -> Self {
        let refusals = distinct(self.records.iter().filter_map(|record| record.refusal.as_ref()));
        self.notes.extend(refusals.iter().map(|refusal| format!("problem `{problem}`: {refusal}")));
        self
    }
}

impl<'a> Sweep<'a> {
    /// A sweep that stores nothing.
    pub(crate) fn new(
        study: &Study,
        sources: Sources,
        progress: &'a ProgressBar,
    ) -> Result<Self, Error> {
        let builds = build::identities(study.series.iter().map(|series| &series.method))?;
        Ok(Self { sources, store: None, builds, progress })
    }

    /// Reuses and adds to the runs that a folder holds.
    pub(crate) fn storing_in(self, folder: &Path) -> Result<Self, Error> {
        Ok(Self { store: Some(Store::open(folder)?), ..self })
    }

    /// Runs whatever the store lacks, on the current thread pool.
    pub(crate) fn run(&self, study: &Study) -> Result<Batch, Error> {
        let whole = self.run_some(study, &Vec::from_iter(0..study.runs()))?;
        if whole.records.iter().all(|record| record.status.is_none()) {
            return Err(Error::at("nothing could be run", whole.notes.join("; ")));
        }
        Ok(whole)
    }

    /// Runs what a folder lacks of one shard's share, and stores it there.
    pub(crate) fn run_shard(
        mut self,
        study: &Study,
        shard: Shard,
        folder: &Path,
    ) -> Result<Batch, Error> {
        let runs = shard.runs(study.scenarios.len(), study.trials, study.runs_per_instance());
        let wanted = by_instance(study, &runs).flat_map(|runs| self.keys(study, runs)).collect();
        self.store = Some(Store::open_shard(folder, shard, &wanted)?);
        self.progress.set_length(runs.len() as u64);
        let batch = self.run_some(study, &runs)?;
        self.store.iter().try_for_each(Store::sync)?;
        Ok(batch)
    }

    /// The `runs` must be ascending.
    fn run_some(&self, study: &Study, runs: &[usize]) -> Result<Batch, Error> {
        let first_failure = AtomicUsize::new(usize::MAX);
        let run_instance = |(index, runs): (usize, &[usize])| {
            // Only later instances are given up, so the error reported is the same on any threads.
            if index > first_failure.load(Ordering::Relaxed) {
                return Ok(Batch::default());
            }
            let batch = self.run_instance(study, runs);
            if batch.is_err() {
                first_failure.fetch_min(index, Ordering::Relaxed);
            }
            batch
        };
        let instances = Vec::from_iter(by_instance(study, runs)).into_par_iter().with_max_len(1);
        let mut whole = Batch { notes: self.sources.notes.clone(), ..Batch::default() };
        for part in instances.enumerate().map(run_instance).collect::<Vec<_>>() {
            let part = part?;
            whole.records.extend(part.records);
            whole.notes.extend(part.notes);
            whole.reused += part.reused;
            whole.repeated += part.repeated;
            whole.lacking.extend(part.lacking);
        }
        whole.notes = distinct(whole.notes);
        whole.lacking = distinct(whole.lacking);
        Ok(whole)
    }

    /// The `runs` must be of one instance.
    fn keys(&self, study: &Study, runs: &[usize]) -> Vec<Key> {
        let slot = study.slot(runs[0]);
        let instance = self.sources.identity(study, slot.scenario, slot.trial);
        let key = |&run: &usize| {
            let build = &self.builds[study.contender_of(run).series];
            let description = self.sources.run_identity(study.run(study.slot(run)));
            cache::key(study, build, &instance, &description)
        };
        runs.iter().map(key).collect()
    }

    /// For each run, its record if it is stored, and its key if there is a store.
    fn look_up(
        &self,
        study: &Study,
        runs: &[usize],
        batch: &mut Batch,
    ) -> Vec<(Option<Record>, Option<Key>)> {
        let Some(store) = &self.store else { return vec![(None, None); runs.len()] };
        let mut found = Vec::new();
        for key in self.keys(study, runs) {
            let mut record = None;
            match cache::get(store, &key, study) {
                Lookup::Found(stored) => {
                    batch.reused += 1;
                    record = Some(stored);
                }
                Lookup::Lacking(lacking) => {
                    batch.repeated += 1;
                    batch.lacking = lacking;
                }
                Lookup::Absent => {}
            }
            found.push((record, Some(key)));
        }
        found
    }

    fn run_instance(&self, study: &Study, runs: &[usize]) -> Result<Batch, Error> {
        let slot = study.slot(runs[0]);
        let scenario = &study.scenarios[slot.scenario];
        let problem = &scenario.problem.name;
        let mut batch = Batch::default();
        let stored = self.look_up(study, runs, &mut batch);
        self.progress.inc(batch.reused as u64);
        // The first trial is always built, for what it has to say about the input files.
        if batch.reused == runs.len() && slot.trial > 0 {
            batch.records = stored.into_iter().filter_map(|(record, _)| record).collect();
            return Ok(batch.noting_refusals(problem));
        }
        let graph = &study.graphs[scenario.graph].name;
        let place = || format!("problem `{problem}` on graph `{graph}`, trial {}", slot.trial);
        let instance =
            match self.sources.instance(study, slot.scenario, slot.trial, &mut batch.notes) {
                Ok(instance) => instance,
                // One unlucky draw should not cost a study its other trials.
                Err(Error::Reference(error)) => {
                    self.progress.inc(runs.len() as u64);
                    batch.notes.push(format!(
                        "problem `{problem}` has instances that were not run: {error}"
                    ));
                    batch.records =
                        vec![Record::unsupported(study.metrics.len(), None); runs.len()];
                    return Ok(batch);
                }
                Err(error) => return Err(Error::at(place(), error)),
            };
        check_target(study, &instance).map_err(|cause| Error::at(place(), cause))?;

        let mut duals = Vec::new();
        if study.metrics.iter().any(|metric| metric.needs_duals()) {
            duals = instance.reference.duals(&instance.problem);
        }
        let finish = |(run, (stored, key)): (usize, (Option<Record>, Option<Key>))| {
            if let Some(record) = stored {
                return Ok(record);
            }
            let record = run::record(study, &instance, &duals, run)
                .map_err(|error| Error::at(place(), error))?;
            if let (Some(store), Some(key)) = (&self.store, key) {
                cache::put(store, &key, study, &record)?;
            }
            self.progress.inc(1);
            Ok(record)
        };
        let finished = runs.par_iter().copied().zip(stored).with_max_len(4).map(finish);
        batch.records = finished.collect::<Result<_, Error>>()?;
        Ok(batch.noting_refusals(problem))
    }
}

fn by_instance<'r>(
    study: &Study,
    runs: &'r [usize],
) -> impl Iterator<Item = &'r [usize]> + use<'r> {
    let size = study.runs_per_instance();
    runs.chunk_by(move |a, b| a / size == b / size)
}

fn check_target(study: &Study, instance: &Instance) -> Result<(), &'static str> {
    let is_distance = |metric| matches!(metric, Metric::Residual | Metric::ErgodicResidual);
    if study.target().iter().any(|&(metric, _)| is_distance(metric))
        && instance.reference.unique != Some(true)
    {
        return Err(
            "its minimiser is not known to be unique, so a residual means nothing; set the target on `relative_gap`",
        );
    }
    Ok(())
}
