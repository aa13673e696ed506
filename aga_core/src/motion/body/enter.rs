//! How a layer enters a state, and starts the playhead of what that plays.

use super::layer::LayerState;
use super::step::Step;
use crate::event::EventKind;
use crate::expr::Value;
use crate::motion::actor::playback::Steps;
use crate::motion::pose::playhead::{Manner, PlaybackOwner, Playhead};
use crate::motion::pose::tween::Tween;
use crate::motion::{Actor, Ease, Layer, Playback, Transition};
use crate::time::Nanos;

/// The most fades that overlap in one layer. Past it the oldest, which barely shows, is dropped.
const FADES: usize = 48;

/// The steps by which two playbacks keep time with each other, if they do: those of their feet, or of one `SYNC`.
fn steps_shared(old: &Playback, new: &Playback) -> Option<[Steps; 2]> {
    match (old.steps, new.steps) {
        (Some(theirs), Some(ours)) if old.sync == new.sync => Some([theirs, ours]),
        _ => (old.sync.is_some() && old.sync == new.sync).then_some([Steps::PLAIN; 2]),
    }
}

impl LayerState {
    /// Starts the motion into `state`, over the time of a tween.
    pub(super) fn enter(
        &mut self,
        actor: &Actor,
        at: usize,
        vars: &[Value],
        state: usize,
        (tween, manner): (Tween, Manner),
        by: Option<(usize, &Transition)>,
    ) {
        let def = &actor.layers[at];
        let target = &def.states[state];
        let written = by.map_or(&[][..], |(_, transition)| &transition.output.joints);
        let length = tween.end - tween.start;
        let playhead = match by {
            Some((index, transition)) if transition.playback.is_some() => Some(Playhead::new(
                PlaybackOwner::Transition(index as u32),
                manner,
                Tween::new(tween.start, transition.fade.min(length), Ease::Linear),
            )),
            _ if target.playback.is_some() => {
                let fade = by.map_or(length, |(_, transition)| transition.fade.min(length));
                Some(Playhead::new(
                    PlaybackOwner::State(state as u32),
                    manner,
                    Tween::new(tween.start, fade, tween.ease),
                ))
            }
            _ if at > 0 && target.pose.joints.is_empty() && written.is_empty() => {
                Some(Playhead::new(PlaybackOwner::Nothing, Manner::USUAL, tween))
            }
            _ => None,
        };
        let frames = playhead
            .as_ref()
            .and_then(|playhead| playhead.playback(def))
            .is_some_and(|playback| playback.shows_frames(actor));
        let releases = playhead.is_some() && !frames;
        match playhead {
            Some(playhead) => self.push_playhead(actor, at, vars, playhead),
            // The new state has no clip. Joints that it does not set must keep their values, so the old clips freeze.
            None => {
                self.playheads.iter_mut().for_each(|playhead| playhead.set_period(tween.start, 0.0))
            }
        }
        let covers = at > 0 || (!self.playheads.is_empty() && !frames);
        self.pose_tween.restart(
            &actor.skeleton,
            tween,
            [&target.pose.joints, written],
            releases,
            covers,
        );
        if let Some(playhead) = self.playheads.last_mut().filter(|playhead| {
            matches!(playhead.owner, PlaybackOwner::Transition(_))
                && playhead.fade.start == tween.start
        }) {
            playhead.set_period(tween.start, length.0 as f64);
            playhead.phase = if playhead.period == 0.0 { 1.0 } else { 0.0 };
        }
        self.arm_markers(actor, at, state);
    }

    /// After a reload: starts the target state's clip, and its markers, if the edit gave it any.
    pub(crate) fn resume(&mut self, actor: &Actor, at: usize, vars: &[Value], now: Nanos) {
        let target = self.target();
        let state = &actor.layers[at].states[target];
        if state.playback.is_some() && self.running.is_none() && self.own_playhead().is_none() {
            self.push_playhead(
                actor,
                at,
                vars,
                Playhead::new(
                    PlaybackOwner::State(target as u32),
                    Manner::USUAL,
                    Tween::new(now, Nanos::ZERO, Ease::Linear),
                ),
            );
            self.arm_markers(actor, at, target);
        } else if self.markers_fired_to.is_none()
            && self.cut_target.is_none()
            && !state.markers.is_empty()
        {
            self.markers_fired_to = Some(self.marker_phase(&actor.layers[at], now));
        }
    }

    /// Lets the markers of a state fire, from its clip's present phase on.
    pub(super) fn arm_markers(&mut self, actor: &Actor, at: usize, state: usize) {
        let state = &actor.layers[at].states[state];
        let phase = self
            .playheads
            .last()
            .filter(|_| state.playback.is_some())
            .map_or(0.0, |playhead| playhead.phase);
        self.markers_fired_to = actor.has_markers.then(|| phase.next_down());
    }

    /// Starts a playback, which fades in over those that are playing.
    pub(super) fn push_playhead(
        &mut self,
        actor: &Actor,
        at: usize,
        vars: &[Value],
        mut playhead: Playhead,
    ) {
        let def = &actor.layers[at];
        let now = playhead.fade.start;
        if let Some(playback) = playhead.playback(def) {
            if let Some(before) = self.playheads.last()
                && let Some(was) = before.playback(def)
                && let Some([old, new]) = steps_shared(was, playback)
            {
                let stride = ((before.fraction(was, now) - old.first) * old.count).rem_euclid(1.0);
                playhead.phase = match playback.sync {
                    Some(_) if old == new => before.fraction(was, now),
                    Some(_) | None => (stride / new.count + new.first).fract(),
                };
                if playback.sync.is_none() {
                    playhead.first_end += playhead.phase;
                }
            }
            playhead.steer(actor, playback, vars, now, true);
        }
        self.playheads.retain(|old| old.fade.start < now || old.fade.end <= now);
        if playhead.fade.end <= now {
            self.playheads.clear();
        }
        self.drop_covered(now);
        if self.playheads.len() >= FADES {
            self.playheads.remove(0);
            self.playheads[0].fade.end = now;
        }
        self.playheads.push(playhead);
        self.keep_step(def, now);
    }

    /// Gives the latest playhead's pace to those that fade out in step with it.
    pub(super) fn keep_step(&mut self, def: &Layer, now: Nanos) {
        let Some((latest, older)) = self.playheads.split_last_mut() else { return };
        for old in older {
            let playbacks = old.playback(def).zip(latest.playback(def));
            if let Some([theirs, ours]) = playbacks.and_then(|(was, is)| steps_shared(was, is)) {
                old.set_period(now, latest.period / ours.count * theirs.count);
            }
        }
    }

    /// Forgets the playheads that a newer one hides.
    pub(super) fn drop_covered(&mut self, now: Nanos) {
        if let Some(full) = self.playheads.iter().rposition(|playhead| playhead.fade.end <= now) {
            self.playheads.drain(..full);
        }
    }

    /// Says that the tape has finished, once, if it has.
    pub(super) fn report_finish(&mut self, step: &mut Step) {
        if self.playing && self.running.is_none() && self.is_free() {
            self.playing = false;
            step.emit(EventKind::TapeFinished);
        }
    }
}
