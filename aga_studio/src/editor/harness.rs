//! Runs one panel by itself, at the size that it has in the editor.

use crate::editor::session::Session;
use crate::project::Project;
use aga_core::glam::Vec3;
use aga_core::math::{Trs, euler};
use bevy_egui::egui::{Pos2, Ui};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

/// A session whose text may name our hero's model, as `models/hero.glb`. No file is written unless it is saved.
pub(crate) fn hero_session(text: &str) -> Session {
    let assets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets");
    let session =
        Session::in_project(Project::locate(&assets.join("test.aga"), None).unwrap(), text);
    assert!(session.is_current(), "{}", session.diagnostics().render(session.sources(), "", false));
    session
}

/// A panel and the session that it edits.
pub(crate) struct Bench<P: 'static>(pub(crate) Harness<'static, (P, Session)>);

impl<P: Default + 'static> Bench<P> {
    /// Shows a panel for this text, with this actor or task selected.
    pub(crate) fn new(text: &str, role: &str, show: fn(&mut P, &mut Ui, &mut Session)) -> Self {
        let mut session = hero_session(text);
        session.selection.role = Some(role.into());
        let mut harness = Harness::builder().with_size([1280.0, 520.0]).build_ui_state(
            move |ui, (panel, session): &mut (P, Session)| show(panel, ui, session),
            (P::default(), session),
        );
        harness.run_steps(3);
        Self(harness)
    }

    /// The session.
    pub(crate) fn session(&mut self) -> &mut Session {
        &mut self.0.state_mut().1
    }

    /// The middle of the widget with this label.
    pub(crate) fn at(&self, label: &str) -> Pos2 {
        self.0.get_by_label(label).rect().center()
    }

    /// Clicks the widget with this label.
    pub(crate) fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.0.run_steps(4);
    }

    /// Opens the right button's menu of the widget with this label.
    pub(crate) fn right_click(&mut self, label: &str) {
        self.0.get_by_label(label).click_secondary();
        self.0.run_steps(4);
    }

    /// Drags with the main button.
    pub(crate) fn drag(&mut self, from: Pos2, to: Pos2) {
        self.0.hover_at(from);
        self.0.drag_at(from);
        self.0.hover_at(from.lerp(to, 0.5));
        self.0.hover_at(to);
        self.0.drop_at(to);
        self.0.run_steps(3);
    }

    /// Checks that the file has no errors, and holds this text.
    #[track_caller]
    pub(crate) fn expect(&self, part: &str) {
        let session = &self.0.state().1;
        assert!(session.text().contains(part), "no `{part}` in:\n{}", session.text());
        assert!(session.is_current(), "errors in:\n{}", session.text());
    }
}

/// Turns a joint of the selected actor by hand.
pub(crate) fn turn(session: &mut Session, joint: &str, angles: Vec3) {
    let actor = session.actor().unwrap();
    let joint = actor.skeleton.find(joint).unwrap();
    let rotation = actor.skeleton.turned(joint, euler(angles));
    session.turn_joint(&actor, joint, Trs { rotation, ..actor.skeleton.rest[joint] });
}
