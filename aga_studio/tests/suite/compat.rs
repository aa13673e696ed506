//! The files and saves of each release, which every later release must open. Each save of version 1 is from 300 ms.

use crate::support::{Folder, distance, file, repository};

fn version_1(name: &str) -> Folder {
    let path = repository().join("aga_studio/tests/compat/v1").join(name);
    let folder = file(&std::fs::read_to_string(path.with_extension("aga")).unwrap());
    folder.write("save.json", std::fs::read(path.with_extension("json")).unwrap());
    folder.run("check scene.aga").ok();
    folder
}

#[test]
fn tapes_go_on_from_mid_cell_and_loop() {
    let s = version_1("tapes");
    // Two thirds through the lift, the boom of 2 is 60° up, and points along +X.
    let p = s.pose("--resume save.json --at 600");
    p.at("FIXED", [7., 0., 0.]).at("FIXED/HOOK", [8., 2.732, 0.]).at("ROVER", [1., 0., -0.5]);
    s.cells("--resume save.json", "FIXED", "900+300 DOWN, 1200+900 UP, 2100+300 DOWN");
    s.pose("--resume save.json").at("ROVER", [0., 0., -1.]).faces("ROVER", [-1., 0., 0.]);
}

#[test]
fn actors_keep_their_fades_layers_reach_and_waiting_symbols() {
    let s = version_1("actors");
    // The blend is three parts of 1 a second to one of 5, and at 400 ms it is four fifths in.
    s.pose("--resume save.json --at 400").at("RUNNER/HIPS", [0.64, 0., 0.]);
    let p = s.pose("--resume save.json --at 900");
    p.at("RUNNER/HIPS", [1.8, 0., 0.]).faces("RUNNER/HEAD", [0., -1., 0.]);
    p.at("RUNNER/ELBOW", [0., 2.4, 1.8]).at("FIGHTER/HIPS", [0., 0., 0.75]);
    s.cells("--resume save.json --until 900", "FIGHTER", "400+100 SPIN, 700+100 IDLE, 800+80 HURT");
}

#[test]
fn tasks_keep_their_variables_timers_and_channels() {
    let s = version_1("tasks");
    s.pose("--resume save.json --at 500").at("RUNNER", [0., 0., 5.]);
    s.steps("--resume save.json", "SENTRY", "400+100 ALERT");
    // Three steps of 400 ms and a pause of 100, at twice the speed.
    s.steps("--resume save.json", "BOSS", "650+0 OVER");
    // A game that sets `steps` to -1 leaves the courier stuck.
    s.run("verify scene.aga").exits(1).says(&["unknown", "`steps`", "RANGE"]);
    s.write(
        "scene.aga",
        s.read("scene.aga").replace(r#""steps" VALUE"#, r#""steps" RANGE="0 9" VALUE"#),
    );
    s.run("verify scene.aga").ok();
}

#[test]
fn boids_keep_their_goals_and_their_plane() {
    let p = version_1("flock").pose("--resume save.json --at 15000");
    assert!(distance(p.position("scout"), [20., 0., 0.]) < 1.0);
    assert!(distance(p.position("car"), [10., 0., 30.]) < 1.0);
    assert_eq!(p.position("herd.2")[1], -30.0);
}

fn assert_plays_as_version_2_did(scene: &str) {
    let stored = |name: &str| {
        std::fs::read_to_string(repository().join("aga_studio/tests/compat/v2").join(name)).unwrap()
    };
    let s = file(&stored(&format!("{scene}.aga")));
    s.write("save.json", stored(&format!("{scene}.json")));
    s.write("doll.gltf", stored("doll.gltf"));
    s.write(
        "sheet.png",
        std::fs::read(repository().join("aga_studio/tests/compat/v2/sheet.png")).unwrap(),
    );
    s.run("log scene.aga --resume save.json --until 5000 --format events")
        .ok()
        .prints(&stored(&format!("{scene}.events")));
    let (pose, then) =
        (s.pose("--resume save.json --at 2400"), stored(&format!("{scene}.pose.json")));
    let then: serde_json::Value = serde_json::from_str(&then).unwrap();
    for (instance, own) in then.as_object().unwrap() {
        pose.at(instance, serde_json::from_value(own["translation"].clone()).unwrap());
        for (joint, place) in own["joints"].as_object().unwrap() {
            let expected = serde_json::from_value(place["translation"].clone()).unwrap();
            pose.at(&format!("{instance}/{joint}"), expected);
        }
    }
}

#[test]
fn a_save_of_version_2_plays_on_to_the_events_and_the_pose_that_its_release_gave() {
    assert_plays_as_version_2_did("brawl");
    assert_plays_as_version_2_did("fair");
}
