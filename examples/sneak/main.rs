//! A small, complete game: steal the gem, and leave by the gate before a guard catches you.
//!
//! The characters and the level are in `assets/game/`.

mod game;
mod view;

use bevy::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, game::plugin, view::plugin)).run()
}
