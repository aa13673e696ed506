//! The real engine's picture, which lies behind the panels, and the controls drawn over it.

mod engine;
mod eye;
mod gizmo;
mod pick;
mod surfaces;

pub(super) use engine::plugin;
pub(super) use pick::subject;
pub(super) use surfaces::{Meshes, Surfaces};

use super::context::element_menu;
use super::session::Session;
use super::{flock, model};
use aga_core::math::bounds;
use aga_core::stage::Stage;
use bevy_egui::egui::{self, Align2, Color32, PointerButton, Pos2};
use eye::Eye;
use gizmo::Control;

/// The viewport.
#[derive(Default)]
pub(super) struct ViewportPanel {
    eye: Eye,
    pixels_per_point: f32,
    /// The control being dragged, where the drag began, and the control's index.
    held: Option<(Control, Pos2, usize)>,
    /// How many instances and shapes there were in the last frame.
    census: usize,
    /// Whether the user has moved the camera, which then no longer follows what is added.
    steered: bool,
    wants_framing: bool,
    /// Whether the scene's cuts and glides move the picture. The handles are then hidden.
    pub is_directed: bool,
    /// The node of the mesh that was last clicked.
    mesh: Option<usize>,
}

/// Words on a dark plate, which can be read on any picture.
fn caption(painter: &egui::Painter, at: Pos2, anchor: Align2, text: &str) {
    let (font, colour) = (egui::FontId::proportional(12.0), Color32::from_gray(235));
    let galley = painter.layout_no_wrap(text.to_owned(), font, colour);
    let rect = anchor.anchor_size(at, galley.size());
    painter.rect_filled(rect.expand2(egui::vec2(5.0, 2.0)), 3.0, Color32::from_black_alpha(150));
    painter.galley(rect.min, galley, colour);
}

impl ViewportPanel {
    /// Brings everything into view.
    pub fn frame_all(&mut self) {
        self.wants_framing = true;
    }

    pub fn ui(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        stage: &Stage,
        surfaces: &dyn Surfaces,
    ) {
        let (rect, response) =
            ui.allocate_exact_size(ui.available_size(), egui::Sense::click_and_drag());
        (self.eye.rect, self.pixels_per_point) = (rect, ui.pixels_per_point());
        let (eye, painter) = (self.eye, ui.painter_at(rect));
        session.live.view = [eye.place.translation, eye.orbit.focus];
        session.live.fov =
            if let eye::Lens::Perspective(fov) = eye.lens { fov.to_degrees() } else { 40.0 };
        if self.is_directed {
            let hint = "Through the scene's cameras. The View menu gives you yours back.";
            return caption(
                &painter,
                rect.left_bottom() + egui::vec2(11.0, -8.0),
                Align2::LEFT_BOTTOM,
                hint,
            );
        }
        let mut controls = gizmo::of_flock(&eye, session);
        if let Some(view) =
            pick::subject(session, stage).filter(|_| session.selection.element.is_some())
        {
            let has_joint = session.selected_joint().is_some();
            if has_joint || session.selected_within(&["INSTANCE", "INSTANCE2", "CROWD"]).is_some() {
                controls.extend(gizmo::of_instance(&eye, session, view));
            }
            // The skeleton would only hide a body that is being watched.
            if has_joint
                || !(session.live.playing || session.preview.is_playing)
                    && session.selected_within(&["STATE", "ANY", "CLIP"]).is_none()
            {
                controls.extend(gizmo::of_body(&painter, &eye, session, view));
            }
        }
        let hovered = response.hover_pos().and_then(|pointer| gizmo::under(&controls, pointer));
        let lit = self.held.as_ref().map(|(.., index)| *index).or(hovered);
        for (index, control) in controls.iter().enumerate() {
            control.paint(&painter, lit == Some(index));
        }
        let hint = if !session.is_current() {
            "The text has errors, so this is the last version that compiled"
        } else if !session.pose.turned.is_empty() {
            "Posed by hand. Key it (K), capture it in the graph, or reset it"
        } else {
            "Drag to orbit · right-drag to pan · scroll to zoom · F to frame"
        };
        caption(&painter, rect.left_bottom() + egui::vec2(11.0, -8.0), Align2::LEFT_BOTTOM, hint);

        if let Some(clip) = session.previewed() {
            let text = format!("{} · frame {}", clip.name, session.frame_of(session.preview.time));
            caption(&painter, rect.left_top() + egui::vec2(11.0, 8.0), Align2::LEFT_TOP, &text);
        }
        if response.drag_started_by(PointerButton::Primary) {
            self.held = ui.input(|input| input.pointer.press_origin()).and_then(|start| {
                let index = gizmo::under(&controls, start)?;
                Some((controls.swap_remove(index), start, index))
            });
        }
        match (&self.held, response.interact_pointer_pos()) {
            (Some((control, start, _)), Some(now)) => {
                if response.drag_started()
                    || ui.input(|input| input.pointer.delta() != egui::Vec2::ZERO)
                {
                    control.drag(&eye, *start, now, session);
                }
            }
            (None, Some(pointer)) if response.clicked() || response.secondary_clicked() => {
                self.mesh = pick::click(&eye, pointer, session, stage, surfaces);
            }
            _ => self.navigate(ui, &response),
        }
        if !response.dragged() {
            self.held = None;
        }
        response.context_menu(|ui| self.menu(ui, session));
        self.keep_in_view(session, stage);
    }

    /// The right button's menu, about what that button has just selected.
    fn menu(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        if let Some((actor, joint)) = session.actor().zip(session.selected_joint()) {
            let mesh = self.mesh.and_then(|mesh| Some((mesh, actor.skeleton.joints.get(mesh)?)));
            if let Some((mesh, own)) = mesh.filter(|_| session.is_current())
                && ui.button(format!("Hide {}", own.name)).clicked()
            {
                session.show_joint(&actor, mesh, false);
            }
            model::joint_menu(ui, session, &actor, joint);
            ui.separator();
        }
        let mut instances = session
            .scene()
            .filter(|_| session.is_current())
            .into_iter()
            .flat_map(|scene| &scene.instances);
        let instance = instances.find(|own| Some(&own.name) == session.selection.instance.as_ref());
        if let Some((name, span)) = instance
            .filter(|_| session.selection.element.is_some())
            .map(|own| (own.name.clone(), own.span))
        {
            if ui.button(format!("Select the instance {name}")).clicked() {
                session.select(span);
            }
            ui.menu_button(name.as_str(), |ui| element_menu(ui, session, span));
        }
        self.wants_framing |= ui.button("Frame everything").clicked();
    }

    fn navigate(&mut self, ui: &egui::Ui, response: &egui::Response) {
        let (shift, scroll) =
            ui.input(|input| (input.modifiers.shift, input.smooth_scroll_delta().y));
        if response.dragged_by(PointerButton::Primary) && !shift {
            self.eye.turn(response.drag_delta());
        } else if response.dragged() {
            self.eye.pan(response.drag_delta());
        } else if response.hovered() && scroll != 0.0 {
            self.eye.zoom(scroll / 40.0);
        } else {
            return;
        }
        self.steered = true;
    }

    fn keep_in_view(&mut self, session: &Session, stage: &Stage) {
        let shapes =
            stage.instances().map(|view| view.role().actor().map_or(0, |a| a.shapes.len()));
        let census: usize = shapes.map(|count| count + 1).sum();
        let grew = census > std::mem::replace(&mut self.census, census);
        let is_free = session.scene().is_some_and(|s| s.camera.is_none() && s.world.is_empty());
        let follows = grew && is_free && !self.steered && session.undo_label().is_some();
        if !(std::mem::take(&mut self.wants_framing) || follows) {
            return;
        }
        let bodies = stage.instances().flat_map(|view| {
            let root = view.world_root();
            let own = view.role().actor().and_then(|actor| {
                actor.bounds_of(&pick::placed(view, actor, &pick::played(view, actor)), &root)
            });
            own.map_or([root.translation; 2], |(low, high)| [low, high])
        });
        let handles: Vec<flock::Handle> = flock::handles(session);
        if let Some((low, high)) =
            bounds(bodies.chain(handles.iter().map(|handle| handle.position)))
        {
            self.eye.frame(low, high);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use aga_core::glam::Vec3;
    use egui_kittest::Harness;

    const SCENE: &str = r#"<ACTOR ID="A"><JOINT ID="J" LIMITX="0 0" LIMITY="0 0" LIMITZ="-45 45">
        <BOX SX="1" SY="1" SZ="0.1"/></JOINT></ACTOR><INSTANCE ID="I" ACTOR="A"/>"#;

    fn drag(harness: &mut Harness<'_, (ViewportPanel, Session)>, from: Pos2, to: Pos2) {
        harness.hover_at(from);
        harness.drag_at(from);
        harness.hover_at(to);
        harness.drop_at(to);
        harness.run_steps(3);
    }

    #[test]
    fn a_click_picks_an_instance_and_its_joint_and_drags_move_them() {
        let (session, mut stage) = (Session::of_text(SCENE), Stage::new(0));
        stage.spawn_scene(session.scene().unwrap().clone(), Default::default());
        let mut harness = Harness::builder().with_step_dt(0.02).build_ui_state(
            |ui, (panel, session): &mut (ViewportPanel, Session)| {
                panel.ui(ui, session, &stage, &())
            },
            (ViewportPanel::default(), session),
        );
        let eye = harness.state().0.eye;
        let (centre, corner) = (eye.rect.center(), eye.project(Vec3::new(-0.8, 0.8, 0.1)).unwrap());
        drag(&mut harness, corner, corner);
        assert_eq!(harness.state().1.selection.instance.as_deref(), Some("I"));

        // Half a unit along the X arrow.
        let (grip, shift) = (centre + egui::vec2(40.0, 0.0), 0.5 / eye.unit_at(Vec3::ZERO));
        drag(&mut harness, grip, grip + egui::vec2(shift, 0.0));
        assert!(harness.state().1.text().ends_with(r#"ACTOR="A" X="0.5"/>"#));

        // A quarter turn on the only ring, of which the limit allows half.
        drag(&mut harness, corner, corner);
        drag(&mut harness, centre + egui::vec2(40.0, 40.0), centre + egui::vec2(40.0, -40.0));
        assert_eq!(harness.state().1.pose_statements(), [(0, "J ROT 0 0 45".to_owned())]);
    }
}
