//! Playing a frame's time.

use crate::stage::WorldHost;
use crate::{AgaStage, Loading};
use bevy::prelude::*;
use std::time::Duration;

/// Advances the stage. It needs the whole world, since the game's senses may read any of it.
pub(super) fn play(world: &mut World) {
    let delta = world.get_resource::<Time>().map(Time::delta).unwrap_or_default();
    world.resource_scope(|world, mut own: Mut<AgaStage>| {
        own.awaits_files &= !world.resource::<Loading>().is_done();
        let delta = if own.paused || own.awaits_files { Duration::ZERO } else { delta };
        let delta = std::mem::take(&mut own.step).saturating_add(delta);
        let (until, host) = (own.stage.now() + delta.into(), WorldHost::new(world));
        own.stage.advance(until, &host);
        if std::mem::take(&mut own.settles) {
            own.stage.settle(&host);
        }
    });
}
