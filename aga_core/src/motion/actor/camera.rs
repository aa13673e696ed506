//! A camera that `CUT` and `GLIDE` can name.

use crate::Name;
use glam::Vec3;

/// A `CAMERA`. Its points are in the frame of what holds it: the scene, the actor or a joint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedCamera {
    /// Its `ID`, or empty.
    pub name: Name,
    /// The joint that carries it.
    pub joint: Option<usize>,
    /// Where it stands.
    pub position: Vec3,
    /// What it looks at. With a target, this counts from there, along the scene's axes.
    pub look_at: Vec3,
    /// The instance, or the `instance.joint`, that it keeps looking at.
    pub target: Option<Name>,
    /// Its vertical angle of view, in degrees.
    pub fov: f32,
}
