//! Beginning and ending a cell that walks. The stage moves the walker in between.

use super::machine::Body;
use super::step::Step;
use crate::expr::{Params, Value, built_ins};
use crate::motion::pose::playhead::Playhead;
use crate::motion::{Actor, Target, Way};
use crate::time::Nanos;
use crate::walk::{Errand, Progress, SPEED, Walk};
use rand::Rng;

/// How long after a walk its clips still do not carry the root. They are fading out or slowing down meanwhile.
const SETTLING: Nanos = Nanos::ms(500);

impl Body {
    pub(super) fn begin_walk(
        &mut self,
        (way, target, speed): (Way, &Target, f32),
        params: &Params,
        step: &mut Step,
    ) -> Result<(), String> {
        let [reach, radius, haste] =
            built_ins(params, ["REACH", "CLEARANCE", "SPEED"]).map(|n| n as f32);
        // A save can't hold an infinite number.
        let [speed, reach, radius] =
            [speed * haste, reach, radius].map(|n| if n > 0.0 { n.min(1e9) } else { 0.0 });
        let errand = Errand { way, target: target.bound(params)?, speed, reach, radius };
        let seed = if matches!(way, Way::Wander(_)) { step.rng.random() } else { 0 };
        self.walk = Some(Box::new(Walk::new(errand, seed, self.walk.as_deref())));
        Ok(())
    }

    /// For when the base layer's cell is over. Gives whether that cell was walking.
    pub fn end_walk(&mut self, now: Nanos) -> bool {
        let Some(walk) = self.walk.as_mut().filter(|walk| walk.progress != Progress::Standing)
        else {
            return false;
        };
        walk.progress = Progress::Standing;
        walk.mutes_before = now;
        walk.check_at = now + SETTLING;
        true
    }

    /// For when something else takes the root over.
    pub fn forget_walk(&mut self, actor: &Actor, now: Nanos) {
        if self.walk.take().is_some_and(|walk| walk.velocity != glam::Vec2::ZERO) {
            self.show_speed(actor, 0.0, now);
        }
    }

    /// Sets the variable that tells the clips how fast the walker goes, if the actor has it.
    pub fn show_speed(&mut self, actor: &Actor, speed: f32, now: Nanos) {
        let Some(index) = actor.variable(SPEED) else { return };
        let Value::Float(old) = self.vars[index] else { return };
        if let Ok(speed) = actor.variables[index].admit(Value::coarse(speed))
            && speed != Value::Float(old)
        {
            self.vars[index] = speed;
            self.vars_changed(actor, now);
        }
    }

    /// Whether a walk moves the root in place of a clip.
    #[inline]
    pub(super) fn mutes(&self, playhead: &Playhead) -> bool {
        self.walk.as_ref().is_some_and(|walk| playhead.fade.start < walk.mutes_before)
    }
}
