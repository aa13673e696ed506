//! The order of the plugin's systems. Each folder's plugin adds its own to these steps.

use bevy::app::{FixedMainScheduleOrder, MainScheduleOrder};
use bevy::ecs::schedule::{InternedScheduleLabel, ScheduleLabel, SingleThreadedExecutor};
use bevy::prelude::*;

/// The plugin's systems. `Prepare`, `Advance`, `Pose` and `Report` run in that order.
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
    /// Poses the bodies, and writes the joints and the roots. A game's systems can run beside it.
    Pose,
    /// Writes the messages and triggers the observers.
    Report,
    /// Within `Pose`, for a game's systems that change a [`PoseBuffer`](crate::PoseBuffer) before its chains reach.
    ModifyBeforeIk,
    /// Within `Pose`, for a game's systems that have the last word on a [`PoseBuffer`](crate::PoseBuffer).
    Modify,
    /// In `PostUpdate`, when the plugin runs in ticks: draws poses and roots between the last two ticks.
    ///
    /// A camera that follows a character should come after it.
    Smooth,
}

/// All the plugin's systems.
#[expect(non_upper_case_globals, reason = "it lets the set be named like a unit struct")]
pub const AgaSystems: AgaSystems = AgaSystems::All;

/// The game's schedule that the plugin runs in.
#[derive(Resource)]
pub(crate) struct GameSchedule {
    label: InternedScheduleLabel,
    pub cadence: Cadence,
}

/// How often the game's schedule runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cadence {
    EveryFrame,
    /// In Bevy's fixed ticks.
    Fixed,
    /// In the ticks of something else, such as a rollback library.
    Custom,
}

/// Runs in [`AgaSystems::Prepare`].
///
/// It is a schedule of its own so that no system of the game's can restore the stage halfway through it.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AgaPrepare;

/// The steps of [`AgaPrepare`], in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PrepareStep {
    /// Follows a restore, and takes off the stage what the game has despawned.
    Despawn,
    BeginLoading,
    /// Gives a name to each entity that the game mentions to a task.
    NameEntities,
    /// Starts and reloads instances and scenes.
    Spawn,
    AddToFlocks,
    SceneRequests,
    MoveBoids,
    Walkers,
    Inputs,
}

/// Runs in [`AgaSystems::Advance`], as a schedule of its own for the same reason as [`AgaPrepare`].
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AgaAdvance;

/// The steps of [`AgaAdvance`], in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AdvanceStep {
    /// Follows what the game has restored, despawned or disabled since [`AgaPrepare`].
    LateRestore,
    Play,
    /// Gives entities to the instances and boids that have come meanwhile.
    Spawn,
    ShowState,
    Attach,
}

/// Copies the stage to the components. It runs in [`AdvanceStep::ShowState`], and whenever else the stage has changed.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AgaShow;

/// Runs at the end of [`AgaSystems::Report`], and gives the stage what observers have done, so that a snapshot has it.
#[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AgaFinish;

/// The steps of [`AgaFinish`], in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FinishStep {
    Roots,
    Inputs,
}

/// Where a frame's ticks begin and end, when the plugin runs in ticks. Both are sets of `RunFixedMainLoop`.
///
/// A rollback library has run its ticks by then too, in `PreUpdate`.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TickBounds {
    Before,
    After,
}

/// The steps of [`AgaSystems::Pose`], in order. They are sets of the game's own schedule.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PoseStep {
    /// Poses every body, and writes the joints of those that have no `PoseBuffer`.
    Evaluate,
    /// Solves the chains of those that have one, between the game's two sets.
    Reach,
    /// Writes their joints, and every root.
    Write,
    MoveBoids,
    /// Gives the bodies in `CrowdMode` their `GlobalTransform`s.
    Carry,
}

/// The schedule that holds [`AgaSystems`].
pub(crate) fn game_schedule(app: &App) -> InternedScheduleLabel {
    app.world().resource::<GameSchedule>().label
}

/// Whether that schedule may run any number of times in a frame.
pub(crate) fn runs_in_ticks(app: &App) -> bool {
    app.world().resource::<GameSchedule>().cadence != Cadence::EveryFrame
}

fn cadence_of(world: &World, game: InternedScheduleLabel) -> Cadence {
    if world.get_resource::<MainScheduleOrder>().is_none_or(|order| order.labels.contains(&game)) {
        Cadence::EveryFrame
    } else if world
        .get_resource::<FixedMainScheduleOrder>()
        .is_some_and(|order| order.labels.contains(&game))
    {
        Cadence::Fixed
    } else {
        Cadence::Custom
    }
}

pub(crate) fn configure(app: &mut App, game: InternedScheduleLabel) {
    use AgaSystems::{Advance, Modify, ModifyBeforeIk, Pose, Prepare, Report};
    let pose = (
        PoseStep::Evaluate,
        ModifyBeforeIk,
        PoseStep::Reach,
        Modify,
        PoseStep::Write,
        PoseStep::MoveBoids,
        PoseStep::Carry,
    );
    let cadence = cadence_of(app.world(), game);
    if cadence != Cadence::EveryFrame {
        use RunFixedMainLoopSystems::{AfterFixedMainLoop, BeforeFixedMainLoop, FixedMainLoop};
        let before = TickBounds::Before.after(BeforeFixedMainLoop).before(FixedMainLoop);
        let after = TickBounds::After.after(FixedMainLoop).before(AfterFixedMainLoop);
        app.configure_sets(RunFixedMainLoop, (before, after))
            .configure_sets(PostUpdate, AgaSystems::Smooth.in_set(AgaSystems));
    }
    app.insert_resource(GameSchedule { label: game, cadence })
        .configure_sets(game, (Prepare, Advance, Pose, Report).chain().in_set(AgaSystems))
        .configure_sets(game, pose.chain().in_set(Pose))
        .configure_sets(PostUpdate, AgaSystems.before(TransformSystems::Propagate))
        .add_systems(game, (prepare.in_set(Prepare), advance.in_set(Advance)));

    let prepare_steps = (
        PrepareStep::Despawn,
        PrepareStep::BeginLoading,
        PrepareStep::NameEntities,
        PrepareStep::Spawn,
        PrepareStep::AddToFlocks,
        PrepareStep::SceneRequests,
        PrepareStep::MoveBoids,
        PrepareStep::Walkers,
        PrepareStep::Inputs,
    );
    let advance_steps = (
        AdvanceStep::LateRestore,
        AdvanceStep::Play,
        AdvanceStep::Spawn,
        AdvanceStep::ShowState,
        AdvanceStep::Attach,
    );
    // Their systems run one after another anyway, and one thread does that with less overhead.
    for own in [AgaPrepare.intern(), AgaAdvance.intern(), AgaShow.intern(), AgaFinish.intern()] {
        app.edit_schedule(own, |schedule| {
            schedule.set_executor(SingleThreadedExecutor::new());
        });
    }
    app.configure_sets(AgaPrepare, prepare_steps.chain())
        .configure_sets(AgaAdvance, advance_steps.chain())
        .configure_sets(AgaFinish, (FinishStep::Roots, FinishStep::Inputs).chain());
}

fn prepare(world: &mut World) {
    world.run_schedule(AgaPrepare);
}

fn advance(world: &mut World) {
    world.run_schedule(AgaAdvance);
}
