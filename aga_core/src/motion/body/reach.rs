//! The chains of a body that reach for something.

use super::spot::Spot;
use super::step::Step;
use crate::Name;
use crate::event::EventKind;
use crate::expr::Value;
use crate::math::{Trs, slerp};
use crate::motion::pose::reach::{ReachGoal, ReachGoals};
use crate::motion::pose::tween::Tween;
use crate::motion::{Actor, Ease, Target};
use crate::rig::ik::{ChainGoal, Orient, Space};
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::Serialize;

/// The least time in which a chain goes on to another member of a tag, when one is despawned.
const HANDOVER: Nanos = Nanos::ms(300);

/// At most one reach for each chain, in the order of the chains.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Reaches(pub Vec<Reach>);

/// A chain that reaches for something. Its points are in the coordinates of the root.
///
/// The fields that may be skipped leave the stage's digest alone while they are not in use.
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
    /// The orientations that go with `from` and with `found`, if the tip takes its target's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotations: Option<[Quat; 2]>,
    /// The member of a tag that it chose. It has the chain to itself for as long as it is the nearest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub favourite: Option<Name>,
    /// What multiplies `weight`, if the chain's `WEIGHT` is a variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factor: Option<Factor>,
}

/// A chain's `WEIGHT`, on its way to the value of its variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Factor {
    /// At the start and at the end of the tween.
    pub ends: [f32; 2],
    pub tween: Tween,
}

fn weight_at([from, to]: [f32; 2], tween: &Tween, now: Nanos) -> f32 {
    (from + (to - from) * tween.at(now)).clamp(0.0, 1.0)
}

impl Reach {
    fn weight(&self, now: Nanos) -> f32 {
        weight_at(self.weight, &self.tween, now)
    }

    /// Where the tip is sent, given where the target is.
    fn point(&self, now: Nanos, target: Option<&Spot>) -> Vec3 {
        let to = target.map_or(self.found, |target| target.point);
        self.from.map_or(to, |from| from.lerp(to, self.tween.at(now)))
    }

    /// The orientation that goes with [`Self::point`], if the tip takes one.
    fn rotation(&self, now: Nanos, target: Option<&Spot>) -> Option<Quat> {
        let [from, found] = self.rotations?;
        let to = target.and_then(|target| target.rotation).unwrap_or(found);
        Some(if self.from.is_some() { slerp(from, to, self.tween.at(now)) } else { to })
    }

    /// Notes where the target is, since it or a member of it is about to go.
    ///
    /// With `next`, the member of a tag that will then be the nearest, the chain sets out for that one.
    pub fn remember(&mut self, now: Nanos, target: &Spot, next: Option<Name>) {
        let rotation = self.rotation(now, Some(target));
        if next.is_some() {
            self.from = Some(self.point(now, Some(target)));
            self.weight[0] = self.weight(now);
            let end = self.tween.end.max(now + HANDOVER);
            self.tween = Tween { start: now, end, ease: Ease::Sine };
        }
        self.found = target.point;
        if let Some([from, found]) = &mut self.rotations {
            *from = rotation.filter(|_| next.is_some()).unwrap_or(*from);
            *found = target.rotation.unwrap_or(*found);
        }
        self.favourite = next.or(self.favourite.take());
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

    /// Replaces `goals` with the reaches that show, for a body at `root`. `find` says where each one's target is.
    pub fn plan(
        &self,
        now: Nanos,
        root: &Trs,
        goals: &mut ReachGoals,
        find: impl Fn(&Reach) -> Option<Spot>,
    ) {
        goals.0.clear();
        for reach in &self.0 {
            let factor =
                reach.factor.map_or(1.0, |factor| weight_at(factor.ends, &factor.tween, now));
            let weight = reach.weight(now) * factor;
            if weight > 0.0 {
                let target = find(reach);
                let rotation = reach.rotation(now, target.as_ref());
                let goal = ChainGoal {
                    point: root.unpoint(reach.point(now, target.as_ref())),
                    rotation: rotation.map(|rotation| Space::new(root).unrotation(rotation)),
                    weight,
                    began: root.unpoint(reach.from.unwrap_or(reach.found)),
                };
                goals.0.push(ReachGoal { chain: reach.chain as usize, goal });
            }
        }
    }

    /// Sends each chain's weight toward what its variable asks for, and keeps just the state that the chain uses.
    pub(super) fn weigh(&mut self, actor: &Actor, vars: &[Value], now: Nanos) {
        for reach in &mut self.0 {
            let Some(chain) = actor.chains.get(reach.chain as usize) else { continue };
            reach.rotations = (chain.orient == Orient::Target)
                .then(|| reach.rotations.unwrap_or([Quat::IDENTITY; 2]));
            let old = reach.factor;
            reach.factor = chain.weight_variable.map(|index| {
                let wanted = match vars.get(index) {
                    Some(Value::Bool(on)) => f32::from(u8::from(*on)),
                    value => value.and_then(Value::as_f64).unwrap_or(0.0).clamp(0.0, 1.0) as f32,
                };
                old.filter(|old| old.ends[1] == wanted).unwrap_or_else(|| Factor {
                    ends: [old.map_or(wanted, |old| weight_at(old.ends, &old.tween, now)), wanted],
                    tween: Tween::new(now, chain.fade, Ease::Linear),
                })
            });
        }
    }

    /// Carries out an `IK` operation: sends a chain to a target, or with `None` lets it go.
    pub(super) fn aim(
        &mut self,
        chain: &Name,
        target: Option<Target>,
        tween: Tween,
        vars: &[Value],
        step: &mut Step,
    ) {
        let Some(chain) = step.actor.chains.iter().position(|known| known.name == *chain) else {
            return;
        };
        let now = step.now;
        self.0.retain(|reach| reach.weight[1] > 0.0 || reach.tween.end > now);
        let at = self.0.iter().position(|reach| reach.chain as usize == chain);
        let old = at.map(|at| self.0.remove(at));
        let weight = old.as_ref().map_or(0.0, |old| old.weight(now));
        let (from, from_rotation) = match &old {
            Some(old) if weight > 0.0 => {
                let target = (step.find)(&old.target, old.favourite.as_ref());
                (Some(old.point(now, target.as_ref())), old.rotation(now, target.as_ref()))
            }
            Some(_) | None => (None, None),
        };
        let found = target.as_ref().and_then(|target| (step.find)(target, None));
        if let (Some(Target::Named(name)), None) = (&target, &found) {
            step.emit(EventKind::Refused { message: format!("there is no `{name}` to reach for") });
        }
        let Some(point) = found.as_ref().map(|found| found.point).or(from) else { return };
        // A point has the axes of the scene.
        let rotation = found.as_ref().map_or(from_rotation, |found| found.rotation);
        self.0.push(Reach {
            chain: chain as u32,
            found: point,
            from,
            weight: [weight, if target.is_some() { 1.0 } else { 0.0 }],
            target: target.unwrap_or(Target::Point(point)),
            tween,
            rotations: Some([from_rotation, rotation].map(|end| end.unwrap_or(Quat::IDENTITY))),
            favourite: found.and_then(|found| found.member),
            factor: old.and_then(|old| old.factor),
        });
        self.0.sort_by_key(|reach| reach.chain);
        self.weigh(step.actor, vars, now);
    }
}
