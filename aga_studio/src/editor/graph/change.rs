//! What each gesture does to the text of an automaton. Each gives the element that it has made or changed.

use super::automaton::Automaton;
use crate::editor::session::{Session, unused};
use aga_core::Name;
use aga_core::document::Tag;
use aga_core::motion::Layer;
use aga_core::scene::Role;
use aga_core::source::Span;
use bevy_egui::egui::Pos2;
use std::collections::HashSet;

fn node(place: Pos2) -> String {
    format!("{} {}", place.x.round() as i32, place.y.round() as i32)
}

/// Does some work on a state's element, as one step.
fn in_state(
    session: &mut Session,
    automaton: &Automaton,
    state: usize,
    label: &str,
    work: impl FnOnce(&mut Session, Span) -> Option<Span>,
) -> Option<Span> {
    let (name, span) = automaton.states.get(state)?;
    session.as_one_step(label, |session| {
        let element = session.own_state(automaton.owner?, name, *span)?;
        work(session, element)
    })
}

pub(super) fn add_state(
    session: &mut Session,
    automaton: &Automaton,
    place: Option<Pos2>,
) -> Option<Span> {
    let names: HashSet<&str> = automaton.states.iter().map(|(name, _)| name.as_str()).collect();
    let mut state = Tag::new("STATE")
        .attr("ID", unused("STATE", |name| name == "STATE" || names.contains(name)));
    if let Some(place) = place {
        state.set("NODE", node(place));
    }
    let (first, span) = automaton.states.first()?;
    session.add_state(automaton.owner?, (first, *span), &state)
}

/// Keeps a node's place.
pub(super) fn pin(
    session: &mut Session,
    automaton: &Automaton,
    state: usize,
    place: Pos2,
) -> Option<Span> {
    in_state(session, automaton, state, "Move state", |session, element| {
        session.set_attribute(element, "NODE", Some(&node(place)));
        Some(element)
    })
}

/// Adds a transition out of a state, or out of any state.
pub(super) fn connect(
    session: &mut Session,
    automaton: &Automaton,
    from: Option<usize>,
    to: usize,
) -> Option<Span> {
    let mut tag = Tag::new("TO").attr("STATE", &automaton.states.get(to)?.0);
    if let Role::Actor(actor) = &automaton.role {
        tag.set("SYMBOL", symbol(actor.layers.get(automaton.layer)?, from, to)?);
    }
    match from {
        Some(from) => in_state(session, automaton, from, "Connect states", |session, state| {
            session.add("", Some(state), &tag)
        }),
        None => session.add_from_any(automaton.owner?, &tag),
    }
}

/// A symbol that already leads to the target from elsewhere, or else the target's name.
fn symbol(layer: &Layer, from: Option<usize>, to: usize) -> Option<String> {
    let taken: HashSet<&str> = match from {
        Some(from) => layer.exits(from).filter_map(|(_, exit)| exit.symbol.as_deref()).collect(),
        None => layer.alphabet.iter().map(Name::as_str).collect(),
    };
    let arrivals = layer.transitions.iter().filter(|transition| transition.to == to);
    let mut known = arrivals.filter_map(|transition| transition.symbol.as_deref());
    let stem = known.find(|symbol| !taken.contains(symbol));
    let stem = stem.unwrap_or(layer.states.get(to)?.name.as_str());
    Some(unused(stem, |symbol| symbol == "_" || taken.contains(symbol)))
}

/// Writes the working pose into a state.
pub(super) fn pose_state(
    session: &mut Session,
    automaton: &Automaton,
    state: usize,
) -> Option<Span> {
    in_state(session, automaton, state, "Capture pose", |session, state| {
        let element = session.child_or_new(state, "POSE", None)?;
        session.capture_pose(element).and(Some(state))
    })
}
