//! Walking into obstacles, and seeing over them.

use crate::harness::*;

/// A wall from x = -2 to 2, 1 high, whose near face is at z = 2.
const WALL: &str = r#"<Obstacle id="wall" min="(-2, 0, 2)" max="(2, 1, 2.2)"/>"#;

#[track_caller]
fn assert_near(found: Vec3, expected: [f32; 3]) {
    assert!(found.distance(expected.into()) < 5e-3, "found {found}, expected {expected:?}");
}

/// Where a task ends up that plays one cell from the origin.
fn walk(scenery: &str, cell: &str, params: &str) -> Vec3 {
    let mut game = Game::new();
    game.scene(&format!(
        r#"{KNIGHT}{scenery}<ACTOR2 ID="WALK" START="A" ACTOR="KNIGHT"><OUTPUT ID="GO">_,100,{cell};</OUTPUT>
        <STATE ID="A"><TO STATE="B">GO;</TO></STATE><STATE ID="B"/></ACTOR2>
        <INSTANCE2 ID="W" ACTOR="WALK">{params}</INSTANCE2>"#
    ));
    game.step(200);
    let walker = game.find("W");
    game.at(walker)
}

#[test]
fn a_task_with_clearance_stops_at_a_wall_or_slides_along_it() {
    assert_near(walk(WALL, "STEP 0 0 5", ""), [0.0, 0.0, 5.0]);
    assert_near(walk(WALL, "STEP 0 0 5", "CLEARANCE=0.5"), [0.0, 0.0, 1.5]);
    assert_near(walk(WALL, "TOWARD 3 0 4 5", "CLEARANCE=0.5"), [3.0, 0.0, 1.5]);
    assert_near(walk(WALL, "STEP 6 0 3", "CLEARANCE=0.5"), [6.0, 0.0, 3.0]);
}

#[test]
fn a_corner_stops_it_and_a_floor_does_not() {
    let side = r#"<Obstacle id="side" min="(1, 0, -9)" max="(2, 1, 9)"/>"#;
    assert_near(walk(&format!("{WALL}{side}"), "STEP 3 0 4", "CLEARANCE=0.5"), [0.5, 0.0, 1.5]);
    let floor = r#"<Obstacle id="floor" min="(-9, -1, -9)" max="(9, 0, 9)"/>"#;
    assert_near(walk(floor, "STEP 3 0 4", "CLEARANCE=0.5"), [3.0, 0.0, 4.0]);
}

#[test]
fn one_who_starts_inside_can_leave_but_not_go_deeper() {
    let ball = r#"<Obstacle id="ball" center="(0, 0.5, 0.5)" radius="1"/>"#;
    assert_near(walk(ball, "STEP 0 0 -3", "CLEARANCE=0.5"), [0.0, 0.0, -3.0]);
    assert_near(walk(ball, "STEP 0 0 3", "CLEARANCE=0.5"), [0.0, 0.0, 0.0]);
}

#[test]
fn a_slide_counts_the_games_obstacles_and_those_of_a_turned_scene() {
    let mut game = Game::new();
    let scene = game.scene(WALL);
    game.insert(scene, Transform::from_rotation(Quat::from_rotation_y(90f32.to_radians())));
    game.spawn((AgaObstacle::Sphere(1.0), Transform::from_xyz(-4.0, 0.5, 0.0)));
    assert_near(game.stage().slide(Vec3::ZERO, Vec3::new(4.0, 0.0, 1.0), 0.5), [1.5, 0.0, 1.0]);
    assert_near(game.stage().slide(Vec3::ZERO, Vec3::NEG_X * 9.0, 0.5), [-2.5, 0.0, 0.0]);
}

#[test]
fn no_way_through_a_thicket_ever_enters_it() {
    let (mut game, mut dice) = (Game::new(), Dice(11));
    let mut point =
        || Vec3::new(dice.below(200) as f32, 100.0, dice.below(200) as f32) / 10.0 - 10.0;
    let centers: Vec<_> = (0..60).map(|_| point()).filter(|center| center.length() > 2.0).collect();
    for (index, center) in centers.iter().enumerate() {
        let shape = [AgaObstacle::Sphere(0.7), AgaObstacle::Box(Vec3::splat(0.7))][index % 2];
        game.spawn((shape, Transform::from_translation(center.with_y(0.3))));
    }
    let (mut here, mut stopped) = (Vec3::ZERO, 0);
    for _ in 0..2000 {
        let goal = here.move_towards(point(), 2.0);
        let end = game.stage().slide(here, goal, 0.3);
        assert!(end.y == 0.0 && end.distance(here) <= goal.distance(here) + 0.01);
        for share in 0..=10u8 {
            let place = here.lerp(end, f32::from(share) / 10.0);
            for (index, center) in centers.iter().enumerate() {
                let away = place - *center;
                let distance = [away.length(), away.abs().max_element()][index % 2];
                assert!(distance > 0.999, "{here} to {end} passes {distance} from {center}");
            }
        }
        (here, stopped) = (end, stopped + usize::from(end != goal));
    }
    assert!((200..1900).contains(&stopped), "{stopped} of the steps met something");
}

#[test]
fn eyes_above_a_wall_see_over_it() {
    for (height, state) in [(0.0, "BLIND"), (0.9, "BLIND"), (1.1, "SEEING")] {
        let mut game = Game::new();
        game.scene(&format!(
            r#"{KNIGHT}{WALL}<ACTOR2 ID="LOOK" START="BLIND" ACTOR="KNIGHT">
            <STATE ID="BLIND"><TO STATE="SEEING" EVENT="SEE FAR"/></STATE><STATE ID="SEEING"/></ACTOR2>
            <INSTANCE ID="FAR" ACTOR="KNIGHT" Z="5"/>
            <INSTANCE2 ID="W" ACTOR="LOOK">EYE_HEIGHT={height};</INSTANCE2>"#
        ));
        game.step(100);
        let watcher = game.find("W");
        assert_eq!(game.get::<TaskState>(watcher).current(), state, "at {height}");
    }
}
