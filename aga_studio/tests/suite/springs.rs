//! `SPRING` and `COLLIDER`, through the commands.

use crate::support::{Folder, repository, scene};
use serde_json::Value;

/// A body 1.8 high, with a cape of one bone whose end is at (0, 0.8, 0) at rest.
const BODY: &str = r#"<ACTOR ID="BODY">
  <JOINT ID="BACK" Y="1.8"><JOINT ID="CAPE"><JOINT ID="HEM" Y="-1"/></JOINT></JOINT><SPRING ROOT="CAPE"/></ACTOR>"#;

/// That body with more elements, which goes along Z at 2 units a second for 5 seconds.
fn walker(more: &str) -> Folder {
    let actor = format!(r#"<ACTOR ID="A" EXTENDS="BODY">{more}</ACTOR>"#);
    scene(&[BODY, &actor, r#"<INSTANCE ID="I" ACTOR="A">_,5000,MOV 0 0 10;</INSTANCE>"#])
}

/// Where the hem is at `z`, when a drag of 3 × 2 works against this many times 9.81.
fn hem(z: f64, weights: f64) -> [f64; 3] {
    let angle = 6f64.atan2(weights * 9.81);
    [0.0, 1.8 - angle.cos(), z - angle.sin()]
}

#[test]
fn an_inherited_cape_trails_and_a_later_spring_replaces_it() {
    walker("").pose("--at 4003").at("I/HEM", hem(8.006, 3.0));
    walker(r#"<SPRING ROOT="CAPE" STIFFNESS="9"/>"#).pose("--at 4000").at("I/HEM", hem(8.0, 10.0));
}

#[test]
fn no_option_changes_the_swing() {
    let s = walker("");
    let pose = s.pose("--at 300").0;
    for options in ["--at 300 --step-ms 7", "--at 300 --threads 1", "--until 300"] {
        assert_eq!(s.pose(options).0, pose, "{options}");
    }
}

#[test]
fn a_collider_holds_the_cape_off() {
    // The sphere's centre is 0.5 along the way (0, -0.8, 0.6), and the cape touches it at asin(0.4 / 0.5) from that.
    let s = walker(r#"<COLLIDER JOINT="BACK" OFFSET="0 -0.4 0.3" RADIUS="0.4"/>"#);
    let angle = 0.8f64.asin() - 0.6f64.asin();
    s.pose("--at 20000").at("I/HEM", [0.0, 1.8 - angle.cos(), 10.0 - angle.sin()]);
}

#[test]
fn an_export_holds_the_swing() {
    let s = walker("");
    s.run("export scene.aga -o out.glb --fps 30").ok();
    let bytes = std::fs::read(s.path("out.glb")).unwrap();
    let end = 20 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let root: Value = serde_json::from_slice(&bytes[20..end]).unwrap();
    let turns_cape = |channel: &Value| {
        let node = channel["target"]["node"].as_u64().unwrap() as usize;
        root["nodes"][node]["name"] == "CAPE" && channel["target"]["path"] == "rotation"
    };
    assert!(root["animations"][0]["channels"].as_array().unwrap().iter().any(turns_cape));
}

#[test]
fn mistakes_are_named_with_their_place() {
    let crowded = r#"<COLLIDER JOINT="BACK" RADIUS="1"/>"#.repeat(65);
    for (more, message) in [
        (r#"<SPRING ROOT="CAPES"/>"#, "unknown joint `CAPES`"),
        (r#"<SPRING ROOT="CAPE" DRAG="-1"/>"#, "`DRAG`"),
        (r#"<COLLIDER JOINT="BACK"/>"#, "needs the attribute `RADIUS`"),
        (r#"<COLLIDER JOINT="HEM" RADIUS="1"/>"#, "`HEM` swings, so it cannot carry a collider"),
        (crowded.as_str(), "the limit of 64 colliders"),
    ] {
        walker(more).run("check scene.aga").exits(1).says(&[message, "scene.aga:4"]);
    }
    let point = walker(r#"<JOINT ID="DOT" X="1"/><SPRING ROOT="DOT"/>"#);
    point.run("check scene.aga").ok().says(&["`DOT` has no length"]);
}

#[test]
fn the_cape_of_the_arenas_hero_stays_above_ground_in_a_roll_and_falls_back_behind_him() {
    let s = scene(&[
        r#"<INCLUDE FILE="fighter.aga"/>"#,
        r#"<INSTANCE ID="I" ACTOR="HERO">_,500; DODGE,80; _,2000;</INSTANCE>"#,
    ]);
    for file in ["fighter.aga", "champion.glb", "moves.glb"] {
        s.write(file, std::fs::read(repository().join("assets/arena").join(file)).unwrap());
    }
    for time in (750..=900).step_by(50) {
        let [_, height, _] = s.pose(&format!("--at {time}")).position("I/CAPE_M4");
        assert!(height > 0.0, "at {time} ms the hem is {height} high");
    }
    let pose = s.pose("--at 2000");
    assert!(pose.position("I/CAPE_M4")[2] < pose.position("I/HIPS")[2] - 0.1);
}
