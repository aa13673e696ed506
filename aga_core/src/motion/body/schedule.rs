//! When each marker and span of a layer's state next comes.

use super::layer::LayerState;
use crate::motion::actor::feet::FOOTSTEP;
use crate::motion::actor::playback::{Pace, Steps};
use crate::motion::pose::playhead::{PlaybackOwner, Playhead};
use crate::motion::{Actor, ClipMarker, Edge, Layer, Playback, Source, Transition};
use crate::time::Nanos;
use glam::Vec2;

/// A moment at which a playhead passes a marker.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// In a state that plays nothing, the nanoseconds since it was entered.
    pub phase: f64,
    pub time: Nanos,
    /// Whether it is the very start of a cycle.
    pub is_opening: bool,
}

/// A marker or a span, and its next passes.
pub(super) struct Upcoming<'a> {
    /// The marker, or the beginning of the span as written.
    pub marker: &'a ClipMarker,
    pub begin: Option<Pass>,
    /// A marker has none.
    pub end: Option<Pass>,
}

impl Upcoming<'_> {
    pub fn passes(&self) -> impl Iterator<Item = Pass> + use<> {
        self.begin.into_iter().chain(self.end)
    }

    /// Whether it is a span whose end comes before any beginning does.
    pub fn is_under_way(&self) -> bool {
        self.end.is_some_and(|end| self.begin.is_none_or(|begin| end.phase <= begin.phase))
    }
}

/// Each marker of a list, and with the beginning of a span, the time of its end.
fn with_ends(markers: &[ClipMarker]) -> impl Iterator<Item = (&ClipMarker, Option<Nanos>)> {
    markers.iter().enumerate().filter_map(|(index, marker)| match marker.edge {
        Edge::Moment => Some((marker, None)),
        Edge::Begin => Some((marker, Some(markers.get(index + 1)?.at))),
        Edge::End => None,
    })
}

/// The playhead's first phase after `passed` at which a clip with this pace is at a fraction of its own cycle.
fn next_pass(
    playhead: &Playhead,
    playback: &Playback,
    pace: Pace,
    fraction: f64,
    passed: f64,
) -> Option<f64> {
    let repeats = playback.looping && (playhead.period != 0.0 || playhead.is_held());
    let cycles = |passed: f64| {
        let first = if repeats { (passed - fraction).floor().max(0.0) } else { 0.0 };
        (0..if repeats { 3 } else { 1 }).map(move |more| first + f64::from(more) + fraction)
    };
    let steps = match pace {
        Pace::Shared => Steps::PLAIN,
        Pace::Travels { steps, .. } => steps,
        Pace::Own { period } if playhead.is_held() => {
            // No time will come, but the order of the passes still says which spans are open.
            let here = playhead.own_time(playhead.anchor).0 as f64 / period;
            return cycles(here)
                .find(|cycle| *cycle > here)
                .map(|cycle| playhead.phase + cycle - here);
        }
        Pace::Own { period } => {
            // The phase is known only from the anchor on.
            let since = playhead.own_time(playhead.time_of(passed).max(playhead.anchor));
            let times = cycles(since.0 as f64 / period)
                .map(|cycle| playhead.when_own_time_is(Nanos((cycle * period).round() as i64)));
            let ahead = times.filter(|time| repeats && *time >= playhead.anchor);
            return ahead.map(|time| playhead.phase(time)).find(|phase| *phase > passed);
        }
    };
    let phases = cycles(passed / steps.count + steps.first);
    phases.map(|cycle| (cycle - steps.first) * steps.count).find(|phase| *phase > passed)
}

impl LayerState {
    /// The playhead of the target state, or of the transition toward it.
    fn marked_playhead<'a>(&self, layer: &'a Layer) -> Option<(&Playhead, &'a Playback)> {
        let playhead = self.playheads.last().filter(|playhead| match playhead.owner {
            PlaybackOwner::State(index) => index as usize == self.target(),
            PlaybackOwner::Transition(index) => {
                self.running.as_ref().is_some_and(|running| running.transition == Some(index))
            }
            PlaybackOwner::Nothing => false,
        })?;
        Some((playhead, playhead.playback(layer)?))
    }

    /// How far the target state is at an instant, in the terms of [`Pass::phase`].
    pub(super) fn marker_phase(&self, layer: &Layer, time: Nanos) -> f64 {
        match self.marked_playhead(layer) {
            Some((playhead, _)) => playhead.phase(time),
            None => (time - self.entered).0 as f64,
        }
    }

    /// The first and the last instant at which a transition's `WINDOW` accepts a symbol that was sent at this time.
    pub(super) fn window(
        &self,
        actor: &Actor,
        layer: &Layer,
        transition: &Transition,
        sent: Nanos,
    ) -> Option<(Nanos, Nanos)> {
        let window = transition.window?;
        let Some(span) = &transition.window_span else {
            return Some((self.entered + window.opens, self.entered + window.closes));
        };
        let mut first = (Nanos::NEVER, Nanos::NEVER);
        self.upcoming(actor, layer, self.marker_phase(layer, sent).next_down(), |upcoming| {
            if let Some(end) = upcoming.end.filter(|_| upcoming.marker.name == *span) {
                let begin = upcoming.begin.filter(|_| !upcoming.is_under_way());
                first = first.min((begin.map_or(sent, |begin| begin.time), end.time));
            }
        });
        Some(first)
    }

    /// Calls `visit` with each marker and span of the target state, and its passes after the phase `passed`.
    pub(super) fn upcoming<'a>(
        &self,
        actor: &'a Actor,
        layer: &'a Layer,
        passed: f64,
        mut visit: impl FnMut(Upcoming<'a>),
    ) {
        let state = &layer.states[self.target()];
        let Some((playhead, playback)) = self.marked_playhead(layer) else {
            let pass = |at: Nanos| {
                let (phase, time) = (at.0 as f64, self.entered + at);
                (phase > passed).then_some(Pass { phase, time, is_opening: at == Nanos::ZERO })
            };
            for (marker, end) in with_ends(&state.markers) {
                visit(Upcoming { marker, begin: pass(marker.at), end: end.and_then(pass) });
            }
            return;
        };
        let pass = |pace, fraction: f64| {
            let phase = next_pass(playhead, playback, pace, fraction, passed)?;
            Some(Pass { phase, time: playhead.time_of(phase), is_opening: fraction == 0.0 })
        };
        let footsteps = match &playback.source {
            Source::Blend(blend) => blend.footsteps.as_ref(),
            Source::Clip(_) | Source::Frames(..) => None,
        };
        let travels =
            |(entry, _): &(usize, f32)| matches!(playback.pace(*entry), Pace::Travels { .. });
        // The feet follow the base, so a layer that plays a walk makes no steps.
        let has_steps = actor.feet.is_none() || layer.name.is_none();
        if let Some((marker, fractions)) = footsteps.filter(|_| has_steps)
            && playback.weights(playhead.blend_to).iter().any(travels)
        {
            for fraction in fractions {
                visit(Upcoming { marker, begin: pass(Pace::Shared, *fraction), end: None });
            }
        }
        // All times are those of the heaviest clip.
        let heaviest = playback.heaviest(playhead.marked_at.unwrap_or(playhead.blend_to));
        let clip = heaviest.map(|entry| playback.clip(entry));
        let pace = heaviest.map_or(Pace::Shared, |entry| playback.pace(entry));
        let (from, to) = clip.map(|clip| playback.ends(actor, clip)).unwrap_or_else(|| {
            let length = Nanos((playback.period(actor, Vec2::ZERO) * playback.speed.abs()) as i64);
            if playback.speed < 0.0 { (length, Nanos::ZERO) } else { (Nanos::ZERO, length) }
        });
        let fraction =
            |at: Nanos| if from == to { 0.0 } else { (at - from).0 as f64 / (to - from).0 as f64 };
        let of_state = with_ends(&state.markers).filter(|(marker, _)| {
            matches!(playhead.owner, PlaybackOwner::State(_))
                && (marker.clip.is_none() || marker.clip == clip)
        });
        let of_clip = with_ends(clip.map_or(&[], |clip| &actor.clip_markers[clip]))
            .filter(|(marker, _)| (footsteps.is_none() && has_steps) || marker.name != FOOTSTEP);
        for (marker, end) in of_state.chain(of_clip) {
            let at = fraction(marker.at);
            if let Some(end) = end.map(fraction) {
                // Backward, a span begins where it is written to end. It is cut to the part of the clip that plays.
                let (begin, end) = (at.min(end).max(0.0), at.max(end).min(1.0));
                if begin < end {
                    visit(Upcoming { marker, begin: pass(pace, begin), end: pass(pace, end) });
                }
            } else if (-1e-5..=1.000_01).contains(&at) {
                // A clip's length is a 32-bit number of seconds, so its written end may lie a little past it.
                visit(Upcoming { marker, begin: pass(pace, at.clamp(0.0, 1.0)), end: None });
            }
        }
    }
}
