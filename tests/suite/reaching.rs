//! Inverse kinematics toward the game's own entities.

use crate::harness::*;

const REACHER: &str = r#"
<ACTOR ID="REACHER">
  <JOINT ID="SHOULDER" Y="2"><JOINT ID="ELBOW" Y="-1"><JOINT ID="HAND" Y="-1"/></JOINT></JOINT>
  <CHAIN ID="ARM" ROOT="SHOULDER" TIP="HAND" POLE="0 0 -1"/>
</ACTOR>"#;

/// A turned body with its shoulder at (3, 2, 0) that holds a ball. Gives the body, its hand and the ball.
fn holding() -> (Game, [Entity; 3]) {
    let mut game = Game::new();
    let body = game.actor(REACHER, "REACHER");
    game.insert(body, Transform::from_xyz(3.0, 0.0, 0.0).with_rotation(Quat::from_rotation_y(0.7)));
    let ball = game.spawn((Sensed::named("ball"), Transform::from_xyz(3.0, 2.0, 1.0)));
    game.tape(body).reach("ARM", "ball", ms(100));
    game.step(100);
    let hand = game.joint(body, "HAND");
    (game, [body, hand, ball])
}

#[test]
fn the_hand_follows_a_moving_entity_in_the_same_frame_and_lets_go() {
    let (mut game, [body, hand, ball]) = holding();
    for step in 0..30u8 {
        let (sin, cos) = (f32::from(step) * 0.2).sin_cos();
        let place = Vec3::new(3.0 + sin, 2.0 + cos, 1.0);
        game.put(ball, place);
        game.step(16);
        assert_at(game.at(hand), place);
    }
    game.tape(body).release("ARM", ms(100));
    game.step(100);
    assert_at(game.at(hand), [3.0, 0.0, 0.0]);
}

#[test]
fn a_target_out_of_reach_gives_the_nearest_pose_without_jitter() {
    let (mut game, [_, hand, ball]) = holding();
    game.put(ball, [3.0, 2.0, 9.0]);
    for _ in 0..5 {
        game.step(16);
        assert_at(game.at(hand), [3.0, 2.0, 2.0]);
    }
}

#[test]
fn the_hand_stays_put_when_its_target_is_despawned() {
    let (mut game, [_, hand, ball]) = holding();
    game.put(ball, [4.0, 2.0, 1.0]);
    game.step(16);
    game.world().despawn(ball);
    game.step(16);
    assert_at(game.at(hand), [4.0, 2.0, 1.0]);
}

#[test]
fn a_goal_may_be_a_nameless_entity_or_another_instances_joint() {
    let (mut game, [body, hand, _]) = holding();
    let cup = game.spawn(Transform::from_xyz(4.0, 2.0, 0.0));
    game.tape(body).reach("ARM", cup, ms(100));
    game.step(100);
    assert_at(game.at(hand), [4.0, 2.0, 0.0]);

    let knight = game.actor(KNIGHT, "KNIGHT");
    game.put(knight, [2.0, 0.5, 0.0]);
    game.tape(body).reach("ARM", Goal::joint(knight, "HAND"), ms(100));
    game.step(100);
    assert_at(game.at(hand), [2.0, 2.5, 0.0]);
}
