//! What a state or a transition plays: a clip, a blend of clips, or sprite frames.

use super::definition::Actor;
use crate::Name;
use crate::event::Edge;
use crate::motion::Frame;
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
    /// In a blend, the clip that it belongs to.
    pub clip: Option<usize>,
}

/// Clips and their weights, which are above 0 and sum to 1.
pub(crate) type Weights = SmallVec<[(usize, f32); 8]>;

impl Playback {
    pub(crate) fn weights(&self, at: Vec2) -> Weights {
        match &self.source {
            Source::Clip(clip) => smallvec![(*clip, 1.0)],
            Source::Blend(blend) if blend.by.len() == 1 => blend.along(at.x),
            Source::Blend(blend) => blend.across(at),
            Source::Frames(..) => Weights::new(),
        }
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

    /// The clip with the most weight, with a blend at `at`. Of equals, the first.
    pub(crate) fn heaviest(&self, at: Vec2) -> Option<usize> {
        self.weights(at)
            .into_iter()
            .reduce(|a, b| if b.1 > a.1 { b } else { a })
            .map(|(clip, _)| clip)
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
            Source::Clip(_) | Source::Blend(_) => (self.weights(at).iter())
                .map(|&(clip, weight)| {
                    let (from, to) = self.ends(actor, clip);
                    (to - from).0.abs() as f64 * f64::from(weight)
                })
                .sum(),
        };
        own / self.speed.abs()
    }
}

impl Blend {
    fn along(&self, x: f32) -> Weights {
        let next = self.entries.partition_point(|(_, place)| place.x <= x);
        match (next.checked_sub(1).map(|index| self.entries[index]), self.entries.get(next)) {
            (Some((low, a)), Some(&(high, b))) if x > a.x => {
                let weight = (x - a.x) / (b.x - a.x);
                smallvec![(low, 1.0 - weight), (high, weight)]
            }
            (Some((clip, _)), _) | (None, Some(&(clip, _))) => smallvec![(clip, 1.0)],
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
            .map(|&(clip, own)| (clip, band(own)))
            .filter(|(_, weight)| *weight > 0.0)
            .collect();
        let sum: f32 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= sum);
        weights
    }
}
