//! Starting the instances that a game spawns on their own, and reloading them.

use super::bind::bind;
use super::source::{asset_of, has_source, role_of};
use crate::asset::Origin;
use crate::place::to_trs;
use crate::stage::{Key, Member, PendingSpawns, SourceAsset, core_mut};
use crate::task::{asked_name, first_params};
use crate::{
    ActorAsset, AgaActor, AgaInstance, AgaStage, AgaTask, Automaton, Sensed, Tape, TaskAsset,
};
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

/// An instance that has begun on the stage, or that is to be given another definition, and its entity.
struct Binding {
    id: InstanceId,
    entity: Entity,
    key: Key,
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
    for batch in [first, last] {
        let mut reloads = Vec::new();
        let bindings: Vec<_> =
            batch.into_iter().filter_map(|entity| start(world, entity, &mut reloads)).collect();
        if !reloads.is_empty() {
            core_mut(world).reload(reloads);
        }
        let stage = world.resource::<AgaStage>().shared();
        for Binding { id, entity, key, origin } in bindings {
            if let Some(view) = stage.instance(id) {
                bind(world, entity, view, key, origin);
            }
        }
    }
}

/// Starts an entity's instance on the stage, or lists it in `reloads`, or leaves the entity to wait.
fn start(
    world: &mut World,
    entity: Entity,
    reloads: &mut Vec<(InstanceId, Role)>,
) -> Option<Binding> {
    let own = world.get_entity(entity).ok().filter(has_source)?;
    let asset = asset_of(own);
    let running = own.get::<AgaInstance>().and_then(|instance| {
        Some((instance.key, world.resource::<AgaStage>().instance(instance.id)?))
    });
    let (id, key, origin, member) = match (role_of(world, asset.as_ref()), running) {
        (Some((role, origin)), Some((key, view))) => {
            if view.scene() != SceneId::OPEN || view.role().is(&role) {
                return None;
            }
            reloads.push((view.id(), role));
            (view.id(), key, origin, Member::of(own, key, asset))
        }
        (found, _) => {
            let Some((def, origin)) =
                found.and_then(|(role, origin)| Some((definition_of(world, own, role)?, origin)))
            else {
                world.resource_mut::<PendingSpawns>().0.push(entity);
                return None;
            };
            let member = Member::of(own, Key::new(), asset);
            pass_on_entities(world, entity);
            (core_mut(world).spawn(def), member.key, origin, member)
        }
    };
    let mut stage = world.resource_mut::<AgaStage>();
    stage
        .core_mut()
        .set_source(id, member.asset.as_ref().map(SourceAsset::path).unwrap_or_default());
    stage.roster_mut().instances.insert(id, member);
    Some(Binding { id, entity, key, origin })
}

/// Has the entities among a task's first parameters mean those very instances, and not whoever has their names.
fn pass_on_entities(world: &mut World, entity: Entity) {
    // An automaton brings the parameters of its own time.
    let task = world
        .get::<AgaTask>(entity)
        .filter(|_| world.get::<Automaton>(entity).is_none_or(Automaton::is_empty));
    let given: Vec<_> = task
        .into_iter()
        .flat_map(AgaTask::entities)
        .map(|(name, other)| (name.clone(), other))
        .collect();
    for (name, other) in given.into_iter().rev() {
        if let Some(mut tape) = world.get_mut::<Tape>(entity) {
            tape.set_first_param(name, other);
        }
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
