//! Keeping a chain where it is when its target is despawned.

use super::finder::Finder;
use super::tags::TagIndex;
use crate::id::InstanceId;
use crate::motion::Target;
use crate::stage::state::{RunningInstance, State};
use std::collections::BTreeSet;

/// The instances whose chains have reached for anything.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reachers(BTreeSet<InstanceId>);

impl Reachers {
    /// Adds an instance, if any of its chains reaches.
    pub fn note(&mut self, instance: &RunningInstance) {
        if instance.body.as_ref().is_some_and(|body| !body.reaches.is_empty()) {
            self.0.insert(instance.id);
        }
    }

    pub fn forget(&mut self, id: InstanceId) {
        self.0.remove(&id);
    }

    /// Makes the chains that may reach for an instance remember where their targets are, since it is about to go.
    pub fn remember_targets(&self, state: &mut State, tags: &TagIndex, going: InstanceId) {
        let finder = Finder { state, tags, bonds: &[] };
        let Some(going) = state.get(going) else { return };
        let may_mean_it = |target: &Target| matches!(target, Target::Named(name) if name.starts_with(going.name.as_str()) || going.tags.contains(name));
        let mut found = Vec::new();
        for instance in self.0.iter().filter_map(|id| state.get(*id)) {
            let reaches = instance.body.iter().flat_map(|body| body.reaches.0.iter().enumerate());
            for (index, reach) in reaches.filter(|(_, reach)| may_mean_it(&reach.target)) {
                let spot = finder.spot_for(instance, state.root_of(instance).translation, reach);
                let next = finder.next_member(instance, reach, going.id);
                let now = instance.clock.local(state.now);
                found.extend(spot.map(|spot| (instance.id, index, now, spot, next)));
            }
        }
        for (id, index, now, spot, next) in found {
            if let Some(body) = state.get_mut(id).and_then(|instance| instance.body.as_mut()) {
                body.reaches.0[index].remember(now, &spot, next);
            }
        }
    }
}
