//! The game's entities as obstacles.

use crate::Id;
use crate::place::world_place;
use crate::stage::{CurrentUpdate, Departure, core_mut, note_departure, with_stage};
use aga_core::flock::Obstacle;
use aga_core::math::{bounds, corners};
use aga_core::stage::SceneId;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// Blocks sight, boids and walkers, around this entity. A turned box counts as the upright box that holds it.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[component(on_remove = obstacle_removed)]
#[non_exhaustive]
pub enum AgaObstacle {
    /// A box with these half extents.
    Box(Vec3),
    /// A sphere with this radius.
    Sphere(f32),
}

/// The name and the shape that the stage has for an entity's obstacle.
#[derive(Component)]
pub(super) struct Placed {
    name: Id,
    obstacle: Obstacle,
}

fn obstacle_removed(mut world: DeferredWorld, context: HookContext) {
    withdraw_obstacle(&mut world, context.entity);
}

/// Takes an entity's obstacle off the stage, until a query finds the entity with an [`AgaObstacle`] again.
pub(crate) fn withdraw_obstacle(world: &mut DeferredWorld, entity: Entity) {
    if let Some(name) = world.get::<Placed>(entity).map(|placed| placed.name.clone()) {
        note_departure(world, Departure::Obstacle(name));
        world.commands().entity(entity).try_remove::<Placed>();
    }
}

/// Tells the stage of the obstacles that have come or moved.
pub(super) fn take_obstacles(
    world: &mut World,
    obstacles: &mut QueryState<(Entity, &AgaObstacle, Option<&Placed>)>,
    mut count: Local<u64>,
) {
    let replaced = std::mem::take(&mut world.resource_mut::<CurrentUpdate>().stage_was_replaced);
    let (mut changed, mut all) = (Vec::new(), HashMap::new());
    for (entity, shape, placed) in obstacles.iter(world) {
        let place = world_place(world, entity);
        let obstacle = match *shape {
            AgaObstacle::Sphere(radius) => Obstacle::Sphere {
                center: place.translation,
                radius: radius * place.scale.abs().max_element(),
            },
            AgaObstacle::Box(half) => {
                let (min, max) = bounds(corners(-half, half).map(|corner| place.point(corner)))
                    .unwrap_or_default();
                Obstacle::Box { min, max }
            }
        };
        if placed.is_none_or(|placed| placed.obstacle != obstacle) {
            *count += u64::from(placed.is_none());
            let name = placed.map_or_else(
                || format!("obstacle {}", *count).into(),
                |placed| placed.name.clone(),
            );
            changed.push((entity, name, obstacle));
        } else if let Some(placed) = placed.filter(|_| replaced) {
            all.insert(placed.name.clone(), obstacle);
        }
    }
    if replaced {
        // A restored stage has the obstacles of its own time. Make them those of the entities that exist now.
        with_stage(world, |_, stage| {
            let had: Vec<_> = stage
                .scene(SceneId::OPEN)
                .into_iter()
                .flat_map(|open| open.flock().obstacles())
                .map(|(name, obstacle)| (name.clone(), *obstacle))
                .collect();
            for (name, obstacle) in had {
                match all.remove(&name) {
                    Some(same) if same == obstacle => {}
                    other => stage.set_obstacle(name, other),
                }
            }
            all.into_iter().for_each(|(name, obstacle)| stage.set_obstacle(name, Some(obstacle)));
        });
    }
    for (entity, name, obstacle) in changed {
        core_mut(world).set_obstacle(name.clone(), Some(obstacle));
        if let Ok(mut entity) = world.get_entity_mut(entity) {
            entity.insert(Placed { name, obstacle });
        }
    }
}
