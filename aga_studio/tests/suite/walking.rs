//! Walkers, leaders and goals, in the files that showed their lack and in the scenes that we ship.

use crate::support::{case, distance, repository, run_in};
use std::collections::BTreeSet;

#[test]
fn chasers_that_walk_all_come_near_and_none_overlaps() {
    let s = case("chasers");
    s.write("scene.aga", s.read("scene.aga").replace("TOWARD P 0.45", "GOTO P 3"));
    let pose = s.pose("--at 20000");
    let names = (0..20).map(|n| format!("foe.{n}")).chain(["behind_wall".into()]);
    let places: Vec<_> = names.map(|name| pose.position(&name)).collect();
    for (index, place) in places.iter().enumerate() {
        // Twenty-one discs of radius 0.4 fill a ring that ends 2.5 from its middle.
        assert!(distance(*place, [0.0; 3]) < 3.2, "{places:?}");
        assert!(places[..index].iter().all(|other| distance(*other, *place) > 0.76), "{places:?}");
    }
    s.repeats("", 4000, &[1230]);
}

#[test]
fn a_leader_keeps_its_path_and_its_speed_among_its_followers() {
    let (s, alone) = (case("leader"), case("leader"));
    alone.write(
        "scene.aga",
        s.read("scene.aga")
            .replace(r#" liderId="lead""#, r#" position="(900,0,0)" boundary="9000""#),
    );
    for seed in 0..4 {
        let at = |ms: u32| s.pose(&format!("--seed {seed} --at {ms}")).position("lead");
        let (before, after) = (at(30_000), at(30_100));
        assert!((distance(before, after) - 0.8).abs() < 0.02, "{before:?} to {after:?}");
        let undisturbed = alone.pose(&format!("--seed {seed} --at 30000")).position("lead");
        assert!(distance(before, undisturbed) < 0.01, "{before:?}, not {undisturbed:?}");
    }
}

#[test]
fn verify_finds_what_stops_these_in_play() {
    case("verify-body").run("verify scene.aga").exits(1).says(&["zero", "FIRE"]).omits("proved");
    case("verify-no-time").run("verify scene.aga").exits(1).says(&["no time"]).omits("proved");
}

#[test]
fn no_three_raiders_strike_at_once() {
    run_in(&repository(), "verify assets/scenes/raiders.aga").ok().says(&["three strike at once"]);
}

#[test]
fn every_villager_eats_works_sits_and_sleeps() {
    let log = "log assets/scenes/village.aga --format json --until 240000";
    let rows = run_in(&repository(), log).omits("fault").rows();
    for name in ["ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX"] {
        let own = rows.iter().filter(|row| row["instance"] == name && row["kind"] == "motion");
        let symbols: BTreeSet<_> = own.filter_map(|row| row["symbol"].as_str()).collect();
        assert!(
            ["EAT", "DIG", "SIT", "LIE"].iter().all(|act| symbols.contains(act)),
            "{name}: {symbols:?}"
        );
    }
}
