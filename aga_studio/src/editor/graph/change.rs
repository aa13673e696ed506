//! What each gesture does to the text of an automaton.

use super::automaton::Automaton;
use crate::editor::session::{Session, unused};
use aga_core::Name;
use aga_core::document::{Document, Edit, Markup, Tag};
use aga_core::grammar::{self, Usage};
use aga_core::motion::Layer;
use aga_core::scene::Role;
use aga_core::source::{FileId, Span};
use bevy_egui::egui::Pos2;
use std::collections::HashSet;

/// One splice of one file.
pub(super) type Splice = (FileId, Edit);

fn node(place: Pos2) -> String {
    format!("{} {}", place.x.round() as i32, place.y.round() as i32)
}

/// Adds a state, and gives its name.
pub(super) fn add_state(
    session: &Session,
    automaton: &Automaton,
    place: Option<Pos2>,
) -> Option<(Splice, String)> {
    let names: HashSet<&str> = automaton.states.iter().map(|(name, _)| name.as_str()).collect();
    let name = unused("STATE", |name| name == "STATE" || names.contains(name));
    let mut state = Tag::new("STATE").attr("ID", &name);
    if let Some(place) = place {
        state.set("NODE", node(place));
    }
    let (owner, (first, span)) = (automaton.owner?, automaton.states.first()?);
    let splice = if session.element(*span)?.1.is("STATE") {
        let (document, markup) = session.element(owner)?;
        (owner.file, document.append_child(markup, &state))
    } else {
        // The state that was only implied would be lost beside a written one.
        let implied = Tag::new("STATE").attr("ID", first);
        append_then(session, owner, &implied, |document, owner| {
            Some(document.append_child(owner, &state))
        })?
    };
    Some((splice, name))
}

/// Keeps a node's place.
pub(super) fn pin(
    session: &Session,
    automaton: &Automaton,
    state: usize,
    place: Pos2,
) -> Option<Splice> {
    in_state(session, automaton, state, |document, markup| {
        document.set_attribute(markup, "NODE", node(place))
    })
}

/// Adds a transition out of a state, or out of any state.
pub(super) fn connect(
    session: &Session,
    automaton: &Automaton,
    from: Option<usize>,
    to: usize,
) -> Option<Splice> {
    let mut tag = Tag::new("TO").attr("STATE", &automaton.states.get(to)?.0);
    if let Role::Actor(actor) = &automaton.role {
        tag.set("SYMBOL", symbol(actor.layers.get(automaton.layer)?, from, to)?);
    }
    if let Some(from) = from {
        return in_state(session, automaton, from, |document, state| {
            document.append_child(state, &tag)
        });
    }
    let owner = automaton.owner?;
    let (document, markup) = session.element(owner)?;
    let edit = match markup
        .elements()
        .find(|any| any.is("ANY") && any.get("EXCEPT").or(any.get("ONLY")).is_none())
    {
        Some(any) => document.append_child(any, &tag),
        None => document.append_child(markup, &Tag::new("ANY").child(tag)),
    };
    Some((owner.file, edit))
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
    session: &Session,
    automaton: &Automaton,
    state: usize,
    pose: &str,
) -> Option<Splice> {
    in_state(session, automaton, state, |document, markup| {
        match markup.elements().filter(|child| child.is("POSE")).last() {
            Some(old) => set_pose(document, old, pose),
            None => document.append_child(markup, &Tag::new("POSE").text(pose)),
        }
    })
}

/// Makes `pose` the joint values of a `POSE` or a `TO`. Operations that move no joint stay.
pub(super) fn set_pose(document: &Document, markup: &Markup, pose: &str) -> Edit {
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

/// Edits a state's element. A state that is implied or inherited first gets one in its owner,
/// so that the actor that it comes from is left as it is.
fn in_state(
    session: &Session,
    automaton: &Automaton,
    state: usize,
    edit: impl FnOnce(&Document, &Markup) -> Edit,
) -> Option<Splice> {
    let ((name, span), owner) = (automaton.states.get(state)?, automaton.owner?);
    let ((document, markup), (_, holder)) = (session.element(*span)?, session.element(owner)?);
    let mut own = Tag::new("STATE").attr("ID", name);
    if markup.is("STATE") {
        let is_inside = span.file == owner.file && holder.range.contains(&span.range().start);
        if is_inside || holder.get("EXTENDS").is_none() {
            return Some((span.file, edit(document, markup)));
        }
        own.set("MERGE", "true");
    }
    append_then(session, owner, &own, |document, owner| {
        Some(edit(document, owner.elements().last()?))
    })
}

/// One splice that adds a child to an element, and then makes a further edit of that element.
fn append_then(
    session: &Session,
    parent: Span,
    child: &Tag,
    then: impl FnOnce(&Document, &Markup) -> Option<Edit>,
) -> Option<Splice> {
    let (document, markup) = session.element(parent)?;
    let first = document.append_child(markup, child);
    let mut draft = document.clone();
    draft.apply(vec![first.clone()]).ok()?;
    let second = then(&draft, draft.element_at(parent.range().start)?)?;
    let start = first.range.start.min(second.range.start);
    let kept = (document.text().len() - first.range.end).min(draft.text().len() - second.range.end);
    draft.apply(vec![second]).ok()?;
    let text = draft.text().get(start..draft.text().len() - kept)?.to_owned();
    Some((parent.file, Edit { range: start..document.text().len() - kept, text }))
}
