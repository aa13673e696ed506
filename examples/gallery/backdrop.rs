//! What the topics share and is not about animation: a floor, a camera, words and arrow keys.

use aga_bevy::Facing;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// On the line under the help, which a topic may write to.
#[derive(Component)]
pub struct Readout;

/// Adds the help, a lit floor and a camera at `eye`.
pub fn add(app: &mut App, help: &'static str, eye: Vec3) {
    add_help(app, help);
    app.insert_resource(GlobalAmbientLight { brightness: 400.0, ..default() });
    app.add_systems(Startup, move |mut commands: Commands, mut props: Props| {
        commands.spawn((
            Camera3d::default(),
            Transform::from_translation(eye).looking_at(Vec3::Y, Vec3::Y),
        ));
        commands.spawn((
            DirectionalLight { illuminance: 5000.0, shadow_maps_enabled: true, ..default() },
            Transform::from_xyz(3.0, 8.0, 5.0).looking_at(Vec3::ZERO, Vec3::Y),
        ));
        let floor = Plane3d::new(Vec3::Y, Vec2::splat(500.0));
        commands.spawn(props.solid(floor, Color::srgb(0.5, 0.58, 0.48)));
    });
}

/// Adds the help and the [`Readout`] alone.
pub fn add_help(app: &mut App, help: &'static str) {
    app.insert_resource(ClearColor(Color::srgb(0.8, 0.86, 0.93)));
    app.add_systems(Startup, move |mut commands: Commands| {
        commands.spawn((
            Node {
                position_type: PositionType::Absolute,
                bottom: Val::ZERO,
                width: Val::Percent(100.0),
                padding: UiRect::all(Val::Px(10.0)),
                flex_direction: FlexDirection::Column,
                ..default()
            },
            BackgroundColor(Color::srgba(0.0, 0.0, 0.0, 0.7)),
            children![Text::new(help), (Text::default(), Readout)],
        ));
    });
}

/// Makes plain shapes.
#[derive(SystemParam)]
pub struct Props<'w> {
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<StandardMaterial>>,
}

impl Props<'_> {
    /// A shape of one colour.
    pub fn solid(
        &mut self,
        shape: impl Into<Mesh>,
        color: Color,
    ) -> (Mesh3d, MeshMaterial3d<StandardMaterial>) {
        let material = StandardMaterial { perceptual_roughness: 0.9, ..color.into() };
        (Mesh3d(self.meshes.add(shape)), MeshMaterial3d(self.materials.add(material)))
    }
}

/// The level direction that the arrow keys point in, or zero.
pub fn arrows(keys: &ButtonInput<KeyCode>) -> Vec3 {
    let axis = |less, more| f32::from(keys.pressed(more)) - f32::from(keys.pressed(less));
    let x = axis(KeyCode::ArrowLeft, KeyCode::ArrowRight);
    Vec3::new(x, 0.0, axis(KeyCode::ArrowUp, KeyCode::ArrowDown)).normalize_or_zero()
}

/// Turns an actor smoothly toward `way` and moves it along at `speed`.
pub fn stride(transform: &mut Transform, way: Vec3, speed: f32, time: &Time) {
    if way != Vec3::ZERO {
        transform.turn_toward(way, 12.0 * time.delta_secs());
        transform.translation += way * speed * time.delta_secs();
    }
}
