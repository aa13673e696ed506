//! Giving an instance the state of the [`Automaton`] that the game has put on it, or has edited.

use super::source::{find_loaded, has_source, insert_source, load_path};
use crate::asset::Origin;
use crate::motion::{Settings, ShownAutomaton, UnsettledTapes};
use crate::place::to_trs;
use crate::rig::put_root;
use crate::stage::{InstanceTable, Leap, Notices, SourceAsset, core_mut};
use crate::{
    ActorAsset, AgaActor, AgaInstance, AgaScene, AgaStage, AgaTask, Automaton, ScenePlayer,
    TaskAsset,
};
use aga_core::import::is_model;
use aga_core::scene::Role;
use aga_core::stage::{InstanceId, Snapshot, SourceKind};
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

/// Gives each entity that has only an automaton the actor or the task that this came from.
pub(super) fn add_sources(
    world: &mut World,
    alone: &mut QueryState<
        (Entity, Ref<Automaton>, &ShownAutomaton, Option<&ChildOf>),
        (Without<AgaInstance>, Without<AgaActor>, Without<AgaTask>, Allow<Disabled>),
    >,
) {
    // A copy of a whole scene has copies of its instances below it. The scene takes those on when it starts.
    let awaits_scene = |parent: &ChildOf| {
        world.get::<AgaScene>(parent.parent()).is_some()
            && world.get::<ScenePlayer>(parent.parent()).is_some_and(|player| !player.has_started)
    };
    let new = alone.iter(world).filter_map(|(entity, automaton, shown, parent)| {
        let snapshot = automaton
            .snapshot
            .0
            .as_ref()
            .filter(|_| shown.is_edited(&automaton, automaton.last_changed()))?;
        (snapshot.name_in_scene().is_none() || !parent.is_some_and(awaits_scene))
            .then(|| (entity, snapshot.clone()))
    });
    let mut new: Vec<_> = new.collect();
    new.sort_by_key(|(entity, _)| entity.index_u32());
    for (entity, snapshot) in new {
        match (find_source(world, &snapshot), world.get_entity_mut(entity)) {
            (Some(asset), Ok(mut entity)) => insert_source(&mut entity, asset),
            (None, Ok(_)) => {
                let why = format!(
                    "an `Automaton` of `{}` needs an `AgaActor` or an `AgaTask` beside it, since that has no file",
                    snapshot.role_name()
                );
                refuse(world, entity, why);
            }
            (_, Err(_)) => {}
        }
    }
}

fn find_source(world: &mut World, snapshot: &Snapshot) -> Option<SourceAsset> {
    let kind = if snapshot.is_task() { SourceKind::Task } else { SourceKind::Actor };
    let (file, id) = (snapshot.source(), snapshot.role_name());
    let path = match snapshot.name_in_scene() {
        Some(_) if !file.is_empty() && !is_model(file) => format!("{file}#{id}"),
        _ => file.to_string(),
    };
    let same = snapshot.role().and_then(|own| find_loaded(world, kind, |role| role.is(own)));
    same.or_else(|| load_path(world, kind, &path)).or_else(|| match snapshot.role() {
        Some(Role::Actor(actor)) => {
            Some(SourceAsset::Actor(world.add_asset(ActorAsset::from(actor.clone()))))
        }
        Some(Role::Task(task)) => Some(SourceAsset::Task(
            world.add_asset(TaskAsset::new(task.clone(), Origin::default())),
        )),
        _ => find_loaded(world, kind, |role| role.name() == *id),
    })
}

/// Notes that the game's change of an automaton has been dealt with.
fn accept(world: &mut World, entity: Entity) {
    let changed = world
        .get_entity(entity)
        .ok()
        .and_then(|own| Some(own.get_ref::<Automaton>()?.last_changed()));
    if let Some((changed, mut shown)) = changed.zip(world.get_mut::<ShownAutomaton>(entity)) {
        shown.accept(changed);
    }
}

fn refuse(world: &mut World, entity: Entity, why: String) {
    accept(world, entity);
    world.resource_mut::<Notices>().refuse(entity, why);
}

/// Takes each automaton that the game has changed, oldest instance first.
pub(super) fn take_automata(
    world: &mut World,
    changed: &mut QueryState<
        (Entity, &AgaInstance, Ref<Automaton>, &ShownAutomaton),
        Or<(Changed<Automaton>, Added<AgaInstance>)>,
    >,
) {
    // One that mentions an entity waits for that to begin, if it is going to.
    let is_coming = |other: &Entity| {
        world
            .get_entity(*other)
            .is_ok_and(|other| has_source(&other) && !other.contains::<AgaInstance>())
    };
    let now = world.resource::<AgaStage>().now();
    let edited = changed.iter(world).filter_map(|(entity, instance, automaton, shown)| {
        let is_ready = shown.is_edited(&automaton, automaton.last_changed())
            && !automaton.entities.iter().flatten().any(is_coming);
        is_ready.then(|| {
            (instance.id(), entity, shown.is_current(&automaton, now), Automaton::clone(&automaton))
        })
    });
    let mut edited: Vec<_> = edited.collect();
    edited.sort_by_key(|(id, ..)| *id);
    for (id, entity, is_current, automaton) in edited {
        let taken = if is_current { Ok(()) } else { adopt(world, id, entity, &automaton) };
        match taken.and_then(|()| apply_settings(world, id, &automaton.settings)) {
            Ok(()) => accept(world, entity),
            Err(why) => refuse(world, entity, format!("its `Automaton` does not fit: {why}")),
        }
    }
}

/// Puts an automaton's snapshot in the place of an instance's state.
fn adopt(
    world: &mut World,
    id: InstanceId,
    entity: Entity,
    automaton: &Automaton,
) -> Result<(), String> {
    let Some(snapshot) = &automaton.snapshot.0 else { return Ok(()) };
    let id_of = |other: &Option<Entity>| world.get::<AgaInstance>((*other)?).map(AgaInstance::id);
    let bonded: Vec<_> = automaton.entities.iter().map(id_of).collect();
    let is_new = world.get::<ShownAutomaton>(entity).is_none_or(ShownAutomaton::is_new);
    core_mut(world).adopt(id, snapshot, automaton.age.into(), &bonded)?;

    let stage = world.resource::<AgaStage>().shared();
    let entry = world.resource_mut::<InstanceTable>().remove(id);
    let Some(((view, mut entry), mut own)) =
        stage.instance(id).zip(entry).zip(world.get_entity_mut(entity).ok())
    else {
        return Ok(());
    };
    // A place that the game has given the entity along with the automaton wins over the automaton's.
    let place = own.get::<Transform>().map(to_trs).unwrap_or_default();
    let is_placed =
        if is_new { place != default() } else { place != entry.root && !entry.reports_root };
    entry.root = view.root();
    match own.get_mut::<Transform>().filter(|_| is_placed) {
        Some(mut transform) => transform.set_changed(),
        None => put_root(&mut own, &entry.root),
    }
    world.resource_mut::<InstanceTable>().insert(entry);
    world.resource_mut::<UnsettledTapes>().0.push(entity);
    world.resource_mut::<Notices>().leap(entity, Leap::Other, view);
    Ok(())
}

fn apply_settings(world: &mut World, id: InstanceId, settings: &Settings) -> Result<(), String> {
    let stage = core_mut(world);
    let has = stage.snapshots()(id).map(|snapshot| Settings::of(&snapshot));
    has.map_or(Ok(()), |has| settings.apply(&has, stage, id))
}
