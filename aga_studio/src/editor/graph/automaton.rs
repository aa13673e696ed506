//! The selected layer or task, with what the graph needs to show and edit it.

use crate::editor::session::{Session, inherited};
use aga_bevy::inspector::graph::Diagram;
use aga_core::Name;
use aga_core::document::Markup;
use aga_core::scene::{Role, Scene};
use aga_core::source::Span;
use bevy_egui::egui::{Pos2, pos2};

/// One automaton of the scene.
pub(super) struct Automaton {
    pub role: Role,
    pub layer: usize,
    pub diagram: Diagram,
    /// The name and place of each state. One that is only implied has the place of its actor.
    pub states: Vec<(Name, Span)>,
    pub transitions: Vec<Span>,
    /// The `ACTOR`, `LAYER` or `TASK` that takes new states.
    pub owner: Option<Span>,
}

impl Automaton {
    /// The automaton that the selection names, in a scene whose spans are those of the text.
    pub(super) fn selected(session: &Session, scene: &Scene) -> Option<Self> {
        let role = scene.role(session.selection.role.as_ref()?)?;
        let layer = session.selection.layer;
        let (mut diagram, states, transitions, owner): (_, Vec<_>, Vec<_>, _) = match &role {
            Role::Actor(actor) => {
                let own = actor.layers.get(layer)?;
                let owner = match &own.name {
                    Some(name) => inherited(session, scene, &actor.name, "LAYER", name),
                    None => Some(actor.span),
                };
                (
                    Diagram::of_layer(own),
                    own.states.iter().map(|state| (state.name.clone(), state.span)).collect(),
                    own.transitions.iter().map(|transition| transition.span).collect(),
                    owner,
                )
            }
            _ => {
                let own = role.task()?.machine();
                (
                    Diagram::of_machine(own),
                    own.states.iter().map(|state| (state.name.clone(), state.span)).collect(),
                    own.transitions.iter().map(|transition| transition.span).collect(),
                    Some(own.span),
                )
            }
        };
        for node in &mut diagram.nodes {
            let state = node.state.and_then(|state| states.get(state));
            node.pinned = state.and_then(|(_, span)| place(session.element(*span)?.1));
        }
        Some(Self { role, layer, diagram, states, transitions, owner })
    }

    /// The instance whose state is shown: the selected one if it runs this automaton, else the first.
    pub(super) fn instance(&self, session: &Session) -> Option<Name> {
        let mut fitting = session.scene()?.instances.iter().filter(|instance| match &self.role {
            Role::Actor(actor) => instance.role.actor().is_some_and(|own| own.name == actor.name),
            role => instance.role.is(role),
        });
        let first = fitting.clone().next();
        let selected = session.selection.instance.as_ref();
        let chosen = selected.and_then(|name| fitting.find(|instance| instance.name == *name));
        chosen.or(first).map(|instance| instance.name.clone())
    }
}

fn place(state: &Markup) -> Option<Pos2> {
    let mut numbers = state.get("NODE")?.split_whitespace().map(|word| word.parse::<f32>().ok());
    let place = pos2(numbers.next()??, numbers.next()??);
    (place.x.abs() < 1e6 && place.y.abs() < 1e6).then_some(place)
}
