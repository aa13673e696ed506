//! The threads that a host lends to a cycle.

/// Runs the jobs of a cycle. Results never depend on how many threads there are.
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
