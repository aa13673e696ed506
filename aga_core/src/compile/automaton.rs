//! An actor's automata: its base and its layers.

use super::actor::Draft;
use super::{Compiler, description_of, tagged};
use crate::Name;
use crate::diagnostic::ParseError;
use crate::motion::actor::definition::ModelSpace;
use crate::motion::{After, Ease, Layer, LayerWeight, Source, State, Transition, Window};
use crate::rig::Skeleton;
use crate::source::Element;
use crate::time::Nanos;
use glam::Vec2;
use rustc_hash::{FxHashMap, FxHashSet};

impl Compiler<'_> {
    pub(super) fn automaton(&mut self, draft: &mut Draft, element: &Element) -> Layer {
        let orphan =
            draft.blind && element.get("EXTENDS").is_some() && element.get("MODEL").is_none();
        let outline =
            self.outline(element, "SYMBOL", &|name| orphan || draft.omitted.contains(name));
        let mut states: Vec<_> = outline
            .states
            .into_iter()
            .map(|(name, state, exits)| State { exits, ..self.state(draft, name, state) })
            .collect();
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
        if transitions.iter().any(Transition::is_automatic) {
            for state in &mut states {
                let exits = state.exits.iter().copied();
                state.automatic = exits.filter(|&exit| transitions[exit].is_automatic()).collect();
            }
        }
        let written = states
            .iter()
            .map(|state| &state.pose)
            .chain(transitions.iter().map(|transition| &transition.output));
        let channels: FxHashSet<_> = written
            .flat_map(|output| &output.joints)
            .map(|(slot, value)| (slot, std::mem::discriminant(value)))
            .collect();
        let layer = Layer {
            tracks: channels.len(),
            interrupts_itself: transitions.iter().any(|exit| exit.interrupt && exit.when.is_some()),
            by_symbol,
            states,
            transitions,
            start: outline.start,
            alphabet,
            ..Layer::default()
        };
        (0..layer.states.len()).for_each(|state| self.check_exits(&layer, state, draft.blind));
        layer
    }

    fn check_exits(&mut self, layer: &Layer, state: usize, blind: bool) {
        let own = layer.exits(state).take_while(|(_, transition)| !transition.from_any);
        if own.clone().next().is_none() {
            return;
        }
        let (name, mut sure) = (&layer.states[state].name, FxHashSet::default());
        let drawn: FxHashSet<_> = layer
            .exits(state)
            .filter(|(_, t)| t.weight.is_some())
            .map(|(_, t)| &t.symbol)
            .collect();
        for (_, transition) in own {
            if transition.after == Some(After::Clip)
                && layer.states[state].playback.is_none()
                && !blind
                && !self.d.has_errors()
            {
                self.d.error(
                    transition.span,
                    format!("`AFTER=\"clip\"` waits for a clip, but the state `{name}` plays none"),
                );
            }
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

    fn state(&mut self, draft: &mut Draft, name: Name, element: Option<&Element>) -> State {
        let Some(element) = element else {
            return State {
                description: name.clone(),
                name,
                span: draft.actor.span,
                ..State::default()
            };
        };
        element.check(&mut self.d);
        // `EXTENDS` has used it by now, but has not reported a faulty value.
        element.written_flag("MERGE", &mut self.d);
        let mut playback = self.playback(draft, element);
        self.warps(draft, element, playback.as_mut());
        let length = playback.as_ref().and_then(|playback| match playback.source {
            Source::Clip(clip) => {
                Some(playback.range.map_or(draft.actor.clips[clip].duration, |(_, to)| to))
            }
            Source::Frames(ref frames, fps) => Some(Nanos::from_secs(frames.len() as f64 / fps)),
            _ => None,
        });
        let markers = self.clip_markers(draft, element, length);
        let mut state = State {
            description: description_of(element, &name),
            name,
            playback,
            markers,
            span: element.span,
            ..State::default()
        };
        for pose in tagged(&element.children, &["POSE"]) {
            pose.check(&mut self.d);
            self.output(draft, &pose.text, &mut state.pose);
        }
        state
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
            after: element.get("AFTER").and_then(|after| {
                if after.text().eq_ignore_ascii_case("clip") {
                    Some(After::Clip)
                } else {
                    after.time(&mut self.d).map(After::Time)
                }
            }),
            weight: self.weight(element),
            time: element.written_time("TIME", &mut self.d).unwrap_or(usual),
            ease: self.ease(element),
            interrupt: element.flag("INTERRUPT", &mut self.d),
            window: self.window(element),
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
        for marker in tagged(&element.children, &["MARKER"]) {
            marker.check(&mut self.d);
            let at = marker.given("AT").and_then(|_| marker.written_f64("AT", &mut self.d));
            transition.markers.extend(at.zip(marker.name("ID")));
        }
        transition.markers.sort_by(|a, b| a.0.total_cmp(&b.0));
        transition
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
        let [opens, closes] = self.range(written)?.map(|ms| Nanos::from_ms(ms.into()));
        if opens < Nanos::ZERO || element.get("SYMBOL").is_none() {
            self.d
                .error(written.span(), "a `WINDOW` belongs to a `SYMBOL`, and opens at 0 or later");
        }
        Some(Window { opens, closes, buffer: element.time("BUFFER", &mut self.d) })
    }

    pub(super) fn layer(&mut self, draft: &mut Draft, name: Name, element: &Element) -> Layer {
        element.check(&mut self.d);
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
                Some(index) => off.push(index),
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
        let weight = match element.get("WEIGHT") {
            Some(written) if written.text().starts_with(char::is_alphabetic) => {
                self.variable(draft, written.text(), written).map(LayerWeight::Variable)
            }
            _ => Some(LayerWeight::Fixed(element.number("WEIGHT", &mut self.d))),
        };
        let in_model = element.choice("SPACE", &mut self.d) == Some("model");
        Layer {
            model_space: in_model.then(|| model_space(&draft.actor.skeleton, &inside)),
            name: Some(name),
            mask: slots.enumerate().filter(|(_, inside)| *inside).map(|(slot, _)| slot).collect(),
            off,
            additive: element.choice("MODE", &mut self.d) == Some("add"),
            weight: weight.unwrap_or_default(),
            fade: element.time("FADE", &mut self.d),
            ..automaton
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
