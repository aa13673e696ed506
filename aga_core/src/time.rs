//! Time, in whole nanoseconds.

use serde::{Deserialize, Serialize};
use std::ops::{Add, Sub};
use std::time::Duration;

/// An instant or a length of time, in whole nanoseconds. Arithmetic saturates.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Nanos(pub i64);

impl Nanos {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// Later than anything that happens.
    pub const NEVER: Self = Self(i64::MAX);

    /// Whole milliseconds.
    pub const fn ms(milliseconds: i64) -> Self {
        Self(milliseconds.saturating_mul(1_000_000))
    }

    /// Milliseconds, rounded to the nearest nanosecond.
    pub fn from_ms(milliseconds: f64) -> Self {
        Self((milliseconds * 1e6).round() as i64)
    }

    /// Seconds, rounded to the nearest nanosecond.
    pub fn from_secs(seconds: f64) -> Self {
        Self((seconds * 1e9).round() as i64)
    }

    /// This time in milliseconds.
    pub fn as_ms(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// This time in seconds.
    pub fn as_secs(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// This time multiplied by `factor`. A factor of 1 is exact.
    pub fn scaled(self, factor: f64) -> Self {
        if factor == 1.0 { self } else { Self((self.0 as f64 * factor).round() as i64) }
    }

    /// Whether it is no time at all.
    pub(crate) fn is_zero(&self) -> bool {
        self.0 == 0
    }

    /// How far this instant is from `start` to `end`, from 0 to 1. An empty span is complete.
    #[inline]
    pub fn fraction(self, start: Self, end: Self) -> f32 {
        if self >= end {
            1.0
        } else if self <= start {
            0.0
        } else {
            (self - start).0 as f32 / (end - start).0 as f32
        }
    }

    /// The instant halfway to another.
    pub(crate) fn midpoint(self, other: Self) -> Self {
        Self(self.0.midpoint(other.0))
    }

    /// The first multiple of `step` that is later than this.
    pub(crate) fn next_multiple_of(self, step: Self) -> Self {
        self + Self(step.0 - self.0.rem_euclid(step.0))
    }
}

impl Add for Nanos {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Nanos {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl From<Duration> for Nanos {
    fn from(duration: Duration) -> Self {
        Self(i64::try_from(duration.as_nanos()).unwrap_or(i64::MAX))
    }
}

impl From<Nanos> for Duration {
    /// A negative time becomes zero.
    fn from(time: Nanos) -> Self {
        Duration::from_nanos(u64::try_from(time.0).unwrap_or(0))
    }
}
