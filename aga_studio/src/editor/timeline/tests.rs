use super::*;
use crate::editor::harness::Bench;
use bevy_egui::egui::{pos2, vec2};
use egui_kittest::kittest::Queryable;
use proptest::prelude::*;

fn scene(tape: &str) -> String {
    format!(
        r#"<AGA3D>
  <ACTOR ID="LAMP" START="DARK"><JOINT ID="ARM"/>
    <ACTION ID="NOD"><KEYS JOINT="ARM" DOF="ROTX">0 0; 400 30;</KEYS></ACTION>
    <STATE ID="DARK"><TO STATE="LIT" SYMBOL="ON" TIME="300"/></STATE>
    <STATE ID="LIT"><TO STATE="DARK" SYMBOL="OFF" TIME="100"/></STATE>
  </ACTOR>
  <TAPE ID="BLINK">ON; OFF;</TAPE>
  <TAPE ID="TWICE">@BLINK*2;</TAPE>
  <INSTANCE ID="A" ACTOR="LAMP">{tape}</INSTANCE>
  <INSTANCE ID="B" ACTOR="LAMP">ON,1234;</INSTANCE>
</AGA3D>"#
    )
}

fn bench(tape: &str) -> Bench<TimelinePanel> {
    Bench::new(&scene(tape), "LAMP", TimelinePanel::ui)
}

fn first_row(session: &Session) -> Row {
    tape::rows(session, session.scene().unwrap()).remove(0)
}

fn changed(tape: &str, change: Change) -> Session {
    let mut session = Session::of_text(&scene(tape));
    let edits = change.edits(&session, &first_row(&session)).unwrap();
    session.edit(change.label(), edits);
    session
}

#[test]
fn a_change_touches_only_what_it_must() {
    let ms = Nanos::ms;
    for (before, change, after) in [
        ("_,100; ON,200; _,300; OFF;", Change::Move(1, ms(250)), "_,250; ON,200; _,150; OFF;"),
        ("ON,200; _,300; OFF;", Change::Move(0, ms(300)), "_,300; ON,200; OFF;"),
        ("_,100; ON,200; OFF;", Change::Move(1, ms(0)), "ON,200; _,100; OFF;"),
        ("ON,200; OFF,200; ON,50;", Change::Move(0, ms(190)), "OFF,200; ON,200; ON,50;"),
        ("ON,200; OFF,200", Change::Move(0, ms(900)), "_,200; OFF,200; _,500; ON,200;"),
        (
            "ON, 200 ,EMIT a; _,300; OFF;",
            Change::Stretch(0, ms(350)),
            "ON, 350 ,EMIT a; _,150; OFF;",
        ),
        ("ON; <!-- a; b --> OFF;", Change::Stretch(1, ms(40)), "ON; <!-- a; b --> OFF,40;"),
        ("@BLINK;", Change::Stretch(0, ms(1250)), "@BLINK*3;"),
        ("ON,1,EMIT \"a;b\"; OFF;", Change::Delete(0), "OFF;"),
        ("\n    ON;\n    OFF;\n  ", Change::Delete(1), "\n    ON;\n  "),
        ("\r\n ON;\r\n OFF;\r\n", Change::Move(1, ms(350)), "\r\n ON;\r\n _,50;\r\n OFF;\r\n"),
        ("\n    ON;\n  ", Change::Add("OFF".into()), "\n    ON;\n    OFF;\n  "),
    ] {
        assert_eq!(changed(before, change).text(), scene(after), "from `{before}`");
    }
}

#[test]
fn repeats_are_timed_without_being_expanded() {
    let mut row = first_row(&Session::of_text(&scene("@BLINK*1000000; @TWICE*3; ON;")));
    assert_eq!(row.blocks.len(), 3);
    assert_eq!(row.end(), Nanos::ms(400 * 1_000_000 + 800 * 3 + 300));
    let (call, window) = (row.blocks[0].clone(), Nanos::ms(4_000_010)..Nanos::ms(4_000_390));
    let inside = row.inside(&call, &window, Nanos::ms(1));
    let starts: Vec<_> = inside.iter().map(|(time, text)| (time.start, text.as_str())).collect();
    assert_eq!(starts, [(Nanos::ms(4_000_000), "ON"), (Nanos::ms(4_000_300), "OFF")]);
}

#[test]
fn the_menu_offers_what_the_last_state_takes() {
    let mut bench = bench("");
    bench.click("Add a cell to A");
    assert!(bench.0.query_by_label("Pick OFF").is_none());
    bench.click("Pick ON");
    bench.click("Add a cell to A");
    bench.click("Pick OFF");
    bench.expect(">ON,300; OFF,100;<");
    bench.click("A cell 1: ON");
    bench.click("Delete cell");
    bench.expect(">OFF,100;<");
}

#[test]
fn a_stretched_cell_snaps_to_another_row() {
    let mut bench = bench("ON,500;");
    let (from, to) = (bench.at("End of A cell 1"), bench.at("End of B cell 1"));
    bench.drag(from, pos2(to.x + 4.0, from.y));
    bench.expect("ID=\"A\" ACTOR=\"LAMP\">ON,1234;<");
}

#[test]
fn a_dragged_cell_leaves_a_gap() {
    let mut bench = bench("ON,500;");
    let from = bench.at("A cell 1: ON");
    let width = bench.0.get_by_label("B cell 1: ON").rect().width();
    bench.drag(from, from + vec2(width - 3.0, 0.0));
    bench.expect(">_,1234; ON,500;<");
}

#[test]
fn the_ruler_seeks() {
    let mut bench = bench("");
    bench.click("Ruler");
    assert!(
        matches!(bench.session().requests.last(), Some(Request::Seek(t)) if *t == Nanos::ms(1500))
    );
}

#[test]
fn a_long_tape_has_no_more_widgets_than_the_screen_has_room_for() {
    let bench = bench(&"ON,10; OFF,10; ".repeat(1000));
    assert!(bench.0.query_all_by_label_contains("A cell ").count() < 400);
}

#[test]
fn an_action_shows_its_tracks() {
    let mut bench = bench("");
    bench.session().selection.clip = Some("NOD".into());
    bench.0.run_steps(2);
    assert!(bench.0.query_by_label("ARM ROTX").is_some());
    bench.click("Scene");
    assert!(bench.0.query_by_label("B cell 1: ON").is_some());
}

proptest! {
    #[test]
    fn a_move_writes_the_times_that_it_showed(
        cells in prop::collection::vec((any::<bool>(), 1..500_i64), 1..8),
        pick in any::<prop::sample::Index>(),
        start in 0..3000_i64,
    ) {
        let moved = pick.index(cells.len());
        let tape: String = cells.iter().enumerate().map(|(at, (gap, ms))| {
            if *gap && at != moved { format!("_,{ms}; ") } else { format!("S{at},{ms}; ") }
        }).collect();
        let (before, start) = (first_row(&Session::of_text(&scene(&tape))), Nanos::ms(start));
        let planned = change::arrange(&before, moved, start).unwrap();
        let planned: Vec<_> = planned.iter().map(|(at, from)| (format!("S{at}"), *from)).collect();
        let after = first_row(&changed(&tape, Change::Move(moved, start)));
        let solid = after.blocks.iter().filter(|block| !block.is_gap());
        let written: Vec<_> = solid.map(|block| (block.item.label(), block.start)).collect();
        prop_assert_eq!(written, planned);
    }
}
