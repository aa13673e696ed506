//! The state graph of the selected actor or task.

mod automaton;
mod change;
#[cfg(test)]
mod tests;

use super::session::{Request, Session};
use aga_bevy::inspector::graph::{Gesture, GraphView, Highlight};
use aga_core::Name;
use aga_core::scene::{Role, Scene};
use aga_core::source::Span;
use automaton::Automaton;
use bevy_egui::egui::{Button, ComboBox, Label, Pos2, RichText, ScrollArea, Ui};
use change::Splice;
use std::collections::HashSet;
use std::sync::Arc;

/// The state graph panel.
#[derive(Default)]
pub(crate) struct GraphPanel {
    /// The revision and the scene that `automaton` was read from.
    source: Option<(u64, Arc<Scene>)>,
    /// The role and the layer that it was read for.
    wanted: (Option<Name>, usize),
    automaton: Option<Automaton>,
    view: GraphView,
}

/// What the user asked for. States and transitions are indices.
#[derive(Clone, Copy)]
enum Command {
    AddState(Option<Pos2>),
    /// From a state, or from any.
    Connect(Option<usize>, usize),
    Pin(usize, Pos2),
    Visit(usize),
    SelectTransition(usize),
    PoseState(usize),
    PoseTransition(usize),
    Delete(Span),
    Fit,
}

impl GraphPanel {
    /// Draws the panel, and makes the edits that the user asks for.
    pub(crate) fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        self.refresh(session);
        let Some(automaton) = &self.automaton else {
            ui.weak("Select an actor or a task in the outline to see its states.");
            return;
        };
        let highlight = highlight(session, automaton);
        let pressed = ui.horizontal(|ui| toolbar(ui, session, automaton, &highlight)).inner;
        let gesture = self.view.show(ui, &automaton.diagram, &highlight, session.is_current());
        let state = |node: usize| automaton.diagram.nodes.get(node)?.state;
        let drawn = gesture.and_then(|gesture| match gesture {
            Gesture::ClickNode(node) => state(node).map(Command::Visit),
            Gesture::ClickEdge(transition) => Some(Command::SelectTransition(transition)),
            Gesture::Moved(node, place) => Some(Command::Pin(state(node)?, place)),
            Gesture::Connect(from, to) => Some(Command::Connect(state(from), state(to)?)),
            Gesture::AddAt(place) => Some(Command::AddState(Some(place))),
            _ => None,
        });
        if let Some(command) = pressed.or(drawn).filter(|_| session.is_current()) {
            self.run(session, command);
        }
    }

    /// Reads the automaton again if it has changed. While the text has errors, the old one stays.
    fn refresh(&mut self, session: &Session) {
        let Some(scene) = session.scene().filter(|_| session.is_current()) else { return };
        let wanted = (session.selection.role.clone(), session.selection.layer);
        let is_fresh = self.source.as_ref().is_some_and(|(revision, old)| {
            *revision == session.revision() && Arc::ptr_eq(old, scene)
        });
        if wanted != self.wanted {
            (self.view, self.wanted) = (GraphView::default(), wanted);
        } else if is_fresh {
            return;
        }
        self.automaton = Automaton::selected(session, scene);
        self.source = Some((session.revision(), scene.clone()));
    }

    fn run(&mut self, session: &mut Session, command: Command) -> Option<()> {
        let automaton = self.automaton.as_ref()?;
        match command {
            Command::Fit => self.view.fit(),
            Command::Delete(span) => session.delete(span),
            Command::SelectTransition(index) => {
                session.selection.element = automaton.transitions.get(index).copied();
            }
            Command::Visit(state) => {
                let (state, span) = automaton.states.get(state)?.clone();
                session.selection.element = Some(span);
                let instance = automaton.instance(session)?;
                session.requests.push(Request::Travel { instance, state });
            }
            Command::Pin(state, place) => {
                let splice = change::pin(session, automaton, state, place);
                self.make(session, "Move state", splice)?;
            }
            Command::AddState(place) => {
                let (splice, name) = change::add_state(session, automaton, place).unzip();
                let states = &self.make(session, "Add state", splice)?.states;
                let added = states.iter().find(|(own, _)| Some(own.as_str()) == name.as_deref());
                session.selection.element = added.map(|(_, span)| *span);
            }
            Command::Connect(from, to) => {
                let splice = change::connect(session, automaton, from, to);
                let written = splice.as_ref().map(|(file, edit)| {
                    (*file, edit.range.start..edit.range.start + edit.text.len())
                });
                let transitions = &self.make(session, "Connect states", splice)?.transitions;
                let (file, range) = written?;
                session.selection.element = transitions
                    .iter()
                    .copied()
                    .find(|span| span.file == file && range.contains(&span.range().start));
            }
            Command::PoseState(_) | Command::PoseTransition(_)
                if session.pose_text().is_empty() =>
            {
                session.say("There is no pose to capture: turn a joint in the viewport first.");
            }
            Command::PoseState(state) => {
                let splice = change::pose_state(session, automaton, state, &session.pose_text());
                let states = &self.make(session, "Capture pose", splice)?.states;
                session.selection.element = states.get(state).map(|(_, span)| *span);
            }
            Command::PoseTransition(index) => {
                let span = *automaton.transitions.get(index)?;
                let (document, markup) = session.element(span)?;
                let edit = change::set_pose(document, markup, &session.pose_text());
                self.make(session, "Capture pose", Some((span.file, edit)))?;
            }
        }
        Some(())
    }

    /// Makes an edit, and gives the automaton that results.
    fn make(
        &mut self,
        session: &mut Session,
        label: &str,
        splice: Option<Splice>,
    ) -> Option<&Automaton> {
        let Some(splice) = splice else {
            session.say("This layer is included from elsewhere: edit it in the source.");
            return None;
        };
        session.edit(label, vec![splice]);
        self.refresh(session);
        self.automaton.as_ref().filter(|_| session.is_current())
    }
}

fn highlight(session: &Session, automaton: &Automaton) -> Highlight {
    let live = automaton.instance(session).and_then(|name| session.live.states.get(&name));
    let running = live.and_then(|live| match automaton.role {
        Role::Task(_) => live.task,
        _ => live.layers.get(automaton.layer).copied(),
    });
    let selected = session.selection.element.filter(|_| session.is_current());
    let is_selected =
        |span: &Span| selected.is_some_and(|own| (own.file, own.start) == (span.file, span.start));
    let mut highlight = Highlight::default();
    highlight.running = running.map(|(state, _)| state);
    highlight.transition = running.and_then(|(_, transition)| transition);
    highlight.selected_state = automaton.states.iter().position(|(_, span)| is_selected(span));
    highlight.selected_transition = automaton.transitions.iter().position(is_selected);
    highlight
}

fn toolbar(
    ui: &mut Ui,
    session: &mut Session,
    automaton: &Automaton,
    highlight: &Highlight,
) -> Option<Command> {
    if !session.is_current() {
        ui.disable();
    }
    ui.strong(format!("States of {}", automaton.role.name()));
    if let Role::Actor(actor) = &automaton.role
        && actor.layers.len() > 1
    {
        let name = |index: usize| {
            let name = actor.layers.get(index).and_then(|layer| layer.name.as_ref());
            name.map_or("Base layer".to_owned(), |name| format!("Layer {name}"))
        };
        let layer = &mut session.selection.layer;
        ComboBox::from_id_salt("layer").show_index(ui, layer, actor.layers.len(), name);
    }
    ui.separator();

    let (state, transition) = (highlight.selected_state, highlight.selected_transition);
    let mut command = ui.button("Add state").clicked().then_some(Command::AddState(None));
    ui.add_enabled_ui(state.is_some(), |ui| {
        let menu = ui.menu_button("Connect to", |ui| {
            if let Some(to) = choose_target(ui, automaton, state) {
                command = Some(Command::Connect(state, to));
            }
        });
        menu.response.on_disabled_hover_text("Select the state to leave first.");
    });
    let mut offer = |ui: &mut Ui, label: &str, hint: &str, offered: Option<Command>| {
        let button = ui.add_enabled(offered.is_some(), Button::new(label));
        if button.on_hover_text(hint).on_disabled_hover_text(hint).clicked() {
            command = offered;
        }
    };
    if matches!(automaton.role, Role::Actor(_)) {
        let capture = state.map(Command::PoseState).or(transition.map(Command::PoseTransition));
        let hint = "Writes the viewport's pose into the selected state or transition.";
        offer(ui, "Capture pose", hint, capture);
    }
    let removable = session.selection.element.filter(|span| {
        let is_written = session.element(*span).is_some_and(|(_, markup)| markup.is("STATE"));
        transition.is_some() || (state.is_some() && is_written)
    });
    offer(
        ui,
        "Delete",
        "Deletes the selected state or transition.",
        removable.map(Command::Delete),
    );
    offer(ui, "Fit", "Shows the whole graph.", Some(Command::Fit));
    ui.separator();
    let hint = if session.is_current() {
        "Double-click to add a state. Drag from a state's right edge to connect it."
    } else {
        "Mend the errors in the source to edit states."
    };
    ui.add(Label::new(RichText::new(hint).weak()).truncate());
    command
}

/// Lists every state as a target, those that are not yet reached from `from` first.
fn choose_target(ui: &mut Ui, automaton: &Automaton, from: Option<usize>) -> Option<usize> {
    let nodes = &automaton.diagram.nodes;
    let state = |node: usize| nodes.get(node)?.state;
    let exits = automaton.diagram.edges.iter().filter(|edge| state(edge.from) == from);
    let reached: HashSet<usize> = exits.filter_map(|edge| state(edge.to)).chain(from).collect();
    let mut targets: Vec<_> = automaton.states.iter().enumerate().collect();
    targets.sort_by_key(|(index, _)| reached.contains(index));
    let mut chosen = None;
    ScrollArea::vertical().max_height(260.0).show(ui, |ui| {
        for (index, (name, _)) in targets {
            if ui.button(format!("To {name}")).clicked() {
                chosen = Some(index);
                ui.close();
            }
        }
    });
    chosen
}
