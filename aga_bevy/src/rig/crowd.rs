//! Crowd mode: world transforms straight from the pose buffer.

use super::Joint;
use super::pose::{Body, Poses};
use crate::AgaInstance;
use aga_core::math::Trs;
use aga_core::stage::InstanceView;
use bevy::math::Affine3A;
use bevy::prelude::*;

/// Makes the plugin write an instance's `GlobalTransform`s itself, which spares Bevy's propagation.
///
/// The root and the joints keep a true `Transform`, and whatever hangs from them follows. What is given up:
/// `Changed<Transform>` no longer fires when the plugin moves them, and a `Transform` that the game writes to a
/// joint has no effect on the joints below it. Moving the root yourself works, at the usual cost.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct CrowdMode;

/// On whatever hangs, directly or not, from a root or a joint in crowd mode.
#[derive(Component)]
pub(crate) struct Rider;

#[inline]
fn affine(place: &Trs) -> Affine3A {
    Affine3A::from_scale_rotation_translation(place.scale, place.rotation, place.translation)
}

impl Body {
    pub(super) fn place_joints(&mut self, view: InstanceView) {
        let joints = view.role().actor().map_or(&[][..], |actor| &actor.skeleton.joints);
        if self.world.len() != joints.len() + 1 {
            self.world = vec![Affine3A::IDENTITY; joints.len() + 1].into();
        }
        self.world[joints.len()] = affine(&view.frame().then(&self.root));
        for (index, (joint, local)) in joints.iter().zip(&self.pose).enumerate() {
            self.world[index] = self.world[joint.parent.unwrap_or(joints.len())] * affine(local);
        }
    }
}

/// Marks what has come to hang from a body in crowd mode.
pub(crate) fn find_riders(
    mut commands: Commands,
    crowds: Query<(), With<CrowdMode>>,
    new_crowds: Query<Entity, Added<CrowdMode>>,
    moved: Query<Entity, (Changed<ChildOf>, Without<Joint>)>,
    parents: Query<&ChildOf>,
    children: Query<&Children>,
    plain: Query<(), (Without<Joint>, Without<Rider>, With<Transform>)>,
) {
    if crowds.is_empty() {
        return;
    }
    let riding = moved
        .iter()
        .filter(|entity| parents.iter_ancestors(*entity).any(|ancestor| crowds.contains(ancestor)));
    let below = |entity| children.iter_descendants(entity);
    for entity in riding
        .flat_map(|entity| below(entity).chain([entity]))
        .chain(new_crowds.iter().flat_map(below))
    {
        if plain.contains(entity) {
            commands.entity(entity).try_insert(Rider);
        }
    }
}

/// Gives riders their world transforms. An instance that rides another is left to Bevy, which is told to.
pub(crate) fn carry_riders(
    poses: Res<Poses>,
    mut riders: Query<
        (&Transform, &ChildOf, &mut GlobalTransform),
        (With<Rider>, Without<AgaInstance>),
    >,
    mut nested: Query<&mut Transform, (With<Rider>, With<AgaInstance>)>,
    above: Query<(Option<&Joint>, Option<&AgaInstance>, Option<&ChildOf>)>,
    between: Query<&Transform, Without<AgaInstance>>,
) {
    nested.iter_mut().for_each(|mut transform| transform.set_changed());
    if riders.is_empty() || poses.active.is_empty() {
        return;
    }
    riders.par_iter_mut().for_each(|(transform, parent, mut global)| {
        let (mut local, mut next) = (transform.compute_affine(), Some(parent.parent()));
        while let Some((entity, (joint, instance, parent))) =
            next.and_then(|entity| Some((entity, above.get(entity).ok()?)))
        {
            let body = joint
                .map(|joint| joint.body as usize)
                .or(instance.map(|instance| instance.id().index()));
            if let Some(body) = body {
                let moved = poses.bodies.get(body).and_then(Option::as_ref).filter(|body| {
                    body.pose_moved == poses.update || body.root_moved == poses.update
                });
                let carrier = moved.and_then(|body| {
                    joint.map_or(body.world.last(), |joint| body.world.get(joint.index()))
                });
                return carrier
                    .into_iter()
                    .for_each(|carrier| *global = GlobalTransform::from(*carrier * local));
            }
            local =
                between.get(entity).map_or(local, |transform| transform.compute_affine() * local);
            next = parent.map(ChildOf::parent);
        }
    });
}
