//! Giving each boid its entity.

use super::bind::{add, add_smoothing};
use super::despawn::discard;
use crate::Boid;
use crate::generated::Generated;
use crate::place::to_transform;
use crate::stage::{InstanceTable, SceneEntry};
use aga_core::stage::{SceneView, Stage};
use bevy::prelude::*;

/// Gives each boid of a scene its entity and its [`Boid`], and takes them from those that have gone.
pub(super) fn match_boids(
    world: &mut World,
    stage: &Stage,
    view: SceneView,
    scene: &mut SceneEntry,
) {
    let flock = view.flock();
    scene.boids.retain(|id, entity| {
        let stays = flock.name(*id).is_some() && stage.body_of(view.id(), *id).is_none();
        if !stays {
            discard(world, *entity);
        }
        stays
    });
    for (id, entity) in &scene.instances {
        if stage.instance(*id).is_some_and(|instance| instance.boid().is_none())
            && let Ok(mut entity) = world.get_entity_mut(*entity)
        {
            entity.remove::<Boid>();
        }
    }
    for id in flock.boids() {
        let Some((name, place)) = flock.name(id).zip(flock.placement(id, view.time())) else {
            continue;
        };
        let boid = Boid { scene: view.id(), id, name: name.clone(), written: place.translation };
        let body = stage
            .body_of(view.id(), id)
            .and_then(|body| world.resource::<InstanceTable>().entity(body));
        let Some(entity) = body.or_else(|| scene.boids.get(&id).copied()) else {
            let bundle = (
                Name::new(name.to_string()),
                ChildOf(scene.entity),
                to_transform(&place),
                boid,
                Generated::Other,
            );
            let entity = world.spawn(bundle).id();
            add_smoothing(world, entity);
            scene.boids.insert(id, entity);
            continue;
        };
        let written = world
            .get::<Transform>(entity)
            .map_or(place.translation, |transform| transform.translation);
        match world.get_mut::<Boid>(entity) {
            Some(mut old) => *old = Boid { written: old.written, ..boid },
            None => add(world, entity, Boid { written, ..boid }),
        }
        add_smoothing(world, entity);
    }
}

/// After a restore, finds each boid's entity again by the boid's name.
pub(super) fn find_boids_again(world: &mut World, view: SceneView, scene: &mut SceneEntry) {
    for entity in std::mem::take(&mut scene.boids).into_values() {
        match world.get::<Boid>(entity).and_then(|boid| view.flock().find(&boid.name)) {
            Some(id) => _ = scene.boids.insert(id, entity),
            None => discard(world, entity),
        }
    }
}
