//! The resource that holds every machine's state.

use aga_core::stage::{RestoreError, Save, Stage};
use bevy::prelude::*;
use std::time::Duration;

/// The state of every scene and instance: plain data, with no `Entity` in it.
///
/// It dereferences to the core's [`Stage`], for reading. To roll back, clone it and put the clone back
/// later: the entities follow at the next update.
#[derive(Resource, Clone, Debug, Deref)]
pub struct AgaStage {
    #[deref]
    pub(crate) stage: Stage,
    /// Counts updates. A value that the plugin does not expect means that the stage was replaced.
    pub(crate) update: u64,
    pub(crate) paused: bool,
    pub(crate) awaits_files: bool,
    pub(crate) step: Duration,
    pub(crate) settles: bool,
}

/// What the plugin knows of the update that is under way. Unlike [`AgaStage`], a game never replaces it.
#[derive(Resource, Default)]
pub(crate) struct CurrentUpdate {
    /// What [`AgaStage::update`] should be.
    pub number: u64,
    /// The stage's time when it began.
    pub began: Duration,
    /// Whether the game had restored the stage, or put another in its place.
    pub stage_was_replaced: bool,
}

/// What [`AgaStage::update`] is from a restore until the next update.
pub(crate) const RESTORED: u64 = u64::MAX;

impl AgaStage {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            stage: Stage::new(seed),
            update: 0,
            paused: false,
            awaits_files: false,
            step: Duration::ZERO,
            settles: false,
        }
    }

    /// The clock of events and of [`Tape::send_at`](crate::Tape::send_at): the sum of the frames so far.
    pub fn elapsed(&self) -> Duration {
        self.stage.now().into()
    }

    /// Goes back, or on, to a saved state. If it is refused, nothing changes.
    ///
    /// The scenes, and the instances that the game spawned, must be loaded and have the same names as then.
    /// At the next update each root goes to its saved place, even if the game has moved it meanwhile.
    pub fn restore(&mut self, save: &Save) -> Result<(), RestoreError> {
        self.stage.restore(save)?;
        self.update = RESTORED;
        Ok(())
    }

    /// Stops or restarts every machine, whatever `Time` says.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
    }

    /// Whether [`Self::set_paused`] has stopped it.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Stops the clock until the next [`AllLoaded`](crate::events::AllLoaded), so that what has been spawned
    /// starts together, however long each file takes.
    pub fn wait_for_files(&mut self) {
        self.awaits_files = true;
    }

    /// Adds time to the next update, even while paused.
    pub fn step(&mut self, time: Duration) {
        self.step = self.step.saturating_add(time);
    }

    /// Makes the next update also play what is due at its very last instant, such as a cell of no length.
    pub fn settle(&mut self) {
        self.settles = true;
    }

    /// Makes tasks keep the reasons for their last choice.
    pub fn explain(&mut self, on: bool) {
        self.stage.explain(on);
    }
}

/// Runs `work` with the stage taken out of the world, so that it can use both.
pub(crate) fn with_stage<T>(
    world: &mut World,
    work: impl FnOnce(&mut World, &mut Stage) -> T,
) -> T {
    world.resource_scope(|world, mut own: Mut<AgaStage>| work(world, &mut own.stage))
}
