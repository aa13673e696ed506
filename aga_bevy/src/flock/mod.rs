//! Boids as entities.

mod obstacle;

pub use obstacle::AgaObstacle;
pub(crate) use obstacle::take_obstacles;

use crate::binding::{self, Bindings, BoundScene, Departure};
use crate::instance::Loose;
use crate::{AgaActor, AgaInstance, AgaStage, AgaTask, Id, ScenePlayer, to_transform, to_trs};
use aga_core::flock::{BoidId, Status};
use aga_core::stage::{SceneId, SceneView, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// An entity that is no instance, or only a landmark for tasks to sense.
type Bodiless = Or<(Without<AgaInstance>, (With<Loose>, Without<AgaActor>, Without<AgaTask>))>;

/// Adds this entity to a scene's flock, at its `Transform`, once the scene has started. It becomes the scene's child.
///
/// If the group names an actor, the entity gets that body. Despawning the entity removes the boid.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
pub struct AgaBoid {
    scene: Entity,
    group: Id,
}

impl AgaBoid {
    /// A boid of a group of the [`AgaScene`](crate::AgaScene) on `scene`.
    pub fn new(scene: Entity, group: impl Into<Id>) -> Self {
        Self { scene, group: group.into() }
    }
}

/// On every entity that a flock moves. The plugin adds it.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(opaque, Component, Clone)]
#[component(on_remove = boid_removed, clone_behavior = Ignore)]
pub struct Boid {
    scene: SceneId,
    id: BoidId,
    name: Id,
    /// Where its `Transform` was last put.
    written: Vec3,
}

fn boid_removed(mut world: DeferredWorld, context: HookContext) {
    let departure = world
        .get::<Boid>(context.entity)
        .map(|boid| Departure::Boid(boid.scene, boid.id, context.entity));
    binding::note_departure(&mut world, departure);
}

impl Boid {
    /// Its id in its scene's flock.
    pub fn id(&self) -> BoidId {
        self.id
    }

    /// Its group.
    pub fn group<'a>(&self, stage: &'a Stage) -> Option<&'a Id> {
        stage.scene(self.scene)?.flock().group(self.id)
    }

    /// Its velocity and steering, and whether it flees or has arrived.
    pub fn status(&self, stage: &Stage) -> Option<Status> {
        stage.scene(self.scene)?.flock().status(self.id)
    }

    /// One of its free properties: `property="( key : value )"`.
    pub fn property<'a>(&self, stage: &'a Stage, key: &str) -> Option<&'a str> {
        stage.scene(self.scene)?.flock().property(self.id, key)
    }
}

/// Tells the stage of the game's new boids.
pub(crate) fn take_newcomers(
    world: &mut World,
    newcomers: &mut QueryState<
        (Entity, &AgaBoid, &Transform, Option<&Name>),
        (Without<Boid>, Bodiless),
    >,
) {
    let started = |boid: &AgaBoid| world.get::<ScenePlayer>(boid.scene)?.id();
    let new = newcomers.iter(world).filter_map(|(entity, boid, transform, name)| {
        Some((entity, started(boid)?, boid.clone(), to_trs(transform), name.map(Id::new)))
    });
    let mut new: Vec<_> = new.collect();
    new.sort_by_key(|(entity, ..)| entity.index_u32());
    for (entity, scene, boid, place, name) in new {
        match world.resource_mut::<AgaStage>().stage.spawn_boid(scene, name, &boid.group, place) {
            Ok(id) => {
                world
                    .resource_mut::<Bindings>()
                    .scenes
                    .get_mut(&scene)
                    .into_iter()
                    .for_each(|scene| _ = scene.boids.insert(id, entity));
                world.entity_mut(entity).insert(ChildOf(boid.scene));
            }
            Err(why) => {
                world.resource_mut::<Bindings>().refusals.push((entity, why.to_string()));
                world.entity_mut(entity).remove::<AgaBoid>();
            }
        }
    }
}

/// Finds the boids of a replaced stage again by name.
pub(crate) fn rebind(
    world: &mut World,
    stage: &Stage,
    scene: SceneId,
    boids: &mut HashMap<BoidId, Entity>,
) {
    for entity in std::mem::take(boids).into_values() {
        match world
            .get::<Boid>(entity)
            .and_then(|boid| stage.scene(scene)?.flock().find(&boid.name))
        {
            Some(id) => _ = boids.insert(id, entity),
            None => binding::discard(world, entity),
        }
    }
}

/// Gives each boid of a scene its entity and its [`Boid`].
pub(crate) fn follow_roster(
    world: &mut World,
    stage: &Stage,
    view: SceneView,
    scene: &mut BoundScene,
) {
    let flock = view.flock();
    scene.boids.retain(|id, entity| {
        let stays = flock.name(*id).is_some() && stage.body_of(view.id(), *id).is_none();
        if !stays {
            binding::discard(world, *entity);
        }
        stays
    });
    for (member, entity) in &scene.members {
        if world.get::<Boid>(*entity).is_some()
            && stage.instance(*member).is_some_and(|member| member.boid().is_none())
        {
            world.entity_mut(*entity).remove::<Boid>();
        }
    }
    for id in flock.boids() {
        let Some((name, place)) = flock.name(id).zip(flock.placement(id, view.time())) else {
            continue;
        };
        let boid = Boid { scene: view.id(), id, name: name.clone(), written: place.translation };
        let body =
            stage.body_of(view.id(), id).and_then(|body| world.resource::<Bindings>().entity(body));
        let Some(entity) = body.or_else(|| scene.boids.get(&id).copied()) else {
            scene.boids.insert(
                id,
                world
                    .spawn((
                        Name::new(name.to_string()),
                        ChildOf(scene.entity),
                        to_transform(&place),
                        boid,
                    ))
                    .id(),
            );
            continue;
        };
        let Ok(mut entity) = world.get_entity_mut(entity) else { continue };
        let written =
            entity.get::<Transform>().map_or(place.translation, |transform| transform.translation);
        match entity.get_mut::<Boid>() {
            Some(mut old) => *old = Boid { written: old.written, ..boid },
            None => _ = entity.insert(Boid { written, ..boid }),
        }
    }
}

/// Tells the stage of the boids without a body that the game has moved.
pub(crate) fn take_placements(
    mut own: ResMut<AgaStage>,
    mut boids: Query<(&mut Boid, &Transform), (Changed<Transform>, Bodiless)>,
) {
    for (mut boid, transform) in
        boids.iter_mut().filter(|(boid, transform)| boid.written != transform.translation)
    {
        boid.written = transform.translation;
        own.stage.place_boid(boid.scene, boid.id, boid.written);
    }
}

/// Moves the boids that have no body.
pub(crate) fn write(own: Res<AgaStage>, mut boids: Query<(&mut Boid, &mut Transform), Bodiless>) {
    if boids.is_empty() {
        return;
    }
    boids.par_iter_mut().for_each(|(mut boid, mut transform)| {
        if let Some(place) =
            own.scene(boid.scene).and_then(|scene| scene.flock().placement(boid.id, scene.time()))
        {
            transform.set_if_neq(Transform { scale: transform.scale, ..to_transform(&place) });
            boid.bypass_change_detection().written = place.translation;
        }
    });
}
