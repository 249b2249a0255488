//! Costs made of a loss on rows of data, regularizers and bounds.

mod conditioning;
mod constants;
mod hessian;
mod hessian_norm;
mod inexact;
mod l1_prox;
mod least_squares;
mod loss;
mod model;
mod newton;
mod oracles;
mod polishing;
mod preconditioner;
mod regularizer;
mod rows;
mod scaling;
mod smoothness;
mod structure;
mod subproblem;
mod system;
mod termination;
#[cfg(test)]
mod tests;
mod totals;
mod typical_curvature;
mod whiten;
mod whitened;

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::problem::{
    Family, Oracles, Parts, Preconditioner, Request, check_dimension, too_extreme,
};
use crate::{Dataset, Error, MatrixBuilder, Placement, Precondition, Problem, Switch};
use preconditioner::MeanHessian;
use termination::HessianTest;
use whitened::Whitenings;

pub use loss::{Loss, Objective};
pub use model::LinearModel;

impl Problem {
    /// A problem on data. `owners` names the agent of each row; an agent may own none.
    ///
    /// ```
    /// use padmm_core::{Dataset, Matrix, Objective, Problem, Topology};
    ///
    /// let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
    /// let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
    /// assert_eq!(problem.objective(&[2.0]), 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_data(
        graph: impl Into<Placement>,
        data: impl Into<Arc<Dataset>>,
        owners: &[u32],
        objective: Objective,
    ) -> Result<Self, Error> {
        let placement = graph.into();
        let data = data.into();
        check_dimension(&placement, data.features().columns())?;
        data.check_magnitudes(&placement)?;
        let model = LinearModel::new(&placement, data, owners, objective)?;
        Ok(Self::of_model(model))
    }

    fn of_model(model: LinearModel) -> Self {
        let model = Arc::new(model);
        Self::of(model.placement().clone(), Whitenings::shared(model.clone()), model)
    }

    /// The same problem on data, with a lower and an upper bound on each coordinate. Either may be
    /// infinite.
    ///
    /// ```
    /// use padmm_core::{Dataset, Matrix, Objective, Problem, Topology};
    ///
    /// let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, -3.0])?;
    /// let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
    /// assert!(problem.bounded(vec![0.0..=f64::INFINITY])?.is_constrained());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bounded(self, bounds: Vec<RangeInclusive<f64>>) -> Result<Self, Error> {
        let refusal = || Error::Mismatch("only a problem on data takes bounds".into());
        Ok(Self::of_model(self.model().ok_or_else(refusal)?.bounded(bounds)?))
    }

    /// The data, if the problem was built from any.
    pub fn model(&self) -> Option<&LinearModel> {
        self.built_from::<Whitenings>().map(|family| &*family.model)
    }

    /// On rank 0, a problem on data with every rank's rows, for a centralized solver.
    pub fn gathered(&self) -> Option<Result<Self, Error>> {
        let model = self.model()?;
        let cluster = self.placement().cluster()?;
        let mut packed = Vec::new();
        for (index, rows) in model.rows_by_agent().enumerate() {
            for r in rows.iter().map(|&r| r as usize) {
                let entries = model.data().features().row(r).entries();
                let owner = self.placement().agent(index) as f64;
                packed.extend([owner, model.data().targets()[r], entries.len() as f64]);
                packed.extend(entries.flat_map(|(j, a)| [j as f64, a]));
            }
        }
        let mut features = MatrixBuilder::default();
        let mut targets = Vec::new();
        let mut owners = Vec::new();
        for part in cluster.gather(&packed) {
            let mut rest = &part[..];
            while let [owner, target, count, tail @ ..] = rest {
                let (entries, tail) = tail.split_at(2 * *count as usize);
                features
                    .push_row(entries.chunks_exact(2).map(|entry| (entry[0] as usize, entry[1])));
                targets.push(*target);
                owners.push(*owner as u32);
                rest = tail;
            }
        }
        (cluster.rank() == 0).then(|| {
            let data = Dataset::new(features.finish(self.dimension()), targets)?;
            let problem =
                Self::from_data(self.placement().local(), data, &owners, model.objective())?;
            let bounds = model.bounds().to_vec();
            if bounds.is_empty() { Ok(problem) } else { problem.bounded(bounds) }
        })
    }
}

impl Family for Whitenings {
    fn start(self: Arc<Self>, request: Request<'_, '_>) -> Result<Parts, Error> {
        if request.precondition == Precondition::Full {
            structure::check_full_size(&self.model)?;
        }
        let structure = request.precondition.structure(|| self.structures().for_solving);
        let is_inexact = match request.inexact {
            Switch::Off => false,
            Switch::On => inexact::are_possible(&self.model, structure),
            Switch::Auto => inexact::pay(&self.model, structure),
        };
        let mut oracles: Arc<dyn Oracles> = self.model.clone();
        let mut test = HessianTest::new(self.clone());
        let mut preconditioner: Option<Box<dyn Preconditioner>> = None;
        if let Some(structure) = structure {
            let hessian;
            (hessian, oracles) = MeanHessian::start(&self, structure, is_inexact, request)
                .ok_or_else(too_extreme)?;
            test.working = Some(hessian.whitened.clone());
            preconditioner = Some(Box::new(hessian));
        }
        let working = test.working_model();
        let in_metric = || working.in_metric(oracles.metric().clone());
        let inexact = is_inexact.then(|| inexact::proxes(in_metric(), structure));
        let length = working.scaling().length();
        Ok(Parts { oracles, termination: Box::new(test), preconditioner, inexact, length })
    }

    fn typical_curvature(&self) -> f64 {
        typical_curvature::estimate(&self.model)
    }

    fn typical_length(&self) -> f64 {
        self.model.scaling().length()
    }
}
