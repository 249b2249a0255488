//! The programs of all agents, checked.

use super::central::{Central, Origin, listed, name_agent};
use super::check::PrimalDual;
use super::convexity;
use super::program::{Program, Relation};
use super::scaling::Scaling;
use crate::error::within_limit;
use crate::{Error, Graph, limits};

/// Every agent's program, checked, and with its vectors at full length.
#[derive(Debug, Clone, PartialEq)]
pub struct Programs {
    agents: Vec<Program>,
    coupling: Vec<Relation>,
    central: Central,
    scaling: Scaling,
    notes: Vec<String>,
}

pub(super) fn of_agent(graph: &Graph, agent: usize, cause: impl std::fmt::Display) -> Error {
    Error::Mismatch(format!("{}: {cause}", name_agent(graph, agent)))
}

impl Programs {
    pub(super) fn new(
        graph: &Graph,
        mut agents: Vec<Program>,
        coupling: Vec<Relation>,
    ) -> Result<Self, Error> {
        if agents.len() != graph.agents() {
            let given = agents.len();
            let needed = graph.agents();
            return Err(Error::Mismatch(format!(
                "{given} programs for {needed} agents; give one each"
            )));
        }
        let blame = |agent| move |cause: String| of_agent(graph, agent, cause);
        let mut sizes = Vec::new();
        for (agent, program) in agents.iter().enumerate() {
            sizes.push(program.size().map_err(blame(agent))?);
        }
        if coupling.is_empty() {
            let shared = shared_size(graph, &agents, &sizes)?;
            sizes.fill(Some(shared));
        }
        let slacks = coupling.iter().filter(|relation| relation.slack().is_some()).count();
        let mut numbers = 0;
        for (agent, (program, size)) in agents.iter_mut().zip(sizes).enumerate() {
            let size = size.unwrap_or(usize::from(program.has_bounds()));
            if size + slacks > limits::VARIABLES {
                let cause = "its variables and coupled inequalities are over the limit of";
                return Err(of_agent(graph, agent, format!("{cause} {}", limits::VARIABLES)));
            }
            numbers += (size + slacks + coupling.len()) * (size + slacks + 1);
            within_limit("the agents' programs", numbers, 4)?;
            program.complete(size, coupling.len()).map_err(blame(agent))?;
        }
        let mut notes = make_convex(graph, &mut agents)?;
        let central = Central::new(&agents, &coupling);
        if central.cleared > 0 {
            notes.push(format!(
                "rounding noise, such as 0.1 + 0.2 − 0.3, was read as 0 in {} of the programs' numbers",
                central.cleared
            ));
        }
        let scaling = Scaling::of(&central, coupling.len());
        Ok(Self { agents, coupling, central, scaling, notes })
    }

    /// Each agent's, in the graph's order.
    pub fn agents(&self) -> &[Program] {
        &self.agents
    }

    /// The relation of each coupled row. Without any, the agents share one `x`.
    pub fn coupling(&self) -> &[Relation] {
        &self.coupling
    }

    /// Whether agents own separate variables, and agree on multipliers.
    pub fn is_coupled(&self) -> bool {
        !self.coupling.is_empty()
    }

    /// Whether any agent has a constraint, or there are coupled rows.
    pub(super) fn are_constrained(&self) -> bool {
        !self.central.constraints.is_empty()
    }

    /// A typical size of each of an agent's variables, judged from the programs' numbers.
    pub fn lengths(&self, agent: usize) -> &[f64] {
        &self.scaling.lengths[self.central.variables[agent].clone()]
    }

    /// What had to be changed in the programs as given.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// All of them as one.
    #[doc(hidden)]
    pub fn central(&self) -> &Central {
        &self.central
    }

    /// Units for that one.
    #[doc(hidden)]
    pub fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    /// What the agents agree on at a solution: `x`, or under coupling the coupled rows' multipliers.
    #[doc(hidden)]
    pub fn state_of(&self, solution: &PrimalDual) -> Vec<f64> {
        if !self.is_coupled() {
            return solution.x.clone();
        }
        let multiplier = |(origin, y): (&Origin, &f64)| match origin {
            Origin::Coupled { sign } => Some(sign * y + 0.0),
            Origin::Own { .. } => None,
        };
        self.central.origins.iter().zip(&solution.y).map_while(multiplier).collect()
    }

    /// The length of what agents agree on.
    pub(super) fn dimension(&self) -> usize {
        if self.is_coupled() { self.coupling.len() } else { self.agents[0].linear.len() }
    }
}

/// Returns a note if any `P` had to be projected.
fn make_convex(graph: &Graph, agents: &mut [Program]) -> Result<Vec<String>, Error> {
    let numbers = agents.iter().flat_map(|own| own.quadratic.iter().chain([&own.linear])).flatten();
    let cost_size = numbers.fold(0.0, |size, number| number.abs().max(size));
    let mut projected = Vec::new();
    let mut largest_change = 0.0;
    for (agent, Program { quadratic, .. }) in agents.iter_mut().enumerate() {
        let change = convexity::project(quadratic, cost_size);
        if let Some(change) = change.map_err(|cause| of_agent(graph, agent, cause))? {
            projected.push(agent);
            largest_change = change.max(largest_change);
        }
        if quadratic.iter().flatten().all(|&entry| entry == 0.0) {
            quadratic.clear();
        }
    }
    if projected.is_empty() {
        return Ok(Vec::new());
    }
    let agents = listed(projected, |agent| name_agent(graph, agent));
    Ok(vec![format!(
        "{agents}: P is symmetric and positive semidefinite only up to its rounding, so it was \
         projected; no entry moved by more than {largest_change:.1e}"
    )])
}

fn shared_size(graph: &Graph, agents: &[Program], sizes: &[Option<usize>]) -> Result<usize, Error> {
    let mut known = sizes.iter().enumerate().filter_map(|(agent, size)| Some((agent, (*size)?)));
    let Some((first, size)) = known.next() else {
        let size = agents.iter().any(Program::has_bounds).then_some(1);
        return size.ok_or_else(|| Error::Mismatch("no agent has a cost or a constraint".into()));
    };
    let Some((agent, other)) = known.find(|&(_, other)| other != size) else { return Ok(size) };
    let first = graph.label(first);
    let cause = format!(
        "x has length {other}, but {size} at agent `{first}`; without `coupling` all share one x"
    );
    Err(of_agent(graph, agent, cause))
}
