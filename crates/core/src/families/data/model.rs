//! The rows, who owns each, and the objective on them.

use std::ops::{Range, RangeInclusive};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use faer::Mat;

use super::constants::LARGE_DATA;
use super::loss::{Loss, Objective};
use super::regularizer::Regularizer;
use super::rows::Rows;
use super::scaling::{Scaling, target_spread};
use crate::linalg::{AffineMaps, Basis, Metric, vectorized};
use crate::{Dataset, Error, Placement};

/// The data behind a problem: rows, their owners and the objective.
pub struct LinearModel {
    data: Arc<Dataset>,
    objective: Objective,
    owners: Arc<Ownership>,
    pub(super) regularizer: Arc<Regularizer>,
    /// The norm of the prox's penalty. Gradients are taken in it too.
    pub(super) metric: Metric,
    scaling: Arc<OnceLock<Scaling>>,
    gram: Arc<OnceLock<Mat<f64>>>,
    pub(super) gradient_maps: OnceLock<Option<AffineMaps>>,
}

struct Ownership {
    /// The rows grouped by agent, and where each group starts.
    order: Vec<u32>,
    starts: Vec<u32>,
    total_rows: usize,
    /// The entries of all ranks that are not 0, in the user's coordinates.
    entries: usize,
    /// Nothing in it is changed, so a panic cannot leave it broken.
    placement: AssertUnwindSafe<Placement>,
}

impl LinearModel {
    pub(super) fn new(
        placement: &Placement,
        data: Arc<Dataset>,
        owners: &[u32],
        objective: Objective,
    ) -> Result<Self, Error> {
        let holders: Vec<usize> =
            owners.iter().filter_map(|&i| placement.index_of(i as usize)).collect();
        let total_rows = placement.total(owners.len() as f64) as usize;
        let loss = objective.loss();
        let refuse = |cause: String| Err(Error::Mismatch(cause));
        if placement.any(holders.len() != owners.len() || owners.len() != data.targets().len()) {
            return refuse("each row needs one owner among the agents of this process".into());
        }
        if placement.any(loss.classifies() && data.targets().iter().any(|y| y.abs() != 1.0)) {
            return refuse(format!("the {loss} loss needs targets of -1 and +1"));
        }
        if total_rows == 0 {
            return refuse("the data has no rows".into());
        }
        let mut order: Vec<u32> = (0..owners.len() as u32).collect();
        order.sort_by_key(|&row| holders[row as usize]);
        let mut starts = vec![0; placement.held() + 1];
        holders.iter().for_each(|&agent| starts[agent + 1] += 1);
        (0..placement.held()).for_each(|agent| starts[agent + 1] += starts[agent]);
        let entries = placement.total(data.features().nonzeros() as f64) as usize;
        let placement = AssertUnwindSafe(placement.clone());
        let agents = placement.graph().agents();
        Ok(Self {
            regularizer: Arc::new(Regularizer::share(objective, agents, data.features().columns())),
            data,
            objective,
            owners: Arc::new(Ownership { order, starts, total_rows, entries, placement }),
            metric: Metric::EUCLIDEAN,
            scaling: Arc::default(),
            gram: Arc::default(),
            gradient_maps: OnceLock::new(),
        })
    }

    /// The rows that this process holds.
    pub fn data(&self) -> &Dataset {
        &self.data
    }

    /// The objective.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The rows of each agent that this process holds, in the agents' order.
    pub fn rows_by_agent(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.agents()).map(|agent| self.rows(agent).indices)
    }

    /// The bounds on each coordinate, or none at all.
    pub fn bounds(&self) -> &[RangeInclusive<f64>] {
        &self.regularizer.nonsmooth.bounds
    }

    pub(super) fn bounded(&self, bounds: Vec<RangeInclusive<f64>>) -> Result<Self, Error> {
        let d = self.dimension();
        if bounds.len() != d {
            let given = bounds.len();
            return Err(Error::Mismatch(format!(
                "{given} bounds for {d} coordinates; give one each"
            )));
        }
        for (j, range) in bounds.iter().enumerate() {
            let (lower, upper) = range.clone().into_inner();
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                let name = self.data.name(j).map_or_else(|| format!("x{}", j + 1), String::from);
                return Err(Error::Mismatch(format!(
                    "`{name}` has no value between the bounds {lower} and {upper}"
                )));
            }
        }
        let mut regularizer = Regularizer::share(self.objective, self.total_agents(), d);
        if bounds.iter().any(|range| range.start().is_finite() || range.end().is_finite()) {
            regularizer.nonsmooth.weights.resize(d, 0.0);
            regularizer.nonsmooth.bounds = bounds;
        }
        Ok(Self { regularizer: Arc::new(regularizer), ..self.in_metric(Metric::EUCLIDEAN) })
    }

    /// The same costs, with another metric.
    pub(super) fn in_metric(&self, metric: Metric) -> Self {
        Self {
            data: self.data.clone(),
            objective: self.objective,
            owners: self.owners.clone(),
            regularizer: self.regularizer.clone(),
            metric,
            scaling: self.scaling.clone(),
            gram: self.gram.clone(),
            gradient_maps: OnceLock::new(),
        }
    }

    /// The same costs, as functions of `w` with `x = Bw`.
    pub(super) fn in_basis(&self, basis: &Basis) -> Self {
        let features = match basis {
            Basis::Diagonal(scales) => self.data.features().scaled(scales),
            Basis::Triangular(b) => self.data.features().times(b),
        };
        Self {
            data: Arc::new(self.data.with_features(features)),
            regularizer: Arc::new(self.regularizer.in_basis(basis)),
            scaling: Arc::default(),
            gram: Arc::default(),
            ..self.in_metric(Metric::EUCLIDEAN)
        }
    }

    pub(super) fn placement(&self) -> &Placement {
        &self.owners.placement
    }

    #[inline]
    pub(super) fn loss(&self) -> Loss {
        self.objective.loss()
    }

    #[inline]
    pub(super) fn dimension(&self) -> usize {
        self.data.features().columns()
    }

    pub(super) fn scaling(&self) -> &Scaling {
        self.scaling.get_or_init(|| {
            let squares = self.total_squares(|_| 1.0);
            Scaling::of(&squares, self.data.targets(), self.total_rows(), self.placement())
        })
    }

    pub(super) fn target_spread(&self) -> f64 {
        target_spread(self.data.targets(), self.total_rows(), self.placement())
    }

    /// `AᵀA/N`, over the rows of all ranks.
    pub(super) fn gram(&self) -> &Mat<f64> {
        self.gram.get_or_init(|| self.total_gram(|_| 1.0))
    }

    pub(super) fn agents(&self) -> usize {
        self.owners.starts.len() - 1
    }

    pub(super) fn total_rows(&self) -> usize {
        self.owners.total_rows
    }

    pub(super) fn total_agents(&self) -> usize {
        self.placement().graph().agents()
    }

    /// `1/N`.
    #[inline(always)]
    pub(super) fn row_weight(&self) -> f64 {
        1.0 / self.owners.total_rows as f64
    }

    #[inline(always)]
    pub(super) fn rows(&self, agent: usize) -> Rows<'_> {
        self.rows_of(agent..agent + 1)
    }

    #[inline(always)]
    pub(super) fn rows_of(&self, agents: Range<usize>) -> Rows<'_> {
        let Ownership { order, starts, .. } = &*self.owners;
        let indices = &order[starts[agents.start] as usize..starts[agents.end] as usize];
        Rows { data: &self.data, indices }
    }

    pub(super) fn all_rows(&self) -> Rows<'_> {
        self.rows_of(0..self.agents())
    }

    /// The prediction and the target of each of an agent's rows, at `states[agent · stride..]`.
    pub(super) fn predictions(
        &self,
        agent: usize,
        states: &[f64],
        stride: usize,
    ) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.rows(agent);
        let x = &states[agent * stride..][..self.dimension()];
        (0..rows.len()).map(move |r| (rows.row(r).dot(x), rows.target(r)))
    }

    pub(super) fn entries(&self) -> usize {
        self.owners.entries
    }

    /// Whether passes over the rows are what a run's time goes to.
    pub(super) fn is_large(&self) -> bool {
        self.entries() >= LARGE_DATA
    }

    /// The gradient of the losses of `rows`, each times `weight`, plus the ridge terms of `agents` agents.
    #[inline(always)]
    pub(super) fn gradient(
        &self,
        rows: Rows<'_>,
        weight: f64,
        agents: usize,
        x: &[f64],
        out: &mut [f64],
    ) {
        let loss = self.loss();
        out.fill(0.0);
        self.regularizer.ridge.add_product(agents as f64, x, out);
        rows.add_combination(|r, z| weight * loss.derivatives(z, rows.target(r)).0, x, out);
    }

    /// The sum of the losses of some rows.
    pub(super) fn losses(&self, rows: Rows<'_>, x: &[f64]) -> f64 {
        vectorized!(|| {
            let mut losses = 0.0;
            for r in 0..rows.len() {
                losses += self.loss().value(rows.row(r).dot(x), rows.target(r));
            }
            losses
        })
    }

    /// The cost of so many agents at one point, given their [losses](Self::losses).
    pub(super) fn with_regularizers(&self, losses: f64, agents: usize, x: &[f64]) -> f64 {
        let Regularizer { ridge, nonsmooth } = &*self.regularizer;
        let regularizers = nonsmooth.value(x) + 0.5 * ridge.square(x);
        self.row_weight() * losses + agents as f64 * regularizers
    }
}
