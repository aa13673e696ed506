//! When markers fire.

use super::body::Step;
use super::layer::LayerState;
use super::play::Owner;
use super::{Actor, ClipMarker, Edge, Layer, Source};
use crate::stage::EventKind;
use crate::time::Nanos;
use glam::Vec2;

impl LayerState {
    /// Calls `visit` with each marker of the target state that is still to fire, its next phase, and its time.
    fn upcoming<'a>(
        &self,
        actor: &'a Actor,
        layer: &'a Layer,
        mut visit: impl FnMut(&'a ClipMarker, f64, Nanos),
    ) {
        let Some(marked) = self.marked else { return };
        let state = &layer.states[self.target()];
        let own = |owner| match owner {
            Owner::State(index) => index as usize == self.target(),
            Owner::Transition(_) => self.running.is_some(),
            Owner::Nothing => false,
        };
        let playing = self
            .plays
            .last()
            .filter(|play| own(play.owner))
            .and_then(|play| Some((play, play.playback(layer)?)));
        let Some((play, playback)) = playing else {
            let ahead = state.markers.iter().filter(|marker| marker.at.0 as f64 > marked);
            return ahead
                .for_each(|marker| visit(marker, marker.at.0 as f64, self.entered + marker.at));
        };
        let heaviest = playback
            .weights(play.blend[1])
            .into_iter()
            .reduce(|a, b| if b.1 > a.1 { b } else { a })
            .map(|(clip, _)| clip);
        let of_state = state.markers.iter().filter(|_| matches!(play.owner, Owner::State(_)));
        let of_clip = heaviest.into_iter().flat_map(|clip| {
            actor.clip_markers[clip].iter().map(move |marker| (marker, Some(clip)))
        });
        for (marker, clip) in of_state.map(|marker| (marker, marker.clip)).chain(of_clip) {
            let (from, to) = match &playback.source {
                _ if clip.is_some() && clip != heaviest => continue,
                Source::Clip(clip) => playback.ends(actor, *clip),
                Source::Blend(blend) => playback.ends(actor, clip.unwrap_or(blend.entries[0].0)),
                Source::Frames(..) => (
                    Nanos::ZERO,
                    Nanos((playback.period(actor, Vec2::ZERO) * playback.speed.abs()) as i64),
                ),
            };
            let fraction =
                if from == to { 0.0 } else { (marker.at - from).0 as f64 / (to - from).0 as f64 };
            // A clip's length is a 32-bit number of seconds, so its written end may lie a little past it.
            if !(0.0..=1.000_01).contains(&fraction) {
                continue;
            }
            let fraction = fraction.min(1.0);
            let repeats = playback.looping && play.period != 0.0;
            let cycle = if repeats { (marked - fraction).floor().max(0.0) } else { 0.0 };
            let tries = if repeats { &[0.0, 1.0, 2.0][..] } else { &[0.0] };
            if let Some(phase) =
                tries.iter().map(|more| cycle + more + fraction).find(|phase| *phase > marked)
            {
                visit(marker, phase, play.time_of(phase));
            }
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

    pub(super) fn fire_state_markers(&mut self, step: &mut Step) {
        let mut due: smallvec::SmallVec<[(f64, &ClipMarker); 4]> = Default::default();
        self.upcoming(step.actor, step.def(), |marker, phase, time| {
            due.extend((time <= step.now).then_some((phase, marker)))
        });
        let Some(first) = due.iter().map(|(phase, _)| *phase).reduce(f64::min) else { return };
        self.marked = Some(first);
        // A span that ends as it begins again closes first. One that never began has no end.
        due.sort_by_key(|(_, marker)| {
            !(marker.edge == Edge::End && self.open.contains(&marker.name))
        });
        for (_, marker) in due.into_iter().filter(|(phase, _)| *phase == first) {
            let open = self.open.iter().position(|name| *name == marker.name);
            match (marker.edge, open) {
                (Edge::Moment, _) => {}
                (Edge::Begin, None) => self.open.push(marker.name.clone()),
                (Edge::End, Some(index)) => drop(self.open.remove(index)),
                _ => continue,
            }
            step.emit(EventKind::Marker { name: marker.name.clone(), edge: marker.edge });
        }
    }

    /// Ends every span that has begun, and fires no more of the state's markers.
    pub(crate) fn close_spans(&mut self, step: &mut Step) {
        self.marked = None;
        for name in self.open.drain(..) {
            step.emit(EventKind::Marker { name, edge: Edge::End });
        }
    }

    /// When the next marker of the running transition fires, and its name.
    pub(super) fn next_transition_marker<'a>(
        &self,
        layer: &'a Layer,
    ) -> Option<(Nanos, &'a crate::Name)> {
        let running = self.running.as_ref()?;
        let (fraction, name) =
            layer.transitions[running.transition? as usize].markers.get(running.marked as usize)?;
        let end = if running.has_job { self.hand.glide.end.min(running.end) } else { running.end };
        Some((running.start + (end - running.start).scaled(*fraction), name))
    }
}
