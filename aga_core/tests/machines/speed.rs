//! Clips, their pace and their direction, as variables choose them.

use crate::play::Play;
use aga_core::stage::EventKind;

const HASTE: &str = r#"<VAR ID="haste" VALUE="1.0"/><VAR ID="big" VALUE="false"/>"#;

fn swing(after: &str, inputs: &str) -> Play {
    let states = format!(
        r#"{HASTE}<STATE ID="S" CLIP="One" LOOP="false" SPEED="haste"><SPAN ID="s" FROM="400" TO="600"/>
        <TO STATE="E" AFTER="{after}" TIME="0"/></STATE><STATE ID="E"/>"#
    );
    Play::actor(&states).given(inputs)
}

#[test]
fn a_clip_goes_on_from_where_it_is_at_the_new_pace() {
    let mut play = swing("clip", "200:haste=2.0");
    assert_eq!([200, 250].map(|ms| play.slide_at(ms)), [0.2, 0.3]);
    play.save_and_load().until(2000);
    assert_eq!((play.markers(), play.moves()), ("300:+s 400:-s".into(), "600:E".into()));
}

#[test]
fn a_speed_of_zero_holds_the_clip_and_all_that_waits_for_it() {
    let mut play = swing("80%", "500:haste=0.0 1500:haste=1.0");
    assert_eq!(play.slide_at(1000), 0.5);
    play.save_and_load().until(3000);
    assert_eq!((play.markers(), play.moves()), ("400:+s 1600:-s".into(), "1800:E".into()));
}

#[test]
fn a_speed_below_zero_turns_the_clip_round() {
    let mut play = swing("clip", "700:haste=-1.0");
    assert_eq!([700, 750].map(|ms| play.slide_at(ms)), [0.7, 0.65]);
    play.save_and_load().until(3000);
    assert_eq!(
        (play.markers(), play.moves()),
        ("400:+s 600:-s 800:+s 1000:-s".into(), "1400:E".into())
    );
    assert_eq!(swing("clip", "500:haste=-1.0").until(3000).markers(), "400:+s 600:-s");
}

#[test]
fn a_layers_speed_multiplies_its_states() {
    let layer =
        r#"<LAYER ID="L" SPEED="haste * 2"><STATE ID="S" CLIP="Two" SPEED="0.25"/></LAYER>"#;
    let mut play = Play::actor(&format!("{HASTE}{layer}")).given("1000:haste=2.0");
    assert_eq!([1000, 2000].map(|ms| play.slide_at(ms)), [0.5, 1.5]);
}

#[test]
fn a_fault_in_a_speed_stops_the_instance_and_quotes_it() {
    let mut play = Play::actor(&format!(r#"{HASTE}<STATE ID="S" CLIP="One" SPEED="1 / haste"/>"#))
        .given("100:haste=0.0");
    let faults = play.until(200).told(|kind| match kind {
        EventKind::Fault { message, .. } => Some(message.clone()),
        _ => None,
    });
    assert!(
        faults.starts_with("100:") && faults.contains("in `1 / haste`: division by zero"),
        "{faults}"
    );
}

#[test]
fn a_set_swaps_a_loop_at_once_and_a_swing_when_it_next_begins() {
    let states = |looping: bool| {
        format!(
            r#"{HASTE}<CLIPSET WHEN="big" FADE="100">One = Far;</CLIPSET>
            <STATE ID="S" CLIP="One" LOOP="{looping}"><TO STATE="S" SYMBOL="AGAIN" TIME="0"/></STATE>"#
        )
    };
    let mut looping = Play::actor(&states(true)).given("200:big=true");
    assert_eq!([200, 300].map(|ms| looping.slide_at(ms)), [0.2, 30.0]);
    assert_eq!(looping.save_and_load().slide_at(500), 50.0);
    let mut once = Play::actor(&states(false)).given("200:big=true 1000:AGAIN");
    assert_eq!([500, 1500].map(|ms| once.slide_at(ms)), [0.5, 50.0]);
}

#[test]
fn a_set_reaches_into_blends_and_brings_its_own_markers() {
    let states = format!(
        r#"{HASTE}<CLIPSET WHEN="big">One = Far;</CLIPSET><CLIP ID="Far"><MARKER ID="thud" AT="500"/></CLIP>
        <STATE ID="S"><BLEND BY="haste">Two 0; One 1;</BLEND><MARKER ID="tap" AT="500" CLIP="One"/></STATE>"#
    );
    let mut play = Play::actor(&states).given("1100:big=true");
    assert_eq!(play.slide_at(1600), 60.0);
    assert_eq!(play.markers(), "500:tap 1500:thud");
}

#[test]
fn an_early_press_waits_out_a_hit_stop() {
    let states = format!(
        r#"{HASTE}<STATE ID="S" CLIP="One" SPEED="haste"><SPAN ID="combo" FROM="300" TO="600"/>
        <TO STATE="E" SYMBOL="GO" WINDOW="combo" BUFFER="250"/></STATE><STATE ID="E"/>"#
    );
    let mut play = Play::actor(&states).given("100:GO 150:haste=0.0 1000:haste=0.25");
    assert_eq!(play.until(500).save_and_load().until(3000).moves(), "1600:E");
}
