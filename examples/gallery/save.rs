//! Saves a scene in mid-stride, random streams and all. After a load the same future plays again.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::path::Path;

const HELP: &str = "S: save   L: load, even after you restart the example";

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 6.0, 11.0));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, save_or_load.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    // A save finds its scenes again by name.
    commands.spawn((Name::new("strollers"), AgaScene(assets.load("examples/strollers.aga"))));
}

fn save_or_load(
    keys: Res<ButtonInput<KeyCode>>,
    mut stage: ResMut<AgaStage>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    let file = || std::env::temp_dir().join("aga-gallery-save.json");
    let done = if keys.just_pressed(KeyCode::KeyS) {
        std::fs::write(file(), stage.save().to_json()).map(|()| "Saved").map_err(Into::into)
    } else if keys.just_pressed(KeyCode::KeyL) {
        load(&mut stage, &file()).map(|()| "Loaded")
    } else {
        return;
    };
    readout.0 = match done {
        Ok(verb) => format!("{verb} the moment {:.2} s.", stage.elapsed().as_secs_f32()),
        Err(error) => format!("{}: {error}", file().display()),
    };
}

fn load(stage: &mut AgaStage, file: &Path) -> Result<(), Box<dyn std::error::Error>> {
    Ok(stage.restore(&Save::from_json(&std::fs::read(file)?)?)?)
}
