//! Starting the instances that a game spawns on their own, and reloading them.

use super::bind::{bind, has_source};
use crate::asset::Origin;
use crate::place::to_trs;
use crate::stage::{PendingSpawns, with_stage};
use crate::task::{asked_name, first_params};
use crate::{ActorAsset, AgaActor, AgaInstance, AgaTask, Sensed, TaskAsset};
use aga_core::motion::Actor;
use aga_core::scene::{Instance, Role};
use aga_core::stage::{InstanceId, SceneId};
use aga_core::task::Task;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use std::sync::{Arc, Weak};

/// The definitions that the assets held when they were last looked at.
///
/// A fixed or a rollback schedule can miss asset events, so the assets themselves are compared.
pub(super) struct SeenAssets<T>(Vec<Weak<T>>);

impl<T> Default for SeenAssets<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> SeenAssets<T> {
    /// Remembers these, and says whether any is new.
    fn update<'a>(&mut self, assets: impl Iterator<Item = &'a Arc<T>>) -> bool
    where
        T: 'a,
    {
        let mut changed = false;
        for (index, asset) in assets.enumerate() {
            if self.0.get(index).is_none_or(|old| old.as_ptr() != Arc::as_ptr(asset)) {
                self.0.truncate(index);
                self.0.push(Arc::downgrade(asset));
                changed = true;
            }
        }
        changed
    }
}

/// Lists as pending the instances whose handle has changed, or whose asset may have.
pub(super) fn notice_changed_assets(
    mut pending: ResMut<PendingSpawns>,
    actor_assets: Res<Assets<ActorAsset>>,
    task_assets: Res<Assets<TaskAsset>>,
    actors: Query<Entity, (With<AgaActor>, With<AgaInstance>)>,
    tasks: Query<Entity, (With<AgaTask>, With<AgaInstance>)>,
    swapped: Query<Entity, (Or<(Changed<AgaActor>, Changed<AgaTask>)>, With<AgaInstance>)>,
    mut seen_actors: Local<SeenAssets<Actor>>,
    mut seen_tasks: Local<SeenAssets<Task>>,
) {
    pending.0.extend(&swapped);
    if seen_actors.update(actor_assets.iter().map(|(_, asset)| asset.actor())) {
        pending.0.extend(&actors);
    }
    if seen_tasks.update(task_assets.iter().map(|(_, asset)| asset.task())) {
        pending.0.extend(&tasks);
    }
}

/// A running instance whose entity now asks for another definition.
struct Reload {
    id: InstanceId,
    entity: Entity,
    role: Role,
    origin: Origin,
}

/// Starts the pending entities whose assets have come, in the order the game spawned them, and reloads the others.
pub(super) fn spawn_and_reload(world: &mut World) {
    let mut pending = std::mem::take(&mut world.resource_mut::<PendingSpawns>().0);
    if pending.is_empty() {
        return;
    }
    let mut seen = HashSet::new();
    pending.retain(|entity| seen.insert(*entity));
    // A task with entities among its parameters comes last, so that those have their names by then.
    let (last, first): (Vec<_>, Vec<_>) = pending
        .into_iter()
        .partition(|entity| world.get::<AgaTask>(*entity).is_some_and(AgaTask::names_entities));
    with_stage(world, |world, stage| {
        let (mut reloads, mut still_pending) = (Vec::new(), Vec::new());
        for entity in first.into_iter().chain(last) {
            let Some(own) = world.get_entity(entity).ok().filter(has_source) else { continue };
            let Some((role, origin)) = role_of(world, own) else {
                still_pending.push(entity);
                continue;
            };
            if let Some(view) =
                own.get::<AgaInstance>().and_then(|instance| stage.instance(instance.id))
            {
                if view.scene() == SceneId::OPEN && !view.role().is(&role) {
                    reloads.push(Reload { id: view.id(), entity, role, origin });
                }
            } else if let Some(def) = definition_of(world, own, role) {
                let id = stage.spawn(def);
                if let Some(view) = stage.instance(id) {
                    bind(world, entity, view, origin);
                }
            } else {
                still_pending.push(entity);
            }
        }
        if !reloads.is_empty() {
            stage.reload(reloads.iter().map(|reload| (reload.id, reload.role.clone())));
        }
        for Reload { id, entity, origin, .. } in reloads {
            if let Some(view) = stage.instance(id) {
                bind(world, entity, view, origin);
            }
        }
        world.resource_mut::<PendingSpawns>().0.extend(still_pending);
    });
}

/// What an entity's components ask it to be. `None` while the asset is loading.
fn role_of(world: &World, entity: EntityRef) -> Option<(Role, Origin)> {
    if let Some(task) = entity.get::<AgaTask>() {
        let asset = world.resource::<Assets<TaskAsset>>().get(&task.handle)?;
        Some((Role::Task(asset.task().clone()), asset.origin.clone()))
    } else if let Some(actor) = entity.get::<AgaActor>() {
        let asset = world.resource::<Assets<ActorAsset>>().get(&actor.0)?;
        Some((Role::Actor(asset.actor().clone()), asset.origin.clone()))
    } else {
        Some((Role::Landmark, Origin::default()))
    }
}

/// The instance that an entity is to start as. `None` while an entity among its parameters has no name.
fn definition_of(world: &World, entity: EntityRef, role: Role) -> Option<Instance> {
    let name = asked_name(entity).or_else(|| Some(role.name()).filter(|name| !name.is_empty()));
    let mut def = Instance::new(name.unwrap_or_else(|| "entity".into()), role);
    def.place = entity.get::<Transform>().map(to_trs).unwrap_or_default();
    def.tags = entity.get::<Sensed>().map(|sensed| sensed.tags.clone()).unwrap_or_default();
    if let Some(task) = entity.get::<AgaTask>() {
        def.params = Arc::new(first_params(world, task)?);
    }
    Some(def)
}
