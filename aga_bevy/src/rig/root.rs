//! Who moves the root.

use crate::rig::pose::Poses;
use crate::{AgaInstance, AgaStage};
use aga_core::stage::{Input, InstanceId};
use bevy::prelude::*;

/// What becomes of the motion that cells, clips and flocks give an instance's root.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default)]
#[require(RootDelta)]
#[non_exhaustive]
pub enum RootMotion {
    /// It is written to the `Transform`. An instance without this component does the same.
    #[default]
    Apply,
    /// It is left in [`RootDelta`], for the game's own controller. The `Transform` is never written.
    Report,
    /// It is dropped. The `Transform` is never written.
    Ignore,
}

/// Under [`RootMotion::Report`], how the root would have moved in the last update, in its parent's frame.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct RootDelta {
    /// To add to the translation.
    pub translation: Vec3,
    /// To multiply the rotation by, on the left.
    pub rotation: Quat,
}

/// Reports the motion of the roots that the game moves itself, and puts them back where the game has them.
pub(crate) fn report_root_motion(
    mut own: ResMut<AgaStage>,
    poses: Res<Poses>,
    mut instances: Query<(&AgaInstance, &RootMotion, &mut RootDelta)>,
    mut strayed: Local<Vec<InstanceId>>,
) {
    for (instance, motion, mut delta) in &mut instances {
        let pair = own
            .instance(instance.id())
            .zip(poses.get(instance.id()))
            .filter(|_| *motion != RootMotion::Apply);
        let moved = pair
            .filter(|(_, body)| body.root_moved == poses.update)
            .map(|(view, body)| (view.root(), body.root))
            .filter(|(new, old)| new != old);
        let reported =
            moved.filter(|_| *motion == RootMotion::Report).map(|(new, old)| RootDelta {
                translation: new.translation - old.translation,
                rotation: (new.rotation * old.rotation.conjugate()).normalize(),
            });
        delta.set_if_neq(reported.unwrap_or_default());
        // A boid can't be put back without stalling its flock.
        strayed.extend(
            moved
                .filter(|_| pair.is_some_and(|(view, _)| view.boid().is_none()))
                .map(|_| instance.id()),
        );
    }
    strayed.sort_unstable();
    for (id, body) in strayed.drain(..).filter_map(|id| Some((id, poses.get(id)?))) {
        own.stage.input(id, Input::Place(body.root));
    }
}
