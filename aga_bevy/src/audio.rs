//! Playing the sounds that tapes cue.

use crate::events::SoundCue;
use bevy::prelude::*;

/// Plays a sound once it has loaded, or forgets it if it can't be.
pub(crate) fn play(
    cue: On<SoundCue>,
    mut commands: Commands,
    assets: Res<AssetServer>,
    sounds: Option<Res<Assets<AudioSource>>>,
    waiting: Query<(Entity, &AudioPlayer), With<Cued>>,
) {
    if sounds.is_none() {
        return;
    }
    for (entity, _) in waiting.iter().filter(|(_, player)| assets.load_state(&player.0).is_failed())
    {
        commands.entity(entity).try_despawn();
    }
    commands.spawn((
        AudioPlayer::new(assets.load(cue.path.clone())),
        PlaybackSettings::DESPAWN,
        Cued,
    ));
}

#[derive(Component)]
pub(crate) struct Cued;
