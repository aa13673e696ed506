//! Letting the variables choose a state's clips, their direction and their pace.

use super::choose::Found;
use super::layer::Entry;
use super::machine::Body;
use super::step::Step;
use crate::motion::actor::variant::Variant;
use crate::motion::pose::playhead::Manner;
use crate::motion::{Actor, Playback, Source};
use crate::time::Nanos;

/// The most by which variables multiply a clip's pace.
const FASTEST: f64 = 1000.0;
/// Below this multiple, a clip stands still.
const SLOWEST: f64 = 1e-6;
/// How long the pose takes to settle after a blend has turned round.
const TURN_TIME: Nanos = Nanos::ms(150);

impl Body {
    /// How the variables want a playback played, in one state of one layer.
    pub(super) fn manner(
        &self,
        actor: &Actor,
        layer: usize,
        state: usize,
        playback: Option<&Playback>,
    ) -> Result<Manner, String> {
        let Some(playback) = playback.filter(|playback| !playback.variants.is_empty()) else {
            return Ok(Manner::USUAL);
        };
        self.reading(actor, layer, state, |locals| {
            let mut variant = Variant::USUAL;
            for set in &actor.clip_sets {
                let own = Variant { set: set.key, is_reversed: false };
                if playback.variant(own).is_some() && set.when.holds(locals)? {
                    variant = own;
                    break;
                }
            }
            let mut rate = 1.0;
            // A transition's clip has no reversed form, and lasts as long as its cell.
            if playback.variant(Variant { is_reversed: true, ..variant }).is_some() {
                for factor in playback.rate.iter().chain(&actor.layers[layer].speed) {
                    rate *= factor.number(locals)?.clamp(-FASTEST, FASTEST);
                }
            }
            variant.is_reversed = rate <= -SLOWEST;
            Ok(Manner { variant, rate: if rate.abs() < SLOWEST { 0.0 } else { rate.abs() } })
        })
    }

    /// Lets a symbol that came just before its window wait on for it, however far that has moved.
    fn follow_window(&mut self, step: &Step) -> Result<(), String> {
        let waiting =
            self.layers[step.layer].buffered.as_ref().and_then(|buffered| buffered.entry.sent());
        let Some((symbol, _)) = waiting else { return Ok(()) };
        let is_held =
            self.layers[step.layer].own_playhead().is_some_and(|playhead| playhead.is_held());
        let opens = match self.find(symbol, step.now, step)? {
            Found::Early(opens) => opens,
            Found::Nothing { opens, .. } if is_held || opens != Nanos::NEVER => opens,
            Found::Now(_) | Found::Nothing { .. } => step.now,
        };
        if let Some(buffered) = &mut self.layers[step.layer].buffered {
            buffered.opens = opens;
            if let Entry::Symbol { sent, .. } | Entry::Cell { sent, .. } = &mut buffered.entry
                && opens != Nanos::NEVER
            {
                *sent = opens;
            }
        }
        Ok(())
    }

    /// Gives the clip of the layer at work the manner that the variables now ask for.
    pub(super) fn follow_manner(&mut self, step: &Step) -> Result<(), String> {
        let (actor, def, at, now) = (step.actor, step.def(), step.layer, step.now);
        let state = self.layers[at].target();
        let (Some(playhead), Some(usual)) =
            (self.layers[at].own_playhead(), &def.states[state].playback)
        else {
            return Ok(());
        };
        let (old, mut new) = (playhead.manner, self.manner(actor, at, state, Some(usual))?);
        let is_new = playhead.fade.start == now && self.layers[at].entered == now;
        if !(usual.looping || is_new) {
            // A swing ends with the weapon that began it.
            new.variant.set = old.variant.set;
        }
        if new.rate == 0.0 {
            new.variant.is_reversed = old.variant.is_reversed;
        }
        if new == old {
            return Ok(());
        }
        let turns = new.variant.is_reversed != old.variant.is_reversed;
        let fade_of = |key| actor.clip_sets.iter().find(|set| set.key == key).map(|set| set.fade);
        let settling = match &usual.source {
            _ if is_new && playhead.inertia.is_none() => None,
            _ if new.variant.set != old.variant.set => {
                fade_of(new.variant.set).or(fade_of(old.variant.set))
            }
            Source::Blend(_) if turns => Some(TURN_TIME),
            Source::Blend(_) | Source::Clip(_) | Source::Frames(..) => None,
        };
        let settling = settling.filter(|length| *length > Nanos::ZERO);
        let before = settling.map(|length| (self.before_cut(actor, at, now), length));

        let layer = &mut self.layers[at];
        if let Some(playhead) = layer.playheads.last_mut() {
            playhead.change_manner(actor, usual, new, now, is_new);
            let phase = playhead.phase;
            if let Some(fired_to) = layer.markers_fired_to.as_mut().filter(|_| !is_new) {
                *fired_to = if turns { phase } else { fired_to.max(phase.next_down()) };
            }
        }
        layer.keep_step(def, now);
        // `AFTER` and windows may now be due at other times.
        layer.wake_at = now;
        self.follow_window(step)?;
        if let Some((before, length)) = before {
            self.absorb_cut(actor, at, &before, now, length);
        }
        Ok(())
    }
}
