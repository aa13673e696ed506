//! Which tasks send and receive on each channel.

use super::outbox::Outbox;
use super::state::State;
use crate::Name;
use crate::event::EventKind;
use crate::id::{InstanceId, SceneId};
use rustc_hash::FxHashMap;

/// One end of a channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ChannelEnd {
    pub scene: SceneId,
    pub channel: Name,
    pub sends: bool,
}

/// The tasks at each end of each channel, oldest first.
///
/// A parameter can name a channel, so disconnect a task before its parameters change, and connect it again after.
#[derive(Clone, Debug, Default)]
pub(super) struct Channels(FxHashMap<ChannelEnd, Vec<InstanceId>>);

/// The ends that an instance's task uses.
fn ends_of(state: &State, id: InstanceId) -> impl Iterator<Item = ChannelEnd> {
    let task = state.get(id).and_then(|instance| Some((instance.scene, instance.task_and_def()?)));
    task.into_iter().flat_map(|(scene, (task, def))| {
        let channels = def.channels(&task.params).into_iter();
        channels.map(move |(channel, sends)| ChannelEnd { scene, channel, sends })
    })
}

impl Channels {
    pub fn tasks_at(&self, end: &ChannelEnd) -> &[InstanceId] {
        self.0.get(end).map_or(&[], Vec::as_slice)
    }

    /// Joins a task to its channels, and reports each end that it now shares with one other.
    pub fn connect(&mut self, state: &State, id: InstanceId, outbox: &mut Outbox) {
        for end in ends_of(state, id) {
            let tasks = self.0.entry(end.clone()).or_default();
            if let Err(at) = tasks.binary_search(&id) {
                tasks.insert(at, id);
            }
            if tasks.len() == 2 {
                let side = if end.sends { "senders" } else { "receivers" };
                let message =
                    format!("channel `{}` has two {side}; only the older is heard", end.channel);
                outbox.instance_event(state, id, EventKind::Refused { message });
            }
        }
    }

    pub fn disconnect(&mut self, state: &State, id: InstanceId) {
        for end in ends_of(state, id) {
            let Some(tasks) = self.0.get_mut(&end) else { continue };
            tasks.retain(|other| *other != id);
            if tasks.is_empty() {
                self.0.remove(&end);
            }
        }
    }
}
