//! A state of an actor, with all that it inherits from the states that hold it.

use super::actor::Draft;
use super::outline::Outline;
use super::{Compiler, description_of, tagged};
use crate::grammar::PLAYBACK;
use crate::limits;
use crate::motion::{Actor, Playback, Source, State};
use crate::source::Element;
use crate::time::Nanos;
use std::borrow::Cow;

/// The attributes that say what plays. A state may hold a `BLEND` instead.
pub(super) const SOURCES: [&str; 4] = ["CLIP", "FRAMES", "IMAGE", "IMAGES"];

fn has_source(state: &Element) -> bool {
    SOURCES.iter().any(|key| state.get(key).is_some()) || state.has_child("BLEND")
}

/// A state's element without its transitions, and with what it inherits written in. `line` runs from it outward.
fn inherited(line: &[&Element]) -> Element {
    let own = line[0];
    let mut whole = Element::empty(own.rule, own.version, own.span);
    let source = line.iter().position(|state| has_source(state));
    let plays_clip = source.is_some_and(|at| line[at].get("CLIP").is_some());
    for (depth, state) in line.iter().enumerate() {
        for attribute in &state.attributes {
            let key = attribute.key.as_str();
            let applies = match key {
                _ if depth == 0 => true,
                _ if SOURCES.contains(&key) => source == Some(depth),
                "RANGE" => plays_clip,
                _ => source.is_some() && PLAYBACK.attributes.iter().any(|rule| rule.is(key)),
            };
            if applies && whole.get(key).is_none() {
                whole.attributes.push(attribute.clone());
            }
        }
        let is_new = |marker: &Element| {
            let inner = whole.children.iter().filter(|inner| inner.rule.declares().is_some());
            inner.map(|inner| inner.name("ID")).all(|id| id != marker.name("ID"))
        };
        let kept = state.children.iter().filter(|child| match child.tag.as_str() {
            "POSE" => true,
            "BLEND" => source == Some(depth),
            "MARKER" | "SPAN" => is_new(child),
            "WARP" => (depth == 0 || source.is_some()) && !whole.has_child("WARP"),
            _ => false,
        });
        // A parent's go first, so that a state's own `POSE` has the last word.
        let kept: Vec<Element> = kept.cloned().collect();
        whole.children.splice(..0, kept);
    }
    whole
}

/// The latest time that a marker of a state with this playback can have, if that is known.
fn marker_limit(actor: &Actor, playback: &Playback) -> Option<Nanos> {
    let lengths = playback.with_variants().map(|playback| match &playback.source {
        Source::Clip(clip) => playback.range.map_or(actor.clips[*clip].duration, |(_, to)| to),
        Source::Frames(frames, fps) => Nanos::from_secs(frames.len() as f64 / fps),
        Source::Blend(blend) => {
            let lengths = blend.entries.iter().map(|(clip, _)| actor.clips[*clip].duration);
            lengths.max().unwrap_or_default()
        }
    });
    lengths.max()
}

impl Compiler<'_> {
    pub(super) fn state(&mut self, draft: &mut Draft, outline: &Outline, index: usize) -> State {
        let (name, own) = &outline.states[index];
        let mut state = State {
            name: name.clone(),
            description: name.clone(),
            span: draft.actor.span,
            ..State::default()
        };
        let Some(own) = *own else { return state };
        own.check(&mut self.d);
        // `EXTENDS` has used it by now, but has not reported a faulty value.
        own.written_flag("MERGE", &mut self.d);
        state.description = description_of(own, name);
        state.span = own.span;
        if outline.chart.is_parent(index) {
            return state;
        }
        let element = match outline.chart.parent(index) {
            None => Cow::Borrowed(own),
            Some(_) if self.inherited > limits::ELEMENTS => return state,
            Some(_) => Cow::Owned(inherited(&outline.line(index).collect::<Vec<_>>())),
        };
        if let Cow::Owned(whole) = &element {
            self.inherited += whole.children.len();
            if self.inherited > limits::ELEMENTS {
                let message =
                    format!("states inherit past the limit of {} elements", limits::ELEMENTS);
                self.d.error(own.span, message);
            }
        }
        state.playback = self.playback(draft, &element);
        let length =
            state.playback.as_ref().and_then(|playback| marker_limit(&draft.actor, playback));
        state.markers = self.clip_markers(draft, &element, length);
        for pose in tagged(&element.children, &["POSE"]) {
            pose.check(&mut self.d);
            self.output(draft, &pose.text, &mut state.pose);
        }
        state
    }
}
