//! What takes several panels, or every kind of edit.

use super::action::{Action, add_action};
use super::blend::{self, entries::Written};
use super::clips::ClipsPanel;
use super::graph::GraphPanel;
use super::harness::{Bench, hero_session, turn};
use super::model::ModelPanel;
use super::outline::OutlinePanel;
use super::properties::PropertiesPanel;
use super::ruler::marks::{Kind, Marks};
use super::session::{Request, Session, Tab, span_of};
use super::timeline::TimelinePanel;
use aga_core::document::Tag;
use aga_core::glam::{Vec2, Vec3};
use aga_core::source::Span;
use aga_core::time::Nanos;
use bevy_egui::egui::{Event, Key, vec2};
use egui_kittest::kittest::Queryable;
use proptest::prelude::*;

const HERO: &str = r#"<AGA3D VERSION="2">
  <!-- é -->
  <ACTOR ID="A" MODEL="models/hero.glb">
    <VAR ID="v" VALUE="0.0"/>
    <ACTION ID="nod" EASE="sine"/>
    <STATE ID="STILL" CLIP="Idle"><TO STATE="GOES" SYMBOL="GO"/></STATE>
    <STATE ID="GOES"><BLEND BY="v">Walk 2; Run 4;</BLEND></STATE>
    <LAYER ID="TOP"><STATE ID="REST"/></LAYER>
  </ACTOR>
  <INSTANCE ID="I" ACTOR="A">_,500; GO;</INSTANCE>
</AGA3D>"#;

fn type_in<P: Default>(bench: &mut Bench<P>, text: &str) {
    bench.0.event(Event::Text(text.into()));
    bench.0.run_steps(3);
}

#[test]
fn a_clip_is_found_played_and_given_a_state() {
    let mut bench = Bench::new(HERO, "A", ClipsPanel::ui);
    bench.click("Find a clip");
    type_in(&mut bench, "WA");
    assert!(bench.0.query_by_label("Clip Run").is_none());
    bench.click("Clip Wave");
    let session = bench.session();
    session.advance_preview(Nanos::ms(1600));
    assert_eq!(
        (session.previewed().unwrap().name.as_str(), session.preview.time),
        ("Wave", Nanos::ms(100))
    );
    assert_eq!(session.requests, [Request::Show(Tab::Ruler)]);
    bench.right_click("Clip Wave");
    type_in(&mut bench, "GREET");
    bench.click("Add a state that plays it once");
    bench.expect("<STATE ID=\"GREET\" CLIP=\"Wave\" LOOP=\"false\">\n      <TO STATE=\"STILL\" AFTER=\"clip\"/>");
    bench.expect("<ANY>\n      <TO STATE=\"GREET\" SYMBOL=\"GREET\"/>");
    assert_eq!(bench.session().state().unwrap().name, "GREET");
}

#[test]
fn the_models_tree_hides_masks_and_gives_roles() {
    let mut bench = Bench::new(HERO, "A", ModelPanel::ui);
    bench.click("Show MOUTH");
    bench.click("Show HAND_L");
    bench.expect("<POSE>HIDE MOUTH; HIDE HAND_L;</POSE>");
    bench.click("Show MOUTH");
    bench.click("Show HAND_L");
    assert_eq!(bench.session().text(), HERO);
    bench.click("MOUTH");
    bench.click("Role of NECK");
    bench.click("Pick no role");
    bench.expect("<HUMANOID>neck = none;</HUMANOID>");
    assert_eq!(
        bench.session().selected_joint(),
        bench.session().actor().unwrap().skeleton.find("MOUTH")
    );
    bench.session().selection.layer = 1;
    bench.0.run_steps(2);
    for (joint, mask) in [("HEAD", "HEAD"), ("CHEST", "CHEST"), ("ELBOW_L", "NECK SHOULDER_R")] {
        bench.click(&format!("Mask {joint}"));
        bench.expect(&format!("<LAYER ID=\"TOP\" MASK=\"{mask}\">"));
    }
}

#[test]
fn a_shape_goes_on_the_selected_joint_of_a_model() {
    let mut bench = Bench::new(HERO, "A", OutlinePanel::ui);
    let actor = bench.session().actor().unwrap();
    bench.session().select_joint(&actor, actor.skeleton.find("HAND_R").unwrap());
    bench.click("Add shape");
    bench.click("Sphere");
    bench.expect("<JOINT ID=\"HAND_R\">\n      <SPHERE");
    let actor = bench.session().actor().unwrap();
    assert_eq!(actor.shapes[0].joint, actor.skeleton.find("HAND_R"));
}

#[test]
fn the_right_button_adds_copies_and_pastes() {
    let mut bench = Bench::new(HERO, "A", OutlinePanel::ui);
    bench.right_click("STILL");
    bench.0.get_by_label("Add ⏵").click();
    bench.0.run_steps(4);
    bench.click("SPAN");
    bench.expect(r#"<SPAN ID="span1" FROM="0" TO="100"/>"#);
    bench.right_click("v");
    bench.click("Copy Ctrl+C");
    bench.right_click("GOES");
    bench.click("Paste Ctrl+V");
    bench.expect(r#"<VAR ID="v2" VALUE="0.0"/>"#);
}

#[test]
fn names_are_picked_for_attributes_expressions_and_texts() {
    let mut bench = Bench::new(HERO, "A", PropertiesPanel::ui);
    bench.session().select_state(0, "STILL");
    bench.0.run_steps(2);
    bench.click("CLIP");
    type_in(&mut bench, "sne");
    bench.0.key_press(Key::Enter);
    bench.0.run_steps(3);
    bench.expect(r#"<STATE ID="STILL" CLIP="Sneak">"#);
    bench.click("to GOES on GO");
    for (field, words) in
        [("GUARD", &["v", "gt", "0.5"][..]), ("the text", &["HIDE", "MOUTH", ";"])]
    {
        bench.click(&format!("Pick for {field}"));
        for word in words {
            type_in(&mut bench, word);
            bench.click(&format!("Pick {word}"));
        }
        bench.0.key_press(Key::Escape);
        bench.0.run_steps(3);
    }
    bench.expect(r#"<TO STATE="GOES" SYMBOL="GO" GUARD="v gt 0.5">HIDE MOUTH;</TO>"#);
}

#[test]
fn a_pose_outlasts_a_click_in_the_graph_and_nothing_is_captured_without_one() {
    let mut bench = Bench::new(HERO, "A", GraphPanel::ui);
    bench.click("GOES");
    bench.click("Capture pose");
    assert!(
        bench.session().text() == HERO && bench.session().status().contains("no pose to capture")
    );
    bench.session().requests.clear();
    turn(bench.session(), "HEAD", Vec3::X * 20.0);
    bench.click("STILL");
    assert_eq!(bench.session().requests, []);
    bench.click("Capture pose");
    bench.expect("<POSE>HEAD ROT 20 0 0;</POSE>");
    for (joint, written) in
        [("NECK", "HEAD ROT 20 0 0; NECK ROT 0 5 0;"), ("HEAD", "HEAD ROT 0 5 0; NECK ROT 0 5 0;")]
    {
        turn(bench.session(), joint, Vec3::Y * 5.0);
        bench.click("Capture pose");
        bench.expect(written);
    }
}

#[test]
fn a_graph_of_eighty_states_is_folded_and_searched() {
    let states: String = (0..80)
        .map(|n| format!(r#"<STATE ID="S{n}"><TO STATE="HOME" AFTER="9"/></STATE>"#))
        .collect();
    let text = format!(
        r#"<ACTOR ID="A"><STATE ID="HOME"/><STATE ID="FIGHT"><STATE ID="JAB"/><STATE ID="HOOK"/></STATE>{states}</ACTOR>"#
    );
    let mut bench = Bench::new(&text, "A", GraphPanel::ui);
    let heights: Vec<f32> =
        (0..80).map(|n| bench.0.get_by_label(&format!("S{n}")).rect().height()).collect();
    assert!(heights.iter().all(|height| *height >= 16.0), "each has room for its name");
    bench.click("Fold all");
    assert!(bench.0.query_by_label("S7").is_none() && bench.0.query_by_label("HOOK").is_none());
    bench.click("Unfold 80 states alike");
    bench.click("Find a state");
    type_in(&mut bench, "hoo");
    bench.click("HOOK");
    assert_eq!(bench.session().state().unwrap().name, "HOOK");
}

#[test]
fn poses_are_keyed_moved_copied_and_deleted_on_the_timeline() {
    let mut bench = Bench::new(HERO, "A", TimelinePanel::ui);
    bench.session().selection.clip = Some("nod".into());
    for (ms, joint, angles) in [(400, "HEAD", Vec3::X * 25.0), (800, "NECK", Vec3::Y * -10.0)] {
        bench.session().scrub(Nanos::ms(ms));
        turn(bench.session(), joint, angles);
        bench.0.run_steps(2);
        bench.click("Key pose K");
    }
    let keys = |head: &str, neck: &str| {
        format!(
            "\"HEAD\" DOF=\"ROTX\">{head}</KEYS>\n      <KEYS JOINT=\"NECK\" DOF=\"ROTY\">{neck}<"
        )
    };
    bench.expect(&keys("0 0; 400 25; 800 25;", "0 0; 400 0; 800 -10;"));
    let (first, second) = (bench.at("Pose at 0 ms"), bench.at("Pose at 400 ms"));
    bench.drag(second, second - vec2((second.x - first.x) / 2.0, 0.0));
    bench.expect(&keys("0 0; 200 25; 800 25;", "0 0; 200 0; 800 -10;"));
    bench.session().scrub(Nanos::ms(1000));
    bench.right_click("Pose at 0 ms");
    bench.click("Copy to the playhead");
    bench.right_click("HEAD ROTX at 800 ms");
    bench.click("Delete");
    bench.expect(&keys("0 0; 200 25; 1000 0;", "0 0; 200 0; 800 -10; 1000 0;"));
}

#[test]
fn the_timeline_shows_real_lengths_and_takes_cuts() {
    let mut bench = Bench::new(HERO, "A", TimelinePanel::ui);
    bench.click("I: STILL from 0 to 500 ms, Idle takes 3000 ms");
    assert_eq!(bench.session().state().unwrap().name, "STILL");
    bench.session().live.view = [Vec3::new(1.0, 2.0, 3.0), Vec3::Y];
    bench.session().live.fov = 35.0;
    for (ms, item) in [
        (0, "Add a camera with this view"),
        (900, "Glide to CAMERA1 at the playhead"),
        (300, "Cut to CAMERA1 at the playhead"),
    ] {
        bench.session().live.time = Nanos::ms(ms);
        bench.click("Add a camera or a cut");
        bench.click(item);
    }
    bench.expect(r#"<CAMERA ID="CAMERA1" X="1" Y="2" Z="3" LOOKAT="0 1 0" FOV="35"/>"#);
    bench.expect(">_,300; _,200,CUT CAMERA1; _,400; _,1000,GLIDE CAMERA1;");
    bench.0.get_by_label("Camera: CAMERA1 from 300 to 900 ms");
}

/// The last element with this tag.
fn last(session: &Session, tag: &str) -> Span {
    let (file, _, markup) = session.elements().into_iter().rfind(|(.., own)| own.is(tag)).unwrap();
    span_of(file, markup)
}

#[test]
fn what_only_adds_to_a_models_joint_or_clip_is_deleted_alone() {
    let used = HERO.replace(r#"<LAYER ID="TOP">"#, r#"<LAYER ID="TOP" MASK="HEAD">"#);
    for (tag, stub) in
        [("JOINT", r#"<JOINT ID="HEAD"><SPHERE/></JOINT>"#), ("CLIP", r#"<CLIP ID="Idle"/>"#)]
    {
        let text = used.replace("<VAR", &format!("{stub}<VAR"));
        let mut session = hero_session(&text);
        let element = last(&session, tag);
        session.rename(element, "OTHER");
        session.duplicate(element);
        assert_eq!(session.text(), text);
        session.delete(element);
        assert_eq!(session.text(), used);
    }
}

#[test]
fn a_state_that_is_cut_and_pasted_keeps_the_ways_into_it() {
    let mut session = hero_session(HERO);
    session.select_state(0, "GOES");
    let element = session.selection.element.unwrap();
    let text = session.copy(element).unwrap();
    session.cut(element);
    session.paste(Some(last(&session, "VAR")), &text);
    assert!(session.is_current() && session.text().contains(r#"<TO STATE="GOES" SYMBOL="GO"/>"#));
}

#[test]
fn an_heir_gets_its_own_shapes_and_shows_what_a_merged_state_inherits() {
    let heir =
        r#"<ACTOR ID="B" EXTENDS="A"><STATE ID="GOES" MERGE="true" NODE="1 2"/></ACTOR><INSTANCE"#;
    let mut session = hero_session(
        &HERO
            .replace("<INSTANCE", heir)
            .replace("<BLEND", r#"<SPAN ID="hit" FROM="0" TO="9"/><BLEND"#),
    );
    session.selection.set_role(Some("B".into()));
    session.select_state(0, "GOES");
    assert_eq!(Written::selected(&session).unwrap().entries.len(), 2);
    assert!(Marks::selected(&session).unwrap().all.iter().any(|mark| mark.label == "hit"));

    let actor = session.actor().unwrap();
    session.select_joint(&actor, actor.skeleton.find("HAND_R").unwrap());
    session.add_to_body("Add shape", &Tag::new("SPHERE"));
    let shapes = ["A", "B"].map(|name| session.scene().unwrap().actor(name).unwrap().shapes.len());
    assert_eq!(shapes, [0, 1]);

    // Its `CLIP` is the base's, and can't be taken away.
    let before = session.text().to_owned();
    session.select_state(0, "STILL");
    blend::start(&mut session);
    assert!(session.text() == before && session.status().starts_with("Add blend failed"));
}

#[test]
fn a_models_joint_stays_selected_through_edits_above_and_undo() {
    let mut session = hero_session(HERO);
    let actor = session.actor().unwrap();
    let head = actor.skeleton.find("HEAD");
    session.select_joint(&actor, head.unwrap());
    session.set_attribute(last(&session, "AGA3D"), "FRAMERATE", Some("30"));
    assert_eq!(session.selected_joint(), head);
    session.select_state(0, "GOES");
    session.undo();
    session.delete_selected();
    assert_eq!((session.selected_joint(), session.text()), (head, HERO));
}

#[test]
fn taking_a_joint_out_of_a_mask_never_makes_it_the_whole_body() {
    let text = HERO.replace(r#"<LAYER ID="TOP">"#, r#"<LAYER ID="TOP" MASK="NECK">"#);
    let mut session = hero_session(&text);
    let actor = session.actor().unwrap();
    session.selection.layer = 1;
    session.set_masked(&actor, actor.skeleton.find("HEAD").unwrap(), false);
    assert_eq!(session.text(), text);
}

#[test]
fn a_moved_joint_is_keyed_where_it_was_shown() {
    let mut session = hero_session(HERO);
    let actor = session.actor().unwrap();
    let hips = actor.skeleton.find("hips").unwrap();
    session.selection.clip = Some("nod".into());
    session.scrub(Nanos::ms(400));
    session.move_joint(&actor, hips, Vec3::Y * -0.25);
    Action::selected(&session).unwrap().key_pose(&mut session);
    assert!(session.text().contains(r#"DOF="Y">0 0; 400 -0.25;<"#), "{}", session.text());
    let keyed = session.working_pose(&session.actor().unwrap())[hips];
    assert!(
        super::session::offset_of(&actor.skeleton, hips, &keyed).abs_diff_eq(Vec3::Y * -0.25, 1e-5)
    );
}

#[test]
fn an_action_grows_to_reach_a_key_past_its_time() {
    let timed = r#"TIME="300"><KEYS JOINT="HEAD" DOF="ROTX">0 0; 300 9;</KEYS></ACTION>"#;
    let mut session = hero_session(&HERO.replace(r#"EASE="sine"/>"#, timed));
    session.selection.clip = Some("nod".into());
    let length = |session: &Session| session.clip().unwrap().1.duration;
    Action::selected(&session).unwrap().shift_keys(
        &mut session,
        None,
        Nanos::ms(300),
        Some(Nanos::ms(500)),
    );
    assert_eq!(length(&session), Nanos::ms(500));
    Action::selected(&session).unwrap().copy_keys(&mut session, None, Nanos::ZERO, Nanos::ms(700));
    assert_eq!(length(&session), Nanos::ms(700));
}

/// One edit of each kind that the panels make, chosen and aimed by numbers. One that does not apply does nothing.
fn edit(session: &mut Session, kind: u8, a: usize, b: usize) -> Option<()> {
    let spans: Vec<_> =
        session.elements().into_iter().map(|(file, _, markup)| span_of(file, markup)).collect();
    let (element, other) =
        (*spans.get(a % spans.len().max(1))?, *spans.get(b % spans.len().max(1))?);
    match kind {
        0 => {
            return session
                .make(Some(element), session.rule(element).children().take(1 + b % 30).last()?)
                .map(drop);
        }
        1 => session.duplicate(element),
        2 => {
            let text = session.copy(element)?;
            session.paste(Some(other), &text);
        }
        20 => session.cut(element),
        _ => return edit_actor(session, kind, a, b),
    }
    Some(())
}

fn edit_actor(session: &mut Session, kind: u8, a: usize, b: usize) -> Option<()> {
    session.selection.set_role(Some("A".into()));
    let actor = session.actor().filter(|_| session.is_current())?;
    let (joint, clip) =
        (a % actor.skeleton.joints.len(), actor.clips[a % actor.clips.len()].name.clone());
    let (time, layer) = (Nanos::ms(b as i64 % 600), b % actor.layers.len());
    let states = &actor.layers[layer].states;
    session.select_state(layer, &states[a % states.len()].name);
    match kind {
        3 => session.show_joint(&actor, joint, b.is_multiple_of(3)),
        4 => session.set_role(&actor, joint, [None, Some("jaw")][b % 2]),
        5 => session.set_masked(&actor, joint, a.is_multiple_of(2)),
        6 => session.add_layer(),
        7 => session.add_reachable_state(
            &session.free_state_name("S"),
            Some(&clip),
            b.is_multiple_of(2),
        ),
        8 => blend::start(session),
        9 => blend::add_clip(session, &clip),
        10 => Written::selected(session)?.put(session, 0, Some(Vec2::splat(b as f32 % 9.0))),
        11 => Written::selected(session)?.go_by(session, &["v", "w"][..1 + a % 2]),
        12 => {
            let kinds = [Kind::Marker, Kind::Span, Kind::Warp, Kind::Contact("FOOT_L".into())];
            Marks::selected(session)?.add(session, &kinds[b % 4], time, time + Nanos::ms(50))
        }
        13 => {
            let marks = Marks::selected(session)?;
            marks.change(
                session,
                b % marks.all.len().max(1),
                a.is_multiple_of(2).then_some((time, time + Nanos::ms(9))),
            )
        }
        14 => add_action(session),
        21 => Written::selected(session)?.remove(session, b % 2),
        22 => blend::add_state(session, &session.free_state_name("MOVING"), &clip),
        23 => {
            let marks = Marks::selected(session)?;
            marks.add_window(
                session,
                marks.windowless_exits().first()?.1,
                time,
                time + Nanos::ms(50),
            )
        }
        24 => {
            session.select_joint(&actor, joint);
            session.add_to_body("Add shape", &Tag::new("BOX")).map(drop)
        }
        25 => {
            turn(session, &actor.skeleton.joints[joint].name, Vec3::X * 9.0);
            session.capture_pose(actor.layers[0].transitions.first()?.span)
        }
        _ => {
            session.selection.clip = Some("nod".into());
            let action = Action::selected(session)?;
            let known = action.times(None).first().copied().unwrap_or_default();
            match kind {
                15 => action.shift_keys(session, None, known, a.is_multiple_of(2).then_some(time)),
                16 => action.copy_keys(session, None, known, time),
                _ => {
                    session.scrub(time);
                    turn(
                        session,
                        &actor.skeleton.joints[joint].name,
                        Vec3::new(b as f32 % 70.0, 5.0, 0.0),
                    );
                    action.key_pose(session)?;
                }
            }
            Some(())
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(22), failure_persistence: None, ..Default::default() })]

    #[test]
    fn each_edit_is_one_step_and_undoing_them_gives_back_the_bytes(
        edits in prop::collection::vec((0..26_u8, 0..1000_usize, 0..1000_usize), 1..14),
    ) {
        let mut session = hero_session(&HERO.replace('\n', "\r\n"));
        let mut texts = vec![session.text().to_owned()];
        for (kind, a, b) in edits {
            edit(&mut session, kind, a, b);
            prop_assert!(!session.text().replace("\r\n", "").contains('\n'), "a bare line end in {}", session.text());
            texts.push(session.text().to_owned());
        }
        texts.dedup();
        for text in texts.iter().rev().skip(1) {
            session.undo();
            prop_assert_eq!(session.text(), text);
        }
        prop_assert_eq!(session.undo_label(), None);
        texts.iter().for_each(|_| session.redo());
        prop_assert_eq!(session.text(), texts.last().unwrap());
    }
}
