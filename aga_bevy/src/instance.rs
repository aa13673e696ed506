//! Instances as entities: spawning those that a game asks for, reloading them, and following their moves.

use crate::asset::Origin;
use crate::binding::{self, Bindings, Bound, Departure, with_stage};
use crate::rig::pose::{Body, Poses};
use crate::stage::world_place;
use crate::{
    ActorAsset, ActorState, AgaStage, AgaTask, Id, Joints, Sensed, Tape, TaskAsset, TaskState, rig,
    task, to_transform, to_trs,
};
use aga_core::math::Trs;
use aga_core::scene::{Instance, Role};
use aga_core::stage::{Input, InstanceId, SceneId, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use std::sync::Arc;

/// Makes an entity an instance of an actor, once the asset has loaded.
///
/// The entity's `Name`, or else the actor's `ID`, names the instance. Another handle swaps the actor, and
/// keeps the state where the names match.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, Tape, ActorState, Joints)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = binding::source_inserted, on_remove = binding::source_removed)]
pub struct AgaActor(pub Handle<ActorAsset>);

/// On every entity that is running on the stage. The plugin adds it.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(opaque, Component, Clone)]
#[component(on_remove = instance_removed, clone_behavior = Ignore)]
pub struct AgaInstance {
    id: InstanceId,
    pub(crate) scene: SceneId,
    pub(crate) name: Id,
}

impl AgaInstance {
    /// Its id, for [`Stage::instance`].
    pub fn id(&self) -> InstanceId {
        self.id
    }

    /// Whether it has a tag: its own, its actor's, its task's or its crowd's.
    pub fn has_tag(&self, stage: &Stage, tag: &str) -> bool {
        stage.instance(self.id).is_some_and(|view| view.tags().iter().any(|own| own == tag))
    }

    /// The name by which tasks and saves know it.
    pub fn name(&self) -> &Id {
        &self.name
    }
}

fn instance_removed(mut world: DeferredWorld, context: HookContext) {
    let id = world.get::<AgaInstance>(context.entity).map(AgaInstance::id);
    binding::note_departure(&mut world, id.map(|id| Departure::Instance(id, context.entity)));
}

/// On the instances that the game spawned, whose parents are the game's.
#[derive(Component)]
pub(crate) struct Loose {
    frame: Trs,
}

pub(crate) fn has_source(entity: &EntityRef) -> bool {
    entity.contains::<AgaActor>() || entity.contains::<AgaTask>() || entity.contains::<Sensed>()
}

/// Takes from an entity what made it a running instance.
pub(crate) fn strip(world: &mut World, entity: Entity) {
    rig::build(world, entity, default(), None);
    if let Ok(mut entity) = world.get_entity_mut(entity) {
        entity.remove::<(AgaInstance, Loose)>();
    }
}

/// Ties an entity to an instance, and gives it the joints of the instance's actor.
pub(crate) fn bind(
    world: &mut World,
    stage: &Stage,
    entity: Entity,
    id: InstanceId,
    origin: Origin,
) {
    let Some((view, mut own)) = stage.instance(id).zip(world.get_entity_mut(entity).ok()) else {
        return;
    };
    let (role, scene) = (view.role().clone(), view.scene());
    let instance = AgaInstance { id, scene, name: view.name().clone() };
    let root = own.get::<Transform>().map(to_trs).unwrap_or_default();
    match own.get_mut::<AgaInstance>() {
        Some(mut old) => *old = instance,
        None if scene == SceneId::OPEN => {
            _ = own.insert_if_new((
                instance,
                Loose { frame: Trs::IDENTITY },
                Name::new(String::from(view.name().as_str())),
            ))
        }
        None => _ = own.insert(instance),
    }
    if role.task().is_some() && !own.contains::<TaskState>() {
        own.insert(TaskState::default());
    }
    let actor = role.actor().cloned();
    let mut bindings = world.resource_mut::<Bindings>();
    bindings.ready.extend((!matches!(role, Role::Landmark)).then_some(entity));
    bindings.insert(Bound { id, entity, role, origin });
    let (root, had) = world
        .resource_mut::<Poses>()
        .remove(id)
        .map_or_else(|| (root, default()), |body| (body.root, body.joints));
    let joints = rig::build(world, entity, had, actor);
    world.resource_mut::<Poses>().insert(id, Body::new(id, entity, root, joints));
}

/// Points an entity at the instance that a replaced stage has under its name.
pub(crate) fn rebind(
    world: &mut World,
    stage: &mut Stage,
    entity: Entity,
    id: InstanceId,
    body: Option<Body>,
    restored: bool,
) {
    let Some((view, mut body)) = stage.instance(id).zip(body) else { return };
    let Ok(mut own) = world.get_entity_mut(entity) else { return };
    // In a rollback, a root that the game has touched is its word for the frame that is played again.
    if let Some(mut transform) = own.get_mut::<Transform>() {
        if body.owns_root && (restored || to_trs(&transform) == body.root) {
            *transform = to_transform(&view.root());
        }
        transform.set_changed();
    }
    own.get_mut::<Loose>().into_iter().for_each(|mut loose| loose.frame = *view.frame());
    let has_parent = own.contains::<ChildOf>();
    if !has_parent {
        stage.set_frame(id, Trs::IDENTITY);
    }
    let Some(view) = stage.instance(id) else { return };
    own.get_mut::<AgaInstance>()
        .into_iter()
        .for_each(|mut instance| (instance.id, instance.scene) = (id, view.scene()));
    (body.id, body.root, body.active) = (id, view.root(), false);
    world.resource_mut::<Poses>().insert(id, body);
    let mut bindings = world.resource_mut::<Bindings>();
    bindings.holding.extend((!view.held().is_empty()).then_some(entity));
    if let Some(origin) = bindings
        .get(id)
        .filter(|bound| !bound.role.is(view.role()))
        .map(|bound| bound.origin.clone())
    {
        bind(world, stage, entity, id, origin);
    }
}

/// What an entity's components ask it to be. `None` while the asset is loading.
fn role_of(world: &World, entity: EntityRef) -> Option<(Role, Origin)> {
    if let Some(task) = entity.get::<AgaTask>() {
        world
            .resource::<Assets<TaskAsset>>()
            .get(&task.handle)
            .map(|asset| (Role::Task(asset.task().clone()), asset.origin.clone()))
    } else if let Some(actor) = entity.get::<AgaActor>() {
        world
            .resource::<Assets<ActorAsset>>()
            .get(&actor.0)
            .map(|asset| (Role::Actor(asset.actor().clone()), asset.origin.clone()))
    } else {
        Some((Role::Landmark, Origin::default()))
    }
}

/// Notes the entities whose asset, or handle, has changed.
pub(crate) fn reload(
    mut bindings: ResMut<Bindings>,
    (actor_assets, task_assets): (Res<Assets<ActorAsset>>, Res<Assets<TaskAsset>>),
    actors: Query<(Entity, Ref<AgaActor>), With<AgaInstance>>,
    tasks: Query<(Entity, Ref<AgaTask>), With<AgaInstance>>,
    swapped: Query<Entity, (Or<(Changed<AgaActor>, Changed<AgaTask>)>, With<AgaInstance>)>,
    mut known: Local<(
        Vec<std::sync::Weak<aga_core::motion::Actor>>,
        Vec<std::sync::Weak<aga_core::task::Task>>,
    )>,
) {
    /// Asset events can be missed from a fixed or a rollback schedule, so the assets themselves are compared.
    fn differs<'a, T: 'a>(
        known: &mut Vec<std::sync::Weak<T>>,
        now: impl Iterator<Item = &'a Arc<T>>,
    ) -> bool {
        let mut changed = false;
        for (count, asset) in now.enumerate() {
            if known.get(count).is_none_or(|old| old.as_ptr() != Arc::as_ptr(asset)) {
                known.truncate(count);
                known.push(Arc::downgrade(asset));
                changed = true;
            }
        }
        changed
    }
    bindings.waiting.extend(&swapped);
    if differs(&mut known.0, actor_assets.iter().map(|(_, asset)| asset.actor())) {
        bindings.waiting.extend(actors.iter().map(|(entity, _)| entity));
    }
    if differs(&mut known.1, task_assets.iter().map(|(_, asset)| asset.task())) {
        bindings.waiting.extend(tasks.iter().map(|(entity, _)| entity));
    }
}

/// Starts the entities whose assets have come, in the order the game spawned them, and reloads the others.
pub(crate) fn spawn(world: &mut World) {
    let mut waiting = std::mem::take(&mut world.resource_mut::<Bindings>().waiting);
    if waiting.is_empty() {
        return;
    }
    let mut seen = HashSet::new();
    waiting.retain(|entity| seen.insert(*entity));
    with_stage(world, |world, stage| {
        let (mut reloads, mut later) = (Vec::new(), Vec::new());
        // Landmarks come first, so that a task's parameters can name them.
        let is_task = |world: &World, entity: Entity| {
            world.get::<AgaTask>(entity).is_some_and(|task| task.names_entities())
        };
        let (first, last): (Vec<_>, Vec<_>) =
            waiting.into_iter().partition(|entity| !is_task(world, *entity));
        for entity in first.into_iter().chain(last) {
            let Some(own) = world.get_entity(entity).ok().filter(has_source) else { continue };
            let Some((role, origin)) = role_of(world, own) else {
                later.push(entity);
                continue;
            };
            match own.get::<AgaInstance>().and_then(|instance| stage.instance(instance.id)) {
                Some(view) if view.role().is(&role) || view.scene() != SceneId::OPEN => {}
                Some(view) => reloads.push((view.id(), role, entity, origin)),
                None => {
                    let sensed = own.get::<Sensed>();
                    let name = sensed
                        .and_then(|sensed| sensed.name.clone())
                        .or_else(|| own.get::<Name>().map(|name| name.as_str().into()));
                    let fallback = || {
                        Some(role.name())
                            .filter(|name| !name.is_empty())
                            .unwrap_or_else(|| "entity".into())
                    };
                    let mut def = Instance::new(name.unwrap_or_else(fallback), role);
                    def.place = own.get::<Transform>().map(to_trs).unwrap_or_default();
                    def.tags = sensed.map(|sensed| sensed.tags.clone()).unwrap_or_default();
                    if let Some(task) = own.get::<AgaTask>() {
                        let Some(params) = task::params(world, task) else {
                            later.push(entity);
                            continue;
                        };
                        def.params = Arc::new(params);
                    }
                    let id = stage.spawn(def);
                    bind(world, stage, entity, id, origin);
                }
            }
        }
        if !reloads.is_empty() {
            stage.reload(reloads.iter().map(|(id, role, ..)| (*id, role.clone())));
            reloads
                .into_iter()
                .for_each(|(id, _, entity, origin)| bind(world, stage, entity, id, origin));
        }
        world.resource_mut::<Bindings>().waiting.extend(later);
    });
}

/// Tells the stage of the roots and the parents that the game has moved.
pub(crate) fn take_placements(
    world: &mut World,
    moved: &mut bevy::ecs::system::SystemState<
        Query<(&AgaInstance, &Transform), Changed<Transform>>,
    >,
    parented: &mut QueryState<(Entity, &AgaInstance, &Loose, &ChildOf)>,
    orphaned: &mut bevy::ecs::system::SystemState<RemovedComponents<ChildOf>>,
    mut places: Local<Vec<(InstanceId, Trs)>>,
) {
    let (mut frames, mut last) = (Vec::new(), None);
    for (entity, instance, loose, parent) in parented.iter(world) {
        let (_, frame) = *last.insert(
            last.filter(|(known, _)| *known == parent.parent())
                .unwrap_or_else(|| (parent.parent(), world_place(world, parent.parent()))),
        );
        frames.extend((frame != loose.frame).then_some((entity, instance.id, frame)));
    }
    if let Ok(mut orphaned) = orphaned.get(world) {
        let alone = orphaned.read().filter(|entity| {
            world.get::<ChildOf>(*entity).is_none() && world.get::<Loose>(*entity).is_some()
        });
        frames.extend(alone.filter_map(|entity| {
            Some((entity, world.get::<AgaInstance>(entity)?.id, Trs::IDENTITY))
        }));
    }
    for (entity, id, frame) in frames {
        world.resource_mut::<AgaStage>().stage.set_frame(id, frame);
        world.get_mut::<Loose>(entity).into_iter().for_each(|mut loose| loose.frame = frame);
    }
    if let (Ok(moved), poses) = (moved.get(world), world.resource::<Poses>()) {
        let moved = moved.iter().map(|(instance, transform)| (instance.id, to_trs(transform)));
        places.extend(
            moved.filter(|(id, place)| poses.get(*id).is_some_and(|body| body.root != *place)),
        );
    }
    places.sort_by_key(|(id, _)| *id);
    for (id, place) in places.drain(..) {
        world.resource_mut::<AgaStage>().stage.input(id, Input::Place(place));
        world.resource_mut::<Poses>().get_mut(id).into_iter().for_each(|body| body.root = place);
    }
}
