//! The log's numbers: whole frames, and seconds to three decimals.

use crate::time::Nanos;

const BILLION: i128 = 1_000_000_000;

/// Billionths of a frame a second. Whole rates and decimal ones such as 29.97 are exact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate(i128);

impl Rate {
    pub fn new(fps: f64) -> Self {
        Self(((fps * 1e9).round() as i128).clamp(1, BILLION * BILLION))
    }

    /// The frame that holds an instant.
    pub fn frame(self, time: Nanos) -> i64 {
        (i128::from(time.0) * self.0).div_euclid(BILLION * BILLION) as i64
    }

    /// The length of so many frames in milliseconds. A half rounds up.
    pub fn milliseconds(self, frames: i64) -> i128 {
        (i128::from(frames) * 2000 * BILLION + self.0).div_euclid(2 * self.0)
    }

    /// The start and the duration of a stretch in milliseconds, with both ends on frames.
    pub fn stretch(self, start: Nanos, end: Nanos) -> [i128; 2] {
        let (first, last) = (self.frame(start), self.frame(end));
        [first, last.saturating_sub(first)].map(|frames| self.milliseconds(frames))
    }
}

/// Milliseconds as seconds, with no trailing zeros but at least one decimal.
pub(super) fn seconds(milliseconds: i128) -> String {
    let (sign, size) = (if milliseconds < 0 { "-" } else { "" }, milliseconds.unsigned_abs());
    let mut text = format!("{sign}{}.{:03}", size / 1000, size % 1000);
    while text.ends_with('0') && !text.ends_with(".0") {
        text.pop();
    }
    text
}

/// A time to the nearest millisecond.
pub(super) fn rounded(time: Nanos) -> i128 {
    (i128::from(time.0) + 500_000).div_euclid(1_000_000)
}
