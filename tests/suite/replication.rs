//! The gallery's server, and a client that joins it late.

#[path = "../../examples/gallery/server.rs"]
mod server;

use crate::harness::*;
use bevy::state::app::StatesPlugin;
use bevy::time::TimeUpdateStrategy;
use std::path::Path;

/// Every body's root and joints, ordered by where it stands.
fn bodies(world: &mut World) -> Vec<Vec<Transform>> {
    let mut query = world.query::<(Entity, &Joints)>();
    let places = |(root, joints): (Entity, &Joints)| {
        [root]
            .iter()
            .chain(joints.entities())
            .map(|entity| *world.get::<Transform>(*entity).unwrap())
            .collect::<Vec<_>>()
    };
    let mut all: Vec<_> = query.iter(world).map(places).collect();
    all.sort_by(|a, b| a[0].translation.x.total_cmp(&b[0].translation.x));
    all
}

#[test]
fn a_client_that_joins_late_shows_what_the_server_has() {
    let mut server = server::Server::new(folder(Path::new("assets"), false));
    wait(&mut server.app, |world| world.resource::<AgaStage>().instances().count() == 6);
    server.app.insert_resource(TimeUpdateStrategy::ManualDuration(ms(16)));
    let mut client = Game::with(AgaPlugin::default(), |app| {
        _ = app.add_plugins((StatesPlugin, server::protocol))
    });
    let file: Handle<TaskAsset> = client.load("examples/strollers.aga#STROLL");
    wait(&mut client.app, |world| world.resource::<AssetServer>().is_loaded(&file));
    for _ in 0..200 {
        server.update(client.world());
    }
    server.join(client.world());
    let mut bytes = 0;
    for frame in 0..300 {
        bytes += server.update(client.world());
        // The client's frame comes after the server's, so it shows the moment that the server's next will.
        let shown = bodies(client.world());
        client.step(16);
        if frame > 5 {
            let truth = bodies(server.app.world_mut());
            assert_eq!(shown.len(), 6);
            for (shown, truth) in shown.concat().into_iter().zip(truth.concat()) {
                assert_at(shown.translation, truth.translation);
                assert!(degrees_between(shown.rotation, truth.rotation) < 0.1, "in frame {frame}");
            }
        }
    }
    // Sending every character in every frame would take over 6 × 300 × 200 bytes.
    assert!(bytes < 60_000, "{bytes} bytes");
}
