//! Copies what the stage has done to the components that show it.

use crate::binding::Bindings;
use crate::rig::pose::Poses;
use crate::{ActorState, AgaStage, Tape, TaskState};
use bevy::prelude::*;

/// Updates the components of the instances that have done anything, and wakes their bodies.
pub(crate) fn mirror(
    mut own: ResMut<AgaStage>,
    mut bindings: ResMut<Bindings>,
    mut poses: ResMut<Poses>,
    mut instances: Query<(&mut Tape, Option<&mut ActorState>, Option<&mut TaskState>)>,
) {
    let touched = &mut bindings.touched;
    touched.clear();
    own.stage.drain_touched(touched);
    touched.extend(poses.begin());
    // In the order of the tables, memory is read forward.
    touched.sort_unstable_by_key(|id| (id.index(), *id));
    touched.dedup();
    for view in touched.iter().filter_map(|id| own.instance(*id)) {
        let Some(entity) = poses.wake(view) else { continue };
        let Ok((mut tape, actor, task)) = instances.get_mut(entity) else { continue };
        tape.bypass_change_detection().mirror(view);
        actor.into_iter().for_each(|mut state| ActorState::mirror(&mut state, view));
        task.zip(view.task())
            .into_iter()
            .for_each(|(mut state, task)| _ = state.set_if_neq(TaskState::of(task)));
    }
}
