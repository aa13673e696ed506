//! An actor's automata: its base and its layers.

use super::actor::Draft;
use super::{Compiler, Namespace, tagged};
use crate::Name;
use crate::chart::Origin;
use crate::diagnostic::ParseError;
use crate::expr::BASE;
use crate::motion::actor::definition::ModelSpace;
use crate::motion::{Actor, After, Ease, Edge, Layer, LayerWeight, Playback, Transition, Window};
use crate::rig::Skeleton;
use crate::source::{self, Attribute, Element};
use crate::time::Nanos;
use glam::Vec2;
use rustc_hash::{FxHashMap, FxHashSet};

/// The greatest `AFTER` that is written as a share: a thousand cycles.
const MOST_PERCENT: f64 = 100_000.0;

/// Whether a `WINDOW` is the name of a span, and not two times.
fn names_span(window: &Attribute) -> bool {
    window.text().starts_with(|first: char| first.is_alphabetic() || first == '_')
}

impl Compiler<'_> {
    pub(super) fn automaton(&mut self, draft: &mut Draft, element: &Element) -> Layer {
        let orphan =
            draft.blind && element.get("EXTENDS").is_some() && element.get("MODEL").is_none();
        let outline =
            self.outline(element, "SYMBOL", &|name| orphan || draft.omitted.contains(name));
        let mut states = self.states(draft, &outline);
        let lists = states.iter_mut().map(|state| &mut state.exits);
        self.list_exits(&outline.chart, outline.transitions.len(), lists);
        let transitions: Vec<_> = outline
            .transitions
            .into_iter()
            .map(|(to, target, any)| self.transition(draft, to, target, any))
            .collect();
        let mut by_symbol: FxHashMap<Name, Vec<usize>> = FxHashMap::default();
        for (index, transition) in transitions.iter().enumerate() {
            if let Some(symbol) = &transition.symbol {
                by_symbol.entry(symbol.clone()).or_default().push(index);
            }
        }
        let mut alphabet: Vec<_> = by_symbol.keys().cloned().collect();
        alphabet.sort();
        let automatic = (0..transitions.len()).filter(|index| transitions[*index].is_automatic());
        let automatic = automatic.collect();
        let varies = |playback: &Playback| !playback.variants.is_empty();
        let layer = Layer {
            has_variants: states.iter().filter_map(|state| state.playback.as_ref()).any(varies),
            automatic,
            chart: outline.chart,

            interrupts_itself: transitions.iter().any(|exit| exit.interrupt && exit.when.is_some()),
            by_symbol,
            states,
            transitions,
            start: outline.start,
            alphabet,
            ..Layer::default()
        };
        if !draft.blind && !self.d.has_errors() {
            self.check_needs_of_exits(&draft.actor, &layer);
        }
        (0..layer.states.len()).for_each(|state| self.warn_of_shadowed(&layer, state));
        layer
    }

    /// Reports each transition that waits for a clip or a span that none of its states has.
    fn check_needs_of_exits(&mut self, actor: &Actor, layer: &Layer) {
        let of_clips = actor.clip_markers.iter().flatten();
        let markers = layer.states.iter().flat_map(|state| &state.markers).chain(of_clips);
        let spans: FxHashSet<&str> = markers
            .filter(|marker| marker.edge == Edge::Begin)
            .map(|marker| marker.name.as_str())
            .collect();
        for (index, transition) in layer.transitions.iter().enumerate() {
            if let Some(span) =
                transition.window_span.as_deref().filter(|span| !spans.contains(span))
            {
                self.d.unknown(transition.span, "span", span, spans.iter().copied());
            }
            if let Some(Origin::State(owner)) = layer.chart.origin(index)
                && transition.after.and_then(After::cycles).is_some()
                && layer.states[layer.chart.within(owner)]
                    .iter()
                    .all(|state| state.playback.is_none())
            {
                let name = &layer.states[owner].name;
                let what = if transition.after == Some(After::Clip) {
                    "`AFTER=\"clip\"`"
                } else {
                    "this `AFTER`"
                };
                self.d.error(
                    transition.span,
                    format!("{what} waits for a clip, but the state `{name}` plays none"),
                );
            }
        }
    }

    fn warn_of_shadowed(&mut self, layer: &Layer, state: usize) {
        let own = &layer.transitions[layer.chart.own(state)];
        let (name, mut sure) = (&layer.states[state].name, FxHashSet::default());
        let drawn: FxHashSet<_> =
            own.iter().filter(|t| t.weight.is_some()).map(|t| &t.symbol).collect();
        for transition in own {
            let Some(symbol) =
                transition.symbol.as_ref().filter(|_| !drawn.contains(&transition.symbol))
            else {
                continue;
            };
            if sure.contains(symbol) && !transition.is_automatic() {
                let message = format!(
                    "this transition is never taken: an earlier one of `{name}` always takes `{symbol}`"
                );
                self.d
                    .warning(transition.span, message)
                    .hint("give them `PROB` to draw one, or the earlier one a `GUARD`");
            } else if transition.guard.is_none() && transition.window.is_none() {
                sure.insert(symbol);
            }
        }
    }

    fn transition(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        to: usize,
        from_any: bool,
    ) -> Transition {
        element.check(&mut self.d);
        let symbol = element.name("SYMBOL");
        if symbol.is_none() && element.get("WHEN").is_none() && element.get("AFTER").is_none() {
            self.d
                .error(element.span, "nothing fires this transition")
                .hint("give it a `SYMBOL`, a `WHEN` or an `AFTER`");
        } else if let Some(empty) = element.get("SYMBOL").filter(|symbol| symbol.text() == "_") {
            self.d.error(empty.span(), "`_` is the empty symbol: it always stays in its state");
        }
        let playback = self.playback(draft, element);
        let usual = match &playback {
            Some(playback) => Nanos(playback.period(&draft.actor, Vec2::ZERO).round() as i64),
            None if draft.frames.is_some() => Nanos::ZERO,
            None => element.default_time("TIME"),
        };
        let [guard, when] = ["GUARD", "WHEN"].map(|key| {
            element
                .get(key)
                .and_then(|written| self.own_condition(&written.value, &draft.actor.variables))
        });
        let mix = element.choice("MIX", &mut self.d).unwrap_or(draft.mix_in(element.version));
        let mut transition = Transition {
            to,
            symbol,
            guard,
            when,
            after: element.get("AFTER").and_then(|after| self.after(after)),
            weight: self.weight(element),
            time: element.written_time("TIME", &mut self.d).unwrap_or(usual),
            ease: self.ease(element),
            interrupt: element.flag("INTERRUPT", &mut self.d),
            window: self.window(element),
            window_span: element
                .get("WINDOW")
                .filter(|window| names_span(window))
                .map(Attribute::name),
            fade: element.written_time("FADE", &mut self.d).unwrap_or(match playback {
                None => Nanos::NEVER,
                Some(_) if draft.frames.is_some() => Nanos::ZERO,
                Some(_) => element.default_time("FADE"),
            }),
            playback,
            from_any,
            span: element.span,
            set: self.assignments(element, &draft.actor.variables, false),
            is_inertial: mix == "inertial",
            ..Transition::default()
        };
        self.output(draft, &element.text, &mut transition.output);
        let mut markers = Vec::new();
        for marker in tagged(&element.children, &["MARKER"]) {
            marker.check(&mut self.d);
            let at = marker.given("AT").and_then(|_| marker.written_f64("AT", &mut self.d));
            let cue = self.cue(draft, marker);
            markers.extend(at.zip(marker.name("ID")).map(|marker| (marker, cue)));
        }
        markers.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
        (transition.markers, transition.cues) = markers.into_iter().unzip();
        transition
    }

    fn after(&mut self, written: &Attribute) -> Option<After> {
        let Some(percent) = written.text().strip_suffix('%') else {
            return match written.text().eq_ignore_ascii_case("clip") {
                true => Some(After::Clip),
                false => written.time(&mut self.d).map(After::Time),
            };
        };
        let share = source::number(percent).and_then(|percent| match percent {
            0.0..=MOST_PERCENT => Ok(After::Share((percent * 1e4).round() as u32)),
            _ => Err(format!("a share of the clip is from 0% to {MOST_PERCENT}%")),
        });
        share.map_err(|why| _ = self.d.error(written.span(), why)).ok()
    }

    fn ease(&mut self, element: &Element) -> Ease {
        let Some(written) = element.get("EASE") else {
            return element.default_text("EASE").parse().unwrap_or_default();
        };
        written.text().parse::<Ease>().unwrap_or_else(|ParseError(why)| {
            self.d.error(written.span(), why);
            Ease::default()
        })
    }

    fn window(&mut self, element: &Element) -> Option<Window> {
        if let (Some(buffer), None) = (element.get("BUFFER"), element.get("WINDOW")) {
            self.d.error(buffer.key_span, "`BUFFER` needs `WINDOW`");
        }
        let written = element.get("WINDOW")?;
        let times = if names_span(written) { [0.0; 2] } else { self.range(written)? };
        let [opens, closes] = times.map(|ms| Nanos::from_ms(ms.into()));
        if opens < Nanos::ZERO || element.get("SYMBOL").is_none() {
            self.d
                .error(written.span(), "a `WINDOW` belongs to a `SYMBOL`, and opens at 0 or later");
        }
        Some(Window { opens, closes, buffer: element.time("BUFFER", &mut self.d) })
    }

    pub(super) fn layer(&mut self, draft: &mut Draft, name: Name, element: &Element) -> Layer {
        element.check(&mut self.d);
        let speed = element.get("SPEED").filter(|speed| source::number(speed.text()) != Ok(1.0));
        let speed = speed.and_then(|speed| self.own_number(&speed.value, &draft.actor.variables));
        draft.layer_has_speed = speed.is_some();
        let automaton = self.automaton(draft, element);
        let skeleton = &draft.actor.skeleton;
        let mut inside = vec![element.get("MASK").is_none(); skeleton.joints.len()];
        for (joint, span) in element.get("MASK").map(|mask| mask.names()).unwrap_or_default() {
            self.joint(draft, &joint, span).into_iter().for_each(|joint| inside[joint] = true);
        }
        for (index, joint) in skeleton.joints.iter().enumerate() {
            inside[index] |= joint.parent.is_some_and(|parent| inside[parent]);
        }
        let slots =
            inside.iter().copied().chain(skeleton.morphs.iter().map(|morph| inside[morph.joint]));
        let (base, mut off) = (&draft.actor.layers[0], Vec::new());
        for (state, span) in element.get("OFF").map(|off| off.names()).unwrap_or_default() {
            match base.state(&state) {
                Some(index) => off.extend(base.chart.within(index)),
                None if draft.omitted.contains(&state) => {}
                None => self.d.unknown(
                    span,
                    "state",
                    &state,
                    base.states.iter().map(|state| state.name.as_str()),
                ),
            }
        }
        off.sort_unstable();
        off.dedup();
        let weight = match element.get("WEIGHT") {
            Some(written) if written.text().starts_with(char::is_alphabetic) => {
                self.variable(draft, written.text(), written).map(LayerWeight::Variable)
            }
            _ => Some(LayerWeight::Fixed(element.number("WEIGHT", &mut self.d))),
        };
        let in_model = element.choice("SPACE", &mut self.d) == Some("model");
        let mut layer = Layer {
            speed,
            model_space: in_model.then(|| model_space(&draft.actor.skeleton, &inside)),
            name: Some(name),
            mask: slots.enumerate().filter(|(_, inside)| *inside).map(|(slot, _)| slot).collect(),
            off,
            additive: element.choice("MODE", &mut self.d) == Some("add"),
            weight: weight.unwrap_or_default(),
            fade: element.time("FADE", &mut self.d),
            ..automaton
        };
        let reads_base = draft.actor.expressions_of(&layer).any(|(tree, _)| tree.asks_about(BASE));
        layer.reads_base = reads_base;
        layer
    }

    /// Reads an actor's `SYMBOL`s, once its layers are known.
    pub(super) fn symbols(&mut self, draft: &mut Draft, actor: &Element) {
        let written = tagged(&actor.children, &["SYMBOL"]);
        for (name, element) in Namespace::of("symbol", written, &mut self.d).1 {
            element.check(&mut self.d);
            let layers = &draft.actor.layers;
            if !draft.blind
                && draft.omitted.is_empty()
                && !layers.iter().any(|layer| layer.knows(&name))
            {
                let known = layers.iter().flat_map(|layer| &layer.alphabet).map(Name::as_str);
                let message = format!("no transition has the symbol `{name}`");
                self.d.warn_near(element.span, message, &name, known);
            }
            draft.actor.buffers.insert(name, element.time("BUFFER", &mut self.d));
        }
    }
}

/// `inside` says for each joint whether it is in the layer's mask.
fn model_space(skeleton: &Skeleton, inside: &[bool]) -> ModelSpace {
    let is_top = |&joint: &usize| {
        inside[joint] && skeleton.joints[joint].parent.is_some_and(|up| !inside[up])
    };
    let tops: Vec<usize> = (0..inside.len()).filter(is_top).collect();
    let mut above: Vec<usize> = tops.iter().flat_map(|&top| skeleton.ancestors(top)).collect();
    above.sort_unstable();
    above.dedup();
    ModelSpace { tops, above }
}
