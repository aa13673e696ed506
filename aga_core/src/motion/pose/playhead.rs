//! A playback under way: its phase, its fade and the place of its blend.

use super::inertia::Inertia;
use super::tween::Tween;
use crate::expr::Value;
use crate::motion::actor::playback::Pace;
use crate::motion::actor::travel::Stride;
use crate::motion::actor::variant::Variant;
use crate::motion::{Actor, Frame, Layer, Playback, Source};
use crate::time::Nanos;
use glam::Vec2;
use serde::Serialize;

/// Whose playback it is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) enum PlaybackOwner {
    State(u32),
    Transition(u32),
    /// Nobody's: the layers below show.
    Nothing,
}

impl PlaybackOwner {
    #[inline]
    pub fn playback(self, layer: &Layer, variant: Variant) -> Option<&Playback> {
        let usual = match self {
            Self::State(state) => &layer.states.get(state as usize)?.playback,
            Self::Transition(transition) => &layer.transitions.get(transition as usize)?.playback,
            Self::Nothing => &None,
        };
        // An edit may have taken its variant away.
        usual.as_ref().map(|usual| usual.variant(variant).unwrap_or(usual))
    }
}

/// Where a clip, a blend or a run of sprite frames has got to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Playhead {
    pub owner: PlaybackOwner,
    /// How it fades in over the older playheads of its layer.
    pub fade: Tween,
    /// Whether it hides them at once. They then only carry the root, for as long as the fade lasts.
    pub is_inertial: bool,
    pub inertia: Option<Box<Inertia>>,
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
    /// Where the blend was at the last step, if another clip was heaviest there than at `blend_to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marked_at: Option<Vec2>,
    #[serde(skip_serializing_if = "Manner::is_usual")]
    pub manner: Manner,
    /// How far the clock of the entries that keep their own pace had fallen behind by `anchor`.
    #[serde(skip_serializing_if = "Nanos::is_zero")]
    pub lag: Nanos,
}

/// How the variables have a playback played.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Manner {
    pub variant: Variant,
    /// A multiple of its pace, from 0 up.
    pub rate: f64,
}

impl Manner {
    /// As it is written.
    pub const USUAL: Self = Self { variant: Variant::USUAL, rate: 1.0 };

    pub fn is_usual(&self) -> bool {
        *self == Self::USUAL
    }
}

impl Default for Manner {
    fn default() -> Self {
        Self::USUAL
    }
}

/// Cycles shorter than this many nanoseconds stand still.
const SHORTEST: f64 = 100_000.0;

/// A phase some time later. With a `period` of 0 it stands still.
#[inline]
pub(crate) fn phase_after(phase: f64, period: f64, time: Nanos) -> f64 {
    if period == 0.0 { phase } else { phase + time.0 as f64 / period }
}

impl Playhead {
    pub fn new(owner: PlaybackOwner, manner: Manner, fade: Tween) -> Self {
        Self {
            owner,
            manner,
            lag: Nanos::ZERO,
            fade,
            is_inertial: false,
            inertia: None,
            anchor: fade.start,
            phase: 0.0,
            period: 0.0,
            first_end: 1.0,
            blend_from: Vec2::ZERO,
            blend_to: Vec2::ZERO,
            blend_since: fade.start,
            marked_at: None,
        }
    }

    #[inline]
    pub fn playback<'a>(&self, layer: &'a Layer) -> Option<&'a Playback> {
        self.owner.playback(layer, self.manner.variant)
    }

    /// Whether a `SPEED` of 0 holds it where it is.
    #[inline]
    pub fn is_held(&self) -> bool {
        self.manner.rate == 0.0
    }

    /// Nanoseconds in one cycle at its rate, with a blend at `at`.
    pub fn period_at(&self, actor: &Actor, playback: &Playback, at: Vec2) -> f64 {
        if self.is_held() { 0.0 } else { playback.period(actor, at) / self.manner.rate }
    }

    /// Plays on in another manner, from the same moment of the clip. One that `is_new` starts as if it always had.
    pub fn change_manner(
        &mut self,
        actor: &Actor,
        usual: &Playback,
        new: Manner,
        now: Nanos,
        is_new: bool,
    ) {
        self.set_period(now, 0.0);
        if new.variant.is_reversed != self.manner.variant.is_reversed && !is_new {
            let mirrored = 1.0 - usual.fraction(self.phase);
            if usual.looping {
                self.first_end += mirrored - self.phase;
            }
            self.phase = mirrored;
        }
        self.manner = new;
        let playback = usual.variant(new.variant).unwrap_or(usual);
        self.set_period(now, self.period_at(actor, playback, self.blend_to));
    }

    #[inline]
    pub fn phase(&self, now: Nanos) -> f64 {
        phase_after(self.phase, self.period, now - self.anchor)
    }

    /// How far into its cycle it is, from 0 to 1.
    #[inline]
    pub fn fraction(&self, playback: &Playback, now: Nanos) -> f64 {
        playback.fraction(self.phase(now))
    }

    /// The cycles that one entry's clip has played.
    #[inline]
    pub fn phase_of(&self, playback: &Playback, entry: usize, now: Nanos) -> f64 {
        match playback.pace(entry) {
            Pace::Shared => self.phase(now),
            Pace::Travels { steps, .. } => self.phase(now) / steps.count + steps.first,
            Pace::Own { period } => self.own_time(now).0 as f64 / period,
        }
    }

    /// How many of one entry's cycles play in a nanosecond.
    pub fn rate_of(&self, playback: &Playback, entry: usize) -> f64 {
        match playback.pace(entry) {
            _ if self.period == 0.0 => 0.0,
            Pace::Shared => 1.0 / self.period,
            Pace::Travels { steps, .. } => 1.0 / (self.period * steps.count),
            Pace::Own { period } => self.manner.rate / period,
        }
    }

    /// How long the entries that keep their own pace have played. They too stand still while the phase does.
    #[inline]
    pub fn own_time(&self, now: Nanos) -> Nanos {
        let since = if self.period == 0.0 {
            Nanos::ZERO
        } else {
            (now - self.anchor).scaled(self.manner.rate)
        };
        self.anchor - self.fade.start - self.lag + since
    }

    /// The instant at which [`Self::own_time`] reaches a time. It must not be held.
    pub fn when_own_time_is(&self, time: Nanos) -> Nanos {
        self.anchor + (time - self.own_time(self.anchor)).scaled(1.0 / self.manner.rate)
    }

    /// Whether nothing shows of the older playheads of its layer.
    #[inline]
    pub fn hides_older(&self, now: Nanos) -> bool {
        self.is_inertial || self.fade.end <= now
    }

    /// When its blend has caught up with the variables.
    pub fn blend_settles(&self, playback: &Playback) -> Nanos {
        match &playback.source {
            Source::Blend(blend) => self.blend_since + blend.smooth,
            Source::Clip(_) | Source::Frames(..) => self.blend_since,
        }
    }

    /// When it reaches a phase.
    pub fn time_of(&self, phase: f64) -> Nanos {
        if self.is_held() && phase > self.phase {
            return Nanos::NEVER;
        }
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
        self.lag = self.lag + (now - self.anchor) - (now - self.anchor).scaled(self.manner.rate);
        self.anchor = now;
        self.period = if period < SHORTEST { 0.0 } else { period.min(1e18) };
    }

    /// Where the variables put a blend.
    pub fn wanted(playback: &Playback, vars: &[Value]) -> Vec2 {
        let mut to = Vec2::ZERO;
        if let Source::Blend(blend) = &playback.source {
            for (axis, &variable) in blend.by.iter().enumerate() {
                let value = vars.get(variable).and_then(Value::as_f64);
                to[axis] = value.unwrap_or(0.0).clamp(-1e9, 1e9) as f32;
            }
        }
        to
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
        let to = Self::wanted(playback, vars);
        if at_once || to != self.blend_to {
            self.blend_from = if at_once { to } else { self.blend_at(playback, now) };
            self.blend_to = to;
            self.blend_since = now;
            // A transition's clip lasts as long as its cell.
            if at_once || matches!(self.owner, PlaybackOwner::State(_)) {
                self.set_period(now, self.period_at(actor, playback, to));
            }
        }
    }

    /// The instant from which it no longer changes.
    pub fn still_from(&self, layer: &Layer) -> Nanos {
        let faded = self.inertia.as_ref().map_or(self.fade.end, |left| left.end.max(self.fade.end));
        let Some(playback) = self.playback(layer) else { return faded };
        let played = match playback.looping {
            _ if self.period == 0.0 => self.anchor,
            true => Nanos::NEVER,
            false => self.time_of(1.0),
        };
        played.max(faded).max(self.blend_settles(playback))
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
        let clip = playback.clip(playback.heaviest(self.blend_at(playback, now))?);
        let (run, (from, to)) = (actor.clips[clip].frames.as_ref()?, playback.ends(actor, clip));
        // The margins keep rounding from showing the frame before this instant, or the one after the range.
        let fraction = self.fraction(playback, now + Nanos(10)).min(1.0 - 1e-6);
        Some((run.at(from + (to - from).scaled(fraction))?, run.is_mirrored))
    }

    /// Whether it may move the root from now on. It is one of the base layer's.
    pub fn carries_root(&self, actor: &Actor, now: Nanos) -> bool {
        let Some(playback) = self.playback(&actor.layers[0]) else { return false };
        let moves = |(entry, _): &(usize, f32)| {
            actor
                .root_paths
                .get(playback.clip(*entry))
                .is_some_and(|path| path.moves(playback.axes))
        };
        self.period != 0.0
            && (playback.looping || now < self.time_of(1.0))
            && (now < self.blend_settles(playback)
                || playback.weights(self.blend_to).iter().any(moves))
    }

    /// What it does to the root between two instants, with its blend as it is halfway between them.
    pub fn stride(&self, actor: &Actor, from: Nanos, to: Nanos) -> Stride {
        let mut sum = Stride::default();
        let Some(playback) = self.playback(&actor.layers[0]) else { return sum };
        for (entry, weight) in playback.weights(self.blend_at(playback, from.midpoint(to))) {
            let clip = playback.clip(entry);
            let Some(path) = actor.root_paths.get(clip) else { continue };
            let at = |fraction| path.at(playback.seconds(actor, clip, fraction), playback.axes);
            let phases = [from, to].map(|time| self.phase_of(playback, entry, time).max(0.0));
            let [first, last] = phases.map(|phase| at(playback.fraction(phase)));
            let seams = if playback.looping { phases[1] as i64 - phases[0] as i64 } else { 0 };
            let stride = if seams <= 0 {
                first.to(last)
            } else {
                let (start, end) = (at(0.0), at(1.0));
                first.to(end).then(start.to(end).repeated(seams as u64 - 1)).then(start.to(last))
            };
            sum.add(stride, weight);
        }
        sum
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
