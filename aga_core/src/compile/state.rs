//! A state of an actor, with all that it inherits from the states that hold it.

use super::actor::Draft;
use super::outline::Outline;
use super::{Compiler, tagged};
use crate::grammar::PLAYBACK;
use crate::limits;
use crate::motion::{Actor, Output, Playback, Source, State};
use crate::source::Element;
use crate::source::Span;
use crate::time::Nanos;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The attributes that say what plays. A state may hold a `BLEND` instead.
pub(super) const SOURCES: [&str; 4] = ["CLIP", "FRAMES", "IMAGE", "IMAGES"];

/// Toward the limit of what states inherit, this much text counts as one more element.
const BYTES_AN_ELEMENT: usize = 16;

fn has_source(state: &Element) -> bool {
    SOURCES.iter().any(|key| state.get(key).is_some()) || state.has_child("BLEND")
}

/// A state's element without its transitions and its states: all that others can inherit from it.
fn estate(state: &Element) -> Element {
    let kept = state.children.iter().filter(|child| !matches!(child.tag.as_str(), "TO" | "STATE"));
    Element {
        attributes: state.attributes.clone(),
        children: kept.cloned().collect(),
        ..Element::empty(state.rule, state.version, state.span)
    }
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
        let inner: FxHashSet<_> =
            whole.children.iter().filter_map(|inner| inner.name("ID")).collect();
        let is_new = |marker: &Element| marker.name("ID").is_none_or(|id| !inner.contains(&id));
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
    pub(super) fn states(&mut self, draft: &mut Draft, outline: &Outline) -> Vec<State> {
        let (chart, all) = (&outline.chart, 0..outline.states.len());
        let parents = all.clone().filter(|state| chart.is_parent(*state));
        let mut estates: FxHashMap<usize, Element> = parents
            .filter_map(|parent| Some((parent, estate(outline.states[parent].1?))))
            .collect();
        for parent in all.clone().filter(|state| estates.contains_key(state)) {
            if !self.inherit(
                &estates[&parent],
                chart.within(parent).len() - 1,
                estates[&parent].span,
            ) {
                break;
            }
        }
        if self.inherited > limits::ELEMENTS {
            estates.clear();
        }
        all.map(|index| self.state(draft, outline, &estates, index)).collect()
    }

    /// Counts so many copies of all that an element holds. Past the limit it reports that, and gives false.
    pub(super) fn inherit(&mut self, element: &Element, copies: usize, span: Span) -> bool {
        fn size(element: &Element) -> usize {
            let values = element.get("DATA").map_or(0, |data| data.text().len());
            let within: usize = element.children.iter().map(size).sum();
            1 + (element.text.as_str().len() + values) / BYTES_AN_ELEMENT + within
        }
        let was_within = self.inherited <= limits::ELEMENTS;
        if was_within {
            self.inherited +=
                element.children.iter().map(size).sum::<usize>().saturating_mul(copies);
        }
        if was_within && self.inherited > limits::ELEMENTS {
            let message =
                format!("states and tasks inherit past the limit of {} elements", limits::ELEMENTS);
            self.d.error(span, message);
        }
        self.inherited <= limits::ELEMENTS
    }

    fn state(
        &mut self,
        draft: &mut Draft,
        outline: &Outline,
        estates: &FxHashMap<usize, Element>,
        index: usize,
    ) -> State {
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
        state.description = outline.description(index);
        state.span = own.span;
        if outline.chart.is_parent(index) {
            return state;
        }
        let parents = outline.chart.line(index).filter_map(|parent| estates.get(&parent));
        let line: Vec<&Element> = std::iter::once(own).chain(parents).collect();
        let element =
            if line.len() == 1 { Cow::Borrowed(own) } else { Cow::Owned(inherited(&line)) };
        state.playback = self.playback(draft, &element);
        let length =
            state.playback.as_ref().and_then(|playback| marker_limit(&draft.actor, playback));
        state.markers = self.clip_markers(draft, &element, length);
        state.pose = self.pose(draft, &element);
        state
    }

    /// All the `POSE`s of a state or an actor, in order.
    pub(super) fn pose(&mut self, draft: &Draft, element: &Element) -> Output {
        let mut output = Output::default();
        for pose in tagged(&element.children, &["POSE"]) {
            pose.check(&mut self.d);
            self.output(draft, &pose.text, &mut output);
        }
        output
    }
}
