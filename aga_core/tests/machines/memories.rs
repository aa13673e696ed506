//! What a guard remembers and hears.

use crate::play::{Play, diagnostics};
use crate::walks::wall;
use aga_core::expr::Value;
use aga_core::glam::Vec3;

const GUARD: &str = r#"<ACTOR ID="BODY"><VAR ID="armed" VALUE="false"/></ACTOR>
  <TASK ID="GUARD" ACTOR="BODY"><PARAM ID="REACH" VALUE="0.1"/>
    <REMEMBER EVENT="SEE thief" WHO="FOE" WHERE="SEEN"/><REMEMBER EVENT="step" WHO="WALKER" WHERE="HEARD"/>
    <OUTPUT ID="SEARCH">_,*,GOTO :SEEN 4;</OUTPUT><OUTPUT ID="TURN">_,100,FACE :HEARD;</OUTPUT>
    <STATE ID="CALM"><TO STATE="WATCHING" EVENT="SEE thief"/><TO STATE="CALM" EVENT="step">TURN;</TO></STATE>
    <STATE ID="WATCHING"><TO STATE="SEARCHING" EVENT="not SEE thief">SEARCH;</TO><TO STATE="FLED" EVENT="SEE thief and :FOE.armed"/></STATE>
    <STATE ID="SEARCHING"/><STATE ID="FLED"/></TASK>
  <INSTANCE ID="G" ACTOR="GUARD"/>"#;

fn param(play: &Play, instance: &str, name: &str) -> Value {
    play.named(instance).task().unwrap().params()[name].clone()
}

#[test]
fn a_guard_goes_to_where_he_last_saw_the_thief() {
    // The wall hides all beyond x = 2 at z = 6, which the thief passes at 2,020 ms.
    let thief = r#"<INSTANCE ID="T" ACTOR="BODY" TAGS="thief" X="-0.02" Z="6">_,9000,MOV 9 0 0;</INSTANCE>"#;
    let mut play = Play::new(&format!("{GUARD}{thief}{}", wall("w", [1.0, 2.9, 9.0, 3.0])));
    assert_eq!(
        play.until(1000).save_and_load().until(6000).task_moves(),
        "0:WATCHING 2050:SEARCHING"
    );
    let Value::Point(seen) = param(&play, "G", "SEEN") else { panic!() };
    // He looks on as he walks, so by now he has seen the thief again.
    assert!(play.at("G").distance(Vec3::new(1.98, 0.0, 6.0)) <= 0.1 && seen.x >= 1.98);
}

#[test]
fn the_member_that_was_sensed_is_the_nearest_in_view() {
    let thieves = [("BEHIND", 0, -1), ("FAR", 0, 8), ("NEAR", 1, 4)];
    let thieves = thieves.map(|(id, x, z)| {
        format!(r#"<INSTANCE ID="{id}" ACTOR="BODY" TAGS="thief" X="{x}" Z="{z}"/>"#)
    });
    let mut play = Play::new(&format!("{GUARD}{}", thieves.concat()));
    assert_eq!(param(&play, "G", "FOE"), "nobody".into());
    assert_eq!(
        [param(play.until(0), "G", "FOE"), param(&play, "G", "SEEN")],
        ["NEAR".into(), Vec3::new(1.0, 0.0, 4.0).into()]
    );
    let near = play.named("NEAR").id();
    play.stage.input(near, aga_core::stage::Input::Set("armed".into(), true.into()));
    assert_eq!(play.until(100).task_moves(), "0:WATCHING 50:FLED");
}

#[test]
fn a_noise_is_heard_by_all_within_its_radius_and_says_where_it_was() {
    let guards: String =
        (1..40).map(|n| format!(r#"<INSTANCE ID="G{n}" ACTOR="GUARD" X="{n}"/>"#)).collect();
    let cat = r#"<INSTANCE ID="CAT" ACTOR="BODY" X="20" Z="-3">_,70; _,0,NOISE step 5; _,0,NOISE purr 50;</INSTANCE>"#;
    let mut play = Play::new(&format!("{GUARD}{guards}{cat}"));
    // A distance of 5 is 4 along the row.
    assert_eq!(play.until(100).task_moves(), ["70:CALM"; 9].join(" "));
    assert_eq!(
        [param(&play, "G16", "WALKER"), param(&play, "G16", "HEARD")],
        ["CAT".into(), Vec3::new(20.0, 0.0, -3.0).into()]
    );
    assert_eq!(param(&play, "G15", "HEARD"), "nobody".into());
    play.stage.make_noise(&"step".into(), Vec3::X * -1.0, 1.5, None);
    assert!((play.until(300).view().root().rotation * Vec3::Z).abs_diff_eq(Vec3::NEG_X, 1e-4));
}

#[test]
fn only_one_sense_can_be_remembered_and_it_needs_a_parameter() {
    assert!(
        diagnostics(&GUARD.replace(r#""SEE thief" WHO"#, r#""not SEE thief" WHO"#))
            .contains("only one sense")
    );
    assert!(
        diagnostics(&GUARD.replace(r#"WHO="WALKER" WHERE="HEARD""#, ""))
            .contains("needs a parameter")
    );
    assert_eq!(diagnostics(GUARD), "");
}

#[test]
fn a_seek_hears_the_games_noises_again_and_makes_none_for_other_scenes() {
    use aga_core::stage::Alone;
    use aga_core::time::Nanos;
    let mut play = Play::new(GUARD);
    play.until(300).stage.make_noise(&"step".into(), Vec3::X * 3.0, 9.0, None);
    play.until(1000);
    play.stage.seek(play.scene, Nanos::ms(200), &Alone);
    assert_eq!(param(&play, "G", "HEARD"), Value::from("nobody"));

    let mut play = Play::new(GUARD);
    let stamper =
        r#"<ACTOR ID="A"/><INSTANCE ID="S" ACTOR="A" X="2">_,100; _,100,NOISE step 9;</INSTANCE>"#;
    let other = play.stage.spawn_scene(crate::play::compile(stamper), Default::default());
    play.until(300).stage.make_noise(&"step".into(), Vec3::Z * 3.0, 9.0, None);
    play.until(1000).stage.seek(other, Nanos::ms(900), &Alone);
    assert_eq!(param(&play, "G", "HEARD"), Value::Point(Vec3::Z * 3.0));
    for (ms, place) in [(900, Vec3::Z * 3.0), (200, Vec3::X * 2.0)] {
        play.stage.seek(play.scene, Nanos::ms(ms), &Alone);
        assert_eq!(param(&play, "G", "HEARD"), Value::Point(place));
    }
}

#[test]
fn a_joint_may_be_named_noise() {
    let text = |name: &str| {
        format!(r#"<ACTOR ID="A"><JOINT ID="{name}"/><POSE>{name} TRANSLATE 1 2;</POSE></ACTOR>"#)
    };
    assert_eq!(diagnostics(&text("NOISE")), diagnostics(&text("HISS")));
}
