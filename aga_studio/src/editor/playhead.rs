//! The controls of the selected clip's playhead, which the ruler, the keys and the curves share.

use super::lanes;
use super::picker::{Choice, pick};
use super::scale::Scale;
use super::session::Session;
use aga_core::motion::Actor;
use aga_core::time::Nanos;
use bevy_egui::egui::{Button, DragValue, Key, Rect, Sense, Ui, WidgetInfo, WidgetType, vec2};

/// A button that shows the selected clip, and lists those for which `is_offered` holds.
pub(super) fn choose_clip(
    ui: &mut Ui,
    session: &mut Session,
    label: &str,
    is_offered: impl Fn(&Session, &str) -> bool,
) {
    let shown =
        session.clip().map(|(_, clip)| clip.name.clone()).filter(|name| is_offered(session, name));
    let button = ui.add(
        Button::new(shown.as_deref().unwrap_or("none")).right_text("⏷").min_size(vec2(110.0, 0.0)),
    );
    button.widget_info(|| WidgetInfo::labeled(WidgetType::ComboBox, true, label));
    let picked = pick(&button, false, || {
        let mut all = session.actor().map(|actor| clip_choices(&actor)).unwrap_or_default();
        all.retain(|choice| is_offered(session, &choice.label));
        all
    });
    if let Some(choice) = picked {
        session.selection.clip = Some(choice.label.into());
        session.scrub(Nanos::ZERO);
    }
}

/// An actor's clips, each with its length.
pub(super) fn clip_choices(actor: &Actor) -> Vec<Choice> {
    actor
        .clips
        .iter()
        .map(|clip| Choice::new(clip.name.as_str(), format!("{:.2} s", clip.duration.as_secs())))
        .collect()
}

/// Play, a step either way, and the frame's number. The arrow keys step too, while the pointer is over the panel.
pub(super) fn transport(ui: &mut Ui, session: &mut Session) {
    let is_playing = session.preview.is_playing;
    let before = session.frame_of(session.preview.time);
    let mut frame = before;
    let has_keys = ui.rect_contains_pointer(ui.clip_rect()) && !ui.ctx().text_edit_focused();
    let button = |ui: &mut Ui, sign: &str, label: &str, key: Option<Key>| {
        let button = ui.add(Button::new(sign).min_size(vec2(22.0, 0.0))).on_hover_text(label);
        button.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, label));
        button.clicked()
            || has_keys && key.is_some_and(|key| ui.input(|input| input.key_pressed(key)))
    };
    frame -= i64::from(button(ui, "⏮", "The frame before", Some(Key::ArrowLeft)));
    if button(ui, if is_playing { "⏸" } else { "⏵" }, "Play or pause the clip", None) {
        session.scrub(session.time_of(frame));
        session.preview.is_playing = !is_playing;
    }
    frame += i64::from(button(ui, "⏭", "The frame after", Some(Key::ArrowRight)));
    let field = DragValue::new(&mut frame)
        .range(0..=i32::MAX)
        .speed(0.2)
        .prefix("frame ")
        .update_while_editing(false);
    ui.add_sized([66.0, 18.0], field);
    if frame != before {
        session.scrub(session.time_of(frame));
    }
    ui.add_sized(
        [54.0, 18.0],
        bevy_egui::egui::Label::new(format!("{:.0} ms", session.preview.time.as_ms())),
    );
}

/// The time of the frame nearest to a place on the screen. With Shift it is any round time.
pub(super) fn snapped(ui: &Ui, session: &Session, scale: Scale, x: f32) -> Nanos {
    let time = scale.time(x).max(Nanos::ZERO);
    if ui.input(|input| input.modifiers.shift) {
        scale.rounded(time)
    } else {
        session.time_of(session.frame_of(time))
    }
}

/// A ruler of frames, on which a click or a drag puts the playhead. It goes no further than `last`.
pub(super) fn ruler(ui: &mut Ui, session: &mut Session, scale: Scale, last: Nanos) -> Rect {
    let rect = lanes::ruler(ui, scale);
    scale.paint(ui, rect, Some(session.frame_ms()));
    let response = ui.interact(rect, ui.id().with("frames"), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Other, true, "Frames"));
    if let Some(pointer) = response.interact_pointer_pos() {
        session.scrub(snapped(ui, session, scale, scale.across.clamp(pointer.x)).min(last));
    }
    rect
}
