//! A playback under way: its phase, its fade and the place of its blend.

use super::tween::Tween;
use crate::expr::Value;
use crate::motion::{Actor, Frame, Layer, Playback, Source};
use crate::time::Nanos;
use glam::{Vec2, Vec3};
use serde::Serialize;

/// Whose playback it is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) enum PlaybackOwner {
    State(u32),
    Transition(u32),
    /// Nobody's: the layers below show.
    Nothing,
}

/// Where a clip, a blend or a run of sprite frames has got to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Playhead {
    pub owner: PlaybackOwner,
    /// How it fades in over the older playheads of its layer.
    pub fade: Tween,
    /// An instant at which the phase is known.
    pub anchor: Nanos,
    /// Cycles played by then.
    pub phase: f64,
    /// Nanoseconds in a cycle. With 0 the phase stands still.
    pub period: f64,
    /// The phase at which it has played through once.
    pub first_end: f64,
    /// Where the blend was when its variables last changed.
    pub blend_from: Vec2,
    /// Where its variables are.
    pub blend_to: Vec2,
    /// When they last changed.
    pub blend_since: Nanos,
}

/// Cycles shorter than this many nanoseconds stand still.
const SHORTEST: f64 = 100_000.0;

impl Playhead {
    pub fn new(owner: PlaybackOwner, fade: Tween) -> Self {
        Self {
            owner,
            fade,
            anchor: fade.start,
            phase: 0.0,
            period: 0.0,
            first_end: 1.0,
            blend_from: Vec2::ZERO,
            blend_to: Vec2::ZERO,
            blend_since: fade.start,
        }
    }

    pub fn playback<'a>(&self, layer: &'a Layer) -> Option<&'a Playback> {
        match self.owner {
            PlaybackOwner::State(state) => layer.states.get(state as usize)?.playback.as_ref(),
            PlaybackOwner::Transition(transition) => {
                layer.transitions.get(transition as usize)?.playback.as_ref()
            }
            PlaybackOwner::Nothing => None,
        }
    }

    #[inline]
    pub fn phase(&self, now: Nanos) -> f64 {
        if self.period == 0.0 {
            self.phase
        } else {
            self.phase + (now - self.anchor).0 as f64 / self.period
        }
    }

    /// How far into its cycle it is, from 0 to 1.
    #[inline]
    pub fn fraction(&self, playback: &Playback, now: Nanos) -> f64 {
        let phase = self.phase(now).max(0.0);
        if playback.looping { phase - (phase as i64) as f64 } else { phase.min(1.0) }
    }

    /// When it reaches a phase.
    pub fn time_of(&self, phase: f64) -> Nanos {
        self.anchor + Nanos(((phase - self.phase) * self.period).round() as i64)
    }

    /// Where its blend is on the way to the variables.
    pub fn blend_at(&self, playback: &Playback, now: Nanos) -> Vec2 {
        match &playback.source {
            Source::Blend(blend) => self.blend_from.lerp(
                self.blend_to,
                now.fraction(self.blend_since, self.blend_since + blend.smooth),
            ),
            Source::Clip(_) | Source::Frames(..) => Vec2::ZERO,
        }
    }

    /// Changes the pace from now on, and keeps the phase.
    pub fn set_period(&mut self, now: Nanos, period: f64) {
        self.phase = self.phase(now);
        self.anchor = now;
        self.period = if period < SHORTEST { 0.0 } else { period.min(1e18) };
    }

    /// Sends the blend toward its variables. The pace follows them at once, so that the phase stays exact.
    pub fn steer(
        &mut self,
        actor: &Actor,
        playback: &Playback,
        vars: &[Value],
        now: Nanos,
        at_once: bool,
    ) {
        let mut to = Vec2::ZERO;
        if let Source::Blend(blend) = &playback.source {
            for (axis, &variable) in blend.by.iter().enumerate() {
                to[axis] =
                    vars.get(variable).and_then(Value::as_f64).unwrap_or(0.0).clamp(-1e9, 1e9)
                        as f32;
            }
        }
        if at_once || (to != self.blend_to && self.period != 0.0) {
            self.blend_from = if at_once { to } else { self.blend_at(playback, now) };
            self.blend_to = to;
            self.blend_since = now;
            self.set_period(now, playback.period(actor, to));
        }
    }

    /// The instant from which it no longer changes.
    pub fn still_from(&self, layer: &Layer) -> Nanos {
        let Some(playback) = self.playback(layer) else { return self.fade.end };
        let played = match playback.looping {
            _ if self.period == 0.0 => self.anchor,
            true => Nanos::NEVER,
            false => self.time_of(1.0),
        };
        let smooth =
            if let Source::Blend(blend) = &playback.source { blend.smooth } else { Nanos::ZERO };
        played.max(self.fade.end).max(self.blend_since + smooth)
    }

    /// The sprite frame that it shows, if it plays frames, and whether that is mirrored.
    pub fn frame<'a>(
        &self,
        actor: &'a Actor,
        layer: &'a Layer,
        now: Nanos,
    ) -> Option<(&'a Frame, bool)> {
        let playback = self.playback(layer)?;
        let is_backward = playback.speed < 0.0;
        if let Source::Frames(frames, _) = &playback.source {
            // The margin keeps a frame that starts at this very instant from rounding down.
            let index = (self.phase(now) * frames.len() as f64 + 1e-7) as usize;
            let last = frames.len().checked_sub(1)?;
            let index = if playback.looping { index % frames.len() } else { index.min(last) };
            return Some((&frames[if is_backward { last - index } else { index }], false));
        }
        let clip = playback.heaviest(self.blend_at(playback, now))?;
        let (run, (from, to)) = (actor.clips[clip].frames.as_ref()?, playback.ends(actor, clip));
        // The margins keep rounding from showing the frame before this instant, or the one after the range.
        let fraction = self.fraction(playback, now + Nanos(10)).min(1.0 - 1e-6);
        Some((run.at(from + (to - from).scaled(fraction))?, run.is_mirrored))
    }

    /// How far `joint` travels on the level between two instants, in the actor's frame.
    pub fn travel(&self, actor: &Actor, joint: usize, from: Nanos, to: Nanos) -> Vec3 {
        let Some(playback) = self.playback(&actor.layers[0]) else { return Vec3::ZERO };
        let skeleton = &actor.skeleton;
        let parent = skeleton.joints[joint]
            .parent
            .map(|parent| skeleton.world_of(&skeleton.rest, parent))
            .unwrap_or_default();
        let cycles = |now| if playback.looping { self.phase(now).floor() } else { 0.0 };
        let mut sum = Vec3::ZERO;
        for (clip, weight) in playback.weights(self.blend_to) {
            let at = |fraction: f64| {
                actor.clips[clip]
                    .sample_slot(skeleton, playback.seconds(actor, clip, fraction), joint)
                    .translation
            };
            let whole = (at(1.0) - at(0.0)) * (cycles(to) - cycles(from)) as f32;
            sum += (whole + at(self.fraction(playback, to)) - at(self.fraction(playback, from)))
                * weight;
        }
        (parent.rotation * (parent.scale * sum)).with_y(0.0)
    }
}

impl Playback {
    /// The clip's time at a fraction of the cycle.
    #[inline]
    pub(crate) fn seconds(&self, actor: &Actor, clip: usize, fraction: f64) -> f32 {
        let (from, to) = self.ends(actor, clip);
        ((from.0 as f64 + (to - from).0 as f64 * fraction) * 1e-9) as f32
    }
}
