//! Drawing poses and roots between the last two ticks, when the plugin runs in ticks.
//!
//! The picture is one tick behind the stage. A root's `Transform` holds the drawn place only from
//! [`AgaSystems::Smooth`] to the start of the next frame, so the game's own logic always finds the true one.

use super::pose::{NO_FETCHING, ROOM, for_each_listed};
use super::root::RootMotion;
use super::tick_places::TickPlaces;
use crate::joints::{JointWriter, OpenWriter, Room};
use crate::schedule::{
    AgaFinish, AgaPrepare, FinishStep, PoseStep, PrepareStep, TickBounds, game_schedule,
};
use crate::stage::{CurrentUpdate, InstanceEntry, InstanceTable, Pace};
use crate::{AgaInstance, AgaSystems};
use aga_core::math::Trs;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::{NonSendMarker, SystemChangeTick};
use bevy::prelude::*;
use std::time::Duration;

/// How far the frame's time is past the last tick.
///
/// A rollback library keeps its own count to itself, so this one is worked out from the two clocks.
#[derive(Resource, Default)]
struct Overstep {
    /// The length of a tick, and the tick's own clock at the last one.
    tick: Duration,
    ticked_to: Duration,
    /// That clock as of the last frame, if a tick has run since.
    counted_to: Option<Duration>,
    time: Duration,
    /// Whether any frame has fallen between two ticks. Until then the picture need not lag.
    lags: bool,
}

impl Overstep {
    /// From 0 at the last tick but one, to 1 at the last.
    fn alpha(&self) -> f32 {
        if self.lags { self.time.div_duration_f32(self.tick).min(1.0) } else { 1.0 }
    }
}

/// The entries that the last tick posed.
#[derive(Resource, Default)]
struct Moving(Vec<u32>);

pub(crate) fn plugin(app: &mut App) {
    let game = game_schedule(app);

    app.world_mut().resource_mut::<InstanceTable>().keeps_poses = true;
    app.init_resource::<Overstep>()
        .init_resource::<Moving>()
        .add_systems(First, put_roots_back)
        .add_systems(AgaPrepare, begin_tick.in_set(PrepareStep::MoveBoids))
        .add_systems(
            game,
            list_moving.after(PoseStep::Write).before(PoseStep::MoveBoids).in_set(AgaSystems::Pose),
        )
        .add_systems(AgaFinish, end_tick.before(FinishStep::Roots))
        .add_systems(RunFixedMainLoop, end_ticks.in_set(TickBounds::After))
        .add_systems(PostUpdate, (draw_roots, draw_poses).chain().in_set(AgaSystems::Smooth));
}

/// Gives each root its true place again, but for what the game has changed since it was drawn.
pub(crate) fn put_roots_back(
    mut roots: Query<(&mut Transform, &mut TickPlaces), Allow<Disabled>>,
    mut current: ResMut<CurrentUpdate>,
    now: SystemChangeTick,
) {
    fn put_back<T: PartialEq>(field: &mut T, real: T, drawn: T) {
        if *field == drawn {
            *field = real;
        }
    }
    for (mut transform, mut places) in &mut roots {
        if let Some((real, drawn)) = places.swapped.take() {
            let transform = transform.bypass_change_detection();
            put_back(&mut transform.translation, real.translation, drawn.translation);
            put_back(&mut transform.rotation, real.rotation, drawn.rotation);
            put_back(&mut transform.scale, real.scale, drawn.scale);
        }
        places.latest = Some(*transform);
    }
    current.roots_written = now.this_run();
}

/// A reported motion is added after the tick that reports it, so for such a root the tick begins here.
fn begin_tick(mut roots: Query<(&Transform, &RootMotion, &mut TickPlaces)>) {
    for (transform, _, mut places) in
        roots.iter_mut().filter(|(_, motion, _)| **motion == RootMotion::Report)
    {
        places.latest = Some(*transform);
    }
}

fn end_tick(
    time: Res<Time>,
    current: Res<CurrentUpdate>,
    mut overstep: ResMut<Overstep>,
    mut roots: Query<(&Transform, &mut TickPlaces)>,
) {
    if current.is_extra {
        return;
    }
    let before = std::mem::replace(&mut overstep.ticked_to, time.elapsed());
    overstep.counted_to.get_or_insert(before);
    overstep.tick = time.delta();
    for (transform, mut places) in &mut roots {
        places.before = places.latest.replace(*transform);
    }
}

fn end_ticks(
    time: Res<Time>,
    mut overstep: ResMut<Overstep>,
    mut roots: Query<(&Transform, &mut TickPlaces)>,
) {
    overstep.time += time.delta();
    if let Some(before) = overstep.counted_to.take() {
        overstep.time = overstep.time.saturating_sub(overstep.ticked_to.saturating_sub(before));
        roots.iter_mut().for_each(|(transform, mut places)| places.after = *transform);
    }
    if !overstep.tick.is_zero() {
        // Keeping it within one tick brings it into step with the library's own count.
        overstep.time = overstep.time.min(overstep.tick);
        overstep.lags |= overstep.time > Duration::from_micros(1);
    }
}

/// Lists the bodies that this tick has posed, and gives those that have just stopped their true pose.
fn list_moving(
    mut table: ResMut<InstanceTable>,
    mut moving: ResMut<Moving>,
    mut writer: JointWriter,
) {
    writer.open(|writer| {
        ROOM.with_borrow_mut(|room| {
            for index in moving.0.drain(..) {
                let entry = table.entries.get_mut(index as usize).and_then(Option::as_mut);
                let Some(entry) = entry else { continue };
                entry.is_between_ticks = false;
                if !entry.has_turn {
                    if let Some(last) = &mut entry.last_poses {
                        last.older.clone_from(&last.newer);
                    }
                    entry.draw(1.0, writer, room);
                }
            }
        });
    });
    let InstanceTable { entries, awake, .. } = &mut *table;
    for &index in awake.iter() {
        let Some(entry) = &mut entries[index as usize] else { continue };
        entry.is_between_ticks = entry.has_turn;
        moving.0.extend(entry.is_between_ticks.then_some(index));
    }
}

impl InstanceEntry {
    /// Writes the pose that is `alpha` of the way from the older of its last two to the newer.
    fn draw(&mut self, alpha: f32, writer: &OpenWriter, room: &mut Room) {
        let Some(last) = self.last_poses.as_ref().filter(|last| !last.newer.is_empty()) else {
            return;
        };
        room.pose.clone_from(&last.newer);
        // A body that is posed less often than at each tick moves in steps anyway.
        if alpha < 1.0 && self.pace == Pace::EveryUpdate {
            for (slot, older) in
                room.pose.iter_mut().zip(&last.older).filter(|(newer, older)| **newer != **older)
            {
                *slot = Trs {
                    translation: older.translation.lerp(slot.translation, alpha),
                    rotation: older.rotation.lerp(slot.rotation, alpha),
                    scale: older.scale.lerp(slot.scale, alpha),
                };
            }
        }
        self.show(writer, room);
    }
}

fn draw_roots(
    overstep: Res<Overstep>,
    table: Res<InstanceTable>,
    mut roots: Query<(&mut Transform, &mut TickPlaces, Option<&AgaInstance>, Option<&RootMotion>)>,
    _: NonSendMarker,
) {
    roots.par_iter_mut().for_each(|(mut transform, mut places, instance, motion)| {
        // Under `Ignore` the root is all the game's.
        let alpha = if motion == Some(&RootMotion::Ignore) { 1.0 } else { overstep.alpha() };
        let (real, drawn) = (*transform, places.between(*transform, alpha));
        places.swapped = (drawn != real).then_some((real, drawn));
        if !std::mem::replace(&mut places.was_swapped, drawn != real) && drawn == real {
            return;
        }
        let entry = instance.and_then(|instance| table.get(instance.id()));
        if entry.is_some_and(|entry| entry.in_crowd_mode && entry.owns_root) {
            *transform.bypass_change_detection() = drawn;
        } else {
            *transform = drawn;
        }
    });
}

fn draw_poses(
    overstep: Res<Overstep>,
    moving: Res<Moving>,
    mut table: ResMut<InstanceTable>,

    mut writer: JointWriter,
    _: NonSendMarker,
) {
    if !overstep.lags {
        return;
    }
    writer.open(|writer| {
        for_each_listed(&mut table.entries, &moving.0, NO_FETCHING, |entry, room| {
            if entry.is_between_ticks {
                entry.draw(overstep.alpha(), writer, room);
            }
        });
    });
}
