//! An action game: beat three waves of goblins before a crowd.
//!
//! `cargo run --example arena` plays it, and `-- FILE.glb` after that puts any humanoid in the hero's place.
//! The characters and their machines are in `assets/arena`.

mod game;
mod guest;
mod keys;
mod view;

use bevy::prelude::*;

fn main() -> AppExit {
    let mut app = App::new();
    if let Some(model) = std::env::args_os().nth(1)
        && let Err(why) = guest::invite(&mut app, model.as_ref())
    {
        eprintln!("error: {}: {why}", model.display());
        return AppExit::error();
    }
    app.add_plugins((DefaultPlugins, game::plugin, keys::plugin, view::plugin)).run()
}
