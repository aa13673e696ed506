//! The hero's health, and words for the player.

use crate::game::hero::Hero;
use crate::game::saves::Notice;
use crate::game::show::Referee;
use crate::keys::HELP;
use aga_bevy::prelude::*;
use bevy::prelude::*;

/// The width of one hit point on the bar.
const PIXELS: f32 = 24.0;

#[derive(Component)]
struct Health;

#[derive(Component)]
struct Status;

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(PostUpdate, show).add_observer(report_failure);
}

fn spawn(mut commands: Commands) {
    let shadow = TextShadow { offset: Vec2::ONE, ..default() };
    let column = Node {
        padding: px(12).all(),
        row_gap: px(6),
        flex_direction: FlexDirection::Column,
        ..default()
    };
    let bar =
        (Node { height: px(16), ..default() }, BackgroundColor(Color::srgb(0.85, 0.15, 0.12)));
    let trough = (
        Node { width: px(10.0 * PIXELS), ..default() },
        BackgroundColor(Color::srgb(0.15, 0.1, 0.1)),
    );
    commands.spawn((
        column,
        children![(trough, children![(bar, Health)]), (Text::default(), shadow, Status)],
    ));
    let corner =
        Node { position_type: PositionType::Absolute, left: px(12), bottom: px(12), ..default() };
    commands.spawn((corner, Text::new(HELP), TextFont::from_font_size(14.0), shadow));
}

fn report_failure(loaded: On<AllLoaded>, mut notice: ResMut<Notice>) {
    if !loaded.failed.is_empty() {
        notice.0 = "A character did not load. The log says why.".into();
    }
}

fn show(
    notice: Res<Notice>,
    hero: Single<&Tape, With<Hero>>,
    referee: Single<(&TaskState, &Tape), With<Referee>>,
    mut health: Single<&mut Node, With<Health>>,
    mut status: Single<&mut Text, With<Status>>,
) {
    health.width = px(hero.number("hp") * PIXELS);
    let (state, tape) = *referee;
    let news = match state.current() {
        "FIGHTING" => format!("Wave {} of 3", tape.number("wave")),
        "WON" => "The arena is yours! R plays again.".into(),
        "LOST" => "You have fallen. R tries again, and F9 loads.".into(),
        _ => String::new(),
    };
    status.0 = format!("{news}\n{}", notice.0);
}
