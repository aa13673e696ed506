//! A state's `BLEND` as it is written, and the edits that change it.

use crate::editor::session::{Request, Session, Statements, Tab, escape, in_file, number, unused};
use crate::language::words::split;
use aga_core::Name;
use aga_core::document::{Edit, Tag, decimal, quote};
use aga_core::expr::Value;
use aga_core::glam::Vec2;
use aga_core::info::ClipInfo;
use aga_core::motion::{Actor, Blend, Source, State};
use aga_core::source::Span;
use std::ops::Range;
use std::sync::Arc;

/// One clip of a blend.
pub(crate) struct Entry {
    /// Its index in the actor.
    pub clip: usize,
    pub place: Vec2,
    /// Whether it has no numbers, and so stands at the speed at which its feet travel.
    pub is_measured: bool,
    statement: Range<usize>,
    name_end: usize,
}

/// The blend of the selected state.
pub(crate) struct Written {
    pub actor: Arc<Actor>,
    pub state: Name,
    pub blend: Blend,
    pub element: Span,
    /// In the order of the text.
    pub entries: Vec<Entry>,
}

pub(crate) fn has_blend(state: &State) -> bool {
    matches!(state.playback.as_ref().map(|playback| &playback.source), Some(Source::Blend(_)))
}

impl Written {
    /// The session must be current.
    pub fn selected(session: &Session) -> Option<Self> {
        let (actor, state) = (session.actor()?, session.state()?);
        let mut holders = session.state_elements(session.selection.layer, &state).into_iter();
        let element =
            holders.find_map(|holder| session.child(holder, |child| child.is("BLEND")))?;
        let Source::Blend(blend) = state.playback?.source else { return None };
        let (document, markup) = session.element(element)?;
        let text = Statements::of(document, markup);
        let entry = |statement: Range<usize>| {
            let words = split(document.text(), statement.clone(), |_| false);
            let (name, numbers) = words.split_first()?;
            let clip = actor.clips.iter().position(|clip| clip.name == name.text)?;
            let written: Vec<f32> = numbers.iter().filter_map(|word| number(&word.text)).collect();
            let place = match written[..] {
                [x] => Vec2::new(x, 0.0),
                [x, y] => Vec2::new(x, y),
                _ => blend.entries.iter().find(|(own, _)| *own == clip)?.1,
            };
            Some(Entry {
                clip,
                place,
                is_measured: written.is_empty(),
                name_end: name.range.end,
                statement,
            })
        };
        let entries = text.all().filter_map(entry).collect();
        Some(Self { actor, state: state.name, blend, element, entries })
    }

    pub fn is_flat(&self) -> bool {
        self.blend.by.len() == 1
    }

    fn is_taken(&self, place: Vec2, but: Option<usize>) -> bool {
        self.entries
            .iter()
            .enumerate()
            .any(|(index, entry)| Some(index) != but && entry.place.distance(place) < 0.005)
    }

    /// What follows an entry's name for a place, along this many variables.
    fn numbers(place: Vec2, count: usize) -> String {
        place
            .to_array()
            .iter()
            .take(count)
            .map(|value| format!(" {}", decimal((value * 100.0).round() / 100.0)))
            .collect()
    }

    /// Puts an entry at a place, or with `None` at its measured speed. No two may have one place.
    pub fn put(&self, session: &mut Session, index: usize, place: Option<Vec2>) -> Option<()> {
        let entry = self.entries.get(index)?;
        if place.is_some_and(|place| self.is_taken(place, Some(index))) {
            session.say("Another clip is there already");
            return None;
        }
        let text = place.map(|place| Self::numbers(place, self.blend.by.len())).unwrap_or_default();
        let edit = Edit { range: entry.name_end..entry.statement.end, text };
        session.attempt("Move blend entry", |session| {
            session.edit("", vec![(self.element.file, edit.clone())]);
            Some(())
        })
    }

    pub fn remove(&self, session: &mut Session, index: usize) -> Option<()> {
        let (document, markup) =
            session.element(self.element).filter(|_| self.entries.len() > 1)?;
        let edit = Statements::of(document, markup).remove(&self.entries.get(index)?.statement);
        session.edit("Remove blend entry", vec![(self.element.file, edit)]);
        Some(())
    }

    /// Adds a clip. Among measured entries it is measured too, if that gives it a place of its own. Else it goes past the others.
    pub fn add(&self, session: &mut Session, clip: &str, at: Option<Vec2>) -> Option<()> {
        let speed =
            ClipInfo::measure(&self.actor, self.actor.clips.iter().find(|own| own.name == clip)?)
                .ground_speed as f32;
        let beyond =
            self.entries.iter().map(|entry| entry.place.x).fold(0.0, f32::max).floor() + 1.0;
        let own = Some(Vec2::X * (speed * 100.0).round() / 100.0)
            .filter(|_| speed > 0.1 && self.is_flat());
        let place =
            at.or(own).filter(|place| !self.is_taken(*place, None)).unwrap_or(Vec2::X * beyond);
        let write = |session: &mut Session, numbers: &str| {
            let (document, markup) = session.element(self.element)?;
            let (last, new) =
                (self.entries.last().map(|entry| &entry.statement), escape(&quote(clip)) + numbers);
            let edit = Statements::of(document, markup).insert_after(last, &[new]);
            session.edit("Add blend entry", vec![(self.element.file, edit)]);
            Some(())
        };
        if at.is_none()
            && self.entries.iter().all(|entry| entry.is_measured)
            && session.error_after(|session| write(session, "")).is_none()
        {
            return write(session, "");
        }
        write(session, &Self::numbers(place, self.blend.by.len()))
    }

    /// Has the blend go by these variables. One that the actor lacks is added, and the entries gain or lose a number.
    pub fn go_by(&self, session: &mut Session, names: &[&str]) -> Option<()> {
        let mut edits = Vec::new();
        if names.len() != self.blend.by.len() {
            let mut taken: Vec<Vec2> = Vec::new();
            for entry in &self.entries {
                let mut place = entry.place * Vec2::X;
                while taken.contains(&place) {
                    place.x = (place.x + 1.0).max(place.x.next_up());
                }
                taken.push(place);
                if !entry.is_measured || names.len() == 1 {
                    edits.push(Edit {
                        range: entry.name_end..entry.statement.end,
                        text: Self::numbers(place, names.len()),
                    });
                }
            }
        }
        session.keeping_selection("Set the blend's variables", |session| {
            session.edit("", in_file(self.element.file, edits));
            session.set_attribute(self.element, "BY", Some(&names.join(" ")));
            names.iter().try_for_each(|name| declare(session, &self.actor, name))
        })
    }
}

/// Adds a variable for a blend, unless the actor has it.
fn declare(session: &mut Session, actor: &Actor, name: &str) -> Option<()> {
    if actor.variable(name).is_none() {
        session.add(
            "",
            Some(actor.span),
            &Tag::new("VAR").attr("ID", name).attr("VALUE", "0.0"),
        )?;
    }
    Some(())
}

/// A name for a new variable of an actor.
pub(crate) fn free_variable(actor: &Actor, stem: &str) -> String {
    unused(stem, |name| actor.variable(name).is_some())
}

/// Gives the state `holder` a blend of one clip, by the variable `speed`.
fn write_blend(session: &mut Session, actor: &Actor, holder: Span, clip: &str) -> Option<()> {
    let known = actor
        .variable("speed")
        .filter(|index| matches!(actor.variables[*index].start, Value::Float(_)));
    let by = known.map_or_else(|| free_variable(actor, "speed"), |_| "speed".into());
    for key in ["CLIP", "LOOP", "RANGE"] {
        session.set_attribute(holder, key, None);
    }
    session.add(
        "",
        Some(holder),
        &Tag::new("BLEND").attr("BY", &by).attr("SMOOTH", 100).text(format!("{};", quote(clip))),
    )?;
    declare(session, actor, &by)
}

/// Shows a state's blend once it has compiled.
fn show(session: &mut Session, layer: usize, state: &str) {
    session.select_state(layer, state);
    session.requests.push(Request::Show(Tab::Blend));
    session.visit_state();
}

/// Turns the selected state into one that blends: from its own clip, or else from the selected one or the first.
pub(crate) fn start(session: &mut Session) -> Option<()> {
    let (actor, state, layer) = (session.actor()?, session.state()?, session.selection.layer);
    let own =
        crate::editor::session::clips_of(&state).first().map(|clip| actor.clips[*clip].clone());
    let Some(clip) = own.or(session.clip().map(|(_, clip)| clip)).or(actor.clips.first().cloned())
    else {
        session.say("A blend needs a clip, and this actor has none");
        return None;
    };
    if !has_blend(&state) {
        session.attempt("Add blend", |session| {
            let holder =
                session.own_state(session.layer_element(layer)?, &state.name, state.span)?;
            write_blend(session, &actor, holder, &clip.name)
        })?;
    }
    show(session, layer, &state.name);
    Some(())
}

/// Adds a state that blends, with one clip so far.
pub(crate) fn add_state(session: &mut Session, name: &str, clip: &str) -> Option<()> {
    let (actor, layer) = (session.actor()?, session.selection.layer);
    session.keeping_selection("Add blend", |session| {
        session.add_reachable_state(name, None, false)?;
        write_blend(session, &actor, session.selection.element?, clip)
    })?;
    show(session, layer, name);
    Some(())
}

/// Adds a clip to the blend of the selected state.
pub(crate) fn add_clip(session: &mut Session, clip: &str) -> Option<()> {
    session.requests.push(Request::Show(Tab::Blend));
    Written::selected(session)?.add(session, clip, None)
}
