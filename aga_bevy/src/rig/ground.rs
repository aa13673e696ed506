//! The ground that a game gives to feet.
//!
//! Its system writes no joint, so the game's function may read any `Transform`. That costs the bodies with modifiers
//! a second pass, which they do not have without it.

use super::pose::{finish_grounded_bodies, for_each_awake, pose_bodies};
use crate::AgaStage;
use crate::schedule::{GameSchedule, PoseStep, game_schedule};
use crate::stage::InstanceTable;
use aga_core::motion::{Ground, GroundHit};
use aga_core::stage::Stage;
use bevy::ecs::system::{NonSendMarker, ReadOnlySystemParam, StaticSystemParam, SystemParamItem};
use bevy::prelude::*;

mod sealed {
    pub trait Sealed {}
    impl Sealed for bevy::app::App {}
}

/// Gives feet the game's own ground.
pub trait AgaGroundExt: sealed::Sealed {
    /// Makes feet stand on what this function finds, in place of the scene's floor and obstacles.
    ///
    /// `P` is any system parameter that only reads, such as a physics engine's `SpatialQuery`, or `()`. The function
    /// gets it, the character's entity, a point in the world and a depth. It gives the first ground straight down from
    /// the point, within that depth. Many threads call it at once, in [`AgaSystems::Pose`](crate::AgaSystems::Pose).
    ///
    /// ```
    /// # use aga_bevy::prelude::*;
    /// # use bevy::prelude::*;
    /// #[derive(Resource)]
    /// struct Lift(f32);
    ///
    /// App::new().set_ground::<Res<Lift>>(|lift, _character, from, depth| {
    ///     let hit = GroundHit::new(lift.0, Vec3::Y);
    ///     (0.0..=depth).contains(&(from.y - hit.height)).then_some(hit)
    /// });
    /// ```
    fn set_ground<P>(
        &mut self,
        under: impl Fn(&SystemParamItem<P>, Entity, Vec3, f32) -> Option<GroundHit>
        + Send
        + Sync
        + 'static,
    ) -> &mut Self
    where
        P: ReadOnlySystemParam + 'static,
        for<'w, 's> SystemParamItem<'w, 's, P>: Sync;
}

impl AgaGroundExt for App {
    fn set_ground<P>(
        &mut self,
        under: impl Fn(&SystemParamItem<P>, Entity, Vec3, f32) -> Option<GroundHit>
        + Send
        + Sync
        + 'static,
    ) -> &mut Self
    where
        P: ReadOnlySystemParam + 'static,
        for<'w, 's> SystemParamItem<'w, 's, P>: Sync,
    {
        let number = self.world().get_resource::<GameGround>().map_or(0, |old| old.number + 1);
        let system = move |param: StaticSystemParam<P>,
                           stage: Res<AgaStage>,
                           mut table: ResMut<InstanceTable>,
                           _: NonSendMarker| {
            let param = param.into_inner();
            let ask = |entity: Entity, from: Vec3, depth: f32| under(&param, entity, from, depth);
            ground_bodies(&stage, &mut table, &ask);
        };
        let add_system = move |app: &mut App| {
            let is_wanted = move |ground: Res<GameGround>, table: Res<InstanceTable>| {
                ground.number == number && !table.modified.is_empty()
            };
            let system = system
                .run_if(is_wanted)
                .after(pose_bodies)
                .before(finish_grounded_bodies)
                .in_set(PoseStep::Evaluate);
            let game = game_schedule(app);
            app.add_systems(game, system);
        };
        self.insert_resource(GameGround { number, add_system: Some(Box::new(add_system)) });
        if self.world().contains_resource::<GameSchedule>() {
            plugin(self);
        }
        self
    }
}

/// There once the game has given a ground.
#[derive(Resource)]
pub(super) struct GameGround {
    /// How many it gave before this one. Only the last is asked.
    number: u32,
    /// It waits here if the plugin, which knows the schedule, has yet to be added.
    add_system: Option<Box<dyn FnOnce(&mut App) + Send + Sync>>,
}

/// Adds the system of a ground that is waiting.
pub(super) fn plugin(app: &mut App) {
    let ground = app.world_mut().get_resource_mut::<GameGround>();
    if let Some(add_system) = ground.and_then(|mut ground| ground.add_system.take()) {
        add_system(app);
    }
}

type Ask<'a> = dyn Fn(Entity, Vec3, f32) -> Option<GroundHit> + Sync + 'a;

/// The game's ground, as one character finds it.
struct GroundOf<'a> {
    entity: Entity,
    ask: &'a Ask<'a>,
}

impl Ground for GroundOf<'_> {
    fn under(&self, from: Vec3, depth: f32) -> Option<GroundHit> {
        // A physics engine may panic at a ray that is not finite.
        if !(from.is_finite() && depth.is_finite()) {
            return None;
        }
        let hit = (self.ask)(self.entity, from, depth).filter(|hit| hit.height.is_finite())?;
        Some(GroundHit::new(hit.height, hit.normal.normalize_or(Vec3::Y)))
    }
}

/// Poses each body with modifiers as far as its chains, and keeps that pose.
fn ground_bodies(stage: &Stage, table: &mut InstanceTable, ask: &Ask<'_>) {
    for_each_awake(table, |entry, room| {
        if entry.has_turn
            && entry.modified.is_some()
            && let Some(view) = stage.instance(entry.id)
        {
            let ground = GroundOf { entity: entry.entity, ask };
            entry.begin_pose(view, Some(&ground), room);
            if let Some(modified) = &mut entry.modified {
                modified.pose.clone_from(&room.pose);
                modified.is_grounded = true;
            }
        }
    });
}
