//! The engine of the Python package. `python/padmm` turns Python's objects into what this takes.
#![cfg(feature = "extension")]

mod commands;
mod cost;
mod descriptions;
mod errors;
mod inputs;
mod keywords;
mod script;
mod solve;
mod worker;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::commands::{certify, check, conform, main, methods, sweep};
    #[pymodule_export]
    use super::descriptions::defaults;
    #[pymodule_export]
    use super::inputs::Input;
    #[pymodule_export]
    use super::solve::{Solved, solve};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
