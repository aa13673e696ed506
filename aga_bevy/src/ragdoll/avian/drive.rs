//! In each update, limp bodies place their joints, and animated joints move their bodies.

use super::bodies::{BeforeTick, RagdollBodies};
use super::clock::PhysicsClock;
use super::watch::{FASTEST_TURN, height_of, is_teleport, places_of, without_leaps};
use crate::ragdoll::roots::Roots;
use crate::ragdoll::takeover::Takeover;
use crate::ragdoll::velocity::Velocity;
use crate::{AgaInstance, PoseBuffer};
use aga_core::math::Trs;
use avian3d::prelude::{AngularVelocity, LinearVelocity, Position, Rotation};
use bevy::prelude::*;

fn place_of(position: &Position, rotation: &Rotation) -> Trs {
    Trs { rotation: rotation.0, ..Trs::at(position.0) }
}

pub(super) fn remember_places(mut bodies: Query<(&Position, &Rotation, &mut BeforeTick)>) {
    for (position, rotation, mut before) in &mut bodies {
        before.0 = place_of(position, rotation);
    }
}

/// Puts the limp joints where their bodies are, between the last two steps of the physics.
pub(super) fn place_joints(
    clock: Res<PhysicsClock>,
    roots: Roots,
    mut ragdolls: Query<(&AgaInstance, &mut RagdollBodies, &mut Takeover)>,
    bodies: Query<(&Position, &Rotation, &BeforeTick)>,
) {
    for (instance, mut own, mut takeover) in &mut ragdolls {
        let own = &mut *own;
        takeover.clear();
        for (part, body) in own.parts.list.iter().zip(&own.bodies) {
            let Ok((position, rotation, before)) = bodies.get(*body) else { continue };
            let rotation = rotation.0.slerp(before.0.rotation, clock.lag);
            if part.parent.is_none() {
                let up = roots.in_world(instance).unwrap_or_default().rotation * Vec3::Y;
                own.is_face_up = (rotation * Vec3::Z).dot(up) > 0.0;
            }
            if !part.is_limp {
                continue;
            }
            let name = own.parts.actor.skeleton.joints[part.bone.joint].name.clone();
            let rotation = rotation * part.bone.axes.conjugate();
            if part.hangs_from_parent {
                takeover.turn(name, rotation);
            } else {
                takeover.place(name, position.0.lerp(before.0.translation, clock.lag), rotation);
            }
        }
    }
}

/// Steers the bodies of the animated parts after their joints. It sets velocities, so that the limp parts feel the pull.
pub(super) fn move_animated_bodies(
    time: Res<Time>,
    clock: Res<PhysicsClock>,
    roots: Roots,
    mut ragdolls: Query<(&AgaInstance, &PoseBuffer, &mut RagdollBodies)>,
    mut bodies: Query<(&Position, &Rotation, &mut LinearVelocity, &mut AngularVelocity)>,
) {
    let seconds = time.delta_secs();
    if seconds <= 0.0 {
        return;
    }
    // A body makes up half of its distance from its joint in each step. More could overshoot.
    let catch_up_time = 2.0 * clock.step.max(seconds);
    for (instance, buffer, mut own) in &mut ragdolls {
        if own.parts.is_whole() {
            continue;
        }
        let places = roots.in_world(instance).and_then(|root| places_of(&own.parts, buffer, &root));
        let Some(places) = places else { continue };
        let own = &mut *own;
        let height = height_of(&own.parts, &places);
        for (index, part) in own.parts.list.iter().enumerate() {
            let Ok((position, rotation, mut linear, mut angular)) =
                bodies.get_mut(own.bodies[index])
            else {
                continue;
            };
            if part.is_limp {
                continue;
            }
            let motion = Velocity::between(&own.animated[index], &places[index], seconds);
            own.is_torn |= is_teleport(&motion, height) || !places[index].is_finite();
            let mut velocity = Velocity::default();
            if !own.is_torn {
                let motion = without_leaps(motion, height);
                let goal = motion.carry(&places[index], clock.lead());
                let catch_up =
                    Velocity::between(&place_of(position, rotation), &goal, catch_up_time);
                velocity.linear = motion.linear + catch_up.linear;
                velocity.angular =
                    (motion.angular + catch_up.angular).clamp_length_max(FASTEST_TURN);
            }
            linear.0 = velocity.linear;
            angular.0 = velocity.angular;
        }
        own.animated = places;
    }
}
