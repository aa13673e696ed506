//! The selected joint's place in the working pose, as sliders that stay within its limits.

use super::row::row;
use crate::editor::model;
use crate::editor::session::{Session, angles_of, dof_positions, offset_of, starts_hidden};
use aga_core::document::Tag;
use aga_core::math::{Trs, euler};
use bevy_egui::egui::{self, DragValue, Slider, SliderClamping, WidgetInfo, WidgetType};

/// All that there is to show of a model's joint, which has no element.
pub(super) fn of_model(ui: &mut egui::Ui, session: &mut Session) {
    let Some((actor, index)) = session.actor().zip(session.selected_joint()) else { return };
    let joint = &actor.skeleton.joints[index];
    ui.horizontal(|ui| {
        ui.strong(joint.name.as_str());
        ui.weak(format!(
            "{} of {}",
            if joint.has_mesh() { "a mesh" } else { "a joint" },
            actor.name
        ));
    });
    ui.separator();
    row(ui, "Role", "What it is in a humanoid.", |ui, _| model::role(ui, session, &actor, index));
    row(ui, "Shown", "Whether it shows at the start, with all below it.", |ui, label| {
        let mut is_shown = !starts_hidden(&actor, index);
        if ui.checkbox(&mut is_shown, "").labelled_by(label).changed() {
            session.show_joint(&actor, index, is_shown);
        }
    });
    self::ui(ui, session);
}

pub(super) fn ui(ui: &mut egui::Ui, session: &mut Session) {
    let Some((actor, index)) = session.actor().zip(session.selected_joint()) else { return };
    let (skeleton, pose) = (&actor.skeleton, session.working_pose(&actor));
    let Some((joint, &local)) = skeleton.joints.get(index).zip(pose.get(index)) else { return };
    ui.separator();
    ui.strong(format!("Pose of {}", joint.name))
        .on_hover_text("It is in no file until it is keyed into an action, or captured into a state or a transition.");
    ui.spacing_mut().slider_width = (ui.available_width() - 130.0).max(40.0);
    let mut changed = false;
    let mut slider = |value: &mut f32, [low, high]: [f32; 2], name: &str| {
        // What is a hair below 0 would show as -0.
        if value.abs() < 1e-3 {
            *value = 0.0;
        }
        let slider = Slider::new(value, low..=high).clamping(SliderClamping::Edits);
        changed |= ui.add_enabled(low < high, slider.max_decimals(2).text(name)).changed();
    };
    let turned = if joint.dofs.is_empty() {
        let mut angles = angles_of(skeleton, index, &local);
        for (axis, name) in ["About X", "About Y", "About Z"].into_iter().enumerate() {
            let [low, high] = joint.limits.map_or([-180.0, 180.0], |limits| limits[axis]);
            let range = if (high - low).is_finite() { [low, high] } else { [-180.0, 180.0] };
            slider(&mut angles[axis], range, name);
        }
        Trs { rotation: skeleton.turned(index, euler(angles)), ..local }
    } else {
        let mut positions = dof_positions(skeleton, index, &local);
        for (which, dof) in joint.dofs.iter().enumerate().take(3) {
            let name =
                if dof.name.is_empty() { format!("DOF {which}") } else { dof.name.to_string() };
            slider(&mut positions[which], [0.0, 1.0], &name);
        }
        skeleton.with_dofs(index, positions)
    };
    if changed {
        session.turn_joint(&actor, index, turned);
    }
    let mut offset = offset_of(skeleton, index, &local);
    row(ui, "Offset", "From its place at rest, along its own axes.", |ui, _| {
        for (axis, name) in ["Along X", "Along Y", "Along Z"].into_iter().enumerate() {
            let field = ui.add(DragValue::new(&mut offset[axis]).speed(0.002).fixed_decimals(2));
            field.widget_info(|| WidgetInfo::labeled(WidgetType::DragValue, true, name));
            if field.on_hover_text(name).changed() {
                session.move_joint(&actor, index, offset);
            }
        }
    });
    let element = session.selected_within(&["JOINT"]);
    let has_room = element.is_some() && joint.limits.is_none();
    if let Some(axis) = ["1 0 0", "0 1 0", "0 0 1"].get(joint.dofs.len()).filter(|_| has_room)
        && ui.button("Add degree of freedom").clicked()
    {
        let tag = Tag::new("DOF").attr("AXIS", axis).attr("RANGE", "-90 90");
        session.add("Add degree of freedom", element, &tag);
    }
}
