//! The selected layer or task, with what the graph needs to show and edit it.

use crate::editor::session::Session;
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
                let owner = session.layer_element(layer);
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
}

fn place(state: &Markup) -> Option<Pos2> {
    let mut numbers = state.get("NODE")?.split_whitespace().map(|word| word.parse::<f32>().ok());
    let place = pos2(numbers.next()??, numbers.next()??);
    (place.x.abs() < 1e6 && place.y.abs() < 1e6).then_some(place)
}
