//! The tuned numbers of the searches on programs. They affect speed, and no verdict. The
//! thresholds of the verdicts stand in `check.rs`, which shares nothing with a search.
//!
//! "The trial" is the planted programs of `crates/baselines/tests/verdicts`, seeds 0 to 5,000. Between
//! the values tried there, the share that converges moved by under one point.

// The active-set method. Its thresholds are set between rounding and the default tolerance.

/// A sum below this share of its terms is taken for 0.
pub(super) const NOISE: f64 = 1e-13;
/// A step that nears a constraint at less than this share of its length runs along it.
pub(super) const PARALLEL: f64 = 1e-11;
/// A curvature below this share of its terms is taken for 0.
pub(super) const FLAT: f64 = 1e-14;
/// Changes of the working set between two checks for an interrupt.
pub(super) const INTERRUPT_INTERVAL: usize = 32;
/// A closed form loses digits to a bound that is so many lengths away, and is then not used.
pub(super) const FAR: f64 = 1e4;

// Equilibration.

/// Ruiz's sweeps halve the logarithm of the imbalance, so this many undo any that a float can hold.
pub(super) const MOST_SWEEPS: usize = 30;
/// They end when the largest entry of each row and column is this near 1.
pub(super) const BALANCED: f64 = 1e-2;

// The penalty.

/// The share of the way, in logarithms, that a weight moves to its estimate. It is PDLP's.
pub(super) const SMOOTHING: f64 = 0.5;
/// The most that one estimate moves all weights. From the trial of 10 and 100.
pub(super) const LARGEST_STRIDE: f64 = 10.0;
/// The least share of its first value that a weight keeps. Rounding over it is below the tolerance.
pub(super) const LEAST_WEIGHT: f64 = 1e-6;
/// Each coordinate counts as moving at least this share of the mean. From the trial of 1e-4, 0.01 and 0.1.
pub(super) const SHARED_MOVEMENT: f64 = 0.01;
/// `κ`, the weight of an active constraint. From the trial of 0, 1 and 10.
pub(super) const ACTIVE_WEIGHT: f64 = 10.0;
/// The first estimate follows this iteration, and later ones a multiple of the next. By hand.
pub(super) const FIRST_ESTIMATE: u64 = 4;
pub(super) const ESTIMATE_INTERVAL: u64 = 8;
/// The iterations between estimates grow by this factor. From the trial of 1.25, 1.5 and 2.
pub(super) const ESTIMATE_GROWTH: f64 = 1.5;
/// After this many the penalty stays fixed, so the convergence theorem applies from there on.
pub(super) const LAST_ESTIMATE: u64 = 1 << 20;

// The stopping test and the polish. All were chosen by hand, and the caps only bound the work.

/// The default tolerance, which is also Clarabel's.
pub(super) const TOLERANCE: f64 = 1e-8;
/// A state counts as at least this share of the lengths, so that an optimum at 0 can be reached.
pub(super) const FLOOR: f64 = 1e-3;
pub(super) const MOST_ROUNDS: usize = 30;
pub(super) const MOST_STALLS: usize = 6;
pub(super) const MOST_DELETIONS: usize = 50;
/// A variable within this share of the last step from a bound, or from 0, is put there.
pub(super) const SNAP: f64 = 1e-7;
/// A step that leaves this share of the shortfalls has stalled.
pub(super) const INCONSISTENT: f64 = 1e-3;
/// A rough certificate is tried without its entries below each of these shares of the largest.
pub(super) const CUTOFFS: [f64; 4] = [1e-2, 1e-5, 1e-9, 0.0];
