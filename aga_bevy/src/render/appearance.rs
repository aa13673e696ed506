//! Carrying out `SHOW`, `HIDE`, `ATTACH`, `TEXT` and their kin on the entities.

use super::shape::{Visuals, Words};
use crate::stage::InstanceTable;
use crate::{AgaInstance, AgaStage, Id, Joints};
use aga_core::motion::{Look, Mount};
use aga_core::rig::Geometry;
use bevy::prelude::*;

/// Shows, hides, moves and rewrites shapes as the instance's operations have said.
pub(super) fn apply_appearance(
    mut commands: Commands,
    stage: Res<AgaStage>,
    mut table: ResMut<InstanceTable>,
    mut instances: Query<(Entity, &AgaInstance, &Joints, &mut Visuals)>,
    mut parts: Query<(&mut Visibility, Option<&ChildOf>, Option<&mut Words>)>,
) {
    let plain = Look::default();
    for (entity, instance, joints, mut visuals) in &mut instances {
        let is_restyled = table.restyled.get_mut(instance.id().index()).is_none_or(std::mem::take);
        let is_shown = visuals.look.is_some() && visuals.joints_shown == joints.entities().len();
        if is_shown && !is_restyled {
            continue;
        }
        let look = stage.instance(instance.id()).and_then(|view| view.look()).unwrap_or(&plain);
        if is_shown && visuals.look.as_ref() == Some(look) {
            continue;
        }
        visuals.joints_shown = joints.entities().len();
        let (actor, before) =
            (visuals.actor.clone(), visuals.look.replace(look.clone()).unwrap_or_default());
        let mut show = |entity, shown: bool| {
            parts.get_mut(entity).map(|(mut own, ..)| {
                own.set_if_neq(if shown { Visibility::Inherited } else { Visibility::Hidden })
            })
        };
        // In a tree of joints each hides those below it. A jointless body has no tree, so there the whole line counts.
        let skeleton = &actor.skeleton.joints;
        let line = |joint: usize| {
            let above = |joint: &usize| skeleton[*joint].parent.filter(|_| joints.is_jointless());
            std::iter::successors(Some(joint), above).map(|joint| &skeleton[joint].name)
        };
        let shows = |joint| line(joint).all(|name| look.shows_joint(&actor, name));
        let is_carried = |joint| !joints.is_jointless() || shows(joint);
        let is_named = |name: &Id| look.shown.contains_key(name) || before.shown.contains_key(name);
        for (index, joint) in joints.numbered() {
            if index < skeleton.len() && line(index).any(is_named) {
                _ = show(joint, shows(index));
            }
        }
        for &(joint, mesh) in &visuals.meshes {
            _ = show(mesh, look.shows_meshes(&skeleton[joint].name) && is_carried(joint));
        }
        let Some(entry) = table.get_mut(instance.id()) else { continue };
        for (shape, &own) in actor.shapes.iter().zip(&visuals.shapes) {
            let Ok((mut visibility, parent, words)) = parts.get_mut(own) else { continue };
            let mount = look.shape_mount(&actor, shape).map(Mount::joint);
            let is_shown = mount.is_some_and(|joint| joint.is_none_or(is_carried))
                && look.shows_shape(&actor, shape);
            visibility.set_if_neq(if is_shown {
                Visibility::Inherited
            } else {
                Visibility::Hidden
            });
            let mount = mount.map(|joint| {
                let joint = joint.and_then(|joint| entry.joints.ask(&mut commands, entity, joint));
                joint.unwrap_or(entity)
            });
            if let Some(mount) = mount.filter(|mount| parent.map(ChildOf::parent) != Some(*mount)) {
                commands.entity(own).try_insert(ChildOf(mount));
            }
            if let (Some(mut words), Geometry::Text { words: first, .. }) = (words, &shape.geometry)
            {
                words.set_if_neq(Words(look.texts.get(&shape.name).unwrap_or(first).clone()));
            }
        }
    }
}
