//! Reading one layer of a body.

use crate::Name;
use crate::motion::actor::playback::fraction_of;
use crate::motion::body::layer::LayerState;
use crate::motion::pose::playhead::phase_after;
use crate::motion::{Actor, Layer, MarkerData, Waiting};
use crate::time::Nanos;

/// One automaton of a body as it is now.
#[derive(Clone, Copy, Debug)]
pub struct LayerView<'a> {
    /// Its definition.
    pub def: &'a Layer,
    pub(super) actor: &'a Actor,
    pub(super) state: &'a LayerState,
    pub(super) now: Nanos,
}

/// A clip that shows in a layer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipView<'a> {
    /// Its name.
    pub name: &'a Name,
    /// Where it has got to, in the clip's own time.
    pub time: Nanos,
    /// Its share of the layer's pose, through fades and blends.
    pub weight: f32,
    /// Whether it belongs to the latest playback, and is not only fading out.
    pub is_current: bool,
}

/// The time of a clip that plays on its own, for any instant of the stage until its instance next takes a step or an input.
#[derive(Clone, Copy, Debug)]
pub struct ClipClock {
    /// An instant of the stage, and the playhead's phase then.
    pub(super) anchor: Nanos,
    pub(super) phase: f64,
    pub(super) period: f64,
    pub(super) ends: (Nanos, Nanos),
    pub(super) is_looping: bool,
}

impl ClipClock {
    /// What [`ClipView::time`] is then.
    #[inline]
    pub fn time(&self, now: Nanos) -> Nanos {
        let (phase, (from, to)) =
            (phase_after(self.phase, self.period, now - self.anchor), self.ends);
        from + (to - from).scaled(fraction_of(phase, self.is_looping))
    }
}

impl<'a> LayerView<'a> {
    /// The spans that have begun and not ended.
    pub fn open_spans(&self) -> &'a [Name] {
        &self.state.open_spans
    }

    /// The `DATA` of one of its open spans.
    #[doc(hidden)]
    pub fn span_data(&self, span: &str) -> MarkerData {
        self.state.span_data(self.actor, self.def, span)
    }

    /// How much it shows over the layers below, from 0 to 1.
    pub fn weight(&self) -> f32 {
        if self.def.name.is_none() { 1.0 } else { self.state.weight(self.def, self.now) }
    }

    /// Whether any clip may play before its next step.
    #[doc(hidden)]
    pub fn has_clips(&self) -> bool {
        self.state.playheads.iter().any(|playhead| playhead.playback(self.def).is_some())
    }

    /// Calls `visit` with each clip that plays, those of the latest playback first.
    pub fn for_each_clip(&self, mut visit: impl FnMut(ClipView<'a>)) {
        // Each playhead fades in over all the older ones, which share what it leaves.
        let mut left = 1.0;
        for (age, playhead) in self.state.playheads.iter().rev().enumerate() {
            let faded = if playhead.is_inertial { 1.0 } else { playhead.fade.at(self.now) };
            let share = left * faded.clamp(0.0, 1.0);
            left -= share;
            if let Some(playback) = playhead.playback(self.def) {
                for (entry, weight) in playback.weights(playhead.blend_at(playback, self.now)) {
                    let clip = playback.clip(entry);
                    let fraction = playback.fraction(playhead.phase_of(playback, entry, self.now));
                    let (from, to) = playback.ends(self.actor, clip);
                    let (name, time) =
                        (&self.actor.clips[clip].name, from + (to - from).scaled(fraction));
                    visit(ClipView { name, time, weight: weight * share, is_current: age == 0 });
                }
            }
            if left <= 0.0 {
                break;
            }
        }
    }

    /// The state last arrived in.
    pub fn state(&self) -> usize {
        self.state.state as usize
    }

    /// The state that the running cell leads to, or else the present one.
    pub fn target(&self) -> usize {
        self.state.target()
    }

    /// The states that hold [`Self::state`] or [`Self::target`].
    #[doc(hidden)]
    pub fn parents(&self) -> impl Iterator<Item = &'a Name> + use<'a> {
        let def = self.def;
        def.chart.parents_of_both(self.state(), self.target()).map(|state| &def.states[state].name)
    }

    /// How far the running cell is, from 0 to 1, if one is running.
    pub fn progress(&self) -> Option<f32> {
        let running = self.state.running.as_ref().or(self.state.cell())?;
        Some(self.now.fraction(running.start, running.end))
    }

    /// The running transition. A `_` cell has none.
    pub fn transition(&self) -> Option<usize> {
        Some(self.state.running.as_ref()?.transition? as usize)
    }

    /// What has not begun, in order.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> + use<'a> {
        let def = self.def;
        self.state
            .buffered
            .iter()
            .map(|buffered| &buffered.entry)
            .chain(&self.state.queue)
            .map(move |entry| entry.waiting(def))
    }
}
