//! `solve` and `dispatch`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use padmm_core::{Method, Need, Registry};
use padmm_experiments::outputs;
use padmm_run::solve::{self as run, Host, OwnProblem};
use padmm_run::{Error, Outputs, Ranks};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::cost::{self, Calls};
use crate::descriptions::{self, from_keywords};
use crate::keywords::Keywords;
use crate::{script, worker};

struct Caller<'a> {
    remarks: RefCell<Vec<String>>,
    calls: &'a Calls,
    wants_trace: bool,
    own_problem: Option<OwnProblem<'a>>,
    start: Option<Vec<Vec<f64>>>,
}

impl Host for Caller<'_> {
    fn remark(&self, _: &str, text: &str) {
        self.remarks.borrow_mut().push(text.into());
    }

    fn interruption(&self) -> std::io::Result<Arc<AtomicBool>> {
        Ok(self.calls.interrupted.clone())
    }

    fn wants_states(&self) -> bool {
        true
    }

    fn wants_trace(&self) -> bool {
        self.wants_trace
    }

    fn own_problem(&self) -> Option<OwnProblem<'_>> {
        self.own_problem
    }

    fn start(&self) -> Option<&[Vec<f64>]> {
        self.start.as_deref()
    }
}

/// A finished run, which gives each part only when it is asked for.
#[pyclass(frozen, module = "padmm._native")]
pub(crate) struct Solved {
    run: Arc<run::Solved>,
    registry: Registry,
    /// Written with the run, whose thread words it for Python.
    #[pyo3(get)]
    summary: String,
    #[pyo3(get)]
    remarks: Vec<String>,
}

/// With a `case` it is `dispatch`. `costs` is a dimension, and what gives the agents' oracles.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    keywords: Keywords,
    case: Option<PathBuf>,
    programs: Vec<String>,
    wants_trace: bool,
    start: Option<Vec<Vec<f64>>>,
    costs: Option<(usize, Py<PyAny>)>,
) -> PyResult<Solved> {
    worker::attend(py, move |interrupted| {
        let started = Instant::now();
        let description = from_keywords(&keywords, |filler| descriptions::solve(filler, case))?;
        outputs::check(&description.outputs)?;
        let registry = script::registry(&programs)?;
        let calls = &Arc::new(Calls::new(interrupted));
        let build = costs.map(|(dimension, oracles_of)| {
            move |graph, method: &Method| {
                cost::problem(graph, method, dimension, &oracles_of, calls)
            }
        });
        let own_problem = build.as_ref().map(|build| build as OwnProblem<'_>);
        let caller = Caller { remarks: RefCell::default(), calls, wants_trace, own_problem, start };
        let run = run::solve(&description, &registry, &Ranks::default(), &caller, started);
        if let Some(exception) = calls.take_exception() {
            return Err(exception.into());
        }
        let run = if own_problem.is_some() { run.map_err(naming_oracles) } else { run };
        let run = Arc::new(run?);
        outputs::write(&run, &description.outputs, &registry)?;
        let remarks = [caller.remarks.take(), run.warnings.clone()].concat();
        Ok(Solved { summary: run.summary(), run, registry, remarks })
    })
}

/// A method needs a smooth loss of built-in costs, but two oracles of the user's own.
fn naming_oracles(mut error: Error) -> Error {
    if let Error::Setup(padmm_core::Error::Unsupported { need, .. }) = &mut error
        && *need == Need::Gradient.to_string()
    {
        *need = "costs with a `gradient` and a `curvature`".into();
    }
    error
}

#[pymethods]
impl Solved {
    fn json(&self) -> String {
        serde_json::json!(self.run.outcome).to_string()
    }

    fn labels(&self) -> Vec<String> {
        let graph = self.run.problem.graph();
        (0..graph.agents()).map(|agent| graph.label(agent).into()).collect()
    }

    fn states<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        cost::bytes_of(py, self.run.states.as_deref().unwrap_or_default())
    }

    fn trace(&self) -> String {
        self.run.trace.table()
    }

    fn plot(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let run = self.run.clone();
        let registry = self.registry.clone();
        let mut files = Outputs::default();
        files.plot = Some(path);
        worker::attend(py, move |_| Ok(outputs::write(&run, &files, &registry)?))
    }
}
