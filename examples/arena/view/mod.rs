//! What the player sees. No rule of the game is here.

mod crowd;
mod hud;
mod scenery;

use crate::game::fight::Blow;
use crate::game::hero::Hero;
use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy::render::view::ColorGrading;

/// From the point that the camera looks at to the camera.
const CAMERA_ARM: Vec3 = vec3(0.0, 3.6, 6.2);
const FLASH_SECONDS: f32 = 0.12;

/// On a fighter who has just been struck.
#[derive(Component)]
struct Flash(Timer);

pub fn plugin(app: &mut App) {
    app.add_plugins((crowd::plugin, hud::plugin, scenery::plugin))
        .add_systems(Startup, set_up)
        .add_systems(Update, (follow_hero.after(AgaSystems), end_flashes))
        .add_observer(flash);
}

fn set_up(mut commands: Commands) {
    // `AgaCamera` lets the opening borrow it.
    let place = Transform::from_translation(CAMERA_ARM).looking_at(Vec3::ZERO, Vec3::Y);
    let mut grading = ColorGrading::default();
    grading.global.post_saturation = 1.15;
    commands.spawn((Camera3d::default(), AgaCamera::default(), grading, place));
}

fn follow_hero(
    time: Res<Time>,
    hero: Single<&Transform, With<Hero>>,
    mut camera: Single<&mut Transform, (With<Camera>, Without<Hero>)>,
) {
    let goal = hero.translation + Vec3::Y * 0.9 + CAMERA_ARM;
    camera.translation.smooth_nudge(&goal, 5.0, time.delta_secs());
}

fn flash(blow: On<Blow>, mut commands: Commands) {
    let glow = if blow.is_blocked { [1.6, 1.6, 2.0] } else { [3.0, 0.7, 0.6] };
    let timer = Timer::from_seconds(FLASH_SECONDS, TimerMode::Once);
    let tint = Tint(LinearRgba::from_f32_array_no_alpha(glow).into());
    commands.entity(blow.victim).insert((tint, Flash(timer)));
}

fn end_flashes(time: Res<Time>, mut flashes: Query<(Entity, &mut Flash)>, mut commands: Commands) {
    for (fighter, mut flash) in &mut flashes {
        if flash.0.tick(time.delta()).is_finished() {
            commands.entity(fighter).try_remove::<(Tint, Flash)>();
        }
    }
}
