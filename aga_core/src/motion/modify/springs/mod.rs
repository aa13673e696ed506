//! Springs from frame to frame: fixed steps, whatever the frames are.
//!
//! Steps end on the multiples of [`STEP`] on the instance's clock, and take their inputs from between the last two
//! frames. A frame shows a part of the next step, which is then thrown away. So the picture is smooth, does not lag
//! behind the body, and keeps out of the colliders where they are drawn.

pub(crate) mod collide;
mod step;
#[cfg(test)]
mod tests;

use crate::math::Trs;
use crate::motion::Actor;
use crate::time::Nanos;
use smallvec::SmallVec;
use step::{State, Step};

pub(super) const STEP: Nanos = Nanos::ms(8);
/// Of a longer frame, only the end is played.
const MOST_STEPS: i64 = 32;
/// Calm for this many steps on end, springs have settled. One is too few: a swing stops as it turns back.
const CALM_STEPS: u32 = 32;

/// The local placement of each link.
type Locals = SmallVec<[Trs; 16]>;

/// The memory of one body's springs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Swing {
    /// The inputs of the last frame. `locals` is empty before the first.
    time: Nanos,
    placement: Trs,
    locals: Vec<Trs>,
    /// At the last multiple of [`STEP`].
    state: State,
    calm_steps: u32,
}

/// How many whole steps an instance's time holds.
fn steps_in(time: Nanos) -> i64 {
    time.0.div_euclid(STEP.0)
}

/// As `Trs::blend`, but exact where nothing moves and at the end.
fn between(from: &Trs, to: &Trs, weight: f32) -> Trs {
    if weight >= 1.0 || from == to { *to } else { from.blend(to, weight) }
}

impl Swing {
    pub fn is_settled(&self) -> bool {
        self.locals.is_empty() || self.calm_steps >= CALM_STEPS
    }

    pub fn rest_until(&mut self, time: Nanos) {
        if self.is_settled() {
            self.time = self.time.max(time);
        }
    }

    /// Brings the springs up to `time`, and turns their joints in `pose`.
    pub fn apply(&mut self, actor: &Actor, time: Nanos, placement: &Trs, pose: &mut [Trs]) {
        let links = &actor.springs.links;
        if links.is_empty() || pose.len() != actor.skeleton.rest.len() {
            return;
        }
        let mut locals: Locals = links.iter().map(|link| pose[link.joint]).collect();
        if !(placement.is_finite() && locals.iter().all(Trs::is_finite)) {
            *self = Self::default();
            return;
        }
        if time < self.time || self.locals.len() != locals.len() {
            self.state = State::default();
            self.calm_steps = 0;
            let start = Step { actor, placement, seconds: 0.0 };
            start.take(&mut self.state, &mut locals.clone());
        } else {
            self.catch_up(actor, time, placement, &locals);
        }
        self.time = time;
        self.placement = *placement;
        self.locals.clear();
        self.locals.extend_from_slice(&locals);

        let part = if self.is_settled() { 0 } else { time.0.rem_euclid(STEP.0) };
        let shown = Step { actor, placement, seconds: Nanos(part).as_secs() as f32 };
        shown.take(&mut self.state.clone(), &mut locals);
        for (link, local) in links.iter().zip(&locals) {
            if link.bone.is_some() && local.rotation.is_finite() {
                pose[link.joint].rotation = local.rotation;
            }
        }
    }

    /// Takes the steps that end after the last frame, up to this one.
    fn catch_up(&mut self, actor: &Actor, time: Nanos, placement: &Trs, locals: &[Trs]) {
        let has_moved = *placement != self.placement;
        if has_moved || locals != self.locals.as_slice() {
            self.calm_steps = 0;
        }
        // A move in no time, such as that of a paused body, takes the springs along as they are.
        if has_moved && time == self.time {
            self.state.placement = placement.then(&self.placement.local(&self.state.placement));
        }
        let (due, last) = (steps_in(self.time) + 1, steps_in(time));
        let first = due.max(last - MOST_STEPS + 1);
        let weight_at = |step: i64| Nanos(step * STEP.0).fraction(self.time, time);
        // They are also taken along through the part of a long frame that is not played.
        if first > due {
            self.state.placement = between(&self.placement, placement, weight_at(first - 1));
        }
        for step in first..=last {
            if self.calm_steps >= CALM_STEPS {
                break;
            }
            let weight = weight_at(step);
            let placement = between(&self.placement, placement, weight);
            let pairs = self.locals.iter().zip(locals);
            let mut locals: Locals = pairs.map(|(from, to)| between(from, to, weight)).collect();
            let whole = Step { actor, placement: &placement, seconds: STEP.as_secs() as f32 };
            whole.take(&mut self.state, &mut locals);
            let is_calm = self.state.is_calm(&actor.springs);
            self.calm_steps = if is_calm { self.calm_steps + 1 } else { 0 };
        }
    }
}
