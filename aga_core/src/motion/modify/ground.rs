//! What feet stand on.

use glam::Vec3;

/// The ground of a game, such as its physics world. Many threads may ask at once.
pub trait Ground: Sync {
    /// The first ground straight down from a point in the world, if there is any within `depth`.
    fn under(&self, from: Vec3, depth: f32) -> Option<GroundHit>;
}

/// Where a line straight down meets the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundHit {
    /// Its Y in the world.
    pub height: f32,
    /// The direction in the world that the surface faces there, a unit long.
    pub normal: Vec3,
}

impl GroundHit {
    /// Ground at this height, whose surface faces `normal`.
    pub fn new(height: f32, normal: Vec3) -> Self {
        Self { height, normal }
    }
}
