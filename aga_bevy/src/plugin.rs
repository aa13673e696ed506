//! The plugin, and the order of its systems.

use crate::binding::{self, Bindings};
use crate::host::Hooks;
use crate::rig::pose::Poses;
use crate::{
    AgaStage, asset, events, flock, instance, loading, mirror, motion, report, rig, scene, stage,
    task,
};
use bevy::ecs::schedule::{InternedScheduleLabel, ScheduleLabel, SingleThreadedExecutor};
use bevy::ecs::system::ScheduleSystem;
use bevy::prelude::*;

/// Loads `.aga` files and plays them. It needs `AssetPlugin` and `TimePlugin`, and no renderer.
///
/// `AgaPlugin::default()` runs in `Update`.
#[derive(Clone, Debug)]
pub struct AgaPlugin {
    schedule: InternedScheduleLabel,
    seed: u64,
}

impl Default for AgaPlugin {
    fn default() -> Self {
        Self::new(Update)
    }
}

impl AgaPlugin {
    /// Runs in this schedule, by that schedule's `Time`.
    pub fn new(schedule: impl ScheduleLabel) -> Self {
        Self { schedule: schedule.intern(), seed: 0 }
    }

    /// Sets the seed of every random stream. It is 0 unless set.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Adds systems that run one after another on the main thread.
    ///
    /// That costs less than scheduling each, and the main thread then shares the parallel loops with the pool.
    fn add_step<M>(
        &self,
        app: &mut App,
        set: AgaSystems,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) {
        let mut schedule = Schedule::new(Step(set));
        schedule.set_executor(SingleThreadedExecutor::new()).add_systems(systems);
        app.add_schedule(schedule).add_systems(
            self.schedule,
            (move |world: &mut World| world.run_schedule(Step(set))).in_set(set),
        );
    }
}

/// The plugin's systems, in the order they run.
///
/// `.before(AgaSystems)` and `.after(AgaSystems)` order a system around them all.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AgaSystems {
    /// Holds all the others.
    All,
    /// Spawns, reloads and despawns, and takes what the game has sent or moved.
    Prepare,
    /// Plays the frame's time.
    Advance,
    /// Writes the joints and the roots.
    Pose,
    /// Writes the messages and triggers the observers.
    Report,
}

/// The schedule that holds one step's systems.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Step(AgaSystems);

/// All the plugin's systems.
#[expect(non_upper_case_globals, reason = "it lets the set be named like a unit struct")]
pub const AgaSystems: AgaSystems = AgaSystems::All;

impl Plugin for AgaPlugin {
    fn build(&self, app: &mut App) {
        use AgaSystems::{Advance, Pose, Prepare, Report};
        app.add_plugins((asset::plugin, events::plugin, loading::plugin))
            .insert_resource(AgaStage::new(self.seed))
            .init_resource::<Bindings>()
            .init_resource::<Poses>()
            .init_resource::<Hooks>()
            .configure_sets(
                self.schedule,
                (Prepare, Advance, Pose, Report).chain().in_set(AgaSystems),
            )
            .configure_sets(PostUpdate, AgaSystems.before(TransformSystems::Propagate));
        let prepare = (
            binding::follow_replacement,
            binding::depart,
            loading::begin,
            task::name_entities,
            instance::reload,
            instance::spawn,
            instance::take_placements,
            scene::spawn_and_reload,
            flock::take_newcomers,
            flock::take_obstacles,
            scene::take_requests,
            flock::take_placements,
            motion::take_inputs,
        );
        let advance = (stage::advance, scene::follow_rosters, mirror::mirror, rig::attach);
        let pose = (
            rig::pose::take_options,
            rig::pose::pose,
            rig::root::report_root_motion,
            rig::write::write_roots,
            flock::write,
            rig::crowd::find_riders,
            rig::crowd::carry_riders,
        );
        self.add_step(app, Prepare, prepare.chain());
        self.add_step(app, Advance, advance.chain());
        self.add_step(app, Pose, pose.chain());
        app.add_systems(self.schedule, report::report.in_set(Report));
        #[cfg(feature = "audio")]
        app.add_observer(crate::audio::play);
    }

    #[cfg(any(feature = "3d", feature = "2d"))]
    fn finish(&self, app: &mut App) {
        crate::looks::plugin(app);
    }
}
