//! Walkers on the stage: what the game says of them, and how their cells end.

mod tick;

use super::Stage;
use super::state::{Input, Presence, RunningInstance};
use crate::expr::SELF;
use crate::id::InstanceId;
use crate::math::Trs;
use crate::motion::{Target, Way};
use crate::time::Nanos;
use crate::walk::{Disc, Progress, Walk};
use glam::{Vec3, Vec3Swizzles};

/// Where a walker is going, in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Destination {
    /// The target, or the place that the walker has chosen near it or away from it.
    pub point: Vec3,
    /// Units a second, on the instance's own clock.
    pub speed: f32,
    /// The cell ends once the walker is this near.
    pub reach: f32,
}

impl Stage {
    /// Sets how far walkers keep from an instance. With `None` that follows from its task or its actor.
    pub fn set_clearance(&mut self, id: InstanceId, radius: Option<f32>) {
        let radius =
            radius.filter(|radius| radius.is_finite()).map(|radius| radius.clamp(0.0, 1e9));
        self.change_presence(id, |presence| presence.radius = radius);
    }

    /// Leaves it to the host to move an instance while its cell walks, or takes that back.
    ///
    /// The stage still follows the target and ends the cell on arrival. [`Input::EndJob`] with no number ends it sooner.
    pub fn set_guided(&mut self, id: InstanceId, is_guided: bool) {
        self.change_presence(id, |presence| presence.is_guided = is_guided);
    }

    fn change_presence(&mut self, id: InstanceId, change: impl FnOnce(&mut Presence)) {
        let Some(old) = self.state.get(id).map(|instance| instance.presence) else { return };
        let mut new = old;
        change(&mut new);
        if let Some(instance) = self.state.get_mut(id).filter(|_| new != old) {
            instance.presence = new;
            self.schedule(id);
        }
    }

    /// Where the target of a walk is in the world, for a walker at `position`.
    fn locate_target(
        &self,
        instance: &RunningInstance,
        walk: &Walk,
        position: Vec3,
    ) -> Option<Vec3> {
        let (target, finder) = (&walk.errand.target, self.finder().with_bonds(&instance.bonds));
        match target {
            Target::Point(point) => Some(self.state.frame_of(instance).point(*point)),
            Target::Named(name) => finder
                .locate(instance.current_scene(), &Trs::IDENTITY, position, instance.id, target)
                .or_else(|| {
                    name.eq_ignore_ascii_case(SELF).then(|| walk.target_at.unwrap_or(position))
                }),
            Target::Param(_) => None,
        }
    }

    /// Ends the cell of a walker that has arrived or has no way. For one that stands, lets its clips carry it again.
    pub(super) fn check_walk(&mut self, id: InstanceId, due: Nanos) {
        let Some((instance, walk)) = self.state.get(id).and_then(|own| Some((own, own.walk()?)))
        else {
            return;
        };
        let (position, radius) = (self.state.world_position(instance), instance.clearance());
        let target = self.locate_target(instance, walk, position).filter(|_| walk.is_going());
        // A host may have floors, and one that is right under its target has not arrived.
        let is_level = |target: &Vec3| {
            !instance.presence.is_guided
                || matches!(walk.errand.way, Way::Flee(_))
                || (target.y - position.y).abs() < walk.errand.reach.max(3.0 * radius)
        };
        let reached =
            target.filter(is_level).filter(|target| walk.has_arrived(position, *target, radius));
        let home = reached.and_then(|target| match walk.errand.way {
            Way::To => walk.goal(position, target, radius),
            Way::Wander(_) | Way::Flee(_) | Way::Surround(_) => {
                Some(Disc { center: position.xz(), radius })
            }
        });
        let outcome = match walk.progress {
            Progress::Going => reached.map(|_| true),
            Progress::Lost => Some(false),
            Progress::Standing => None,
        };
        self.step_body(id, Some(due), |body, _| {
            if let Some(walk) = &mut body.walk {
                walk.check_at = Nanos::NEVER;
                if walk.progress == Progress::Standing {
                    walk.mutes_before = Nanos(i64::MIN);
                } else if let Some(target) = reached {
                    walk.home = home;
                    walk.faces = matches!(walk.errand.way, Way::Surround(_)).then_some(target.xz());
                }
            }
            Ok(())
        });
        if let Some(succeeded) = outcome {
            // This input is never refused.
            _ = self.carry_out(id, Input::EndJob(None, succeeded));
        }
    }
}

impl RunningInstance {
    /// Where its cell is taking it, once a tick has worked that out.
    pub(in crate::stage) fn destination(&self, position: Vec3) -> Option<Destination> {
        let walk = self.walk().filter(|walk| walk.is_going())?;
        let target = walk.target_at?;
        let goal = walk.goal(position, target, self.clearance())?;
        let (point, reach) = match walk.errand.way {
            Way::To => (goal.center, walk.errand.reach),
            Way::Flee(_) => (*walk.route.first()?, 0.0),
            Way::Wander(_) | Way::Surround(_) => (goal.center, goal.radius),
        };
        Some(Destination {
            point: Vec3::new(point.x, target.y, point.y),
            speed: walk.errand.speed,
            reach,
        })
    }
}
