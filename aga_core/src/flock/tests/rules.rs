//! Each rule alone, by a measure with a bound.

use super::*;

#[test]
fn alignment_brings_the_mean_heading_from_near_0_to_above_0_9() {
    let text = format!(r#"<Group id="g" number="100" spread="15" {ALONE}/>"#);
    let order = |run: &Run| {
        let heading = |boid| run.flock.status(boid).unwrap().velocity.normalize();
        run.flock.boids().map(heading).sum::<Vec3>().length() / 100.0
    };
    let mut run = Run::new(&text).set("g", "matchWeight", "1");
    assert!(order(&run) < 0.25);
    run.advance(8000);
    assert!(order(&run) > 0.9, "{}", order(&run));
}

#[test]
fn cohesion_shrinks_the_flock_by_two_fifths_or_more() {
    let size = |run: &Run| {
        let points = run.positions("g");
        mean_distance(&points, points.iter().sum::<Vec3>() / 30.0)
    };
    let text = format!(r#"<Group id="g" number="30" spread="20" {ALONE}/>"#);
    let mut run = Run::new(&text).set("g", "flockWeight", "1");
    let before = size(&run);
    run.advance(30_000);
    assert!(size(&run) < before * 0.6, "{before} to {}", size(&run));
}

#[test]
fn separation_parts_boids_of_any_group_that_start_on_one_point() {
    let start = r#"position="(0, 0, 0)" spread="0" targetPos="(0, 0, 0)" flockWeight="0""#;
    let mut run = Run::new(&format!(
        r#"<Group id="a" number="4" {start}/><Group id="b" number="2" {start}/>"#
    ));
    run.advance(10_000);
    let all = [run.positions("a"), run.positions("b")].concat();
    for (index, a) in all.iter().enumerate() {
        assert!(all[..index].iter().all(|b| a.distance(*b) > 4.0));
    }
}

#[test]
fn a_path_follower_stays_within_a_unit_of_the_spline_and_counts_its_laps() {
    // Through twelve points of a circle, the spline is within 0.1 of that circle.
    let on_circle = |step: i32| crate::math::turn(Vec3::Y, step as f32 * 30.0) * Vec3::Z * 20.0;
    let ring = path("ring", "", (-1..=13).map(on_circle));
    let mut run = Run::new(&format!(r#"<Boid id="car" path_id="ring" position="0 0 20"/>{ring}"#));
    run.advance(2000);
    for _ in 0..580 {
        run.advance(100);
        let at = run.position("car");
        assert!((at.length() - 20.0).abs() < 1.0 && at.y.abs() < 1.0, "{at}");
    }
    // 60 s at 5 units a second is 2.4 laps of 126 units.
    let boid = run.flock.find("car").unwrap();
    assert_eq!(run.events, [1, 2].map(|lap| FlockEvent::Lap { boid, path: "ring".into(), lap }));
}

#[test]
fn a_path_that_does_not_repeat_ends_at_its_last_point_but_one() {
    let line = path("p", r#"repeat="false""#, [-30.0, -10.0, 10.0, 30.0].map(|x| Vec3::X * x));
    let mut run = Run::new(&format!(r#"{line}<Boid id="b" path_id="p" position="0 20 0"/>"#));
    run.advance(20_000);
    let boid = run.flock.find("b").unwrap();
    assert!(run.position("b").distance(Vec3::X * 10.0) < 0.1);
    let lap = FlockEvent::Lap { boid, path: "p".into(), lap: 1 };
    assert_eq!(run.events, [lap, FlockEvent::Arrived { boid }]);
}

#[test]
fn prey_keep_half_as_far_again_from_a_predator_as_with_no_fear() {
    for hunter in [r#"predatorId="hawks.0""#, r#"predatorsGroup="hawks""#] {
        let text = format!(
            r#"<Group id="g" number="10" spread="10" targetPos="0 0 0" {hunter} {ALONE}/>
            <Group id="hawks" number="1" velocity="0" position="3 0 0" spread="0"/>"#
        );
        let [(bold, calm), (shy, events)] = ["0", "1"].map(|weight| {
            let mut run = Run::new(&text).set("g", "avoidPredatorsWeight", weight);
            run.advance(10_000);
            (mean_distance(&run.positions("g"), Vec3::X * 3.0), run.events)
        });
        assert!(shy > bold * 1.5 && shy > 20.0, "{bold} and {shy}");
        let flights = |events: &[FlockEvent]| {
            events.iter().filter(|e| matches!(e, FlockEvent::Fleeing { fleeing: true, .. })).count()
        };
        assert_eq!((flights(&calm), flights(&events)), (0, 10));
    }
}

#[test]
fn followers_end_within_their_space_of_the_leader() {
    let mut run = Run::new(&format!(
        r#"<Group id="g" number="8" liderId="boss" {ALONE}/>
        <Boid id="boss" position="0 0 0" targetPos="30 0 0" disperseWeight="0"/>"#
    ));
    run.advance(40_000);
    assert!(run.position("boss").distance(Vec3::X * 30.0) < 0.1);
    assert!(run.positions("g").iter().all(|at| at.distance(Vec3::X * 30.0) < 10.5));
}

#[test]
fn the_boundary_holds_wanderers_to_within_a_unit() {
    let text =
        format!(r#"<Group id="g" number="10" boundary="20" centerOfBoundary="100 0 0" {ALONE}/>"#);
    let mut run = Run::new(&text).set("g", "boundaryWeight", "1").set("g", "ramdomWeight", "0.5");
    let mut straight = run.clone().set("g", "randomWeight", "0");
    for _ in 0..300 {
        run.advance(100);
        assert!(
            run.positions("g").iter().all(|&at| (at - Vec3::X * 100.0).abs().max_element() < 21.0)
        );
    }
    straight.advance(30_000);
    assert_ne!(run.positions("g"), straight.positions("g"));
}

#[test]
fn a_boid_goes_round_a_wall_to_its_target() {
    let mut run = Run::new(
        r#"<Boid id="b" dim="2" position="-20 0 0" targetPos="20 0 0"/>
        <Obstacle id="wall" min="-1 -5 -8" max="1 5 8"/>"#,
    );
    run.advance(30_000);
    assert!(run.position("b").distance(Vec3::X * 20.0) < 0.5, "{}", run.position("b"));
}

#[test]
fn a_friend_is_noticed_once_and_one_way() {
    let mut run = Run::new(&format!(
        r#"<Friends A="a" B="b"/>
        <Boid id="a" position="-20 0 0" targetPos="0 0 0" {ALONE}/>
        <Boid id="b" position="20 0 0" targetPos="0 0 0" {ALONE}/>"#
    ));
    run.advance(10_000);
    run.events.retain(|event| matches!(event, FlockEvent::Friend { .. }));
    let [boid, friend] = ["a", "b"].map(|name| run.flock.find(name).unwrap());
    assert_eq!(run.events, [FlockEvent::Friend { boid, friend }]);
}
