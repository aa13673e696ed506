//! Moving the root under a body that has been let go.

use super::grips::Grips;
use crate::AgaInstance;
use crate::place::world_place;
use crate::rig::skip_smoothing;
use crate::stage::InstanceTable;
use aga_core::math::Trs;
use aga_core::motion::ragdoll::RagdollPlan;
use bevy::prelude::*;

/// A body whose lowest point is within this share of its height from the root's level lies on the same floor.
const SAME_FLOOR: f32 = 0.04;

/// The place for the root at which the animation is nearest to the body as it lies. All is given in the world.
///
/// `shown` has each joint. The root keeps its own up, and goes to the level of the body's lowest point.
pub(super) fn root_under(
    plan: &RagdollPlan,
    root: &Trs,
    shown: &[Trs],
    animated_hips: &Trs,
) -> Option<Trs> {
    let hips = plan.bones.first()?;
    let (from, to) = (hips.body_at(animated_hips), hips.body_at(shown.get(hips.joint)?));
    let up = (root.rotation * Vec3::Y).try_normalize()?;
    let level = |way: Vec3| way - up * way.dot(up);

    // The turn that best lines up the hips' three axes. The spine counts double, so the heads point the same way
    // even if one pose is face up and the other face down.
    let (mut sine, mut cosine) = (0.0_f32, 0.0_f32);
    for (axis, weight) in [(Vec3::X, 1.0), (Vec3::Y, 2.0), (Vec3::Z, 1.0)] {
        let (from, to) = (level(from.rotation * axis), level(to.rotation * axis));
        sine += weight * from.cross(to).dot(up);
        cosine += weight * from.dot(to);
    }
    let turn = Quat::from_axis_angle(up, sine.atan2(cosine));

    let bottoms = plan.bones.iter().filter_map(|bone| {
        let body = bone.body_at(shown.get(bone.joint)?);
        let [first, second] =
            bone.capsule.ends.map(|end| (body.point(end) - root.translation).dot(up));
        Some(first.min(second) - bone.capsule.radius * body.scale.abs().max_element())
    });
    let lowest = bottoms.reduce(f32::min)?;
    let height = plan.height * to.scale.abs().max_element();
    let rise = if lowest.abs() < SAME_FLOOR * height { 0.0 } else { lowest };

    let root_to_hips = turn * (from.translation - root.translation);
    let shift = level(to.translation - root_to_hips - root.translation) + up * rise;
    let moved = Trs {
        translation: root.translation + shift,
        rotation: (turn * root.rotation).normalize(),
        scale: root.scale,
    };
    moved.is_finite().then_some(moved)
}

/// Moves the roots that the last update found a place for. The stage learns of it as it does of a game's own move.
pub(super) fn move_roots(world: &mut World, bodies: &mut QueryState<(Entity, &mut Grips)>) {
    let moves: Vec<(Entity, Option<Entity>, Trs)> = bodies
        .iter_mut(world)
        .filter(|(entity, grips)| grips.owner == *entity)
        .filter_map(|(entity, mut grips)| Some((entity, grips.carrier, grips.new_root.take()?)))
        .collect();
    for (entity, carrier, root) in moves {
        if let Some(carrier) = carrier {
            let mut place = world_place(world, carrier);
            place.translation += root.translation - world_place(world, entity).translation;
            put_in_world(world, carrier, &place);
        }
        put_in_world(world, entity, &root);
        // Between ticks, the pose for the new root must not be mixed with the one for the old.
        if let Some(id) = world.get::<AgaInstance>(entity).map(AgaInstance::id)
            && let Some(entry) = world.resource_mut::<InstanceTable>().into_inner().get_mut(id)
            && let Some(last) = &mut entry.last_poses
        {
            last.newer.clear();
        }
    }
}

fn put_in_world(world: &mut World, entity: Entity, place: &Trs) {
    let parent = world.get::<ChildOf>(entity).map(|parent| world_place(world, parent.parent()));
    let local = parent.unwrap_or_default().local(place);
    let Ok(mut entity) = world.get_entity_mut(entity) else { return };
    if let Some(mut transform) = entity.get_mut::<Transform>() {
        transform.translation = local.translation;
        transform.rotation = local.rotation.normalize();
    }
    skip_smoothing(&mut entity);
}
