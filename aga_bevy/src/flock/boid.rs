//! Boids as entities.

use crate::place::{to_transform, to_trs};
use crate::stage::{GameSpawned, Gone, Notices, SceneTable, core_mut, note_gone};
use crate::{AgaActor, AgaInstance, AgaStage, AgaTask, Id, ScenePlayer};
use aga_core::flock::{BoidId, Status};
use aga_core::stage::{SceneId, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::system::NonSendMarker;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// An entity that is no instance, or only a landmark for tasks to sense.
type Bodiless =
    Or<(Without<AgaInstance>, (With<GameSpawned>, Without<AgaActor>, Without<AgaTask>))>;

/// Adds this entity to a scene's flock, at its `Transform`, once the scene has started. It becomes the scene's child.
///
/// If the group names an actor, the entity gets that body. Despawning the entity removes the boid.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[type_path = "aga_bevy::flock"]
pub struct AgaBoid {
    #[entities]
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
#[derive(Component, Clone, Debug, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Component, Clone, Serialize, Deserialize)]
#[component(on_remove = boid_removed, clone_behavior = Ignore)]
#[type_path = "aga_bevy::flock"]
pub struct Boid {
    pub(crate) scene: SceneId,
    pub(crate) id: BoidId,
    pub(crate) name: Id,
    /// Where its `Transform` was last put. Anywhere else, the game has moved it.
    pub(crate) written: Vec3,
}

fn boid_removed(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let Some(&Boid { scene, id, .. }) = world.get(entity) else { return };
    let entry = world.get_resource::<SceneTable>().and_then(|scenes| scenes.get(&scene));
    if entry.is_some_and(|entry| entry.boids.get(&id) == Some(&entity)) {
        note_gone(&mut world, entity, Gone::Boid(scene, id));
    }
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
pub(super) fn take_newcomers(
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
        match core_mut(world).spawn_boid(scene, name, &boid.group, place) {
            Ok(id) => {
                if let Some(scene) = world.resource_mut::<SceneTable>().get_mut(&scene) {
                    scene.boids.insert(id, entity);
                }
                _ = world
                    .get_entity_mut(entity)
                    .map(|mut own| own.insert(ChildOf(boid.scene)).id());
            }
            Err(why) => {
                world.resource_mut::<Notices>().refuse(entity, why);
                _ = world.get_entity_mut(entity).map(|mut own| own.remove::<AgaBoid>().id());
            }
        }
    }
}

/// Tells the stage of the boids without a body that the game has moved.
pub(super) fn take_placements(
    mut own: ResMut<AgaStage>,
    mut boids: Query<(&mut Boid, &Transform), (Changed<Transform>, Bodiless)>,
) {
    for (mut boid, transform) in
        boids.iter_mut().filter(|(boid, transform)| boid.written != transform.translation)
    {
        boid.written = transform.translation;
        own.core_mut().place_boid(boid.scene, boid.id, boid.written);
    }
}

/// Moves the boids that have no body.
pub(super) fn move_boids(
    own: Res<AgaStage>,
    mut boids: Query<(&mut Boid, &mut Transform), Bodiless>,
    _: NonSendMarker,
) {
    boids.par_iter_mut().for_each(|(mut boid, mut transform)| {
        if let Some(place) =
            own.scene(boid.scene).and_then(|scene| scene.flock().placement(boid.id, scene.time()))
        {
            transform.set_if_neq(Transform { scale: transform.scale, ..to_transform(&place) });
            boid.bypass_change_detection().written = place.translation;
        }
    });
}
