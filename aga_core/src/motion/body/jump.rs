//! Going straight to a state, whatever the transitions.

use super::layer::LayerState;
use super::machine::Body;
use super::step::Step;
use super::transition::Cause;
use crate::event::{Edge, EventKind};
use crate::motion::Transition;
use crate::motion::pose::playhead::PlaybackOwner;
use crate::time::Nanos;

impl Body {
    /// Cuts what the layer at work is doing, and fades into `state` as if that had begun `from` ago.
    ///
    /// With no `from`, a layer that is already in the state, or on its way there, goes on as it is.
    pub(crate) fn jump(
        &mut self,
        state: usize,
        from: Option<Nanos>,
        fade: Nanos,
        step: &mut Step,
    ) -> Result<(), String> {
        if from.is_none() && self.layers[step.layer].target() == state {
            return Ok(());
        }
        self.clear(step);
        let is_inertial = step.actor.is_inertial;
        let jump = Transition { to: state, time: fade, fade, is_inertial, ..Transition::default() };
        // The clip is about to be set forward, so its difference from the old pose is measured after that.
        let before = (is_inertial && from.is_some() && fade > Nanos::ZERO)
            .then(|| self.before_cut(step.actor, step.layer, step.now));
        self.begin(None, Cause { jump: Some(&jump), ..Cause::sent(None) }, step)?;
        let layer = &mut self.layers[step.layer];
        layer.playing = true;
        layer.arrived = step.now + fade;
        if let Some(from) = from {
            layer.backdate(from, step);
        }
        let is_cut = layer.playheads.last().is_some_and(|last| last.fade.start == step.now);
        if let Some(before) = before.filter(|_| is_cut) {
            self.absorb_cut(step.actor, step.layer, &before, step.now, fade);
        }
        Ok(())
    }
}

impl LayerState {
    /// Makes the state that has just been entered this much older. The spans that are open by then begin.
    fn backdate(&mut self, by: Nanos, step: &mut Step) {
        let now = step.now;
        self.entered = now - by;
        self.arrived = self.arrived - by;
        let own = PlaybackOwner::State(self.target() as u32);
        if let Some(playhead) = self.playheads.last_mut().filter(|playhead| playhead.owner == own) {
            let cycle = (playhead.period as i64).max(1);
            // Every cycle after the first opens the same spans, so the markers of two are enough to go through.
            let skipped = Nanos(if by.0 > cycle { cycle + by.0 % cycle } else { by.0 });
            let looping = playhead.playback(step.def()).is_some_and(|playback| playback.looping);
            playhead.anchor = now - if looping { skipped } else { by };
            playhead.phase = 0.0;
            playhead.first_end = 1.0;
        }
        self.markers_fired_to = self.markers_fired_to.map(|_| 0f64.next_down());

        let reported = step.out.events.len();
        step.now = now - Nanos(1);
        while self.next_state_marker(step.actor, step.def()).is_some_and(|(time, _)| time < now) {
            self.fire_state_markers(step);
        }
        step.now = now;
        step.out.events.truncate(reported);
        for name in &self.open_spans {
            step.emit(EventKind::Marker { name: name.clone(), edge: Edge::Begin });
        }
    }
}
