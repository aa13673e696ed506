//! When markers fire.

use super::layer::LayerState;
use super::step::Step;
use crate::event::EventKind;
use crate::motion::actor::feet::FOOTSTEP;
use crate::motion::actor::playback::{Pace, Steps};
use crate::motion::pose::playhead::{PlaybackOwner, Playhead};
use crate::motion::{Actor, ClipMarker, Edge, Layer, Playback, Source};
use crate::time::Nanos;
use glam::Vec2;

/// The playhead's first phase after `fired_to` at which a clip with this pace is at a fraction of its own cycle.
fn next_pass(
    playhead: &Playhead,
    playback: &Playback,
    pace: Pace,
    fraction: f64,
    fired_to: f64,
) -> Option<f64> {
    let repeats = playback.looping && playhead.period != 0.0;
    let cycles = |passed: f64| {
        let first = if repeats { (passed - fraction).floor().max(0.0) } else { 0.0 };
        (0..if repeats { 3 } else { 1 }).map(move |more| first + f64::from(more) + fraction)
    };
    let steps = match pace {
        Pace::Shared => Steps::PLAIN,
        Pace::Travels { steps, .. } => steps,
        Pace::Own { period } => {
            // The phase is known only from the anchor on.
            let since = playhead.time_of(fired_to).max(playhead.anchor) - playhead.fade.start;
            let times = cycles(since.0 as f64 / period)
                .map(|cycle| playhead.fade.start + Nanos((cycle * period).round() as i64));
            let ahead = times.filter(|time| repeats && *time >= playhead.anchor);
            return ahead.map(|time| playhead.phase(time)).find(|phase| *phase > fired_to);
        }
    };
    let phases = cycles(fired_to / steps.count + steps.first);
    phases.map(|cycle| (cycle - steps.first) * steps.count).find(|phase| *phase > fired_to)
}

impl LayerState {
    /// Calls `visit` with each marker of the target state that is still to fire, its next phase, and its time.
    fn upcoming<'a>(
        &self,
        actor: &'a Actor,
        layer: &'a Layer,
        mut visit: impl FnMut(&'a ClipMarker, f64, Nanos),
    ) {
        let Some(fired_to) = self.markers_fired_to else { return };
        let state = &layer.states[self.target()];
        let own = |owner| match owner {
            PlaybackOwner::State(index) => index as usize == self.target(),
            PlaybackOwner::Transition(_) => self.running.is_some(),
            PlaybackOwner::Nothing => false,
        };
        let playing = self
            .playheads
            .last()
            .filter(|playhead| own(playhead.owner))
            .and_then(|playhead| Some((playhead, playhead.playback(layer)?)));
        let Some((playhead, playback)) = playing else {
            let ahead = state.markers.iter().filter(|marker| marker.at.0 as f64 > fired_to);
            return ahead
                .for_each(|marker| visit(marker, marker.at.0 as f64, self.entered + marker.at));
        };
        let mut visit_at = |marker, pace, fraction| {
            if let Some(phase) = next_pass(playhead, playback, pace, fraction, fired_to) {
                visit(marker, phase, playhead.time_of(phase));
            }
        };
        let footsteps = match &playback.source {
            Source::Blend(blend) => blend.footsteps.as_ref(),
            Source::Clip(_) | Source::Frames(..) => None,
        };
        let travels =
            |(entry, _): &(usize, f32)| matches!(playback.pace(*entry), Pace::Travels { .. });
        // The feet follow the base, so a layer that plays a walk makes no steps.
        let is_silent = actor.feet.is_some() && layer.name.is_some();
        if let Some((marker, fractions)) = footsteps.filter(|_| !is_silent)
            && playback.weights(playhead.blend_to).iter().any(travels)
        {
            fractions.iter().for_each(|fraction| visit_at(marker, Pace::Shared, *fraction));
        }
        let heaviest = playback.heaviest(playhead.blend_to);
        let heaviest_clip = heaviest.map(|entry| playback.clip(entry));
        let of_state =
            state.markers.iter().filter(|_| matches!(playhead.owner, PlaybackOwner::State(_)));
        let of_clip = heaviest_clip.into_iter().flat_map(|clip| {
            let markers = actor.clip_markers[clip].iter();
            markers
                .filter(|marker| (footsteps.is_none() && !is_silent) || marker.name != FOOTSTEP)
                .map(move |marker| (marker, Some(clip)))
        });
        for (marker, clip) in of_state.map(|marker| (marker, marker.clip)).chain(of_clip) {
            let (from, to) = match &playback.source {
                _ if clip.is_some() && clip != heaviest_clip => continue,
                Source::Clip(clip) => playback.ends(actor, *clip),
                Source::Blend(blend) => playback.ends(actor, clip.unwrap_or(blend.entries[0].0)),
                Source::Frames(..) => {
                    let length =
                        Nanos((playback.period(actor, Vec2::ZERO) * playback.speed.abs()) as i64);
                    if playback.speed < 0.0 { (length, Nanos::ZERO) } else { (Nanos::ZERO, length) }
                }
            };
            let fraction =
                if from == to { 0.0 } else { (marker.at - from).0 as f64 / (to - from).0 as f64 };
            // A clip's length is a 32-bit number of seconds, so its written end may lie a little past it.
            if !(0.0..=1.000_01).contains(&fraction) {
                continue;
            }
            // A marker that names no clip follows the cycle of the blend.
            let pace = clip.and(heaviest).map_or(Pace::Shared, |entry| playback.pace(entry));
            visit_at(marker, pace, fraction.min(1.0));
        }
    }

    /// When the next marker of the state fires, and whether that is as a cycle begins.
    pub(super) fn next_state_marker(&self, actor: &Actor, layer: &Layer) -> Option<(Nanos, bool)> {
        let mut next: Option<(Nanos, bool)> = None;
        self.upcoming(actor, layer, |marker, _, time| {
            let found = (time, marker.at == Nanos::ZERO);
            next = Some(next.map_or(found, |next| next.min(found)));
        });
        next
    }

    /// Fires those of the state's markers that are due first.
    pub(super) fn fire_state_markers(&mut self, step: &mut Step) {
        let mut due: smallvec::SmallVec<[(f64, &ClipMarker); 4]> = Default::default();
        self.upcoming(step.actor, step.def(), |marker, phase, time| {
            due.extend((time <= step.now).then_some((phase, marker)))
        });
        let Some(first) = due.iter().map(|(phase, _)| *phase).reduce(f64::min) else { return };
        self.markers_fired_to = Some(first);
        // Where a span ends and begins again at one instant, its end goes first. A span that is not open gives no end.
        due.sort_by_key(|(_, marker)| {
            !(marker.edge == Edge::End && self.open_spans.contains(&marker.name))
        });
        for (_, marker) in due.into_iter().filter(|(phase, _)| *phase == first) {
            let open = self.open_spans.iter().position(|name| *name == marker.name);
            match (marker.edge, open) {
                (Edge::Moment, _) => {}
                (Edge::Begin, None) => self.open_spans.push(marker.name.clone()),
                (Edge::End, Some(index)) => drop(self.open_spans.remove(index)),
                _ => continue,
            }
            step.emit(EventKind::Marker { name: marker.name.clone(), edge: marker.edge });
        }
    }

    /// Ends every span that has begun, and fires no more of the state's markers.
    pub(crate) fn close_spans(&mut self, step: &mut Step) {
        self.markers_fired_to = None;
        for name in self.open_spans.drain(..) {
            step.emit(EventKind::Marker { name, edge: Edge::End });
        }
    }

    /// When the next marker of the running transition fires, and its name.
    pub(super) fn next_transition_marker<'a>(
        &self,
        layer: &'a Layer,
    ) -> Option<(Nanos, &'a crate::Name)> {
        let running = self.running.as_ref()?;
        let (fraction, name) = layer.transitions[running.transition? as usize]
            .markers
            .get(running.markers_fired as usize)?;
        let end =
            if running.has_job { self.pose_tween.tween.end.min(running.end) } else { running.end };
        Some((running.start + (end - running.start).scaled(*fraction), name))
    }
}
