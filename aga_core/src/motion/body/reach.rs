//! The chains of a body that reach for something.

use super::step::Step;
use crate::Name;
use crate::event::EventKind;
use crate::motion::Target;
use crate::motion::pose::plan::{ReachGoal, ReachGoals};
use crate::motion::pose::tween::Tween;
use crate::time::Nanos;
use glam::Vec3;
use serde::Serialize;

/// At most one reach for each chain, in the order of the chains.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Reaches(pub Vec<Reach>);

/// A chain that reaches for something. Its points are in the coordinates of the root.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Reach {
    pub chain: u32,
    pub target: Target,
    /// Where the target was last found. The chain stays there if the target goes.
    pub found: Vec3,
    /// Where the tip was being sent when this target replaced another.
    pub from: Option<Vec3>,
    /// How much it shows at the start and at the end of the tween.
    pub weight: [f32; 2],
    pub tween: Tween,
}

impl Reach {
    fn weight(&self, now: Nanos) -> f32 {
        (self.weight[0] + (self.weight[1] - self.weight[0]) * self.tween.at(now)).clamp(0.0, 1.0)
    }

    /// Where the tip is sent, given where the target is.
    pub fn point(&self, now: Nanos, target: Option<Vec3>) -> Vec3 {
        let to = target.unwrap_or(self.found);
        self.from.map_or(to, |from| from.lerp(to, self.tween.at(now)))
    }
}

impl Reaches {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The instant from which no chain moves. One that holds a target may always move, since the target may.
    pub fn still_from(&self) -> Option<Nanos> {
        let ends = self.0.iter();
        ends.map(|reach| if reach.weight[1] > 0.0 { Nanos::NEVER } else { reach.tween.end }).max()
    }

    /// Replaces `goals` with the reaches that show. `find` gives each one's point in the actor's frame.
    pub fn plan(&self, now: Nanos, goals: &mut ReachGoals, find: impl Fn(&Reach) -> Vec3) {
        goals.0.clear();
        for reach in &self.0 {
            let weight = reach.weight(now);
            if weight > 0.0 {
                goals.0.push(ReachGoal { chain: reach.chain as usize, point: find(reach), weight });
            }
        }
    }

    /// Carries out an `IK` operation: sends a chain to a target, or with `None` lets it go.
    pub(super) fn aim(
        &mut self,
        chain: &Name,
        target: Option<Target>,
        tween: Tween,
        step: &mut Step,
    ) -> Result<(), String> {
        let Some(chain) = step.actor.chains.iter().position(|known| known.name == *chain) else {
            return Ok(());
        };
        self.0.retain(|reach| reach.weight[1] > 0.0 || reach.tween.end > step.now);
        let at = self.0.iter().position(|reach| reach.chain as usize == chain);
        let old = at.map(|at| self.0.remove(at));
        let weight = old.as_ref().map_or(0.0, |old| old.weight(step.now));
        let from = match &old {
            Some(old) if weight > 0.0 => Some(old.point(step.now, (step.locate)(&old.target)?)),
            _ => None,
        };
        let found = match &target {
            Some(target) => (step.locate)(target)?,
            None => None,
        };
        if let (Some(Target::Named(name)), None) = (&target, found) {
            step.emit(EventKind::Refused { message: format!("there is no `{name}` to reach for") });
        }
        let Some(point) = found.or(from) else { return Ok(()) };
        let weight = [weight, if target.is_some() { 1.0 } else { 0.0 }];
        let target = target.unwrap_or(Target::Point(point));
        self.0.push(Reach { chain: chain as u32, target, found: point, from, weight, tween });
        self.0.sort_by_key(|reach| reach.chain);
        Ok(())
    }
}
