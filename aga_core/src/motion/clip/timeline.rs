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

/// A time, as the indices of the keys on either side of it.
#[derive(Clone, Copy)]
pub(super) struct KeyPair {
    pub from: usize,
    pub to: usize,
    /// The fraction of the way between them.
    pub t: f32,
}

impl Timeline {
    pub fn new(times: &[f32]) -> Self {
        let start = times.first().copied().unwrap_or(0.0);
        let span = times.last().map_or(0.0, |end| end - start);
        let rate = if span > 0.0 { (times.len() - 1) as f32 / span } else { 0.0 };
        Self { times: times.into(), start, rate }
    }

    /// The keys before and after `seconds`. Outside the keys, both are the nearest one.
    #[inline]
    pub fn locate(&self, seconds: f32) -> KeyPair {
        // Evenly spaced keys need no search.
        let guess = ((seconds - self.start) * self.rate).min(1e9) as u32 as usize;
        if let Some(&[from, to]) = self.times.get(guess..guess + 2)
            && from <= seconds
            && seconds < to
        {
            return KeyPair { from: guess, to: guess + 1, t: (seconds - from) / (to - from) };
        }
        self.search(seconds)
    }

    fn search(&self, seconds: f32) -> KeyPair {
        let next = self.times.partition_point(|&time| time <= seconds);
        let key = next.saturating_sub(1);
        match self.times.get(key..=next) {
            Some(&[from, to]) => KeyPair { from: key, to: next, t: (seconds - from) / (to - from) },
            _ => KeyPair { from: key, to: key, t: 0.0 },
        }
    }
}
