//! Sharing long sums among threads. The caller cuts the pieces, and they are taken in order, so no
//! result depends on the number of threads.

use std::cell::Cell;
use std::panic::resume_unwind;

thread_local!(static THREADS: Cell<usize> = const { Cell::new(1) });

/// While this lives, [`in_order`] may use so many threads when it is called from this one.
pub(crate) struct Threads {
    former: usize,
}

impl Threads {
    pub(crate) fn allow(count: usize) -> Self {
        Self { former: THREADS.replace(count) }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        THREADS.set(self.former);
    }
}

/// Hands `take` the result of `work` on each piece, in order. Each thread holds one result at a time.
pub(crate) fn in_order<P: Send, T: Send>(
    pieces: impl IntoIterator<Item = P>,
    work: impl Fn(P) -> T + Sync,
    mut take: impl FnMut(T),
) {
    let mut pieces = pieces.into_iter();
    while let Some(own) = pieces.next() {
        let others: Vec<P> = pieces.by_ref().take(THREADS.get() - 1).collect();
        if others.is_empty() {
            take(work(own));
            continue;
        }
        std::thread::scope(|scope| {
            let work = &work;
            let spawn = |piece| scope.spawn(move || work(piece));
            let threads: Vec<_> = others.into_iter().map(spawn).collect();
            take(work(own));
            for thread in threads {
                take(thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_run_on_the_allowed_threads_and_come_back_in_order() {
        let run = || {
            let caller = std::thread::current().id();
            let mut results = Vec::new();
            let work = |piece| (piece, std::thread::current().id() == caller);
            in_order(0..4, work, |result| results.push(result));
            results
        };
        let threads = Threads::allow(3);
        assert_eq!(run(), [(0, true), (1, false), (2, false), (3, true)]);
        drop(threads);
        assert_eq!(run(), [(0, true), (1, true), (2, true), (3, true)]);
    }
}
