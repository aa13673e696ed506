//! What a state or a transition plays: a clip, a blend of clips, or sprite frames.

use super::definition::Actor;
use super::travel::{RootAxes, Warp};
use super::variant::Variant;
use crate::Name;
use crate::event::{Edge, MarkerData};
use crate::expr::Expression;
use crate::motion::{Frame, Op};
use crate::time::Nanos;
use glam::Vec2;
use smallvec::{SmallVec, smallvec};

/// Something that plays over time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// What plays.
    pub source: Source,
    /// A multiple of its own pace. Below 0 it plays backward.
    pub speed: f64,
    /// Whether it repeats.
    pub looping: bool,
    /// The part of a clip that plays.
    pub range: Option<(Nanos, Nanos)>,
    /// Playbacks that share this name hand their phase on to each other.
    pub sync: Option<Name>,
    /// What its clips give to the root.
    pub(crate) axes: RootAxes,
    /// In order. They do not overlap.
    pub(crate) warps: Vec<Warp>,
    /// With `FEET`, how a playback that walks keeps step with others.
    pub(crate) steps: Option<Steps>,
    /// A `SPEED` of variables. `speed` is then 1.
    pub(crate) rate: Option<Expression>,
    pub(crate) variants: Vec<(Variant, Playback)>,
}

/// What a [`Playback`] plays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// One clip or action.
    Clip(usize),
    /// Several, in phase.
    Blend(Blend),
    /// Sprite frames, and how many a second.
    Frames(Vec<Frame>, f64),
}

/// Clips placed along one or two variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blend {
    /// The variables.
    pub by: Vec<usize>,
    /// How long the blend takes to follow them.
    pub smooth: Nanos,
    /// Each clip and its place. Along one variable they are in order.
    pub entries: Vec<(usize, Vec2)>,
    /// How each entry keeps time.
    pub(crate) paces: Vec<Pace>,
    /// For each entry, the rotations that go too far from rest to take their sign from it, by slot.
    pub(crate) signs: Vec<Vec<Sign>>,
    /// Whether the variables are the velocity that the feet must have.
    pub(crate) is_measured: bool,
    /// With `FEET`, the `footstep` marker and the fractions of the cycle at which it fires. Its clips' own do not.
    pub(crate) footsteps: Option<(ClipMarker, Vec<f64>)>,
}

/// Where the strides of a walk lie in its cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Steps {
    /// The fraction of the cycle at which the first foot lands.
    pub first: f64,
    /// How many times it lands in a cycle.
    pub count: f64,
}

impl Steps {
    /// One stride, from the start of the cycle.
    pub const PLAIN: Self = Self { first: 0.0, count: 1.0 };
}

/// How an entry of a blend keeps time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    /// It stays where it is, in phase with the others.
    Shared,
    /// It travels this far over the ground in each cycle of the blend, which is one of its strides.
    Travels { stride: Vec2, steps: Steps },
    /// It stays where it is among entries that travel, and repeats after this many nanoseconds whatever they do.
    Own { period: f64 },
}

/// The sign with which one rotation of an entry is summed, so that all entries lie on one side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sign {
    pub slot: usize,
    pub is_negated: bool,
    /// Whether the joint spins an odd number of turns in a cycle, so that the next cycle needs the other sign.
    pub alternates: bool,
}

/// A reported moment of a clip.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipMarker {
    /// Its `ID`.
    pub name: Name,
    /// The clip's time.
    pub at: Nanos,
    /// Whether it stands alone or bounds a span.
    pub edge: Edge,
    /// The clip that must play, or be the heaviest of the blend, for it to count.
    pub clip: Option<usize>,
    pub(crate) cue: Cue,
}

/// What a marker carries beside its name.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cue {
    pub ops: Vec<Op>,
    pub data: MarkerData,
}

/// The most that a blend hurries its clips to keep up with its variables.
const MOST_HASTE: f64 = 8.0;

/// Entries and their weights, which are above 0 and sum to 1. A lone clip is entry 0.
pub(crate) type Weights = SmallVec<[(usize, f32); 8]>;

/// How far into its cycle a playback is at a phase, from 0 to 1.
#[inline]
pub(crate) fn fraction_of(phase: f64, is_looping: bool) -> f64 {
    let phase = phase.max(0.0);
    if is_looping { phase - (phase as i64) as f64 } else { phase.min(1.0) }
}

impl Playback {
    /// One of its forms, if it has that one.
    #[inline]
    pub(crate) fn variant(&self, variant: Variant) -> Option<&Self> {
        if variant.is_usual() {
            return Some(self);
        }
        self.variants.iter().find(|(own, _)| *own == variant).map(|(_, playback)| playback)
    }

    /// All its forms, the usual one first.
    pub(crate) fn with_variants(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.variants.iter().map(|(_, playback)| playback))
    }

    pub(crate) fn weights(&self, at: Vec2) -> Weights {
        match &self.source {
            Source::Clip(_) => smallvec![(0, 1.0)],
            Source::Blend(blend) if blend.by.len() == 1 => blend.along(at.x),
            Source::Blend(blend) => blend.across(at),
            Source::Frames(..) => Weights::new(),
        }
    }

    /// The clip of one of the entries that [`Self::weights`] names.
    #[inline]
    pub(crate) fn clip(&self, entry: usize) -> usize {
        match &self.source {
            Source::Clip(clip) => *clip,
            Source::Blend(blend) => blend.entries[entry].0,
            Source::Frames(..) => 0,
        }
    }

    #[inline]
    pub(crate) fn pace(&self, entry: usize) -> Pace {
        match &self.source {
            Source::Blend(blend) => blend.paces[entry],
            Source::Clip(_) | Source::Frames(..) => Pace::Shared,
        }
    }

    /// How far into a cycle a phase is, from 0 to 1.
    #[inline]
    pub(crate) fn fraction(&self, phase: f64) -> f64 {
        fraction_of(phase, self.looping)
    }

    /// Whether it shows sprite frames, and so moves no joint.
    pub(crate) fn shows_frames(&self, actor: &Actor) -> bool {
        match &self.source {
            Source::Clip(clip) => actor.clips[*clip].frames.is_some(),
            Source::Blend(blend) => {
                blend.entries.iter().all(|(clip, _)| actor.clips[*clip].frames.is_some())
            }
            Source::Frames(..) => true,
        }
    }

    /// The entry with the most weight, with a blend at `at`. Of equals, the first.
    pub(crate) fn heaviest(&self, at: Vec2) -> Option<usize> {
        self.weights(at)
            .into_iter()
            .reduce(|a, b| if b.1 > a.1 { b } else { a })
            .map(|(entry, _)| entry)
    }

    /// The clip's times at the start and the end of one cycle.
    pub(crate) fn ends(&self, actor: &Actor, clip: usize) -> (Nanos, Nanos) {
        let (from, to) = self.range.unwrap_or((Nanos::ZERO, actor.clips[clip].duration));
        if self.speed < 0.0 { (to, from) } else { (from, to) }
    }

    /// Nanoseconds in one cycle, with a blend at `at`.
    pub fn period(&self, actor: &Actor, at: Vec2) -> f64 {
        let own = match &self.source {
            Source::Frames(frames, fps) => frames.len() as f64 * 1e9 / fps,
            Source::Clip(clip) => self.length(actor, *clip),
            Source::Blend(blend) => return self.blend_period(actor, blend, at),
        };
        own / self.speed.abs()
    }

    /// Nanoseconds of a clip that play.
    pub(crate) fn length(&self, actor: &Actor, clip: usize) -> f64 {
        let (from, to) = self.ends(actor, clip);
        (to - from).0.abs() as f64
    }

    fn blend_period(&self, actor: &Actor, blend: &Blend, at: Vec2) -> f64 {
        let length = |entry: usize| self.length(actor, self.clip(entry)) / self.speed.abs();
        let (mut of_all, mut of_travellers, mut share, mut covered) = (0.0, 0.0, 0.0, Vec2::ZERO);
        for (entry, weight) in self.weights(at) {
            of_all += length(entry) * f64::from(weight);
            if let Pace::Travels { stride, steps } = blend.paces[entry] {
                of_travellers += length(entry) / steps.count * f64::from(weight);
                share += f64::from(weight);
                covered += stride * weight;
            }
        }
        if share == 0.0 {
            // Legs that are still fading out go on at the pace of the slowest walk.
            let slowest = blend.slowest().filter(|_| self.looping);
            return slowest.map_or(of_all, |(entry, steps)| length(entry) / steps.count);
        }
        let natural = of_travellers / share;
        match f64::from(at.length()) {
            _ if !blend.is_measured => natural,
            0.0 => 0.0,
            speed => (f64::from(covered.length()) / speed * 1e9).max(natural / MOST_HASTE),
        }
    }
}

impl Blend {
    /// The clips that show with the variables at this point, each with its weight.
    #[doc(hidden)]
    pub fn mix_at(&self, at: Vec2) -> Vec<(usize, f32)> {
        let weights = if self.by.len() == 1 { self.along(at.x) } else { self.across(at) };
        weights.into_iter().map(|(entry, weight)| (self.entries[entry].0, weight)).collect()
    }

    /// The entry that travels least far in a stride, of those that do.
    pub(crate) fn slowest(&self) -> Option<(usize, Steps)> {
        let travellers = self.paces.iter().enumerate().filter_map(|(entry, pace)| match pace {
            Pace::Travels { stride, steps } => Some((stride.length(), entry, *steps)),
            Pace::Shared | Pace::Own { .. } => None,
        });
        travellers.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, entry, steps)| (entry, steps))
    }

    fn along(&self, x: f32) -> Weights {
        let next = self.entries.partition_point(|(_, place)| place.x <= x);
        let place = |entry: usize| Some((entry, self.entries.get(entry)?.1.x));
        match (next.checked_sub(1).and_then(place), place(next)) {
            (Some((low, a)), Some((high, b))) if x > a => {
                let weight = (x - a) / (b - a);
                smallvec![(low, 1.0 - weight), (high, weight)]
            }
            (Some((entry, _)), _) | (None, Some((entry, _))) => smallvec![(entry, 1.0)],
            (None, None) => Weights::new(),
        }
    }

    /// Gradient bands: a clip's weight falls to 0 on the way to each other clip.
    fn across(&self, at: Vec2) -> Weights {
        let band = |own: Vec2| {
            let others = self.entries.iter().filter(|(_, other)| *other != own);
            others.fold(1.0f32, |least, &(_, other)| {
                least.min(1.0 - (at - own).dot(other - own) / other.distance_squared(own))
            })
        };
        let mut weights: Weights = self
            .entries
            .iter()
            .map(|&(_, own)| band(own))
            .enumerate()
            .filter(|(_, weight)| *weight > 0.0)
            .collect();
        let sum: f32 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
        weights
    }
}
