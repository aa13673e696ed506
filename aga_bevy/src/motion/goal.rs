//! What a chain can be told to reach for.

use crate::Id;
use aga_core::motion::Target;
use bevy::prelude::*;

/// What [`Tape::reach`](crate::Tape::reach) aims at. It is made from a `Vec3`, a name or an `Entity`.
///
/// The tip of a chain with `ORIENT="target"` also takes the goal's rotation, as it changes. A point has none of its
/// own, and gives the axes of the parent's frame. So to set both a place and a rotation, reach for an entity and
/// write its `Transform`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// A point of the parent's frame, or a name as a file would write it: `"ball"`, `"player.HEAD"`.
    Target(Target),
    /// An entity. It is made [`Sensed`](crate::Sensed) if it is not an instance.
    Entity(Entity),
    /// A joint of an instance.
    Joint(Entity, Id),
}

impl Goal {
    /// A joint of an instance.
    pub fn joint(instance: Entity, joint: impl Into<Id>) -> Self {
        Self::Joint(instance, joint.into())
    }
}

impl From<Entity> for Goal {
    fn from(entity: Entity) -> Self {
        Self::Entity(entity)
    }
}

impl From<Vec3> for Goal {
    fn from(point: Vec3) -> Self {
        Self::Target(point.into())
    }
}

impl From<&str> for Goal {
    fn from(name: &str) -> Self {
        Self::Target(name.into())
    }
}
