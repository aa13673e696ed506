//! Which entity stands for which instance, scene and boid, and what happens when either side goes.

use crate::asset::Origin;
use crate::rig::pose::Poses;
use crate::stage::RESTORED;
use crate::{AgaInstance, AgaStage, Id, Loading, ScenePlayer, flock, instance};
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
        _ => {}
    }
}

/// Despawns an entity whose instance or boid is already gone.
pub(crate) fn discard(world: &mut World, entity: Entity) {
    if let Some(id) = world
        .get::<AgaInstance>(entity)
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

/// After a restore or a rollback, finds each entity's instance again by name.
pub(crate) fn follow_replacement(world: &mut World) {
    let (update, began) =
        (world.resource::<AgaStage>().update, world.resource::<AgaStage>().elapsed());
    let mut bindings = world.resource_mut::<Bindings>();
    (bindings.replaced, bindings.began) = (bindings.update != update, began);
    // It never goes back, so no snapshot can bear the number that is expected.
    bindings.update += 1;
    let (replaced, next) = (bindings.replaced, bindings.update);
    world.resource_mut::<AgaStage>().update = next;
    if replaced {
        with_stage(world, |world, stage| rebind(world, stage, update == RESTORED));
    }
}

/// As [`follow_replacement`], for a system of the game's that ran in among the plugin's.
pub(crate) fn follow_late_replacement(world: &mut World) {
    if world.resource::<AgaStage>().update != world.resource::<Bindings>().update {
        follow_replacement(world);
    }
}

fn rebind(world: &mut World, stage: &mut Stage, restored: bool) {
    let mut bindings = world.resource_mut::<Bindings>();
    let (instances, scenes) =
        (std::mem::take(&mut bindings.instances), std::mem::take(&mut bindings.scenes));
    // Whatever was despawned belongs to the state that has been left.
    bindings
        .departed
        .retain(|departure| matches!(departure, Departure::Obstacle(_) | Departure::Source(_)));
    let mut poses = std::mem::take(&mut *world.resource_mut::<Poses>());
    let mut moved = HashMap::from([(SceneId::OPEN, SceneId::OPEN)]);
    for (old, mut scene) in scenes {
        let new = stage.scenes().find(|view| *view.name() == scene.name).map(|view| view.id());
        let Some(new) = new.filter(|_| world.get::<crate::AgaScene>(scene.entity).is_some()) else {
            scene.boids.values().for_each(|entity| discard(world, *entity));
            world
                .get_mut::<ScenePlayer>(scene.entity)
                .into_iter()
                .for_each(|mut player| player.id = None);
            continue;
        };
        moved.insert(old, new);
        flock::rebind(world, stage, new, &mut scene.boids);
        world
            .get_mut::<ScenePlayer>(scene.entity)
            .into_iter()
            .for_each(|mut player| player.id = Some(new));
        world
            .resource_mut::<Bindings>()
            .scenes
            .insert(new, BoundScene { roster: None, members: Vec::new(), ..scene });
    }
    for bound in instances.into_iter().flatten() {
        let Some((old_scene, name)) = world
            .get::<AgaInstance>(bound.entity)
            .map(|instance| (instance.scene, instance.name.clone()))
        else {
            continue;
        };
        let Some((scene, id)) =
            moved.get(&old_scene).and_then(|scene| Some((*scene, stage.find(*scene, &name)?)))
        else {
            if old_scene == SceneId::OPEN {
                instance::strip(world, bound.entity);
                world.resource_mut::<Bindings>().waiting.push(bound.entity);
            } else {
                discard(world, bound.entity);
            }
            continue;
        };
        let (entity, body) = (bound.entity, poses.remove(bound.id));
        let mut bindings = world.resource_mut::<Bindings>();
        bindings
            .scenes
            .get_mut(&scene)
            .into_iter()
            .for_each(|scene| scene.members.push((id, entity)));
        bindings.insert(Bound { id, ..bound });
        // The stage may hold an older version of its definition.
        bindings.waiting.extend((scene == SceneId::OPEN).then_some(entity));
        instance::rebind(world, stage, entity, id, body, restored);
    }
    let bindings = world.resource::<Bindings>();
    let orphans: Vec<_> = stage
        .instances()
        .filter(|view| view.scene() == SceneId::OPEN && bindings.get(view.id()).is_none())
        .map(|view| view.id())
        .collect();
    let empty: Vec<_> = stage
        .scenes()
        .map(|view| view.id())
        .filter(|id| !bindings.scenes.contains_key(id))
        .collect();
    orphans.into_iter().for_each(|id| stage.despawn(id));
    empty.into_iter().for_each(|id| stage.despawn_scene(id));
}
