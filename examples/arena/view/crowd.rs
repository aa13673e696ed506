//! The spectators. They have no joint entities, and cheer at the noise that a falling goblin makes.

use super::scenery::{STANDS, Stand, matte};
use aga_bevy::prelude::*;
use bevy::gltf::GltfMaterialName;
use bevy::prelude::*;

/// The width of a seat.
const SEAT: f32 = 1.1;

/// The colours that spectators wear.
#[derive(Resource)]
struct Tunics(Vec<Handle<StandardMaterial>>);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_observer(dress_spectator);
}

/// Where each spectator stands: in three rows, behind three of the walls.
fn seats() -> impl Iterator<Item = Transform> {
    STANDS.into_iter().flat_map(|Stand { out, wall, half }| {
        let half = (half / SEAT) as i32 - 1;
        (0..3).flat_map(move |row| (-half..=half).map(move |seat| (row as f32, seat as f32))).map(
            move |(row, seat)| {
                let along = out.cross(Vec3::Y) * (SEAT * seat + 0.4 * (row - 1.0));
                let place = out * (wall + 0.9 + 1.1 * row) + along + Vec3::Y * (1.0 + 0.7 * row);
                Transform::from_translation(place).looking_to(out, Vec3::Y)
            },
        )
    })
}

fn spawn(
    mut commands: Commands,
    assets: Res<AssetServer>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let tunic = |index: u8| matte(Color::hsl(f32::from(index) * 51.0, 0.55, 0.5));
    commands.insert_resource(Tunics((0..7).map(|index| materials.add(tunic(index))).collect()));
    let spectator = assets.load("arena/show.aga#SPECTATOR");
    for (index, seat) in seats().enumerate() {
        let task = AgaTask::new(spectator.clone()).with("SPEED", 0.8 + (index % 7) as f32 / 16.0);
        commands.spawn((Name::new(format!("fan {index}")), task, Jointless, seat));
    }
}

fn dress_spectator(
    ready: On<ModelReady>,
    tunics: Res<Tunics>,
    spectators: Query<&Transform, With<Jointless>>,
    children: Query<&Children>,
    mut meshes: Query<(&GltfMaterialName, &mut MeshMaterial3d<StandardMaterial>)>,
) {
    let Ok(seat) = spectators.get(ready.entity) else { return };
    let scrambled = (seat.translation.dot(vec3(12.9, 78.2, 37.7)).sin().abs() * 4375.8) as usize;
    let mut own = meshes.iter_many_mut(children.iter_descendants(ready.entity));
    while let Some((name, mut material)) = own.fetch_next() {
        if name.0 == "Tunic" {
            material.0 = tunics.0[scrambled % tunics.0.len()].clone();
        }
    }
}
