//! From the stage's events to Bevy's.

use super::all_loaded;
use crate::events::*;
use crate::stage::{CurrentUpdate, InstanceTable, Notices, SceneTable};
use crate::{AgaStage, asset::Origin};
use aga_core::flock::{BoidId, FlockEvent};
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

/// Sends an event both as a message and to its observers.
fn send<E: Message + Clone + for<'a> Event<Trigger<'a>: Default>>(world: &mut World, event: E) {
    world.write_message(event.clone());
    world.trigger(event);
}

/// Sends the events of this update, the plugin's own first.
pub(super) fn report(world: &mut World, mut events: Local<Vec<StageEvent>>) {
    let mut own = world.resource_mut::<AgaStage>();
    let time = own.elapsed();
    events.extend(own.stage.drain_events());
    // Give back the memory that a burst of events took.
    let room = events.len().max(1024) * 4;
    events.shrink_to(room);
    world.try_resource_scope(|world, mut history: Mut<AgaHistory>| {
        let stage = world.resource::<AgaStage>();
        events.iter().for_each(|event| history.record(event, stage));
    });
    let Notices { ready, refusals } = std::mem::take(&mut *world.resource_mut::<Notices>());
    let began = world.resource::<CurrentUpdate>().began;
    let begun = !ready.is_empty();
    for entity in ready {
        send(world, InstanceReady { entity, time: began.min(time), layer: None });
    }
    for (entity, message) in refusals {
        warn!("{message}");
        send(world, Fault { entity, time: began.min(time), layer: None, message, stopped: false });
    }
    events.drain(..).for_each(|event| _ = dispatch(world, event));
    all_loaded::report(world, begun);
}

/// Sends one event, unless its entity is gone.
fn dispatch(
    world: &mut World,
    StageEvent { time, scene, instance, layer, kind, .. }: StageEvent,
) -> Option<()> {
    let (instances, scenes) = (world.resource::<InstanceTable>(), world.resource::<SceneTable>());
    let time = time.into();
    let (entity, origin): (_, &Origin) = match instance {
        Some(id) => instances.get(id).map(|entry| (entry.entity, &entry.origin))?,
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
        EventKind::Marker { name, edge, .. } => send!(Marker, name, edge),
        EventKind::Sound { file, .. } => send!(SoundCue, path: origin.path(&file)),
        EventKind::Restyled { op, .. } => send!(Restyled, op),
        EventKind::SymbolIgnored { symbol, state, .. } => send!(SymbolIgnored, symbol, state),
        EventKind::NoRoute { from, to, .. } => send!(NoRoute, from, to),
        EventKind::TapeFinished => send!(TapeFinished),
        EventKind::JobStarted { job, name, arguments, .. } => {
            send!(JobStarted, job, name, arguments)
        }
        EventKind::JobCancelled { job, .. } => send!(JobCancelled, job),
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
