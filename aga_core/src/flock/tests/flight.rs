//! Leaders, least speeds, banking, and what a boid does when it arrives.

use super::*;

/// Each boid's orientation and velocity, every 100 ms for this many seconds.
fn flight(run: &mut Run, seconds: i64) -> Vec<(glam::Quat, Vec3)> {
    let mut seen = Vec::new();
    for _ in 0..seconds * 10 {
        run.advance(100);
        let flock = &run.flock;
        seen.extend(flock.boids().map(|boid| {
            (flock.placement(boid, run.now).unwrap().rotation, flock.status(boid).unwrap().velocity)
        }));
    }
    seen
}

#[test]
fn a_leader_flies_as_if_its_followers_were_not_there() {
    let leader = r#"<Boid id="lead" targetPos="(40, 0, 0)" position="(0, 0, 0)" velocity="0.3"/>"#;
    for group in [
        r#"<Group id="g" number="30" space="3" position="(0, 0, 0)" leaderId="lead"/>"#,
        r#"<Group id="g" number="30" add="lead" position="(0, 0, 0)" leaderId="lead"/>"#,
    ] {
        let (mut alone, mut followed) = (Run::new(leader), Run::new(&format!("{leader}{group}")));
        alone.advance(8000);
        followed.advance(8000);
        assert!(alone.position("lead").distance(followed.position("lead")) < 1e-3);
    }
}

#[test]
fn a_boid_keeps_its_least_speed() {
    let mut run = Run::new(
        r#"<Group id="g" number="20" targetPos="(0, 0, 0)" spread="9" velocity="1" minVelocity="0.4"/>"#,
    );
    assert!(
        flight(&mut run, 15)
            .iter()
            .all(|(_, velocity)| (3.999..=10.001).contains(&velocity.length()))
    );
}

#[test]
fn a_boid_that_goes_only_forward_never_flies_sideways() {
    let sideways = |extra: &str| {
        let mut run = Run::new(&format!(
            r#"<Group id="g" number="40" velocity="2" boundary="20" maxSteeringBySecond="120" {extra}/>"#
        ));
        let seen = flight(&mut run, 20);
        let turns = seen
            .iter()
            .zip(&seen[40..])
            .map(|((_, before), (_, after))| before.angle_between(*after).to_degrees());
        let astray = seen.iter().filter(|(rotation, velocity)| {
            (*rotation * Vec3::Z).angle_between(*velocity) > 5f32.to_radians()
        });
        (astray.count() as f32 / seen.len() as f32, turns.fold(0.0, f32::max))
    };
    assert!(sideways("").0 > 0.3);
    let (share, sharpest) = sideways(r#"forwardOnly="true""#);
    assert!(share == 0.0 && sharpest <= 12.1, "{share}, {sharpest}");
}

#[test]
fn a_circling_boid_banks_as_an_aircraft_does() {
    for (most, reached) in [(90.0, None), (20.0, Some(20.0))] {
        let mut run = Run::new(&format!(
            r#"<Boid id="b" position="(9, 0, 0)" targetPos="(0, 0, 0)" arrival="circle" forwardOnly="true" velocity="0.8" bank="{most}"/>"#
        ));
        let (rotation, velocity) = *flight(&mut run, 30).last().unwrap();
        let place = run.position("b");
        let lean = (rotation * Vec3::Y).dot(-place.normalize()).asin().to_degrees();
        // tan(bank) = v² / (r g)
        let expected = reached
            .unwrap_or((velocity.length_squared() / place.length() / 9.81).atan().to_degrees());
        assert!((lean - expected).abs() < 1.0, "{lean} against {expected}");
    }
}

#[test]
fn birds_that_circle_keep_going_round_their_target() {
    const TOP_SPEED: f32 = 8.0;
    let mut run = Run::new(
        r#"<Group id="g" number="40" space="2" sight="5" velocity="0.8" targetPos="(10, 5, 0)" arrival="circle"/>"#,
    );
    run.advance(25_000);
    for boid in run.flock.boids() {
        let (status, offset) = (
            run.flock.status(boid).unwrap(),
            run.flock.placement(boid, run.now).unwrap().translation - Vec3::new(10.0, 5.0, 0.0),
        );
        assert!(
            status.arrived
                && offset.length() < 14.0
                && status.velocity.cross(offset).y.abs() / offset.length() > TOP_SPEED / 2.0,
            "{status:?} at {offset}"
        );
    }
}

#[test]
fn birds_land_apart_stay_and_take_off_when_frightened() {
    for extra in ["", r#"forwardOnly="true" minVelocity="0.4" bank="50" randomWeight="0.3""#] {
        let mut run = Run::new(&format!(
            r#"<Group id="g" number="40" space="2" sight="8" velocity="0.8" position="(-20, 15, 0)" targetPos="(10, 0, 0)" arrival="land" {extra}/>"#
        ));
        run.advance(30_000);
        let places = run.positions("g");
        for (index, (rotation, velocity)) in flight(&mut run, 1).into_iter().take(40).enumerate() {
            assert!(
                velocity == Vec3::ZERO
                    && (rotation * Vec3::Y).y > 0.999
                    && places[index].y.abs() < 0.01,
                "{extra}: {}",
                places[index]
            );
            assert!(places[..index].iter().all(|other| other.distance(places[index]) > 0.4));
        }
        assert_eq!(
            run.events.iter().filter(|event| matches!(event, FlockEvent::Arrived { .. })).count(),
            40
        );
        run.flock.set_outsider(&"cat".into(), Some(Vec3::new(10.0, -0.5, 0.0)));
        let mut run = run.set("g", "predatorId", "cat");
        run.advance(1500);
        assert!(
            mean_distance(&run.positions("g"), Vec3::X * 10.0)
                > mean_distance(&places, Vec3::X * 10.0) + 1.5
        );
    }
}
