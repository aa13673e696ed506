//! The selected actor's clips. A click plays one on the body.

use super::session::{Request, Session, Tab, players_of};
use super::{blend, tree_rows};
use aga_bevy::inspector::search::{mentions, search_field};
use aga_core::document::Tag;
use aga_core::motion::Actor;
use bevy_egui::egui::{
    Button, Key, Popup, PopupCloseBehavior, RichText, TextEdit, Ui, WidgetInfo, WidgetType, vec2,
};

/// The clip browser.
#[derive(Default)]
pub(super) struct ClipsPanel {
    search: String,
    /// What the open menu would call a new state.
    state_name: String,
}

impl ClipsPanel {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(actor) = session.actor().filter(|actor| !actor.clips.is_empty()) else {
            ui.weak("Select an actor that has clips, or import a model with File > Import.");
            return;
        };
        let field = search_field(ui, &mut self.search, "Find a clip", f32::INFINITY);
        let mut found: Vec<usize> = (0..actor.clips.len())
            .filter(|&clip| mentions(&actor.clips[clip].name, &self.search))
            .collect();
        found.sort_by_key(|&clip| !actor.clips[clip].name.eq_ignore_ascii_case(self.search.trim()));
        // The arrow keys go through the list from the search field, and Enter plays the first.
        let at = found
            .iter()
            .position(|&clip| Some(&actor.clips[clip].name) == session.selection.clip.as_ref());
        let pressed = |key| {
            (field.has_focus() || field.lost_focus()) && ui.input(|input| input.key_pressed(key))
        };
        let wanted = match at {
            Some(at) if pressed(Key::ArrowDown) => Some(at + 1),
            Some(at) if pressed(Key::ArrowUp) => at.checked_sub(1),
            _ => (pressed(Key::ArrowDown) || pressed(Key::Enter)).then_some(0),
        };
        if let Some(&clip) = wanted.and_then(|at| found.get(at)) {
            play(session, &actor, clip);
        }
        ui.weak(format!("{} of {}. Right-click to use one.", found.len(), actor.clips.len()));
        tree_rows::list(ui, wanted, found.len(), |ui, index| {
            self.row(ui, session, &actor, found[index])
        });
    }

    fn row(&mut self, ui: &mut Ui, session: &mut Session, actor: &Actor, index: usize) {
        let clip = &actor.clips[index];
        let length = RichText::new(format!("{:.2} s", clip.duration.as_secs())).weak().size(11.0);
        let button = Button::selectable(
            session.selection.clip.as_ref() == Some(&clip.name),
            clip.name.as_str(),
        );
        let button = ui.add(
            button.right_text(length).truncate().min_size(vec2(ui.available_width() - 8.0, 0.0)),
        );
        button.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Button, true, format!("Clip {}", clip.name))
        });
        if button.clicked() {
            play(session, actor, index);
        } else if button.secondary_clicked() {
            session.selection.clip = Some(clip.name.clone());
            self.state_name =
                session.free_state_name(&clip.name.replace(|c: char| !c.is_alphanumeric(), "_"));
        }
        let menu =
            Popup::context_menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        menu.show(|ui| {
            if session.is_current()
                && self.menu(ui, session, actor, index, button.secondary_clicked()).is_some()
            {
                ui.close();
            }
        });
    }

    /// `Some` once something is chosen.
    fn menu(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        actor: &Actor,
        index: usize,
        is_new: bool,
    ) -> Option<()> {
        let clip = actor.clips[index].name.as_str();
        ui.set_width(220.0);
        let label = ui.weak("Name of a new state and its symbol");
        let mut field =
            TextEdit::singleline(&mut self.state_name).desired_width(f32::INFINITY).show(ui);
        if is_new || ui.memory(|memory| memory.focused().is_none()) {
            field.response.request_focus();
            field.state.cursor.set_char_range(Some(
                bevy_egui::egui::text::CCursorRange::select_all(&field.galley),
            ));
            field.state.store(ui.ctx(), field.response.id);
        }
        field.response.response.labelled_by(label.id);
        let name = self.state_name.trim();
        let is_free = !name.is_empty() && session.free_state_name(name) == name;
        let offer = |ui: &mut Ui, label: &str| {
            ui.add_enabled(is_free, Button::new(label))
                .on_disabled_hover_text("That name is taken.")
                .clicked()
        };
        let once = offer(ui, "Add a state that plays it once");
        if offer(ui, "Add a state that repeats it") || once {
            session.add_reachable_state(name, Some(clip), once);
            session.scrub(Default::default());
            session.requests.push(Request::Show(Tab::Ruler));
            return Some(());
        }
        if offer(ui, "Add a state that blends it") {
            blend::add_state(session, name, clip);
            return Some(());
        }
        ui.separator();
        let blending = session.state().filter(blend::has_blend);
        if let Some(state) = blending
            && ui.button(format!("Add to the blend of {}", state.name)).clicked()
        {
            blend::add_clip(session, clip);
            return Some(());
        }
        if ui
            .button("Make another clip from it")
            .on_hover_text("To mirror it, cut it or change its pace.")
            .clicked()
        {
            let copy = Tag::new("CLIP").attr(
                "ID",
                super::session::unused(clip, |name| actor.clips.iter().any(|own| own.name == name)),
            );
            session.add("Add clip", Some(actor.span), &copy.attr("SOURCE", clip));
            return Some(());
        }
        let (layer, state) = players_of(actor, index).next()?;
        let state = &actor.layers[layer].states[state].name;
        ui.button(format!("Select the state {state}"))
            .clicked()
            .then(|| _ = session.select_state(layer, state))
    }
}

fn play(session: &mut Session, actor: &Actor, clip: usize) {
    session.play_clip(actor.clips[clip].name.clone());
    session.requests.push(Request::Show(Tab::Ruler));
}
