//! The tree of all the elements, and the buttons that add to it.

use super::context::element_menu;
use super::session::{Session, id_of, is_any, span_of};
use super::tree_rows;
use aga_core::document::{Markup, Tag, decimal};
use aga_core::source::Span;
use bevy_egui::egui::{self, Button, Id};
use std::collections::HashSet;

/// The shapes on offer, with sizes that fill the half unit from one new joint to the next.
const NEW_SHAPES: [(&str, &[(&str, f32)]); 5] = [
    ("Box", &[("SX", 0.1), ("SY", 0.25), ("SZ", 0.1)]),
    ("Sphere", &[("RADIUS", 0.25)]),
    ("Cylinder", &[("RADIUS", 0.1), ("HEIGHT", 0.5)]),
    ("Cone", &[("RADIUS", 0.2), ("HEIGHT", 0.5)]),
    ("Capsule", &[("RADIUS", 0.1), ("HEIGHT", 0.3)]),
];

struct Row {
    span: Span,
    depth: usize,
    title: String,
    kind: String,
    /// Made of the titles down to it, so that it outlasts edits elsewhere.
    key: Id,
    /// Whether it starts open, if it has children.
    opens: Option<bool>,
}

/// The outline.
#[derive(Default)]
pub(super) struct OutlinePanel {
    rows: Vec<Row>,
    revision: u64,
    /// The rows that are not as they started.
    toggled: HashSet<Id>,
    /// What was selected in the last frame. A new selection is scrolled to.
    selected: Option<Span>,
}

fn title_and_kind(markup: &Markup) -> (String, String) {
    let kind = if markup.is("ACTOR2") { "task".into() } else { markup.name.to_lowercase() };
    let named = id_of(markup).or(markup.get("FILE")).or(markup.get("JOINT"));
    match (named, markup.get("STATE")) {
        (Some(name), _) => (name.to_owned(), kind),
        (None, Some(state)) => (format!("to {state}"), markup.get("SYMBOL").unwrap_or("").into()),
        (None, None) => (kind, String::new()),
    }
}

fn rows_of(session: &Session) -> Vec<Row> {
    let mut keys: Vec<Id> = Vec::new();
    let rows = session.elements().into_iter().map(|(file, depth, markup)| {
        let (title, kind) = if markup.is("AGA3D") {
            (session.sources().path(file).to_owned(), String::new())
        } else {
            title_and_kind(markup)
        };
        keys.truncate(depth);
        let key = Id::new((keys.last(), &title, &kind));
        keys.push(key);
        let open = is_any(markup, &["AGA3D", "WORLD", "ACTOR", "TASK", "ACTOR2", "JOINT"]);
        let opens = markup.elements().next().map(|_| open);
        Row { span: span_of(file, markup), depth, title, kind, key, opens }
    });
    rows.collect()
}

impl OutlinePanel {
    pub fn ui(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        buttons(ui, session);
        ui.separator();
        if std::mem::replace(&mut self.revision, session.revision()) != session.revision() {
            self.rows = rows_of(session);
        }
        let mut shown = Vec::new();
        let mut closed_at = usize::MAX;
        for row in &self.rows {
            if row.depth <= closed_at {
                let open = row.opens.map(|opens| opens != self.toggled.contains(&row.key));
                closed_at = if open == Some(false) { row.depth } else { usize::MAX };
                shown.push((row, open));
            }
        }
        let selected = session.selection.element;
        let is_new = std::mem::replace(&mut self.selected, selected) != selected;
        let wanted = shown.iter().position(|(row, _)| is_new && Some(row.span) == selected);
        tree_rows::list(ui, wanted, shown.len(), |ui, index| {
            let (row, open) = shown[index];
            ui.add_space(row.depth.min(8) as f32 * 10.0);
            tree_rows::fold_mark(ui, open, row.key, &mut self.toggled);
            let button =
                ui.add(Button::selectable(selected == Some(row.span), &row.title).truncate());
            if button.clicked() || button.secondary_clicked() {
                session.select(row.span);
            }
            button.context_menu(|ui| element_menu(ui, session, row.span));
            if ui.available_width() > 24.0 {
                let kind = egui::RichText::new(&row.kind).weak();
                ui.add(egui::Label::new(kind).truncate().selectable(false));
            }
        });
    }
}

/// A button for each plain shape, which adds it to the selected joint or actor.
pub(super) fn shape_menu(ui: &mut egui::Ui, session: &mut Session) {
    for (name, sizes) in NEW_SHAPES {
        if ui.button(name).clicked() {
            let mut tag = Tag::new(name.to_uppercase()).attr("Y", 0.25);
            sizes.iter().for_each(|(key, size)| tag.set(key, size));
            session.add_to_body("Add shape", &tag);
        }
    }
}

fn buttons(ui: &mut egui::Ui, session: &mut Session) {
    let width = ((ui.available_width() - ui.spacing().item_spacing.x) / 2.0).clamp(0.0, 120.0);
    let button = |ui: &mut egui::Ui, label: &str, enabled: bool| {
        ui.add_enabled(enabled, Button::new(label).min_size(egui::vec2(width, 0.0)))
    };
    let actor = session.actor().filter(|_| session.is_current());
    let has_body = actor.is_some() || session.selected_within(&["ACTOR"]).is_some();
    ui.horizontal(|ui| {
        if button(ui, "Add actor", true).clicked() {
            let tag = Tag::new("ACTOR").attr("ID", session.fresh_name("ACTOR"));
            session.add("Add actor", None, &tag);
        }
        if button(ui, "Add task", true).clicked() {
            let mut tag = Tag::new("TASK").attr("ID", session.fresh_name("TASK"));
            if let Some(actor) = &actor {
                tag.set("ACTOR", &actor.name);
            }
            let state = Tag::new("STATE").attr("ID", "IDLE");
            session.add("Add task", None, &tag.attr("START", "IDLE").child(state));
        }
    });
    ui.horizontal(|ui| {
        if button(ui, "Add joint", has_body).clicked() {
            let tag = Tag::new("JOINT").attr("ID", session.fresh_name("JOINT"));
            let tag = if session.selected_joint().is_some() { tag.attr("Y", 0.5) } else { tag };
            session.add_to_body("Add joint", &tag);
        }
        egui::Popup::menu(&button(ui, "Add shape", has_body)).show(|ui| shape_menu(ui, session));
    });
    ui.horizontal(|ui| {
        if button(ui, "Add instance", session.selection.role.is_some()).clicked() {
            add_instance(session);
        }
        if button(ui, "Delete", session.selection.element.is_some()).clicked() {
            session.delete_selected();
        }
    });
}

/// Adds an instance of the selected actor or task, to the right of the others.
fn add_instance(session: &mut Session) {
    let Some((scene, role)) = session.scene().zip(session.selection.role.as_ref()) else { return };
    let mut tag =
        Tag::new("INSTANCE").attr("ID", session.fresh_name("INSTANCE")).attr("ACTOR", role);
    let size = session.actor().and_then(|actor| actor.bounds());
    let step = size.map_or(1.0, |(low, high)| (high.x - low.x).ceil().max(1.0));
    let places = scene.instances.iter().map(|instance| instance.place.translation.x);
    if let Some(last) = places.reduce(f32::max) {
        tag.set("X", decimal(last + step));
    }
    session.add("Add instance", None, &tag);
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    #[test]
    fn the_buttons_build_a_scene_from_nothing() {
        let mut panel = OutlinePanel::default();
        let mut harness = Harness::new_ui_state(
            |ui, session: &mut Session| panel.ui(ui, session),
            Session::of_text("<AGA3D>\n</AGA3D>\n"),
        );
        let limbs = ["Add joint", "Add shape", "Box", "Add joint", "Add shape", "Sphere"];
        let cast = ["Add instance", "Add instance", "Add instance", "INSTANCE3", "Delete"];
        for label in ["Add actor"].into_iter().chain(limbs).chain(cast) {
            harness.get_by_label(label).click();
            harness.run_steps(4);
        }
        let expected = r#"<AGA3D>
  <ACTOR ID="ACTOR1">
    <JOINT ID="JOINT1">
      <BOX Y="0.25" SX="0.1" SY="0.25" SZ="0.1"/>
      <JOINT ID="JOINT2" Y="0.5">
        <SPHERE Y="0.25" RADIUS="0.25"/>
      </JOINT>
    </JOINT>
  </ACTOR>
  <INSTANCE ID="INSTANCE1" ACTOR="ACTOR1"/>
  <INSTANCE ID="INSTANCE2" ACTOR="ACTOR1" X="1"/>
</AGA3D>
"#;
        assert_eq!(harness.state().text(), expected);
        assert!(harness.state().is_current());
    }
}
