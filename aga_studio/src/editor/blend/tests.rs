use super::*;
use crate::editor::harness::Bench;
use bevy_egui::egui::vec2;
use egui_kittest::kittest::Queryable;

const HERO: &str = r#"<AGA3D VERSION="2">
  <ACTOR ID="A" MODEL="models/hero.glb">
    <STATE ID="STILL" CLIP="Idle"/>
    <VAR ID="v" VALUE="0.0"/>
    <STATE ID="GOES"><BLEND BY="v">Idle 0; <!-- brisk --> Walk 2; Run 4;</BLEND></STATE>
  </ACTOR>
</AGA3D>"#;

fn bench(state: &str) -> Bench<BlendPanel> {
    let mut bench = Bench::new(HERO, "A", BlendPanel::ui);
    bench.session().select_state(0, state);
    bench.0.run_steps(4);
    bench
}

#[test]
fn a_state_becomes_a_blend_whose_clips_stand_at_their_own_speeds() {
    let mut bench = bench("STILL");
    bench.click("Make STILL a blend");
    // The last does not travel, and the place of such clips is taken.
    for clip in ["Walk", "Run", "Aim"] {
        bench.click("Add clip");
        bench.click(&format!("Pick {clip}"));
    }
    bench.expect("<STATE ID=\"STILL\">\n      <BLEND BY=\"speed\" SMOOTH=\"100\">Idle; Walk; Run; Aim 4;</BLEND>");
    bench.expect(r#"<VAR ID="speed" VALUE="0.0"/>"#);
}

#[test]
fn an_entry_is_dragged_and_the_probe_tries_the_blend() {
    let mut bench = bench("GOES");
    let [idle, walk, run] = ["Entry Idle", "Entry Walk", "Entry Run"].map(|label| bench.at(label));
    bench.drag(walk, walk.lerp(idle, 0.25));
    bench.expect("Idle 0; <!-- brisk --> Walk 1.5; Run 4;");
    let probe = bench.at("Probe");
    bench.drag(probe, probe + vec2((run.x - idle.x) * 0.75, 0.0));
    let requests = &bench.session().requests;
    assert!(
        requests.contains(&Request::Try(Input::Set("v".into(), Value::Float(3.0)))),
        "{requests:?}"
    );
    assert_eq!(requests.last(), Some(&Request::visit(None, "GOES".into(), None)));
    bench.right_click("Entry Run");
    bench.click("Remove");
    bench.expect("Walk 1.5;</BLEND>");
}

#[test]
fn a_second_variable_makes_a_plane() {
    let mut bench = bench("GOES");
    bench.click("Up by variable");
    bench.click("Pick a new variable");
    bench.expect(r#"<BLEND BY="v ahead">Idle 0 0; <!-- brisk --> Walk 2 0; Run 4 0;"#);
    let (idle, run) = (bench.at("Entry Idle"), bench.at("Entry Run"));
    bench.drag(run, idle - vec2(0.0, 150.0));
    let place = Written::selected(bench.session()).unwrap().entries[2].place;
    assert!(place.x == 0.0 && place.y > 0.3, "{place}");
    // On a line again, it can't stay where the first is.
    bench.click("Up by variable");
    bench.click("Pick nothing");
    bench.expect(r#"<BLEND BY="v">Idle 0; <!-- brisk --> Walk 2; Run 1;"#);
    assert!(bench.0.query_by_label("Entry Run").is_some());
}
