//! The keys of one degree of freedom.

use crate::import::output::{KeyText, Places};

/// Microseconds.
pub(super) type Tick = u64;

/// Straight pieces that stand for the start of a movement that another cuts short.
const PIECES: u64 = 32;

const VALUES: Places = Places(6);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interpolation {
    Linear,
    Sine,
    Hermite,
}

/// A movement to `value` from `start` to `end`, or a frame's value at `start`.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) start: Tick,
    pub(super) end: Tick,
    pub(super) value: f32,
    pub(super) curve: Interpolation,
}

/// Keys at rising times, with values from 0 to 1. Each curve leads to the next key.
#[derive(Default, PartialEq)]
pub(super) struct Keys(Vec<(Tick, f32, Interpolation)>);

impl Keys {
    pub(super) fn of_frames(changes: &[Change]) -> Self {
        let mut sorted = changes.to_vec();
        sorted.sort_by_key(|change| change.start);
        let mut keys = Self::default();
        for change in sorted {
            keys.set(change.start, change.value, change.curve);
        }
        keys
    }

    /// Each movement starts from wherever the last left off, and takes over from one under way.
    pub(super) fn of_movements(changes: &[Change], mut value: f32) -> Self {
        let mut sorted = changes.to_vec();
        sorted.sort_by_key(|change| (change.start, change.end > change.start));
        let mut keys = Self::default();
        for (index, change) in sorted.iter().enumerate() {
            let start = change.start.max(keys.end());
            let end = change.end.max(start + 1);
            let stop = match sorted.get(index + 1) {
                Some(next) if change.end > change.start => next.start.clamp(start, end),
                _ => end,
            };
            let from = value;
            let at = |time: Tick| {
                let t = (time - start) as f32 / (end - start) as f32;
                let sine = (1.0 - libm::cosf(std::f32::consts::PI * t)) / 2.0;
                from + (change.value - from)
                    * if change.curve == Interpolation::Sine { sine } else { t }
            };
            let overshoots = !(0.0..=1.0).contains(&change.value);
            if overshoots || (stop < end && change.curve == Interpolation::Sine) {
                for time in (0..PIECES).map(|piece| start + (stop - start) * piece / PIECES) {
                    keys.set(time, at(time), Interpolation::Linear);
                }
            } else {
                keys.set(start, from, change.curve);
            }
            value = if stop == end { change.value } else { at(stop) }.clamp(0.0, 1.0);
            keys.set(stop, value, Interpolation::Linear);
        }
        keys
    }

    /// Adds a key, or replaces the last if it is at the same time.
    fn set(&mut self, time: Tick, value: f32, curve: Interpolation) {
        self.0.pop_if(|last| last.0 == time);
        self.0.push((time, value.clamp(0.0, 1.0), curve));
    }

    /// The time of the last key.
    pub(super) fn end(&self) -> Tick {
        self.0.last().map_or(0, |key| key.0)
    }

    pub(super) fn last_value(&self) -> Option<f32> {
        self.0.last().map(|key| key.1)
    }

    /// The change a tick at a key, from its neighbours, as in a Catmull-Rom spline.
    fn slope(&self, index: usize) -> f32 {
        let before = self.0[index.saturating_sub(1)];
        let after = self.0[(index + 1).min(self.0.len() - 1)];
        (after.1 - before.1) / (after.0 - before.0).max(1) as f32
    }

    pub(super) fn text(&self) -> KeyText {
        let mut text = KeyText::new(Places(3), VALUES);
        for (index, &(time, value, curve)) in self.0.iter().enumerate() {
            let curve = match (curve, self.0.get(index + 1)) {
                (Interpolation::Sine, Some(_)) => "sine".to_owned(),
                (Interpolation::Hermite, Some(next)) => {
                    let gap = (next.0 - time) as f32;
                    let [v0, v1] =
                        [index, index + 1].map(|key| VALUES.number(self.slope(key) * gap));
                    format!("hermite {v0} {v1}")
                }
                _ => String::new(),
            };
            text.push(time as f64 / 1000.0, &[value], &curve);
        }
        text
    }
}
