//! Who moves an instance's root.

use crate::harness::*;

/// A knight at (1, 0, 0) that is told to go 2 along Z in 400 ms, and then to turn 90° in 200 ms.
fn walker(motion: RootMotion) -> (Game, Entity) {
    let mut game = Game::new();
    let actor = game.add(compile(KNIGHT).actor("KNIGHT").unwrap());
    let knight = game.spawn((AgaActor(actor), Transform::from_xyz(1.0, 0.0, 0.0), motion));
    game.tape(knight).append("_,400,STEP 0 0 2; _,200,TURN 90;").unwrap();
    (game, knight)
}

#[test]
fn applied_motion_goes_on_from_where_the_game_puts_the_root() {
    let (mut game, knight) = walker(RootMotion::Apply);
    game.step(100);
    assert_at(game.at(knight), [1.0, 0.0, 0.5]);
    game.put(knight, [5.0, 0.0, 0.0]);
    game.step(500);
    assert_at(game.at(knight), [5.0, 0.0, 1.5]);
    assert_at(game.get::<Transform>(knight).rotation * Vec3::Z, Vec3::X);
}

#[test]
fn reported_motion_adds_up_and_is_never_written() {
    for frame in [10, 70, 700] {
        let (mut game, knight) = walker(RootMotion::Report);
        let (mut moved, mut turned) = (Vec3::ZERO, Quat::IDENTITY);
        for _ in 0..1400 / frame {
            game.step(frame);
            let delta = game.get::<RootDelta>(knight);
            (moved, turned) = (moved + delta.translation, delta.rotation * turned);
            assert_eq!(*game.get::<Transform>(knight), Transform::from_xyz(1.0, 0.0, 0.0));
        }
        assert_at(moved, [0.0, 0.0, 2.0]);
        assert_at(turned * Vec3::Z, Vec3::X);
    }
}

#[test]
fn ignored_motion_is_dropped() {
    let (mut game, knight) = walker(RootMotion::Ignore);
    game.step(100);
    assert_eq!(*game.get::<RootDelta>(knight), RootDelta::default());
    assert_at(game.at(knight), [1.0, 0.0, 0.0]);
    game.insert(knight, RootMotion::Apply);
    game.step(100);
    assert_at(game.at(knight), [1.0, 0.0, 0.5]);
}

#[test]
fn a_restore_or_a_rollback_puts_back_a_root_that_the_game_moves() {
    for motion in [RootMotion::Report, RootMotion::Ignore] {
        let mut game = Game::with(AgaPlugin::default(), |app| {
            // The controller adds a wind of its own to what is reported.
            let control = |time: Res<Time>, mut roots: Query<(&RootDelta, &mut Transform)>| {
                for (delta, mut transform) in &mut roots {
                    transform.translation += delta.translation + Vec3::X * time.delta_secs();
                }
            };
            app.add_systems(Update, control.after(AgaSystems));
        });
        let knight = game.actor(KNIGHT, "KNIGHT");
        game.insert(knight, motion);
        game.tape(knight).append("_,1000,STEP 0 0 2").unwrap();
        let z = if motion == RootMotion::Report { 2.0 } else { 0.0 };
        game.run(300, &[100]);
        let (save, clone) = (game.stage().save(), game.stage().clone());
        for rolls_back in [false, true] {
            game.run(500, &[100]);
            match rolls_back {
                true => *game.stage() = clone.clone(),
                false => game.stage().restore(&save).unwrap(),
            }
            game.step(100);
            assert_at(game.at(knight), [0.4, 0.0, 0.4 * z]);
        }
    }
}

#[test]
fn so_does_a_seek() {
    let mut game = Game::new();
    let scene = game
        .scene(&format!(r#"{KNIGHT}<INSTANCE ID="A" ACTOR="KNIGHT">_,1000,MOV 0 0 2;</INSTANCE>"#));
    let knight = game.find("A");
    game.insert(knight, RootMotion::Report);
    game.player(scene).seek(ms(250));
    game.step(0);
    assert_at(game.at(knight), [0.0, 0.0, 0.5]);
    assert_eq!(game.get::<RootDelta>(knight).translation, Vec3::ZERO);
}

#[test]
fn facing_means_an_actors_front() {
    let mut transform = Transform::IDENTITY;
    assert_at(*transform.facing(), [0.0, 0.0, 1.0]);
    transform.turn_toward(Vec3::X, 30f32.to_radians());
    assert_at(*transform.facing(), [0.5, 0.0, 0.866]);
    transform.face(Vec3::new(-3.0, 7.0, -4.0));
    transform.face(Vec3::Y);
    assert_at(*transform.facing(), [-0.6, 0.0, -0.8]);
}
