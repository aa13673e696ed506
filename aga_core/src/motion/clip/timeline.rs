//! Finding the keys on either side of a time.

use std::sync::Arc;

/// Key times in seconds: at least one, finite, and never decreasing.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub times: Arc<[f32]>,
    start: f32,
    /// Keys a second, on average.
    rate: f32,
}

impl Timeline {
    pub fn new(times: &[f32]) -> Self {
        let start = times.first().copied().unwrap_or(0.0);
        let span = times.last().map_or(0.0, |end| end - start);
        let rate = if span > 0.0 { (times.len() - 1) as f32 / span } else { 0.0 };
        Self { times: times.into(), start, rate }
    }

    /// The keys before and after `seconds`, and the fraction of the way between them.
    /// Outside the keys, both are the nearest one.
    #[inline]
    pub fn locate(&self, seconds: f32) -> (usize, usize, f32) {
        // Evenly spaced keys need no search.
        let guess = ((seconds - self.start) * self.rate).min(1e9) as u32 as usize;
        if let Some(&[from, to]) = self.times.get(guess..guess + 2)
            && from <= seconds
            && seconds < to
        {
            return (guess, guess + 1, (seconds - from) / (to - from));
        }
        self.search(seconds)
    }

    fn search(&self, seconds: f32) -> (usize, usize, f32) {
        let next = self.times.partition_point(|&time| time <= seconds);
        let key = next.saturating_sub(1);
        match self.times.get(key..=next) {
            Some(&[from, to]) => (key, next, (seconds - from) / (to - from)),
            _ => (key, key, 0.0),
        }
    }
}
