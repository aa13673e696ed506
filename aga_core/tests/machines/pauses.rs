//! A pause that ends by itself, as a hit-stop does.

use crate::play::Play;
use aga_core::stage::Input;
use aga_core::time::Nanos;

/// An instance that gives a marker at 300 ms of its own time, with inputs at times of the stage.
fn given(inputs: &[(i64, Input)]) -> Play {
    let mut play = Play::taped("", "_,300; _,100,EMIT due;");
    for (time, input) in inputs {
        play.stage.input_at(Nanos::ms(*time), play.id, input.clone());
    }
    play
}

fn pause(milliseconds: i64) -> Input {
    Input::PauseFor(Nanos::ms(milliseconds))
}

#[test]
fn it_puts_off_all_that_follows_and_pauses_that_overlap_do_not_add_up() {
    let due = |inputs: &[(i64, Input)]| given(inputs).until(2000).markers();
    assert_eq!(due(&[(100, pause(70))]), "370:due");
    assert_eq!(due(&[(100, pause(70)), (150, pause(70))]), "420:due");
    assert_eq!(due(&[(100, pause(70)), (110, pause(10))]), "370:due");
    assert_eq!(due(&[(100, pause(-5))]), "300:due");
    assert_eq!(due(&[(100, pause(70)), (120, Input::Speed(2.0))]), "270:due");
    assert_eq!(
        due(&[(100, pause(70)), (120, Input::Pause(true)), (500, Input::Pause(false))]),
        "700:due"
    );
    assert_eq!(due(&[(100, Input::PauseFor(Nanos::NEVER))]), "");
}

#[test]
fn a_save_and_a_snapshot_hold_what_is_left_of_it() {
    assert_eq!(
        given(&[(100, pause(70))]).until(130).save_and_load().until(2000).markers(),
        "370:due"
    );

    let mut first = given(&[(100, pause(70))]);
    first.until(130);
    let bytes = first.stage.snapshots()(first.id).unwrap().to_bytes(Nanos::ZERO);
    let snapshot = aga_core::stage::Snapshot::from_bytes(&bytes).unwrap();
    let mut second = given(&[]);
    second.until(30);
    second.stage.adopt(second.id, &snapshot, Nanos::ZERO, &[]).unwrap();
    assert_eq!(second.until(2000).markers(), "270:due");
}

#[test]
fn a_walker_stands_through_it() {
    let mut play = Play::taped("", "_,*,GOTO 0 0 100 2;");
    play.stage.input_at(Nanos::ms(1000), play.id, pause(500));
    let [start, end, later] = [1000, 1500, 2500].map(|time| play.until(time).at("I").z);
    assert!(
        (start - 2.0).abs() < 0.01 && end == start && (later - 4.0).abs() < 0.11,
        "{start} {end} {later}"
    );
}
