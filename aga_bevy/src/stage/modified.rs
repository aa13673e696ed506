//! What the table keeps for a body whose actor has modifiers.

use aga_core::math::Trs;
use aga_core::motion::Modifiers;
use aga_core::time::Nanos;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// It starts afresh whenever its entry is put in the table: at a spawn, a reload, a load, a rollback or a seek. Only
/// the feet remember, so that they stay planted in a game that rolls back in every frame.
#[derive(Default)]
pub(crate) struct Modified {
    /// Only one thread has a body at a time. The lock lets a loop over `PoseBuffer`s share the table.
    memory: Mutex<Modifiers>,
    /// Where the body's parent is in the world in this update.
    pub frame: Trs,
    /// Where the body was in the world at its latest turn, and its time then.
    pub placement: Trs,
    pub time: Nanos,
    /// The pose before the chains reach, if a later system is to finish it.
    pub pose: Vec<Trs>,
    /// Whether the game's ground has given `pose` in this update.
    pub is_grounded: bool,
}

impl Modified {
    pub fn after_leap(old: Option<Box<Self>>) -> Box<Self> {
        let memory =
            old.map(|old| std::mem::take(&mut *old.memory()).after_leap()).unwrap_or_default();
        Box::new(Self { memory: Mutex::new(memory), ..Self::default() })
    }

    pub fn memory(&self) -> MutexGuard<'_, Modifiers> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
