//! `AutoPoseRate`: how the cameras choose an instance's `PoseRate`.

use crate::harness::*;
use bevy::camera::CameraProjectionPlugin;

/// A game whose cameras have frustums, and a knight that is near within 10 units and has a radius of 1.
fn start(place: [f32; 3]) -> (Game, Entity) {
    let mut game = Game::with(AgaPlugin::default(), |app| {
        app.init_asset::<Image>().init_asset::<Mesh>().init_asset::<StandardMaterial>();
        app.add_plugins(CameraProjectionPlugin);
    });
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(knight, AutoPoseRate::new(10.0, 1.0));
    game.put(knight, place);
    (game, knight)
}

/// A camera on the Z axis. It looks along -Z, and sees 22.5° to each side and 1,000 units far.
fn camera(game: &mut Game, z: f32) -> Entity {
    game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, z)))
}

/// The rate, once it has followed the last change: one frame moves things in the world, and the next chooses.
fn rate(game: &mut Game, knight: Entity) -> PoseRate {
    game.step(0);
    game.step(0);
    *game.get::<PoseRate>(knight)
}

#[track_caller]
fn assert_poses_a_second(rate: PoseRate, expected: f32) {
    let PoseRate::Every(period) = rate else { panic!("{rate:?} for {expected} a second") };
    let found = 1.0 / period.as_secs_f32();
    assert!((found / expected - 1.0).abs() < 0.02, "{found} for {expected} a second");
}

#[test]
fn a_body_is_posed_less_often_the_further_it_is() {
    let (mut game, knight) = start([0.0, 0.0, -9.5]);
    camera(&mut game, 0.0);
    assert_eq!(rate(&mut game, knight), PoseRate::Full);
    for (distance, poses) in [(10.5_f32, 30.0), (19.5, 30.0), (20.5, 15.0), (35.0, 10.0)] {
        game.put(knight, [0.0, 0.0, -distance]);
        assert_poses_a_second(rate(&mut game, knight), poses);
    }
    game.put(knight, [0.0, 0.0, -2.0]);
    assert_eq!(rate(&mut game, knight), PoseRate::Full);
}

#[test]
fn a_body_is_in_view_while_any_of_its_sphere_is() {
    let (mut game, knight) = start([0.0; 3]);
    camera(&mut game, 0.0);
    // At a depth of 8 the sphere leaves the view at x = 8 tan 22.5° + 1 / cos 22.5° = 4.40.
    for (place, expected) in [
        ([4.3, 0.0, -8.0], PoseRate::Full),
        ([4.5, 0.0, -8.0], PoseRate::Never),
        ([0.0, 0.0, 0.5], PoseRate::Full),
        ([0.0, 0.0, 2.0], PoseRate::Never),
        ([0.0, 0.0, -1100.0], PoseRate::Never),
    ] {
        game.put(knight, Vec3::from_array(place));
        assert_eq!(rate(&mut game, knight), expected, "at {place:?}");
    }
}

#[test]
fn the_nearest_camera_that_sees_the_body_decides() {
    let (mut game, knight) = start([0.0; 3]);
    camera(&mut game, 25.0);
    // This one is near, but has the knight behind it.
    let second = camera(&mut game, -5.0);
    assert_poses_a_second(rate(&mut game, knight), 15.0);
    game.put(second, [0.0, 0.0, 5.0]);
    assert_eq!(rate(&mut game, knight), PoseRate::Full);
    game.put(second, [0.0, 0.0, 45.0]);
    assert_poses_a_second(rate(&mut game, knight), 15.0);
}

#[test]
fn an_inactive_camera_sees_nothing() {
    let (mut game, knight) = start([0.0; 3]);
    let [near, far] = [5.0, 15.0].map(|z| camera(&mut game, z));
    assert_eq!(rate(&mut game, knight), PoseRate::Full);
    game.world().get_mut::<Camera>(near).unwrap().is_active = false;
    assert_poses_a_second(rate(&mut game, knight), 30.0);
    game.world().get_mut::<Camera>(far).unwrap().is_active = false;
    assert_eq!(rate(&mut game, knight), PoseRate::Never);
}

#[test]
fn a_body_that_comes_back_into_view_has_its_true_pose() {
    let (mut game, knight) = start([0.0; 3]);
    let eye = camera(&mut game, -5.0);
    assert_eq!(rate(&mut game, knight), PoseRate::Never);
    game.tape(knight).send("RAISE");
    game.run(300, &[30]);
    assert_eq!(game.state(knight), "RAISED");
    assert_degrees(game.angle(knight, "ARM"), 0.0);

    game.put(eye, [0.0, 0.0, 5.0]);
    assert_eq!(rate(&mut game, knight), PoseRate::Full);
    game.step(0);
    assert_degrees(game.angle(knight, "ARM"), 90.0);
}
