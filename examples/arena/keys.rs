//! What the player presses.

use crate::game::Controls;
use crate::game::saves::Order;
use bevy::prelude::*;

pub const HELP: &str = "WASD or arrows: run   J or click: strike   Space: dodge\n\
                        K or Shift: block and strafe   F5: save   F9: load   R: restart";

const ORDERS: [(KeyCode, Order); 3] =
    [(KeyCode::F5, Order::Save), (KeyCode::F9, Order::Load), (KeyCode::KeyR, Order::Restart)];

pub fn plugin(app: &mut App) {
    app.add_systems(PreUpdate, read_keys.after(bevy::input::InputSystems));
}

fn read_keys(
    keys: Res<ButtonInput<KeyCode>>,
    mouse: Res<ButtonInput<MouseButton>>,
    mut controls: ResMut<Controls>,
) {
    use KeyCode::*;
    let held = |either: [KeyCode; 2]| f32::from(keys.any_pressed(either));
    let x = held([KeyD, ArrowRight]) - held([KeyA, ArrowLeft]);
    let z = held([KeyS, ArrowDown]) - held([KeyW, ArrowUp]);
    *controls = Controls {
        heading: vec3(x, 0.0, z).normalize_or_zero(),
        attack: keys.just_pressed(KeyJ) || mouse.just_pressed(MouseButton::Left),
        dodge: keys.just_pressed(Space),
        block: keys.any_pressed([KeyK, ShiftLeft, ShiftRight]) || mouse.pressed(MouseButton::Right),
        order: ORDERS.iter().find(|(key, _)| keys.just_pressed(*key)).map(|(_, order)| *order),
    };
}
