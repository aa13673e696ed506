//! Going straight to a state, whatever the transitions.

use super::layer::LayerState;
use super::machine::Body;
use super::step::Step;
use super::transition::Cause;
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
        if from.is_none()
            && step.def().chart.within(state).contains(&self.layers[step.layer].target())
        {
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
    /// Makes the state that has just been entered this much older. The markers before then do not fire.
    fn backdate(&mut self, by: Nanos, step: &Step) {
        let now = step.now;
        self.entered = now - by;
        self.arrived = self.arrived - by;
        let own = PlaybackOwner::State(self.target() as u32);
        if let Some(playhead) = self.playheads.last_mut().filter(|playhead| playhead.owner == own) {
            let cycle = (playhead.period as i64).max(1);
            // All cycles after the first are alike.
            let skipped = Nanos(if by.0 > cycle { cycle + by.0 % cycle } else { by.0 });
            let looping = playhead.playback(step.def()).is_some_and(|playback| playback.looping);
            playhead.anchor = now - if looping { skipped } else { by };
            playhead.lag = playhead.anchor - playhead.fade.start;
            playhead.phase = 0.0;
            playhead.first_end = 1.0;
        }
        let passed = self
            .marker_phase(step.def(), now - Nanos(1))
            .min(self.marker_phase(step.def(), now).next_down());
        self.markers_fired_to = self.markers_fired_to.map(|_| passed);
    }
}
