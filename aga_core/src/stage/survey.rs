//! What many tasks have found out just before their turns at one instant.

use super::wake::Wake;
use crate::id::InstanceId;
use crate::time::Nanos;
use glam::Vec3;

/// It lasts only while that instant is played, so a clone of the stage has none.
#[derive(Debug, Default)]
pub(super) struct Survey {
    /// The place in the queue that it is for.
    pub wake: Option<Wake>,
    /// The last place that had a survey. One that ends early is not begun again, which could cost more than it saves.
    pub latest: Option<Wake>,
    /// Each task that has its turn then, oldest first, and how that turn will go if it takes no transition.
    pub turns: Vec<(InstanceId, Option<IdleTurn>)>,
    /// How many of them have had it.
    pub done: usize,
}

/// A turn in which a task only decides when to look again.
#[derive(Clone, Copy, Debug)]
pub(super) struct IdleTurn {
    /// Where it looked from, and how far, or less than 0 if it did not. If anything there moves first, it must look again.
    pub center: Vec3,
    pub radius: f32,
    /// When its next turn is, on its own clock.
    pub next_turn: Nanos,
    pub awaits_body: bool,
    /// Its next place in the queue.
    pub wake: Wake,
}

impl Survey {
    /// Drops what was found for a task that has changed since.
    #[inline]
    pub fn forget(&mut self, id: InstanceId) {
        if self.wake.is_some()
            && let to_come = &mut self.turns[self.done..]
            && to_come.first().is_some_and(|(first, _)| *first <= id)
            && let Ok(index) = to_come.binary_search_by_key(&id, |(id, _)| *id)
        {
            to_come[index].1 = None;
        }
    }

    /// What was found for the task whose turn has come.
    #[inline]
    pub fn take(&mut self, id: InstanceId) -> Option<IdleTurn> {
        while let Some(&(next, turn)) = self.turns.get(self.done).filter(|(next, _)| *next <= id) {
            self.done += 1;
            if next == id {
                return turn;
            }
        }
        None
    }
}
