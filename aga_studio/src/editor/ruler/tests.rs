use super::*;
use crate::editor::harness::Bench;
use bevy_egui::egui::{Pos2, pos2};
use egui_kittest::kittest::Queryable;

/// At 25 frames a second, a frame of `swing` is 40 ms. `fast` is its last 800 ms at twice the pace.
const FIGHTER: &str = r#"<AGA3D VERSION="2">
  <ACTOR ID="A" MODEL="models/hero.glb">
    <FEET/>
    <ACTION ID="swing"><KEYS JOINT="HEAD" DOF="ROTX">0 0; 1000 9;</KEYS></ACTION>
    <CLIP ID="fast" SOURCE="swing" RANGE="200 1000" SPEED="2"><MARKER ID="whoosh" AT="600"/></CLIP>
    <STATE ID="HIT" CLIP="swing" SPEED="2">
      <SPAN ID="blade" FROM="200" TO="400"/>
      <TO STATE="RUN" SYMBOL="DASH" WINDOW="300 400"/>
      <TO STATE="HIT" SYMBOL="AGAIN"/>
    </STATE>
    <STATE ID="RUN" CLIP="Run"/>
  </ACTOR>
</AGA3D>"#;

fn bench(clip: &str) -> Bench<RulerPanel> {
    let mut bench = Bench::new(FIGHTER, "A", RulerPanel::ui);
    bench.session().selection.clip = Some(clip.into());
    bench.0.run_steps(3);
    bench
}

/// The place of a time, level with a widget. The ruler shows a fiftieth more than the clip.
fn spot(bench: &mut Bench<RulerPanel>, ms: f32, level: &str) -> Pos2 {
    let length = bench.session().clip().unwrap().1.duration.as_ms() as f32;
    let ruler = bench.0.get_by_label("Frames").rect();
    pos2(ruler.left() + ruler.width() * ms / (length * 1.02), bench.at(level).y)
}

fn drag(bench: &mut Bench<RulerPanel>, level: &str, from: f32, to: f32) {
    let (from, to) = (spot(bench, from, level), spot(bench, to, level));
    bench.drag(from, to);
}

#[test]
fn the_playhead_goes_by_frames_and_the_body_shows_its_pose() {
    let mut bench = bench("swing");
    drag(&mut bench, "Frames", 100.0, 470.0);
    assert_eq!(bench.session().preview.time, Nanos::ms(480));
    bench.click("The frame after");
    let session = bench.session();
    let actor = session.actor().unwrap();
    session.pose.follow(&actor.name);
    let head = actor.skeleton.find("HEAD").unwrap();
    let angles = crate::editor::session::angles_of(
        &actor.skeleton,
        head,
        &session.working_pose(&actor)[head],
    );
    assert!((angles.x - 9.0 * 0.52).abs() < 0.01, "{angles}");
}

#[test]
fn spans_are_drawn_moved_stretched_and_deleted() {
    let mut bench = bench("swing");
    drag(&mut bench, "span at 200", 300.0, 385.0);
    bench.expect(r#"<SPAN ID="blade" FROM="280" TO="480"/>"#);
    drag(&mut bench, "span at 280", 480.0, 590.0);
    bench.expect(r#"FROM="280" TO="600"/>"#);
    drag(&mut bench, "Row of Spans", 880.0, 720.0);
    bench.expect("<SPAN ID=\"span1\" FROM=\"720\" TO=\"880\"/>\n    </STATE>");
    bench.right_click("span at 720");
    bench.click("Delete");
    assert_eq!(
        bench.session().text(),
        FIGHTER.replace(r#"FROM="200" TO="400""#, r#"FROM="280" TO="600""#)
    );
}

#[test]
fn a_window_is_written_in_its_states_time_and_a_marker_in_its_sources() {
    // At twice the pace, 300 ms into the state is 600 ms into the clip.
    let mut bench = bench("swing");
    drag(&mut bench, "window at 600", 600.0, 400.0);
    bench.expect(r#"WINDOW="200 400""#);
    drag(&mut bench, "Frames", 0.0, 80.0);
    bench.click("Add window");
    bench.click("Pick AGAIN to HIT");
    bench.expect(r#"SYMBOL="AGAIN" WINDOW="40 140""#);
    bench.click("Add warp");
    bench.expect(r#"<WARP FROM="80" TO="280" TARGET="(0, 0, 1)"/>"#);
    // 600 of the source is (600 - 200) / 2 of the clip.
    let mut bench = self::bench("fast");
    drag(&mut bench, "marker at 200", 200.0, 280.0);
    bench.expect(r#"<MARKER ID="whoosh" AT="760"/>"#);
}

#[test]
fn a_measured_contact_is_written_once_it_is_dragged_and_moves_the_footstep() {
    let footsteps = |session: &Session| -> Vec<f64> {
        let (actor, (clip, _)) = (session.actor().unwrap(), session.clip().unwrap());
        actor.clip_markers[clip].iter().map(|marker| marker.at.as_ms()).collect()
    };
    let mut bench = bench("Run");
    assert_eq!(footsteps(bench.session()), [0.0, 330.0]);
    drag(&mut bench, "contact at 330", 330.0, 400.0);
    let session = bench.session();
    let landing = session.time_of(session.frame_of(Nanos::ms(400))).as_ms();
    assert_eq!(footsteps(session), [0.0, landing]);
    bench.expect(&format!(
        "<CLIP ID=\"Run\">\n      <CONTACT FOOT=\"FOOT_R\" FROM=\"{landing}\" TO=\"512\"/>"
    ));
}

#[test]
fn a_written_contact_is_in_the_sources_time_and_one_past_the_end_is_warned_of() {
    let session = |to: u32| {
        let clip = format!(
            r#"<CLIP ID="Fast" SOURCE="Run" RANGE="100 500" SPEED="2"><CONTACT FOOT="leftFoot" FROM="200" TO="{to}"/></CLIP>"#
        );
        let mut session = crate::editor::harness::hero_session(&format!(
            r#"<AGA3D VERSION="2"><ACTOR ID="A" MODEL="models/hero.glb">{clip}<STATE ID="S" CLIP="Fast"/></ACTOR></AGA3D>"#
        ));
        session.selection.clip = Some("Fast".into());
        session
    };
    let sound = session(400);
    let info = aga_core::info::ClipInfo::measure(&sound.actor().unwrap(), &sound.clip().unwrap().1);
    let left = info.foot_contacts.iter().filter(|own| own.foot == "FOOT_L");
    assert_eq!(
        left.map(|own| (own.from_ms.round(), own.to_ms.round())).collect::<Vec<_>>(),
        [(50.0, 150.0)]
    );
    assert_eq!(sound.diagnostics().iter().count(), 0);
    assert!(session(9000).diagnostics().iter().any(|own| own.message.contains("past the end")));
}
