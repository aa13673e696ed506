//! Saying when all that the game has spawned has its files.

use super::send::announce;
use crate::events::AllLoaded;
use crate::schedule::{AgaAdvance, AgaPrepare};
use crate::spawn::{PendingLoad, failed_spawns};
use crate::stage::CurrentUpdate;
use crate::{AgaStage, Loading};
use bevy::prelude::*;
use std::time::Duration;

/// Says [`AllLoaded`] if it has come true. `begun` is whether any instance began in this update.
pub(super) fn report(world: &mut World, begun: bool) {
    let loading = world.resource::<Loading>();
    if !loading.busy && !begun {
        return;
    }
    let mut loading = world.resource_mut::<Loading>();
    let lacks_media = loading.media.as_mut().is_some_and(|media| {
        media.unrequested |= begun;
        media.unrequested || !media.handles.is_empty()
    });
    if lacks_media
        || loading.has_new_spawns
        || !loading.busy
        || world.contains_resource::<PendingLoad>()
        || world.resource::<AgaStage>().to_load.is_some()
    {
        return;
    }
    let Some(mut failed) = failed_spawns(world) else { return };
    let undrawn = world.resource::<Loading>().undrawn().map(|(instance, _)| instance);
    failed.extend(undrawn.filter(|instance| world.get_entity(*instance).is_ok()));
    world.resource_mut::<Loading>().busy = false;
    world.resource_mut::<AgaStage>().awaits_files = false;
    announce(world, AllLoaded { failed });
}

/// How long ticks must have stopped for, before the plugin starts what has loaded without them.
const PATIENCE: Duration = Duration::from_millis(250);

/// When the last tick ran, on the real clock.
#[derive(Resource, Default)]
pub(super) struct LastTick(Option<Duration>);

pub(super) fn note_tick(
    time: Res<Time<Real>>,
    current: Res<CurrentUpdate>,
    mut last: ResMut<LastTick>,
) {
    if !current.is_extra {
        last.0 = Some(time.elapsed());
    }
}

/// While no ticks run, as before a rollback session, updates the plugin with no time so that [`AllLoaded`] can come.
///
/// It waits for all the files, so everything begins together, in the order of spawning, on every peer.
pub(super) fn begin_without_ticks(world: &mut World) -> bool {
    let now = world.resource::<Time<Real>>().elapsed();
    let has_ticks =
        world.resource::<LastTick>().0.is_some_and(|last| now.saturating_sub(last) < PATIENCE);
    let is_waited_for =
        world.resource::<Loading>().busy || world.resource::<AgaStage>().to_load.is_some();
    if has_ticks || !is_waited_for || failed_spawns(world).is_none() {
        return false;
    }
    world.resource_mut::<CurrentUpdate>().is_extra = true;
    world.run_schedule(AgaPrepare);
    world.run_schedule(AgaAdvance);
    true
}
