use super::*;
use crate::project::Project;
use aga_core::document::Tag;
use aga_core::glam::Vec3;
use aga_core::math::{Trs, turn};
use proptest::prelude::*;
use std::fs;
use std::path::Path;

const SCENE: &str = r#"<AGA3D>
  <!-- ARM stays in this comment -->
  <ACTOR ID="BOT" START="DOWN">
    <JOINT ID="ARM"><JOINT ID="HAND" Y="1"/></JOINT>
    <CHAIN ID="REACH" ROOT="ARM" TIP="HAND"/>
    <STATE ID="DOWN"><POSE>ARM ROTX 0;</POSE><TO STATE="UP" SYMBOL="UP"/></STATE>
    <STATE ID="UP"><POSE>ARM ROTX 90; HAND ROTX 5;</POSE><TO STATE="DOWN" SYMBOL="DOWN"/></STATE>
  </ACTOR>
  <ACTOR ID="LAMP"><JOINT ID="ARM"/><STATE ID="UP"><POSE>ARM ROTY 1;</POSE></STATE></ACTOR>
  <INSTANCE ID="A" ACTOR="BOT">UP,100;</INSTANCE>
  <INSTANCE ID="B" ACTOR="BOT">_,100,IK REACH A.HAND;</INSTANCE>
</AGA3D>
"#;

fn find(session: &Session, id: &str) -> Span {
    let elements = session.elements();
    let (file, _, markup) = elements.iter().find(|e| id_of(e.2) == Some(id)).unwrap();
    span_of(*file, markup)
}

fn open(folder: &Path) -> Session {
    Session::open(Project::locate(&folder.join("a.aga"), None).unwrap()).unwrap()
}

fn renamed(id: &str, new: &str) -> String {
    let mut session = Session::of_text(SCENE);
    session.rename(find(&session, id), new);
    assert!(session.is_current(), "{}", session.text());
    session.text().to_owned()
}

#[test]
fn a_rename_changes_every_reference_and_no_namesake() {
    assert_eq!(renamed("BOT", "ROBOT"), SCENE.replace("BOT", "ROBOT"));
    assert_eq!(renamed("HAND", "PALM"), SCENE.replace("HAND", "PALM"));
    assert_eq!(renamed("A", "C"), SCENE.replace("\"A\"", "\"C\"").replace("A.HAND", "C.HAND"));
    let state = SCENE.replacen("ID=\"UP\"", "ID=\"HIGH\"", 1);
    assert_eq!(renamed("UP", "HIGH"), state.replace("STATE=\"UP\"", "STATE=\"HIGH\""));
    let joint = SCENE.replacen("\"ARM\"", "\"LIMB\"", 2).replace("ARM ROTX", "LIMB ROTX");
    assert_eq!(renamed("ARM", "LIMB"), joint);
}

#[test]
fn a_taken_or_unwritable_name_is_refused() {
    assert_eq!(renamed("ARM", "HAND"), SCENE);
    assert_eq!(renamed("ARM", "a;b"), SCENE);
}

#[test]
fn a_deletion_leaves_a_scene_that_compiles() {
    for (id, gone) in [("HAND", "HAND"), ("DOWN", "DOWN"), ("BOT", "INSTANCE"), ("A", "IK")] {
        let mut session = Session::of_text(SCENE);
        session.delete(find(&session, id));
        assert!(session.is_current() && !session.text().contains(gone), "{}", session.text());
    }
}

#[test]
fn the_selection_follows_its_element_and_a_drag_is_one_step() {
    let mut session = Session::of_text(SCENE);
    session.select(find(&session, "B"));
    for x in ["1", "12.5"] {
        let edits = session.attribute_edits(find(&session, "A"), "X", Some(x));
        session.edit_dragging(egui::Id::new("x"), "Move", edits);
    }
    assert_eq!(session.selection.element, Some(find(&session, "B")));
    session.undo();
    assert_eq!((session.text(), session.undo_label()), (SCENE, None));
}

#[test]
fn the_working_pose_is_written_within_limits() {
    let mut session = Session::of_text(
        r#"<ACTOR ID="A"><JOINT ID="J" LIMITZ="0 30"/>
        <JOINT ID="K"><DOF AXIS="1 0 0" RANGE="0 80"/></JOINT></ACTOR>"#,
    );
    let actor = session.actor().unwrap();
    session.turn_joint(&actor, 0, Trs { rotation: turn(Vec3::Z, 50.0), ..Trs::IDENTITY });
    session.turn_joint(&actor, 1, Trs { rotation: turn(Vec3::X, 20.0), ..Trs::IDENTITY });
    assert_eq!(
        session.pose_statements(),
        [(0, "J ROT 0 0 30".to_owned()), (1, "K DOF 0 0.25".to_owned())]
    );
}

#[test]
fn a_save_writes_only_the_changed_file_in_its_own_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let (main, part) = (folder.path().join("a.aga"), folder.path().join("b.aga"));
    fs::write(&main, "<AGA3D><INCLUDE FILE='b.aga'/></AGA3D>").unwrap();
    fs::write(&part, b"<!-- caf\xE9 -->\r\n<ACTOR ID='A'/>\r\n").unwrap();
    let written = fs::metadata(&main).unwrap().modified().unwrap();
    let mut session = open(folder.path());
    session.rename(find(&session, "A"), "B");
    session.save().unwrap();
    assert_eq!(fs::read(&part).unwrap(), b"<!-- caf\xE9 -->\r\n<ACTOR ID='B'/>\r\n");
    assert_eq!(fs::metadata(&main).unwrap().modified().unwrap(), written);
    assert!(!session.is_modified());
}

#[test]
fn unsaved_work_survives_a_crash() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.aga"), "<AGA3D>\n</AGA3D>\n").unwrap();
    let mut crashed = open(folder.path());
    crashed.add("Add", None, &Tag::new("ACTOR").attr("ID", "A"));
    crashed.autosave();
    let mut session = open(folder.path());
    assert_eq!(session.text(), "<AGA3D>\n  <ACTOR ID=\"A\"/>\n</AGA3D>\n");
    assert!(session.is_modified() && session.conflict().is_none());
    session.save().unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_new_scene_is_version_2_and_survives_a_crash_before_its_first_save() {
    let folder = tempfile::tempdir().unwrap();
    let mut crashed = open(folder.path());
    crashed.add("Add", None, &Tag::new("ACTOR").attr("ID", "A"));
    crashed.autosave();
    let mut session = open(folder.path());
    assert!(session.is_current() && session.is_modified() && session.conflict().is_none());
    session.save().unwrap();
    let saved = fs::read_to_string(folder.path().join("a.aga")).unwrap();
    assert_eq!(saved, "<AGA3D VERSION=\"2\">\n  <ACTOR ID=\"A\"/>\n</AGA3D>\n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_change_on_disk_is_picked_up_unless_both_sides_changed() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("a.aga");
    fs::write(&main, "<ACTOR ID='A'/>").unwrap();
    let mut session = open(folder.path());
    fs::write(&main, "<ACTOR ID='BB'/>").unwrap();
    session.follow_disk();
    assert_eq!((session.text(), session.is_modified()), ("<ACTOR ID='BB'/>", false));

    session.rename(find(&session, "BB"), "MINE");
    fs::write(&main, "<ACTOR ID='THEIRS'/>").unwrap();
    assert!(session.save().is_err());
    assert_eq!(fs::read_to_string(&main).unwrap(), "<ACTOR ID='THEIRS'/>");
    session.resolve(session.conflict().unwrap(), false);
    assert_eq!(session.text(), "<ACTOR ID='THEIRS'/>");
    session.undo();
    assert_eq!(session.text(), "<ACTOR ID='MINE'/>");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_run_of_edits_and_as_many_undos_give_back_the_bytes(
        head in prop::sample::select(vec![&b""[..], &b"<!--\xE9-->"[..], &b"\xEF\xBB\xBF<!--\xFF-->"[..]]),
        edits in prop::collection::vec((0..7u8, any::<usize>(), any::<usize>(), "[a-zé<\"& ]{0,4}"), 0..12),
    ) {
        let bytes = [head, SCENE.replace('\n', "\r\n").as_bytes()].concat();
        let mut sources = Sources::new("a.aga");
        sources.supply("a.aga", Ok(bytes.clone()));
        let mut session = Session::new(sources, disk::Disk::default());
        for (kind, a, b, word) in &edits {
            let spans: Vec<_> = session.elements().iter().map(|e| span_of(e.0, e.2)).collect();
            let pick = |n: usize| spans.get(n % spans.len().max(1)).copied().unwrap_or_default();
            let at = session.text().floor_char_boundary(a % (session.text().len() + 1));
            let end = session.text().floor_char_boundary(at + b % 9);
            let typed = vec![(FileId(0), Edit { range: at..end, text: word.clone() })];
            match kind {
                0 => session.set_attribute(pick(*a), "X", Some(word.as_str())),
                1 => session.rename(pick(*a), word),
                2 => session.delete(pick(*a)),
                3 => _ = session.add("Add", Some(pick(*a)), &Tag::new("JOINT").attr("ID", word)),
                4 => session.reparent(pick(*a), pick(*b)),
                5 => session.edit_dragging(egui::Id::new(b % 2), "Type", typed),
                _ => session.edit("Type", typed),
            }
        }
        let edited = session.text().to_owned();
        edits.iter().for_each(|_| session.undo());
        prop_assert_eq!(session.sources().document(FileId(0)).unwrap().to_bytes(), bytes);
        edits.iter().for_each(|_| session.redo());
        prop_assert_eq!(session.text(), edited.as_str());
    }
}
