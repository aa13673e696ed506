//! Root motion: how the base layer's clips carry the root, and what bends their way.
//!
//! While one clip plays at an even weight, its travel is a closed function of time. Through a fade, a turn or a warp,
//! and among obstacles, the body steps at every [`TICK`] of its own clock instead. So no frame length shows.

use super::machine::Body;
use super::root::Root;
use super::step::Step;
use crate::math::{Trs, turn};
use crate::motion::Actor;
use crate::motion::actor::travel::Stride;
use crate::time::Nanos;
use glam::Vec3;
use serde::Serialize;

/// The longest piece of an uneven way that is worked out at once.
pub(super) const TICK: Nanos = Nanos::ms(20);

/// What a warp and the obstacles add to the clips' motion, until the body's next step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Bend {
    /// A second, in the frame of the root's parent.
    pub velocity: Vec3,
    /// Degrees a second.
    pub spin: f32,
    /// What the warp that is under way has added so far.
    pub warped: Vec3,
    /// The warp's part of `velocity`.
    pub warp_velocity: Vec3,
}

impl Body {
    /// What the clips do to the root between two instants, each with its weight halfway between them.
    pub(super) fn stride(&self, actor: &Actor, from: Nanos, to: Nanos) -> Stride {
        let mut sum = Stride::default();
        if actor.root_motion.is_some() && from != to {
            for (playhead, share) in self.layers[0].shares(from.midpoint(to)) {
                if !self.mutes(playhead) {
                    sum.add(playhead.stride(actor, from, to), share);
                }
            }
        }
        sum
    }

    /// How far the root has been carried since that was last put into it, in its parent's frame, and how far turned.
    pub fn travel(&self, actor: &Actor, root: &Root, now: Nanos) -> Stride {
        let own = self.stride(actor, self.travelled, now);
        let midway = root.at(self.travelled.midpoint(now));
        let mut shift = midway.scale * own.shift;
        // A mirrored body turns the other way.
        let mut yaw = own.yaw * (midway.scale.x * midway.scale.z).signum();
        let Some(bend) = &self.bend else { return Stride { shift: midway.rotation * shift, yaw } };
        let seconds = self.bent_for(now);
        shift = turn(Vec3::Y, bend.spin * seconds / 2.0) * shift;
        yaw += bend.spin * seconds;
        Stride { shift: midway.rotation * shift + bend.velocity * seconds, yaw }
    }

    /// The seconds for which the bend has acted since the travel was last put into the root.
    fn bent_for(&self, now: Nanos) -> f32 {
        (now.min(self.next_tick.unwrap_or(now)) - self.travelled).as_secs().max(0.0) as f32
    }

    /// Where the root is, with its travel.
    pub fn carried(&self, actor: &Actor, root: &Root, now: Nanos) -> Trs {
        self.travel(actor, root, now).carry(root.at(now))
    }

    /// Adds the travel so far to the root. Call it before changing the clips or the root.
    pub fn commit_travel(&mut self, actor: &Actor, root: &mut Root, now: Nanos) {
        if !actor.travels {
            return;
        }
        match self.travel(actor, root, now) {
            Stride { shift, yaw: 0.0 } => root.shift(shift),
            travel => root.place(now, &travel.carry(root.at(now))),
        }
        let seconds = self.bent_for(now);
        if let Some(bend) = &mut self.bend {
            bend.warped += bend.warp_velocity * seconds;
        }
        self.travelled = now;
    }

    /// After a restore: puts the root where release 0.1.0 had it, which let the latest clip alone carry it through a fade.
    ///
    /// Only a save of that release has a body that travels in a fade with no tick to come.
    pub fn settle_unweighed_travel(&mut self, actor: &Actor, root: &mut Root, now: Nanos) {
        let Some(latest) = self.layers[0].playheads.last() else { return };
        if actor.root_motion.is_some()
            && self.next_tick.is_none()
            && latest.fade.end > self.travelled
        {
            let (own, midway) =
                (latest.stride(actor, self.travelled, now), root.at(self.travelled.midpoint(now)));
            if self.layers[0]
                .playheads
                .iter()
                .any(|playhead| playhead.carries_root(actor, self.travelled))
            {
                root.shift(midway.rotation * (midway.scale * own.shift));
                self.travelled = now;
                self.next_tick = Some(now);
            }
        }
    }

    /// Works out the bend from now on. Gives the instant by which the body must step again for its travel's sake.
    pub(super) fn plan_travel(&mut self, step: &Step) -> Nanos {
        let (actor, now, base) = (step.actor, step.now, &self.layers[0]);
        let tick = now.next_multiple_of(TICK);
        let mut until = Nanos::NEVER;
        let moves = actor.root_motion.is_some()
            && base
                .playheads
                .iter()
                .any(|playhead| playhead.carries_root(actor, now) && !self.mutes(playhead));
        if moves {
            let of_clips = base.playheads.iter().flat_map(|playhead| {
                let playback = playhead.playback(&actor.layers[0]);
                let turns = playback.is_some_and(|playback| playback.axes.yaw);
                let settled = playback.map_or(now, |playback| playhead.blend_settles(playback));
                [playhead.fade.end, settled, if turns { tick } else { now }]
            });
            let of_root = if step.root.moves() { step.root.tween.end } else { now };
            let of_obstacles = if step.clearance > 0.0 { tick } else { now };
            let ends = of_clips.chain([of_root, of_obstacles]).filter(|end| *end > now);
            until = ends.min().map_or(Nanos::NEVER, |end| end.min(tick));
        }
        let warped = self.bend.take().map_or(Vec3::ZERO, |bend| bend.warped);
        self.bend = self.warp(step, warped, &mut until).map(Box::new);
        if step.clearance > 0.0 && (moves || self.bend.is_some()) {
            self.next_tick = Some(until);
            let from = step.root.position(now);
            let to = self.carried(actor, step.root, until).translation;
            let pushed = (step.slide)(from, to, step.clearance) - to;
            if pushed != Vec3::ZERO {
                self.bend.get_or_insert_default().velocity +=
                    pushed / (until - now).as_secs() as f32;
            }
        }
        until
    }
}

impl Stride {
    /// A root after this travel, whose shift is in its parent's frame.
    fn carry(self, mut root: Trs) -> Trs {
        root.translation += self.shift;
        if self.yaw != 0.0 {
            root.rotation = (root.rotation * turn(Vec3::Y, self.yaw)).normalize();
        }
        root
    }
}
