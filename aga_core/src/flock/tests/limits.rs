//! What holds at every instant, and from one run to another.

use super::*;
use crate::math::Trs;

fn is_inside(obstacle: &Obstacle, point: Vec3) -> bool {
    match *obstacle {
        Obstacle::Box { min, max } => point.cmpgt(min).all() && point.cmplt(max).all(),
        Obstacle::Sphere { center, radius } => point.distance(center) < radius,
    }
}

#[test]
fn for_ten_minutes_no_boid_enters_an_obstacle_or_passes_a_limit() {
    // All start on one point inside two obstacles, and the targets draw them straight at others.
    let start = r#"number="3" position="0 2 0" spread="0" maxSteeringBySecond="90""#;
    let mut run = Run::new(&format!(
        r#"<Group id="flat" {start} dim="2" coord2D="2" velocity="3" cycleTime="40" targetPos="30 2 0"/>
        <Group id="fast" {start} velocity="20" acceleration="20" cycleTime="200" randomWeight="2"
            avoidObstaclesWeight="0.01" targetPos="-30 0 0"/>
        <Obstacle id="cube" min="-4 -4 -4" max="4 4 4"/>
        <Obstacle id="beside" center="5 2 0" radius="6"/>
        <Obstacle id="ball" center="30 2 0" radius="8"/>
        <Obstacle id="wall" min="-20.1 -30 -30" max="-20 30 30"/>"#
    ));
    let boids: Vec<BoidId> = run.flock.boids().collect();
    let place = |run: &Run| -> Vec<Trs> {
        boids.iter().map(|&boid| run.flock.placement(boid, run.now).unwrap()).collect()
    };
    let mut before = place(&run);
    for _ in 0..30_000 {
        run.advance(20);
        let after = place(&run);
        for (index, (old, new)) in before.iter().zip(&after).enumerate() {
            let (from, to, flat) = (old.translation, new.translation, index < 3);
            assert!(new.is_finite());
            assert!(!run.flock.obstacles().any(|(_, obstacle)| is_inside(obstacle, to)), "{to}");
            assert!(!run.flock.blocks(from, to), "{from} to {to}");
            assert!(!flat || to.y == 2.0);
            let top_speed = if flat { 30.0 } else { 200.0 };
            assert!(from.distance(to) <= top_speed * 0.02 + 1e-3);
            let sine = (old.rotation.conjugate() * new.rotation).xyz().length();
            assert!(2.0 * libm::asinf(sine).to_degrees() <= 90.0 * 0.02 + 0.01);
        }
        before = after;
    }
    assert_eq!(run.flock.validate(), Ok(()));
}

#[test]
fn a_cycle_changes_velocity_by_no_more_than_the_acceleration() {
    let mut run = Run::new(r#"<Group id="g" number="20" spread="3" acceleration="0.01"/>"#);
    for _ in 0..200 {
        let before = run.flock.clone();
        run.advance(if run.now == Nanos::ZERO { 1 } else { 10 });
        for boid in before.boids() {
            let [old, new] =
                [&before, &run.flock].map(|flock| flock.status(boid).unwrap().velocity);
            assert!(old.distance(new) <= 0.1 + 1e-5);
        }
    }
}

#[test]
fn a_pile_and_extreme_values_leave_every_number_finite() {
    let mut run = Run::new(
        r#"<Group id="pile" number="1000" position="1 1 1" spread="0" predatorsGroup="pile"/>
        <Group id="wild" number="5" velocity="1e9" acceleration="1e9" sight="1e9" space="1e9"
            boundary="1e9" flockWeight="1e9" randomWeight="1e9" maxSteeringBySecond="1e9"/>
        <Group id="still" number="5" velocity="0" acceleration="0" sight="0" space="0"
            boundary="0" cycleTime="0" leaderId="wild.0"/>
        <Obstacle id="far" center="1e8 0 0" radius="1e7"/>"#,
    );
    run.advance(100);
    let restored: Flock = serde_json::from_str(&run.saved()).unwrap();
    assert_eq!(restored.validate(), Ok(()));
}

struct Threads;

impl Workers for Threads {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        let (first, second) = jobs.split_at_mut(jobs.len() / 2);
        std::thread::scope(|scope| {
            scope.spawn(|| Serial.run(first));
            Serial.run(second);
        });
    }

    fn count(&self) -> usize {
        2
    }
}

const BUSY: &str = r#"<Group id="g" number="700" randomWeight="1" predatorsGroup="h" cycleTime="30"/>
    <Group id="h" number="5" leaderId="g.3" cycleTime="70"/>
    <Obstacle id="o" center="0 0 0" radius="10"/>"#;

#[test]
fn frame_length_and_threads_change_nothing() {
    let (mut coarse, mut fine) = (Run::new(BUSY), Run::new(BUSY));
    coarse.advance(500);
    for _ in 0..500 {
        fine.advance_on(1, &Threads);
    }
    assert!(coarse.saved() == fine.saved());
    assert_eq!(coarse.events, fine.events);
}

#[test]
fn a_saved_flock_goes_on_as_the_original_does() {
    let mut run = Run::new(BUSY);
    run.advance(205);
    let mut resumed = Run { flock: serde_json::from_str(&run.saved()).unwrap(), ..run.clone() };
    assert_eq!(resumed.flock.validate(), Ok(()));
    run.advance(200);
    resumed.advance(200);
    assert!(run.saved() == resumed.saved());
}

#[test]
fn a_start_depends_on_the_seed_and_the_name_alone() {
    let few = Run::new(r#"<Group id="g" number="3"/>"#);
    let text = r#"<Boid id="b"/><Group id="f" number="2"/><Group id="g" number="9"/>"#;
    let mut many = Run::new(text);
    assert_eq!(few.positions("g"), many.positions("g")[..3]);
    many.flock = Flock::new(&world(text), 8);
    assert_ne!(few.position("g.0"), many.position("g.0"));
}

#[test]
fn a_damaged_save_is_refused() {
    let good = serde_json::to_value(Run::new(r#"<Group id="g" number="2"/>"#).flock).unwrap();
    let damage = [
        ("/motions", "[]"),
        ("/groups", "[]"),
        ("/free", "[0]"),
        ("/slots/0/group", "9"),
        ("/names/g.0", "5"),
        ("/group_names/g", "0"),
        ("/groups/1/members", "[0, 7]"),
        ("/motions/0/position", "[1e30, 0, 0]"),
        ("/groups/1/tuning/game/values", r#"{"Sight": {"Number": -1}}"#),
        ("/paths", r#"{"p": {"points": [], "distances": [], "repeat": true}}"#),
    ];
    for (pointer, value) in damage {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = serde_json::from_str(value).unwrap();
        assert!(serde_json::from_value::<Flock>(bad).unwrap().validate().is_err(), "{pointer}");
    }
}
