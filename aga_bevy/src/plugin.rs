//! The plugin, which is one small plugin for each folder.

use crate::{AgaStage, events, flock, loader, motion, rig, schedule, spawn, stage, task, update};
use bevy::ecs::schedule::{InternedScheduleLabel, ScheduleLabel};
use bevy::prelude::*;

/// Loads `.aga` files and plays them. It needs `AssetPlugin` and `TimePlugin`, and no renderer.
///
/// `AgaPlugin::default()` runs in `Update`.
#[derive(Clone, Debug)]
pub struct AgaPlugin {
    schedule: InternedScheduleLabel,
    seed: u64,
    smooths: bool,
}

impl Default for AgaPlugin {
    fn default() -> Self {
        Self::new(Update)
    }
}

impl AgaPlugin {
    /// Runs in this schedule, by that schedule's `Time`.
    pub fn new(schedule: impl ScheduleLabel) -> Self {
        Self { schedule: schedule.intern(), seed: 0, smooths: true }
    }

    /// Sets the seed of every random stream. It is 0 unless set.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether poses and roots are drawn between ticks, in `FixedUpdate` or a rollback schedule. They are unless this says not.
    ///
    /// A server has no use for it.
    #[must_use]
    pub fn with_smoothing(self, smooths: bool) -> Self {
        Self { smooths, ..self }
    }
}

impl Plugin for AgaPlugin {
    fn build(&self, app: &mut App) {
        app.insert_resource(AgaStage::new(self.seed));
        schedule::configure(app, self.schedule);
        app.add_plugins((
            loader::plugin,
            events::plugin,
            stage::plugin,
            rig::plugin,
            motion::plugin,
            crate::ragdoll::plugin,
            task::plugin,
            flock::plugin,
            update::plugin,
            spawn::plugin,
        ));
        if self.smooths && schedule::runs_in_ticks(app) {
            app.add_plugins(rig::smooth::plugin);
        }
        #[cfg(feature = "audio")]
        app.add_observer(crate::audio::play);
    }

    // What is drawn depends on which of Bevy's plugins are there, and they may be added after this one.
    #[cfg(any(feature = "3d", feature = "2d"))]
    fn finish(&self, app: &mut App) {
        crate::render::plugin(app);
    }
}
