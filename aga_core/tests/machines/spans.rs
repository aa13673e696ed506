//! Markers and spans where a clip's time is not plain, and what markers carry.

use crate::play::{Dice, Play, RIG};
use aga_core::motion::Edge;
use aga_core::stage::EventKind;

const MIX: &str = r#"<VAR ID="v" VALUE="0.0"/>"#;

#[test]
fn backward_a_span_is_open_over_the_same_part_of_the_clip() {
    let mut play = Play::actor(
        r#"<STATE ID="S" CLIP="One" SPEED="-1"><SPAN ID="s" FROM="200" TO="400"/></STATE>"#,
    );
    assert_eq!(play.until(2000).markers(), "600:+s 800:-s 1600:+s 1800:-s");
}

#[test]
fn a_range_cuts_a_span_to_what_plays() {
    let states = r#"<CLIP ID="One"><SPAN ID="a" FROM="100" TO="400"/><SPAN ID="b" FROM="600" TO="900"/></CLIP>
      <STATE ID="S" CLIP="One" RANGE="300 700" LOOP="false"/>"#;
    assert_eq!(Play::actor(states).until(2000).markers(), "0:+a 100:-a 300:+b 400:-b");
}

#[test]
fn in_a_blend_times_are_those_of_the_heaviest_clip() {
    let states = format!(
        r#"{MIX}<STATE ID="S"><BLEND BY="v">Half 0; Two 1;</BLEND><MARKER ID="m" AT="250"/><SPAN ID="s" FROM="400" TO="1500"/></STATE>"#
    );
    assert_eq!(Play::actor(&states).until(600).markers(), "250:m 400:+s 500:-s");
    assert_eq!(Play::actor(&states).given("0:v=1.0").until(1999).markers(), "250:m 400:+s 1500:-s");
}

#[test]
fn a_span_ends_as_its_clip_ceases_to_be_the_heaviest() {
    let states = format!(
        r#"{MIX}<CLIP ID="One"><SPAN ID="a" FROM="200" TO="800"/><SPAN ID="both" FROM="100" TO="600"/></CLIP>
        <CLIP ID="Far"><SPAN ID="b" FROM="300" TO="700"/><SPAN ID="both" FROM="100" TO="900"/></CLIP>
        <STATE ID="S"><BLEND BY="v">One 0; Far 1;</BLEND></STATE>"#
    );
    assert_eq!(
        Play::actor(&states).given("500:v=1.0").until(999).markers(),
        "100:+both 200:+a 500:-a 500:+b 700:-b 900:-both"
    );
}

#[test]
fn spans_of_one_name_that_overlap_are_one() {
    let states = r#"<STATE ID="S" CLIP="One"><SPAN ID="s" FROM="100" TO="400"/><SPAN ID="s" FROM="300" TO="600"/></STATE>"#;
    assert_eq!(Play::actor(states).until(999).markers(), "100:+s 600:-s");
}

#[test]
fn a_layer_that_is_off_is_silent() {
    let states = r#"<STATE ID="UP"><TO STATE="DOWN" SYMBOL="FALL" TIME="0"/></STATE>
      <STATE ID="DOWN"><STATE ID="FLAT"><TO STATE="UP" SYMBOL="RISE" TIME="0"/></STATE></STATE>
      <LAYER ID="L" OFF="DOWN"><STATE ID="S" CLIP="One"><MARKER ID="m" AT="500">EMIT e;</MARKER><SPAN ID="s" FROM="200" TO="800"/></STATE></LAYER>"#;
    let mut play = Play::actor(states).given("300:FALL 2400:RISE");
    assert_eq!(play.until(2999).markers(), "200:+s 300:-s 2400:+s 2500:m 2500:e 2800:-s");
}

#[test]
fn a_marker_carries_a_sound_and_data() {
    let states = r#"<CLIP ID="One"><MARKER ID="m" AT="280" DATA="power = 2.5; side = left">PLAY swing.wav;</MARKER>
        <SPAN ID="s" FROM="400" TO="600" DATA="power = 7"/></CLIP>
      <CLIP ID="Back" SOURCE="One" SPEED="-1"/>
      <STATE ID="S" CLIP="Back"><TO STATE="S" SYMBOL="GO" TIME="100"><MARKER ID="t" AT="0.5" DATA="power = 1">PLAY go.wav;</MARKER></TO></STATE>"#;
    let mut play = Play::actor(states).given("800:GO");
    assert_eq!(
        play.until(500).view().layers().next().unwrap().span_data("s").number("power"),
        Some(7.0)
    );
    let told = play.until(900).told(|kind| match kind {
        EventKind::Marker { data, .. } => data.number("power").map(|power| power.to_string()),
        EventKind::Sound { file, .. } => Some(file.to_string()),
        _ => None,
    });
    assert_eq!(told, "400:7 720:2.5 720:swing.wav 850:1 850:go.wav");
}

/// Whatever the blend, the pace and the direction do, a span is open just while the heaviest clip's time is within it.
#[test]
fn a_span_is_open_just_while_its_clip_is_within_it() {
    let mut open_samples = 0;
    for seed in 0..300 {
        let mut dice = Dice(seed);
        let (from, length) = (50 * dice.below(20), 50 + 50 * dice.below(20));
        let states = format!(
            r#"{MIX}<VAR ID="rate" VALUE="1.0"/><VAR ID="big" VALUE="false"/><CLIPSET WHEN="big">Half = Far;</CLIPSET>
            <STATE ID="S" SPEED="rate" LOOP="{}"><BLEND BY="v" SMOOTH="{}">Half 0; One 1; Two 2;</BLEND><SPAN ID="s" FROM="{from}" TO="{}"/></STATE>"#,
            !dice.one_in(4),
            dice.pick(&["0", "0", "97", "523"]),
            from + length,
        );
        let input = |step: usize| match dice.below(5) {
            0 | 1 => {
                format!("{}:v={} ", 210 * step, dice.pick(&["0.0", "0.3", "0.8", "1.4", "2.0"]))
            }
            2 => format!("{}:big={} ", 210 * step, dice.one_in(2)),
            _ => format!(
                "{}:rate={} ",
                210 * step,
                dice.pick(&["1.0", "-1.0", "0.0", "2.3", "-0.7"])
            ),
        };
        let mut play = Play::actor(&states).given(&(0..20).map(input).collect::<String>());
        for now in (13..4400).step_by(37) {
            let layer = play.until(now).view().layers().next().unwrap();
            let mut heaviest = (0.0, 0.0, 0.0);
            layer.for_each_clip(|clip| {
                let length = match clip.name.as_str() {
                    "Half" => 500.0,
                    "Two" => 2000.0,
                    _ => 1000.0,
                };
                if clip.weight > heaviest.0 {
                    heaviest = (clip.weight, clip.time.as_ms(), length);
                }
            });
            let (time, begin, end) =
                (heaviest.1, from as f64, ((from + length) as f64).min(heaviest.2));
            if [begin, end, 0.0, heaviest.2].iter().all(|edge| (time - edge).abs() > 0.01) {
                let is_open = !layer.open_spans().is_empty();
                assert_eq!(
                    is_open,
                    begin < time && time < end,
                    "seed {seed} at {now}: {time} in {states}"
                );
                open_samples += usize::from(is_open);
            }
        }
        let edges = play.events.iter().filter_map(|event| match event.kind {
            EventKind::Marker { edge, .. } => Some(edge),
            _ => None,
        });
        assert!(
            edges
                .zip([Edge::Begin, Edge::End].into_iter().cycle())
                .all(|(found, due)| found == due),
            "seed {seed}"
        );
    }
    assert!(open_samples > 3000);
}

#[test]
fn a_span_after_a_transition_with_its_own_clip_opens_once() {
    let states = r#"<STATE ID="S"><TO STATE="T" SYMBOL="GO" CLIP="Half"/></STATE><STATE ID="T"><SPAN ID="s" FROM="600" TO="1500"/></STATE>"#;
    assert_eq!(
        Play::taped(states, "GO,500; _,700; _,700;").until(3000).markers(),
        "600:+s 1500:-s"
    );
}

#[test]
fn a_states_markers_go_on_when_a_task_cuts_a_cell() {
    for cut_at in [200, 1200] {
        let text = format!(
            r#"<ACTOR ID="A">{RIG}<STATE ID="S"><TO STATE="T" SYMBOL="GO"/></STATE><STATE ID="T" CLIP="One"><MARKER ID="m" AT="500"/></STATE></ACTOR>
            <TASK ID="M" ACTOR="A"><OUTPUT ID="GO">GO,1000; _,9000;</OUTPUT><OUTPUT ID="WAIT">_,9000;</OUTPUT>
              <STATE ID="X"><TO STATE="Y">GO;</TO></STATE><STATE ID="Y"><TO STATE="Z" EVENT="e" INTERRUPT="true">WAIT;</TO></STATE><STATE ID="Z"/></TASK>
            <INSTANCE ID="I" ACTOR="M"/>"#
        );
        assert_eq!(
            Play::new(&text).given(&format!("{cut_at}:e")).until(3000).markers(),
            "500:m 1500:m 2500:m"
        );
    }
}

#[test]
fn in_a_smooth_blend_markers_change_hands_as_the_weights_cross() {
    let states = format!(
        r#"{MIX}<CLIP ID="One"><SPAN ID="a" FROM="200" TO="800"/><MARKER ID="old" AT="400"/><MARKER ID="late" AT="500"/></CLIP>
        <CLIP ID="Far"><SPAN ID="b" FROM="100" TO="700"/><MARKER ID="early" AT="400"/><MARKER ID="new" AT="500"/></CLIP>
        <STATE ID="S"><BLEND BY="v" SMOOTH="401">One 0; Far 1;</BLEND></STATE>"#
    );
    // They cross at 250 + 401 / 2.
    let mut play = Play::actor(&states).given("250:v=1.0");
    assert_eq!(
        play.until(420).save_and_load().until(999).markers(),
        "200:+a 400:old 451:-a 451:+b 500:new 700:-b"
    );
}
