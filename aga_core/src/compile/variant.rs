//! What lets variables change a playback: `CLIPSET`, and a `SPEED` that is an expression.

use super::actor::{Draft, Swaps};
use super::budget::ITEM;
use super::{Compiler, tagged};
use crate::limits;
use crate::math::digest;
use crate::motion::actor::variant::{ClipSet, Variant};
use crate::motion::{Playback, Source};
use crate::source::{self, Element};

impl Compiler<'_> {
    pub(super) fn clip_sets(&mut self, draft: &mut Draft, actor: &Element) {
        let written = tagged(&actor.children, &["CLIPSET"]);
        for element in self.at_most(limits::CLIP_SETS, "`CLIPSET`s in an actor", written) {
            element.check(&mut self.d);
            let mut swaps = Swaps::default();
            for (usual, instead) in self.equations(&element.text, "clip = clip") {
                let pair = [usual, instead]
                    .map(|(name, span)| self.clip(draft, name.trim_matches('"'), span));
                if let [Some(usual_clip), Some(instead)] = pair
                    && swaps.insert(usual_clip, instead).is_some()
                {
                    self.d.error(usual.1, format!("this set swaps `{}` twice", usual.0));
                }
            }
            let variables = &draft.actor.variables;
            let when =
                element.given("WHEN").and_then(|when| self.own_condition(&when.value, variables));
            let Some(when) = when else { continue };
            let name = element.name("ID").unwrap_or_else(|| when.text.clone());
            let mut key = digest(0, name.as_bytes()) as u32;
            while key == Variant::USUAL.set
                || draft.actor.clip_sets.iter().any(|set| set.key == key)
            {
                key = key.wrapping_add(1);
            }
            let fade = element.time("FADE", &mut self.d);
            draft.actor.clip_sets.push(ClipSet { key, when, fade, span: element.span });
            draft.swaps.push(swaps);
        }
    }

    /// What a state or a transition plays, with each variant that a `CLIPSET` or a `SPEED` below 0 can call for.
    pub(super) fn playback(&mut self, draft: &mut Draft, element: &Element) -> Option<Playback> {
        let is_state = element.tag == "STATE";
        let formula =
            element.get("SPEED").filter(|speed| is_state && source::number(speed.text()).is_err());
        let speed = if formula.is_some() { 1.0 } else { self.speed(element) };
        let mut usual = self.playback_with(draft, element, speed, &Swaps::default())?;
        usual.rate =
            formula.and_then(|speed| self.own_number(&speed.value, &draft.actor.variables));
        let clips: Vec<usize> = match &usual.source {
            Source::Clip(clip) => vec![*clip],
            Source::Blend(blend) => blend.entries.iter().map(|(clip, _)| *clip).collect(),
            Source::Frames(..) => Vec::new(),
        };
        let sets = draft.actor.clip_sets.iter().zip(&draft.swaps);
        let sets = sets.filter(|(_, swaps)| clips.iter().any(|clip| swaps.contains_key(clip)));
        let mut sets: Vec<(u32, Swaps)> =
            sets.map(|(set, swaps)| (set.key, swaps.clone())).collect();
        sets.push((Variant::USUAL.set, Swaps::default()));
        let may_reverse = formula.is_some() || (is_state && draft.layer_has_speed);
        for (set, swaps) in &sets {
            for is_reversed in [false, true] {
                let variant = Variant { set: *set, is_reversed };
                if variant != Variant::USUAL && (may_reverse || !is_reversed) {
                    draft.budget.spend(ITEM * (1 + clips.len() + usual.warps.len()))?;
                    let speed = if is_reversed { -speed } else { speed };
                    let playback = self.playback_with(draft, element, speed, swaps);
                    usual.variants.extend(playback.map(|playback| (variant, playback)));
                }
            }
        }
        Some(usual)
    }
}
