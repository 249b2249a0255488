//! Rust's errors as the exceptions of `_errors.py`. The type decides the class.

use std::path::Path;

use padmm_formats::memory::shown;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A class of exception, with its fields.
enum Class<'a> {
    Base,
    Setting(Option<&'a str>),
    Input { path: Option<&'a Path>, line: Option<usize> },
    Output(&'a Path),
    Unsupported { method: &'a str, alternatives: &'a [String] },
    NoOptimum(&'static str),
}

/// An exception of the user's own code passes as it is.
pub(crate) fn raise(py: Python<'_>, error: anyhow::Error) -> PyErr {
    error.downcast().unwrap_or_else(|error| {
        class_of(&error).exception(py, error.to_string()).unwrap_or_else(|failure| failure)
    })
}

fn class_of(error: &anyhow::Error) -> Class<'_> {
    let class = error.downcast_ref().map(of_run);
    let class = class.or_else(|| error.downcast_ref().map(of_experiments));
    class.or_else(|| error.downcast_ref().map(of_core)).unwrap_or(Class::Base)
}

fn of_experiments(error: &padmm_experiments::Error) -> Class<'_> {
    use padmm_experiments::Error;
    use padmm_paper_checks::certify::Error as Certify;
    match error {
        Error::Setup(error) | Error::Certify(Certify::Setup(error)) => of_core(error),
        Error::Graph(_) => Class::Setting(Some("graph")),
        Error::Input(error) => of_formats(error),
        Error::Reference(error) => of_reference(error),
        Error::Run(error) => of_run(error),
        Error::Certify(Certify::Question(_)) => Class::Setting(None),
        Error::At { .. } | Error::Certify(Certify::File(_)) => {
            Class::Input { path: None, line: None }
        }
        Error::Write { path, .. } => Class::Output(path),
        _ => Class::Base,
    }
}

fn of_run(error: &padmm_run::Error) -> Class<'_> {
    use padmm_run::Error;
    match error {
        Error::Setup(error) => of_core(error),
        Error::Graph(_) => Class::Setting(Some("graph")),
        Error::Input(error) => of_formats(error),
        Error::Setting(_) => Class::Setting(None),
        Error::Named { setting, .. } => Class::Setting(Some(setting)),
        Error::NoOptimum { cause, .. } => of_reference(cause),
        Error::At { path, .. } => Class::Input { path: path.as_deref(), line: None },
        Error::Write { path, .. } => Class::Output(path),
        _ => Class::Base,
    }
}

fn of_formats(error: &padmm_formats::Error) -> Class<'_> {
    match error {
        padmm_formats::Error::File { path, line, .. } => {
            Class::Input { path: Some(path), line: *line }
        }
        _ => Class::Input { path: None, line: None },
    }
}

fn of_reference(error: &padmm_reference::Error) -> Class<'_> {
    use padmm_reference::Error;
    match error {
        Error::Infeasible(_) => Class::NoOptimum("infeasible"),
        Error::Unbounded(_) => Class::NoOptimum("unbounded"),
        Error::NoMinimiser => Class::NoOptimum("unattained"),
        _ => Class::Base,
    }
}

fn of_core(error: &padmm_core::Error) -> Class<'_> {
    use padmm_core::Error;
    match error {
        // Several words describe a thing, and name no setting.
        Error::Unknown { kind: name, .. } | Error::Value { name, .. } => {
            Class::Setting((!name.contains(' ')).then_some(name))
        }
        Error::Unsupported { method, alternatives, .. } => {
            Class::Unsupported { method, alternatives }
        }
        Error::Mismatch(_) => Class::Setting(None),
        _ => Class::Base,
    }
}

impl Class<'_> {
    fn exception(self, py: Python<'_>, message: String) -> PyResult<PyErr> {
        let fields = PyDict::new(py);
        let name = match self {
            Self::Base => "PadmmError",
            Self::Setting(setting) => {
                fields.set_item("setting", setting)?;
                "SettingError"
            }
            Self::Input { path, line } => {
                fields.set_item("path", path.map(|path| shown(path).to_string()))?;
                fields.set_item("line", line)?;
                "InputError"
            }
            Self::Output(path) => {
                fields.set_item("path", path.as_os_str())?;
                "OutputError"
            }
            Self::Unsupported { method, alternatives } => {
                fields.set_item("method", method)?;
                fields.set_item("alternatives", alternatives)?;
                "UnsupportedError"
            }
            Self::NoOptimum(reason) => {
                fields.set_item("reason", reason)?;
                "NoOptimumError"
            }
        };
        let class = py.import("padmm._errors")?.getattr(name)?;
        Ok(PyErr::from_value(class.call((message,), Some(&fields))?))
    }
}
