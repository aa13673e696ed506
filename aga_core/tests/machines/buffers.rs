//! `SYMBOL` with `BUFFER`.

use crate::play::Play;
use aga_core::stage::Input;

const FIGHTER: &str = r#"<SYMBOL ID="ATTACK" BUFFER="200"/><VAR ID="armed" VALUE="true"/>
  <STATE ID="IDLE" CLIP="One"><TO STATE="SWING" SYMBOL="ATTACK" GUARD="armed"/><TO STATE="ROLL" SYMBOL="DODGE"/></STATE>
  <STATE ID="BUSY" LOOP="false"><TO STATE="IDLE" AFTER="clip"/>
    <STATE ID="ROLL" CLIP="Half"/>
    <STATE ID="SWING" CLIP="One"><TO STATE="ROLL" SYMBOL="ATTACK" WINDOW="400 600"/></STATE></STATE>"#;

fn fight(inputs: &str) -> (String, String) {
    let mut play = Play::actor(FIGHTER).given(inputs);
    play.until(450).save_and_load().until(800);
    (play.moves(), play.ignored())
}

#[test]
fn a_symbol_is_taken_as_soon_as_a_state_a_window_or_a_guard_allows() {
    assert_eq!(fight("0:DODGE 300:ATTACK"), ("0:ROLL 500:IDLE 500:SWING".into(), "".into()));
    assert_eq!(fight("0:ATTACK 250:ATTACK").0, "0:SWING 400:ROLL");
    assert_eq!(fight("0:armed=false 10:ATTACK 150:armed=true").0, "150:SWING");
}

#[test]
fn it_is_reported_once_when_its_time_is_up() {
    assert_eq!(fight("0:DODGE 299:ATTACK"), ("0:ROLL 500:IDLE".into(), "499:ATTACK".into()));
}

#[test]
fn a_second_press_renews_the_wait_and_is_taken_once() {
    assert_eq!(
        fight("0:DODGE 250:ATTACK 400:ATTACK"),
        ("0:ROLL 500:IDLE 500:SWING".into(), "400:ATTACK".into())
    );
}

#[test]
fn a_symbol_that_one_layer_takes_is_not_kept_for_another() {
    let layer = r#"<LAYER ID="L"><STATE ID="FREE"><TO STATE="JAB" SYMBOL="ATTACK"/></STATE><STATE ID="JAB"/></LAYER>"#;
    let mut play = Play::actor(&format!("{FIGHTER}{layer}")).given("0:DODGE 400:ATTACK");
    assert_eq!(play.until(800).moves(), "0:ROLL 400:JAB 500:IDLE");
}

#[test]
fn a_tapes_symbol_is_kept_too_and_the_tape_keeps_its_times() {
    let mut play = Play::taped(FIGHTER, "DODGE,400; ATTACK,0; _,300; _,0,EMIT done;");
    assert_eq!(play.until(800).moves(), "0:ROLL 400:ROLL 500:IDLE 500:SWING");
    assert_eq!(play.markers(), "700:done");
}

#[test]
fn clearing_the_tape_drops_it() {
    let mut play = Play::actor(FIGHTER).given("0:DODGE 400:ATTACK");
    assert_eq!(play.until(450).view().kept().collect::<Vec<_>>(), ["ATTACK"]);
    play.stage.input(play.id, Input::Clear);
    assert_eq!(play.until(800).moves(), "0:ROLL 500:IDLE");
}

#[test]
fn it_does_not_outlast_its_time_behind_a_cell() {
    let states = r#"<SYMBOL ID="ATTACK" BUFFER="200"/><STATE ID="DOWN"><TO STATE="UP" SYMBOL="RISE"/></STATE>
      <STATE ID="UP"><TO STATE="DOWN" SYMBOL="ATTACK"/></STATE>"#;
    let mut play = Play::taped(states, "ATTACK,100; RISE,3000; _,0,EMIT done;");
    assert_eq!(
        (play.until(4000).ignored(), play.markers()),
        ("200:ATTACK".into(), "3100:done".into())
    );
}
