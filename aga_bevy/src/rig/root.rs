//! Who moves the root.

use crate::place::to_transform;
use crate::stage::InstanceTable;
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
pub(super) fn report_root_motion(
    mut stage: ResMut<AgaStage>,
    table: Res<InstanceTable>,
    mut instances: Query<(&AgaInstance, &RootMotion, &mut RootDelta)>,
    mut strayed: Local<Vec<InstanceId>>,
) {
    for (instance, motion, mut delta) in &mut instances {
        let mut reported = RootDelta::default();
        if *motion != RootMotion::Apply
            && let Some(entry) = table.get(instance.id()).filter(|entry| entry.root_moved)
            && let Some(view) = stage.instance(instance.id())
            && let (new, old) = (view.root(), entry.root)
            && new != old
        {
            if *motion == RootMotion::Report {
                reported.translation = new.translation - old.translation;
                reported.rotation = (new.rotation * old.rotation.conjugate()).normalize();
            }
            // A boid can't be put back without stalling its flock.
            if view.boid().is_none() {
                strayed.push(instance.id());
            }
        }
        delta.set_if_neq(reported);
    }
    // The order of inputs must not depend on the ECS.
    strayed.sort_unstable();
    for entry in strayed.drain(..).filter_map(|id| table.get(id)) {
        stage.stage.input(entry.id, Input::Place(entry.root));
    }
}

/// Writes the roots that the plugin moves.
pub(super) fn write_roots(
    stage: Res<AgaStage>,
    table: Res<InstanceTable>,
    mut roots: Query<(&mut Transform, &mut GlobalTransform), With<AgaInstance>>,
) {
    for entry in table.awake_entries().filter(|entry| entry.root_moved && entry.owns_root) {
        let Ok((mut transform, mut global)) = roots.get_mut(entry.entity) else { continue };
        match entry.in_crowd_mode.then(|| stage.instance(entry.id)).flatten() {
            Some(view) => {
                *transform.bypass_change_detection() = to_transform(&entry.root);
                *global = to_transform(&view.frame().then(&entry.root)).into();
            }
            None => *transform = to_transform(&entry.root),
        }
    }
}
