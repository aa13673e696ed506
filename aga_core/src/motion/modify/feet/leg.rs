//! Placing the joints of the legs, and bending them to their feet.
//!
//! The general chains of `rig::ik` respect limits and any scale. Feet run on every character in every frame, so they
//! have this shorter way, which only changes a pose a little and uses no trigonometry.

use super::foot::Target;
use crate::math::Trs;
use crate::motion::actor::feet::{Feet, Leg};
use glam::{Quat, Vec3};
use smallvec::SmallVec;

/// A knee that stands out by less than this share of its leg shows no way to bend.
const STRAIGHT: f32 = 0.02;
/// No leg is folded to less than this share of its length, unless its clip does so.
const FOLDED: f32 = 0.28;

/// [`Feet::joints`] in rig space.
pub(super) fn place(feet: &Feet, pose: &[Trs]) -> SmallVec<[Trs; 16]> {
    let mut world: SmallVec<[Trs; 16]> = SmallVec::with_capacity(feet.joints.len());
    for joint in &feet.joints {
        let local = &pose[joint.slot];
        world.push(match joint.parent {
            Some(parent) => world[parent].then(local),
            None if joint.is_wrapper => Trs { scale: Vec3::ONE, ..*local },
            None => *local,
        });
    }
    world
}

/// Raises the hips by `lift`, and brings each foot to its target. `world` is the pose as [`place`] gave it.
pub(super) fn pose_legs(
    feet: &Feet,
    world: &[Trs],
    lift: f32,
    targets: &[Target],
    pose: &mut [Trs],
) {
    let parent = |joint: usize| feet.joints[joint].parent.map_or(&Trs::IDENTITY, |up| &world[up]);
    let raised = Vec3::Y * lift;
    pose[feet.joints[feet.pelvis].slot].translation =
        parent(feet.pelvis).unpoint(world[feet.pelvis].translation + raised);
    for (leg, target) in feet.legs.iter().zip(targets) {
        let (upper, lower, ankle) = bend(leg, world, target.ankle - raised, target);
        // Each joint is given a turn in rig space, under a parent that has had another.
        let mut turn = |joint: usize, own: Quat, above: Quat| {
            let rotation =
                (above * parent(joint).rotation).conjugate() * own * world[joint].rotation;
            pose[feet.joints[joint].slot].rotation = rotation;
        };
        turn(leg.hip, upper, Quat::IDENTITY);
        if let Some(knee) = leg.knee {
            turn(knee, lower, upper);
        }
        if !leg.is_attached {
            turn(leg.foot, target.turn, Quat::IDENTITY);
            let at = if leg.foot_follows_pelvis { ankle } else { ankle + raised };
            pose[feet.joints[leg.foot].slot].translation = parent(leg.foot).unpoint(at);
        } else if leg.foot != leg.knee.unwrap_or(leg.hip) {
            turn(leg.foot, target.turn, lower);
        }
    }
}

/// The least rotation from one vector to another, given the product of their lengths.
fn between(from: Vec3, to: Vec3, lengths: f32) -> Quat {
    let halfway = from.cross(to).extend(lengths + from.dot(to));
    halfway.try_normalize().map_or(Quat::IDENTITY, Quat::from_vec4)
}

/// The turns of the upper and the lower leg that bring the ankle nearest to `goal`, and where that is.
fn bend(leg: &Leg, world: &[Trs], goal: Vec3, target: &Target) -> (Quat, Quat, Vec3) {
    let hip = &world[leg.hip];
    let (whole, wanted) =
        (world[leg.foot].point(leg.ankle) - hip.translation, goal - hip.translation);
    let (span, distance) = (whole.length(), wanted.length());
    if span.min(distance) < 1e-4 * leg.length {
        return (Quat::IDENTITY, Quat::IDENTITY, hip.translation + whole);
    }
    let swing = between(whole, wanted, span * distance);
    let Some(knee) = leg.knee else {
        return (swing, swing, hip.translation + wanted * (span / distance));
    };
    let thigh = world[knee].translation - hip.translation;
    let (shin, along) = (whole - thigh, whole / span);
    let (upper, lower) = (thigh.length_squared(), shin.length_squared());
    let (a, b) = (upper.sqrt(), lower.sqrt());
    let length =
        distance.min(target.reach).min(a + b).max((a - b).abs().max(FOLDED * leg.length).min(span));
    let mut out = thigh.reject_from_normalized(along);
    let way = (hip.rotation * target.knee_way.unwrap_or(leg.bend))
        .reject_from_normalized(along)
        .normalize_or_zero();
    // A cut can swing a knee a little past straight. Bending it on from there would fold it backward.
    let stands_out = if target.knee_way.is_some() { out.dot(way) } else { out.length() };
    out += way * (STRAIGHT * leg.length - stands_out).max(0.0);
    let down = (upper - lower + length * length) / (2.0 * length);
    let new_thigh = along * down + out.normalize_or_zero() * (upper - down * down).max(0.0).sqrt();
    (
        swing * between(thigh, new_thigh, upper),
        swing * between(shin, along * length - new_thigh, lower),
        hip.translation + wanted * (length / distance),
    )
}
