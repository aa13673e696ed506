//! Copying what the stage has done to the components that show it.

use crate::motion::ShownAutomaton;
use crate::parallel::for_each_part;
use crate::reuse::recycled;
use crate::stage::{InstanceTable, Marks, Notices};
use crate::{ActorState, AgaStage, Tape, TaskState};
use aga_core::cache;
use aga_core::stage::{Input, InstanceId, InstanceView, Stage};
use bevy::ecs::entity::EntityIndexSet;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

/// The components that show an instance.
type Shown<'a> = (
    Mut<'a, Tape>,
    Option<Mut<'a, ActorState>>,
    Option<Mut<'a, TaskState>>,
    Option<Mut<'a, ShownAutomaton>>,
);

/// The lists of [`show_state`], which are kept for their memory.
#[derive(Default)]
pub(super) struct Lists {
    ids: Vec<InstanceId>,
    entities: EntityIndexSet,
    shown: Vec<(InstanceId, Shown<'static>)>,
}

/// Updates the components of the instances that have done anything, and wakes them for posing.
pub(super) fn show_state(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    (mut marks, mut notices): (ResMut<Marks>, ResMut<Notices>),
    mut instances: Query<Shown<'static>, Allow<Disabled>>,
    mut lists: Local<Lists>,
) {
    let Lists { ids, entities, shown } = &mut *lists;
    table.forget_sleepers();
    ids.clear();
    stage.core_mut().drain_touched(ids);
    ids.extend(&table.new);
    // In the order of the tables, memory is read forward.
    ids.sort_unstable_by_key(|id| (id.index(), *id));
    ids.dedup();
    let stage: &Stage = &stage;
    entities.clear();
    let mut kept = 0;
    for index in 0..ids.len() {
        if let Some((&later, entry)) =
            ids.get(index + 4).and_then(|id| Some((id, table.entries.get(id.index())?)))
        {
            stage.fetch_pose(later, true);
            cache::fetch(entry);
        }
        let entity = stage.instance(ids[index]).and_then(|view| table.wake(view));
        if entity.is_some_and(|entity| instances.contains(entity) && entities.insert(entity)) {
            ids[kept] = ids[index];
            kept += 1;
        }
    }
    notices.touched.extend(&ids[..kept]);
    if !marks.all.is_empty() {
        marks.stale.extend(entities.iter());
    }

    let mut due: Vec<_> =
        stage.later_inputs().take_while(|(time, ..)| *time <= stage.now()).collect();
    due.sort_by_key(|(_, id, _)| *id);
    let mut all: Vec<(InstanceId, Shown)> = recycled(std::mem::take(shown));
    all.extend(ids.iter().copied().zip(instances.iter_many_unique_mut(&*entities)));
    let fetch = |(id, (tape, actor_state, ..)): &(InstanceId, Shown)| {
        stage.fetch(*id);
        cache::fetch::<Tape>(tape);
        actor_state.as_deref().map_or((), cache::fetch)
    };
    let show = |(id, shown): &mut (InstanceId, Shown)| {
        let own = due[due.partition_point(|(_, other, _)| other < id)..].iter();
        let own = own.take_while(|(_, other, _)| other == id).map(|(.., input)| input);
        if let Some(view) = stage.instance(*id) {
            show_one(view, own, shown);
        }
    };
    for_each_part(&mut all, |part| {
        for index in 0..part.len() {
            // A crowd's memory is asked for ahead of time, a pointer further every second instance.
            part.get(index + 8).into_iter().for_each(fetch);
            for depth in 1..=3 {
                if let Some((id, (_, _, Some(_), _))) = part.get(index + 8 - 2 * depth) {
                    stage.fetch_deeper(*id, depth);
                }
            }
            show(&mut part[index]);
        }
    });
    *shown = recycled(all);
}

/// `due` is what observers have sent it.
fn show_one<'a>(
    view: InstanceView,
    due: impl Iterator<Item = &'a Input>,
    (tape, actor_state, task_state, automaton): &mut Shown,
) {
    // A changed `Tape` means that the game has sent something.
    tape.bypass_change_detection().show(view, due);
    if let Some(state) = actor_state {
        ActorState::show(state, view);
    }
    if let Some((state, task)) = task_state.as_mut().zip(view.task()) {
        state.set_if_neq(TaskState::of(task, view.running_job()));
    }
    if let Some(automaton) = automaton {
        automaton.is_stale = true;
    }
}

/// Inserts and removes the game's components that stand for states and spans.
pub(super) fn show_marks(world: &mut World) {
    for entity in std::mem::take(&mut world.resource_mut::<Marks>().stale) {
        for index in 0..world.resource::<Marks>().all.len() {
            let (mark, Ok(own)) = (&world.resource::<Marks>().all[index], world.get_entity(entity))
            else {
                break;
            };
            let (actor, task) = (own.get::<ActorState>(), own.get::<TaskState>());
            let is_in = |state: &crate::Id| {
                actor.is_some_and(|actor| actor.is_in(state.clone()))
                    || task.is_some_and(|task| task.is_in(state.clone()))
            };
            let holds = mark.states.iter().any(is_in)
                || actor.is_some_and(|actor| actor.spans().any(|span| mark.spans.contains(span)));
            if holds != own.contains_type_id(mark.component) {
                (mark.set)(world, entity, holds);
            }
        }
    }
}
