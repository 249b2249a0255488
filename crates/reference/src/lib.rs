//! Centralized solvers that give the optimum a decentralized method is measured against.
//!
//! They see all the data at once, and share no solver code, or even loss formulas, with the methods.

mod change_of_variables;
mod cholesky;
mod conditioning;
mod conjugate_gradients;
mod constrained;
mod coordinate_descent;
mod gram;
mod hessian;
mod newton_step;
mod piecewise_linear;
mod program;
mod root;
mod separation;
mod smooth;
mod task;
#[cfg(test)]
mod tests;
mod uniqueness;

use faer::ColRef;
use padmm_core::{Consensus, Dataset, Loss, Objective, Problem};

use change_of_variables::Centring;
use conditioning::Conditioning;
use hessian::Hessian;
use task::Task;

/// A solution with a larger [`residual`](Reference::residual) is not handed out.
const WORST_RESIDUAL: f64 = 1e-6;
/// Rows with a larger condition number are whitened, unless a regularizer or bound fixes the basis.
const ILL_CONDITIONED: f64 = 1e4;

/// Why there is no reference.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The infimum is not attained.
    #[error(
        "the problem has no minimiser: a hyperplane separates the classes, or some of their rows, \
         so the logistic loss falls for ever; set l2 or l1 above 0"
    )]
    NoMinimiser,
    /// No point meets all constraints. It holds the owners of those that conflict.
    #[error("the problem is infeasible: no point meets all constraints; the conflict involves {0}")]
    Infeasible(String),
    /// The cost has no lower bound. It holds the variables of an unbounded ray.
    #[error("the problem is unbounded: the cost falls for ever along {0}")]
    Unbounded(String),
    /// The problem has costs of the user's own, or its rows are spread over ranks.
    #[error("a reference needs a built-in loss and all the data in one process")]
    Unsupported,
    /// The solver gave up, or its answer failed the optimality test.
    #[error("the reference solver failed: {0}")]
    Failed(String),
}

/// The optimum of a problem.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reference {
    /// A minimiser `x*`. Under coupling, the optimal multipliers.
    pub x: Vec<f64>,
    /// The optimal value `F*`.
    pub objective: f64,
    /// The relative violation of the optimality conditions: stationarity and complementarity.
    pub residual: f64,
    /// Whether `x` is the only minimiser. `None` if the problem is too large to tell.
    pub unique: Option<bool>,
    /// The solver that found it.
    pub solver: &'static str,
    subgradients: Subgradients,
}

/// Subgradients that together show optimality.
#[derive(Debug, Clone, PartialEq)]
enum Subgradients {
    OnData { of_rows: Vec<f64>, of_regularizers: Vec<f64> },
    OfAgents(Vec<f64>),
}

/// Solves a problem on data, or of programs.
///
/// ```
/// use padmm_core::{Dataset, Matrix, Objective, Problem, Topology};
///
/// let graph = "path:2".parse::<Topology>()?.generate(0)?;
/// let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
/// let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
/// let reference = padmm_reference::solve(&problem)?;
/// assert!((reference.x[0] - 2.0).abs() < 1e-12);
/// assert_eq!(reference.unique, Some(true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve(problem: &Problem) -> Result<Reference, Error> {
    if let Some(programs) = problem.programs() {
        return constrained::solve(problem.graph(), programs);
    }
    let model = problem.model().filter(|_| problem.placement().cluster().is_none());
    let model = model.ok_or(Error::Unsupported)?;
    let task = Task::new(model.data(), model.objective(), model.bounds())?;
    let Some(centring) = Centring::of(&task) else { return solve_whitened(&task) };
    let centred = centring.data(&task).ok_or_else(overflow)?;
    let mut reference = solve_whitened(&Task::new(&centred, model.objective(), model.bounds())?)?;
    centring.restore(&mut reference.x);
    Ok(reference)
}

fn overflow() -> Error {
    Error::Failed("the data overflows".into())
}

fn solve_whitened(task: &Task<'_>) -> Result<Reference, Error> {
    let of_rows = Conditioning::of(Hessian::of_rows(task));
    let may_whiten = !task.is_regularized() && task.bounds.is_empty();
    let Some(root) = may_whiten.then(|| of_rows.root_if_past(ILL_CONDITIONED)).flatten() else {
        return solve_task(task, &of_rows);
    };
    let directions = root.whitening();
    let data: Dataset = change_of_variables::transformed(task, &directions).ok_or_else(overflow)?;
    let objective = Objective::new(task.loss, 0.0, 0.0).map_err(|_| Error::Unsupported)?;
    let whitened = Task::new(&data, objective, &[])?;
    let mut found = solve_task(&whitened, &Conditioning::of(Hessian::of_rows(&whitened)))?;
    if let Subgradients::OnData { of_regularizers, .. } = &mut found.subgradients {
        *of_regularizers = vec![0.0; task.dimension()];
    }
    Ok(Reference {
        x: (&directions * ColRef::from_slice(&found.x)).iter().copied().collect(),
        unique: if whitened.dimension() < task.dimension() { Some(false) } else { found.unique },
        ..found
    })
}

fn solve_task(task: &Task<'_>, of_rows: &Conditioning<'_>) -> Result<Reference, Error> {
    let (x, derivatives, solver) = if task.loss.is_smooth() {
        let x = smooth::minimise(task);
        let derivatives = task.loss_derivatives(&task.predict(&x));
        let direct = task.loss == Loss::LeastSquares && !task.has_kinks_in_x() && task.is_small;
        (x, derivatives, if direct { "QR and SVD" } else { "Newton" })
    } else {
        let (x, derivatives) = piecewise_linear::minimise(task)?;
        (x, derivatives, if task.l2 > 0.0 { "quadratic program" } else { "linear program" })
    };
    let (residual, regularizer_subgradient) = task.optimality(&x, &derivatives);
    if task.loss == Loss::Logistic && separation::exists(task, &x, residual)? {
        return Err(Error::NoMinimiser);
    }
    if residual > WORST_RESIDUAL || residual.is_nan() {
        return Err(Error::Failed(format!("its optimality residual is {residual:.1e}")));
    }
    // The residual is relative to each column's size, which one outlier can make meaningless.
    if task.loss == Loss::Logistic
        && task.imbalance(&derivatives, &regularizer_subgradient) > WORST_RESIDUAL.sqrt()
    {
        return Err(Error::Failed("an outlying entry hides the gradient of the other rows".into()));
    }
    // Under ill conditioning a small gradient does not imply a small error, so test its `H⁻¹` norm.
    if let Some(root) = of_rows.root_if_past(WORST_RESIDUAL / residual) {
        let of_loss = task.average_rows(&derivatives);
        let gradient: Vec<f64> =
            of_loss.iter().zip(&regularizer_subgradient).map(|(g, w)| g + w).collect();
        let step = hessian::dot(&gradient, &root.solve(&gradient, 0.0)).abs().sqrt();
        if step > WORST_RESIDUAL * task.derivative_scale {
            let cause = "the columns are so nearly dependent that it cannot vouch for its answer";
            return Err(Error::Failed(cause.into()));
        }
    }
    let unique = uniqueness::holds(task, &x, &derivatives, &regularizer_subgradient, of_rows);
    Ok(Reference {
        objective: task.value(&x),
        x,
        residual,
        unique,
        solver,
        subgradients: Subgradients::OnData {
            of_rows: derivatives,
            of_regularizers: regularizer_subgradient,
        },
    })
}

impl Reference {
    /// A `λ*` with `Aᵀλ* ∈ ∂F(x*)`: `d` numbers for each edge, in lexicographic order.
    ///
    /// The agents' subgradients sum to zero, so they can be routed to the root of a spanning tree.
    ///
    /// # Panics
    /// If `problem` does not have the data that was solved.
    ///
    /// ```
    /// # use padmm_core::{Dataset, Matrix, Objective, Problem, Topology};
    /// # let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// # let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
    /// # let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
    /// // The agents' own minimisers are 1 and 3, so their gradients at 2 are ±½.
    /// let duals = padmm_reference::solve(&problem)?.duals(&problem);
    /// assert!((duals[0] - 0.5).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn duals(&self, problem: &Problem) -> Vec<f64> {
        let (graph, d) = (problem.graph(), self.x.len());
        let mut flows = self.agent_subgradients(problem);
        let mut parents = vec![0; graph.agents()];
        for &(agent, parent) in graph.breadth_first(0)[1..].iter().rev() {
            let (agent, parent) = (agent as usize, parent as usize);
            parents[agent] = parent;
            (0..d).for_each(|k| flows[parent * d + k] += flows[agent * d + k]);
        }
        let mut duals = vec![0.0; graph.edge_count() * d];
        for ((i, j), dual) in graph.edges().zip(duals.chunks_exact_mut(d)) {
            if parents[j] == i {
                (0..d).for_each(|k| dual[k] = -flows[j * d + k]);
            } else if parents[i] == j {
                dual.copy_from_slice(&flows[i * d..][..d]);
            }
        }
        duals
    }

    /// `d` numbers for each agent.
    fn agent_subgradients(&self, problem: &Problem) -> Vec<f64> {
        let (of_rows, of_regularizers) = match &self.subgradients {
            Subgradients::OnData { of_rows, of_regularizers } => (of_rows, of_regularizers),
            Subgradients::OfAgents(subgradients) => return subgradients.clone(),
        };
        let model = problem.model().expect("the problem that was solved has data");
        let agents = problem.graph().agents();
        let share: Vec<f64> = of_regularizers.iter().map(|w| w / agents as f64).collect();
        let mut subgradients = share.repeat(agents);
        for (rows, own) in model.rows_by_agent().zip(subgradients.chunks_exact_mut(self.x.len())) {
            for r in rows.iter().map(|&r| r as usize) {
                model.data().features().row(r).add_to(of_rows[r] / of_rows.len() as f64, own);
            }
        }
        subgradients
    }

    /// The paper's residual `‖x − x*‖/‖x*‖` of stacked states, or of one point.
    /// `None` unless `x*` is known to be unique. Where `x* = 0` it is the root-mean-square distance.
    ///
    /// ```
    /// # use padmm_core::{Dataset, Matrix, Objective, Problem, Topology};
    /// # let graph = "path:2".parse::<Topology>()?.generate(0)?;
    /// # let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
    /// # let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
    /// let reference = padmm_reference::solve(&problem)?;
    /// assert!((reference.relative_error(&[1.0, 3.0]).unwrap() - 0.5).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn relative_error(&self, states: &[f64]) -> Option<f64> {
        let squares: f64 = match self.x[..] {
            [best] => states.iter().map(|x| (x - best) * (x - best)).sum(),
            _ => states
                .iter()
                .zip(self.x.iter().cycle())
                .map(|(x, best)| (x - best) * (x - best))
                .sum(),
        };
        Some((squares / (states.len() / self.x.len()) as f64).sqrt() / self.size()?)
    }

    /// The same residual, from the states' mean and spread.
    pub fn consensus_distance(&self, consensus: &Consensus) -> Option<f64> {
        Some(self.relative_error(&consensus.mean)?.hypot(consensus.error / self.size()?))
    }

    fn size(&self) -> Option<f64> {
        let size = hessian::dot(&self.x, &self.x).sqrt();
        self.unique?.then_some(if size > 0.0 { size } else { 1.0 })
    }
}
