//! A modifier of the game's own makes tails wag. The cats' automata are at rest, and know nothing of it.

use crate::backdrop;
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Space: sit or stand. The cat on the right is in CrowdMode.";

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.2, 4.0));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, (sit.before(AgaSystems), wag.in_set(AgaSystems::Modify)));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    let cat = AgaActor(assets.load("examples/cat.aga#CAT"));
    let at = |x| Transform::from_xyz(x, 0.0, 0.0).with_rotation(Quat::from_rotation_y(2.5));
    commands.spawn((cat.clone(), at(-1.0), PoseBuffer::default()));
    commands.spawn((cat, at(1.0), PoseBuffer::default(), CrowdMode));
}

/// The buffer starts each frame from the animated pose, so the swing is added to that, and never adds up.
fn wag(time: Res<Time>, mut poses: Query<&mut PoseBuffer>) {
    for mut pose in &mut poses {
        // Each joint lags behind the one before it, so that a wave runs along the tail.
        for (name, lag) in [("TAIL", 0.0), ("TAIL_MIDDLE", 0.8), ("TAIL_TIP", 1.6)] {
            if let Some(joint) = pose.local_mut(name) {
                joint.rotate_local_z(0.45 * (time.elapsed_secs() * 6.0 - lag).sin());
            }
        }
    }
}

fn sit(keys: Res<ButtonInput<KeyCode>>, mut tapes: Query<&mut Tape>) {
    if keys.just_pressed(KeyCode::Space) {
        tapes.iter_mut().for_each(|mut tape| tape.send("SWITCH"));
    }
}
