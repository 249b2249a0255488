//! What a user implements.

use std::ops::RangeInclusive;

use crate::{OracleError, Unavailable};

/// One agent's closed convex cost. Implement the oracles you have: the ADMM family needs
/// [`prox`](Self::prox), and gradient methods need [`gradient`](Self::gradient) and
/// [`curvature`](Self::curvature). Each is tried once at `x = 0` to learn whether it is there, and
/// the stopping test calls them near the agents' mean.
///
/// An oracle that can fail implements [`try_prox`](Self::try_prox) or
/// [`try_gradient`](Self::try_gradient) instead, and [`Solver::try_run`](crate::Solver::try_run)
/// hands on its error. That, or a prox that is not finite, ends the run as a
/// [numerical error](crate::Status::NumericalError).
///
/// ```
/// use padmm_core::{Cost, Problem, Topology, Unavailable};
///
/// /// `½(x − centre)²`.
/// struct Square(f64);
///
/// impl Cost for Square {
///     fn value(&self, x: &[f64]) -> f64 {
///         0.5 * (x[0] - self.0).powi(2)
///     }
///
///     fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
///         x[0] = (self.0 + weight * v[0]) / (1.0 + weight);
///         Ok(())
///     }
/// }
///
/// let graph = "path:2".parse::<Topology>()?.generate(0)?;
/// let problem = Problem::new(graph, 1, vec![Square(1.0), Square(3.0)])?;
/// assert_eq!(problem.objective(&[2.0]), 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Cost: Send + Sync + 'static {
    /// `f(x)`.
    fn value(&self, x: &[f64]) -> f64;

    /// Writes `argmin f(x) + (weight/2)‖x − v‖²` to `x`, which holds a warm start on entry.
    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        let _ = (v, weight, x);
        Err(Unavailable)
    }

    /// Writes the gradient at `x`, or any subgradient, to `out`.
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), Unavailable> {
        let _ = (x, out);
        Err(Unavailable)
    }

    /// [`prox`](Self::prox), for one that can fail.
    fn try_prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), OracleError> {
        Ok(self.prox(v, weight, x)?)
    }

    /// [`gradient`](Self::gradient), for one that can fail.
    fn try_gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), OracleError> {
        Ok(self.gradient(x, out)?)
    }

    /// `μ..=L`, if the cost is `μ`-strongly convex and `L`-smooth. `μ` may be 0.
    fn curvature(&self) -> Option<RangeInclusive<f64>> {
        None
    }

    /// For a cost without a [`curvature`](Self::curvature): a rough one above 0, for `auto` to go by.
    fn typical_curvature(&self) -> Option<f64> {
        None
    }
}
