//! An actor's springs in a game.

use crate::harness::*;

/// A body 1.8 high, with a cape of one bone whose end is at (0, 0.8, 0) at rest.
const CAPED: &str = r#"
<ACTOR ID="CAPED">
  <JOINT ID="BACK" Y="1.8"><JOINT ID="CAPE"><JOINT ID="HEM" Y="-1"/></JOINT></JOINT>
  <SPRING ROOT="CAPE"/>
</ACTOR>"#;

/// At 2 units a second: a drag of 3 × 2, against a stiffness and a gravity of 3 × 9.81 together.
fn trailing_degrees() -> f32 {
    6f32.atan2(3.0 * 9.81).to_degrees()
}

/// Moves an entity along Z at 2 units a second, in frames of this length.
fn carry(game: &mut Game, entity: Entity, total: u64, frame: u64) {
    let start = game.get::<Transform>(entity).translation;
    for time in (frame..=total).step_by(frame as usize) {
        game.put(entity, start + Vec3::Z * (time as f32 * 0.002));
        game.step(frame);
    }
}

#[test]
fn a_cape_trails_behind_a_body_that_the_game_moves_and_then_hangs() {
    for way in ["plain", "parent", "buffer", "crowd", "slow", "ground", "ground and buffer"] {
        let mut game = Game::with(AgaPlugin::default(), |app| {
            if way.contains("ground") {
                // The joints' own `Transform`s are among these.
                app.set_ground::<Query<&Transform>>(|_, _, _, _| None);
            }
        });
        let body = game.actor(CAPED, "CAPED");
        let mut moved = body;
        match way {
            "parent" => {
                moved = game.spawn(Transform::default());
                game.insert(body, ChildOf(moved));
            }
            "buffer" | "ground and buffer" => game.insert(body, PoseBuffer::default()),
            "crowd" => game.insert(body, CrowdMode),
            "slow" => game.insert(body, PoseRate::Every(ms(60))),
            _ => {}
        }
        game.run(1000, &[20]);
        carry(&mut game, moved, 4000, 20);
        let degrees = game.angle(body, "CAPE");
        assert!((degrees - trailing_degrees()).abs() < 0.1, "{way}: {degrees}°");
        game.run(5000, &[20]);
        assert!(game.angle(body, "CAPE").abs() < 0.1, "{way}");
    }
}

#[test]
fn a_settled_body_is_left_alone_and_starts_alike_at_any_frame_rate() {
    let [slow, fast] = [32, 4].map(|frame| {
        let mut game = Game::new();
        let body = game.actor(CAPED, "CAPED");
        game.run(1000, &[frame]);
        // A body that was still being posed would have this put right.
        let cape = game.joint(body, "CAPE");
        game.put(cape, Vec3::X);
        game.run(3000, &[frame]);
        assert_at(game.get::<Transform>(cape).translation, Vec3::X);
        carry(&mut game, body, 96, frame);
        game.at(game.joint(body, "HEM"))
    });
    assert!(slow.z < 0.15 && slow.distance(fast) < 0.002, "{slow} and {fast}");
}

#[test]
fn the_games_modifier_has_the_last_word() {
    fn turn_back(mut poses: Query<&mut PoseBuffer>) {
        for mut pose in &mut poses {
            if let Some(cape) = pose.local_mut("CAPE") {
                cape.rotation = cape.rotation.inverse();
            }
        }
    }
    let mut game = Game::new();
    game.app.add_systems(Update, turn_back.in_set(AgaSystems::Modify));
    let body = game.actor(CAPED, "CAPED");
    game.insert(body, PoseBuffer::default());
    carry(&mut game, body, 4000, 20);
    assert!((game.angle(body, "CAPE") + trailing_degrees()).abs() < 0.1);
}

#[test]
fn a_restore_starts_from_the_pose() {
    let mut game = Game::new();
    let body = game.actor(CAPED, "CAPED");
    carry(&mut game, body, 1000, 20);
    assert!(game.angle(body, "CAPE") > 5.0);
    let save = game.stage().save();
    game.stage().restore(&save).unwrap();
    game.step(0);
    assert_degrees(game.angle(body, "CAPE"), 0.0);
}
