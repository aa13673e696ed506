//! Watching a pose for two updates, to learn how fast each part moves.

use super::parts::Parts;
use crate::place::{to_transform, to_trs};
use crate::ragdoll::roots::Roots;
use crate::ragdoll::velocity::Velocity;
use crate::{AgaInstance, PoseBuffer, PoseRate};
use aga_core::math::Trs;
use bevy::prelude::*;

/// Anything faster is a teleport or a cut, and no motion. In the humanoid's heights, and in radians, a second.
const FASTEST_MOVE: f32 = 40.0;
pub(super) const FASTEST_TURN: f32 = 60.0;

/// On an instance whose ragdoll has no rigid bodies yet.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct Watch {
    pub parts: Parts,
    /// For a whole ragdoll, where its root was last drawn and how fast it went.
    coast: Option<(Trs, Velocity)>,
    /// Where each part is in the world. Empty until the first update.
    pub places: Vec<Trs>,
    /// Empty until an update that takes time has followed that.
    pub velocities: Vec<Velocity>,
}

impl Watch {
    pub fn new(parts: Parts, coast: Option<(Trs, Velocity)>) -> Self {
        Self { parts, coast, places: Vec::new(), velocities: Vec::new() }
    }

    /// Where to show the root, which goes on as it went even if the game has stopped moving it.
    fn coast(&mut self, root: &Trs, height: f32, seconds: f32) -> Trs {
        let Some((last, velocity)) = &mut self.coast else { return *root };
        let has_moved = !root.translation.abs_diff_eq(last.translation, 1e-4 * height)
            || Velocity::between(last, root, 1.0).angular.length() > 1e-3;
        *last = if self.places.is_empty() && has_moved {
            *root
        } else {
            let from = if self.places.is_empty() { *root } else { *last };
            without_leaps(*velocity, height).carry(&from, seconds)
        };
        *last
    }
}

/// Whether a humanoid of this height was put somewhere else, rather than moved there.
pub(super) fn is_teleport(velocity: &Velocity, height: f32) -> bool {
    !velocity.linear.is_finite() || velocity.linear.length() > FASTEST_MOVE * height
}

/// Drops the move, or the turn, that is too fast to be motion.
pub(super) fn without_leaps(velocity: Velocity, height: f32) -> Velocity {
    Velocity {
        linear: if is_teleport(&velocity, height) { Vec3::ZERO } else { velocity.linear },
        angular: if velocity.angular.length() < FASTEST_TURN {
            velocity.angular
        } else {
            Vec3::ZERO
        },
    }
}

/// Where a pose has the rigid body of each part, for a root at this place.
pub(super) fn places_of(parts: &Parts, buffer: &PoseBuffer, root: &Trs) -> Option<Vec<Trs>> {
    let bones = parts.list.iter().map(|part| &part.bone);
    bones.map(|bone| Some(bone.body_at(&root.then(&to_trs(&buffer.model(bone.joint)?))))).collect()
}

/// How tall the humanoid is in the world, when its parts are at these places.
pub(super) fn height_of(parts: &Parts, places: &[Trs]) -> f32 {
    parts.height * places.first().map_or(1.0, |hips| hips.scale.abs().max_element())
}

pub(super) fn watch_poses(
    time: Res<Time>,
    roots: Roots,
    mut watched: Query<(&AgaInstance, Option<&PoseRate>, &mut Watch, &mut PoseBuffer)>,
) {
    let seconds = time.delta_secs();
    for (instance, rate, mut watch, mut buffer) in &mut watched {
        let Some(root) = roots.in_world(instance) else { continue };
        let Some(mut places) = places_of(&watch.parts, &buffer, &root) else { continue };
        let height = height_of(&watch.parts, &places);
        let shown_root = watch.coast(&root, height, seconds);
        if shown_root != root {
            move_pose(&watch.parts, &mut buffer, &root.local(&shown_root));
            places = places_of(&watch.parts, &buffer, &root).unwrap_or(places);
        }

        if seconds > 0.0 && !watch.places.is_empty() {
            let moves = watch.places.iter().zip(&places);
            let mut velocities: Vec<Velocity> =
                moves.map(|(from, to)| Velocity::between(from, to, seconds)).collect();
            let is_leap = |velocity: &Velocity| {
                is_teleport(velocity, height) || velocity.angular.length() > FASTEST_TURN
            };
            // A pose that was cut, or that moves in steps, says nothing of its motion. Only the root's is known then.
            if velocities.iter().any(is_leap) || rate.is_some_and(|rate| *rate != PoseRate::Full) {
                let of_root = watch.coast.map(|(_, velocity)| without_leaps(velocity, height));
                velocities.fill(Velocity { angular: Vec3::ZERO, ..of_root.unwrap_or_default() });
            }
            watch.velocities = velocities;
        }
        watch.places = places;
    }
}

/// Moves a whole pose within its root's frame.
fn move_pose(parts: &Parts, buffer: &mut PoseBuffer, by: &Trs) {
    for (index, joint) in parts.actor.skeleton.joints.iter().enumerate() {
        if let Some(slot) = buffer.local_mut(index).filter(|_| joint.parent.is_none()) {
            *slot = to_transform(&by.then(&to_trs(slot)));
        }
    }
}
