//! A client joins a running server with `bevy_replicon`, and gets each character in mid-stride. `server.rs` has the server.
//!
//! The client plays each character on by itself. The server sends one again only when it takes a step.

use crate::backdrop::{self, Readout};
use crate::server::{self, Server};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "J: join the server.   The rings are where the server has its characters.";

/// A client that has the file already shows each character as soon as it arrives.
#[derive(Resource)]
struct Preloaded(#[expect(dead_code, reason = "it is only held")] Handle<TaskAsset>);

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 5.0, 9.0));
    app.add_plugins((AgaPlugin::default(), server::protocol))
        .insert_non_send(Server::new(AssetPlugin::default()))
        .add_systems(Startup, |mut commands: Commands, assets: Res<AssetServer>| {
            commands.insert_resource(Preloaded(assets.load("examples/strollers.aga#STROLL")));
        })
        .add_systems(Update, draw_rings)
        .add_systems(Last, run_server);
}

fn run_server(world: &mut World, mut received: Local<usize>) {
    let Some(mut server) = world.remove_non_send::<Server>() else { return };
    if world.resource::<ButtonInput<KeyCode>>().just_pressed(KeyCode::KeyJ) {
        server.join(world);
    }
    *received += server.update(world);
    world.insert_non_send(server);
    if let Ok(mut readout) = world.query_filtered::<&mut Text, With<Readout>>().single_mut(world) {
        readout.0 = format!("{} bytes received", *received);
    }
}

fn draw_rings(mut gizmos: Gizmos, server: NonSend<Server>) {
    for view in server.app.world().resource::<AgaStage>().instances() {
        let flat = Quat::from_rotation_arc(Vec3::Z, Vec3::Y);
        gizmos.circle(
            Isometry3d::new(view.root().translation + Vec3::Y * 0.02, flat),
            0.35,
            Color::BLACK,
        );
    }
}
