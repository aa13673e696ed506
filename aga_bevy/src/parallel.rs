//! Sharing a loop between the calling thread and Bevy's compute pool.

use bevy::tasks::ComputeTaskPool;
use std::sync::{Mutex, PoisonError};

/// The fewest items that are worth another thread.
pub(crate) const FEWEST: usize = 32;

/// Calls `work` for consecutive parts of `items`. Each thread takes the next part that is left.
///
/// A system that calls it should take a `NonSendMarker`. That keeps it on the main thread, which would otherwise only wait.
pub(crate) fn for_each_part<T: Send>(items: &mut [T], work: impl Fn(&mut [T]) + Sync) {
    let Some(pool) = ComputeTaskPool::try_get().filter(|_| items.len() > FEWEST) else {
        return work(items);
    };
    let size = (items.len() / (16 * (pool.thread_num() + 1))).max(FEWEST);
    let helpers = pool.thread_num().min(items.len() / size);
    let parts = Mutex::new(items.chunks_mut(size));
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    let job = || std::iter::from_fn(next).for_each(&work);
    pool.scope(|scope| {
        (0..helpers).for_each(|_| scope.spawn(async { job() }));
        job();
    });
}

/// Empties a list, and keeps its memory for items of the same size. It lets a system keep a list of what it borrows.
pub(crate) fn recycled<T, U>(mut list: Vec<T>) -> Vec<U> {
    list.clear();
    list.into_iter().map_while(|_| None).collect()
}
