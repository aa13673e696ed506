use super::*;
use crate::editor::harness::{Bench, turn};
use crate::editor::session::LiveState;
use bevy_egui::egui::vec2;

const LAMP: &str = r#"<AGA3D>
  <ACTOR ID="LAMP" START="DARK">
    <JOINT ID="ARM"/>
    <STATE ID="DARK"><TO STATE="LIT" SYMBOL="ON"/></STATE>
    <STATE ID="LIT"><POSE>ARM ROTX 5; EMIT "a;b";</POSE></STATE>
  </ACTOR>
  <ACTOR ID="TALL" EXTENDS="LAMP"/>
  <ACTOR ID="BARE"/>
  <ACTOR2 ID="BOSS"><STATE ID="WAIT"/><STATE ID="DONE"/></ACTOR2>
  <INSTANCE ID="A" ACTOR="LAMP"/>
</AGA3D>"#;

fn bench(role: &str) -> Bench<GraphPanel> {
    Bench::new(LAMP, role, GraphPanel::ui)
}

#[test]
fn a_first_written_state_keeps_the_implied_one() {
    let mut bench = bench("BARE");
    bench.click("Add state");
    bench.expect("\"BARE\">\n    <STATE ID=\"IDLE\"/>\n    <STATE ID=\"STATE2\"/>\n  </ACTOR>");
    bench.click("Connect to");
    bench.click("Pick IDLE");
    bench.expect("<STATE ID=\"STATE2\">\n      <TO STATE=\"IDLE\" SYMBOL=\"IDLE\"/>");
    bench.session().delete_selected();
    assert!(!bench.session().text().contains("SYMBOL=\"IDLE\""));
}

#[test]
fn a_click_selects_a_state_and_goes_there() {
    let mut bench = bench("LAMP");
    bench.click("LIT");
    let session = bench.session();
    assert_eq!(session.requests, [Request::visit(None, "LIT".into(), Some(Default::default()))]);
    let (_, selected) = session.element(session.selection.element.unwrap()).unwrap();
    assert_eq!(selected.get("ID"), Some("LIT"));
}

#[test]
fn a_drag_from_a_port_connects_a_task_without_a_symbol() {
    let mut bench = bench("BOSS");
    let (from, to) = (bench.at("Connect from WAIT"), bench.at("DONE"));
    bench.drag(from, to);
    bench.expect("<TO STATE=\"DONE\"/>");
}

#[test]
fn a_moved_node_is_written_in_the_actor_that_is_shown() {
    for (role, written) in [("LAMP", "\"LIT\" NODE=\""), ("TALL", "\"LIT\" MERGE=\"true\" NODE=\"")]
    {
        let mut bench = bench(role);
        let from = bench.at("LIT");
        bench.drag(from, from + vec2(40.0, 30.0));
        bench.expect(written);
    }
}

#[test]
fn a_capture_replaces_joint_values_and_keeps_operations() {
    let mut session = Session::of_text(LAMP);
    let automaton = Automaton::selected(&session, session.scene().unwrap()).unwrap();
    turn(&mut session, "ARM", aga_core::glam::Vec3::Z * 30.0);
    change::pose_state(&mut session, &automaton, 1).unwrap();
    assert_eq!(session.text(), LAMP.replace("ARM ROTX 5;", "ARM ROT 0 0 30;"));
}

#[test]
fn the_running_state_is_lit() {
    let mut session = Session::of_text(LAMP);
    session.live.subject = Some(LiveState { layers: vec![(1, Some(0))], ..Default::default() });
    let automaton = Automaton::selected(&session, session.scene().unwrap()).unwrap();
    let lit = highlight(&session, &automaton);
    assert_eq!((lit.running, lit.transition), (Some(1), Some(0)));
}
