//! The component that shows an actor's state.

use crate::Id;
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

    /// Copies the state from the stage. It counts as a change only if something differs.
    pub(crate) fn show(this: &mut Mut<Self>, view: InstanceView) {
        fn named<'a>(layer: LayerView<'a>) -> Option<(&'a Id, &'a Id)> {
            Some((layer.def.name.as_ref()?, &layer.def.states[layer.state()].name))
        }
        let Some(base) = view.layers().next() else { return };
        let (state, target) = (&base.def.states[base.state()], &base.def.states[base.target()]);
        if (&this.state, &this.target, &this.description)
            != (&state.name, &target.name, &state.description)
        {
            this.state = state.name.clone();
            this.target = target.name.clone();
            this.description = state.description.clone();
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
