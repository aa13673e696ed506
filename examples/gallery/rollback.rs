//! Rollback with `bevy_ggrs`. A sync test replays the last frames on every frame, and compares.
//!
//! All the machines' state is the one resource `AgaStage`, so that is all there is to register.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy_ggrs::prelude::*;
use bevy_ggrs::{LocalInputs, LocalPlayers};

const HELP: &str = "Up: run   Space: punch   W: wave.   Every frame is rolled back 7 frames.";

/// An input is an index into this table. The first is for no key.
const SYMBOLS: [&str; 4] = ["STOP", "RUN", "PUNCH", "WAVE"];
const KEYS: [(KeyCode, u8); 3] = [(KeyCode::ArrowUp, 1), (KeyCode::Space, 2), (KeyCode::KeyW, 3)];

type Config = GgrsConfig<u8>;

#[derive(Resource, Default)]
struct Mismatches(usize);

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 4.0, 11.0));
    app.add_plugins((GgrsPlugin::<Config>::default(), AgaPlugin::new(GgrsSchedule)))
        .rollback_resource_with_clone::<AgaStage>()
        .checksum_resource::<AgaStage>(|stage| stage.digest())
        .init_resource::<Mismatches>()
        .add_observer(|_: On<SyncTestMismatch>, mut count: ResMut<Mismatches>| count.0 += 1)
        .add_systems(Startup, spawn)
        .add_systems(Update, (start.run_if(not(resource_exists::<Session<Config>>)), show))
        .add_systems(ReadInputs, read_keys)
        .add_systems(GgrsSchedule, drive.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((Name::new("strollers"), AgaScene(assets.load("examples/strollers.aga"))));
    commands.spawn((
        Name::new("player"),
        AgaActor(assets.load("actors/human.aga#HUMAN_RED")),
        Transform::from_xyz(0.0, 0.0, 5.5),
    ));
}

/// Waits for the assets: one that came in mid-session would start on another frame in a replay.
fn start(
    mut commands: Commands,
    assets: Res<AssetServer>,
    scene: Single<&AgaScene>,
    actor: Single<&AgaActor>,
) -> Result {
    if assets.is_loaded(&scene.0) && assets.is_loaded(&actor.0) {
        let session = SessionBuilder::<Config>::new()
            .with_num_players(1)?
            .with_check_distance(7)
            .add_player(PlayerType::Local, 0)?
            .start_synctest_session()?;
        commands.insert_resource(Session::SyncTest(session));
    }
    Ok(())
}

fn read_keys(mut commands: Commands, keys: Res<ButtonInput<KeyCode>>, players: Res<LocalPlayers>) {
    let input = KEYS.iter().find(|(key, _)| keys.pressed(*key)).map_or(0, |(_, input)| *input);
    let inputs = players.0.iter().map(|player| (*player, input)).collect();
    commands.insert_resource(LocalInputs::<Config>(inputs));
}

/// Decides from the stage. Just after a rollback, `ActorState` and `Transform` still show the future.
fn drive(
    inputs: Res<PlayerInputs<Config>>,
    stage: Res<AgaStage>,
    player: Single<(&AgaInstance, &mut Tape), With<AgaActor>>,
) {
    let (instance, mut tape) = player.into_inner();
    let base = stage.instance(instance.id()).and_then(|view| view.layers().next());
    let state = base.map(|layer| layer.def.states[layer.target()].name.as_str());
    let symbol = inputs.first().and_then(|(input, _)| SYMBOLS.get(usize::from(*input)));
    match (state, symbol.copied()) {
        (Some("IDLE"), Some("STOP")) | (Some("RUNNING"), Some("RUN")) => {}
        (Some("IDLE" | "RUNNING"), Some(symbol)) => tape.hold(symbol),
        _ => {}
    }
}

fn show(
    stage: Res<AgaStage>,
    mismatches: Res<Mismatches>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    readout.0 = format!("Digest {:016x}, {} mismatches", stage.digest(), mismatches.0);
}
