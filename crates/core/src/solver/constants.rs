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

/// Anderson acceleration combines so many past steps, as SCS does (O'Donoghue 2021).
pub(super) const ANDERSON_MEMORY: usize = 10;
/// The ridge on its least-squares problem, with the residuals scaled to length 1. By hand.
pub(super) const ANDERSON_RIDGE: f64 = 1e-10;
/// An extrapolation is undone if the next residual is this many times the last. By hand.
pub(super) const ANDERSON_GROWTH: f64 = 2.0;
/// It may move the variables this many times as far as a prox may err. Its length is only
/// known by a loose bound, which this makes up for. By hand.
pub(super) const ANDERSON_REACH: f64 = 10.0;
/// Its history is some 50 copies of the states, so `auto` wants this many entries of data for each of their numbers.
pub(super) const ANDERSON_ENTRIES: usize = 2;
/// The interval between extrapolations gives the proxes this many entries of data to read for each number
/// of the states, up to the longest. That took the least time on the shapes of `bench/shapes.py`.
pub(super) const ANDERSON_COST: usize = 128;
pub(super) const LONGEST_ANDERSON_INTERVAL: usize = 8;
/// The interval also keeps its global sums to this many rounds for each iteration. By hand.
pub(super) const ANDERSON_ROUNDS: usize = 8;
