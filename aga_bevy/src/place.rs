//! Placements, in the core's type and in Bevy's.

use aga_core::math::Trs;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::prelude::*;
use smallvec::SmallVec;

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

/// A core placement as a matrix.
#[inline]
pub(crate) fn affine_of(place: &Trs) -> Affine3A {
    Affine3A::from_scale_rotation_translation(place.scale, place.rotation, place.translation)
}

/// A matrix as a `Transform`, less any shear. One that flattens things has no rotation.
pub(crate) fn nearest_transform(place: &Affine3A) -> Transform {
    let (axes, translation) = (place.matrix3, place.translation.into());
    let size = axes.determinant();
    let lengths = Vec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length());
    if !size.is_normal() {
        return Transform { translation, rotation: Quat::IDENTITY, scale: lengths };
    }
    let scale = lengths * Vec3::new(size.signum(), 1.0, 1.0);
    // These are at right angles even under a shear.
    let x = axes.x_axis / scale.x;
    let z = x.cross(axes.y_axis).normalize_or_zero();
    let rotation = Quat::from_mat3a(&Mat3A::from_cols(x, z.cross(x), z));
    Transform { translation, rotation, scale }
}

/// Works out where entities are in the world from `Transform`s alone.
#[derive(SystemParam)]
pub(crate) struct Hierarchy<'w, 's> {
    nodes: Query<'w, 's, (Option<&'static Transform>, Option<&'static ChildOf>), Allow<Disabled>>,
}

impl Hierarchy<'_, '_> {
    /// The `GlobalTransform` that Bevy's propagation gives an entity, to the last bit.
    #[inline]
    pub fn in_world(&self, entity: Entity) -> Affine3A {
        self.below(entity, |_| None)
    }

    /// The same, from the nearest of the entity and its ancestors whose place is `known`.
    #[inline]
    pub fn below(&self, entity: Entity, known: impl Fn(Entity) -> Option<Affine3A>) -> Affine3A {
        let (mut line, mut next, mut top) = (SmallVec::<[&Transform; 16]>::new(), entity, None);
        for _ in 0..DEEPEST {
            top = known(next);
            let Some(Ok((transform, parent))) = top.is_none().then(|| self.nodes.get(next)) else {
                break;
            };
            line.extend(transform);
            let Some(parent) = parent else { break };
            next = parent.parent();
        }
        let line = line.iter().rev().map(|transform| transform.compute_affine());
        top.into_iter().chain(line).reduce(|outer, inner| outer * inner).unwrap_or_default()
    }
}
