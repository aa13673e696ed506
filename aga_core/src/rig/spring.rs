//! The joints of an actor that swing, and the shapes that they keep out of, as compiled.
//!
//! Lengths are in the actor's frame unless a field says otherwise.

use glam::Vec3;

/// All the `SPRING`s and `COLLIDER`s of one actor.
#[derive(Clone, Debug, Default)]
pub(crate) struct Springs {
    /// The joints that swing or carry a collider, and all above them, parents first. Empty if nothing swings.
    pub links: Vec<Link>,
    pub colliders: Vec<Collider>,
    /// The longest side of the body at rest. Forces scale with it, so that a model's units do not matter.
    pub size: f32,
}

/// One joint whose place the springs need.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub joint: usize,
    /// Its parent's index among the links.
    pub parent: Option<usize>,
    /// Whether it is the root of a spring, or below one.
    pub is_loose: bool,
    /// `None` if it does not swing by itself.
    pub bone: Option<Bone>,
}

/// The line from a swinging joint to its tip.
#[derive(Clone, Debug)]
pub(crate) struct Bone {
    /// In the joint's own frame.
    pub tip: Vec3,
    /// Where down is at rest, in the joint's own frame.
    pub rest_down: Vec3,
    /// How many swinging bones it hangs from.
    pub depth: usize,
    pub settings: Settings,
    /// For each collider that it starts in or on, how far it is from its axis at rest. For the others, the greatest number.
    pub from_colliders: Vec<f32>,
}

/// The numbers of a `SPRING`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// These two are multiples of the bone's natural weight.
    pub stiffness: f32,
    pub gravity: f32,
    /// The share of its speed that the air takes in a second.
    pub drag: f32,
    pub radius: f32,
}

/// A capsule. If its ends are one point, it is a sphere.
#[derive(Clone, Debug)]
pub(crate) struct Collider {
    pub ends: [ColliderEnd; 2],
    pub radius: f32,
}

/// The centre of one end of a capsule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ColliderEnd {
    /// The index of the link that carries it.
    pub link: usize,
    /// In that joint's own frame.
    pub point: Vec3,
}
