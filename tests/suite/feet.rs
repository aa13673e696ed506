//! An actor's `FEET` in a game, on the game's ground.

use crate::harness::*;
use crate::ticks::{fixed, rolling_back};

/// The rise of the ground for each unit along Z.
const GRADE: f32 = 0.3;
const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

#[test]
fn feet_stay_planted_on_a_slope_however_the_body_is_moved_and_posed() {
    for way in ["plain", "parent", "buffer", "crowd", "ticks", "rollback"] {
        let mut game = match way {
            "ticks" => fixed(AgaPlugin::new(FixedUpdate)),
            "rollback" => rolling_back(),
            _ => Game::new(),
        };
        game.app.set_ground::<()>(|_, _, from, depth| {
            let hit = GroundHit::new(GRADE * from.z, Vec3::new(0.0, 1.0, -GRADE).normalize());
            (0.0..=depth).contains(&(from.y - hit.height)).then_some(hit)
        });
        let actor = game.load("examples/hiker.aga#HIKER");
        let (hiker, controller) = (game.spawn(AgaActor(actor)), game.spawn(Transform::default()));
        match way {
            "parent" => game.insert(hiker, (ChildOf(controller), RootMotion::Ignore)),
            "buffer" => game.insert(hiker, PoseBuffer::default()),
            "crowd" => game.insert(hiker, CrowdMode),
            _ => {}
        }
        game.tape(hiker).set("speed", 1.2);
        game.tape(hiker).append(&format!("_,10000,MOV 0 {} 12;", 12.0 * GRADE)).unwrap();
        game.finish_loading();
        (0..10).for_each(|_| game.frame(FRAME));
        let foot = game.joint(hiker, "FOOT_L");
        let path: Vec<Vec3> = (1..300)
            .map(|frame| {
                if way == "parent" {
                    game.put(controller, Vec3::new(0.0, GRADE, 1.0) * 1.2 * frame as f32 / 60.0);
                }
                game.frame(FRAME);
                game.at(foot)
            })
            .skip(60)
            .collect();
        // The ankle stands 8 cm above the ground, square to it.
        let height = |at: Vec3| (at.y - GRADE * at.z) / GRADE.hypot(1.0) - 0.08;
        let planted = path
            .windows(2)
            .filter(|pair| pair[0].distance(pair[1]) < 0.0005 && height(pair[0]).abs() < 0.01);
        let share = planted.count() as f32 / path.len() as f32;
        assert!(
            share > 0.25 && path[path.len() - 1].z > 4.0,
            "{way}: planted for {share} of the time"
        );
    }
}
