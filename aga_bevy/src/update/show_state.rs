//! Copying what the stage has done to the components that show it.

use crate::stage::InstanceTable;
use crate::{ActorState, AgaStage, Tape, TaskState};
use aga_core::stage::InstanceId;
use bevy::prelude::*;

/// Updates the components of the instances that have done anything, and wakes them for posing.
pub(super) fn show_state(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    mut instances: Query<(&mut Tape, Option<&mut ActorState>, Option<&mut TaskState>)>,
    mut touched: Local<Vec<InstanceId>>,
) {
    table.forget_sleepers();
    stage.stage.drain_touched(&mut touched);
    touched.extend(&table.new);
    // In the order of the tables, memory is read forward.
    touched.sort_unstable_by_key(|id| (id.index(), *id));
    touched.dedup();
    for view in touched.drain(..).filter_map(|id| stage.instance(id)) {
        let Some(entity) = table.wake(view) else { continue };
        let Ok((mut tape, actor_state, task_state)) = instances.get_mut(entity) else { continue };
        // A changed `Tape` means that the game has sent something.
        tape.bypass_change_detection().show(view);
        if let Some(mut state) = actor_state {
            ActorState::show(&mut state, view);
        }
        if let Some((mut state, task)) = task_state.zip(view.task()) {
            state.set_if_neq(TaskState::of(task));
        }
    }
}
