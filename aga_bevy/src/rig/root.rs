//! Who moves the root.

use super::tick_places::skip_smoothing;
use crate::place::to_transform;
use crate::stage::InstanceTable;
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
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
    /// It is left in [`RootDelta`], for the game's own controller. Only a load, a rollback or a seek writes the `Transform`.
    Report,
    /// It is dropped. Only a load, a rollback or a seek writes the `Transform`.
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

/// Whether the stage has a root at `place`, or where it rounded that place to.
fn is_at(stage: &AgaStage, id: InstanceId, place: &Trs) -> bool {
    stage.instance(id).map(|view| view.root()).is_some_and(|root| {
        root == *place || stage.roster.rounded_roots.get(&id) == Some(&(root, *place))
    })
}

/// Tells the stage where the game has put a root.
pub(crate) fn place_root(stage: &mut AgaStage, id: InstanceId, place: Trs) {
    // Even an idle input leaves a trace in the digest, and a frame that is played again may not give it.
    if is_at(stage, id, &place) {
        return;
    }
    stage.core_mut().input(id, Input::Place(place));
    // After a rollback to this moment, the `Transform` must not be taken for a new move.
    if let Some(rounded) = stage.instance(id).map(|view| view.root()).filter(|root| *root != place)
    {
        stage.roster_mut().rounded_roots.insert(id, (rounded, place));
    }
}

/// Puts an entity where the stage has its root, whoever moves it otherwise. It is not drawn on the way there.
pub(crate) fn put_root(entity: &mut EntityWorldMut, root: &Trs) {
    if let Some(mut transform) = entity.get_mut::<Transform>() {
        *transform = to_transform(root);
    }
    if let Some(mut delta) = entity.get_mut::<RootDelta>() {
        delta.set_if_neq(RootDelta::default());
    }
    skip_smoothing(entity);
}

/// Reports the motion of the roots that the game moves itself, and takes back the motion that it ignores.
pub(super) fn report_root_motion(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    mut instances: Query<(&AgaInstance, &RootMotion, &mut RootDelta)>,
    mut strayed: Local<Vec<InstanceId>>,
) {
    for (instance, motion, mut delta) in &mut instances {
        let mut reported = RootDelta::default();
        if *motion != RootMotion::Apply
            && let Some(entry) = table.get_mut(instance.id()).filter(|entry| entry.root_moved)
            && let Some(view) = stage.instance(instance.id())
            && let (new, old) = (view.root(), entry.root)
            && !is_at(&stage, instance.id(), &old)
        {
            if *motion == RootMotion::Report {
                reported.translation = new.translation - old.translation;
                reported.rotation = (new.rotation * old.rotation.conjugate()).normalize();
            }
            match motion {
                // A boid can't be put back without stalling its flock.
                _ if view.boid().is_some() => {}
                // The stage keeps the motion until the next update shows what the game made of it. So a save has it too.
                RootMotion::Report => {
                    entry.root = new;
                    table.reported.push(instance.id());
                }
                RootMotion::Apply | RootMotion::Ignore => strayed.push(instance.id()),
            }
        }
        delta.set_if_neq(reported);
    }
    // The order of inputs must not depend on the ECS.
    strayed.sort_unstable();
    for entry in strayed.drain(..).filter_map(|id| table.get(id)) {
        place_root(&mut stage, entry.id, entry.root);
    }
}

/// Writes the roots that the plugin moves.
pub(super) fn write_roots(
    table: Res<InstanceTable>,
    mut roots: Query<&mut Transform, With<AgaInstance>>,
) {
    if !table.has_moved_roots {
        return;
    }
    for entry in table.awake_entries().filter(|entry| entry.root_moved && entry.owns_root) {
        let Ok(mut transform) = roots.get_mut(entry.entity) else { continue };
        *transform.bypass_change_detection() = to_transform(&entry.root);
        if !entry.in_crowd_mode {
            transform.set_changed();
        }
    }
}
