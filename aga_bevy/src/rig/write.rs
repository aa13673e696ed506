//! From the pose buffers to the entities.

use super::pose::{Body, Poses};
use super::{Joint, Joints};
use crate::{AgaInstance, to_transform};
use bevy::prelude::*;

type Placement<'a> = (Mut<'a, Transform>, Mut<'a, GlobalTransform>);

impl Body {
    #[inline]
    fn write_joint(&self, update: u32, index: usize, (mut transform, mut global): Placement) {
        let Some(local) = self.pose.get(index).map(to_transform) else { return };
        if !self.crowd {
            if self.pose_moved == update {
                transform.set_if_neq(local);
            }
        } else if let Some(world) =
            self.world.get(index).filter(|_| self.pose_moved == update || self.root_moved == update)
        {
            *transform.bypass_change_detection() = local;
            *global = GlobalTransform::from(*world);
        }
    }

    #[inline]
    fn write_root(&self, update: u32, (mut transform, mut global): Placement) {
        if self.root_moved != update || !self.owns_root {
            return;
        }
        match self.world.last() {
            Some(world) => {
                (*transform.bypass_change_detection(), *global) =
                    (to_transform(&self.root), GlobalTransform::from(*world))
            }
            None => *transform = to_transform(&self.root),
        }
    }
}

pub(crate) fn write(
    poses: Res<Poses>,
    mut roots: Query<
        (&AgaInstance, Option<&Joints>, &mut Transform, &mut GlobalTransform),
        Without<Joint>,
    >,
    mut joints: Query<(&Joint, &mut Transform, &mut GlobalTransform)>,
) {
    let update = poses.update;
    if poses.is_sparse() {
        for body in poses.active.iter().filter_map(|index| poses.bodies[*index as usize].as_ref()) {
            let Ok((_, own, transform, global)) = roots.get_mut(body.entity) else { continue };
            body.write_root(update, (transform, global));
            if body.pose_moved == update || body.crowd {
                let mut own = joints.iter_many_mut(own.map_or(&[][..], Joints::entities));
                while let Some((joint, transform, global)) = own.fetch_next() {
                    body.write_joint(update, joint.index(), (transform, global));
                }
            }
        }
        return;
    }
    roots.par_iter_mut().for_each(|(instance, _, transform, global)| {
        poses
            .get(instance.id())
            .into_iter()
            .zip(Some((transform, global)))
            .for_each(|(body, placement)| body.write_root(update, placement));
    });
    joints.par_iter_mut().for_each(|(joint, transform, global)| {
        if let Some(Some(body)) = poses.bodies.get(joint.body as usize) {
            body.write_joint(update, joint.index(), (transform, global));
        }
    });
}
