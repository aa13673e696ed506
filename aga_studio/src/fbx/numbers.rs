//! ufbx's numbers as ours, and the bound on how many are written.

use aga_core::glam::{Mat4, Quat, Vec3, Vec4};
use aga_core::limits::BINARY_BYTES;
use aga_core::math::Trs;

pub(super) fn vector(v: ufbx::Vec3) -> Vec3 {
    Vec3::new(v.x as f32, v.y as f32, v.z as f32)
}

pub(super) fn rotation(q: ufbx::Quat) -> Quat {
    Quat::from_vec4(Vec4::new(q.x as f32, q.y as f32, q.z as f32, q.w as f32).normalize_or(Vec4::W))
}

pub(super) fn placement(transform: &ufbx::Transform) -> Trs {
    Trs {
        translation: vector(transform.translation),
        rotation: rotation(transform.rotation),
        scale: vector(transform.scale),
    }
}

pub(super) fn matrix(m: &ufbx::Matrix) -> Mat4 {
    let columns = [
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ];
    Mat4::from_cols_array_2d(&columns.map(|column| column.map(|number| number as f32)))
}

/// Refuses a model that no scene could read.
pub(super) fn check_size(bytes: usize) -> Result<(), String> {
    if bytes > BINARY_BYTES {
        return Err(format!("the model would pass the limit of {} MiB", BINARY_BYTES >> 20));
    }
    Ok(())
}
