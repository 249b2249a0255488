//! Methods that are put together while a program runs.

use std::fmt;
use std::panic::RefUnwindSafe;

use super::{Setup, Step, Value};

/// The code of such a method.
pub trait Script: fmt::Debug + Sync + RefUnwindSafe {
    /// Declares the method's variables, and returns its step.
    fn start(&'static self, setup: &mut Setup<'_, '_>) -> Step;

    /// A text that changes whenever the method does, so that no stored run is taken for its own.
    fn identity(&self) -> &str;

    /// All that the step's constants may depend on, once the parameters have these values.
    fn influences(&self, parameters: &[(String, Value)]) -> Vec<Influence>;
}

/// Something that a step's constants depend on. A proof must not range over it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Influence {
    /// The iteration's number, beyond telling the first few apart.
    Iteration,
    /// The length of `x`.
    Dimension,
    /// The graph, other than through arithmetic on an agent's own degrees.
    Graph,
    /// The problem's bounds `μ` and `L`, through functions without jumps.
    Curvature,
    /// Anything else about the costs, such as an agent's own `μ_i` and `L_i`.
    Costs,
}
