//! `AUTO`, and going on with a tape that has been edited.

use crate::play::{Dice, Play, RIG, compile};
use aga_core::glam::Vec3;
use aga_core::motion::Frame;
use aga_core::stage::{Alone, EventKind, Input};
use aga_core::time::Nanos;

const ATTACK: &str = r#"<STATE ID="IDLE"><TO STATE="ATTACK" SYMBOL="ATTACK"/></STATE>
  <STATE ID="ATTACK" CLIP="One" LOOP="false"><TO STATE="IDLE" AFTER="clip" TIME="200"/></STATE>"#;

#[test]
fn in_version_two_a_state_is_left_during_a_cell_which_goes_on() {
    let mut play = Play::taped(ATTACK, "ATTACK,200; _,3000,MOV 3 0 0; ATTACK,200; _,1500;");
    assert_eq!(play.until(1100).save_and_load().until(2200).view().root().translation.x, 2.0);
    assert_eq!(play.view().state().unwrap(), "IDLE");
    assert_eq!(play.until(9000).moves(), "0:ATTACK 1000:IDLE 3200:ATTACK 4200:IDLE");
}

#[test]
fn a_cell_ends_in_the_state_that_the_actor_has_come_to_and_the_log_has_no_gap() {
    let mut play = Play::taped(ATTACK, "ATTACK,200; _,3000; ATTACK,200; _,900; _,50; _,250;");
    let finished = play.until(9000).told(|kind| match kind {
        EventKind::Finished { to, .. } => Some(to.to_string()),
        _ => None,
    });
    assert_eq!(
        finished,
        "200:ATTACK 1200:IDLE 3200:IDLE 3400:ATTACK 4300:IDLE 4350:IDLE 4400:IDLE 4600:IDLE"
    );
    let mut history = aga_core::report::History::new(99);
    play.events.iter().for_each(|event| history.record(event, &play.stage));
    let rows: Vec<_> = history
        .rows()
        .map(|row| format!("{}-{}:{}", row.start.as_ms(), row.end().as_ms(), row.to))
        .collect();
    assert_eq!(
        rows.join(" "),
        "0-200:ATTACK 200-1000:ATTACK 1000-3200:IDLE 3200-3400:ATTACK 3400-4200:ATTACK 4200-4300:IDLE 4300-4350:IDLE 4350-4600:IDLE"
    );
}

#[test]
fn in_version_one_it_waits_for_the_tape_unless_told_otherwise() {
    for (auto, moves) in [("", "0:ATTACK 3200:IDLE"), (r#"AUTO="always""#, "0:ATTACK 1000:IDLE")] {
        let text = format!(
            r#"<ACTOR ID="A" {auto}>{RIG}{ATTACK}</ACTOR><INSTANCE ID="I" ACTOR="A">ATTACK,200; _,3000;</INSTANCE>"#
        );
        assert_eq!(Play::new(&text).until(9000).moves(), moves);
    }
}

#[test]
fn a_job_outlives_the_transitions_beside_it() {
    let mut play = Play::taped(ATTACK, "ATTACK,200; _,*,DO work; _,0,EMIT done;");
    assert_eq!(play.until(1100).view().job(), Some(1));
    assert_eq!(play.until(1500).save_and_load().view().job(), Some(1));
    play.stage.input(play.id, Input::EndJob(None, true));
    assert_eq!(play.until(2000).markers(), "1500:done");
}

/// However the transitions fall, each cell starts as the last one ends, and all that starts also stops.
#[test]
fn a_tape_keeps_its_times_whatever_fires_beside_it() {
    for seed in 0..300 {
        let mut dice = Dice(seed);
        let state = |index: usize| {
            format!(
                r#"<STATE ID="S{index}" {}><TO STATE="S{}" AFTER="{}" TIME="{}" {}/><TO STATE="S{}" SYMBOL="GO"/></STATE>"#,
                dice.pick(&["", r#"CLIP="One""#]),
                (index + 1) % 3,
                50 + 50 * dice.below(6),
                100 * dice.below(4),
                dice.pick(&["", "", r#"CLIP="Half""#]),
                dice.below(3),
            )
        };
        let states: String = (0..3).map(state).collect();
        let (mut tape, mut expected, mut now) = (String::new(), Vec::new(), 0);
        for _ in 0..12 {
            let length = 50 * dice.below(10);
            tape += &format!("{},{length},STEP 1 0 0,EMIT cell;", dice.pick(&["_", "_", "GO"]));
            expected.push(format!("{now}:cell"));
            now += length;
        }
        let mut play = Play::taped(&states, &tape);
        play.until(now as i64 / 2).save_and_load().until(now as i64);
        assert_eq!(play.markers(), expected.join(" "), "seed {seed}: {states} {tape}");
        assert_eq!(play.view().root().translation.x, 12.0, "seed {seed}");
        let running = play.events.iter().map(|event| match event.kind {
            EventKind::Started { .. } => 1,
            EventKind::Finished { .. } | EventKind::Interrupted { .. } => -1,
            _ => 0,
        });
        assert_eq!(
            running.sum::<i32>(),
            i32::from(play.view().layers().next().unwrap().progress().is_some()),
            "seed {seed}"
        );
    }
}

/// Plays 150 ms of the old tape and the rest of the new, after a save and after a reload.
fn edited(old: &str, new: &str) -> Result<Vec3, String> {
    let scene = |tape: &str| {
        let tape = tape
            .replace('x', "_,100,STEP 1 0 0;")
            .replace('y', "_,100,STEP 0 1 0;")
            .replace('z', "_,100,STEP 0 0 1;");
        compile(&format!(
            r#"<ACTOR ID="A"/><INSTANCE ID="I" ACTOR="A">{}</INSTANCE>"#,
            tape.replace('e', "_,0,EMIT E;")
        ))
    };
    let (mut reloaded, mut resumed) = (Play::of(&scene(old)), Play::of(&scene(new)));
    resumed.stage.restore(&reloaded.until(150).saved()).map_err(|why| why.to_string())?;
    reloaded.stage.reload_scene(reloaded.scene, scene(new));
    let [first, second] =
        [reloaded, resumed].map(|mut play| play.until(5000).view().root().translation);
    assert_eq!(first, second);
    Ok(first)
}

#[test]
fn an_edited_tape_goes_on_after_the_cell_that_was_playing() {
    for (old, new, end) in [
        ("xzy", "exzy", [1, 1, 1]),
        ("exzy", "xzy", [1, 1, 1]),
        ("xzy", "zy", [1, 1, 1]),
        ("xzy", "xzyx", [2, 1, 1]),
        ("xzy", "xzxy", [2, 1, 1]),
        ("xzy", "xzz", [1, 0, 2]),
        ("xzy", "xxy", [1, 1, 1]),
        ("xxxx", "exxxx", [4, 0, 0]),
        ("xxxxxxxxxxxxxxx", "exxxxxxxxxxxxxxx", [15, 0, 0]),
    ] {
        assert_eq!(
            edited(old, new),
            Ok(Vec3::from_array(end.map(|far| far as f32))),
            "{old} to {new}"
        );
    }
}

#[test]
fn a_save_is_refused_if_nothing_is_left_of_its_tape() {
    assert!(edited("xxxx", "yzyzyzy").unwrap_err().contains("the tape of `I`"));
}

#[test]
fn an_update_that_ends_as_a_run_of_frames_does_shows_what_follows() {
    for (exit, tape) in [(r#"AFTER="clip""#, ""), (r#"SYMBOL="GO""#, "_,300; GO;")] {
        let mut play = Play::new(&format!(
            r#"<ACTOR ID="M"><SPRITE COLUMNS="8"/><STATE ID="S" FRAMES="0-2" FPS="10"><TO STATE="E" {exit}/></STATE>
            <STATE ID="E" FRAMES="7"/></ACTOR><INSTANCE ID="A" ACTOR="M">{tape}</INSTANCE>"#
        ));
        for (ms, frame) in [(299, 2), (300, 7), (301, 7)] {
            play.stage.advance(Nanos::ms(ms), &Alone);
            assert_eq!(play.view().sprite(), Some(&Frame::Index(frame)), "at {ms}");
        }
    }
}
