//! From the stage's events to Bevy's.

use super::send::{announce, send};
use super::{all_loaded, pairing};
use crate::AgaInstance;
use crate::events::*;
use crate::schedule::{AgaFinish, AgaShow};
use crate::stage::{
    CurrentUpdate, InstanceTable, Notices, OpenSpan, SceneTable, is_disabled, is_replaced, renumber,
};
use crate::{AgaStage, asset::Origin};
use aga_core::flock::{BoidId, FlockEvent};
use aga_core::motion::{Edge, Job};
use aga_core::report::History;
use aga_core::stage::{Event as StageEvent, EventKind};
use bevy::prelude::*;

/// The latest cells and task transitions, for [`aga_core::report::Query`]. Insert it to have them kept.
#[derive(Resource, Clone, Debug, Deref, DerefMut)]
pub struct AgaHistory(pub History);

impl AgaHistory {
    /// Keeps up to this many rows.
    pub fn new(capacity: usize) -> Self {
        Self(History::new(capacity))
    }
}

/// Sends the events of this update, the plugin's own first.
pub(super) fn report(world: &mut World, mut events: Local<Vec<StageEvent>>) {
    let mut own = world.resource_mut::<AgaStage>();
    let time = own.elapsed();
    events.extend(own.core_mut().drain_events());
    // Give back the memory that a burst of events took.
    let room = events.len().max(1024) * 4;
    events.shrink_to(room);
    world.try_resource_scope(|world, mut history: Mut<AgaHistory>| {
        let stage = world.resource::<AgaStage>();
        events.iter().for_each(|event| history.record(event, stage));
    });
    let mut notices = std::mem::take(&mut *world.resource_mut::<Notices>());
    let (begun, mut touched) = (!notices.ready.is_empty(), std::mem::take(&mut notices.touched));
    report_notices(world, notices, world.resource::<CurrentUpdate>().began.min(time));
    events.drain(..).for_each(|event| _ = dispatch(world, event));
    // If an observer has replaced the stage, the entities' ids mean nothing on it until the next update.
    if !is_replaced(world) {
        pairing::report_rest(world, &touched, time);
    }
    // The next update fills the same memory.
    touched.clear();
    touched.append(&mut world.resource_mut::<Notices>().touched);
    world.resource_mut::<Notices>().touched = touched;
    all_loaded::report(world, begun);
    if !is_replaced(world) {
        world.run_schedule(AgaFinish);
        renumber(world);
        if world.resource::<AgaStage>().has_touched() {
            world.run_schedule(AgaShow);
        }
    }
    world.resource_mut::<CurrentUpdate>().roots_written = world.increment_change_tick();
}

/// Sends the plugin's own events, which belong to the start of the update.
fn report_notices(world: &mut World, notices: Notices, time: std::time::Duration) {
    for (entity, id) in notices.respawned {
        // The game must hear of one that comes back disabled, too.
        let event = Respawned { entity, time, layer: None, id };
        if world.get_entity(entity).is_ok() {
            announce(world, event);
        }
    }
    for entity in notices.ready {
        let waiting = world
            .get::<AgaInstance>(entity)
            .filter(|_| is_disabled(world, entity))
            .map(AgaInstance::id);
        if let Some(entry) =
            waiting.and_then(|id| world.resource_mut::<InstanceTable>().into_inner().get_mut(id))
        {
            entry.about.owes_ready = true;
        }
        send(world, InstanceReady { entity, time, layer: None });
    }
    for (entity, message) in notices.refusals {
        warn!("{message}");
        send(world, Fault { entity, time, layer: None, message, stopped: false });
    }
    pairing::report_leaps(world, notices.ended, notices.leaps, time);
    for error in notices.loads.into_iter().map(Result::err) {
        if let Some(error) = &error {
            warn!("{error}");
        }
        announce(world, SaveLoaded { error });
    }
}

/// Sends one event, unless its entity is gone.
fn dispatch(
    world: &mut World,
    StageEvent { time, scene, instance, layer, kind, .. }: StageEvent,
) -> Option<()> {
    let (instances, scenes) = (world.resource::<InstanceTable>(), world.resource::<SceneTable>());
    let time = time.into();
    let (entity, origin): (_, &Origin) = match instance {
        Some(id) => instances.get(id).map(|entry| (entry.entity, &entry.about.origin))?,
        None => scenes.get(&scene).map(|entry| (entry.entity, &entry.origin))?,
    };
    let any_boid = |boid: BoidId| {
        let body = || instances.entity(world.resource::<AgaStage>().body_of(scene, boid)?);
        scenes.get(&scene)?.boids.get(&boid).copied().or_else(body)
    };
    // The event names a boid's body, which may have left the flock later in the same update.
    let boid = |own: BoidId| instance.map(|_| entity).or_else(|| any_boid(own));
    macro_rules! send {
        ($event:ident on $entity:expr, $($field:ident $(: $value:expr)?),*) => {{
            let event = $event { entity: $entity, time, layer, $($field $(: $value)?),* };
            send(world, event);
        }};
        ($event:ident $(, $($rest:tt)*)?) => { send!($event on entity, $($($rest)*)?) };
    }
    match kind {
        EventKind::Started { from, to, symbol, length, .. } => {
            send!(TransitionStarted, from, to, symbol, duration: length.map(Into::into))
        }
        EventKind::Finished { from, to, symbol, .. } => send!(TransitionFinished, from, to, symbol),
        EventKind::Interrupted { from, to, symbol, .. } => {
            send!(TransitionInterrupted, from, to, symbol)
        }
        EventKind::StateChanged { from, to, .. } => send!(StateChanged, from, to),
        EventKind::TaskChanged { task, from, to, .. } => send!(TaskChanged, task, from, to),
        EventKind::Marker { name, edge, data, .. } => {
            if edge != Edge::Moment {
                let span = OpenSpan { layer: layer.clone(), name: name.clone() };
                let open = &mut pairing::told(world, entity, instance?)?.spans;
                match (edge, open.iter().position(|own| *own == span)) {
                    (Edge::Begin, None) => open.push(span),
                    (Edge::End, Some(index)) => _ = open.remove(index),
                    _ => return None,
                }
            }
            send!(Marker, name, edge, data, restored: false)
        }
        EventKind::Sound { file, .. } => send!(SoundCue, path: origin.path(&file)),
        EventKind::CameraChanged { camera, length, .. } => {
            send!(CameraChanged, camera, duration: length.into())
        }
        EventKind::Restyled { op, .. } => send!(Restyled, op),
        EventKind::SymbolIgnored { symbol, state, reason, .. } => {
            send!(SymbolIgnored, symbol, state, reason)
        }
        EventKind::NoRoute { from, to, .. } => send!(NoRoute, from, to),
        EventKind::TapeFinished => send!(TapeFinished),
        EventKind::JobStarted { job, name, arguments, .. } => {
            pairing::told(world, entity, instance?)?.job =
                Some(Job::from_parts(job, name.clone(), arguments.clone()));
            send!(JobStarted, job, name, arguments, restored: false)
        }
        EventKind::JobCancelled { job, .. } => {
            pairing::told(world, entity, instance?)?.job = None;
            send!(JobCancelled, job, restored: false)
        }
        EventKind::SceneLooped => send!(SceneLooped),
        EventKind::SceneFinished => send!(SceneFinished),
        EventKind::NeverBroken { name, .. } => send!(NeverBroken, name),
        EventKind::Flock(FlockEvent::Friend { boid: own, friend, .. }) => {
            send!(FriendMet on boid(own)?, friend: any_boid(friend)?)
        }
        EventKind::Flock(FlockEvent::Lap { boid: own, path, lap, .. }) => {
            send!(LapFinished on boid(own)?, path, lap)
        }
        EventKind::Flock(FlockEvent::Arrived { boid: own, .. }) => {
            send!(BoidArrived on boid(own)?,)
        }
        EventKind::Flock(FlockEvent::Fleeing { boid: own, fleeing, .. }) => {
            send!(BoidFleeing on boid(own)?, fleeing)
        }
        EventKind::Refused { message, .. } => {
            warn!("{message}");
            send!(Fault, message, stopped: false);
        }
        EventKind::Fault { message, span, .. } => {
            let message = origin
                .place(span)
                .map_or_else(|| message.clone(), |place| format!("{place}: {message}"));
            error!("{message}");
            send!(Fault, message, stopped: true);
        }
        // `TaskStarted` and `TaskEnded` are for the history alone.
        _ => {}
    }
    Some(())
}
