//! Which entity stands for which instance, scene and boid, and what happens when either side goes.

mod replace;

pub(crate) use replace::{follow_late_replacement, follow_replacement};

use crate::asset::Origin;
use crate::rig::pose::Poses;
use crate::{AgaInstance, AgaStage, Id, Loading, ScenePlayer, instance};
use aga_core::flock::BoidId;
use aga_core::scene::Role;
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::collections::BTreeMap;

#[derive(Resource, Default)]
pub(crate) struct Bindings {
    /// What [`AgaStage::update`] should be.
    update: u64,
    /// By [`InstanceId::index`].
    instances: Vec<Option<Bound>>,
    pub scenes: BTreeMap<SceneId, BoundScene>,
    /// What the game has despawned or stripped since the last update.
    pub departed: Vec<Departure>,
    /// Entities that wait for an asset, or whose asset has changed.
    pub waiting: Vec<Entity>,
    /// Instances that had a symbol held in the last update.
    pub holding: Vec<Entity>,
    /// Instances whose joints were built in this update.
    pub ready: Vec<Entity>,
    /// The instances that have done anything in this update.
    pub touched: Vec<InstanceId>,
    /// What the game asked for and could not have.
    pub refusals: Vec<(Entity, String)>,
    /// The stage's time at the start of this update.
    pub began: std::time::Duration,
    /// Whether the stage was replaced before this update.
    pub replaced: bool,
}

pub(crate) struct Bound {
    pub id: InstanceId,
    pub entity: Entity,
    /// What its joints were built for.
    pub role: Role,
    pub origin: Origin,
}

pub(crate) struct BoundScene {
    pub entity: Entity,
    pub name: Id,
    pub origin: Origin,
    /// The roster that its entities were last matched to.
    pub roster: Option<u64>,
    pub members: Vec<(InstanceId, Entity)>,
    /// The entities of the boids that have no body.
    pub boids: HashMap<BoidId, Entity>,
}

pub(crate) enum Departure {
    Instance(InstanceId, Entity),
    Scene(Entity),
    Boid(SceneId, BoidId, Entity),
    Obstacle(Id),
    /// The component that made it an instance.
    Source(Entity),
}

/// A hook that notes what a removal means, for the next update.
pub(crate) fn note_departure(world: &mut DeferredWorld, departure: Option<Departure>) {
    if let Some((mut bindings, departure)) = world.get_resource_mut::<Bindings>().zip(departure) {
        bindings.departed.push(departure);
    }
}

pub(crate) fn source_removed(mut world: DeferredWorld, context: HookContext) {
    note_departure(&mut world, Some(Departure::Source(context.entity)));
}

pub(crate) fn source_inserted(mut world: DeferredWorld, context: HookContext) {
    world
        .get_resource_mut::<Bindings>()
        .into_iter()
        .for_each(|mut bindings| bindings.waiting.push(context.entity));
    note_spawn(world, context);
}

pub(crate) fn note_spawn(mut world: DeferredWorld, _: HookContext) {
    world.get_resource_mut::<Loading>().into_iter().for_each(|mut loading| loading.note_spawn());
}

impl Bindings {
    pub fn get(&self, id: InstanceId) -> Option<&Bound> {
        self.instances.get(id.index())?.as_ref().filter(|bound| bound.id == id)
    }

    pub fn entity(&self, id: InstanceId) -> Option<Entity> {
        self.get(id).map(|bound| bound.entity)
    }

    pub fn insert(&mut self, bound: Bound) {
        let index = bound.id.index();
        if self.instances.len() <= index {
            self.instances.resize_with(index + 1, || None);
        }
        self.instances[index] = Some(bound);
    }

    pub fn remove(&mut self, id: InstanceId) -> Option<Bound> {
        self.instances.get_mut(id.index())?.take_if(|bound| bound.id == id)
    }
}

/// Runs `work` with the stage beside the world.
pub(crate) fn with_stage<T>(
    world: &mut World,
    work: impl FnOnce(&mut World, &mut Stage) -> T,
) -> T {
    world.resource_scope(|world, mut own: Mut<AgaStage>| work(world, &mut own.stage))
}

/// Takes off the stage what the game has despawned.
pub(crate) fn depart(world: &mut World) {
    let departed = std::mem::take(&mut world.resource_mut::<Bindings>().departed);
    if !departed.is_empty() {
        with_stage(world, |world, stage| {
            departed.into_iter().for_each(|departure| depart_one(world, stage, departure))
        });
    }
}

fn depart_one(world: &mut World, stage: &mut Stage, departure: Departure) {
    let mut bindings = world.resource_mut::<Bindings>();
    match departure {
        Departure::Instance(id, entity) if bindings.entity(id) == Some(entity) => {
            bindings.remove(id);
            world.resource_mut::<Poses>().remove(id);
            stage.despawn(id);
        }
        Departure::Scene(entity) => {
            let id =
                bindings.scenes.iter().find(|(_, scene)| scene.entity == entity).map(|(id, _)| *id);
            let Some((id, scene)) = id.and_then(|id| bindings.scenes.remove_entry(&id)) else {
                return;
            };
            stage.despawn_scene(id);
            for entity in
                scene.members.into_iter().map(|(_, entity)| entity).chain(scene.boids.into_values())
            {
                discard(world, entity);
            }
            if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
                player.id = None;
            }
        }
        Departure::Boid(scene, boid, entity)
            if bindings
                .scenes
                .get(&scene)
                .is_some_and(|scene| scene.boids.get(&boid) == Some(&entity)) =>
        {
            stage.despawn_boid(scene, boid);
        }
        Departure::Obstacle(name) => stage.set_obstacle(name, None),
        Departure::Source(entity)
            if world.get_entity(entity).is_ok_and(|entity| !instance::has_source(&entity)) =>
        {
            if let Some(id) = world
                .get::<AgaInstance>(entity)
                .map(AgaInstance::id)
                .filter(|id| stage.instance(*id).is_some_and(|view| view.scene() == SceneId::OPEN))
            {
                depart_one(world, stage, Departure::Instance(id, entity));
                instance::strip(world, entity);
            }
        }
        // What is left on it says what it is now.
        Departure::Source(entity) => world.resource_mut::<Bindings>().waiting.push(entity),
        _ => {}
    }
}

/// Despawns an entity whose instance or boid is already gone.
pub(crate) fn discard(world: &mut World, entity: Entity) {
    if let Some(id) = world
        .get::<AgaInstance>(entity)
        // A boid that tasks sense is a landmark too, and that departs as any other does.
        .filter(|instance| instance.scene != SceneId::OPEN)
        .map(AgaInstance::id)
        .filter(|id| world.resource::<Bindings>().entity(*id) == Some(entity))
    {
        world.resource_mut::<Bindings>().remove(id);
        world.resource_mut::<Poses>().remove(id);
    }
    if let Ok(entity) = world.get_entity_mut(entity) {
        entity.despawn();
    }
}
