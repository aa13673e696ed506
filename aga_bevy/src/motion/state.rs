//! The components that mirror an instance's state.

use crate::binding::Bindings;
use crate::rig::pose::Poses;
use crate::{AgaStage, Id, Tape, TaskState};
use aga_core::stage::{InstanceView, LayerView};
use bevy::prelude::*;

/// The state of an instance's actor. It compares with `&str`, and is empty until the asset has loaded.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
pub struct ActorState {
    state: Id,
    target: Id,
    description: Id,
    layers: Vec<(Id, Id)>,
}

impl ActorState {
    /// The state that the base layer last arrived in.
    pub fn current(&self) -> &str {
        &self.state
    }

    /// The state that the running cell leads to, or else the current one.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The `DESCRIPTION` of the current state.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The state that a `LAYER` last arrived in.
    pub fn layer(&self, name: &str) -> Option<&str> {
        self.layers.iter().find(|(layer, _)| layer == name).map(|(_, state)| state.as_str())
    }

    fn mirror(this: &mut Mut<Self>, view: InstanceView) {
        fn named<'a>(layer: LayerView<'a>) -> Option<(&'a Id, &'a Id)> {
            Some((layer.def.name.as_ref()?, &layer.def.states[layer.state()].name))
        }
        let Some(base) = view.layers().next() else { return };
        let (state, target) = (&base.def.states[base.state()], &base.def.states[base.target()]);
        if (&this.state, &this.target, &this.description)
            != (&state.name, &target.name, &state.description)
        {
            (this.state, this.target, this.description) =
                (state.name.clone(), target.name.clone(), state.description.clone());
        }
        if !view
            .layers()
            .filter_map(named)
            .eq(this.layers.iter().map(|(layer, state)| (layer, state)))
        {
            this.layers.clear();
            this.layers.extend(
                view.layers()
                    .filter_map(named)
                    .map(|(layer, state)| (layer.clone(), state.clone())),
            );
        }
    }
}

impl PartialEq<str> for ActorState {
    fn eq(&self, state: &str) -> bool {
        self.state == state
    }
}

impl PartialEq<&str> for ActorState {
    fn eq(&self, state: &&str) -> bool {
        self.state == *state
    }
}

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
