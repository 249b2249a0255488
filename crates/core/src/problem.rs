//! A graph and a cost for each of its agents.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use crate::cost::{Costs, CustomCosts, Extent, Frame, Units};
use crate::error::within_limit;
use crate::program::ProgramCosts;
use crate::{
    Cost, Dataset, Error, Graph, LinearModel, MatrixBuilder, Objective, Placement, Program,
    Programs, Relation, limits,
};

/// Minimise `F(x) = Σ f_i(x)`, where agent `i` of a graph knows only `f_i`.
///
/// On a cluster, every rank must make the same calls in the same order.
pub struct Problem {
    placement: Placement,
    costs: Arc<dyn Costs>,
    units: OnceLock<Units>,
    curvature_bounds: OnceLock<(f64, f64)>,
    typical_curvature: OnceLock<Option<f64>>,
    typical_length: OnceLock<f64>,
    /// By [`Extent`].
    frames: [OnceLock<Arc<Frame>>; 2],
    preconditioned: [OnceLock<Box<Self>>; 2],
    test_extent: OnceLock<Extent>,
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Problem({:?}, dimension {})", self.placement, self.dimension())
    }
}

impl Problem {
    /// A problem with costs of your own: one for each agent that this process holds.
    pub fn new<C: Cost>(
        graph: impl Into<Placement>,
        dimension: usize,
        costs: Vec<C>,
    ) -> Result<Self, Error> {
        let placement = graph.into();
        check_dimension(&placement, dimension)?;
        let (given, held) = (costs.len(), placement.held());
        if placement.largest(f64::from(given != held)) > 0.0 {
            return Err(Error::Mismatch(format!("{given} costs for {held} agents; give one each")));
        }
        let costs = CustomCosts::new(costs, dimension, &placement)?;
        Ok(Self::assemble(placement, Arc::new(costs)))
    }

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
        let (placement, data) = (graph.into(), data.into());
        check_dimension(&placement, data.features().columns())?;
        data.check_magnitudes(&placement)?;
        let model = LinearModel::new(&placement, data, owners, objective)?;
        Ok(Self::assemble(placement, Arc::new(model)))
    }

    /// A linear or quadratic program for every agent of the graph, on every rank.
    ///
    /// Without `coupling` they share one `x`. With it each has variables of its own, and the states
    /// that they agree on are the multipliers of the coupled rows.
    ///
    /// ```
    /// use padmm_core::{Constraint, Problem, Program, Relation, Topology};
    ///
    /// // Each of two plants makes up to 3 units at its own price, and each town needs 2.
    /// let plant = |price: f64| {
    ///     let mut program = Program::default();
    ///     program.linear = vec![price];
    ///     program.lower = vec![0.0];
    ///     program.upper = vec![3.0];
    ///     program.coupled = vec![Constraint::new(vec![-1.0], -2.0)];
    ///     program
    /// };
    /// let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// let problem = Problem::from_programs(graph, vec![plant(5.0), plant(7.0)], vec![Relation::Equal])?;
    /// assert_eq!(problem.dimension(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_programs(
        graph: impl Into<Placement>,
        programs: Vec<Program>,
        coupling: Vec<Relation>,
    ) -> Result<Self, Error> {
        let placement = graph.into();
        let programs = Programs::new(placement.graph(), programs, coupling)?;
        check_dimension(&placement, programs.dimension())?;
        let costs = ProgramCosts::new(&placement, programs)?;
        Ok(Self::assemble(placement, Arc::new(costs)))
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
        let model = self
            .model()
            .ok_or_else(|| Error::Mismatch("only a problem on data takes bounds".into()))?;
        Ok(Self::assemble(self.placement.clone(), Arc::new(model.bounded(bounds)?)))
    }

    fn assemble(placement: Placement, costs: Arc<dyn Costs>) -> Self {
        Self {
            placement,
            costs,
            units: OnceLock::new(),
            curvature_bounds: OnceLock::new(),
            typical_curvature: OnceLock::new(),
            typical_length: OnceLock::new(),
            frames: Default::default(),
            preconditioned: Default::default(),
            test_extent: OnceLock::new(),
        }
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        self.placement.graph()
    }

    /// Where the agents are.
    #[inline]
    pub fn placement(&self) -> &Placement {
        &self.placement
    }

    /// The dimension of `x`.
    pub fn dimension(&self) -> usize {
        self.costs.dimension()
    }

    /// The data, if the problem was built from any.
    pub fn model(&self) -> Option<&LinearModel> {
        self.costs.as_linear()
    }

    /// The programs, if the problem was built from any.
    pub fn programs(&self) -> Option<&Programs> {
        self.costs.as_programs().map(ProgramCosts::programs)
    }

    /// Whether it has constraints or bounds, which only prox methods take.
    pub fn is_constrained(&self) -> bool {
        self.programs().is_some_and(Programs::are_constrained)
            || self.model().is_some_and(|model| !model.bounds().is_empty())
    }

    /// The rows of all agents. A cost of your own is one row.
    pub(crate) fn rows(&self) -> usize {
        self.model().map_or(self.graph().agents(), LinearModel::total_rows)
    }

    /// `F(x)`, at one point, whether or not it meets any constraints. It is NaN under coupling, where
    /// the cost is in the solver's [`standing`](crate::Solver::standing).
    ///
    /// # Panics
    /// If `x` is not of the problem's dimension.
    pub fn objective(&self, x: &[f64]) -> f64 {
        assert_eq!(x.len(), self.dimension(), "x must have the problem's dimension");
        self.placement.total(self.costs.value(x, 0))
    }

    /// `Σ f_i(x_i)`, with each agent at its own state.
    ///
    /// # Panics
    /// If there is not one state for each agent that this process holds.
    pub fn separate_objective(&self, states: &[f64]) -> f64 {
        assert_eq!(states.len(), self.placement.held() * self.dimension(), "one state per agent");
        self.placement.total(self.costs.value(states, self.dimension()))
    }

    /// `L`: the largest smoothness constant of any cost, L1 term apart. Infinite if there is none.
    pub fn smoothness(&self) -> f64 {
        self.curvature_bounds().1
    }

    /// `μ`: the smallest strong convexity constant of any cost.
    pub fn strong_convexity(&self) -> f64 {
        self.curvature_bounds().0
    }

    /// `h`: the curvature of an average cost, `√(μL)` of its Hessian or a stand-in for it.
    /// It is 1 where the costs give nothing to go by.
    pub fn typical_curvature(&self) -> f64 {
        let measured = self.typical_curvature.get_or_init(|| {
            let curvature = self.costs.typical_curvature(&self.placement);
            (curvature > 0.0 && curvature.is_finite()).then_some(curvature)
        });
        measured.unwrap_or(1.0)
    }

    /// A typical distance in `x`, judged from the costs at 0. It is 0 if all of them are least there.
    pub fn typical_length(&self) -> f64 {
        *self.typical_length.get_or_init(|| self.units().length)
    }

    /// Whether a rule has asked for `h`, and got 1 for want of better.
    pub(crate) fn has_assumed_curvature(&self) -> bool {
        self.typical_curvature.get() == Some(&None)
    }

    /// The problem in coordinates that suit its Hessian, if it is on data.
    pub(crate) fn frame(&self, extent: Extent) -> Option<&Arc<Frame>> {
        let model = self.model()?;
        let frame = &self.frames[extent as usize];
        Some(frame.get_or_init(|| Arc::new(Frame::new(model, &self.placement, extent))))
    }

    /// The frame in which the stopping test measures.
    pub(crate) fn test_frame(&self) -> Option<&Arc<Frame>> {
        let model = self.model()?;
        self.frame(*self.test_extent.get_or_init(|| Extent::for_testing(model, &self.placement)))
    }

    /// The problem as a method sees it under a matrix penalty: `L` and `μ` are those of `costs`,
    /// and `h` and the typical length are unchanged.
    pub(crate) fn preconditioned(&self, extent: Extent, costs: &Arc<dyn Costs>) -> &Self {
        self.preconditioned[extent as usize].get_or_init(|| {
            let mut seen = Self::assemble(self.placement.clone(), costs.clone());
            seen.typical_curvature = self.typical_curvature.clone();
            seen.typical_length = self.typical_length().into();
            Box::new(seen)
        })
    }

    /// On rank 0, a problem on data with every rank's rows, for a centralized solver.
    pub fn gathered(&self) -> Option<Result<Self, Error>> {
        let (model, cluster) = (self.model()?, self.placement.cluster()?);
        let mut packed = Vec::new();
        for (index, rows) in model.rows_by_agent().enumerate() {
            for r in rows.iter().map(|&r| r as usize) {
                let entries = model.data().features().row(r).entries();
                let owner = self.placement.agent(index) as f64;
                packed.extend([owner, model.data().targets()[r], entries.len() as f64]);
                packed.extend(entries.flat_map(|(j, a)| [j as f64, a]));
            }
        }
        let (mut features, mut targets, mut owners) = (MatrixBuilder::default(), vec![], vec![]);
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
                Self::from_data(self.placement.local(), data, &owners, model.objective())?;
            if self.is_constrained() {
                problem.bounded(model.bounds().to_vec())
            } else {
                Ok(problem)
            }
        })
    }

    #[inline]
    pub(crate) fn costs(&self) -> &Arc<dyn Costs> {
        &self.costs
    }

    pub(crate) fn units(&self) -> &Units {
        self.units.get_or_init(|| self.costs.units(&self.placement))
    }

    fn curvature_bounds(&self) -> (f64, f64) {
        *self.curvature_bounds.get_or_init(|| {
            let curvatures = self.costs.curvatures();
            let least = curvatures.iter().map(|own| own.least).fold(f64::INFINITY, f64::min);
            let greatest = curvatures.iter().map(|own| own.greatest).fold(0.0, f64::max);
            (-self.placement.largest(-least), self.placement.largest(greatest))
        })
    }
}

fn check_dimension(placement: &Placement, dimension: usize) -> Result<(), Error> {
    if !(1..=limits::DIMENSION).contains(&dimension) {
        return Err(Error::value(
            "the dimension",
            format!("from 1 to {}", limits::DIMENSION),
            dimension,
        ));
    }
    within_limit(
        "the agents' states",
        placement.largest(placement.held() as f64) as usize,
        dimension,
    )
}
