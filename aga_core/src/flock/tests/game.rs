//! Changes that a game makes while a flock runs.

use super::*;
use crate::math::Trs;
use std::sync::Arc;

#[test]
fn an_id_never_names_a_second_boid() {
    let mut flock = Run::new("<Group id='g' number='2'/>").flock;
    let old = flock.find("g.0").unwrap();
    flock.despawn(old);
    let new = flock.spawn(Nanos::ZERO, None, "g", Trs::at(Vec3::ONE)).unwrap();
    flock.despawn(old);
    assert_eq!((new.index(), flock.name(old)), (old.index(), None));
    assert_eq!(flock.find("g.2"), Some(new));
    assert_eq!(flock.placement(new, Nanos::ZERO).unwrap().translation, Vec3::ONE);
    assert!(flock.spawn(Nanos::ZERO, Some("g.1".into()), "g", Trs::IDENTITY).is_err());
    assert!(flock.spawn(Nanos::ZERO, None, "h", Trs::IDENTITY).is_err());
    assert!(flock.spawn(Nanos::ZERO, None, "g", Trs::at(Vec3::NAN)).is_err());
    assert_eq!(flock.validate(), Ok(()));
}

#[test]
fn a_refused_setting_changes_nothing() {
    let mut run = Run::new("<Group id='g' number='2'/>");
    let before = run.saved();
    let refused = [
        ("h", "sight", "1"),
        ("g", "sigh", "1"),
        ("g", "sight", "-1"),
        ("g", "path_id", "p"),
        ("g.0", "number", "1"),
    ];
    for (subject, attribute, value) in refused {
        assert!(run.flock.set(Nanos::ZERO, subject, attribute, value).is_err());
    }
    assert_eq!(run.saved(), before);
    assert_eq!(run.set("g", "number", "5").positions("g").len(), 5);
}

#[test]
fn an_outsider_can_lead() {
    let mut run = Run::new("<Boid id='b' space='2'/>").set("b", "leaderId", "player");
    assert_eq!(run.flock.outsiders(), ["player"]);
    run.flock.set_outsider(&"player".into(), Some(Vec3::Y * 9.0));
    run.advance(30_000);
    assert!(run.position("b").distance(Vec3::Y * 9.0) < 2.1);
    assert!(run.set("b", "leaderId", "").flock.outsiders().is_empty());
}

#[test]
fn an_obstacle_added_between_cycles_stops_a_boid_short() {
    let mut run = Run::new("<Group id='g' cycleTime='2000' velocity='1'/>");
    run.flock.spawn(Nanos::ZERO, None, "g", Trs::IDENTITY).unwrap();
    run.advance(100);
    let (at, ball) = (run.position("g.0"), Obstacle::Sphere { center: Vec3::Z * 6.0, radius: 1.0 });
    run.flock.set_obstacle(run.now, "ball".into(), Some(ball));
    assert_eq!(run.position("g.0"), at);
    run.advance(1800);
    assert!((at.z..5.0).contains(&run.position("g.0").z));
    assert!(run.flock.blocks(Vec3::ZERO, Vec3::Z * 9.0) && !run.flock.blocks(Vec3::ZERO, Vec3::X));
    run.flock.set_obstacle(Nanos::ZERO, "ball".into(), None);
    assert!(!run.flock.blocks(Vec3::ZERO, Vec3::Z * 9.0));
}

#[test]
fn a_rule_of_the_game_sees_neighbours_and_properties() {
    struct Rise;
    impl Rule for Rise {
        fn steer(&self, boid: &BoidView, neighbours: &[Neighbour]) -> Vec3 {
            let rises = boid.property("kind") == Some("lark") && neighbours.len() == 2;
            if rises { Vec3::Y * 5.0 } else { Vec3::NAN }
        }
    }
    let text = format!("<Group id='g' number='3' spread='1' property='(kind:lark)' {ALONE}/>");
    let mut flock = Run::new(&text).flock;
    let rules: [Arc<dyn Rule>; 1] = [Arc::new(Rise)];
    for cycle in 0..200 {
        flock.cycle(Nanos::ms(cycle * 10), &Serial, &rules, &mut Vec::new());
    }
    assert!(flock.boids().all(|boid| flock.status(boid).unwrap().velocity.y > 4.9));
}

#[test]
fn a_reload_keeps_places_and_what_the_game_did() {
    let old = "<Group id='gone' number='1'/><Group id='g' number='3' sight='5'/>";
    let new = "<Group id='g' number='4' sight='6'/>";
    let mut run = Run::new(old).set("g", "space", "1").set("g", "sight", "9");
    let guest = run.flock.spawn(run.now, Some("guest".into()), "gone", Trs::IDENTITY).unwrap();
    run.flock.despawn(run.flock.find("g.1").unwrap());
    run.advance(505);
    let at = run.position("g.2");
    run.flock.reload(run.now, &world(old), &world(new));
    assert_eq!(run.position("g.2"), at);
    let alive = ["gone.0", "g.1", "g.3", "guest"].map(|name| run.flock.find(name).is_some());
    assert_eq!(alive, [false, false, true, true]);
    assert_eq!(run.flock.group(guest), None);
    assert_eq!(["space", "sight"].map(|key| run.flock.get("g", key).unwrap()), ["1", "6"]);
    run.advance(100);
    assert_eq!(run.flock.validate(), Ok(()));
}
