//! Running blocks of agents on threads, when that pays.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::buffer::Spares;
use super::groups::GROUP;
use super::layout::Layout;
use crate::{Error, Problem};

/// Numbers per variable in a block, so that its temporaries stay in the nearest caches.
const BLOCK_NUMBERS: usize = 1024;
/// Operations in a block, so that costly agents can still be shared out evenly.
const BLOCK_WORK: usize = 50_000;
/// Shorter updates are over before a sleeping thread has woken.
const WORTH_THREADS: Duration = Duration::from_micros(150);
const LONGEST_SPIN: Duration = Duration::from_millis(2);

/// What one thread needs to run blocks. Aligned so that two threads never share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Workspace {
    pub(super) spares: [Spares; 2],
    pub(super) prox_calls: Cell<u64>,
    pub(super) gradient_calls: Cell<u64>,
    pub(super) rows: Cell<u64>,
}

pub(super) struct Workers {
    pub(super) blocks: Vec<Range<usize>>,
    pub(super) workspaces: Vec<Workspace>,
    /// All threads but the caller's.
    pool: Option<ThreadPool>,
    /// For each update of an iteration, whether it was slow enough for threads last time.
    /// No result depends on this, since agents are independent within an update.
    slow: Vec<bool>,
}

impl Workers {
    pub(super) fn new(
        problem: &Problem,
        layout: &Layout<'_>,
        threads: usize,
    ) -> Result<Self, Error> {
        let d = problem.dimension();
        let mut blocks = Vec::new();
        let mut start = 0;
        let mut work = 0;
        for end in 1..=layout.held() {
            work += problem.oracles().work(end - 1) + d * layout.links(end - 1..end).len();
            let full = (end - start) * d >= BLOCK_NUMBERS || work >= BLOCK_WORK;
            if (full && (d > 1 || end % GROUP == 0)) || end == layout.held() {
                blocks.push(start..end);
                start = end;
                work = 0;
            }
        }
        let threads = threads.min(blocks.len());
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build());
        let pool = pool.transpose().map_err(|error| Error::Threads(error.to_string()))?;
        let workspaces = (0..threads).map(|_| Workspace::default()).collect();
        Ok(Self { blocks, workspaces, pool, slow: Vec::new() })
    }

    /// Runs `work` once on every block. `update` counts the updates of this iteration.
    #[inline]
    pub(super) fn run(&mut self, update: usize, work: impl Fn(&Workspace, Range<usize>) + Sync) {
        let blocks = &self.blocks;
        let threads = self.workspaces.len();
        let (own, others) = self.workspaces.split_at_mut(1);
        let Some(pool) = &self.pool else {
            return blocks.iter().for_each(|block| work(&own[0], block.clone()));
        };
        // Threads claim long runs first, for the prefetcher, and single blocks last, for balance.
        let next = AtomicUsize::new(0);
        let claim = |first: usize| first + ((blocks.len() - first) / (4 * threads)).max(1);
        let drain = |workspace: &Workspace| {
            let advance = |first| (first < blocks.len()).then(|| claim(first));
            while let Ok(first) = next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, advance) {
                blocks[first..claim(first)].iter().for_each(|block| work(workspace, block.clone()));
            }
        };
        self.slow.resize(self.slow.len().max(update + 1), true);
        let started = Instant::now();
        let drain = &drain;
        if self.slow[update] {
            let working = &AtomicUsize::new(others.len());
            pool.in_place_scope(|scope| {
                for workspace in others {
                    scope.spawn(move |_| {
                        drain(workspace);
                        working.fetch_sub(1, Ordering::Relaxed);
                    });
                }
                drain(&own[0]);
                let finished = Instant::now();
                self.slow[update] = (finished - started) * threads as u32 > WORTH_THREADS;
                // The scope would wait by sleeping, and by the time it woke the pool would sleep too.
                while working.load(Ordering::Relaxed) > 0 && finished.elapsed() < LONGEST_SPIN {
                    std::thread::yield_now();
                }
                std::thread::yield_now();
            });
        } else {
            drain(&own[0]);
            self.slow[update] = started.elapsed() > WORTH_THREADS;
        }
    }
}
