use super::widget::Widget;
use super::*;
use aga_core::grammar::{Range, Version};
use aga_core::source::FileId;
use bevy_egui::egui::accesskit::Role;
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

/// The panel, with the first element that has this tag selected, and a row added for `key`.
fn showing(text: &str, tag: &str, key: &'static str) -> Harness<'static, Session> {
    let mut session = Session::of_text(text);
    let at = text.find(&format!("<{tag} ")).unwrap() + 1;
    session.select(Span::new(FileId(0), at..at));
    let added = session.selection.element.map(|element| (element, key));
    let mut panel = PropertiesPanel { fields: Fields::default(), added };
    Harness::new_ui_state(move |ui, session: &mut Session| panel.ui(ui, session), session)
}

const SCENE: &str = r#"<AGA3D VERSION="2">
  <CAMERA Z="5"/>
  <ACTOR ID="A">
    <JOINT ID="ARM"><BOX ID="B"/><SPHERE ID="S" RAIO="2"/><CONE ID="C"/></JOINT>
    <ACTION ID="nod"><KEYS JOINT="ARM" DOF="ROTX">0 0; 100 5;</KEYS></ACTION>
    <STATE ID="NOD" CLIP="nod"><TO STATE="NOD" SYMBOL="AGAIN"/></STATE>
    <LAYER ID="L"><STATE ID="STILL"/></LAYER>
  </ACTOR>
  <ACTOR2 ID="T" ACTOR="A"><STATE ID="DONE"/></ACTOR2>
  <CROWD ID="folk" ACTOR="T" COUNT="3"/>
</AGA3D>"#;

#[test]
fn a_number_that_is_not_written_shows_what_the_compiler_uses() {
    for (tag, key, default) in [
        ("BOX", "ROUGHNESS", 0.7),
        ("BOX", "METALLIC", 0.0),
        ("BOX", "SX", 0.5),
        ("CONE", "RADIUS", 0.5),
        ("CONE", "HEIGHT", 1.0),
        ("CAMERA", "FOV", 40.0),
        ("CROWD", "PHASE", 1000.0),
        ("AGA3D", "WIDTH", 960.0),
        ("AGA3D", "HEIGHT", 540.0),
        ("STATE", "FPS", 12.0),
        ("TO", "TIME", 200.0),
        ("TO", "FADE", 100.0),
        ("LAYER", "FADE", 200.0),
    ] {
        let harness = showing(SCENE, tag, key);
        let number = harness.get_by_role_and_label(Role::SpinButton, key);
        assert_eq!(number.accesskit_node().numeric_value(), Some(default), "{key} of {tag}");
    }
}

#[test]
fn a_negative_speed_can_be_typed() {
    let mut harness = showing(SCENE, "STATE", "SPEED");
    harness.get_by_role_and_label(Role::SpinButton, "SPEED").focus();
    harness.run_steps(2);
    harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
    harness.event(egui::Event::Text("-2".into()));
    harness.run_steps(2);
    harness.key_press(egui::Key::Enter);
    harness.run_steps(2);
    assert_eq!(harness.state().text(), SCENE.replace("CLIP=\"nod\"", "CLIP=\"nod\" SPEED=\"-2\""));
    assert!(harness.state().is_current());
}

#[test]
fn another_spelling_takes_the_row_of_its_attribute() {
    let harness = showing(SCENE, "SPHERE", "GLOW");
    let number = harness.get_by_role_and_label(Role::SpinButton, "RAIO");
    assert_eq!(number.accesskit_node().numeric_value(), Some(2.0));
    assert!(harness.query_by_label("RADIUS").is_none());
}

#[test]
fn hovering_over_an_attribute_shows_its_help_and_its_default() {
    let mut harness = showing(SCENE, "BOX", "ROUGHNESS");
    harness.get_by_role_and_label(Role::SpinButton, "ROUGHNESS").hover();
    harness.run_steps(8);
    let rule = grammar::SURFACE.attributes.iter().find(|rule| rule.is("ROUGHNESS")).unwrap();
    let text = format!("{}\n\nDefault: 0.7.", rule.help);
    assert!(harness.query_by_label(&text).is_some());
}

#[test]
fn every_widget_starts_at_its_default_and_has_its_range() {
    for element in grammar::elements() {
        for rule in element.attributes() {
            for version in Version::ALL {
                check_widget(rule, version, &format!("{} of {element:?}", rule.key));
            }
        }
    }
}

fn check_widget(rule: &AttributeRule, version: Version, place: &str) {
    let wanted = rule.default_in(version);
    match Widget::of(rule, version) {
        Widget::Number { default, range, .. } => {
            assert_eq!(default, wanted.map(|text| text.parse::<f64>().unwrap()), "{place}");
            assert!(default.is_none_or(|default| range.contains(&default)), "{place}");
            let is_open = matches!(rule.range, Range::Positive | Range::PositiveBelow(_));
            let ends = [(*range.start(), rule.range.least()), (*range.end(), rule.range.most())];
            for (end, limit) in ends {
                if is_open && limit.is_finite() {
                    assert!(rule.range.contains(end) && (end - limit).abs() < 0.02, "{place}");
                } else {
                    assert_eq!(end, limit, "{place}");
                }
            }
        }
        Widget::Flag { default } => {
            assert_eq!(wanted, Some(if default { "true" } else { "false" }), "{place}");
        }
        Widget::Choice { default, words } => {
            assert_eq!(default, wanted.unwrap_or(""), "{place}");
            assert!(default.is_empty() || words.iter().any(|word| word == default), "{place}");
        }
        Widget::Colour { default } | Widget::Text { default } => {
            assert_eq!(default, wanted.unwrap_or(""), "{place}");
        }
        Widget::Reference => assert!(wanted.is_none(), "{place}"),
    }
}

#[test]
fn defaults_follow_the_version_of_the_file() {
    let rule = grammar::AGA3D.attribute("WIDTH").unwrap().default_from(Version::Two, "1280");
    for (text, width) in [
        ("<ACTOR ID='A'/>", 960.0),
        ("<AGA3D><ACTOR ID='A'/></AGA3D>", 960.0),
        ("<AGA3D VERSION='1,5'><ACTOR ID='A'/></AGA3D>", 960.0),
        ("<AGA3D VERSION='2'><ACTOR ID='A'/></AGA3D>", 1280.0),
    ] {
        let version =
            crate::language::tree::version_of(Session::of_text(text).sources(), FileId(0));
        let widget = Widget::of(&rule, version);
        assert!(
            matches!(widget, Widget::Number { default, .. } if default == Some(width)),
            "{text}"
        );
    }
}

#[test]
fn a_typed_name_changes_every_reference_once_it_is_entered() {
    let text =
        r#"<ACTOR ID="A"><JOINT ID="ARM"/><STATE ID="S"><POSE>ARM ROTX 5;</POSE></STATE></ACTOR>"#;
    let mut session = Session::of_text(text);
    let at = text.find("JOINT").unwrap();
    session.select(Span::new(FileId(0), at..at));
    let mut panel = PropertiesPanel::default();
    let mut harness =
        Harness::new_ui_state(|ui, session: &mut Session| panel.ui(ui, session), session);
    harness.get_by_label("Pose of ARM");
    harness.get_by_label("Name").focus();
    harness.run_steps(2);
    harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
    harness.event(egui::Event::Text("LEG".into()));
    harness.run_steps(2);
    assert_eq!(harness.state().text(), text);
    harness.key_press(egui::Key::Enter);
    harness.run_steps(2);
    assert_eq!(harness.state().text(), text.replace("ARM", "LEG"));
}
