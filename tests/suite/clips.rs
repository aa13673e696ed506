//! Clips, blends, layers, spans, root motion and retargeting.

use crate::harness::*;

const DANCER: &str = r#"
<ACTOR ID="DANCER" START="SWAYING">
  <VAR ID="speed" VALUE="0.0"/>
  <JOINT ID="ARM" Y="1"><JOINT ID="HAND" Y="1"/></JOINT><JOINT ID="LEG"/>
  <ACTION ID="SWAY"><KEYS JOINT="ARM" DOF="ROTX">0 0; 400 40;</KEYS>
    <KEYS JOINT="LEG" DOF="ROTX">0 0; 400 80;</KEYS><MARKER ID="step" AT="100"/></ACTION>
  <ACTION ID="LOW"><KEYS JOINT="ARM" DOF="ROTX">0 10; 400 10;</KEYS></ACTION>
  <ACTION ID="HIGH"><KEYS JOINT="ARM" DOF="ROTX">0 50; 400 50;</KEYS></ACTION>
  <STATE ID="SWAYING" CLIP="SWAY"/>
  <STATE ID="MIXING"><BLEND BY="speed" SMOOTH="100">LOW 1; HIGH 3;</BLEND></STATE>
  <STATE ID="STRIKING" CLIP="HIGH" LOOP="false"><SPAN ID="hitbox" FROM="250" TO="350"/>
    <TO STATE="STILL" AFTER="clip" TIME="100"/></STATE>
  <STATE ID="STILL"/>
  <ANY><TO STATE="MIXING" SYMBOL="MIX" TIME="0"/><TO STATE="STRIKING" SYMBOL="STRIKE" TIME="200"/>
    <TO STATE="STILL" SYMBOL="FREEZE" TIME="100"/></ANY>
  <LAYER ID="TOP" START="FREE" MASK="ARM" OFF="STILL" FADE="100">
    <STATE ID="FREE"><TO STATE="AIMING" SYMBOL="AIM" TIME="100"/></STATE>
    <STATE ID="AIMING"><POSE>ARM ROTX 70;</POSE></STATE>
  </LAYER>
</ACTOR>"#;

fn dancer(text: &str) -> (Game, Entity) {
    let mut game = Game::new();
    let dancer = game.actor(text, "DANCER");
    (game, dancer)
}

#[test]
fn a_marker_fires_a_hundred_times_in_a_hundred_loops() {
    let expected: Vec<_> =
        (0..100).map(|lap| format!("{} marker step Moment", lap * 400 + 100)).collect();
    for frames in [&[33][..], &[100], &[400], &[1, 0, 7001], &[40_000]] {
        let (mut game, _) = dancer(DANCER);
        game.run(40_000, frames);
        assert_eq!(game.heard("marker"), expected, "with frames of {frames:?}");
    }
}

#[test]
fn a_cross_fade_mixes_two_running_clips() {
    let (mut game, dancer) = dancer(DANCER);
    game.step(100);
    game.tape(dancer).send("STRIKE");
    game.step(100);
    // Halfway from SWAY's 20° to HIGH's 50°.
    assert_degrees(game.angle(dancer, "ARM"), 35.0);
}

#[test]
fn a_blend_follows_its_variable_smoothly() {
    let (mut game, dancer) = dancer(DANCER);
    game.tape(dancer).set("speed", 1.0);
    game.tape(dancer).send("MIX");
    game.step(500);
    assert_degrees(game.angle(dancer, "ARM"), 10.0);
    game.tape(dancer).set("speed", 3.0);
    game.step(50);
    assert_degrees(game.angle(dancer, "ARM"), 30.0);
    game.step(50);
    assert_degrees(game.angle(dancer, "ARM"), 50.0);
}

#[test]
fn leaving_a_smoothed_blend_does_not_pop() {
    let (mut game, dancer) = dancer(DANCER);
    game.tape(dancer).send("MIX");
    game.step(100);
    game.tape(dancer).set("speed", 3.0);
    game.step(500);
    game.tape(dancer).send("FREEZE");
    game.step(1);
    assert_degrees(game.angle(dancer, "ARM"), 50.0);
}

#[test]
fn a_span_ends_on_time_or_when_it_is_cut() {
    let strike = |freeze_at| {
        let (mut game, dancer) = dancer(DANCER);
        game.tape(dancer).send("STRIKE");
        game.tape(dancer).send_at(ms(freeze_at), "FREEZE");
        game.step(600);
        game.heard("marker state")
    };
    let begun = ["200 state SWAYING>STRIKING", "250 marker hitbox Begin"];
    assert_eq!(
        strike(900),
        [begun, ["350 marker hitbox End", "500 state STRIKING>STILL"]].concat()
    );
    assert_eq!(
        strike(270),
        [begun, ["270 marker hitbox End", "370 state STRIKING>STILL"]].concat()
    );
}

#[test]
fn a_layer_moves_only_its_mask_and_fades_out_when_told() {
    let (mut game, dancer) = dancer(DANCER);
    game.tape(dancer).send("AIM");
    game.step(200);
    assert_degrees(game.angle(dancer, "ARM"), 70.0);
    assert_degrees(game.angle(dancer, "LEG"), 40.0);
    assert_eq!(game.get::<ActorState>(dancer).layer("TOP"), Some("AIMING"));
    let changes = game.messages::<StateChanged>();
    let layers: Vec<_> = changes.iter().map(|change| change.layer.as_deref()).collect();
    assert_eq!(layers, [Some("TOP")]);
    game.tape(dancer).send("FREEZE");
    game.step(50);
    // Halfway from the layer's 70° to the 20° at which the clip stopped.
    assert_degrees(game.angle(dancer, "ARM"), 45.0);
}

#[test]
fn an_additive_layer_adds_by_its_weight() {
    let (mut game, dancer) = dancer(&DANCER.replace("MASK=", r#"MODE="add" WEIGHT="0.5" MASK="#));
    game.tape(dancer).send("AIM");
    game.step(200);
    assert_degrees(game.angle(dancer, "ARM"), 20.0 + 35.0);
}

#[test]
fn a_clip_carries_the_root_exactly_across_loops_and_long_frames() {
    let text = r#"<ACTOR ID="DANCER" START="WALKING" ROOTMOTION="HIPS"><JOINT ID="HIPS" Y="1"/>
        <ACTION ID="WALK"><KEYS JOINT="HIPS" DOF="Z">0 0; 500 1;</KEYS></ACTION>
        <STATE ID="WALKING" CLIP="WALK"/></ACTOR>"#;
    for frame in [41, 250, 10_250] {
        let (mut game, applied) = dancer(text);
        let reported = game.actor(text, "DANCER");
        game.insert(reported, RootMotion::Report);
        let mut sum = Vec3::ZERO;
        for _ in 0..10_250 / frame {
            game.step(frame);
            sum += game.get::<RootDelta>(reported).translation;
        }
        assert_at(game.at(game.joint(applied, "HIPS")), [0.0, 1.0, 20.5]);
        assert_at(game.at(reported), Vec3::ZERO);
        assert_at(sum, [0.0, 0.0, 20.5]);
    }
}

#[test]
fn a_clip_plays_on_other_names_lengths_and_rest_axes() {
    // Its bone points up as the dancer's does, but along its own X.
    let giant = r#"<ACTOR ID="GIANT" START="SWAYING">
        <JOINT ID="limb" Y="2" ROTZ="90"><JOINT ID="paw" X="3"/></JOINT>
        <CLIPS ACTOR="DANCER">ARM = limb; HAND = paw;</CLIPS>
        <STATE ID="SWAYING" CLIP="SWAY"/></ACTOR>"#;
    let mut game = Game::new();
    let giant = game.actor(&format!("{DANCER}{giant}"), "GIANT");
    game.step(300);
    assert_at(game.at(game.joint(giant, "paw")), [0.0, 2.0 + 1.5 * 3f32.sqrt(), 1.5]);
}
