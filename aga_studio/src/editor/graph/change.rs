//! What each gesture does to the text of an automaton. Each gives the element that it has made or changed.

use super::automaton::Automaton;
use crate::editor::session::{Session, unused};
use aga_core::Name;
use aga_core::document::{Document, Edit, Markup, Tag};
use aga_core::grammar::{self, Usage};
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

/// Makes `pose` the joint values of a state.
pub(super) fn pose_state(
    session: &mut Session,
    automaton: &Automaton,
    state: usize,
    pose: &str,
) -> Option<Span> {
    in_state(session, automaton, state, "Capture pose", |session, state| {
        let element = session.child_or_new(state, "POSE", None)?;
        pose_element(session, element, pose).and(Some(state))
    })
}

/// Makes `pose` the joint values of a `POSE` or a `TO`.
pub(super) fn pose_element(session: &mut Session, element: Span, pose: &str) -> Option<Span> {
    let (document, markup) = session.element(element)?;
    session.edit("Capture pose", vec![(element.file, set_pose(document, markup, pose))]);
    Some(element)
}

/// Operations that move no joint stay.
fn set_pose(document: &Document, markup: &Markup, pose: &str) -> Edit {
    let (old, mut quoted) = (document.text_of(markup), false);
    let statements = old.split(|c: char| {
        quoted ^= c == '"';
        c == ';' && !quoted
    });
    let mut text = pose.trim().to_owned();
    for statement in statements.map(str::trim) {
        let first = statement.split_whitespace().next().unwrap_or_default();
        if grammar::operation(first).is_some_and(|rule| rule.usage == Usage::Anywhere) {
            let joint = if text.is_empty() || text.ends_with(';') { " " } else { "; " };
            text.extend([joint, statement, ";"]);
        }
    }
    document.set_text(markup, &text)
}
