//! Joint trees and stick figures.

use super::output::Places;
use crate::document::{Tag, decimal};
use crate::limits;
use glam::Vec3;

/// Joints inside one another. The rest of the nesting limit is for the root, the actor and a shape.
const DEPTH: usize = limits::NESTING - 4;

/// Says why an actor cannot have `count` joints, or one that lies `depth` joints deep.
pub(super) fn check_size(count: usize, depth: usize) -> Result<(), String> {
    if count > limits::JOINTS {
        Err(format!("an actor may have at most {} joints", limits::JOINTS))
    } else if depth > DEPTH {
        Err(format!("joints may lie at most {DEPTH} deep"))
    } else {
        Ok(())
    }
}

/// The longest side of the box around `points`, or 1 if it has none.
pub(super) fn size(points: impl IntoIterator<Item = Vec3>) -> f32 {
    let empty = (Vec3::INFINITY, Vec3::NEG_INFINITY);
    let (min, max) = points.into_iter().fold(empty, |(min, max), p| (min.min(p), max.max(p)));
    let side = (max - min).max_element();
    if side > 1e-6 { side.min(limits::NUMBER as f32) } else { 1.0 }
}

/// Sets `X`, `Y` and `Z`, leaving out zeros.
pub(super) fn placed(mut tag: Tag, at: Vec3) -> Tag {
    for (key, value) in ["X", "Y", "Z"].into_iter().zip(at.to_array()) {
        if value != 0.0 {
            tag.set(key, decimal(value));
        }
    }
    tag
}

/// Puts each joint inside its parent, which comes before it, and the roots inside `actor`.
pub(super) fn nest(actor: &mut Tag, joints: Vec<(Option<usize>, Tag)>) {
    let mut children: Vec<Vec<Tag>> = vec![Vec::new(); joints.len()];
    let mut roots = Vec::new();
    for (index, (parent, mut tag)) in joints.into_iter().enumerate().rev() {
        for child in std::mem::take(&mut children[index]).into_iter().rev() {
            tag.push(child);
        }
        parent.map_or(&mut roots, |parent| &mut children[parent]).push(tag);
    }
    for root in roots.into_iter().rev() {
        actor.push(root);
    }
}

/// Draws a skeleton that has no shapes of its own, in proportion to its size.
pub(super) struct Sticks {
    radius: f32,
    places: Places,
}

impl Sticks {
    pub(super) fn new(size: f32) -> Self {
        Self { radius: size * 0.012, places: Places::within(f64::from(size) * 1e-3) }
    }

    /// Marks a joint.
    pub(super) fn ball(&self, at: Vec3) -> Tag {
        placed(Tag::new("SPHERE"), self.places.round(at))
            .attr("RADIUS", self.places.number(self.radius * 1.4))
            .attr("COLOR", "#e0803a")
    }

    /// Joins two points, unless their balls already do.
    pub(super) fn bone(&self, from: Vec3, to: Vec3) -> Option<Tag> {
        let along = to - from;
        let length = along.length();
        if length < self.radius * 2.0 || f64::from(length) > limits::NUMBER {
            return None;
        }
        // A capsule stands along Y: tip it toward Z, then swing it about Y.
        let tip = libm::atan2f(libm::hypotf(along.x, along.z), along.y).to_degrees();
        let angles = Vec3::new(tip, crate::math::heading(along), 0.0);
        let capsule = placed(Tag::new("CAPSULE"), self.places.round(from + along / 2.0))
            .attr("ROT", Places(1).point(angles))
            .attr("RADIUS", self.places.number(self.radius))
            .attr("HEIGHT", self.places.number(length));
        Some(capsule)
    }
}
