//! Costs made of a loss on rows of data, and regularizers.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faer::MatRef;

use super::affine::AffineMaps;
use super::rows::Rows;
use super::{
    Abilities, Costs, Loss, Objective, Proximal, Units, curvature, least_squares, newton, units,
};
use crate::kernels::{dot, vectorized};
use crate::lanczos::eigenvalues;
use crate::{Dataset, Error, Placement, limits};

/// The data behind a problem: rows, their owners and the objective.
pub struct LinearModel {
    data: Arc<Dataset>,
    objective: Objective,
    /// The rows grouped by agent, and where each group starts.
    order: Vec<u32>,
    starts: Vec<u32>,
    total_rows: usize,
    total_agents: usize,
    gradient_maps: OnceLock<Option<AffineMaps>>,
}

/// The weights in one agent's cost.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    pub(super) row: f64,
    pub(super) l1: f64,
    pub(super) l2: f64,
}

impl LinearModel {
    pub(crate) fn new(
        placement: &Placement,
        data: Arc<Dataset>,
        owners: &[u32],
        objective: Objective,
    ) -> Result<Self, Error> {
        let holders: Option<Vec<usize>> =
            owners.iter().map(|&i| placement.index_of(i as usize)).collect();
        let holders = holders.filter(|holders| holders.len() == data.targets().len());
        let unlabelled =
            objective.loss().classifies() && data.targets().iter().any(|y| y.abs() != 1.0);
        let mut counts = [holders.is_none(), unlabelled].map(f64::from).to_vec();
        counts.push(owners.len() as f64);
        placement.sum(&mut counts);
        let refuse = |cause: String| Err(Error::Mismatch(cause));
        let Some(holders) = holders.filter(|_| counts[0] == 0.0) else {
            return refuse("each row needs one owner among the agents of this process".into());
        };
        if counts[1] > 0.0 {
            return refuse(format!("the {} loss needs targets of -1 and +1", objective.loss()));
        }
        if counts[2] == 0.0 {
            return refuse("the data has no rows".into());
        }
        let mut order: Vec<u32> = (0..owners.len() as u32).collect();
        order.sort_by_key(|&row| holders[row as usize]);
        let mut starts = vec![0; placement.held() + 1];
        holders.iter().for_each(|&agent| starts[agent + 1] += 1);
        (0..placement.held()).for_each(|agent| starts[agent + 1] += starts[agent]);
        let (total_rows, total_agents) = (counts[2] as usize, placement.graph().agents());
        let gradient_maps = OnceLock::new();
        let model =
            Self { data, objective, order, starts, total_rows, total_agents, gradient_maps };
        let factors =
            (0..model.agents()).map(|i| model.rows(i).len().min(model.dimension()).pow(2));
        if placement.largest(factors.sum::<usize>() as f64) > limits::ARRAY as f64 {
            return Err(Error::TooLarge("the agents' factorizations (use more agents)".into()));
        }
        Ok(model)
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

    pub(super) fn agents(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn total_rows(&self) -> usize {
        self.total_rows
    }

    pub(super) fn total_agents(&self) -> usize {
        self.total_agents
    }

    #[inline(always)]
    pub(super) fn rows(&self, agent: usize) -> Rows<'_> {
        let span = self.starts[agent] as usize..self.starts[agent + 1] as usize;
        Rows { data: &self.data, indices: &self.order[span] }
    }

    pub(super) fn all_rows(&self) -> Rows<'_> {
        Rows { data: &self.data, indices: &self.order }
    }

    #[inline(always)]
    pub(super) fn shares(&self) -> Shares {
        let [l1, l2] =
            [self.objective.l1(), self.objective.l2()].map(|l| l / self.total_agents as f64);
        Shares { row: 1.0 / self.total_rows as f64, l1, l2 }
    }

    /// The gradient of the loss on `rows` plus that of `(l2/2)‖x‖²`.
    #[inline(always)]
    fn gradient(&self, rows: Rows<'_>, l2: f64, x: &[f64], out: &mut [f64]) {
        let (loss, share) = (self.objective.loss(), self.shares().row);
        out.iter_mut().zip(x).for_each(|(out, x)| *out = l2 * x);
        for r in 0..rows.len() {
            let row = rows.row(r);
            row.add_to(share * loss.derivatives(row.dot(x), rows.target(r)).0, out);
        }
    }

    /// The losses of `rows` plus the regularizers of `agents` agents.
    #[inline(always)]
    fn cost(&self, rows: Rows<'_>, agents: usize, x: &[f64]) -> f64 {
        let (loss, share) = (self.objective.loss(), self.shares());
        let mut losses = 0.0;
        for r in 0..rows.len() {
            losses += loss.value(rows.row(r).dot(x), rows.target(r));
        }
        let size: f64 = x.iter().map(|x| x.abs()).sum();
        share.row * losses + agents as f64 * (share.l1 * size + 0.5 * share.l2 * dot(x, x))
    }
}

impl Costs for LinearModel {
    #[inline]
    fn dimension(&self) -> usize {
        self.data.features().columns()
    }

    fn abilities(&self) -> Abilities {
        Abilities { prox: true, subgradient: true, smooth: self.objective.loss().is_smooth() }
    }

    fn value(&self, x: &[f64], stride: usize) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                if stride == 0 {
                    return self.cost(self.all_rows(), self.agents(), x);
                }
                let mut total = 0.0;
                for (agent, x) in x.chunks_exact(stride).enumerate() {
                    total += self.cost(self.rows(agent), 1, x);
                }
                total
            },
        )
    }

    fn gradients(&self, agents: Range<usize>, x: &[f64], out: &mut [f64]) {
        let maps = self.gradient_maps.get_or_init(|| {
            let quadratic = self.objective.loss() == Loss::LeastSquares;
            (quadratic && least_squares::suits_dense_maps(self))
                .then(|| least_squares::gradient_maps(self))
        });
        if let Some(maps) = maps {
            return maps.apply(agents, x, out);
        }
        let (d, l2) = (self.dimension(), self.shares().l2);
        vectorized(
            #[inline(always)]
            || {
                for (agent, (x, out)) in agents.zip(x.chunks_exact(d).zip(out.chunks_exact_mut(d)))
                {
                    self.gradient(self.rows(agent), l2, x, out);
                }
            },
        );
    }

    fn total_gradient(&self, x: &[f64]) -> Vec<f64> {
        let (l2, mut total) = (self.shares().l2 * self.agents() as f64, vec![0.0; x.len()]);
        vectorized(
            #[inline(always)]
            || self.gradient(self.all_rows(), l2, x, &mut total),
        );
        total
    }

    fn l1(&self) -> f64 {
        self.shares().l1
    }

    fn proximal(&self, weights: Vec<f64>) -> Box<dyn Proximal + '_> {
        if self.objective.loss() == Loss::LeastSquares && self.objective.l1() == 0.0 {
            return least_squares::proximal(self, weights);
        }
        Box::new(newton::Solvers::new(self, &weights))
    }

    fn curvature_bounds(&self) -> (f64, f64) {
        let (d, share, loss) = (self.dimension(), self.shares(), self.objective.loss());
        let Some(steepest) = loss.greatest_curvature() else { return (share.l2, f64::INFINITY) };
        let (mut least, mut greatest) = (f64::INFINITY, 0.0f64);
        let (mut gram, mut panel) = (Vec::new(), Vec::new());
        for rows in (0..self.agents()).map(|agent| self.rows(agent)) {
            let k = rows.len().min(d);
            gram.clear();
            gram.resize(k * k, 0.0);
            if k == d {
                rows.add_gram(|_| 1.0, &mut gram, &mut panel);
            } else {
                let all: Vec<_> = (0..k).map(|r| (r, 1.0)).collect();
                rows.add_kernel(&all, |_| 1.0, &mut gram, &mut panel);
            }
            let values = eigenvalues(MatRef::from_column_major_slice(&gram, k, k));
            let top = values.last().copied().unwrap_or(0.0);
            let bottom = values.first().filter(|&&v| k == d && v > 1e-13 * top);
            least = least.min(bottom.copied().unwrap_or(0.0));
            greatest = greatest.max(top);
        }
        let flattest = if loss == Loss::LeastSquares { 1.0 } else { 0.0 };
        (flattest * share.row * least + share.l2, steepest * share.row * greatest + share.l2)
    }

    fn work(&self, agent: usize) -> usize {
        let (rows, d) = (self.rows(agent), self.dimension());
        let closed_form = self.objective.loss() == Loss::LeastSquares && self.objective.l1() == 0.0;
        match closed_form {
            true if least_squares::suits_dense_maps(self) => d * d,
            true => 3 * rows.stored() + rows.len().min(d).pow(2) + 2 * d,
            false => 500 + 10 * (rows.stored() + d),
        }
    }

    fn units(&self, placement: &Placement) -> Units {
        units::units(self, placement)
    }

    fn typical_curvature(&self, placement: &Placement) -> f64 {
        curvature::typical(self, placement)
    }

    fn as_linear(&self) -> Option<&LinearModel> {
        Some(self)
    }
}
