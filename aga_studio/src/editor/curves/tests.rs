use super::*;
use crate::editor::harness::Bench;

const ARM: &str = r#"<AGA3D>
  <ACTOR ID="ROBOT">
    <JOINT ID="ARM"/><JOINT ID="HAND"/>
    <ACTION ID="WAVE">
      <KEYS JOINT="ARM" DOF="ROTX">0 0 hermite 30 0; <!-- top --> 500 60.0; 1000 20</KEYS>
      <KEYS JOINT="HAND" DOF="MOV">100 1 2 3; 900 3 4 5;</KEYS>
    </ACTION>
  </ACTOR>
</AGA3D>"#;

fn bench() -> Bench<CurvePanel> {
    let mut bench = Bench::new(ARM, "ROBOT", CurvePanel::ui);
    bench.session().selection.clip = Some("WAVE".into());
    bench.0.run_steps(4);
    bench
}

fn first_track(bench: &mut Bench<CurvePanel>) -> Track {
    Action::selected(bench.session()).unwrap().tracks.remove(0)
}

#[test]
fn a_change_touches_only_what_it_must() {
    for (track, change, old, new) in [
        (0, Change::Move(1, Nanos::ms(400), 60.0), "500 60.0", "400 60.0"),
        (0, Change::Move(1, Nanos::ms(5000), 7.5), "500 60.0", "999 7.5"),
        (0, Change::Bend(0, Curve::Linear), "0 0 hermite 30 0;", "0 0;"),
        (0, Change::Add(Nanos::ms(750), None), "60.0;", "60.0; 750 40;"),
        (0, Change::Delete(2), "60.0; 1000 20", "60.0;"),
        (2, Change::Add(Nanos::ms(500), Some(9.0)), "2 3;", "2 3; 500 2 9 4;"),
        (3, Change::Move(0, Nanos::ms(100), -1.0), "1 2 3;", "1 2 -1;"),
    ] {
        let mut session = Session::of_text(ARM);
        session.selection.clip = Some("WAVE".into());
        let edits = Action::selected(&session).unwrap().edits(&session, track, change).unwrap();
        session.edit("Change", edits);
        assert_eq!(session.text(), ARM.replace(old, new));
    }
}

#[test]
fn a_key_follows_the_pointer() {
    let mut bench = bench();
    let (top, end) = (bench.at("ARM ROTX key 2"), bench.at("ARM ROTX key 3"));
    bench.drag(top, top.lerp(end, 0.5));
    let key = first_track(&mut bench).keys.remove(1);
    assert!((key.time.as_ms() - 750.0).abs() < 3.0 && (key.value - 40.0).abs() < 1.0);
}

#[test]
fn a_tangent_is_three_times_the_rise_of_its_handle() {
    let mut bench = bench();
    let (from, level) = (bench.at("ARM ROTX key 1 tangent 1"), bench.at("ARM ROTX key 2").y);
    bench.drag(from, from + vec2(0.0, level - from.y));
    let curve = first_track(&mut bench).keys[0].curve;
    assert!(matches!(curve, Curve::Hermite(v0, 0.0) if (v0 - 180.0).abs() < 3.0), "{curve}");
}

#[test]
fn the_buttons_bend_add_and_delete() {
    let mut bench = bench();
    bench.click("ARM ROTX key 1");
    bench.click("Bézier");
    bench.expect("0 0 bezier 10 60;");
    bench.click("ARM ROTX key 2");
    bench.click("Add key");
    bench.expect("500 60.0; 750 40; 1000");
    bench.click("Delete key");
    bench.expect("500 60.0; 1000");
}

#[test]
fn a_new_action_takes_a_track() {
    let mut bench = bench();
    bench.click("Add action");
    bench.click("Add track");
    bench.0.event(bevy_egui::egui::Event::Text("hand sc".into()));
    bench.0.run_steps(3);
    bench.click("Pick HAND SCALE");
    bench.expect(
        "\"ACTION2\" EASE=\"sine\">\n      <KEYS JOINT=\"HAND\" DOF=\"SCALE\">0 1; 1000 1;</KEYS>",
    );
}

#[test]
fn a_new_rotation_has_a_scale_of_tens_of_degrees_and_the_playhead_is_dragged() {
    let mut bench = Bench::new(
        &ARM.replace("0 0 hermite 30 0; <!-- top --> 500 60.0; 1000 20", "0 0; 1000 0"),
        "ROBOT",
        CurvePanel::ui,
    );
    bench.session().selection.clip = Some("WAVE".into());
    bench.0.run_steps(4);
    let (first, last, top) =
        (bench.at("ARM ROTX key 1"), bench.at("ARM ROTX key 2"), bench.at("Playhead"));
    bench.drag(top, top + (last - first) * 0.25);
    assert!((bench.session().preview.time.as_ms() - 250.0).abs() < 3.0);
    // Halfway to the top of the plot, which is 45° and a margin away.
    bench.drag(last, last - vec2(0.0, (last.y - top.y) / 2.0));
    assert!((22.0..32.0).contains(&first_track(&mut bench).keys[1].value));
}
