//! Copying what the stage has done to the components that show it.

use crate::motion::ShownAutomaton;
use crate::stage::{InstanceTable, Marks, Notices};
use crate::{ActorState, AgaInstance, AgaStage, Tape, TaskState};
use aga_core::stage::InstanceId;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

/// Updates the components of the instances that have done anything, and wakes them for posing.
pub(super) fn show_state(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    (mut marks, mut notices): (ResMut<Marks>, ResMut<Notices>),
    mut instances: Query<
        (&mut Tape, Option<&mut ActorState>, Option<&mut TaskState>, Option<&mut ShownAutomaton>),
        Allow<Disabled>,
    >,
    mut touched: Local<Vec<InstanceId>>,
) {
    table.forget_sleepers();
    stage.core_mut().drain_touched(&mut touched);
    touched.extend(&table.new);
    // In the order of the tables, memory is read forward.
    touched.sort_unstable_by_key(|id| (id.index(), *id));
    touched.dedup();
    let mut due: Vec<_> =
        stage.later_inputs().take_while(|(time, ..)| *time <= stage.now()).collect();
    due.sort_by_key(|(_, id, _)| *id);
    for view in touched.drain(..).filter_map(|id| stage.instance(id)) {
        let Some(entity) = table.wake(view) else { continue };
        let Ok((mut tape, actor_state, task_state, automaton)) = instances.get_mut(entity) else {
            continue;
        };
        let own = due[due.partition_point(|(_, id, _)| *id < view.id())..].iter();
        let own = own.take_while(|(_, id, _)| *id == view.id()).map(|(.., input)| input);
        // A changed `Tape` means that the game has sent something.
        tape.bypass_change_detection().show(view, own);
        if let Some(mut state) = actor_state {
            ActorState::show(&mut state, view);
        }
        if let Some((mut state, task)) = task_state.zip(view.task()) {
            state.set_if_neq(TaskState::of(task, view.running_job()));
        }
        if let Some(mut automaton) = automaton {
            automaton.is_stale = true;
        }
        notices.touched.push(view.id());
        if !marks.all.is_empty() {
            marks.stale.push(entity);
        }
    }
}

/// Moves on the times and weights of the clips that play.
pub(super) fn show_clips(stage: Res<AgaStage>, mut actors: Query<(&AgaInstance, &mut ActorState)>) {
    actors.par_iter_mut().for_each(|(instance, mut state)| {
        if state.has_moving_clips()
            && let Some(view) = stage.instance(instance.id())
        {
            state.bypass_change_detection().show_clips(view);
        }
    });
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
