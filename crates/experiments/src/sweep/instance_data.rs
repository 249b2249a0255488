//! Recording what figures need to know of single instances.

use padmm_core::{Next, Settings, Solver, Status, Stop};

use super::{Sweep, run};
use crate::Error;
use crate::results::{
    Automatic, InstanceData, MOST_DRAWN, Request, Sample, StatePaths, StoredGraph,
};
use crate::study::Study;

/// Trials over which the median of an `auto` value is taken.
const AUTO_TRIALS: usize = 25;
/// About this many moments of a run are kept, and more near its start.
const MOMENTS: u64 = 300;

impl Sweep<'_> {
    /// The data, and how many runs had to be repeated for it. That of an `earlier` sweep is kept
    /// for as long as its runs are the same.
    pub(crate) fn record_instances(
        &self,
        study: &Study,
        requests: &[Request],
        earlier: InstanceData,
    ) -> Result<(InstanceData, usize), Error> {
        let mut instance_data = InstanceData::default();
        for (index, fixed) in self.sources.graphs.iter().enumerate() {
            if let Some((graph, _)) =
                fixed.as_ref().filter(|(graph, _)| graph.agents() <= MOST_DRAWN)
            {
                instance_data.graphs.insert(index, StoredGraph::of(graph));
            }
        }
        let mut repeated = 0;
        for request in requests {
            match *request {
                Request::States { run, iterations } => {
                    let key = self.keys(study, &[run])[0];
                    let key = format!("{:032x}", u128::from_le_bytes(key));
                    let mut known = instance_data.states.values().chain(earlier.states.values());
                    let paths =
                        match known.find(|paths| paths.key == key && paths.end >= iterations) {
                            Some(paths) => paths.clone(),
                            None => {
                                repeated += 1;
                                self.follow_states(study, run, iterations, key)?
                            }
                        };
                    instance_data.states.insert(run, paths);
                }
                Request::Automatic(ref automatic) => {
                    let median = self.median_choice(study, automatic);
                    if median.is_finite() {
                        instance_data.automatic.push((automatic.clone(), median));
                    }
                }
            }
        }
        Ok((instance_data, repeated))
    }

    fn follow_states(
        &self,
        study: &Study,
        run: usize,
        end: u64,
        key: String,
    ) -> Result<StatePaths, Error> {
        let slot = study.slot(run);
        let instance = self.sources.instance(study, slot.scenario, slot.trial, &mut Vec::new())?;
        let graph = instance.problem.graph();
        let mut moments = Vec::new();
        let status =
            run::solver(study, &instance, run)?.run_observed(Stop::new(end, 0.0), |solver| {
                let first = solver.states().iter().step_by(instance.problem.dimension());
                moments.push((
                    solver.iteration(),
                    first.map(|&x| x.is_finite().then_some(x)).collect(),
                ));
                Next::After((end / MOMENTS).min(solver.iteration() / 20))
            });
        Ok(StatePaths {
            key,
            end,
            has_diverged: status == Status::Diverged,
            optimum: instance.reference.x[0],
            labels: (0..graph.agents()).map(|agent| graph.label(agent).into()).collect(),
            moments,
        })
    }

    fn median_choice(&self, study: &Study, automatic: &Automatic) -> f64 {
        let contender = &study.contenders[automatic.contender];
        let method = &study.series[contender.series].method;
        let settings =
            Settings::default().precondition(contender.algorithm.precondition.unwrap_or_default());
        let choice = |trial| {
            let instance =
                self.sources.instance(study, automatic.scenario, trial, &mut Vec::new()).ok()?;
            let solver = Solver::new(&instance.problem, method, &settings).ok()?;
            let (_, value) =
                solver.parameters().iter().find(|(name, _)| *name == automatic.parameter)?;
            value.number()
        };
        (0..study.trials.min(AUTO_TRIALS)).filter_map(choice).collect::<Sample>().median()
    }
}
