//! Sharing a loop between the calling thread and Bevy's compute pool.

use aga_core::flock::{Workers, share_loop};
use bevy::tasks::ComputeTaskPool;

/// The fewest items that are worth another thread.
pub(crate) const FEWEST: usize = 32;

/// The calling thread and the compute pool.
pub(crate) struct Threads;

impl Workers for Threads {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        let Some((pool, (own, others))) = ComputeTaskPool::try_get().zip(jobs.split_first_mut())
        else {
            return jobs.iter_mut().for_each(|job| job());
        };
        pool.scope(|scope| {
            others.iter_mut().for_each(|job| scope.spawn(async move { job() }));
            own();
        });
    }

    fn count(&self) -> usize {
        ComputeTaskPool::try_get().map_or(1, |pool| pool.thread_num() + 1)
    }
}

/// Calls `work` for consecutive parts of `items`. Each thread takes the next part that is left.
///
/// A system that calls it should take a `NonSendMarker`. That keeps it on the main thread, which would otherwise only wait.
pub(crate) fn for_each_part<T: Send>(items: &mut [T], work: impl Fn(&mut [T]) + Sync) {
    share_loop(&Threads, items, FEWEST, |_, part| work(part));
}
