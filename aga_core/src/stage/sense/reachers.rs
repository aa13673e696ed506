//! Keeping a chain where it is when its target is despawned.

use super::finder::Finder;
use super::tags::TagIndex;
use crate::Name;
use crate::id::InstanceId;
use crate::motion::Target;
use crate::motion::body::reach::Reach;
use crate::stage::state::{RunningInstance, State};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

/// The instances whose chains have reached for a name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reachers {
    by_target: BTreeMap<Name, BTreeSet<InstanceId>>,
    /// The names that each is listed under.
    targets: FxHashMap<InstanceId, SmallVec<[Name; 1]>>,
    /// The instances that are about to go, and that the chains have already let go of.
    going: FxHashSet<InstanceId>,
}

fn target_name(reach: &Reach) -> Option<&Name> {
    match &reach.target {
        Target::Named(name) => Some(name),
        Target::Point(_) | Target::Param(_) => None,
    }
}

impl Reachers {
    /// Lists an instance under what its chains reach for, if any does.
    #[inline]
    pub fn note(&mut self, instance: &RunningInstance) {
        if let Some(body) = instance.body.as_ref().filter(|body| !body.reaches.is_empty()) {
            self.list(instance.id, &body.reaches.0);
        }
    }

    fn list(&mut self, id: InstanceId, reaches: &[Reach]) {
        let names = reaches.iter().filter_map(target_name);
        if self.targets.get(&id).is_some_and(|listed| listed.iter().eq(names.clone())) {
            return;
        }
        self.unlist(id);
        for name in names.clone() {
            self.by_target.entry(name.clone()).or_default().insert(id);
        }
        self.targets.insert(id, names.cloned().collect());
    }

    fn unlist(&mut self, id: InstanceId) {
        for name in self.targets.remove(&id).into_iter().flatten() {
            if self.by_target.get_mut(&name).is_some_and(|ids| ids.remove(&id) && ids.is_empty()) {
                self.by_target.remove(&name);
            }
        }
    }

    /// For an instance that is being despawned.
    pub fn forget(&mut self, id: InstanceId) {
        self.unlist(id);
        self.note_gone(id);
    }

    /// For one that is being despawned or disabled.
    pub fn note_gone(&mut self, id: InstanceId) {
        self.going.remove(&id);
    }

    /// The targets that may mean an instance: its tags, and all that begin with its name, as its joints do.
    fn names_for<'a>(&'a self, other: &'a RunningInstance) -> impl Iterator<Item = &'a Name> {
        let from = (Bound::Included(other.name.as_str()), Bound::Unbounded);
        let names = self.by_target.range::<str, _>(from).map(|(name, _)| name);
        names.take_while(|name| name.starts_with(other.name.as_str())).chain(&other.tags)
    }

    /// Makes the chains that may reach for these instances remember where their targets are, since those are about to go.
    pub fn remember_targets(&mut self, state: &mut State, tags: &TagIndex, going: &[InstanceId]) {
        if self.by_target.is_empty() {
            return;
        }
        let going = going.iter().filter_map(|id| state.get(*id));
        let going: Vec<_> = going.filter(|other| self.going.insert(other.id)).collect();
        let names: BTreeSet<_> = going.iter().flat_map(|other| self.names_for(other)).collect();
        let finder = Finder { state, tags, bonds: &[] };
        let mut found = Vec::new();
        for name in names {
            let ids = self.by_target.get(name).into_iter().flatten();
            let staying = ids.filter(|id| !self.going.contains(id));
            for instance in staying.filter_map(|id| state.get(*id)) {
                let reaches =
                    instance.body.iter().flat_map(|body| body.reaches.0.iter().enumerate());
                for (index, reach) in reaches.filter(|(_, own)| target_name(own) == Some(name)) {
                    let here = state.root_of(instance).translation;
                    let spot = finder.spot_for(instance, here, reach);
                    let next = finder.next_member(instance, reach, &self.going);
                    let now = instance.clock.local(state.now);
                    found.extend(spot.map(|spot| (instance.id, index, now, spot, next)));
                }
            }
        }
        for (id, index, now, spot, next) in found {
            if let Some(body) = state.get_mut(id).and_then(|instance| instance.body.as_mut()) {
                body.reaches.0[index].remember(now, &spot, next);
            }
        }
    }
}
