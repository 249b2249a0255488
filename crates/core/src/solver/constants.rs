//! The tuned numbers of the run loop. Each family keeps its own.

/// The default tolerances. A nonsmooth cost converges too slowly for the tighter one. By hand.
pub(super) const SMOOTH_TOLERANCE: f64 = 1e-9;
pub(super) const NONSMOOTH_TOLERANCE: f64 = 1e-6;

/// States this many times their typical length have diverged. Rounding has by then erased the data.
pub(super) const BLOW_UP: f64 = 1e20;

/// The termination test runs every 8 iterations at first, and later after at most this fraction of
/// those so far. Both were chosen by hand: a run then goes on at most 7% longer than it must.
pub(super) const FIRST_TEST_INTERVAL: u64 = 8;
pub(super) const TESTS_PER_DOUBLING: u64 = 16;

/// An epoch of restarts ends once it is a fifth of the run, as in HPR-LP (Chen et al. 2024). That is
/// checked at multiples of an interval, chosen by hand, so that the first epochs are not single steps.
pub(super) const EPOCHS_PER_RUN: u64 = 5;
pub(super) const RESTART_INTERVAL: u64 = 8;
