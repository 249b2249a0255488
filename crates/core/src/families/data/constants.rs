//! The tuned numbers of losses on data, each with its source.
//!
//! Those "by hand" come from no sweep: they were set until hard cases were solved, and the cases are
//! in `crates/baselines/tests/suite/raw_data.rs` and, for the prox, in `tests.rs` here.

// The typical curvature behind `auto`.

/// A kink acts like this curvature over the typical residual, and the hinge like this multiple of
/// the logistic loss. Both were fitted to the sweeps of `bench/auto-rho.toml`.
pub(super) const KINK: f64 = 3.0;
pub(super) const HINGE: f64 = 2.0;
/// Caps on the passes over the rows, and the fall in the squared residual that ends a fit. By hand.
pub(super) const LANCZOS_STEPS: usize = 60;
pub(super) const FIT_STEPS: usize = 30;
pub(super) const FIT_TOLERANCE: f64 = 1e-6;
/// The same where each step is a pass over large data.
pub(super) const ROUGH_FIT: f64 = 1e-3;
/// On large data, estimates of eigenvalues have settled once five steps move them by this share. By hand.
pub(super) const SETTLED_EIGENVALUE: f64 = 0.05;
/// The steps of the fit that guesses which coordinates an L1 term sets to 0. On text, 60 found the range
/// of eigenvalues at the optimum to within a third.
pub(super) const PILOT_STEPS: usize = 60;
/// A robust fit clips residuals at so many deviations, the usual rule, and refits so many times.
pub(super) const CLIP: f64 = 3.0;
pub(super) const REFITS: usize = 3;
/// Its residuals count as at least this share of the targets, since wide data leaves none. By hand.
pub(super) const LEAST_RESIDUAL: f64 = 0.03;
/// Newton steps along the fit, whose number bounds the margins on separable data. By hand.
pub(super) const MARGIN_STEPS: usize = 6;

// The choice of algorithm, by size. All by hand, from the cost of the operations.

/// Up to this dimension a `d × d` matrix per agent costs no more than the rows, however few.
pub(super) const SMALL_DIMENSION: usize = 16;
/// Up to this dimension an uneven ridge term gets exact `μ` and `L`.
pub(super) const EXACT_DIMENSION: usize = 200;
/// Up to this dimension one Hessian is quickly factored, and up to the next it is affordable.
pub(super) const MODERATE_DIMENSION: usize = 256;
pub(super) const LARGE_DIMENSION: usize = 1000;
/// Up to this one it can still pay, for a smooth cost on correlated columns.
pub(super) const LARGEST_DIMENSION: usize = 4096;
/// The passes of a run under a diagonal preconditioner, for each unit of `√κ`, times the cost of an entry
/// in one over that of a term in all the run's Gram matrices. From the shapes of `bench/shapes.py`.
pub(super) const PASS_COST: f64 = 500.0;
/// Up to this condition number, [`LANCZOS_STEPS`] steps miss no small eigenvalue.
pub(super) const LARGEST_SEEN_CONDITION: f64 = 400.0;
/// Data with this many entries is large, and an agent with so many.
pub(super) const LARGE_DATA: usize = 20_000;
pub(super) const LARGE_AGENT: usize = 1000;
/// Sums over the rows are cut into pieces of at least so many entries, which outlast a thread's start.
pub(super) const PIECE_ENTRIES: usize = 1 << 17;
pub(super) const MOST_PIECES: usize = 16;
/// Dense rows, and the agents' factors, may take this many numbers, or these multiples of the data.
pub(super) const MODEST_ARRAY: f64 = 2e7;
pub(super) const ROW_GROWTH: f64 = 10.0;
pub(super) const FACTOR_GROWTH: f64 = 30.0;

// The preconditioner.

/// The Hessian is estimated again after iterations 4, 8, …, 128. They go on doubling, up to the last,
/// while some diagonal entry of its inverse changes by more than this factor. By hand.
pub(super) const FIRST_UPDATE: u64 = 4;
pub(super) const LAST_CERTAIN_UPDATE: u64 = 128;
pub(super) const LAST_UPDATE: u64 = 1 << 14;
pub(super) const SETTLED_CHANGE: f64 = 2.0;
/// With inexact proxes they always go on. A change up to this is not made, and the next estimate is skipped.
pub(super) const SLIGHT_CHANGE: f64 = 1.4;
/// A diagonal leaves a few large eigenvalues, which Anderson acceleration deals with, so a smooth cost
/// with inexact proxes gets this share of the penalty. On three sets of text it saved 5% to 13% of the
/// iterations, where a lasso lost by a smaller penalty.
pub(super) const EASED_PENALTY: f64 = 0.7;
/// While no diagonal entry of the scaled Hessian's inverse is larger, forming it loses four digits at most.
pub(super) const MILD_INFLATION: f64 = 1e4;
/// At this, about four digits of it are left, which is enough for a norm.
pub(super) const TOLERABLE_INFLATION: f64 = 1e10;
/// Residuals below this share of the targets' spread are an exact fit. Times the tolerance, it is as
/// small a distance as rounding lets the agents reach.
pub(super) const EXACT_FIT: f64 = 1e-7;
/// Nor do they count below this share if the cost is as large: a regularizer may hold them at 0. By hand.
pub(super) const CLOSE_FIT: f64 = 1e-3;
/// The least share of its greatest curvature that a row has, so the Hessian stays definite. By hand.
pub(super) const CURVATURE_FLOOR: f64 = 1e-10;
/// The logistic loss reaches that floor at this margin. Past it the floor falls with its square.
pub(super) const OUTLYING_MARGIN: f64 = 24.0;
/// Below this cost, a hinge's curvature falls in proportion. Of six values from 0.003 to 1, it took about
/// the fewest iterations on ten tables with separable or nearly separable classes.
pub(super) const ORDINARY_HINGE: f64 = 0.05;
/// A state at which an agent's mean loss is this large is far from the optimum; at 0 it is at most 1.
pub(super) const FAR_LOSS: f64 = 10.0;

// The prox by Newton's method. All by hand.

/// The augmented Lagrangian's penalty weight over the problem's own curvature, at first and at most.
pub(super) const FIRST_PENALTY: f64 = 1e5;
pub(super) const LARGEST_PENALTY: f64 = 1e9;
/// It grows by this factor unless the violation fell by as much (Bertsekas 1982, §2.2.5).
pub(super) const PENALTY_GROWTH: f64 = 10.0;
/// After this many damped steps the warm start is poor, and the weight starts again from 1.
pub(super) const MOST_DAMPED_STEPS: usize = 8;
pub(super) const MOST_NEWTON_STEPS: usize = 1000;
/// After those, an error above this many times the rounding is a failure. That is about `2·10⁻¹⁰` of
/// the terms. On tables with an entry of up to `10¹³`, the stalls seen were within 20 times.
pub(super) const STALL_ALLOWANCE: f64 = 1e5;
/// An old factorization serves for so many steps of a solve, if each is this share of the last.
pub(super) const FREE_CHORD_STEPS: usize = 2;
pub(super) const CHORD_CONTRACTION: f64 = 0.25;
/// The line search takes a full step if the derivative ends below this share of the first one's size.
/// Otherwise it looks for where it is below the next.
pub(super) const FULL_STEP_DERIVATIVE: f64 = 0.2;
pub(super) const SEARCH_TOLERANCE: f64 = 1e-4;
/// Logistic curvature changes by at most a factor `exp(|Δz|)`, so a step this short needs no search.
pub(super) const SHORT_STEP: f64 = 0.01;

/// Without a factor, conjugate gradients find each step to this relative residual, in so many of their own.
pub(super) const NEWTON_CG_TOLERANCE: f64 = 1e-4;
pub(super) const MOST_NEWTON_CG_STEPS: usize = 1000;

// Inexact proxes. All by hand, on the shapes of `bench/shapes.py`.

/// After so many steps or sweeps the exact solver takes over, and for good after so many such calls.
pub(super) const MOST_CHORD_STEPS: usize = 4;
pub(super) const MOST_SWEEPS: u64 = 24;
pub(super) const MOST_MISSES: usize = 8;
/// A kept Hessian is formed anew once its mismatches, which slow the run, add up to its own cost. That
/// is 1, and 1 more for so many columns.
pub(super) const COLUMNS_PER_WASTE: f64 = 16.0;
/// In one of so many iterations, sweeps go on until the error is below the step, or this share of the state.
pub(super) const STRICT_INTERVAL: u64 = 8;
pub(super) const SWEEP_ROUNDING: f64 = 1e-12;
/// In a sweep, each row's equation is solved to this share of its first residual.
pub(super) const COORDINATE_TOLERANCE: f64 = 0.1;
/// The iterations after which the sweeps sum their gradient anew.
pub(super) const GRADIENT_LIFETIME: u64 = 32;

// The termination test and the polish. All by hand.

/// After `k` iterations, the test allows for a rounding error of this times `√k·ε‖x̄‖`.
pub(super) const ROUNDINGS: f64 = 4.0;
/// It never allows for one that could cause a larger relative gap.
pub(super) const LARGEST_ROUNDING_GAP: f64 = 4e-4;
/// The misfit of a smooth loss counts down to this share of the targets' spread.
pub(super) const SMALLEST_MISFIT: f64 = 1e-3;
/// A hinge loss without a regularizer can reach 0, and counts down to this.
pub(super) const SMALLEST_HINGE: f64 = 1e-3;
/// An entry is outlying at this many times the typical size in its column.
pub(super) const OUTLYING_ENTRY: f64 = 1e2;
/// Beside a kink, a relative distance may cause a relative gap this many times as large.
pub(super) const LARGEST_GAP_RATIO: f64 = 1e2;
/// Near `x = 0`, errors are relative to this share of the misfit.
pub(super) const SMALLEST_FIT: f64 = 1e-3;
/// Conjugate gradients stop at this relative residual, or after this many steps.
pub(super) const CG_TOLERANCE: f64 = 1e-5;
pub(super) const MOST_CG_STEPS: usize = 500;
/// Zeros that nearly depend on one another may move the mean this many times as far as one would.
pub(super) const DEPENDENCE: f64 = 1e3;
