//! Small continuous functions that the solvers share.

use crate::math::smoothstep;
use glam::{Quat, Vec3};

/// The share that a reach of this weight leaves of an angle between the clip and its goal.
///
/// None is left of an angle of 180°, where the short way changes sides.
pub(super) fn left_of(degrees: f32, weight: f32) -> f32 {
    (1.0 - weight) * smoothstep((180.0 - degrees.abs()) / 40.0)
}

/// How far a reach of this weight has faded in. What it solves at weight 0 need not be just the clip's pose.
pub(super) fn onset(weight: f32) -> f32 {
    smoothstep(weight / 0.15)
}

/// The shortest turn between two unit vectors; about `axis` if they are opposite.
pub(super) fn arc(from: Vec3, to: Vec3, axis: Vec3) -> Quat {
    let normal = from.cross(to);
    let axis = if normal.length_squared() > 1e-10 { normal } else { axis };
    let axis = axis.reject_from_normalized(from).try_normalize();
    let axis = axis.unwrap_or_else(|| from.any_orthonormal_vector());
    // The half-angle's sine and cosine are as the difference and the sum of the vectors.
    Quat::from_vec4((axis * (from - to).length()).extend((from + to).length()).normalize())
}
