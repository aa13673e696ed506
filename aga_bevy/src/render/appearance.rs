//! Carrying out `SHOW`, `HIDE`, `ATTACH`, `TEXT` and their kin on the entities.

use super::shape::{Visuals, Words};
use crate::{AgaInstance, AgaStage, Joints};
use aga_core::motion::Look;
use aga_core::rig::Geometry;
use bevy::prelude::*;

/// Shows, hides, moves and rewrites shapes as the instance's operations have said.
pub(super) fn apply_appearance(
    mut commands: Commands,
    stage: Res<AgaStage>,
    mut instances: Query<(Entity, &AgaInstance, &Joints, &mut Visuals)>,
    mut parts: Query<(&mut Visibility, Option<&ChildOf>, Option<&mut Words>)>,
) {
    let plain = Look::default();
    for (entity, instance, joints, mut visuals) in &mut instances {
        let look = stage.instance(instance.id()).and_then(|view| view.look()).unwrap_or(&plain);
        if visuals.look.as_ref() == Some(look) {
            continue;
        }
        let (actor, before) =
            (visuals.actor.clone(), visuals.look.replace(look.clone()).unwrap_or_default());
        let mut show = |entity, shown: bool| {
            parts.get_mut(entity).map(|(mut own, ..)| {
                own.set_if_neq(if shown { Visibility::Inherited } else { Visibility::Hidden })
            })
        };
        for (name, joint) in joints
            .iter()
            .filter(|(name, _)| look.shown.contains_key(*name) || before.shown.contains_key(*name))
        {
            _ = show(joint, look.shows_joint(&actor, name));
        }
        for (joint, mesh) in &visuals.meshes {
            _ = show(*mesh, look.shows_meshes(&actor.skeleton.joints[*joint].name));
        }
        for (shape, &own) in actor.shapes.iter().zip(&visuals.shapes) {
            let Ok((mut visibility, parent, words)) = parts.get_mut(own) else { continue };
            let mount = look
                .shape_mount(&actor, shape)
                .map(|mount| mount.joint().map_or(entity, |joint| joints.entities()[joint]));
            visibility.set_if_neq(if mount.is_some() && look.shows_shape(&actor, shape) {
                Visibility::Inherited
            } else {
                Visibility::Hidden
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
