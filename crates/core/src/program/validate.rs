//! Checking programs, and filling in what they leave out.

use super::central::{listed, name_agent};
use super::{Central, Constraint, Program, Programs, Relation, Scaling, convexity};
use crate::error::within_limit;
use crate::{Error, Graph, limits};

/// As in other solvers, a bound this large is none.
const NO_BOUND: f64 = 1e20;
const LARGEST: f64 = 1e100;

pub(super) fn of_agent(graph: &Graph, agent: usize, cause: impl std::fmt::Display) -> Error {
    Error::Mismatch(format!("{}: {cause}", name_agent(graph, agent)))
}

impl Programs {
    pub(crate) fn new(
        graph: &Graph,
        mut agents: Vec<Program>,
        coupling: Vec<Relation>,
    ) -> Result<Self, Error> {
        if agents.len() != graph.agents() {
            let (given, needed) = (agents.len(), graph.agents());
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
                let limit = limits::VARIABLES;
                return Err(of_agent(
                    graph,
                    agent,
                    format!("its variables and coupled inequalities are over the limit of {limit}"),
                ));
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
        let has_bounds = agents.iter().any(Program::has_bounds);
        return if has_bounds {
            Ok(1)
        } else {
            Err(Error::Mismatch("no agent has a cost or a constraint".into()))
        };
    };
    let Some((agent, other)) = known.find(|&(_, other)| other != size) else { return Ok(size) };
    let first = graph.label(first);
    let cause = format!(
        "x has length {other}, but {size} at agent `{first}`; without `coupling` all share one x"
    );
    Err(of_agent(graph, agent, cause))
}

impl Program {
    fn has_bounds(&self) -> bool {
        !self.lower.is_empty() || !self.upper.is_empty()
    }

    fn matrices(&self) -> [(&'static str, &[Constraint]); 3] {
        [("G", &self.inequalities), ("A", &self.equalities), ("C", &self.coupled)]
    }

    /// The number of variables, if anything shows it.
    fn size(&self) -> Result<Option<usize>, String> {
        let mut lengths = vec![("q".to_owned(), self.linear.len())];
        lengths.push(("a column of P".into(), self.quadratic.len()));
        for (k, row) in (1..).zip(&self.quadratic) {
            if row.len() != self.quadratic.len() {
                return Err(format!(
                    "P must be square, but has {} rows, and row {k} has length {}",
                    self.quadratic.len(),
                    row.len()
                ));
            }
        }
        for (name, rows) in self.matrices() {
            lengths.extend(
                (1..)
                    .zip(rows)
                    .map(|(k, row)| (format!("row {k} of {name}"), row.coefficients.len())),
            );
        }
        let bounds = [("lb".to_owned(), self.lower.len()), ("ub".to_owned(), self.upper.len())];
        lengths.extend(bounds.into_iter().filter(|(_, length)| *length > 1));
        lengths.retain(|(_, length)| *length > 0);
        let Some((first, size)) = lengths.first() else { return Ok(None) };
        match lengths.iter().find(|(_, length)| length != size) {
            Some((name, length)) => {
                Err(format!("{name} has length {length}, but {first} has length {size}"))
            }
            None => Ok(Some(*size)),
        }
    }

    fn complete(&mut self, size: usize, coupled_rows: usize) -> Result<(), String> {
        if self.coupled.is_empty() {
            self.coupled.resize(coupled_rows, Constraint::default());
        }
        if self.coupled.len() != coupled_rows {
            return Err(format!(
                "the rows of C and c number {}, but those of `coupling` {coupled_rows}",
                self.coupled.len()
            ));
        }
        self.inequalities.retain(|row| row.right < NO_BOUND || row.right.is_nan());
        self.check_numbers()?;
        self.linear.resize(size, 0.0);
        for row in self.inequalities.iter_mut().chain(&mut self.equalities).chain(&mut self.coupled)
        {
            row.coefficients.resize(size, 0.0);
        }
        for (bounds, none) in
            [(&mut self.lower, f64::NEG_INFINITY), (&mut self.upper, f64::INFINITY)]
        {
            bounds.resize(size, bounds.first().copied().unwrap_or(none));
            bounds
                .iter_mut()
                .filter(|bound| **bound * none.signum() >= NO_BOUND)
                .for_each(|bound| *bound = none);
        }
        for (j, (lower, upper)) in (1..).zip(self.lower.iter().zip(&self.upper)) {
            if !(lower <= upper && *lower < NO_BOUND && *upper > -NO_BOUND) {
                return Err(format!(
                    "variable {j} has no value between lb = {lower} and ub = {upper}"
                ));
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<(), String> {
        let check = |name: &str, numbers: &[f64]| match numbers
            .iter()
            .find(|number| number.is_nan() || number.abs() > LARGEST)
        {
            Some(number) => Err(format!(
                "{name} holds {number:e}, but numbers must be finite and at most {LARGEST:e} in size"
            )),
            None => Ok(()),
        };
        check("q", &self.linear)?;
        check("the constant", &[self.constant])?;
        self.quadratic.iter().try_for_each(|row| check("P", row))?;
        for (name, rows) in self.matrices() {
            for row in rows {
                check(name, &row.coefficients)?;
                check(&format!("the right side of {name}"), &[row.right])?;
            }
        }
        Ok(())
    }
}
