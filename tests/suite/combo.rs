//! Windows and buffered input.

use crate::harness::*;

const FIGHTER: &str = r#"
<ACTOR ID="FIGHTER" START="IDLE">
  <STATE ID="IDLE"><TO STATE="ONE" SYMBOL="ATTACK" TIME="100"/>
    <TO STATE="LUNGE" SYMBOL="CHARGE" TIME="500"/></STATE>
  <STATE ID="ONE"><TO STATE="TWO" SYMBOL="ATTACK" TIME="100" WINDOW="200 400" BUFFER="80"/>
    <TO STATE="IDLE" AFTER="400" TIME="100"/></STATE>
  <STATE ID="TWO"><TO STATE="THREE" SYMBOL="ATTACK" TIME="100" WINDOW="200 400" BUFFER="80"/>
    <TO STATE="IDLE" AFTER="400" TIME="100"/></STATE>
  <STATE ID="THREE"><TO STATE="IDLE" AFTER="400" TIME="100"/></STATE>
  <STATE ID="LUNGE">
    <TO STATE="THREE" SYMBOL="ATTACK" TIME="100" WINDOW="200 400" BUFFER="80" INTERRUPT="true"/></STATE>
  <STATE ID="HURT"><TO STATE="IDLE" AFTER="100" TIME="100"/></STATE>
  <STATE ID="DEAD"/>
  <ANY EXCEPT="DEAD"><TO STATE="HURT" SYMBOL="HIT" TIME="50" INTERRUPT="true"/>
    <TO STATE="DEAD" SYMBOL="DIE" TIME="50" INTERRUPT="true"/></ANY>
</ACTOR>"#;

/// The states that these presses lead to in 700 ms.
fn fight<'a>(presses: impl IntoIterator<Item = (u64, &'a str)>) -> Vec<String> {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    presses.into_iter().for_each(|(at, symbol)| game.tape(fighter).send_at(ms(at), symbol));
    game.run(700, &[16]);
    game.heard("state")
}

#[test]
fn mashing_never_skips_a_hit() {
    for gap in [1, 7, 16, 50, 80] {
        let states = fight((0..700).step_by(gap).map(|at| (at, "ATTACK")));
        let expected = ["100 state IDLE>ONE", "300 state ONE>TWO", "500 state TWO>THREE"];
        assert_eq!(states, expected, "with a press every {gap} ms");
    }
}

#[test]
fn a_press_counts_from_the_buffers_start_to_the_windows_end() {
    let second = |at| fight([(0, "ATTACK"), (at, "ATTACK")]).remove(1);
    assert_eq!(second(119), "600 state ONE>IDLE");
    assert_eq!(second(120), "300 state ONE>TWO");
    assert_eq!(second(199), "300 state ONE>TWO");
    assert_eq!(second(400), "500 state ONE>TWO");
    assert_eq!(second(401), "600 state ONE>IDLE");
}

#[test]
fn a_buffered_press_blocks_no_other_symbol() {
    let states = fight([(0, "ATTACK"), (130, "ATTACK"), (150, "HIT")]);
    assert_eq!(states, ["100 state IDLE>ONE", "200 state ONE>HURT", "400 state HURT>IDLE"]);
}

#[test]
fn a_wasted_press_does_not_delay_a_buffered_one() {
    assert_eq!(fight([(0, "CHARGE"), (10, "ATTACK"), (150, "ATTACK")]), ["300 state IDLE>THREE"]);
}

#[test]
fn a_hit_on_a_dead_fighter_does_nothing() {
    assert_eq!(fight([(0, "DIE"), (20, "HIT"), (300, "HIT")]), ["50 state IDLE>DEAD"]);
}
