//! Gaits, throws, and the two scenes that walk with no keys.

use crate::support::{Folder, Pose, distance, repository, run_in, scene};

/// Two straight legs of 1, on feet that rest at (±0.1, 0, 0).
const LEGS: &str = r#"<JOINT ID="BODY" Y="1"><BOX/>
  <JOINT ID="A1" X="0.1"><JOINT ID="A2" Y="-0.5"><JOINT ID="A3" Y="-0.5"/></JOINT></JOINT>
  <JOINT ID="B1" X="-0.1"><JOINT ID="B2" Y="-0.5"><JOINT ID="B3" Y="-0.5"/></JOINT></JOINT></JOINT>
  <CHAIN ID="LEG_A" ROOT="A1" TIP="A3"/><CHAIN ID="LEG_B" ROOT="B1" TIP="B3" POLE="0 0 -1"/>"#;

/// Each foot is down for 600 ms, and goes back at 1 unit a second.
const WALK: &str = r#"<GAIT ID="walk" PERIOD="1000" DUTY="0.6" STROKE="0.6" LIFT="0.2">
  LEG_A 0; LEG_B 0.25;<MARKER ID="landed" AT="250"/></GAIT>"#;

const PLAYS_WALK: &str = r#"<STATE ID="S" CLIP="walk"/>"#;

const BALL: &str = r#"<ACTOR ID="BALL" START="S"><SPHERE/>
  <STATE ID="S"><TO STATE="S" SYMBOL="HIT" INTERRUPT="true" TIME="100"/></STATE></ACTOR>"#;

/// A scene whose instance `I` has [`LEGS`] and these elements.
fn walker(elements: &[&str]) -> Folder {
    let elements = elements.concat();
    scene(&[r#"<ACTOR ID="K">"#, LEGS, &elements, r#"</ACTOR><INSTANCE ID="I" ACTOR="K"/>"#])
}

/// A scene whose ball `I` plays this tape. Another, `GOAL`, is at (4, 2, 0).
fn thrown(tape: &str) -> Folder {
    let ball = format!(r#"<INSTANCE ID="I" ACTOR="BALL">{tape}</INSTANCE>"#);
    scene(&[BALL, &ball, r#"<INSTANCE ID="GOAL" ACTOR="BALL" X="4" Y="2"/>"#])
}

fn shipped(name: &str, ms: u32) -> Pose {
    run_in(&repository(), &format!("pose assets/scenes/{name}.aga --at {ms}")).pose()
}

/// Where a foot of [`WALK`] that rests at `x` is, this long after it landed.
fn path(x: f64, ms: u32) -> [f64; 3] {
    let seconds = f64::from(ms % 1000) / 1000.0;
    // Over the ground it makes a stride of 1 in the last 400 ms.
    let swung = ((seconds - 0.6) / 0.4).max(0.0);
    let stride = 3.0 * swung.powi(2) - 2.0 * swung.powi(3);
    [x, 0.2 * 16.0 * (swung * (1.0 - swung)).powi(2), 0.3 - seconds + stride]
}

#[track_caller]
fn assert_within_a_millimetre(found: [f64; 3], expected: [f64; 3]) {
    assert!(distance(found, expected) < 0.001, "{found:?} is not {expected:?}");
}

#[test]
fn each_foot_follows_its_path_from_its_own_phase() {
    let s = walker(&[WALK, PLAYS_WALK]);
    s.run("check scene.aga --deny-warnings").ok();
    for ms in [0, 131, 250, 300, 599, 607, 683, 800, 859, 941, 993, 1050, 2243] {
        let pose = s.pose(&format!("--at {ms}"));
        assert_within_a_millimetre(pose.position("I/A3"), path(0.1, ms));
        assert_within_a_millimetre(pose.position("I/B3"), path(-0.1, ms + 750));
    }
    s.pose("--at 800").at("I/A3", [0.1, 0.2, 0.]).at("I", [0., 0., 0.]);
}

#[test]
fn the_body_sinks_no_more_than_the_legs_need() {
    let pose = walker(&[WALK, PLAYS_WALK]).pose("--at 400");
    // A leg of 1 whose foot is 0.3 ahead is √0.91 high. It keeps a little bend.
    let spare = 0.91_f64.sqrt() - pose.position("I/BODY")[1];
    assert!((0.0..0.015).contains(&spare), "{spare}");
    // A knee goes forward unless its pole says otherwise, and the soles stay level.
    assert!(pose.position("I/A2")[2] > 0.05 && pose.position("I/B2")[2] < -0.02);
    pose.faces("I/A3", [0., 0., 1.]).faces("I/B3", [0., 0., 1.]);
}

#[test]
fn a_stroke_out_of_reach_is_a_warning() {
    let s = walker(&[r#"<GAIT ID="walk" STROKE="3">LEG_A 0;</GAIT>"#, PLAYS_WALK]);
    s.run("check scene.aga").ok().says(&["warning", "the foot of `LEG_A` misses its path"]);
}

#[test]
fn a_gait_is_a_clip_like_any_other() {
    let twice = r#"<CLIP ID="twice" SOURCE="walk" SPEED="2"/><STATE ID="S" CLIP="twice"/>"#;
    let s = walker(&[WALK, twice]);
    s.pose("--at 400").at("I/A3", path(0.1, 800));
    s.run("log scene.aga --format events --until 200").ok().says(&["landed"]);
    s.run("info scene.aga").ok().says(&["walk", "twice"]);
    s.run("export scene.aga -o out.glb --until 500").ok();

    let blend =
        r#"<VAR ID="v" VALUE="1.0"/><STATE ID="S"><BLEND BY="v">still 0; walk 1;</BLEND></STATE>"#;
    let still = r#"<GAIT ID="still" STROKE="0" LIFT="0">LEG_A 0; LEG_B 0;</GAIT>"#;
    walker(&[WALK, still, blend]).pose("--at 100").at("I/A3", path(0.1, 100));
}

#[test]
fn an_heir_has_the_gait_for_its_own_legs() {
    let heir = r#"</ACTOR><ACTOR ID="BIG" EXTENDS="K" SCALE="2" OMIT="LEG_B"/>"#;
    let instance = r#"<INSTANCE ID="I" ACTOR="BIG"/>"#;
    let s = scene(&[r#"<ACTOR ID="K">"#, LEGS, WALK, PLAYS_WALK, heir, instance]);
    assert_within_a_millimetre(s.pose("--at 700").position("I/A3"), path(0.2, 700));
}

#[test]
fn a_model_walks_too() {
    let s = scene(&[
        r#"<ACTOR ID="K" MODEL="hero.glb"><CHAIN ID="LEG_A" ROOT="THIGH_L" TIP="FOOT_L" POLE="0 0 1"/>"#,
        r#"<CHAIN ID="LEG_B" ROOT="THIGH_R" TIP="FOOT_R" POLE="0 0 1"/>"#,
        WALK,
        PLAYS_WALK,
        r#"</ACTOR><ACTOR ID="STATUE" MODEL="hero.glb"><STATE ID="S"/></ACTOR>"#,
        r#"<INSTANCE ID="I" ACTOR="K"/><INSTANCE ID="REST" ACTOR="STATUE"/>"#,
    ]);
    s.write("hero.glb", std::fs::read(repository().join("assets/models/hero.glb")).unwrap());
    for ms in [20, 450, 770] {
        let pose = s.pose(&format!("--at {ms}"));
        let (rest, offset) = (pose.position("REST/FOOT_L"), path(0.0, ms));
        let expected = std::array::from_fn(|axis| rest[axis] + offset[axis]);
        assert_within_a_millimetre(pose.position("I/FOOT_L"), expected);
    }
}

#[test]
fn a_faulty_gait_is_refused() {
    let chains =
        r#"<CHAIN ID="SHIN" ROOT="A2" TIP="A3"/><CHAIN ID="EYE" ROOT="B3" TIP="B3" AIM="0 0 1"/>"#;
    let many = "LEG_A 0;".repeat(257);
    for (attributes, text, message) in [
        ("", "", "this gait has no legs"),
        ("", "LEG_A;", "a chain, then the phase"),
        ("", "LEG_A 1.5;", "from 0 to 1"),
        ("", "LEG_AA 0;", "did you mean `LEG_A`?"),
        ("", "LEG_A 0; LEG_A 0.5;", "listed twice"),
        ("", "LEG_A 0; SHIN 0.5;", "overlap"),
        ("", "EYE 0;", "can't be a leg"),
        ("", many.as_str(), "limit of 256 legs"),
        (r#"PERIOD="0""#, "LEG_A 0;", "at least 1 millisecond"),
        (r#"DUTY="1""#, "LEG_A 0;", "under 1"),
        (r#"LIFT="-1""#, "LEG_A 0;", "less than 0"),
    ] {
        let gait = format!(r#"<GAIT ID="walk" {attributes}>{text}</GAIT>"#);
        walker(&[chains, &gait]).run("check scene.aga").exits(1).says(&[message, "scene.aga:"]);
    }
}

#[test]
fn extreme_numbers_still_give_a_pose() {
    for attributes in [r#"DUTY="1e-30" STROKE="1e9""#, r#"DUTY="0.9999999" LIFT="1e9" PERIOD="1""#]
    {
        let gait = format!(r#"<GAIT ID="walk" {attributes}>LEG_A 1; LEG_B 0.3;</GAIT>"#);
        let foot = walker(&[&gait, PLAYS_WALK]).pose("--at 10").position("I/A3");
        assert!(distance(foot, [0.0; 3]) < 3.0, "{attributes}");
    }
}

#[test]
fn a_throw_falls_freely_whatever_its_curve() {
    // On the level, 2 s in the air rise to 9.81 × 2² / 8, and to three quarters of that in a quarter of the time.
    let s = thrown("_,2000,ARC 8 0 0,EASE sine;");
    s.pose("--at 500").at("I", [2., 4.905 * 0.75, 0.]);
    s.pose("--at 1000").at("I", [4., 4.905, 0.]);
    assert_eq!(s.pose("--at 2000").position("I"), [8., 0., 0.]);
    thrown("_,1000,ARC 0 0 0;").pose("--at 500").at("I", [0., 9.81 / 8., 0.]);
}

#[test]
fn a_throw_lands_on_its_target_and_the_tape_goes_on_from_there() {
    let s = thrown("_,1000,ARC GOAL,STEP 0 0 9,TURN 90; _,1000,STEP 0 0 1;");
    s.pose("--at 500").at("I", [2., 1. + 9.81 / 8., 0.]);
    s.pose("--at 1000").at("I", [4., 2., 0.]).faces("I", [1., 0., 0.]);
    s.pose("--at 1500").at("I", [4.5, 2., 0.]);
    thrown("_,0,ARC GOAL; _,100;").pose("--at 50").at("I", [4., 2., 0.]);
    thrown("_,100,ARC 1 2;").run("check scene.aga").exits(1).says(&["`ARC` takes a name or x y z"]);
}

#[test]
fn a_throw_is_the_same_at_any_frame_length_and_after_a_save() {
    thrown("_,1000,ARC GOAL; _,1000,ARC 0 0 0;").repeats("", 1700, &[300, 1000, 1400]);
}

#[test]
fn an_interrupted_throw_stays_where_it_is() {
    let s = thrown("_,1000,ARC 4 0 0;");
    for ms in [500, 501, 900] {
        s.pose(&format!("--send 500:I:HIT --at {ms}")).at("I", [2., 9.81 / 8., 0.]);
    }
}

#[test]
fn a_task_throws_its_body_and_is_sensed_at_the_top() {
    let s = scene(&[
        BALL,
        r#"<ACTOR2 ID="LEAP" START="A" ACTOR="BALL"><OUTPUT ID="O">_,2000,ARC :GOAL;</OUTPUT>
          <STATE ID="A"><TO STATE="B">O;</TO></STATE><STATE ID="B"/></ACTOR2>
        <ACTOR2 ID="WATCH" START="A" ACTOR="BALL"><OUTPUT ID="O">_,100;</OUTPUT>
          <STATE ID="A"><TO STATE="B" EVENT="REACH leaper">O;</TO></STATE><STATE ID="B"/></ACTOR2>
        <INSTANCE ID="PAD" ACTOR="BALL" X="2"/>
        <INSTANCE2 ID="I" ACTOR="LEAP" TAGS="leaper">GOAL=PAD;</INSTANCE2>
        <INSTANCE2 ID="HAWK" ACTOR="WATCH" X="1" Y="4.905">REACH=0.03;</INSTANCE2>"#,
    ]);
    s.steps("--until 2000", "HAWK", "1000+100 B");
    s.pose("--at 2000").at("I", [2., 0., 0.]);
}

#[test]
fn a_joint_may_be_named_arc() {
    let s = scene(&[
        r#"<ACTOR ID="K"><JOINT ID="ARC"/><STATE ID="S"><POSE>ARC TRANSLATE 1 2; ARC ROTY 90;</POSE></STATE></ACTOR>"#,
        r#"<INSTANCE ID="I" ACTOR="K"/>"#,
    ]);
    s.pose("--at 0").at("I/ARC", [1., 2., 0.]).faces("I/ARC", [1., 0., 0.]);
}

#[test]
fn each_leg_of_the_biped_lifts_and_places_its_own_foot() {
    run_in(&repository(), "verify assets/scenes/biped.aga").ok().says(&["proved"]);
    // The walk goes round a circle of 2.5, with a foot 0.085 to each side and its ankle 0.07 high.
    let round = |radius: f64, degrees: f64, height: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        [radius * sin, 0.07 + height, radius * cos]
    };
    for (start, planted, radius, lifted, degrees) in [
        (0, "WALKER/FOOT_L", 2.415, "WALKER/FOOT_R", 6.0),
        (500, "WALKER/FOOT_R", 2.585, "WALKER/FOOT_L", 18.0),
        (7000, "WALKER/FOOT_L", 2.415, "WALKER/FOOT_R", 174.0),
    ] {
        for ms in [10, 120, 380, 490] {
            let foot = shipped("biped", start + ms).position(planted);
            assert_within_a_millimetre(foot, round(radius, degrees, 0.0));
        }
        // Halfway, the body and the other foot pass the planted one.
        shipped("biped", start + 250)
            .at(planted, round(radius, degrees, 0.0))
            .at(lifted, round(5.0 - radius, degrees, 0.11))
            .at("WALKER", round(2.5, degrees, -0.07));
    }
}

#[test]
fn the_hexapod_stands_on_one_tripod_while_it_lifts_the_other() {
    let tripods = [["L1", "R2", "L3"], ["R1", "L2", "R3"]];
    let foot = |pose: &Pose, leg: &str| pose.position(&format!("WORKER/TARSUS_{leg}"));
    // A period is 625 ms, and a foot is down for 375 of them. The others are highest 187.5 ms after it lands.
    for (landed, planted, lifted) in [(1250, 0, 1), (1563, 1, 0)] {
        let [first, middle, last] = [2, 187, 372].map(|ms| shipped("hexapod", landed + ms));
        for leg in tripods[planted] {
            let [x, _, z] = foot(&first, leg);
            for pose in [&first, &middle, &last] {
                assert_within_a_millimetre(foot(pose, leg), [x, 0.02, z]);
            }
        }
        for leg in tripods[lifted] {
            assert!((foot(&middle, leg)[1] - 0.14).abs() < 0.001, "{leg}");
        }
        let gone = distance(first.position("WORKER"), last.position("WORKER"));
        assert!((gone - 0.8 * 0.37).abs() < 0.001, "{gone}");
    }
}
