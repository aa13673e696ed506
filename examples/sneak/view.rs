//! What the player sees and presses. No rule of the game is here.

use crate::game::{Controls, Guard, Hero, Notice, Order, Phase, YARD};
use aga_bevy::core::flock::Obstacle;
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str =
    "Arrows: run   Shift: sneak, unseen among people   F5: save   F9: load   R: restart";

const ORDERS: [(KeyCode, Order); 3] =
    [(KeyCode::F5, Order::Save), (KeyCode::F9, Order::Load), (KeyCode::KeyR, Order::Restart)];

#[derive(Component)]
struct Status;

pub fn plugin(app: &mut App) {
    app.insert_resource(ClearColor(Color::srgb(0.1, 0.13, 0.18)))
        .insert_resource(GlobalAmbientLight { brightness: 400.0, ..default() })
        .add_systems(Startup, (spawn_yard, spawn_words))
        .add_systems(PreUpdate, read_keys.after(bevy::input::InputSystems))
        .add_systems(PostUpdate, (draw_sight, show_status))
        .add_observer(spawn_bushes);
}

fn read_keys(keys: Res<ButtonInput<KeyCode>>, mut controls: ResMut<Controls>) {
    let axis = |less, more| f32::from(keys.pressed(more)) - f32::from(keys.pressed(less));
    let x = axis(KeyCode::ArrowLeft, KeyCode::ArrowRight);
    *controls = Controls {
        heading: Vec2::new(x, axis(KeyCode::ArrowUp, KeyCode::ArrowDown)),
        sneaking: keys.any_pressed([KeyCode::ShiftLeft, KeyCode::ShiftRight]),
        order: ORDERS.iter().find(|(key, _)| keys.just_pressed(*key)).map(|(_, order)| *order),
    };
}

fn matte(color: Color) -> StandardMaterial {
    StandardMaterial { perceptual_roughness: 1.0, ..color.into() }
}

fn spawn_yard(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    commands.spawn((
        Camera3d::default(),
        Transform::from_xyz(0.0, 19.0, 18.0).looking_at(Vec3::Z * 2.0, Vec3::Y),
    ));
    commands.spawn((
        DirectionalLight { illuminance: 4000.0, shadow_maps_enabled: true, ..default() },
        Transform::from_xyz(-4.0, 9.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    commands.spawn((
        Mesh3d(meshes.add(Plane3d::new(Vec3::Y, YARD + 0.5))),
        MeshMaterial3d(materials.add(matte(Color::srgb(0.55, 0.52, 0.46)))),
    ));
}

/// The yard's obstacles block sight and steps, and are drawn as bushes.
fn spawn_bushes(
    _: On<AllLoaded>,
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    stage: Res<AgaStage>,
) {
    let leaves = materials.add(matte(Color::srgb(0.2, 0.42, 0.22)));
    for (_, obstacle) in stage.scenes().flat_map(|yard| yard.flock().obstacles()) {
        let Obstacle::Sphere { center, radius } = *obstacle else { continue };
        commands.spawn((
            Mesh3d(meshes.add(Sphere::new(radius))),
            MeshMaterial3d(leaves.clone()),
            Transform::from_translation(center),
        ));
    }
}

fn spawn_words(mut commands: Commands) {
    commands.spawn((
        Node {
            padding: UiRect::all(Val::Px(12.0)),
            flex_direction: FlexDirection::Column,
            ..default()
        },
        children![Text::new(HELP), (Text::default(), Status)],
    ));
}

fn draw_sight(mut gizmos: Gizmos, guards: Query<(&TaskState, &Transform), With<Guard>>) {
    for (state, transform) in &guards {
        let eye = transform.translation.with_y(0.05);
        let rim = (0..=16).map(|step| {
            let turn = Quat::from_rotation_y(state.fov().to_radians() * (step as f32 / 16.0 - 0.5));
            eye + turn * transform.facing() * state.sight()
        });
        let color = match state.target() {
            "TO_A" | "TO_B" => Color::srgb(1.0, 0.95, 0.5),
            "SEARCHING" => Color::srgb(1.0, 0.55, 0.1),
            _ => Color::srgb(1.0, 0.1, 0.1),
        };
        gizmos.linestrip([eye].into_iter().chain(rim).chain([eye]), color);
    }
}

fn show_status(
    phase: Res<Phase>,
    notice: Res<Notice>,
    hero: Query<&Tape, With<Hero>>,
    mut status: Single<&mut Text, With<Status>>,
) {
    let goal = match *phase {
        Phase::Loading => "Loading.",
        Phase::Seeking => "Steal the gem.",
        Phase::Carrying => "Now get to the gate.",
        Phase::Won => "You got away with it!",
        Phase::Lost => "Caught!",
    };
    let hidden = hero.iter().any(|tape| tape.get("hidden") == Some(&Value::Bool(true)));
    status.0 = format!("{goal}{}\n{}", if hidden { " You blend in." } else { "" }, notice.0);
}
