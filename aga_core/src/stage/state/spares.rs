//! The memory into which an instance is copied when it changes while a snapshot shares it.

use super::instance::{Parts, RunningInstance};
use super::table::SharedInstance;
use std::collections::VecDeque;
use triomphe::Arc;

/// How many times the stage advances in a period. Spares that a whole period has not needed are dropped.
const PERIOD: u32 = 32;

/// The instances that the table has replaced with copies, oldest first. Once nothing shares one, it holds the next copy.
#[derive(Debug, Default)]
pub(crate) struct Spares {
    old: VecDeque<SharedInstance>,
    /// How many copies have been made since the stage last advanced.
    made: usize,
    /// The most of that in this period.
    most: usize,
    advances: u32,
}

impl Spares {
    /// Replaces an instance with a copy that nothing shares.
    #[cold]
    pub(super) fn unshare(&mut self, instance: &mut SharedInstance) {
        self.old.get(3).into_iter().for_each(|later| later.fetch(Parts::All));
        self.old.get(2).into_iter().for_each(|later| later.fetch_task());
        self.old.get(1).into_iter().for_each(|next| next.fetch_word());
        // Those of this update are still shared. An older one that is shared is held by the game, maybe for long.
        let is_older = self.old.len() > self.made;
        let spare = self.old.pop_front_if(|oldest| is_older || oldest.is_unique());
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
            let kept = std::mem::take(&mut self.most) * 5 / 4;
            self.old.drain(..self.old.len().saturating_sub(kept));
            self.old.shrink_to(kept * 2);
        }
    }

    /// Drops them at once.
    pub fn clear(&mut self) {
        self.old.clear();
    }
}
