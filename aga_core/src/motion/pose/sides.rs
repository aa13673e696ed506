//! Which way round two rotations are mixed.
//!
//! The short way from one rotation to another changes sides when they pass half a turn apart, and a mix of the two
//! would jump there. So a mix that is under way remembers how far apart they were a moment ago, and keeps to that side.

use crate::math::Trs;
use crate::time::Nanos;
use glam::{Quat, Vec4};
use serde::Serialize;

/// The cosine of half the angle within which two rotations need no memory, and that at which a layer begins to forget.
const CLOSE: f32 = 0.8;
const NEARLY_CLOSE: f32 = 0.65;
/// Within this cosine from changing sides, a layer's joint leans toward one of its two rotations.
pub(crate) const EDGE: f32 = 0.35;

/// One of the mixes that make a body's pose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct MixId {
    pub layer: u32,
    pub kind: MixKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) enum MixKind {
    /// The playhead that began to fade in then, over the older ones.
    Fade { start: Nanos },
    /// Hand-written values over clips.
    Tween,
    /// The layer over those below.
    Layer,
}

/// The turn from one rotation of a mix to the other. Its sign tells the way round.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Side {
    pub mix: MixId,
    pub slot: u32,
    pub apart: Quat,
    /// If the joint was leaning when this was noted: the layer's weight then, and the share that showed.
    /// Other weights are spread on each side of that, so the note ends the lean without a jump.
    pub leaning: Option<[f32; 2]>,
}

/// What an evaluation knows of the sides, and what it finds.
pub(crate) struct Sides<'a> {
    /// Sorted by mix, and then by slot.
    pub known: &'a [Side],
    pub found: Option<&'a mut Vec<Side>>,
}

impl Sides<'_> {
    /// `to` or its negative, whichever a mix that is `weight` of the way from `from` must go to, and the weight to use.
    #[inline]
    pub fn choose(
        &mut self,
        mix: MixId,
        slot: usize,
        from: Quat,
        to: Quat,
        weight: f32,
    ) -> (Quat, f32) {
        // Two that are close may yet have got there the long way round.
        if from.dot(to) > CLOSE && self.known.is_empty() {
            (to, weight)
        } else {
            self.choose_far(mix, slot as u32, from, to, weight)
        }
    }

    fn choose_far(
        &mut self,
        mix: MixId,
        slot: u32,
        from: Quat,
        to: Quat,
        weight: f32,
    ) -> (Quat, f32) {
        let apart = from.conjugate() * to;
        // At either end both ways give the same pose, so a mix that sets out from there takes the short one.
        let known = (self.known.binary_search_by_key(&(mix, slot), |side| (side.mix, side.slot)))
            .ok()
            .filter(|_| weight > 0.0 && weight < 1.0);
        let known = known.map(|index| self.known[index]);
        let agreement = known.map_or(apart.w, |known| apart.dot(known.apart));
        // A layer may stay half shown for ever, and can't keep to one side while its joint spins.
        let is_layer = mix.kind == MixKind::Layer;
        let forgotten = if is_layer { ramp(NEARLY_CLOSE, CLOSE, apart.w.abs()) } else { 0.0 };
        let agreement = agreement + (apart.w - agreement) * forgotten;
        let sign = if agreement < 0.0 { -1.0 } else { 1.0 };
        let mut share = weight;
        if let Some([at, shown]) = known.and_then(|known| known.leaning) {
            let spread = shown * ramp(0.0, at, weight) + (1.0 - shown) * ramp(at, 1.0, weight);
            share = (weight + (spread - weight) * (1.0 - forgotten)).clamp(0.0, 1.0);
        }
        if is_layer {
            // Up to a half, it leans to what is below.
            share += (ramp(0.51, 0.55, share) - share) * (1.0 - ramp(0.0, EDGE, agreement.abs()));
        }
        if let Some(found) = self.found.as_mut().filter(|_| apart.w * sign <= CLOSE) {
            let shown = weight + (share - weight) / (1.0 - forgotten).max(1e-3);
            let leaning = (share != weight).then_some([weight, shown]);
            // A long way round that is partly forgotten can't be noted anew without a change to the pose.
            let is_fading = forgotten > 0.0 && apart.w * sign < 0.0;
            found.extend(if is_fading {
                known
            } else {
                Some(Side { mix, slot, apart: apart * sign, leaning })
            });
        }
        (to * sign, share)
    }

    /// The placement `weight` of the way from one to the other.
    #[inline]
    pub fn blend(&mut self, mix: MixId, slot: usize, from: &Trs, to: &Trs, weight: f32) -> Trs {
        let (end, share) = self.choose(mix, slot, from.rotation, to.rotation, weight);
        let between = Vec4::from(from.rotation) * (1.0 - share) + Vec4::from(end) * share;
        Trs {
            translation: from.translation + (to.translation - from.translation) * weight,
            rotation: unit(between),
            scale: from.scale + (to.scale - from.scale) * weight,
        }
    }
}

/// The rotation that a sum of quaternions stands for.
#[inline]
pub(super) fn unit(sum: Vec4) -> Quat {
    let square = sum.length_squared();
    if square > 1e-12 { Quat::from_vec4(sum / square.sqrt()) } else { Quat::IDENTITY }
}

/// From 0 at `low` to 1 at `high`.
fn ramp(low: f32, high: f32, value: f32) -> f32 {
    ((value - low) / (high - low)).clamp(0.0, 1.0)
}
