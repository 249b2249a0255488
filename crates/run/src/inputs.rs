//! From a description to a problem: the one place where that is done.

use std::path::Path;
use std::sync::Arc;

use padmm_core::{Graph, Placement, Problem, Programs, Relation};
use padmm_formats::wording::switch;
use padmm_formats::{ProblemFile, memory, read_problem};

use crate::rows::Rows;
use crate::{DataSummary, Error, Grid, Intercept, ProblemDescription, Ranks, TestSet};

/// A problem's graph and costs as they were read.
pub struct Inputs(pub(crate) Read);

pub(crate) enum Read {
    Rows(Box<Rows>),
    Programs(Box<Problem>, Option<Grid>),
}

impl ProblemDescription {
    /// Builds the problem, with paths as they stand. On a cluster every rank must call this.
    pub fn assemble(&self, ranks: &Ranks, notes: &mut Vec<String>) -> Result<Problem, Error> {
        self.read(ranks, notes)?.into_problem(ranks)
    }

    /// The first half of [`assemble`](Self::assemble).
    pub fn read(&self, ranks: &Ranks, notes: &mut Vec<String>) -> Result<Inputs, Error> {
        self.costs.check()?;
        let base = Path::new("");
        let graph = ranks.agree(self.graph.load(base, self.seeds.graph, notes))?;
        let sizes = ranks.share(&format!("{} {}", graph.agents(), graph.edge_count()));
        if sizes.iter().any(|size| *size != sizes[0]) {
            return Err(Error::in_file(
                &self.graph.source,
                "the ranks read different graphs from it",
            ));
        }
        self.read_on(Arc::new(graph), base, ranks, notes)
    }

    /// Like [`read`](Self::read), for a graph that is [loaded](crate::GraphDescription::load)
    /// already and data that lies under `base`.
    pub fn read_on(
        &self,
        mut graph: Arc<Graph>,
        base: &Path,
        ranks: &Ranks,
        notes: &mut Vec<String>,
    ) -> Result<Inputs, Error> {
        let mut takers = None;
        if let Some(order) = self.graph.order.of(&graph, self.seeds.order) {
            graph = Arc::new(graph.reordered(&order)?);
            takers = Some(inverse(&order));
        }
        let placement = ranks.place(graph)?;
        if let Some(path) = &self.costs.rows.problem {
            return programs(&base.join(path), placement, ranks, notes);
        }
        let mut rows = self.rows(placement, takers, base, notes)?;
        if self.costs.rows.holdout > 0.0 {
            rows.hold_out(self.costs.rows.holdout, self.seeds.partition)?;
        }
        let model = &rows.model;
        if model.standardize && model.resolved_intercept() == Intercept::Absent {
            notes.push(format!(
                "{} centres the features, so the fit cannot follow the target's mean; add {} or {}",
                switch("standardize"),
                switch("free_intercept"),
                switch("intercept")
            ));
        }
        Ok(Inputs(Read::Rows(Box::new(rows))))
    }
}

/// Every rank reads the whole file.
fn programs(
    path: &Path,
    placement: Placement,
    ranks: &Ranks,
    notes: &mut Vec<String>,
) -> Result<Inputs, Error> {
    let file = ranks.agree(read_problem(path, placement.graph(), notes).map_err(Error::from))?;
    let digests = ranks.share(&blake3::hash(format!("{file:?}").as_bytes()).to_string());
    if digests.iter().any(|digest| *digest != digests[0]) {
        return Err(Error::in_file(path, "the ranks read different problems from it"));
    }
    let (programs, coupling, grid) = match file {
        ProblemFile::Programs(programs, coupling) => (programs, coupling, None),
        ProblemFile::Case(case, agents) => {
            let grid = Grid::new(case, agents);
            (grid.programs(placement.graph().agents()), vec![Relation::Equal], Some(grid))
        }
        _ => return Err(Error::in_file(path, "it holds a problem of an unknown kind")),
    };
    let problem = Problem::from_programs(placement, programs, coupling)
        .map_err(|error| Error::in_file(path, error))?;
    let changes = problem.programs().into_iter().flat_map(Programs::notes);
    notes.extend(changes.map(|note| format!("{}: {note}", memory::shown(path))));
    Ok(Inputs(Read::Programs(Box::new(problem), grid)))
}

impl Inputs {
    fn rows(&self) -> Option<&Rows> {
        if let Read::Rows(rows) = &self.0 { Some(rows) } else { None }
    }

    /// The rows to measure the fit on, if there are any. On a cluster every rank must call this.
    pub fn test_set(&self, ranks: &Ranks) -> Result<Option<TestSet>, Error> {
        self.rows().map_or(Ok(None), |rows| rows.test_set(ranks))
    }

    /// What rows were read, if any. On a cluster every rank must call this.
    pub fn summary(&self) -> Option<DataSummary> {
        self.rows().map(Rows::summary)
    }

    /// The power grid, if that is what was read.
    pub fn grid(&self) -> Option<Grid> {
        if let Read::Programs(_, grid) = &self.0 { grid.clone() } else { None }
    }

    /// The second half of [`assemble`](ProblemDescription::assemble).
    pub fn into_problem(self, ranks: &Ranks) -> Result<Problem, Error> {
        match self.0 {
            Read::Rows(rows) => rows.into_problem(ranks),
            Read::Programs(problem, _) => Ok(*problem),
        }
    }
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut numbers = vec![0; order.len()];
    for (number, &agent) in (0..).zip(order) {
        numbers[agent as usize] = number;
    }
    numbers
}
