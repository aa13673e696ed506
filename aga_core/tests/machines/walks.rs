//! One walker, or a few: how a cell that walks begins, goes and ends.

use crate::play::{Play, diagnostics};
use aga_core::expr::Value;
use aga_core::flock::Obstacle;
use aga_core::glam::{Quat, Vec3};
use aga_core::math::Trs;
use aga_core::scene::{Instance, Role};
use aga_core::stage::{EventKind, Input};
use aga_core::time::Nanos;

const BODY: &str = r#"<ACTOR ID="BODY"><VAR ID="speed" VALUE="0.0"/><STATE ID="S"/></ACTOR>"#;

/// A task that plays `cells` once, and then goes to `WON` or `LOST`.
pub fn errand(cells: &str) -> String {
    format!(
        r#"{BODY}<TASK ID="T" ACTOR="BODY"><PARAM ID="CLEARANCE" VALUE="0.4"/><OUTPUT ID="GO">{cells}</OUTPUT>
        <STATE ID="READY"><TO STATE="GONE">GO;</TO></STATE>
        <STATE ID="GONE"><TO STATE="WON" EVENT="succeeded"/><TO STATE="LOST" EVENT="failed"/></STATE>
        <STATE ID="WON"/><STATE ID="LOST"/></TASK>"#
    )
}

fn lone(cells: &str, rest: &str) -> Play {
    Play::new(&format!(r#"{}<INSTANCE ID="I" ACTOR="T"/>{rest}"#, errand(cells)))
}

pub fn wall(id: &str, [x0, z0, x1, z1]: [f32; 4]) -> String {
    format!(r#"<Obstacle id="{id}" min="({x0}, 0, {z0})" max="({x1}, 2, {z1})"/>"#)
}

/// Walls round (0, 0, 6), with a gap toward the origin that reaches this far to each side.
fn pen(half_gap: f32) -> String {
    let walls = [
        [-5., 3., -half_gap, 4.],
        [half_gap, 3., 5., 4.],
        [-5., 9., 5., 10.],
        [-5., 3., -4., 10.],
        [4., 3., 5., 10.],
    ];
    walls.iter().zip(["a", "b", "c", "d", "e"]).map(|(sides, id)| wall(id, *sides)).collect()
}

fn speed(play: &Play) -> Option<f64> {
    play.view().variables().find(|(name, _)| *name == "speed").and_then(|(_, value)| value.as_f64())
}

#[test]
fn a_walker_goes_at_its_speed_tells_its_body_and_stops_within_reach() {
    let mut play = lone("_,*,GOTO 0 0 11 2;", "");
    assert!(play.until(2525).at("I").abs_diff_eq(Vec3::Z * 5.05, 1e-3));
    assert_eq!(speed(&play), Some(2.0));
    // Ten units take five seconds.
    assert_eq!(play.until(6000).task_moves(), "0:GONE 5000:WON");
    assert!((play.at("I").z - 10.0).abs() < 1e-3);
    assert_eq!(speed(&play), Some(0.0));
}

#[test]
fn speed_is_in_the_actors_own_units_and_on_its_own_clock() {
    let mut play = Play::new(&format!(
        r#"{}<INSTANCE ID="I" ACTOR="T" SCALE="2"/>"#,
        errand("_,*,GOTO 0 0 99 2;")
    ));
    play.stage.input(play.id, Input::Speed(3.0));
    assert!((play.until(1000).at("I").z - 6.0).abs() < 1e-3);
    assert_eq!(speed(&play), Some(1.0));
    play.stage.input(play.id, Input::Pause(true));
    assert!((play.until(2000).at("I").z - 6.0).abs() < 1e-3);
    play.stage.input(play.id, Input::Pause(false));
    assert!((play.until(3000).at("I").z - 12.0).abs() < 1e-2);
}

#[test]
fn a_clip_that_travels_does_not_add_to_the_walk() {
    let mut play = Play::new(
        r#"<ACTOR ID="A" ROOTMOTION="J"><JOINT ID="J"/><ACTION ID="Run"><KEYS JOINT="J" DOF="Z">0 0; 1000 5;</KEYS></ACTION>
        <STATE ID="S" CLIP="Run"/></ACTOR><INSTANCE ID="I" ACTOR="A">_,*,GOTO 0 0 5 2;</INSTANCE>"#,
    );
    assert!((play.until(1000).at("I").z - 2.0).abs() < 1e-3);
    // It has arrived at 2,050 ms, and half a second later the clip carries it again.
    assert!((play.until(3550).at("I").z - 9.01).abs() < 1e-2);
}

#[test]
fn a_walk_fails_with_no_way_no_target_or_no_time() {
    let pen = [[-3., 3., 3., 4.], [-3., 9., 3., 10.], [-3., 3., -2., 10.], [2., 3., 3., 10.]];
    let pen: String =
        pen.iter().zip(["a", "b", "c", "d"]).map(|(sides, id)| wall(id, *sides)).collect();
    assert_eq!(lone("_,*,GOTO 0 0 6 2;", &pen).until(100).task_moves(), "0:GONE 0:LOST");
    assert_eq!(lone("_,*,GOTO ghost 2;", "").until(100).task_moves(), "0:GONE 0:LOST");
    assert_eq!(lone("_,700,GOTO 0 0 9 2;", "").until(900).task_moves(), "0:GONE 700:LOST");
}

#[test]
fn a_gap_lets_through_only_those_that_fit() {
    let pen = pen(0.3);
    for (radius, outcome) in [(0.28, "WON"), (0.32, "LOST")] {
        let text = format!(
            r#"{}<INSTANCE ID="I" ACTOR="T" X="3">CLEARANCE={radius};</INSTANCE>{pen}"#,
            errand("_,*,GOTO -2 0 7 2;")
        );
        assert_eq!(Play::new(&text).until(9000).task_state("I"), outcome);
    }
}

#[test]
fn floors_and_lintels_are_no_obstacles_and_a_target_may_be_inside_one() {
    let rest = r#"<Obstacle id="floor" min="(-50,-1,-50)" max="(50,0,50)"/><Obstacle id="lintel" min="(-50,2,2)" max="(50,3,3)"/>
        <Obstacle id="table" min="(-0.4,0,5.6)" max="(0.4,1,6.4)"/>"#;
    let mut play = lone("_,*,GOTO 0 0 6 2;", rest);
    assert_eq!(play.until(2800).task_state("I"), "WON");
    assert!(play.at("I").distance(Vec3::Z * 6.0) <= 1.0);
}

#[test]
fn a_walker_that_starts_inside_an_obstacle_comes_out() {
    let mut play = lone(
        "_,*,GOTO 0 0 9 2;",
        &(wall("a", [-1., -1., 0.1, 1.]) + &wall("b", [-0.1, -1., 1., 1.])),
    );
    assert_eq!(play.until(9000).task_state("I"), "WON");
}

#[test]
fn the_route_follows_a_target_and_an_obstacle_that_move() {
    let quarry = r#"<INSTANCE ID="Q" ACTOR="BODY" Z="6">_,20000,MOV 30 0 0;</INSTANCE>"#;
    let mut play = lone("_,*,GOTO Q 3;", quarry);
    let mut ms = 0;
    while play.task_state("I") != "WON" {
        ms += 50;
        assert!(ms < 12_000);
        // A long wall slides across its way.
        let center = Vec3::new(-8.0 + ms as f32 / 500.0, 1.0, 3.0);
        let half = Vec3::new(4.0, 1.0, 0.2);
        play.stage.set_obstacle(
            "wall".into(),
            Some(Obstacle::Box { min: center - half, max: center + half }),
        );
        let offset = (play.until(ms).at("I") - center).abs() - half;
        assert!(offset.max_element() > 0.25, "it is in the wall at {ms} ms");
    }
    assert!(play.at("I").distance(play.at("Q")) <= 1.0);
}

#[test]
fn short_cells_to_one_place_make_one_walk() {
    let way = wall("w", [-3., 3., 2., 4.]);
    let (mut whole, mut cut) =
        (lone("_,*,GOTO 0 0 30 2;", &way), lone(&"_,130,GOTO 0 0 30 2;".repeat(99), &way));
    assert_eq!(whole.until(6000).at("I"), cut.until(6000).at("I"));
}

#[test]
fn a_scene_that_is_turned_and_moved_walks_the_same_way() {
    let mut plain = lone("_,*,GOTO 0 0 9 2;", &wall("w", [-3., 3., 2., 4.]));
    let mut turned = lone("_,*,GOTO 0 0 9 2;", &wall("w", [-3., 3., 2., 4.]));
    let frame = Trs { rotation: Quat::from_rotation_y(0.7), ..Trs::at(Vec3::new(40.0, 3.0, -7.0)) };
    turned.stage.set_scene_frame(turned.scene, frame);
    for ms in [1000, 2500, 4000] {
        assert!(plain.until(ms).at("I").distance(turned.until(ms).at("I")) < 0.02);
    }
}

#[test]
fn the_games_own_characters_are_gone_round_and_never_moved() {
    let mut play = lone("_,*,GOTO 0 0 9 2;", "");
    // A row of them with no gap, which dodging alone would not get past.
    let row: Vec<_> = (-3..=3).map(|place| Vec3::new(place as f32 * 0.9, 0.0, 4.0)).collect();
    for place in &row {
        let mut def = Instance::new("player", Role::Landmark);
        def.place = Trs::at(*place);
        play.stage.spawn(def);
    }
    for ms in (0..12_000).step_by(25) {
        let here = play.until(ms).at("I");
        assert!(row.iter().all(|other| other.distance(here) > 0.76), "at {ms} ms");
    }
    assert_eq!(play.task_state("I"), "WON");
}

#[test]
fn a_doorway_that_somebody_keeps_blocking_is_no_way() {
    let pen = pen(0.7);
    let sentry = r#"<ACTOR ID="SENTRY" CLEARANCE="0.4"/><INSTANCE ID="S" ACTOR="SENTRY" Z="3.5"/>"#;
    let mut play = lone("_,*,GOTO 0 0 7 2;", &(pen + sentry));
    assert_eq!(play.until(4000).task_state("I"), "READY");
    assert_eq!(play.until(12_000).task_state("I"), "LOST");
}

#[test]
fn two_that_meet_head_on_pass_with_little_delay() {
    let mut play = Play::new(&format!(
        r#"{}<INSTANCE ID="I" ACTOR="T">TO=(0,0,11);</INSTANCE><INSTANCE ID="J" ACTOR="T" Z="10" ROTY="180">TO=(0,0,-1);</INSTANCE>"#,
        errand("_,*,GOTO :TO 2;")
    ));
    for ms in (0..=5400).step_by(10) {
        assert!(play.until(ms).at("I").distance(play.at("J")) > 0.79);
    }
    assert_eq!([play.task_state("I"), play.task_state("J")], ["WON"; 2]);
}

#[test]
fn a_wanderer_goes_to_many_places_in_range_and_to_none_in_an_obstacle() {
    let mut play =
        lone(&"_,*,WANDER 0 0 0 4 3; _,0,EMIT there;".repeat(30), &wall("w", [1., -4., 3., 4.]));
    let mut quadrants = std::collections::BTreeSet::new();
    for event in &play.until(120_000).events {
        if let EventKind::Started { translation, length: Some(Nanos::ZERO), .. } = event.kind {
            assert!(translation.length() < 4.3 && !(0.62..3.38).contains(&translation.x));
            quadrants.insert((translation.x > 0.0, translation.z > 0.0));
        }
    }
    assert_eq!((play.task_state("I"), quadrants.len()), ("WON", 4));
}

#[test]
fn one_that_flees_gets_round_what_is_behind_it() {
    let rest = wall("w", [-2., -2., 2., -1.]) + r#"<INSTANCE ID="WOLF" ACTOR="BODY" Z="2"/>"#;
    let mut play = lone("_,*,FLEE WOLF 8 3;", &rest);
    assert_eq!(play.until(3200).task_state("I"), "WON");
    assert!((8.0..8.3).contains(&play.at("I").distance(play.at("WOLF"))));
}

#[test]
fn those_who_surround_stand_evenly_round_their_target_and_face_it() {
    let instances: String =
        (0..6).map(|n| format!(r#"<INSTANCE ID="I{n}" ACTOR="T" X="{n}" Z="-9"/>"#)).collect();
    let mut play = Play::new(&format!(
        r#"{}{instances}<INSTANCE ID="P" ACTOR="BODY"/>"#,
        errand("_,*,SURROUND P 3 3;")
    ));
    for ms in (0..9000).step_by(50) {
        play.until(ms);
        assert!(
            (0..6).all(|n| play.at(&format!("I{n}")).length() > 1.5),
            "one has cut across at {ms} ms"
        );
    }
    let roots: Vec<_> = (0..6).map(|n| play.named(&format!("I{n}")).root()).collect();
    for root in &roots {
        let others = roots
            .iter()
            .map(|other| other.translation.distance(root.translation))
            .filter(|gap| *gap > 0.0);
        // The side of a hexagon is its radius.
        assert!(
            (others.fold(f32::MAX, f32::min) - 3.0).abs() < 0.45
                && (root.translation.length() - 3.0).abs() < 0.21
        );
        assert!((root.rotation * Vec3::Z).dot(-root.translation.normalize()) > 0.99);
    }
}

#[test]
fn a_guided_walker_is_left_to_its_host_until_it_is_there() {
    let mut play = lone("_,*,GOTO 0 3 0 2;", &wall("w", [-9., -9., 9., 9.]));
    play.stage.set_guided(play.id, true);
    let destination = play.until(500).view().destination().unwrap();
    assert_eq!(
        (destination.point, destination.speed, destination.reach),
        (Vec3::Y * 3.0, 2.0, 1.0)
    );
    assert_eq!((play.at("I"), play.task_state("I")), (Vec3::ZERO, "READY"));
    play.stage.input(play.id, Input::Place(Trs::at(Vec3::Y * 2.5)));
    assert_eq!(play.until(600).task_moves(), "0:GONE 550:WON");
    assert!(play.view().destination().is_none());
}

#[test]
fn a_seek_walks_the_same_way_again() {
    let mut play = lone("_,*,GOTO 0 0 9 2;", &wall("w", [-3., 3., 2., 4.]));
    let then = play.until(2222).at("I");
    play.until(4321);
    play.stage.seek(play.scene, Nanos::ms(2222), &aga_core::stage::Alone);
    assert_eq!(play.at("I"), then);
}

#[test]
fn numbers_that_a_game_gives_never_panic() {
    for number in [0.0, 1e-30, 1e9, 1e300] {
        for name in ["CLEARANCE", "REACH", "SPEED"] {
            let mut play = Play::new(&format!(
                r#"{}<CROWD ID="c" ACTOR="T" COUNT="3" RADIUS="0" PHASE="0"/>{}"#,
                errand(
                    "_,200,GOTO 1e9 0 5 1e9; _,200,SURROUND 0 0 0 0 1e-20; _,200,FLEE 0 0 0 1e9 1; _,200,WANDER self 0 1;"
                ),
                wall("w", [-3., 3., 2., 4.])
            ));
            play.stage.input(play.id, Input::Param(name.into(), Value::Float(number)));
            assert!(
                play.until(1500).at("c.0").is_finite() && play.at("c.1").is_finite(),
                "{name} = {number}"
            );
            play.save_and_load();
        }
    }
}

#[test]
fn a_walk_that_is_miswritten_is_refused_with_the_cause() {
    for (cells, cause) in [
        ("_,*,GOTO P;", "a name or x y z, then a speed"),
        ("_,*,GOTO P 0;", "a speed above 0"),
        ("_,*,FLEE P -1 2;", "can't be below 0"),
        ("_,*,GOTO P 2,TURN 5;", "can't move the root in another way"),
        ("_,*,TURN 5;", "no `DO` or `GOTO`"),
    ] {
        assert!(diagnostics(&errand(cells)).contains(cause), "{cells}");
    }
}

#[test]
fn one_that_has_been_put_elsewhere_does_not_go_back_when_it_is_pushed() {
    let other =
        r#"<INSTANCE ID="J" ACTOR="BODY" X="20" Z="-5">_,5000; _,*,GOTO 20 0 9 2;</INSTANCE>"#;
    let mut play = lone("_,*,GOTO 0 0 3 2;", other);
    play.until(3000);
    play.stage.input(play.id, Input::Place(Trs::at(Vec3::X * 20.0)));
    let id = play.named("J").id();
    play.stage.set_clearance(id, Some(0.4));
    assert!(play.until(30_000).at("I").distance(Vec3::X * 20.0) < 1.0, "{}", play.at("I"));
    assert!(play.at("J").z > 7.9);
}

#[test]
fn a_walk_that_is_cut_does_not_fail() {
    let text = r#"<TASK ID="T"><OUTPUT ID="GO">_,900,GOTO 9 0 0 1;</OUTPUT><STATE ID="A"><TO STATE="B">GO;</TO></STATE>
        <STATE ID="B"><TO STATE="C" EVENT="bell" INTERRUPT="true">GO;</TO></STATE>
        <STATE ID="C"><TO STATE="D" EVENT="failed" INTERRUPT="true"/></STATE><STATE ID="D"/></TASK><INSTANCE ID="I" ACTOR="T"/>"#;
    let mut play = Play::new(text);
    play.until(300);
    play.stage.input(play.id, Input::Raise("bell".into()));
    assert_eq!(play.until(2000).task_moves(), "0:B 300:C 1200:D");
}

#[test]
fn a_plain_actor_that_takes_over_a_tasks_walk_ends_it() {
    let mut play = Play::new(
        r#"<ACTOR ID="A"/><TASK ID="T" ACTOR="A"><OUTPUT ID="GO">_,*,GOTO 0 0 3 2;</OUTPUT>
        <STATE ID="S"><TO STATE="E">GO;</TO></STATE><STATE ID="E"/></TASK>
        <INSTANCE ID="PLAIN" ACTOR="A" X="9"/><INSTANCE ID="WALKER" ACTOR="T"/>"#,
    );
    let walker = play.until(200).named("WALKER").id();
    let snapshot = play.stage.snapshots()(walker).unwrap();
    play.stage.adopt(play.id, &snapshot, aga_core::time::Nanos::ZERO, &[]).unwrap();
    // It stops within its `REACH` of 1.
    assert!((play.until(3000).at("PLAIN").z - 2.0).abs() < 0.11);
    assert!(play.view().layers().all(|layer| layer.progress().is_none()));
}
