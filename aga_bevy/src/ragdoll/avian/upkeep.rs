//! Starting and stopping ragdolls, as the game changes their entities.

use super::bodies::{RagdollBodies, RagdollBody};
use super::contacts::controller_of;
use super::parts::Parts;
use super::settings::Ragdoll;
use super::trails::Trails;
use super::watch::Watch;
use crate::ragdoll::grips::Grips;
use crate::ragdoll::plans::Plans;
use crate::ragdoll::takeover::Takeover;
use crate::ragdoll::velocity::Velocity;
use crate::stage::{CurrentUpdate, Notices, is_disabled};
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use aga_core::motion::Actor;
use avian3d::dynamics::solver::joint_graph::JointGraph;
use avian3d::prelude::{LinearVelocity, Physics, RigidBody};
use bevy::prelude::*;
use std::sync::Arc;

/// What a ragdoll was last started for.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct Started {
    pub settings: Ragdoll,
    actor: Arc<Actor>,
    /// If so it is not tried again, so that the game is told once.
    was_refused: bool,
}

pub(super) fn start_and_stop(
    world: &mut World,
    ragdolls: &mut QueryState<Entity, Or<(With<Ragdoll>, With<Started>)>>,
    bodies: &mut QueryState<&RagdollBody>,
) {
    // No query finds a disabled instance, but its bodies know it. Its `Takeover` keeps the pose for when it is back.
    let owners = bodies.iter(world).map(|body| body.instance);
    let disabled: Vec<Entity> = owners.filter(|owner| is_disabled(world, *owner)).collect();
    for owner in disabled {
        remove::<RagdollBodies>(world, owner);
    }

    for entity in ragdolls.iter(world).collect::<Vec<_>>() {
        let Some((settings, actor)) =
            world.get::<Ragdoll>(entity).cloned().zip(actor_of(world, entity))
        else {
            if world.get::<Started>(entity).is_some() {
                remove::<(Started, Watch, RagdollBodies, Takeover)>(world, entity);
            }
            continue;
        };
        if !is_current(world, entity, &settings, &actor) {
            start(world, entity, &settings, actor);
        }
        let carrier = controller_of(world, entity).filter(|controller| *controller != entity);
        if let Some(mut takeover) = world.get_mut::<Takeover>(entity) {
            takeover.blend = settings.blend;
            takeover.carrier = carrier;
        }
    }
}

/// Takes away an instance's rigid bodies. If it still has a [`Ragdoll`], it falls again from its animated pose.
pub(in crate::ragdoll) fn start_again(instance: &mut EntityWorldMut) {
    if instance.contains::<Started>() {
        instance.remove::<(Started, Watch, RagdollBodies, Takeover)>();
    }
}

/// Any of the game's observers may have despawned the entity.
fn remove<B: Bundle>(world: &mut World, entity: Entity) {
    if let Ok(mut entity) = world.get_entity_mut(entity) {
        entity.remove::<B>();
    }
}

fn actor_of(world: &World, entity: Entity) -> Option<Arc<Actor>> {
    let view = world.resource::<AgaStage>().instance(world.get::<AgaInstance>(entity)?.id())?;
    view.role().actor().cloned()
}

/// Whether what the entity has is what these settings ask for.
fn is_current(world: &World, entity: Entity, settings: &Ragdoll, actor: &Arc<Actor>) -> bool {
    let Some(started) = world.get::<Started>(entity) else { return false };
    let is_intact = |own: &RagdollBodies| {
        !own.is_torn && own.bodies.iter().all(|body| world.get::<RigidBody>(*body).is_some())
    };
    let is_running = world.get::<Takeover>(entity).is_some()
        && (world.get::<Watch>(entity).is_some()
            || world.get::<RagdollBodies>(entity).is_some_and(is_intact));
    Arc::ptr_eq(&started.actor, actor)
        && started.settings.has_same_bodies(settings)
        && (started.was_refused || is_running)
}

fn start(world: &mut World, entity: Entity, settings: &Ragdoll, actor: Arc<Actor>) {
    remove::<(Watch, RagdollBodies)>(world, entity);
    let watch = choose_parts(world, settings, &actor).map(|parts| {
        let coast = root_motion(world, entity).filter(|_| parts.is_whole());
        Watch::new(parts, coast)
    });
    let Ok(mut instance) = world.get_entity_mut(entity) else { return };
    let started = Started { settings: settings.clone(), actor, was_refused: false };
    match watch {
        // One that is there already holds the pose until the new bodies do.
        Ok(watch) if instance.contains::<Takeover>() => _ = instance.insert((started, watch)),
        Ok(watch) => _ = instance.insert((started, watch, Takeover::new(settings.blend))),
        Err(why) => {
            instance.insert(started);
            refuse(world, entity, &why);
        }
    }
}

/// Tells the game why an instance gets no ragdoll, and lets go of its joints.
pub(super) fn refuse(world: &mut World, entity: Entity, why: &str) {
    let Some(mut started) = world.get_mut::<Started>(entity) else { return };
    started.was_refused = true;
    let message = format!("`{}` can't be a ragdoll: {why}", started.actor.name);
    world.resource_mut::<Notices>().refuse(entity, message);
    remove::<Takeover>(world, entity);
}

fn choose_parts(
    world: &mut World,
    settings: &Ragdoll,
    actor: &Arc<Actor>,
) -> Result<Parts, String> {
    if !world.contains_resource::<Time<Physics>>() || !world.contains_resource::<JointGraph>() {
        return Err("the app lacks avian's `PhysicsPlugins`".into());
    }
    let plan = world.resource_mut::<Plans>().of(actor).ok_or(
        "it is no humanoid. `aga info` lists the roles that were found, and `<HUMANOID>` corrects them",
    )?;
    Parts::new(actor, &plan, settings.top.as_deref())
}

/// Where the root was last drawn, and how fast it went. `None` if the body does not go with its root, or if a load has
/// just moved that.
fn root_motion(world: &World, entity: Entity) -> Option<(Trs, Velocity)> {
    let has_leapt = world.resource::<CurrentUpdate>().stage_was_replaced;
    if has_leapt
        || world
            .get::<Grips>(entity)
            .is_some_and(|grips| grips.owner == entity && grips.is_off_root())
    {
        return None;
    }
    let (place, mut velocity) =
        world.resource::<Trails>().last(entity, world.get::<AgaInstance>(entity)?)?;
    // A controller that is not interpolated moves in some frames only, so its own word is better.
    if let Some(controller) = controller_of(world, entity)
        && world.get::<RigidBody>(controller).is_some_and(RigidBody::is_dynamic)
        && let Some(own) = world.get::<LinearVelocity>(controller).filter(|own| own.0 != Vec3::ZERO)
    {
        velocity.linear = own.0;
    }
    Some((place, velocity))
}
