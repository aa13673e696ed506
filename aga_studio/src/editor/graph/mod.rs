//! The state graph of the selected actor or task.

mod automaton;
mod change;
#[cfg(test)]
mod tests;

use super::context::element_menu;
use super::keys::presses_delete;
use super::picker::{Choice, pick};
use super::session::{Request, Session, Tab};
use super::{blend, layers};
use aga_bevy::inspector::graph::{Gesture, GraphView, Highlight, Spot};
use aga_core::Name;
use aga_core::scene::{Role, Scene};
use aga_core::source::Span;
use automaton::Automaton;
use bevy_egui::egui::{Button, Label, Pos2, RichText, Ui};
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
        let revision = session.revision();
        let mut pressed =
            ui.horizontal(|ui| toolbar(ui, session, automaton, &highlight, &mut self.view)).inner;
        let editable = session.is_current();
        let mut fill = |ui: &mut Ui, spot| pressed = menu(ui, session, automaton, spot).or(pressed);
        let gesture =
            self.view.show_with_menu(ui, &automaton.diagram, &highlight, editable, Some(&mut fill));
        let is_written = |span: &Span| {
            session.element(*span).is_some_and(|(_, markup)| markup.is("STATE") || markup.is("TO"))
        };
        let is_picked = highlight.selected_state.or(highlight.selected_transition).is_some();
        if let Some(span) = session
            .selection
            .element
            .filter(|span| is_picked && is_written(span) && presses_delete(ui))
        {
            session.delete(span);
        }
        let state = |node: usize| automaton.diagram.nodes.get(node)?.state;
        let drawn = gesture.and_then(|gesture| match gesture {
            Gesture::ClickNode(node) => state(node).map(Command::Visit),
            Gesture::ClickEdge(transition) => Some(Command::SelectTransition(transition)),
            Gesture::Moved(node, place) => Some(Command::Pin(state(node)?, place)),
            Gesture::Connect(from, to) => Some(Command::Connect(state(from), state(to)?)),
            Gesture::AddAt(place) => Some(Command::AddState(Some(place))),
            _ => None,
        });
        if let Some(command) =
            pressed.or(drawn).filter(|_| editable && revision == session.revision())
        {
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

    fn run(&self, session: &mut Session, command: Command) -> Option<()> {
        let automaton = self.automaton.as_ref()?;
        let (before, pose) = (session.selection.clone(), session.pose_statements());
        let made = match command {
            Command::SelectTransition(index) => automaton.transitions.get(index).copied(),
            Command::Visit(state) => {
                select(session, automaton, state);
                // A pose that is being made by hand must not change under the user.
                if session.pose.turned.is_empty() && matches!(automaton.role, Role::Actor(_)) {
                    session.visit_state();
                }
                return Some(());
            }
            Command::Pin(state, place) => change::pin(session, automaton, state, place),
            Command::AddState(place) => change::add_state(session, automaton, place),
            Command::Connect(from, to) => change::connect(session, automaton, from, to),
            Command::PoseState(_) | Command::PoseTransition(_) if pose.is_empty() => {
                session.say("There is no pose to capture: turn a joint in the viewport first.");
                return None;
            }
            Command::PoseState(state) => change::pose_state(session, automaton, state),
            Command::PoseTransition(index) => {
                let transition = *automaton.transitions.get(index)?;
                session.capture_pose(transition).and(Some(transition))
            }
        };
        let Some(made) = made else {
            session.say("This layer is included from elsewhere: edit it in the source.");
            return None;
        };
        session.select(made);
        session.selection.role = before.role;
        session.selection.layer = before.layer;
        if matches!(command, Command::PoseState(_) | Command::PoseTransition(_)) {
            let statements: Vec<String> =
                pose.into_iter().map(|(_, statement)| statement).collect();
            session.say(format!("Captured the pose: {}", statements.join("; ")));
        }
        if let Command::PoseState(_) = command {
            session.pose.turned.clear();
            session.visit_state();
        }
        Some(())
    }
}

fn select(session: &mut Session, automaton: &Automaton, state: usize) {
    let (name, span) = &automaton.states[state];
    if !matches!(automaton.role, Role::Actor(_))
        || session.select_state(automaton.layer, name).is_none()
    {
        session.selection.element = Some(*span);
    }
}

fn highlight(session: &Session, automaton: &Automaton) -> Highlight {
    let live = session.live.subject.as_ref();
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
    view: &mut GraphView,
) -> Option<Command> {
    ui.strong(automaton.role.name().as_str());
    view.tools(ui);
    if !session.is_current() {
        ui.weak("Mend the errors in the source to edit states.");
        return None;
    }
    ui.separator();
    if let Role::Actor(actor) = &automaton.role {
        layers::tools(ui, session, actor);
    }
    let (state, transition) = (highlight.selected_state, highlight.selected_transition);
    let mut command = ui.button("Add state").clicked().then_some(Command::AddState(None));
    let button = ui
        .add_enabled(state.is_some(), Button::new("Connect to"))
        .on_disabled_hover_text("Select the state to leave first.");
    if let Some(choice) = pick(&button, false, || targets(automaton, state)) {
        let to = automaton.states.iter().position(|(name, _)| *name == choice.label);
        command = to.map(|to| Command::Connect(state, to));
    }
    if matches!(automaton.role, Role::Actor(_)) {
        let capture = state.map(Command::PoseState).or(transition.map(Command::PoseTransition));
        let hint = "Writes the joints that you have turned into the selected state or transition.";
        let button = ui.add_enabled(capture.is_some(), Button::new("Capture pose"));
        command = capture
            .filter(|_| button.on_hover_text(hint).on_disabled_hover_text(hint).clicked())
            .or(command);
    }
    ui.separator();
    ui.add(
        Label::new(
            RichText::new("Drag from a state's right edge to connect it. Right-click for more.")
                .weak(),
        )
        .truncate(),
    );
    command
}

/// Every state, those that are not yet reached from `from` first.
fn targets(automaton: &Automaton, from: Option<usize>) -> Vec<Choice> {
    let state = |node: usize| automaton.diagram.nodes.get(node)?.state;
    let exits = automaton.diagram.edges.iter().filter(|edge| state(edge.from) == from);
    let reached: HashSet<usize> = exits.filter_map(|edge| state(edge.to)).chain(from).collect();
    let mut targets: Vec<_> = automaton.states.iter().enumerate().collect();
    targets.sort_by_key(|(index, _)| reached.contains(index));
    targets.into_iter().map(|(_, (name, _))| Choice::new(name.as_str(), "")).collect()
}

/// The menu of the right button.
fn menu(ui: &mut Ui, session: &mut Session, automaton: &Automaton, spot: Spot) -> Option<Command> {
    let (owner, mut command) = (automaton.owner.filter(|_| session.is_current())?, None);
    match spot {
        Spot::Empty(place) => {
            command =
                ui.button("Add a state here").clicked().then_some(Command::AddState(Some(place)));
            if ui.add_enabled(session.clipboard.is_some(), Button::new("Paste")).clicked() {
                session.paste(Some(owner), &session.clipboard.clone().unwrap_or_default());
            }
        }
        Spot::Transition(index) => element_menu(ui, session, *automaton.transitions.get(index)?),
        Spot::State(state) => {
            let (name, span) = automaton.states.get(state)?;
            if session.selection.element != Some(*span) {
                select(session, automaton, state);
            }
            if ui.button("Start here").clicked() {
                session.set_attribute(owner, "START", Some(name));
            }
            if ui.button("Connect from any state").clicked() {
                command = Some(Command::Connect(None, state));
            }
            if let Some(own) = session.state().filter(|_| matches!(automaton.role, Role::Actor(_)))
            {
                if own.playback.is_some() && ui.button("Show on the ruler").clicked() {
                    session.requests.push(Request::Show(Tab::Ruler));
                }
                if ui
                    .button(if blend::has_blend(&own) {
                        "Edit its blend"
                    } else {
                        "Make it a blend"
                    })
                    .clicked()
                {
                    blend::start(session);
                }
            }
            if session.element(*span)?.1.is("STATE") {
                ui.separator();
                element_menu(ui, session, *span);
            }
        }
    }
    command
}
