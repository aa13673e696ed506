//! Entities as parameters. The stage knows no entities, so each is made an instance, and the task is given that.

use super::source::{AgaTask, Sensed, asked_name};
use crate::motion::{Sent, ShownAutomaton};
use crate::{AgaActor, AgaInstance, AgaStage, Automaton, Id, Param, Tape};
use aga_core::expr::{Params, Value};
use aga_core::stage::SceneId;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

/// A task's first parameters. `None` while an entity among them has no name to give yet.
pub(crate) fn first_params(world: &World, task: &AgaTask) -> Option<Params> {
    let name_of = |entity: Entity| match world.get_entity(entity) {
        Ok(entity) => {
            // Two tasks may name each other, so one that has not started gives the name that it will ask for.
            entity.get::<AgaInstance>().map(|instance| instance.name().clone()).or_else(|| {
                entity
                    .get::<AgaTask>()
                    .filter(|task| task.names_entities())
                    .and_then(|_| asked_name(entity))
            })
        }
        Err(_) => Some(Id::default()),
    };
    let value = |param: &Param| match param {
        Param::Value(value) => Some(value.clone()),
        Param::Entity(entity) => name_of(*entity).map(Value::Name),
    };
    task.params.iter().map(|(name, param)| Some((name.clone(), value(param)?))).collect()
}

/// Makes each entity that is given as a parameter or a goal something that tasks can sense.
pub(super) fn name_entities(
    mut commands: Commands,
    tasks: Query<&AgaTask, (Without<AgaInstance>, Allow<Disabled>)>,
    automata: Query<(Ref<Automaton>, &ShownAutomaton), Changed<Automaton>>,
    tapes: Query<&Tape, Changed<Tape>>,
    unnamed: Query<
        (Has<AgaTask>, Has<AgaActor>, Option<&Automaton>, Has<Name>),
        (Without<AgaInstance>, Without<Sensed>, Allow<Disabled>),
    >,
    waiting: Query<&Sensed, (Without<AgaInstance>, Allow<Disabled>)>,
    stage: Res<AgaStage>,
) {
    // These follow from the stage alone, so a frame that is played again gives the same names.
    let mut free_names =
        (1..u32::MAX).map(|number| Id::from(format!("task {number}"))).filter(|name| {
            stage.find(SceneId::OPEN, name).is_none()
                && waiting.iter().all(|own| own.name.as_ref() != Some(name))
        });
    let sent = tapes
        .iter()
        .flat_map(|tape| &tape.inbox)
        .filter_map(|sent| if let Sent::About(entity, _) = sent { Some(*entity) } else { None });
    let edited = automata
        .iter()
        .filter(|(automaton, shown)| shown.is_edited(automaton, automaton.last_changed()));
    let restored =
        edited.flat_map(|(automaton, _)| automaton.into_inner().entities.iter().flatten().copied());
    for entity in tasks
        .iter()
        .flat_map(AgaTask::entities)
        .map(|(_, entity)| entity)
        .chain(sent)
        .chain(restored)
    {
        let Ok((is_task, is_actor, automaton, has_name)) = unnamed.get(entity) else { continue };
        if is_task && !has_name {
            // Another task may need its name before it has started.
            commands
                .entity(entity)
                .try_insert_if_new(Sensed::named(free_names.next().unwrap_or_default()));
        } else if !is_task && !is_actor && automaton.is_none_or(Automaton::is_empty) {
            commands.entity(entity).try_insert_if_new(Sensed::default());
        }
    }
}
