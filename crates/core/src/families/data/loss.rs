//! The losses, with all that is known of each, and the objective.

use super::constants::{HINGE, KINK};
use super::rows::BLOCK_ROWS;
use crate::Error;
use crate::error::non_negative;
use crate::linalg::{exp_of_negative, sign};
use crate::spelling::spelled;

/// The loss of a prediction `z = aᵀx` against a target `y`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Loss {
    /// `½(z − y)²`.
    #[default]
    LeastSquares,
    /// `ln(1 + exp(−yz))`, for `y = ±1`.
    Logistic,
    /// `½(z − y)²` within 1 of `y`, and `|z − y| − ½` beyond.
    Huber,
    /// `|z − y|`.
    Absolute,
    /// `max(0, 1 − yz)`, for `y = ±1`.
    Hinge,
}

spelled!(Loss, "loss", {
    LeastSquares => "least-squares",
    Logistic => "logistic",
    Huber => "huber",
    Absolute => "absolute",
    Hinge => "hinge",
});

impl Loss {
    /// Every loss.
    pub const ALL: &[Self] =
        &[Self::LeastSquares, Self::Logistic, Self::Huber, Self::Absolute, Self::Hinge];

    /// Whether targets must be `±1`.
    pub fn classifies(self) -> bool {
        matches!(self, Self::Logistic | Self::Hinge)
    }

    /// Whether the loss is differentiable.
    #[inline]
    pub fn is_smooth(self) -> bool {
        self.greatest_curvature().is_some()
    }

    /// The bound on its second derivative, unless it has a kink.
    #[inline]
    pub fn greatest_curvature(self) -> Option<f64> {
        match self {
            Self::LeastSquares | Self::Huber => Some(1.0),
            Self::Logistic => Some(0.25),
            Self::Absolute | Self::Hinge => None,
        }
    }

    /// The curvature that a row is taken to have where residuals are of this size.
    pub(super) fn typical_curvature(self, residual: f64) -> f64 {
        let kink = if residual > 0.0 { KINK / residual } else { 1.0 };
        match self {
            Self::LeastSquares | Self::Logistic => self.greatest_curvature().unwrap_or(kink),
            Self::Hinge => HINGE * Self::Logistic.typical_curvature(residual),
            Self::Huber => kink.min(1.0),
            Self::Absolute => kink,
        }
    }

    /// The share of that which a classifying row has at the prediction `z`.
    pub(super) fn curvature_share(z: f64, y: f64) -> f64 {
        4.0 * Self::Logistic.derivatives(z, y).1
    }

    /// The loss of the prediction `z = aᵀx` on a row whose target is `y`.
    #[inline(always)]
    pub fn value(self, z: f64, y: f64) -> f64 {
        match self {
            Self::Huber if (z - y).abs() > 1.0 => (z - y).abs() - 0.5,
            Self::LeastSquares | Self::Huber => 0.5 * (z - y) * (z - y),
            Self::Logistic => (-y * z).max(0.0) + (-z.abs()).exp().ln_1p(),
            Self::Absolute => (z - y).abs(),
            Self::Hinge if y * z > 1.0 => 0.0,
            Self::Hinge => 1.0 - y * z,
        }
    }

    /// The first and second derivatives in `z`. At a kink both are 0.
    #[inline(always)]
    pub(super) fn derivatives(self, z: f64, y: f64) -> (f64, f64) {
        match self {
            Self::Huber if (z - y).abs() > 1.0 => (sign(z - y), 0.0),
            Self::LeastSquares | Self::Huber => (z - y, 1.0),
            Self::Logistic => logistic_derivatives(z, y, (-z.abs()).exp()),
            Self::Absolute => (sign(z - y), 0.0),
            Self::Hinge => (if y * z < 1.0 { -y } else { 0.0 }, 0.0),
        }
    }

    /// The first derivatives of a block of rows, in a form that vectorizes.
    #[inline(always)]
    pub(super) fn block_derivatives(
        self,
        z: &[f64; BLOCK_ROWS],
        y: &[f64; BLOCK_ROWS],
    ) -> [f64; BLOCK_ROWS] {
        let mut derivatives = [0.0; BLOCK_ROWS];
        if self == Self::Logistic {
            for r in 0..BLOCK_ROWS {
                derivatives[r] = logistic_derivatives(z[r], y[r], exp_of_negative(z[r].abs())).0;
            }
        } else {
            for r in 0..BLOCK_ROWS {
                derivatives[r] = self.derivatives(z[r], y[r]).0;
            }
        }
        derivatives
    }

    /// For a loss with a kink at `z = y`, the derivatives to its left and right.
    #[inline(always)]
    pub(super) fn kink(self, y: f64) -> Option<(f64, f64)> {
        match self {
            Self::Absolute => Some((-1.0, 1.0)),
            Self::Hinge => Some(if y > 0.0 { (-1.0, 0.0) } else { (0.0, 1.0) }),
            _ => None,
        }
    }
}

/// `small` is `exp(−|z|)`, which cannot overflow.
#[inline(always)]
fn logistic_derivatives(z: f64, y: f64, small: f64) -> (f64, f64) {
    let likelier = 1.0 / (1.0 + small);
    let wrong = if y * z >= 0.0 { small * likelier } else { likelier };
    (-y * wrong, small * likelier * likelier)
}

/// `F(x) = (1/N) Σ loss(aᵀx, y) + l1‖x‖₁ + (l2/2)‖x‖²` over `N` rows.
///
/// An agent's cost is its own rows' share of the sum and `1/n` of the regularizers.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Objective {
    loss: Loss,
    l1: f64,
    l2: f64,
    free_intercept: bool,
}

impl Objective {
    /// An objective with non-negative weights.
    ///
    /// ```
    /// use padmm_core::{Loss, Objective};
    ///
    /// let lasso = Objective::new(Loss::LeastSquares, 0.1, 0.0)?.with_free_intercept();
    /// assert!(lasso.has_free_intercept());
    /// assert!(Objective::new(Loss::Hinge, -1.0, 0.0).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(loss: Loss, l1: f64, l2: f64) -> Result<Self, Error> {
        let l1 = non_negative("l1", l1)?;
        let l2 = non_negative("l2", l2)?;
        Ok(Self { loss, l1, l2, free_intercept: false })
    }

    /// Leaves the last coordinate out of both regularizers. It goes with
    /// [`Dataset::with_intercept`](crate::Dataset::with_intercept).
    #[must_use]
    pub fn with_free_intercept(self) -> Self {
        Self { free_intercept: true, ..self }
    }

    /// Whether the regularizers leave out the last coordinate.
    #[inline]
    pub fn has_free_intercept(&self) -> bool {
        self.free_intercept
    }

    /// The loss.
    #[inline]
    pub fn loss(&self) -> Loss {
        self.loss
    }

    /// The weight of `‖x‖₁`.
    #[inline]
    pub fn l1(&self) -> f64 {
        self.l1
    }

    /// The weight of `½‖x‖²`.
    #[inline]
    pub fn l2(&self) -> f64 {
        self.l2
    }
}
