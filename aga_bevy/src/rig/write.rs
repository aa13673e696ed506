//! From a pose to the entities.

use super::Joint;
use super::pose::Poses;
use crate::{AgaInstance, to_transform};
use aga_core::math::Trs;
use aga_core::rig::Skeleton;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::prelude::*;
use std::sync::Arc;

/// The joint entities of one body, parents first.
///
/// No entity is in two of these: [`super::build`] makes each from entities that it has just spawned, or that it
/// takes from the one that the new one replaces. That is what lets all bodies be written at once.
#[derive(Default)]
pub(crate) struct OwnJoints(Arc<[Entity]>);

impl OwnJoints {
    pub(super) fn new(entities: Arc<[Entity]>) -> Self {
        Self(entities)
    }

    pub(super) fn is(&self, entities: &Arc<[Entity]>) -> bool {
        Arc::ptr_eq(&self.0, entities)
    }
}

/// Writes the joints of many bodies from many threads.
#[derive(SystemParam)]
pub(crate) struct JointWriter<'w, 's> {
    joints: Query<'w, 's, (&'static Joint, &'static mut Transform, &'static mut GlobalTransform)>,
}

#[inline]
fn affine(place: &Transform) -> Affine3A {
    Affine3A::from_scale_rotation_translation(place.scale, place.rotation, place.translation)
}

impl JointWriter<'_, '_> {
    /// Writing each body as it is posed, instead of keeping its pose for a second pass, saves about 13% of a frame.
    #[inline(always)]
    #[expect(unsafe_code, reason = "a query can't be split by body in safe code")]
    fn each(
        &self,
        own: &mut OwnJoints,
        mut write: impl FnMut(usize, Mut<Transform>, Mut<GlobalTransform>),
    ) {
        // SAFETY: `own` is borrowed mutably and shares no entity with any other, so nothing else has these joints.
        // `fetch_next` lends them one at a time.
        let mut joints = unsafe { self.joints.iter_many_unsafe(own.0.iter().copied()) };
        while let Some((joint, transform, global)) = joints.fetch_next() {
            write(joint.index(), transform, global);
        }
    }

    /// Writes the joints that have changed.
    #[inline]
    pub fn write(&self, own: &mut OwnJoints, pose: &[Trs]) {
        self.each(own, |index, mut transform, _| {
            // Rotation is what most often differs, so the rest is seldom compared.
            if let Some(local) = pose
                .get(index)
                .map(to_transform)
                .filter(|local| transform.rotation != local.rotation || *transform != *local)
            {
                *transform = local;
            }
        });
    }

    /// Writes the joints' world transforms, and with a new `pose` their own, unseen by Bevy's propagation.
    pub fn write_world(
        &self,
        own: &mut OwnJoints,
        pose: Option<&[Trs]>,
        skeleton: &Skeleton,
        root: &Trs,
        world: &mut Vec<Affine3A>,
    ) {
        let root = affine(&to_transform(root));
        world.resize(skeleton.joints.len(), root);
        self.each(own, |index, mut transform, mut global| {
            let Some(joint) = skeleton.joints.get(index) else { return };
            if let Some(local) = pose.and_then(|pose| pose.get(index)) {
                *transform.bypass_change_detection() = to_transform(local);
            }
            world[index] = joint.parent.map_or(root, |parent| world[parent]) * affine(&transform);
            *global = world[index].into();
        });
    }
}

pub(crate) fn write_roots(
    own: Res<crate::AgaStage>,
    poses: Res<Poses>,
    mut roots: Query<(&mut Transform, &mut GlobalTransform), With<AgaInstance>>,
) {
    let moved = poses.active.iter().filter_map(|index| poses.bodies[*index as usize].as_ref());
    for body in moved.filter(|body| body.root_moved == poses.update && body.owns_root) {
        let Ok((mut transform, mut global)) = roots.get_mut(body.entity) else { continue };
        match Some(body.id).filter(|_| body.crowd).and_then(|id| own.instance(id)) {
            Some(view) => {
                *transform.bypass_change_detection() = to_transform(&body.root);
                *global = to_transform(&view.frame().then(&body.root)).into();
            }
            None => *transform = to_transform(&body.root),
        }
    }
}
