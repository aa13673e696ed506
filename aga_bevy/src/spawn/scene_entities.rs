//! Giving a scene's instances their entities.

use super::bind::{add, bind, note_end};
use super::boid::match_boids;
use super::despawn::discard;
use super::disable::follow_disabling;
use crate::generated::Generated;
use crate::place::to_transform;
use crate::stage::{InstanceTable, Key, SceneEntry, SceneTable, is_disabled};
use crate::{ActorState, AgaInstance, AgaStage, Automaton, Id, Joints, ScenePlayer, Tape};
use aga_core::stage::SceneId;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// Gives each instance and boid of a scene its entity, and despawns the entities of those that have gone.
///
/// An instance that has none takes the `spare` one of its name.
pub(super) fn match_entities(world: &mut World, id: SceneId, mut spare: HashMap<Id, Entity>) {
    let stage = world.resource::<AgaStage>().shared();
    let entry = world.resource_mut::<SceneTable>().into_inner().get_mut(&id);
    let Some((view, entry)) = stage.scene(id).zip(entry) else { return };
    // An empty entry stays in the table, where the hook of `AgaScene` finds it if an observer despawns the scene.
    let empty = SceneEntry {
        key: entry.key,
        ..SceneEntry::new(entry.entity, entry.name.clone(), entry.origin.clone())
    };
    let mut scene = std::mem::replace(entry, empty);
    // An instance that was made anew, as a seek does to a boid's body, keeps the entity of its name.
    for (gone, entity) in scene.instances.drain(..).filter(|(id, _)| stage.instance(*id).is_none())
    {
        if let Some(mut entry) = world.resource_mut::<InstanceTable>().remove(gone) {
            note_end(world, &mut entry);
        }
        spare.extend(
            world.get::<AgaInstance>(entity).map(|instance| (instance.name.clone(), entity)),
        );
    }
    for instance in view.instances().into_iter().filter_map(|id| stage.instance(id)) {
        let entry = world.resource::<InstanceTable>().get(instance.id());
        let is_bound = entry.is_some_and(|entry| entry.about.role.is(instance.role()));
        let known = entry
            .map(|entry| entry.entity)
            .or_else(|| spare.remove(instance.name()))
            .or_else(|| scene.boids.remove(&instance.boid()?));
        let entity = known.unwrap_or_else(|| {
            let (name, place) =
                (Name::new(instance.name().to_string()), to_transform(&instance.root()));
            world.spawn((name, ChildOf(scene.entity), place, body_components())).id()
        });
        if !is_bound {
            if let Ok(mut own) = world.get_entity_mut(entity) {
                // It may have been a boid with no body.
                own.remove::<Generated>();
            }
            add(world, entity, body_components());
            bind(world, entity, instance, Key::default(), scene.origin.clone());
        }

        scene.instances.push((instance.id(), entity));
    }
    spare.into_values().for_each(|entity| discard(world, entity));
    match_boids(world, &stage, view, &mut scene);
    scene.roster = Some(view.roster());
    if let Some(mut player) = world.get_mut::<ScenePlayer>(scene.entity) {
        let named =
            |(id, entity): &(_, Entity)| Some((stage.instance(*id)?.name().clone(), *entity));
        player.instances = scene.instances.iter().filter_map(named).collect();
    }
    let entity = scene.entity;
    world.resource_mut::<SceneTable>().insert(id, scene);
    if is_disabled(world, entity) {
        follow_disabling(world, entity);
    }
}

/// What an `AgaActor` would require. A scene's instances have none.
fn body_components() -> impl Bundle {
    #[cfg(any(feature = "3d", feature = "2d"))]
    let visibility = Visibility::default();
    #[cfg(not(any(feature = "3d", feature = "2d")))]
    let visibility = ();
    (Tape::default(), ActorState::default(), Joints::default(), Automaton::default(), visibility)
}
