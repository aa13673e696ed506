//! One topic at a time: `cargo run --example gallery -- NAME`. With no name it lists them.
//!
//! The topics share a program because each example links the whole of Bevy again.

mod backdrop;
mod blend;
mod brawl;
mod clips;
mod combo;
mod crowd;
mod cutscene;
mod gaze;
mod guard;
mod keys;
mod navmesh;
mod physics;
mod player;
mod ragdoll;
mod reach;
mod replicate;
mod rollback;
mod save;
mod server;
mod slope;
mod sprite;
mod tail;
mod travel;

use bevy::prelude::*;

const TOPICS: [(&str, fn(&mut App), &str); 19] = [
    (
        "clips",
        clips::plugin,
        "a glTF file plays, is cloned and is disabled; a path may follow the name",
    ),
    ("keys", keys::plugin, "keys drive a character, and gameplay reacts to its states"),
    ("combo", combo::plugin, "a three-hit combo, with windows, buffers and a sword"),
    ("travel", travel::plugin, "name a state, and the actor finds the way"),
    ("save", save::plugin, "save and load in mid-stride"),
    ("rollback", rollback::plugin, "a fight under a bevy_ggrs sync test"),
    ("replicate", replicate::plugin, "a client joins a running server with bevy_replicon"),
    ("guard", guard::plugin, "a guard sees you, chases and gives up, with the inspector"),
    ("navmesh", navmesh::plugin, "bevy_landmass answers GOTO, with stairs, floors and a jump"),
    ("cutscene", cutscene::plugin, "a scene borrows live characters"),
    ("blend", blend::plugin, "a skinned hero, with a walk-run blend and an upper-body layer"),
    ("physics", physics::plugin, "the same hero jumps under an avian controller"),
    ("ragdoll", ragdoll::plugin, "he falls as a ragdoll, whole or in part, and gets up"),
    ("sprite", sprite::plugin, "a sprite character"),
    ("reach", reach::plugin, "a hand follows the pointer"),
    ("slope", slope::plugin, "feet stay planted on a ramp and on stairs"),
    ("gaze", gaze::plugin, "heads track the player"),
    ("tail", tail::plugin, "a modifier of the game's own makes a tail wag"),
    (
        "crowd",
        crowd::plugin,
        "10,000 skinned heroes and the frame time; a count may follow the name",
    ),
];

fn main() -> AppExit {
    let wanted = std::env::args().nth(1);
    if let Some((_, topic, _)) = TOPICS.iter().find(|(name, ..)| wanted.as_deref() == Some(*name)) {
        let mut app = App::new();
        topic(app.add_plugins(DefaultPlugins));
        return app.run();
    }
    println!("Usage: cargo run --example gallery -- NAME\n");
    for (name, _, about) in TOPICS {
        println!("  {name:<11}{about}");
    }
    wanted.map_or(AppExit::Success, |name| {
        eprintln!("\nThere is no topic named `{name}`.");
        AppExit::error()
    })
}
