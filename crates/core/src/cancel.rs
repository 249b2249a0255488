//! Giving up long work from outside, for a host such as Python that outlives it.
//!
//! Cancelled work unwinds, so it returns nothing that could be stored or taken for a result.
//!
//! ```
//! use std::sync::{Arc, atomic::AtomicBool};
//!
//! let worker = std::thread::spawn(|| {
//!     padmm_core::cancel::obey(Arc::new(AtomicBool::new(true)));
//!     padmm_core::cancel::point();
//! });
//! assert!(worker.join().is_err());
//! ```

use std::cell::OnceCell;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local!(static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() });

/// From now on this thread unwinds at a [`point`] once the flag is raised. Only the first call counts.
pub fn obey(flag: Arc<AtomicBool>) {
    FLAG.with(|own| _ = own.set(flag));
}

/// A place where work may be given up. A solver passes one at each stopping test.
pub fn point() {
    if FLAG.with(|own| own.get().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        std::panic::resume_unwind(Box::new("cancelled"));
    }
}

/// What asks a run to end early and keep what it has. By default, nothing does.
///
/// ```
/// use padmm_core::cancel::Interrupt;
///
/// let started = std::time::Instant::now();
/// assert!(!Interrupt::when(move || started.elapsed().as_secs() >= 3600).is_raised());
/// assert!(Interrupt::when(|| true).is_raised());
/// ```
#[derive(Clone, Default)]
pub struct Interrupt(Option<Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>);

impl Interrupt {
    /// Raised while the condition holds. That is asked often, and from any thread.
    pub fn when(condition: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Some(Arc::new(condition)))
    }

    /// Whether the run should end.
    pub fn is_raised(&self) -> bool {
        self.0.as_ref().is_some_and(|condition| condition())
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupt").finish_non_exhaustive()
    }
}
