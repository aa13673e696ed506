//! Finding each entity's instance again after a restore or a rollback.

use super::{Bindings, Bound, BoundScene, Departure, discard, with_stage};
use crate::rig::pose::Poses;
use crate::stage::RESTORED;
use crate::{AgaInstance, AgaStage, ScenePlayer, flock, instance};
use aga_core::stage::{SceneId, Stage};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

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
