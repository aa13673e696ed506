//! Clips that follow variables, on real characters with planted feet.

use crate::cast::{Character, on_each_character};
use crate::play::{Frame, Play};

fn farthest_apart(a: &Frame, b: &Frame) -> f32 {
    a.world
        .iter()
        .zip(&b.world)
        .map(|(a, b)| a.translation.distance(b.translation))
        .fold(0.0, f32::max)
}

fn a_variable_speed_plays_as_the_same_number_does(character: &Character) {
    let [idle, walk, run] = character.clips;
    for haste in [1.5, -0.75] {
        let [mut written, mut variable] = [haste.to_string(), "haste".to_owned()].map(|speed| {
            let inside = format!(
                r#"<VAR ID="haste" VALUE="{haste}"/><VAR ID="mix" VALUE="1.3"/><FEET/>
                <STATE ID="GO" SPEED="{speed}"><BLEND BY="mix">{idle} 0; {walk} 1; {run} 2;</BLEND></STATE>"#
            );
            Play::of(&character.scene("", &inside, ""))
        });
        let apart = farthest_apart(&written.run(2500.0, 60.0), &variable.run(2500.0, 60.0));
        assert!(apart < 1e-3, "{apart} apart at {haste}");
        let [expected, found] = [&mut written, &mut variable].map(|play| play.markers("footstep"));
        assert!(expected.len() > 2 && expected.len() == found.len(), "{expected:?} and {found:?}");
        assert!(expected.iter().zip(&found).all(|(a, b)| (a - b).abs() < 1e-3));
    }
}

/// No joint moves more in a frame than twice what it does in a steady run.
fn swapping_and_turning_round_do_not_pop(character: &Character) {
    let [idle, walk, run] = character.clips;
    let inside = format!(
        r#"<VAR ID="haste" VALUE="1.0"/><VAR ID="mix" VALUE="1.0"/><VAR ID="hurry" VALUE="0.0"/><FEET/>
        <CLIPSET WHEN="hurry gt 0">{walk} = {run};</CLIPSET>
        <STATE ID="GO" SPEED="haste"><BLEND BY="mix">{idle} 0; {walk} 1;</BLEND></STATE>"#
    );
    let scene = character.scene("", &inside, "");
    let fastest = |changes: &[(u32, &str, f32)]| {
        let mut play = Play::of(&scene);
        let frames = (1..=480).map(|frame| {
            for (_, variable, value) in changes.iter().filter(|(at, ..)| *at == frame) {
                play.set(variable, *value);
            }
            play.at(f64::from(frame) * 1e3 / 120.0)
        });
        let frames: Vec<Frame> = frames.skip(60).collect();
        frames.windows(2).map(|pair| farthest_apart(&pair[0], &pair[1])).fold(0.0, f32::max)
    };
    let steady = fastest(&[(1, "hurry", 1.0)]);
    for at in (100..=160).step_by(5) {
        let changing = fastest(&[
            (at, "hurry", 1.0),
            (at + 70, "hurry", 0.0),
            (at + 150, "haste", -1.0),
            (at + 230, "haste", 1.0),
        ]);
        assert!(changing < 2.0 * steady, "{changing} in a frame, and {steady} in a run");
    }
}

on_each_character!(
    a_variable_speed_plays_as_the_same_number_does,
    swapping_and_turning_round_do_not_pop
);

/// A game sets both variables of a strafing blend in each frame, as its character turns round on the way.
#[test]
fn a_blend_that_two_variables_sweep_throws_no_joint() {
    let scene = crate::play::compile_in(
        &std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets/arena"),
        r#"<AGA3D VERSION="2"><ACTOR ID="A" MODEL="champion.glb"><CLIPS FILE="moves.glb"/>
        <VAR ID="x" VALUE="0.0"/><VAR ID="z" VALUE="0.0"/>
        <STATE ID="GO"><BLEND BY="x z">Guard; March; Charge; Left; Right; Back;</BLEND></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="A"/></AGA3D>"#,
    );
    for (speed, fps) in [(1.5, 40.0), (1.5, 60.0), (2.0, 30.0), (4.0, 60.0), (1.0, 144.0)] {
        let mut play = Play::of(&scene);
        for frame in 0..3 * fps as u32 {
            let seconds = frame as f32 / fps;
            play.set("x", speed * (12.0 * seconds).sin());
            play.set("z", speed * (12.0 * seconds).cos());
            let hips = play.at(f64::from(seconds + 1.0 / fps) * 1e3).world[play.joint("HIPS")];
            // In all six clips the hips are from 0.785 to 0.875 high.
            let height = hips.translation.y;
            assert!((0.74..0.92).contains(&height), "{height} at {seconds} s, {speed} and {fps}");
        }
    }
}
