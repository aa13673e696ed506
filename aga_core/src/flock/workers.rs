//! The threads that a host lends to the stage.

use smallvec::{SmallVec, smallvec};
use std::sync::{Mutex, PoisonError};

/// Runs the jobs of a flock's cycle, or of many tasks' senses. Results never depend on how many threads there are.
pub trait Workers: Sync {
    /// Calls each job once, in any order, and returns when all have ended.
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]);
    /// How many jobs can run at once.
    fn count(&self) -> usize;
}

/// Runs every job on the calling thread.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Serial;

impl Workers for Serial {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        for job in jobs {
            job();
        }
    }

    fn count(&self) -> usize {
        1
    }
}

/// Calls `work` for consecutive parts of `items`, each with the index of its first, on as many threads as pay.
pub(crate) fn for_each_part<T: Send>(
    workers: &dyn Workers,
    items: &mut [T],
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    share_loop(workers, items, 256, work);
}

/// The same, where `fewest` items are worth a job.
pub fn share_loop<T: Send>(
    workers: &dyn Workers,
    items: &mut [T],
    fewest: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    // Some parts cost more than others, so there are several for each thread, and each takes the next that is left.
    let threads = workers.count().clamp(1, 1024).min(items.len().div_ceil(fewest.max(1)));
    if threads < 2 {
        return work(0, items);
    }
    let size = items.len().div_ceil(threads * 16).max(fewest);
    let parts = Mutex::new(items.chunks_mut(size).enumerate());
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    let job = || {
        while let Some((index, part)) = next() {
            work(index * size, part);
        }
    };
    let mut jobs: SmallVec<[_; 32]> = smallvec![job; threads];
    let mut jobs: SmallVec<[_; 32]> =
        jobs.iter_mut().map(|job| job as &mut (dyn FnMut() + Send)).collect();
    workers.run(&mut jobs);
}
