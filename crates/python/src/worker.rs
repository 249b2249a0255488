//! Work on threads of its own, so that the caller's can let go of the interpreter and hear Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use padmm_core::cancel;
use padmm_formats::wording;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::raise;

const PULSE: Duration = Duration::from_millis(50);
/// How long interrupted work gets to end, and to save a checkpoint. After that it ends unattended.
const GRACE: Duration = Duration::from_millis(600);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// `work` gets a flag that Ctrl-C raises.
pub(crate) fn attend<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Arc<AtomicBool>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = interrupted.clone();
    let (sender, receiver) = channel();
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        wording::use_keywords();
        _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(flag))));
    })?;
    let receiver = Mutex::new(receiver);
    let wait = |time| {
        py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time))
    };
    loop {
        match wait(PULSE) {
            Ok(Ok(outcome)) => return outcome.map_err(|error| raise(py, error)),
            Ok(Err(panic)) => return Err(bug(&*panic)),
            Err(RecvTimeoutError::Disconnected) => return Err(bug(&"its thread ended")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(signal) = py.check_signals() {
            interrupted.store(true, Ordering::Relaxed);
            _ = wait(GRACE);
            return Err(signal);
        }
    }
}

/// A pool for attended work, whose threads give that work up on Ctrl-C.
pub(crate) fn pool(threads: usize, interrupted: Arc<AtomicBool>) -> Result<ThreadPool> {
    let start = move |_| {
        wording::use_keywords();
        cancel::obey(interrupted.clone());
    };
    Ok(ThreadPoolBuilder::new().num_threads(threads).start_handler(start).build()?)
}

fn bug(panic: &dyn std::any::Any) -> PyErr {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
    PyRuntimeError::new_err(format!("padmm failed by a fault of its own: {cause}"))
}
