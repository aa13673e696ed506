//! Colours, from a file or from a name.

use bevy::prelude::*;

pub(super) fn color([red, green, blue, alpha]: aga_core::rig::Color) -> Color {
    Color::srgba(red, green, blue, alpha)
}

/// A hue in degrees that is always the same for one name.
#[cfg(feature = "3d")]
pub(super) fn hue(name: &str) -> f32 {
    ((aga_core::math::digest(0, name.as_bytes()) >> 20) % 360) as f32
}
