//! World transforms for joints, in a flat loop over each skeleton, parents first.
//!
//! It reads only `Transform`s and the hierarchy, and where Bevy's propagation writes an entity too, both give it the
//! same. So the two can run in either order.

use super::options::CrowdMode;
use super::pose::for_each_entry;
use super::riders::{Rider, carry_riders, find_riders};
use crate::joints::{JointPlacer, PlacesAllJoints};
use crate::schedule::{PoseStep, game_schedule};
use crate::stage::{InstanceEntry, InstanceTable};
use crate::{AgaInstance, Joint, Jointless};
use aga_core::cache;
use bevy::ecs::entity::Entities;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::schedule::ScheduleConfigs;
use bevy::ecs::schedule::ScheduleLabel;
use bevy::ecs::system::{NonSendMarker, ScheduleSystem, SystemChangeTick};
use bevy::prelude::*;
use bevy::transform::systems::{mark_dirty_trees, propagate_parent_transforms};

pub(super) fn plugin(app: &mut App) {
    let game = game_schedule(app);
    // A game's systems may read the `GlobalTransform`s of a body in crowd mode as soon as it is posed.
    let of_crowds = propagation::<true>().distributive_run_if(any_with_component::<CrowdMode>);
    let of_all = propagation::<false>()
        .in_set(TransformSystems::Propagate)
        .ambiguous_with(TransformSystems::Propagate);
    app.add_systems(game, of_crowds.in_set(PoseStep::Carry))
        .add_systems(PostUpdate, of_all)
        .add_systems(PreStartup, take_over_from_bevy);
}

fn propagation<const CROWDS_ONLY: bool>() -> ScheduleConfigs<ScheduleSystem> {
    let carry = carry_riders.run_if(any_with_component::<Rider>);
    (find_riders.run_if(any_body), place_joints::<CROWDS_ONLY>.run_if(any_body), carry).chain()
}

/// Whether the plugin may have any joints to place.
fn any_body(
    table: Res<InstanceTable>,
    places_all: Option<Res<PlacesAllJoints>>,
    crowds: Query<(), (Or<(With<CrowdMode>, With<Jointless>)>, Allow<Disabled>)>,
) -> bool {
    !table.entries.is_empty() && (places_all.is_some() || !crowds.is_empty())
}

/// How many times a schedule has a system.
fn count<M>(schedule: &Schedule, system: impl IntoSystem<(), (), M>) -> usize {
    let wanted = IntoSystem::into_system(system).system_type();
    match schedule.systems() {
        Ok(systems) => systems.filter(|(_, own)| own.system_type() == wanted).count(),
        Err(_) => {
            let systems = schedule.graph().systems.iter();
            systems.filter(|(_, own, _)| own.system_type() == wanted).count()
        }
    }
}

/// Takes all joints out of Bevy's propagation, if the plugin's own can run wherever that does.
///
/// Physics plugins run Bevy's again before their step, so that colliders on joints are in place.
fn take_over_from_bevy(world: &mut World) {
    // Built for one thread, Bevy's propagation passes nothing over.
    let passes_over = bevy::tasks::cfg::multi_threaded! { if { true } else { false } };
    let mut schedules = world.resource_mut::<Schedules>();
    let counts = schedules.iter().map(|(_, own)| {
        (own.label(), [count(own, mark_dirty_trees), count(own, propagate_parent_transforms)])
    });
    let runs: Vec<_> = counts.filter(|(_, counts)| *counts != [0, 0]).collect();
    // Nothing can be ordered against a system that a schedule has twice.
    if !passes_over
        || runs.iter().any(|(_, counts)| *counts != [1, 1])
        || runs.iter().all(|(label, _)| *label != PostUpdate.intern())
    {
        return;
    }
    for (label, _) in runs {
        if label != PostUpdate.intern() && label != PostStartup.intern() {
            let own = propagation::<false>().after(mark_dirty_trees);
            schedules.add_systems(label, own.before(propagate_parent_transforms));
        }
    }
    world.insert_resource(PlacesAllJoints);
}

/// Places the joints of each body whose root or joints have moved, by the plugin's doing or the game's.
fn place_joints<const CROWDS_ONLY: bool>(
    mut table: ResMut<InstanceTable>,
    places_all: Option<Res<PlacesAllJoints>>,
    changed: Query<(&Joint, Ref<Transform>), (Changed<Transform>, Allow<Disabled>)>,
    (instances, entities): (Query<&AgaInstance, Allow<Disabled>>, &Entities),
    (placer, riders): (JointPlacer, Query<(), (With<Rider>, Allow<Disabled>)>),
    ticks: SystemChangeTick,
    _: NonSendMarker,
) {
    let (now, places_all) = (ticks.this_run(), places_all.is_some());
    // This system is in several schedules, and each need not deal with what another has.
    let seen_at = table.edits_seen_at.replace(now).unwrap_or(ticks.last_run());
    let mut last: Option<Joint> = None;
    changed.iter().for_each(|(joint, transform)| {
        // The joints of one body mostly follow one another.
        if last.is_some_and(|last| last.shares_root(joint))
            || !transform.last_changed().is_newer_than(seen_at, now)
        {
            return;
        }
        last = Some(*joint);
        let instance = joint.root(entities).and_then(|root| instances.get(root).ok());
        if let Some(entry) = instance.and_then(|instance| table.get_mut(instance.id())) {
            entry.joints.have_moved = true;
        }
    });
    let fetch = |entry: &InstanceEntry| {
        cache::fetch(&entry.root_in_world);
        if entry.joints.have_moved {
            entry.joints.fetch();
        }
    };
    for_each_entry(&mut table.entries, fetch, |entry, room| {
        let list = entry.joints.list();
        let is_beyond_bevy = || places_all || list.is_jointless() || riders.contains(entry.entity);
        if list.entities().is_empty() && !list.is_jointless() {
            return;
        }
        if !entry.in_crowd_mode && (CROWDS_ONLY || !is_beyond_bevy()) {
            // Bevy places it, so `root_in_world` says nothing of where its joints are.
            entry.joints.have_moved |= !CROWDS_ONLY;
            return;
        }
        let root = placer.hierarchy.in_world(entry.entity);
        if JointPlacer::is_due(&entry.joints) || root != entry.root_in_world {
            entry.root_in_world = root;
            entry.placed_at = now;
            placer.place(&mut entry.joints, root, room);
        }
    });
}
