//! What is on its way from the stage to its host.

use super::state::{RunningInstance, State};
use crate::Name;
use crate::event::{Event, EventKind};
use crate::id::{InstanceId, SceneId};

/// The events, and the instances that have changed, since the host last took them.
#[derive(Clone, Debug, Default)]
pub(super) struct Outbox {
    events: Vec<Event>,
    touched: Vec<InstanceId>,
    /// While a seek or a restore is under way, events are dropped.
    muted: bool,
}

impl Outbox {
    pub fn push(&mut self, event: Event) {
        if !self.muted {
            self.events.push(event);
        }
    }

    /// Reports something that happens to a whole scene now.
    pub fn scene_event(&mut self, state: &State, scene: SceneId, kind: EventKind) {
        self.push(Event { time: state.now, scene, instance: None, layer: None, kind });
    }

    /// Reports something that happens to an instance now, unless the instance is gone.
    pub fn instance_event(&mut self, state: &State, id: InstanceId, kind: EventKind) {
        self.layer_event(state, id, None, kind);
    }

    /// As [`Self::instance_event`], in a layer or in a called task.
    pub fn layer_event(
        &mut self,
        state: &State,
        id: InstanceId,
        layer: Option<Name>,
        kind: EventKind,
    ) {
        if let Some(scene) = state.get(id).map(|instance| instance.scene) {
            self.push(Event { time: state.now, scene, instance: Some(id), layer, kind });
        }
    }

    /// Lists an instance as changed, once.
    pub fn touch(&mut self, instance: &mut RunningInstance) {
        if !std::mem::replace(&mut instance.touched, true) {
            self.touched.push(instance.id);
        }
    }

    pub fn has_touched(&self) -> bool {
        !self.touched.is_empty()
    }

    pub fn mute(&mut self) {
        self.muted = true;
    }

    pub fn unmute(&mut self) {
        self.muted = false;
    }

    pub fn drain_events(&mut self) -> impl Iterator<Item = Event> {
        // Give back the memory that a burst of events took.
        self.events.shrink_to(self.events.len().max(1024) * 4);
        self.events.drain(..)
    }

    pub fn drain_touched(&mut self, state: &mut State, out: &mut Vec<InstanceId>) {
        for id in self.touched.drain(..) {
            if let Some(instance) = state.get_mut(id) {
                instance.touched = false;
                out.push(id);
            }
        }
    }
}
