//! The row that shows which camera has the scene, and adds cameras and cuts.

use super::change::Change;
use super::stays::Band;
use super::tape::{self, Row};
use crate::editor::lanes;
use crate::editor::session::{Session, escape, span_of, unused};
use crate::language::tree::id_of;
use crate::window::forecast::Stay;
use aga_core::document::{Tag, decimal, quote};
use aga_core::time::Nanos;
use bevy_egui::egui::{Align, Id, Layout, Rect, Ui, UiBuilder, WidgetInfo, WidgetType};

/// The instance with no body whose tape holds the cuts that are added here.
const DIRECTOR: &str = "CUTS";

pub(super) fn row(ui: &mut Ui, session: &mut Session, rows: &[Row], head: Rect, band: &Band) {
    let Some(scene) = session.scene().cloned() else { return };
    lanes::name(ui, head.with_min_x(head.left() + 4.0), "Camera");
    let opening = scene.cameras.first().map_or("automatic".into(), |own| {
        if own.name.is_empty() { "camera".into() } else { own.name.clone() }
    });
    let first = Stay { name: opening.clone(), start: Nanos::ZERO, entry: Nanos::ZERO, clip: None };
    let later = band.forecast.shots.iter().map(|shot| Stay {
        name: if shot.name.is_empty() { opening.clone() } else { shot.name.clone() },
        ..shot.clone()
    });
    let shots: Vec<Stay> = std::iter::once(first).chain(later).collect();
    if let Some(shot) = band.show(ui, "Camera", &shots) {
        let mut cameras = session.elements().into_iter().filter(|(.., markup)| markup.is("CAMERA"));
        let found = cameras.find(|(.., markup)| id_of(markup).unwrap_or("camera") == shot.name);
        if let Some(span) = found.map(|(file, _, markup)| span_of(file, markup)) {
            session.select(span);
        }
    }
    let mut ui = ui.new_child(
        UiBuilder::new()
            .id_salt("cameras")
            .max_rect(head)
            .layout(Layout::right_to_left(Align::Center)),
    );
    let menu = ui.menu_button("+", |ui| {
        if !session.is_current() {
            ui.disable();
        }
        if ui.button("Add a camera with this view").clicked() {
            add_camera(session);
        }
        for camera in scene.cameras.iter().filter(|camera| !camera.name.is_empty()) {
            for (label, operation, length) in [("Cut", "CUT", 200), ("Glide", "GLIDE", 1000)] {
                if ui.button(format!("{label} to {} at the playhead", camera.name)).clicked() {
                    add_shot(
                        session,
                        rows,
                        &format!("_,{length},{operation} {}", escape(&quote(&camera.name))),
                    );
                }
            }
        }
    });
    menu.response
        .widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, "Add a camera or a cut"));
}

fn add_camera(session: &mut Session) {
    let [position, target] = session
        .live
        .view
        .map(|point| point.to_array().map(|value| decimal((value * 100.0).round() / 100.0)));
    let tag = Tag::new("CAMERA").attr("ID", session.fresh_name("CAMERA"));
    let tag = ["X", "Y", "Z"]
        .into_iter()
        .zip(position)
        .fold(tag, |tag, (key, value)| tag.attr(key, value));
    session.add(
        "Add camera",
        None,
        &tag.attr("LOOKAT", target.join(" ")).attr("FOV", session.live.fov.round()),
    );
}

/// Puts a cell on the director's tape at the playhead. The first one brings the director.
fn add_shot(session: &mut Session, rows: &[Row], cell: &str) -> Option<()> {
    let (time, key) = (Nanos::from_ms(session.live.time.as_ms().round()), Id::new("add a shot"));
    let Some(row) = rows.iter().find(|row| row.name == DIRECTOR) else {
        let actor = unused("DIRECTOR", |name| {
            session.scene().is_some_and(|scene| scene.role(name).is_some())
        });
        let wait = if time > Nanos::ZERO { format!("_,{}; ", time.as_ms()) } else { String::new() };
        return session.as_one_step("Add a shot", |session| {
            session.add("", None, &Tag::new("ACTOR").attr("ID", &actor))?;
            let instance = session.add(
                "",
                None,
                &Tag::new("INSTANCE").attr("ID", DIRECTOR).attr("ACTOR", &actor),
            )?;
            let (document, markup) = session.element(instance)?;
            let edit = crate::editor::session::Statements::of(document, markup)
                .insert_after(None, &[format!("{wait}{cell}")]);
            session.edit("", vec![(instance.file, edit)]);
            Some(())
        });
    };
    session.edit_dragging(key, "Add a shot", Change::Add(cell.into()).edits(session, row)?);
    let longer =
        tape::rows(session, session.scene()?).into_iter().find(|row| row.name == DIRECTOR)?;
    session.edit_dragging(
        key,
        "Add a shot",
        Change::Move(row.blocks.len(), time).edits(session, &longer)?,
    );
    Some(())
}
