//! A scene's lights and floor, its obstacles, and plain bodies for its boids.

use super::color::{color, hue};
use super::staging::{SKY, Staged};
use crate::{AgaBoid, AgaInstance, Boid};
use aga_core::flock::Obstacle;
use aga_core::scene::{LightKind, Scene};
use aga_core::stage::Framing;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::light::{CascadeShadowConfigBuilder, NotShadowCaster};
use bevy::mesh::VertexAttributeValues;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// Lux from a sun of intensity 1. Under Bevy's default exposure a white face that it hits squarely is white.
const SUN: f32 = 2600.0;
const AMBIENT: f32 = 480.0;

/// On what was spawned for one version of a scene.
#[derive(Component)]
#[require(crate::generated::Generated)]
pub(super) struct Scenery;

/// Spawns the lights and the ground of each newly framed scene, and gives a dart to each boid with no body.
pub(super) fn spawn_scenery(
    mut commands: Commands,
    scenes: Query<(Entity, Ref<Staged>, Option<&Children>)>,
    old: Query<(), With<Scenery>>,
    boids: Query<
        (Entity, &Boid, &ChildOf),
        (Without<AgaInstance>, Without<AgaBoid>, Without<Mesh3d>),
    >,
    stage: Res<crate::AgaStage>,
    (mut meshes, mut materials): (ResMut<Assets<Mesh>>, ResMut<Assets<StandardMaterial>>),
    mut darts: Local<HashMap<(crate::Id, u32), (Mesh3d, MeshMaterial3d<StandardMaterial>)>>,
) {
    for (entity, staged, children) in scenes.iter().filter(|(_, staged, _)| staged.is_changed()) {
        children
            .into_iter()
            .flatten()
            .filter(|child| old.contains(**child))
            .for_each(|child| commands.entity(*child).try_despawn());
        let framing = staged.framing.filter(|framing| !framing.flat);
        spawn_lights(&mut commands, entity, &staged, framing.as_ref());
        if let Some(framing) = framing {
            spawn_ground(&mut commands, entity, &staged.def, &framing, &mut meshes, &mut materials);
        }
    }
    for (entity, boid, parent) in &boids {
        let Some(framing) =
            scenes.get(parent.parent()).ok().and_then(|(_, staged, _)| staged.framing)
        else {
            continue;
        };
        let (group, size) =
            (boid.group(&stage).cloned().unwrap_or_default(), framing.radius / 40.0);
        let dart = darts.entry((group.clone(), size.to_bits())).or_insert_with(|| {
            let cone =
                Mesh::from(Cone { radius: size * 0.4, height: size * 1.5 }.mesh().resolution(8))
                    .rotated_by(Quat::from_rotation_x(std::f32::consts::FRAC_PI_2));
            (
                Mesh3d(meshes.add(cone)),
                MeshMaterial3d(materials.add(Color::oklch(0.55, 0.15, hue(&group)))),
            )
        });
        commands.entity(entity).try_insert(dart.clone());
    }
}

fn spawn_lights(
    commands: &mut Commands,
    scene: Entity,
    staged: &Staged,
    framing: Option<&Framing>,
) {
    let def = &staged.def;
    let reach = framing.map_or(40.0, |framing| {
        framing.camera.position.distance(framing.camera.look_at) + framing.radius * 3.0
    });
    let mut sun = |position: Vec3, color, intensity: f32, shadows| {
        let cascades = CascadeShadowConfigBuilder {
            num_cascades: 1,
            minimum_distance: 0.0,
            maximum_distance: reach,
            ..default()
        }
        .build();
        let light = DirectionalLight {
            color,
            illuminance: SUN * intensity,
            shadow_maps_enabled: shadows,
            shadow_depth_bias: reach / 600.0,
            ..default()
        };
        commands.spawn((
            Scenery,
            light,
            cascades,
            Transform::from_translation(position).looking_at(Vec3::ZERO, Vec3::Y),
            ChildOf(scene),
        ));
    };
    if framing.is_some() && def.lights.iter().all(|light| light.kind == LightKind::Ambient) {
        sun(Vec3::new(-3.0, 6.0, 4.0), Color::srgb(1.0, 0.97, 0.92), 0.85, true);
        // WebGL draws one sun, and might pick this weak one.
        if !cfg!(target_arch = "wasm32") {
            sun(Vec3::new(5.0, 1.0, 1.0), Color::srgb(0.85, 0.92, 1.0), 0.22, false);
        }
    }
    def.lights
        .iter()
        .filter(|light| light.kind == LightKind::Sun)
        .for_each(|light| sun(light.position, color(light.color), light.intensity, light.shadows));
    for light in def.lights.iter().filter(|light| light.kind == LightKind::Point) {
        // As bright as a sun of the same intensity, two units away.
        let intensity = light.intensity * SUN * 16.0 * std::f32::consts::PI;
        let bulb = PointLight {
            color: color(light.color),
            intensity,
            range: 30.0 * light.intensity.sqrt().max(1.0),
            shadow_maps_enabled: light.shadows,
            ..default()
        };
        commands.spawn((
            Scenery,
            bulb,
            Transform::from_translation(light.position),
            ChildOf(scene),
        ));
    }
    let Some((camera, framing)) = staged.camera.zip(framing) else { return };
    let ambient = def
        .lights
        .iter()
        .find(|light| light.kind == LightKind::Ambient)
        .map_or((Color::WHITE, 1.0), |light| (color(light.color), light.intensity));
    // The floor fades into the sky, so that it has no edge.
    let falloff = FogFalloff::Linear { start: reach, end: reach + framing.radius * 14.0 };
    let fog = DistanceFog { color: def.background.color.map_or(SKY, color), falloff, ..default() };
    commands.entity(camera).try_insert((
        AmbientLight { color: ambient.0, brightness: AMBIENT * ambient.1, ..default() },
        fog,
        Tonemapping::None,
    ));
}

/// A level square that reaches far beyond a scene of this radius, in tiles that grow with their distance from its middle.
///
/// A rasteriser works out depth coarsely across a huge or a thin triangle, and would hide flat shapes that lie on one.
fn floor_mesh(radius: f32) -> Mesh {
    /// The tiles at the edge are about e to this power times as wide as those in the middle.
    const GROWTH: f32 = 7.0;
    let spread = |unit: f32| radius * 150.0 * ops::sinh(unit * GROWTH) / ops::sinh(GROWTH);
    let mut mesh = Plane3d::new(Vec3::Y, Vec2::ONE).mesh().subdivisions(47).build();
    if let Some(VertexAttributeValues::Float32x3(corners)) =
        mesh.attribute_mut(Mesh::ATTRIBUTE_POSITION)
    {
        for corner in corners {
            *corner = corner.map(spread);
        }
    }
    mesh
}

fn spawn_ground(
    commands: &mut Commands,
    scene: Entity,
    def: &Scene,
    framing: &Framing,
    meshes: &mut Assets<Mesh>,
    materials: &mut Assets<StandardMaterial>,
) {
    let mut matte = |base_color| {
        MeshMaterial3d(materials.add(StandardMaterial {
            base_color,
            perceptual_roughness: 1.0,
            reflectance: 0.0,
            ..default()
        }))
    };
    if def.background.floor.is_none_or(|[.., alpha]| alpha > 0.0) {
        let floor = meshes.add(floor_mesh(framing.radius));
        let place = Transform::from_translation(framing.camera.look_at.with_y(framing.floor));
        commands.spawn((
            Scenery,
            Mesh3d(floor),
            matte(def.background.floor.map_or(Color::srgb(0.78, 0.78, 0.75), color)),
            place,
            NotShadowCaster,
            ChildOf(scene),
        ));
    }
    let (stone, cube, ball) = (
        matte(Color::srgb(0.66, 0.63, 0.58)),
        meshes.add(Cuboid::default()),
        meshes.add(Sphere::new(1.0)),
    );
    for (_, obstacle) in def.world.obstacles() {
        let (mesh, center, scale) = match *obstacle {
            Obstacle::Box { min, max } => (&cube, min.midpoint(max), max - min),
            Obstacle::Sphere { center, radius } => (&ball, center, Vec3::splat(radius)),
            _ => continue,
        };
        commands.spawn((
            Scenery,
            Mesh3d(mesh.clone()),
            stone.clone(),
            Transform::from_translation(center).with_scale(scale),
            ChildOf(scene),
        ));
    }
}
