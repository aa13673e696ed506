//! An actor from a text file. Space makes it wave, and the log follows its states.

use aga_bevy::prelude::*;
use bevy::prelude::*;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, AgaPlugin::default()))
        .add_systems(Startup, spawn)
        .add_systems(Update, wave.before(AgaSystems))
        .run()
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands
        .spawn(AgaActor(assets.load("actors/human.aga#HUMAN")))
        .observe(|change: On<StateChanged>| info!("{} -> {}", change.from, change.to));

    let eye = Transform::from_xyz(1.0, 1.5, 3.5).looking_at(Vec3::Y, Vec3::Y);
    commands.spawn((Camera3d::default(), eye));
    commands.spawn((DirectionalLight::default(), eye));
    commands.spawn(Text::new("Space: wave"));
}

fn wave(keys: Res<ButtonInput<KeyCode>>, mut tape: Single<&mut Tape>) {
    if keys.just_pressed(KeyCode::Space) {
        tape.send("WAVE");
    }
}
