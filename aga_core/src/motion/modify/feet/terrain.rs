//! The ground as feet find it, in rig space.

use crate::motion::Ground;
use glam::{Affine3A, Vec3};

/// Ground is found this far above and below the body's own, as a share of its size.
pub(super) const STEP: f32 = 0.7;
/// A surface whose normal has less Y than this is a wall, and no sole is laid against it.
const STEEPEST: f32 = 0.6;

/// What feet stand on.
#[derive(Clone, Copy)]
pub(crate) enum Footing<'a> {
    /// The game's ground. Where it has none, the body is in the air.
    Game(&'a dyn Ground),
    /// The stage's obstacles if there are any, and the height in the world of a floor. Away from both, the body
    /// stands on something unknown, which is level with its root.
    Stage { obstacles: Option<&'a dyn Ground>, floor: Option<f32> },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub height: f32,
    pub normal: Vec3,
}

impl Spot {
    pub fn level(height: f32) -> Self {
        Self { height, normal: Vec3::Y }
    }

    pub fn higher(self, other: Self) -> Self {
        if self.height > other.height { self } else { other }
    }

    /// Where its plane is, this far away on the level.
    pub fn moved(self, by: Vec3) -> Self {
        Self { height: self.height - by.with_y(0.0).dot(self.normal) / self.normal.y, ..self }
    }
}

pub(super) struct Terrain<'a> {
    footing: Footing<'a>,
    pub to_world: Affine3A,
    pub from_world: Affine3A,
}

impl<'a> Terrain<'a> {
    pub fn new(footing: Footing<'a>, to_world: Affine3A) -> Self {
        Self { footing, to_world, from_world: to_world.inverse() }
    }

    /// Whether it is one level plane, so that no foot need look.
    pub fn is_flat(&self) -> bool {
        matches!(self.footing, Footing::Stage { obstacles: None, .. })
    }

    /// The first ground under a point, within `reach` above or below it.
    pub fn near(&self, point: Vec3, reach: f32) -> Option<Spot> {
        let from = self.to_world.transform_point3(point + Vec3::Y * reach);
        let depth = 2.0 * reach * self.to_world.matrix3.y_axis.length();
        let height = |y: f32| self.from_world.transform_point3(from.with_y(y)).y;
        let (ground, floor) = match self.footing {
            Footing::Game(ground) => (Some(ground), None),
            Footing::Stage { obstacles, floor } => (obstacles, floor),
        };
        let floor = floor.filter(|floor| (from.y - depth..=from.y).contains(floor));
        let hit = ground.and_then(|ground| ground.under(from, depth));
        let Some(hit) = hit.filter(|hit| floor.is_none_or(|floor| hit.height > floor)) else {
            return floor.map(|floor| Spot::level(height(floor)));
        };
        let normal = (self.to_world.matrix3.transpose() * hit.normal).normalize_or(Vec3::Y);
        Some(Spot {
            height: height(hit.height),
            normal: if normal.y < STEEPEST { Vec3::Y } else { normal },
        })
    }

    /// The height of the ground under a body whose hips are raised by `lift`, if any is near.
    pub fn under_body(&self, pelvis: Vec3, lift: f32, size: f32) -> Option<f32> {
        // A root that runs into rising ground leaves the climbing to the hips. One that leaves the ground takes them along.
        self.near(pelvis.with_y(lift.max(0.0)), STEP * size).map(|spot| spot.height)
    }

    /// The height of what a body stands on where there is no ground. Without that, it is in the air.
    pub fn unknown_ground(&self) -> Option<f32> {
        matches!(self.footing, Footing::Stage { .. }).then_some(0.0)
    }
}
