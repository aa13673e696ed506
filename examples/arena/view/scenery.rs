//! The light, and meshes for the level's blocks, the stands and the banners.

use crate::game::level::{Block, GATE, HALF};
use bevy::light::CascadeShadowConfigBuilder;
use bevy::prelude::*;

const SAND: Color = Color::srgb(0.86, 0.72, 0.5);
const STONE: Color = Color::srgb(0.66, 0.62, 0.58);
const MARBLE: Color = Color::srgb(0.86, 0.83, 0.78);
const WOOD: Color = Color::srgb(0.45, 0.32, 0.22);
const CARPET: Color = Color::srgb(0.33, 0.2, 0.42);
const BANNERS: [Color; 2] = [Color::srgb(0.72, 0.16, 0.14), Color::srgb(0.14, 0.36, 0.68)];

/// The seats behind one wall.
pub struct Stand {
    /// From the arena's middle toward the wall.
    pub out: Vec3,
    /// How far away the wall is.
    pub wall: f32,
    /// Half the wall's length.
    pub half: f32,
}

/// The side that the camera looks in from has none.
pub const STANDS: [Stand; 3] = [
    Stand { out: Vec3::NEG_Z, wall: HALF.y, half: HALF.x },
    Stand { out: Vec3::NEG_X, wall: HALF.x, half: HALF.y },
    Stand { out: Vec3::X, wall: HALF.x, half: HALF.y },
];

pub fn plugin(app: &mut App) {
    app.insert_resource(ClearColor(Color::srgb(0.55, 0.73, 0.92)))
        .insert_resource(GlobalAmbientLight {
            color: Color::srgb(0.85, 0.9, 1.0),
            brightness: 480.0,
            ..default()
        })
        .add_systems(PostStartup, spawn);
}

pub fn matte(color: Color) -> StandardMaterial {
    StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.1, ..color.into() }
}

fn spawn(
    mut commands: Commands,
    blocks: Query<(&Block, &Transform)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    commands.spawn((
        DirectionalLight { illuminance: 6500.0, shadow_maps_enabled: true, ..default() },
        CascadeShadowConfigBuilder { num_cascades: 1, maximum_distance: 22.0, ..default() }.build(),
        Transform::from_xyz(-5.0, 9.0, 6.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    let cube = meshes.add(Cuboid::default());
    let mut draw = |middle: Vec3, size: Vec3, color: Color| {
        let place = Transform::from_translation(middle).with_scale(size);
        commands.spawn((Mesh3d(cube.clone()), MeshMaterial3d(materials.add(matte(color))), place));
    };
    for (Block(size), place) in &blocks {
        let middle = place.translation;
        if middle.y < 0.0 {
            draw(middle, *size, SAND);
        } else if size.y < 0.5 {
            draw(middle, *size, MARBLE.darker(0.25 * (0.7 - middle.y)));
            draw(middle, vec3(1.4, size.y + 0.006, size.z + 0.006), CARPET);
        } else {
            draw(middle, *size, STONE);
            draw(middle + Vec3::Y * size.y / 2.0, vec3(size.x + 0.12, 0.1, size.z + 0.12), MARBLE);
        }
    }
    for side in [-1.0, 1.0] {
        draw(
            vec3(side * GATE.x, 0.62, 0.31 - HALF.y),
            vec3(2.8, 1.24, 0.04),
            Color::srgb(0.1, 0.08, 0.08),
        );
    }
    // Worn flagstones show through the sand, in no order that the eye can find.
    for index in 0..70_u8 {
        let scatter = |step: f32| (f32::from(index) * step).fract() * 2.0 - 1.0;
        let spot = (vec2(scatter(0.754_878), scatter(0.569_84)) * (HALF - 1.0)).round();
        let size = vec3(0.75 + 0.2 * scatter(0.37), 0.012, 0.75 + 0.2 * scatter(0.81));
        draw(vec3(spot.x, 0.0, spot.y), size, SAND.darker(0.07 + 0.03 * scatter(0.29)));
    }
    for Stand { out, wall, half } in STANDS {
        let along = out.cross(Vec3::Y);
        let size = |long: f32, high: f32, deep: f32| {
            along.abs() * long + Vec3::Y * high + out.abs() * deep
        };
        for row in [0.0, 1.0, 2.0, 3.0] {
            let (high, away) = (1.0 + 0.7 * row, 0.85 + 1.1 * row);
            let middle = out * (wall + away) + Vec3::Y * high / 2.0;
            draw(middle, size(2.0 * (half + away), high, 1.1), WOOD.lighter(0.02 * row));
        }
        for (index, place) in [-0.6, -0.3, 0.0, 0.3, 0.6].into_iter().enumerate() {
            let middle = out * (wall - 0.32) + along * half * place + Vec3::Y * 0.85;
            draw(middle, size(1.0, 0.95, 0.03), BANNERS[index % 2]);
        }
    }
}
