//! Handing the markers of a `SMOOTH` blend from clip to clip as their weights cross.

use super::layer::LayerState;
use crate::motion::pose::playhead::Playhead;
use crate::motion::{Layer, Playback};
use crate::time::Nanos;
use glam::Vec2;

/// The weights are looked at this often, counted from the change of the variables.
const LOOK_EVERY: Nanos = Nanos::ms(1);

impl Playhead {
    /// How many looks have been taken by an instant.
    fn looks_by(&self, time: Nanos) -> i64 {
        (time - self.blend_since).0 / LOOK_EVERY.0
    }

    fn time_of_look(&self, look: i64) -> Nanos {
        self.blend_since + Nanos(look.saturating_mul(LOOK_EVERY.0))
    }

    fn blend_at_look(&self, playback: &Playback, look: i64) -> Vec2 {
        self.blend_at(playback, self.time_of_look(look))
    }
}

impl LayerState {
    /// Lets the markers be those of the clip that is now the heaviest.
    pub(super) fn follow_heaviest(&mut self, def: &Layer, now: Nanos) {
        let Some(playhead) = self.playheads.last_mut() else { return };
        let Some(playback) = playhead.playback(def) else { return };
        if playhead.marked_at.is_none() && now >= playhead.blend_settles(playback) {
            return;
        }
        let here = playhead.blend_at_look(playback, playhead.looks_by(now));
        let [was, is, will_be] = [playhead.marked_at.unwrap_or(here), here, playhead.blend_to]
            .map(|at| playback.heaviest(at));
        playhead.marked_at = (is != will_be).then_some(here);
        // Those that the new clip has passed must not fire late.
        if let Some(fired_to) = self.markers_fired_to.as_mut().filter(|_| was != is) {
            *fired_to = fired_to.max(playhead.phase(now).next_down());
        }
    }

    /// When another clip next becomes the heaviest.
    pub(super) fn next_heaviest(&self, def: &Layer, now: Nanos) -> Option<Nanos> {
        let playhead = self.playheads.last()?;
        let (marked_at, playback) = (playhead.marked_at?, playhead.playback(def)?);
        let heaviest = playback.heaviest(marked_at);
        let mut before = playhead.looks_by(now);
        let mut after = playhead.looks_by(playhead.blend_settles(playback)).max(before) + 1;
        while after - before > 1 {
            let middle = before.midpoint(after);
            if playback.heaviest(playhead.blend_at_look(playback, middle)) == heaviest {
                before = middle;
            } else {
                after = middle;
            }
        }
        Some(playhead.time_of_look(after))
    }
}
