//! Posing the bodies that have a [`PoseBuffer`], in three steps with the game's systems between them.
//!
//! A buffer is filled in every update, so that the game's systems always find a whole pose. The costly parts, which are
//! evaluating, solving and writing, happen only when the body's [`PoseRate`](crate::PoseRate) gives it a turn.
//! The actor's own modifiers run before the game's systems of the same step.

use super::buffer::PoseBuffer;
use super::pose::{ROOM, for_each_awake};
use crate::joints::JointWriter;
use crate::place::{to_transform, to_trs};
use crate::stage::InstanceTable;
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use bevy::ecs::system::NonSendMarker;
use bevy::prelude::*;
use std::sync::Arc;

fn load(from: &[Transform], to: &mut Vec<Trs>) {
    to.clear();
    to.extend(from.iter().map(to_trs));
}

fn store(from: &[Trs], to: &mut Vec<Transform>) {
    to.clear();
    to.extend(from.iter().map(to_transform));
}

/// Gives each buffer its body's pose before any chain reaches.
pub(super) fn fill_buffers(
    stage: Res<AgaStage>,
    table: Res<InstanceTable>,
    mut buffers: Query<(Entity, Option<&AgaInstance>, &mut PoseBuffer)>,
    _: NonSendMarker,
) {
    buffers.par_iter_mut().for_each(|(entity, instance, mut buffer)| {
        let running = instance
            .and_then(|instance| stage.instance(instance.id()).zip(table.get(instance.id())));
        let Some((view, entry, actor)) =
            running.and_then(|(view, entry)| Some((view, entry, view.role().actor()?)))
        else {
            if buffer.actor.is_some() {
                *buffer = PoseBuffer::default();
            }
            return;
        };
        let buffer = &mut *buffer;
        let is_own = buffer.filled_for == Some(entity)
            && buffer.actor.as_ref().is_some_and(|own| Arc::ptr_eq(own, actor));
        if !is_own {
            *buffer =
                PoseBuffer { actor: Some(actor.clone()), filled_for: Some(entity), ..default() };
        }
        let modified = entry.modified.as_deref().filter(|modified| !modified.pose.is_empty());
        if let Some(modified) = modified {
            store(&modified.pose, &mut buffer.evaluated);
        } else if entry.pose_changed
            || !is_own
            || buffer.evaluated_at != Some(entry.pose_progress.at)
        {
            buffer.evaluated_at = Some(entry.pose_progress.at);
            ROOM.with_borrow_mut(|room| {
                room.pose.resize(actor.skeleton.rest.len(), Trs::IDENTITY);
                view.pose_before_ik(&mut room.pose, &mut room.scratch);
                store(&room.pose, &mut buffer.evaluated);
            });
        }
        buffer.current.clone_from(&buffer.evaluated);
        buffer.before_ik.clone_from(&buffer.evaluated);
    });
}

/// Bends the chains of each buffer toward their goals, and lets its springs swing.
pub(super) fn solve_chains(
    stage: Res<AgaStage>,
    table: Res<InstanceTable>,
    mut buffers: Query<(&AgaInstance, &mut PoseBuffer)>,
    _: NonSendMarker,
) {
    buffers.par_iter_mut().for_each(|(instance, mut buffer)| {
        let PoseBuffer { actor, current, before_ik, after_ik, .. } = &mut *buffer;
        let running = table.get(instance.id()).zip(stage.instance(instance.id()));
        let Some((entry, view)) = running.filter(|_| actor.is_some()) else { return };
        before_ik.clone_from(current);
        if !entry.has_goals && entry.modified.is_none() {
            return after_ik.clear();
        }
        if entry.has_turn || after_ik.is_empty() {
            ROOM.with_borrow_mut(|room| {
                load(current, &mut room.pose);
                entry.finish_pose(view, room);
                store(&room.pose, after_ik);
            });
        }
        current.clone_from(after_ik);
    });
}

/// Writes what the game's systems have left in each buffer.
pub(super) fn write_buffers(
    mut table: ResMut<InstanceTable>,
    buffers: Query<&PoseBuffer>,
    mut writer: JointWriter,
    _: NonSendMarker,
) {
    writer.open(|writer| {
        for_each_awake(&mut table, |entry, room| {
            if entry.has_buffer
                && entry.has_turn
                && let Ok(buffer) = buffers.get(entry.entity)
            {
                load(&buffer.current, &mut room.pose);
                entry.write(writer, room);
            }
        });
    });
}
