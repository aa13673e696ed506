//! Playing a frame's time.

use crate::stage::{CurrentUpdate, WorldHost};
use crate::{AgaStage, Loading};
use bevy::prelude::*;
use std::time::Duration;

/// Advances the stage. It needs the whole world, since the game's senses may read any of it.
pub(super) fn play(world: &mut World) {
    if world.resource::<CurrentUpdate>().is_extra {
        return;
    }
    let delta = world.get_resource::<Time>().map(Time::delta).unwrap_or_default();
    world.resource_scope(|world, mut own: Mut<AgaStage>| {
        own.awaits_files &= !world.resource::<Loading>().is_done();
        let delta = if own.paused || own.awaits_files { Duration::ZERO } else { delta };
        let delta = std::mem::take(&mut own.step).saturating_add(delta);
        let (until, host) = (own.now() + delta.into(), WorldHost::new(world));
        own.core_mut().advance(until, &host);
        if std::mem::take(&mut own.settles) {
            own.core_mut().settle(&host);
        }
    });
}
