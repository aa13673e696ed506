use super::*;
use crate::editor::harness::Bench;
use aga_core::glam::Vec3;
use bevy_egui::egui::{accesskit::Role, vec2};
use egui_kittest::kittest::{NodeT, Queryable};

const WORLD: &str = r#"<AGA3D><World>
  <Group id="birds" number="5" targetPos="1 2 3"><Attribute ramdomWeight='0,3'/></Group>
  <Path id="ring" point="(0, 0, 0)">
    <Attribute point="(5, 0, 0)"/><Attribute point="(5, 0, 5)"/><Attribute point="(0, 0, 0)"/>
  </Path>
  <Obstacle id="wall" min="(-1, -2, -3)" max="(1, 2, 3)"/>
  <Obstacle id="rock" center="(9,0,0)" radius="2"/>
</World></AGA3D>"#;

fn slide_to_the_end(bench: &mut Bench<FlockPanel>, label: &str) {
    let rail = bench.0.get_by_role_and_label(Role::Slider, label).rect();
    bench.drag(rail.center(), rail.right_center() + vec2(20.0, 0.0));
}

#[test]
fn a_slider_edits_the_value_where_it_is_written() {
    let mut bench = Bench::new(WORLD, "", FlockPanel::ui);
    assert_eq!(bench.session().text(), WORLD);
    slide_to_the_end(&mut bench, "Random");
    assert_eq!(bench.session().text(), WORLD.replace("'0,3'", "'5'"));
    slide_to_the_end(&mut bench, "Cohesion");
    bench.expect("targetPos=\"1 2 3\" flockWeight=\"5\">");
}

#[test]
fn each_slider_of_an_unwritten_attribute_stands_at_its_default() {
    let bench = Bench::new(r#"<World><Group id="birds"/></World>"#, "", FlockPanel::ui);
    let value = |label: &str| {
        bench.0.get_by_role_and_label(Role::Slider, label).accesskit_node().numeric_value()
    };
    for (_, settings) in SECTIONS {
        for setting in settings {
            assert!(value(setting.label).is_some(), "{}", setting.label);
        }
    }
    for (label, default) in [("Sight", 40.0), ("Top speed", 0.5), ("Random", 0.0), ("Path", 1.0)] {
        assert_eq!(value(label), Some(default), "{label}");
    }
}

#[test]
fn a_group_is_added_to_the_world() {
    let mut bench = Bench::new(WORLD, "", FlockPanel::ui);
    bench.click("Add group");
    bench.expect("<Group id=\"flock\" number=\"50\" space=\"3\"/>\n</World>");
}

#[test]
fn a_handle_moves_only_its_own_numbers() {
    for (label, to, old, new) in [
        ("ring point 1", [1.234, 0.0, -1.0], "(0, 0, 0)", "(1.23, 0, -1)"),
        ("birds target", [4.0, 5.0, 6.0], "1 2 3", "4 5 6"),
        ("wall centre", [1.0, 0.0, 0.0], "-1, -2, -3)\" max=\"(1", "0, -2, -3)\" max=\"(2"),
        ("wall min", [7.0, 0.0, -3.0], "(-1, -2, -3)", "(1, 0, -3)"),
        ("rock radius", [12.0, 4.0, 0.0], "radius=\"2\"", "radius=\"5\""),
    ] {
        let mut session = Session::of_text(WORLD);
        let handle = handles(&session).into_iter().find(|handle| handle.label == label).unwrap();
        drag(&mut session, &handle, handle.position + Vec3::Y);
        drag(&mut session, &handle, Vec3::from_array(to));
        assert_eq!(session.text(), WORLD.replace(old, new), "{label}");
        assert!(session.is_current());
    }
}
