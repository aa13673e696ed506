//! An instance's own time, which a game can pause or speed up.

use crate::limits;
use crate::time::Nanos;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Clock {
    /// At the instance's latest step.
    pub last: Reading,
    /// When the rate last changed. Measuring from here keeps rounding from adding up.
    /// During a timed pause it lies ahead, at the instant when the clock goes on.
    pub anchor: Reading,
    pub speed: f64,
    pub paused: bool,
}

/// The nearest duration that a file could hold.
pub(crate) fn in_range(time: Nanos) -> Nanos {
    time.clamp(Nanos::ZERO, Nanos::from_ms(limits::DURATION_MS))
}

/// One instant, on the stage's clock and on the instance's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Reading {
    pub stage: Nanos,
    pub local: Nanos,
}

impl Clock {
    /// A clock that reads 0 at `now`.
    pub fn new(now: Nanos) -> Self {
        let start = Reading { stage: now, local: Nanos::ZERO };
        Self { last: start, anchor: start, speed: 1.0, paused: false }
    }

    /// This clock, with its latest step at another instant of the stage.
    pub fn moved_to(self, stage: Nanos) -> Self {
        let last = Reading { stage, ..self.last };
        Self { last, anchor: last, ..self }
    }

    pub fn is_stopped(&self) -> bool {
        self.paused || self.speed <= 0.0
    }

    /// The instance's time at an instant of the stage.
    #[inline]
    pub fn local(&self, stage: Nanos) -> Nanos {
        if stage <= self.last.stage || self.is_stopped() {
            return self.last.local;
        }
        (self.anchor.local + (stage - self.anchor.stage).scaled(self.speed)).max(self.last.local)
    }

    /// The instant of the stage at which the clock reaches `local`.
    pub fn stage(&self, local: Nanos) -> Nanos {
        if local == Nanos::NEVER || self.is_stopped() {
            Nanos::NEVER
        } else if local <= self.last.local {
            self.last.stage
        } else {
            let wait = (local - self.anchor.local).scaled(1.0 / self.speed);
            (self.anchor.stage + wait).max(self.last.stage)
        }
    }

    /// Moves on to an instant of the stage, and gives the instance's time.
    pub fn advance(&mut self, stage: Nanos) -> Nanos {
        self.last = Reading { stage, local: self.local(stage) };
        self.last.local
    }

    /// As [`Self::advance`], but if `due` falls on that instant the clock reads exactly `due`, whatever its speed.
    pub fn advance_to_due(&mut self, stage: Nanos, due: Nanos) -> Nanos {
        let local =
            if self.stage(due) == stage { due.max(self.last.local) } else { self.local(stage) };
        self.last = Reading { stage, local };
        local
    }

    pub fn set_rate(&mut self, stage: Nanos, speed: f64, paused: bool) {
        self.advance(stage);
        self.wait_until(stage);
        self.speed = speed;
        self.paused = paused;
    }

    /// Stands still from its latest step until an instant of the stage, or until an earlier wait ends if that is later.
    pub fn wait_until(&mut self, stage: Nanos) {
        let stage = stage.max(self.last.stage).max(self.anchor.stage);
        self.anchor = Reading { stage, local: self.last.local };
    }
}
