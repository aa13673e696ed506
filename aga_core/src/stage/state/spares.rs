//! The memory into which an instance is copied when it changes while a snapshot shares it.

use super::fetch::Parts;
use super::instance::RunningInstance;
use super::table::SharedInstance;
use std::collections::VecDeque;
use triomphe::Arc;

/// After this many advances of the stage, the spares that were not needed meanwhile are dropped.
const PERIOD: u32 = 32;
/// There may be a spare for each instance, or this many if that is more.
const LEAST_ROOM: usize = 1024;

/// The instances that the table has replaced with copies, oldest first. Once nothing shares one, it holds the next copy.
#[derive(Debug, Default)]
pub(crate) struct Spares {
    old: VecDeque<SharedInstance>,
    /// How many copies have been made since the stage last advanced.
    made: usize,
    /// The greatest that `made` has been in this period.
    most: usize,
    advances: u32,
}

impl Spares {
    /// Replaces one of so many `instances` with a copy that nothing shares.
    #[cold]
    pub(super) fn unshare(&mut self, instance: &mut SharedInstance, instances: usize) {
        self.old.get(3).into_iter().for_each(|later| later.fetch(Parts::All));
        self.old.get(2).into_iter().for_each(|later| later.fetch_task());
        self.old.get(1).into_iter().for_each(|next| next.fetch_word());
        let is_full = self.old.len() >= instances.max(LEAST_ROOM);
        let spare = self.old.pop_front_if(|oldest| is_full || oldest.is_unique());
        let copy = match spare.and_then(|spare| Arc::try_unique(spare).ok()) {
            Some(mut spare) => {
                RunningInstance::clone_from(&mut spare, instance);
                spare.shareable()
            }
            None => Arc::new(RunningInstance::clone(instance)),
        };
        self.made += 1;
        self.old.push_back(std::mem::replace(instance, copy));
    }

    /// Notes that the stage has advanced. In time this gives back the memory of a burst, and the hold on old definitions.
    pub fn note_advance(&mut self) {
        self.most = self.most.max(std::mem::take(&mut self.made));
        self.advances = (self.advances + 1) % PERIOD;
        if self.advances == 0 {
            let (needed, mut free) = (std::mem::take(&mut self.most) * 5 / 4, 0);
            self.old.retain(|spare| {
                free += usize::from(spare.is_unique());
                free <= needed || !spare.is_unique()
            });
            self.old.shrink_to(2 * (self.old.len() + needed));
        }
    }

    /// Drops them at once.
    pub fn clear(&mut self) {
        self.old.clear();
    }
}
