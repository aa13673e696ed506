//! Placements, in the core's type and in Bevy's.

use aga_core::math::Trs;
use bevy::prelude::*;

/// The most ancestors that are followed. It guards against a hierarchy that loops.
pub(crate) const DEEPEST: usize = 4096;

/// A core placement as a Bevy one.
#[inline]
pub fn to_transform(&Trs { translation, rotation, scale }: &Trs) -> Transform {
    Transform { translation, rotation, scale }
}

/// A Bevy placement as a core one.
#[inline]
pub(crate) fn to_trs(&Transform { translation, rotation, scale }: &Transform) -> Trs {
    Trs { translation, rotation, scale }
}

/// Where an entity is in the world now. `GlobalTransform` would be a frame old, or absent on a server.
pub(crate) fn world_place(world: &World, entity: Entity) -> Trs {
    let line = std::iter::successors(Some(entity), |entity| {
        world.get::<ChildOf>(*entity).map(ChildOf::parent)
    });
    line.take(DEEPEST)
        .filter_map(|entity| world.get::<Transform>(entity))
        .map(to_trs)
        .reduce(|inner, outer| outer.then(&inner))
        .unwrap_or_default()
}
