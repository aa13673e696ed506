//! What keeps a body's pose from jumping: the inertia at a cut, and the sides of the mixes that are under way.

use super::layer::LayerState;
use super::machine::Body;
use crate::math::Trs;
use crate::motion::pose::evaluate::{Scratch, evaluate};
use crate::motion::pose::inertia::{Inertia, MOMENT, Moving};
use crate::motion::pose::plan::Plan;
use crate::motion::pose::sides::{EDGE, Side, Sides};
use crate::motion::{Actor, Layer};
use crate::time::Nanos;
use smallvec::SmallVec;

/// How often a mix that is under way notes its sides. Two joints would have to part by 1,000° a second to outrun it.
const NOTE_EVERY: Nanos = Nanos::ms(100);
/// A short mix swings its joints quickly, and other mixes must follow that. Among others it takes this many notes.
const FEWEST_NOTES: i64 = 5;
/// A mix of up to a second is looked over as it starts.
const MOST_LOOKS: i64 = 11;

impl LayerState {
    /// For each of its mixes whose weight changes, when that begins and ends.
    fn changing_mixes(&self, def: &Layer) -> impl Iterator<Item = (Nanos, Nanos)> {
        let fades = self.playheads.iter().filter(|playhead| !playhead.is_inertial);
        let tween = self.pose_tween.tracks.fades().then_some(self.pose_tween.tween);
        let weight = (self.weight[0] != self.weight[1])
            .then(|| (self.weight_since, self.weight_since + def.fade));
        (fades.map(|playhead| playhead.fade).chain(tween))
            .map(|tween| (tween.start, tween.end))
            .chain(weight)
    }
}

impl Body {
    /// How one layer's clips move at an instant, measured just before it or, if `later`, just after.
    fn moving(&self, actor: &Actor, layer: usize, now: Nanos, later: bool) -> Moving {
        let mut scratch = Scratch::default();
        let poses = [0, 1, 2].map(|moments| {
            let time = now + Nanos(MOMENT.0 * if later { moments } else { -moments });
            let (mut plan, mut pose): (_, Vec<Trs>) = (Plan::new(), actor.skeleton.rest.clone());
            self.plan_clips_of(actor, layer, time, &mut plan);
            let sides = Sides { known: &self.sides, found: None };
            evaluate(&plan, actor, sides, &mut pose, &mut scratch);
            pose
        });
        Moving::new(poses, later)
    }

    /// How one layer's clips move as they are about to be cut.
    pub(super) fn before_cut(&self, actor: &Actor, layer: usize, now: Nanos) -> Moving {
        // What has only just begun has no past to measure. Nor has a blend that another variable has just moved: its
        // jump would be taken for a velocity.
        let is_new = self.layers[layer].playheads.last().is_some_and(|playhead| {
            let cut = playhead.inertia.as_ref().map(|inertia| inertia.start);
            now - cut.unwrap_or(playhead.fade.start).max(playhead.blend_since) < MOMENT + MOMENT
        });
        self.moving(actor, layer, now, is_new)
    }

    /// Lets a layer's latest playhead show alone, and its difference from how the layer moved `before` die away.
    pub(super) fn absorb_cut(
        &mut self,
        actor: &Actor,
        layer: usize,
        before: &Moving,
        now: Nanos,
        length: Nanos,
    ) {
        let Some(playhead) = self.layers[layer].playheads.last_mut() else { return };
        playhead.is_inertial = true;
        playhead.inertia = None;
        let inertia = Inertia::new(before, &self.moving(actor, layer, now, true), now, length);
        let mut playheads = self.layers[layer].playheads.iter_mut().rev();
        if let Some(playhead) = playheads.next() {
            playhead.inertia = Some(Box::new(inertia));
        }
        // The one before shows again if this one is replaced at this very instant. Older ones only carry the root.
        playheads
            .skip_while(|older| !older.is_inertial)
            .skip(1)
            .for_each(|older| older.inertia = None);
    }

    /// Notes the sides of the mixes, if it is time to. Gives the instant at which to do so again.
    pub(super) fn note_sides(&mut self, actor: &Actor, now: Nanos) -> Nanos {
        let (mut is_due, mut next) = (false, Nanos::NEVER);
        let is_partial = |layer: &LayerState| layer.weight[1] > 0.0 && layer.weight[1] < 1.0;
        let has_partial = self.layers[1..].iter().any(is_partial);
        let layers = self.layers.iter().zip(&actor.layers);
        let mixes = layers.flat_map(|(layer, def)| layer.changing_mixes(def));
        let mixes: SmallVec<[_; 4]> =
            mixes.filter(|(start, end)| start < end && now <= *end).collect();
        let mut going_on = mixes.iter().copied().filter(|(_, end)| now < *end);
        let (first, is_nested) = (going_on.next(), going_on.next().is_some() || has_partial);
        if let Some((start, end)) = first
            && !is_nested
            && self.sides.is_empty()
            && if now == start {
                self.stays_near(actor, start, end)
            } else {
                self.is_as_foreseen(start)
            }
        {
            return Nanos::NEVER;
        }
        for (start, end) in mixes {
            let often = Nanos((end - start).0 / FEWEST_NOTES).clamp(MOMENT, NOTE_EVERY);
            let every = if is_nested { often } else { NOTE_EVERY };
            is_due |=
                now == end || [often, NOTE_EVERY].iter().any(|step| (now - start).0 % step.0 == 0);
            if now < end {
                next = next.min(end).min(start + (now - start).next_multiple_of(every));
            }
        }
        if next == Nanos::NEVER && !has_partial {
            self.sides = Vec::new();
        } else if is_due {
            self.sides = self.find_sides(actor, now, &self.sides);
        }
        next
    }

    /// Whether a short mix keeps well away from changing sides. It then needs no steps, which a replicated body would send.
    fn stays_near(&self, actor: &Actor, start: Nanos, end: Nanos) -> bool {
        let looks = (end - start).0 / NOTE_EVERY.0 + 1;
        looks <= MOST_LOOKS
            && (0..=looks).all(|look| {
                let time = start + Nanos(((end - start).0 - 1) * look / looks);
                self.find_sides(actor, time, &[]).iter().all(|side| side.apart.w > EDGE)
            })
    }

    /// Whether [`Self::stays_near`] held at `start`, and nothing has changed the course of the pose since.
    fn is_as_foreseen(&self, start: Nanos) -> bool {
        let is_unchanged = |layer: &LayerState| {
            layer.entered <= start
                && layer.playheads.iter().all(|playhead| playhead.blend_since <= start)
        };
        self.next_tick.is_none() && self.layers.iter().all(is_unchanged)
    }

    fn find_sides(&self, actor: &Actor, time: Nanos, known: &[Side]) -> Vec<Side> {
        let (mut found, mut pose, mut plan) =
            (Vec::new(), actor.skeleton.rest.clone(), Plan::new());
        self.plan(actor, time, &mut plan);
        evaluate(
            &plan,
            actor,
            Sides { known, found: Some(&mut found) },
            &mut pose,
            &mut Scratch::default(),
        );
        found.sort_by_key(|side| (side.mix, side.slot));
        found
    }
}
