//! An instance's own time, which a game can pause or speed up.

use crate::time::Nanos;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Clock {
    /// The stage's time and the instance's at its latest step.
    pub last: (Nanos, Nanos),
    /// The same pair when the rate last changed. Measuring from here keeps rounding from adding up.
    anchor: (Nanos, Nanos),
    pub speed: f64,
    pub paused: bool,
}

impl Clock {
    /// A clock that reads 0 at `now`.
    pub fn new(now: Nanos) -> Self {
        Self { last: (now, Nanos::ZERO), anchor: (now, Nanos::ZERO), speed: 1.0, paused: false }
    }

    /// This clock, with its latest step at another instant of the stage.
    pub fn moved_to(self, stage: Nanos) -> Self {
        Self { last: (stage, self.last.1), anchor: (stage, self.last.1), ..self }
    }

    pub fn is_stopped(&self) -> bool {
        self.paused || self.speed <= 0.0
    }

    /// The instance's time at an instant of the stage.
    #[inline]
    pub fn local(&self, stage: Nanos) -> Nanos {
        if stage <= self.last.0 || self.is_stopped() {
            return self.last.1;
        }
        (self.anchor.1 + (stage - self.anchor.0).scaled(self.speed)).max(self.last.1)
    }

    /// The instant of the stage at which the clock reaches `local`.
    pub fn stage(&self, local: Nanos) -> Nanos {
        if local == Nanos::NEVER || self.is_stopped() {
            Nanos::NEVER
        } else if local <= self.last.1 {
            self.last.0
        } else {
            (self.anchor.0 + (local - self.anchor.1).scaled(1.0 / self.speed)).max(self.last.0)
        }
    }

    /// Moves on to an instant of the stage, and gives the instance's time.
    pub fn reach(&mut self, stage: Nanos) -> Nanos {
        self.last = (stage, self.local(stage));
        self.last.1
    }

    /// Moves on to the instant at which something is due.
    pub fn wake(&mut self, stage: Nanos, due: Nanos) -> Nanos {
        self.last = (
            stage,
            if self.stage(due) == stage { due.max(self.last.1) } else { self.local(stage) },
        );
        self.last.1
    }

    pub fn set_rate(&mut self, stage: Nanos, speed: f64, paused: bool) {
        self.reach(stage);
        (self.anchor, self.speed, self.paused) = (self.last, speed, paused);
    }
}
