//! A glTF file with no `.aga` file: each of its clips is a state. A path from `assets` may follow the topic's name.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str =
    "Space: next clip   C: clone, in another colour   D: disable or enable the first";

#[derive(Resource)]
struct First(Entity);

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.0, 7.0));
    app.add_plugins(AgaPlugin::default()).add_systems(Startup, spawn).add_systems(
        Update,
        ((next_clip, clone_or_disable).before(AgaSystems), show.after(AgaSystems)),
    );
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    let path = std::env::args().nth(2).unwrap_or_else(|| "models/hero.glb".into());
    let first = commands.spawn(AgaActor(assets.load(path))).id();
    commands.insert_resource(First(first));
}

fn next_clip(
    keys: Res<ButtonInput<KeyCode>>,
    first: Res<First>,
    mut actors: Query<(&Joints, &ActorState, &mut Tape)>,
) {
    if let Ok((joints, state, mut tape)) = actors.get_mut(first.0)
        && let Some(base) = joints.actor().and_then(|actor| actor.layers.first())
        && keys.just_pressed(KeyCode::Space)
    {
        let next = base.state(state.target()).map_or(0, |index| (index + 1) % base.states.len());
        tape.play(base.states[next].name.clone());
    }
}

fn clone_or_disable(
    mut commands: Commands,
    keys: Res<ButtonInput<KeyCode>>,
    first: Res<First>,
    enabled: Query<()>,
    mut clones: Local<u8>,
) {
    use bevy::ecs::entity_disabling::Disabled;
    let mut own = commands.entity(first.0);
    if keys.just_pressed(KeyCode::KeyD) {
        if enabled.contains(first.0) {
            own.insert(Disabled)
        } else {
            own.remove::<Disabled>()
        };
    } else if keys.just_pressed(KeyCode::KeyC) && enabled.contains(first.0) {
        *clones = clones.wrapping_add(1);
        let x = f32::from(clones.div_ceil(2)) * if clones.is_multiple_of(2) { -2.0 } else { 2.0 };
        let tint = Tint(Color::hsl(f32::from(*clones) * 110.0 % 360.0, 0.8, 0.7));
        let mut clone = own.clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true));
        clone.insert((Transform::from_xyz(x, 0.0, 0.0), tint));
    }
}

fn show(
    first: Res<First>,
    actors: Query<&ActorState>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    let clip = actors.get(first.0).ok().and_then(ActorState::clip);
    readout.0 = clip
        .map(|clip| format!("{} at {:.2} s", clip.name, clip.time.as_secs_f32()))
        .unwrap_or_default();
}
