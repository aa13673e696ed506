//! Spawning the rigid bodies and joints of a ragdoll.

use super::bodies::{BeforeTick, RagdollBodies, RagdollBody};
use super::clock::PhysicsClock;
use super::contacts::{own_bodies, spawn_no_contact};
use super::parts::Part;
use super::settings::Ragdoll;
use super::upkeep::{Started, refuse};
use super::watch::{Watch, height_of};
use crate::ragdoll::velocity::Velocity;
use aga_core::math::Trs;
use aga_core::motion::ragdoll::Limit;
use avian3d::collision::collider::contact_query;
use avian3d::prelude::{
    AngularDamping, AngularInertia, AngularVelocity, CenterOfMass, Collider, Friction,
    JointCollisionDisabled, JointDamping, LinearVelocity, Mass, Position, RevoluteJoint, RigidBody,
    Rotation, SleepThreshold, SleepingDisabled, SphericalJoint,
};
use bevy::prelude::*;

/// Parts that start nearer than this share of the humanoid's height never collide with each other.
const TOUCHING: f32 = 0.01;
/// The least radius of gyration, as a share of that height. A solver makes a part that turns too easily tremble.
const LEAST_GYRATION: f32 = 0.06;

/// A part as it is handed to avian.
struct Launch<'a> {
    part: &'a Part,
    /// Where it is at the time of the physics, which is a little ahead of the picture.
    place: Trs,
    /// Where it would have been a step before that.
    before: Trs,
    velocity: Velocity,
    collider: Collider,
}

pub(super) fn build_ragdolls(world: &mut World, watched: &mut QueryState<(Entity, &Watch)>) {
    let ready = watched.iter(world).filter(|(_, watch)| !watch.velocities.is_empty());
    for entity in ready.map(|(entity, _)| entity).collect::<Vec<_>>() {
        let Ok(mut instance) = world.get_entity_mut(entity) else { continue };
        let settings = instance.get::<Started>().map(|started| started.settings.clone());
        let Some((watch, settings)) = instance.take::<Watch>().zip(settings) else { continue };
        if watch.places.iter().all(|place| place.is_finite() && place.scale.min_element() > 0.0) {
            build(world, entity, &watch, &settings);
        } else {
            refuse(world, entity, "its scale mirrors or flattens it");
        }
    }
}

fn build(world: &mut World, instance: Entity, watch: &Watch, settings: &Ragdoll) {
    let launches = launches(watch, world.resource::<PhysicsClock>());
    let height = height_of(&watch.parts, &watch.places);
    let mut bodies = Vec::new();
    for launch in &launches {
        let joint = watch.parts.actor.skeleton.joints[launch.part.bone.joint].name.clone();
        bodies.push(spawn_body(world, RagdollBody { instance, joint }, launch, settings, height));
    }
    // Avian's observers must have finished with a body before it is joined.
    world.flush();

    let own = own_bodies(world, instance);
    let mut joints = Vec::new();
    for (index, launch) in launches.iter().enumerate() {
        for (earlier, other) in launches.iter().enumerate().take(index) {
            let pair = [bodies[earlier], bodies[index]];
            let is_parent = launch.part.is_limp && launch.part.parent == Some(earlier);
            if let Some(limit) = launch.part.bone.limit.filter(|_| is_parent) {
                joints.push(spawn_joint(world, pair, limit, &other.place, &launch.place));
            } else if (launch.part.is_limp || other.part.is_limp) && touch(launch, other, height) {
                joints.push(spawn_no_contact(world, pair[0], pair[1]));
            }
        }
        joints.extend(own.iter().map(|own| spawn_no_contact(world, *own, bodies[index])));
    }

    let is_face_up = watch.places.first().is_some_and(|hips| (hips.rotation * Vec3::Z).y > 0.0);
    let (parts, animated) = (watch.parts.clone(), watch.places.clone());
    let made = RagdollBodies { parts, bodies, joints, animated, is_face_up, is_torn: false };
    if let Ok(mut instance) = world.get_entity_mut(instance) {
        instance.insert(made);
    } else {
        // An observer has despawned the instance. The component's hook clears its bodies away.
        world.spawn(made).despawn();
    }
}

/// Sets the parts so far ahead that, drawn between two steps of the physics, they go on from the picture without a pause.
fn launches<'a>(watch: &'a Watch, clock: &PhysicsClock) -> Vec<Launch<'a>> {
    let mut launches: Vec<Launch> = Vec::new();
    for ((part, now), velocity) in watch.parts.list.iter().zip(&watch.places).zip(&watch.velocities)
    {
        let mut place = velocity.carry(now, clock.lead());
        // Each part goes straight, so a swinging limb would come apart.
        if let Some(parent) = part.parent.filter(|_| part.is_limp) {
            let pivot = watch.places[parent].unpoint(now.translation);
            place.translation = launches[parent].place.point(pivot);
        }
        let capsule = &part.bone.capsule;
        let scale = place.scale.max_element();
        let [first, second] = capsule.ends.map(|end| end * scale);
        launches.push(Launch {
            part,
            place,
            before: velocity.carry(now, clock.lead() - clock.step),
            velocity: *velocity,
            collider: Collider::capsule_endpoints(capsule.radius * scale, first, second),
        });
    }
    launches
}

fn touch(first: &Launch, second: &Launch, height: f32) -> bool {
    let distance = contact_query::distance(
        &first.collider,
        Position(first.place.translation),
        Rotation(first.place.rotation),
        &second.collider,
        Position(second.place.translation),
        Rotation(second.place.rotation),
    );
    distance.is_ok_and(|distance| distance < TOUCHING * height)
}

fn spawn_body(
    world: &mut World,
    owner: RagdollBody,
    launch: &Launch,
    settings: &Ragdoll,
    height: f32,
) -> Entity {
    let Launch { part, place, velocity, .. } = launch;
    let (capsule, scale) = (&part.bone.capsule, place.scale.max_element());
    let [first, second] = capsule.ends.map(|end| end * scale);
    let mass = part.bone.mass * settings.sound_mass();
    // That of a rod with a ball's thickness, about every axis alike.
    let gyration_squared =
        first.distance_squared(second) / 12.0 + 0.4 * (capsule.radius * scale).powi(2);
    let inertia = mass * gyration_squared.max((LEAST_GYRATION * height).powi(2));
    // Avian's linear velocity is that of the centre of mass. An animated part is steered by its origin.
    let centre = if part.is_limp { first.midpoint(second) } else { Vec3::ZERO };
    let linear = velocity.linear + velocity.angular.cross(place.rotation * centre);

    let placement = (
        Transform::from_translation(place.translation).with_rotation(place.rotation),
        Position(place.translation),
        Rotation(place.rotation),
        BeforeTick(launch.before),
        LinearVelocity(linear),
        AngularVelocity(velocity.angular),
    );
    let matter = (
        launch.collider.clone(),
        settings.layers,
        Mass(mass),
        AngularInertia::new(Vec3::splat(inertia)),
        CenterOfMass(centre),
        Friction::new(0.7),
    );
    if part.is_limp {
        // Capsules would roll for a long time, and a hand that barely turns would keep the whole body awake.
        let settling = (AngularDamping(1.0), SleepThreshold { angular: 0.6, ..default() });
        world.spawn((owner, RigidBody::Dynamic, placement, matter, settling)).id()
    } else {
        world.spawn((owner, RigidBody::Kinematic, placement, matter, SleepingDisabled)).id()
    }
}

/// Joins a parent's body and a child's as they stand, at the child's origin.
fn spawn_joint(
    world: &mut World,
    [first, second]: [Entity; 2],
    limit: Limit,
    parent: &Trs,
    child: &Trs,
) -> Entity {
    let limit = limit.allowing(parent.rotation, child.rotation);
    let pivot = parent.rotation.conjugate() * (child.translation - parent.translation);
    let [least, most] = limit.twist;
    let common = (JointCollisionDisabled, JointDamping { linear: 0.0, angular: 3.0 });
    if let Some(swing) = limit.swing {
        let joint = SphericalJoint::new(first, second);
        // Avian 0.7 measures both limits about this axis, which is square to the one that it calls the twist axis.
        let to_z = Quat::from_rotation_arc(joint.twist_axis.any_orthonormal_vector(), Vec3::Z);
        let joint = joint
            .with_local_anchor1(pivot)
            .with_local_basis1(limit.in_parent * to_z)
            .with_local_basis2(limit.in_child * to_z)
            .with_swing_limits(-swing, swing)
            .with_twist_limits(least, most);
        world.spawn((joint, common)).id()
    } else {
        let joint = RevoluteJoint::new(first, second)
            .with_hinge_axis(Vec3::Z)
            .with_local_anchor1(pivot)
            .with_local_basis1(limit.in_parent)
            .with_local_basis2(limit.in_child)
            .with_angle_limits(least, most);
        world.spawn((joint, common)).id()
    }
}
