//! The selected actor's tree of joints and meshes: which of them show, their humanoid roles, and the selected layer's mask.

use super::outline::shape_menu;
use super::picker::{Choice, pick};
use super::session::{Session, starts_hidden};
use super::{layers, tree_rows};
use aga_bevy::inspector::search::{mentions, search_field};
use aga_core::info::role_names;
use aga_core::motion::Actor;
use bevy_egui::egui::{
    Align, Button, Checkbox, Id, Layout, Response, RichText, Sense, Stroke, Ui, WidgetInfo,
    WidgetType, vec2,
};
use std::collections::HashSet;

/// The model panel.
#[derive(Default)]
pub(super) struct ModelPanel {
    search: String,
    folded: HashSet<Id>,
    /// The joint that was selected in the last frame. A new one is scrolled to.
    selected: Option<usize>,
}

impl ModelPanel {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(actor) = session.actor().filter(|actor| !actor.skeleton.joints.is_empty()) else {
            ui.weak("Select an actor that has joints, or import a model with File > Import.");
            return;
        };
        search_field(ui, &mut self.search, "Find a joint or a mesh", f32::INFINITY);
        ui.horizontal(|ui| layers::tools(ui, session, &actor));
        ui.separator();
        let joints = &actor.skeleton.joints;
        let key = |joint: usize| Id::new(&joints[joint].name);
        let selected = session.selected_joint();
        let is_new = std::mem::replace(&mut self.selected, selected) != selected;
        for above in selected
            .filter(|_| is_new)
            .into_iter()
            .flat_map(|joint| actor.skeleton.line_from(joint).skip(1))
        {
            self.folded.remove(&key(above));
        }
        let is_searching = !self.search.trim().is_empty();
        let is_listed = |&joint: &usize| match is_searching {
            true => mentions(
                &format!(
                    "{} {}",
                    joints[joint].name,
                    actor.skeleton.role(joint).unwrap_or_default()
                ),
                &self.search,
            ),
            false => actor
                .skeleton
                .line_from(joint)
                .skip(1)
                .all(|above| !self.folded.contains(&key(above))),
        };
        let mut rows: Vec<usize> = (0..joints.len()).filter(is_listed).collect();
        // Parents come first in a skeleton, but a joint's children need not follow it at once.
        rows.sort_by_cached_key(|&joint| {
            actor
                .skeleton
                .line_from(joint)
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .collect::<Vec<_>>()
        });
        rows.sort_by_key(|&joint| !joints[joint].name.eq_ignore_ascii_case(self.search.trim()));
        let parents: HashSet<usize> = joints.iter().filter_map(|joint| joint.parent).collect();
        let tops = session.mask_tops(&actor);
        let wanted = rows.iter().position(|joint| is_new && Some(*joint) == selected);
        tree_rows::list(ui, wanted, rows.len(), |ui, index| {
            let joint = rows[index];
            ui.add_enabled_ui(session.is_current(), |ui| {
                toggles(ui, session, &actor, joint, &tops)
            });
            if !is_searching {
                ui.add_space((actor.skeleton.line_from(joint).count() - 1).min(12) as f32 * 5.0);
                let open = parents.contains(&joint).then(|| !self.folded.contains(&key(joint)));
                tree_rows::fold_mark(ui, open, key(joint), &mut self.folded);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add_space(8.0);
                if !joints[joint].has_mesh()
                    && (actor.skeleton.role(joint).is_some() || selected == Some(joint))
                {
                    role(ui, session, &actor, joint);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    name(ui, session, &actor, joint)
                });
            });
        });
    }
}

/// Whether a joint shows, and while a layer is selected, whether it is in that layer's mask.
fn toggles(ui: &mut Ui, session: &mut Session, actor: &Actor, joint: usize, tops: &[usize]) {
    let (name, is_shown) = (&actor.skeleton.joints[joint].name, !starts_hidden(actor, joint));
    let eye = eye(ui, is_shown).on_hover_text(if is_shown {
        "Hide it, with all below it"
    } else {
        "Show it"
    });
    eye.widget_info(|| {
        WidgetInfo::selected(WidgetType::Checkbox, true, is_shown, format!("Show {name}"))
    });
    if eye.clicked() {
        session.show_joint(actor, joint, !is_shown);
    }
    if session.selection.layer > 0 {
        let mut is_masked = actor.skeleton.line_from(joint).any(|above| tops.contains(&above));
        let tick = ui.add(Checkbox::without_text(&mut is_masked));
        tick.widget_info(|| {
            WidgetInfo::selected(WidgetType::Checkbox, true, is_masked, format!("Mask {name}"))
        });
        if tick
            .on_hover_text(
                "The layer moves it, and all below it. With none ticked it moves every joint.",
            )
            .changed()
        {
            session.set_masked(actor, joint, is_masked);
        }
    }
}

fn eye(ui: &mut Ui, is_open: bool) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(16.0, 16.0), Sense::click());
    let ink = if is_open {
        ui.style().interact(&response).text_color()
    } else {
        ui.visuals().weak_text_color()
    };
    let lid = |bulge: f32| {
        (-4..=4)
            .map(|step| {
                rect.center() + vec2(step as f32 * 1.5, bulge * (1.0 - (step as f32 / 4.0).powi(2)))
            })
            .collect()
    };
    ui.painter().line(lid(3.5), Stroke::new(1.0, ink));
    if is_open {
        ui.painter().line(lid(-3.5), Stroke::new(1.0, ink));
        ui.painter().circle_filled(rect.center(), 1.8, ink);
    }
    response
}

fn name(ui: &mut Ui, session: &mut Session, actor: &Actor, joint: usize) {
    let own = &actor.skeleton.joints[joint];
    let text = match RichText::new(own.name.as_str()) {
        text if actor.skeleton.line_from(joint).any(|above| starts_hidden(actor, above)) => {
            text.weak()
        }
        text if own.has_mesh() => text.color(super::curves::colour(3)),
        text => text,
    };
    let button =
        ui.add(Button::selectable(session.selected_joint() == Some(joint), text).truncate());
    if button.clicked() || button.secondary_clicked() {
        session.select_joint(actor, joint);
    }
    button.context_menu(|ui| joint_menu(ui, session, actor, joint));
}

/// A joint's humanoid role, which a click changes.
pub(super) fn role(ui: &mut Ui, session: &mut Session, actor: &Actor, joint: usize) {
    const NONE: &str = "no role";
    let own = actor.skeleton.role(joint);
    let button =
        Button::new(RichText::new(own.as_deref().unwrap_or(NONE)).size(10.5).weak()).small();
    let button = ui
        .add_enabled(session.is_current(), button)
        .on_hover_text("Its humanoid role, by which borrowed clips find it");
    button.widget_info(|| {
        WidgetInfo::labeled(
            WidgetType::Button,
            true,
            format!("Role of {}", actor.skeleton.joints[joint].name),
        )
    });
    let picked = pick(&button, false, || {
        let holder = |role: &str| {
            (0..actor.skeleton.joints.len())
                .find(|&other| actor.skeleton.role(other).as_deref() == Some(role))
        };
        let choice = |role| Choice {
            is_current: own.as_deref().unwrap_or(NONE) == role,
            ..Choice::new(role, holder(role).map_or("", |other| &actor.skeleton.joints[other].name))
        };
        [NONE].into_iter().chain(role_names()).map(choice).collect()
    });
    if let Some(choice) = picked {
        session.set_role(actor, joint, Some(choice.label.as_str()).filter(|role| *role != NONE));
    }
}

/// The right button's menu for the selected joint.
pub(super) fn joint_menu(ui: &mut Ui, session: &mut Session, actor: &Actor, joint: usize) {
    let Some(own) = actor.skeleton.joints.get(joint).filter(|_| session.is_current()) else {
        return;
    };
    let is_hidden = starts_hidden(actor, joint);
    if ui.button(format!("{} {}", if is_hidden { "Show" } else { "Hide" }, own.name)).clicked() {
        session.show_joint(actor, joint, is_hidden);
    }
    if session.selection.layer > 0 && ui.button("Add to the layer's mask").clicked() {
        session.set_masked(actor, joint, true);
    }
    ui.menu_button("Add shape", |ui| shape_menu(ui, session));
}
