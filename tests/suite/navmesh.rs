//! The gallery's couriers, whose `GOTO` a navigation mesh answers.

#[path = "../../examples/gallery/navmesh.rs"]
mod example;

use crate::harness::*;

#[test]
fn couriers_climb_the_stairs_and_jump_to_the_tower() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, folder("assets".as_ref(), false), TransformPlugin));
    app.init_asset::<Mesh>()
        .init_asset::<StandardMaterial>()
        .init_resource::<ButtonInput<KeyCode>>();
    app.add_plugins(example::plugin);
    let mut game = Game::start(app, |app| _ = app.insert_resource(Time::<Fixed>::from_hz(64.0)));
    game.finish_loading();
    wait(&mut game.app, |world| world.resource::<Assets<bevy_rerecast::Navmesh>>().len() == 2);
    let couriers = game.all::<Guided>();
    let (mut jumped, mut arrived) = ([false; 2], [false; 2]);
    for _ in 0..1000 {
        game.step(20);
        for (index, courier) in couriers.iter().enumerate() {
            jumped[index] |= game.state(*courier) == "JUMPING";
            arrived[index] |= game.at(*courier).distance(Vec3::new(5.0, 2.4, -2.0)) < 0.6;
        }
    }
    assert_eq!([jumped, arrived], [[true; 2]; 2]);
}
