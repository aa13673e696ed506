//! `WARP`: bending the root's way so that a clip ends at a target.
//!
//! At each tick the target is found anew, and a share of what is still missing is added. So it may move.

use super::machine::Body;
use super::step::Step;
use super::travel::{Bend, TICK};
use crate::expr::Value;
use crate::math::{heading, short_way, turn};
use crate::motion::Target;
use crate::motion::actor::travel::{Warp, WarpTarget};
use crate::motion::pose::playhead::Playhead;
use crate::time::Nanos;
use glam::Vec3;
use std::ops::Range;

/// Toward the end each tick is half the time that is left, down to this. A target hardly moves in the last one.
const LAST_TICK: Nanos = Nanos(40_000);
/// A target that is nearer than this lies in no direction.
const HERE: f32 = 0.01;

impl Body {
    /// The warp that is under way or comes next, with its playhead and its times.
    fn next_warp<'a>(&'a self, step: &Step<'a>) -> Option<(&'a Warp, &'a Playhead, Range<Nanos>)> {
        let (base, def) = (&self.layers[0], &step.actor.layers[0]);
        let playhead = base.own_playhead().filter(|playhead| playhead.period > 0.0)?;
        let playback = playhead.playback(def)?;
        let first = if playback.looping { playhead.phase(step.now).floor() } else { 0.0 };
        let cycles = [first, first + 1.0].into_iter().take(1 + usize::from(playback.looping));
        let mut all = cycles.flat_map(|cycle| {
            let time = move |fraction: f64| playhead.time_of(cycle + fraction);
            let warps = playback.warps.iter();
            warps.map(move |warp| (warp, playhead, time(warp.during.start)..time(warp.during.end)))
        });
        all.find(|(_, _, during)| during.end > step.now)
    }

    fn warp_target(&self, warp: &Warp, step: &Step) -> Option<Vec3> {
        let target = match &warp.target {
            WarpTarget::Written(target) => target.clone(),
            WarpTarget::Variable(index) => match self.vars.get(*index)? {
                Value::Name(name) => Target::Named(name.clone()),
                Value::Point(point) => Target::Point(*point),
                Value::Bool(_) | Value::Int(_) | Value::Float(_) => return None,
            },
        };
        (step.locate)(&target).ok()?.filter(|point| point.is_finite())
    }

    /// What a warp adds from now until the next step, which it may bring forward. `warped` is what it has added so far.
    pub(super) fn warp(&self, step: &Step, warped: Vec3, until: &mut Nanos) -> Option<Bend> {
        let (now, (warp, playhead, during)) = (step.now, self.next_warp(step)?);
        if now < during.start {
            *until = during.start.min(*until);
            return None;
        }
        let half = now + Nanos((during.end - now).0 / 2).max(LAST_TICK);
        *until = now.next_multiple_of(TICK).min(half).min(during.end).min(*until);
        let is_new = now == during.start || now == playhead.fade.start;
        let warped = if is_new { Vec3::ZERO } else { warped };
        // With nobody to home on, the clip plays as it is.
        let Some(target) = self.warp_target(warp, step) else {
            return Some(Bend { warped, ..Bend::default() });
        };

        // Where the cell's own motion and the clip would leave the root.
        let (here, end) = (step.root.position(now), step.root.at(during.end));
        let mut rest = self.stride(step.actor, now, *until);
        rest = rest.then(playhead.stride(step.actor, *until, during.end));
        let rest_yaw = rest.yaw * (end.scale.x * end.scale.z).signum();
        let facing = heading(end.rotation * (Vec3::Z * end.scale.z.signum())) + rest_yaw;
        let way = (target - here).with_y(0.0);
        let gap = if way.length() > HERE { heading(way) - facing } else { 0.0 };
        let mut gap = short_way(gap);
        if warp.distance < HERE && gap.abs() > 90.0 && now > during.start.midpoint(during.end) {
            // It is to end on the target itself, and has passed it a little.
            gap = 0.0;
        }
        // The turn is spread over the clip's travel, so that travel turns by half of it.
        let arrives =
            end.translation + end.rotation * (turn(Vec3::Y, gap / 2.0) * (end.scale * rest.shift));
        let goal = target - turn(Vec3::Y, facing + gap) * Vec3::Z * warp.distance;
        let climbs = playhead.playback(&step.actor.layers[0])?.axes.along.y;
        let missing = (goal - arrives) * Vec3::new(1.0, climbs, 1.0);
        let missing = (warped + missing).clamp_length_max(warp.most) - warped;

        // What is missing falls along an S, so the added speed starts and ends at 0.
        let left = |time: Nanos| {
            let u = (during.end - time).0 as f64 / (during.end - during.start).0.max(1) as f64;
            u * u * (3.0 - 2.0 * u)
        };
        let rate = ((1.0 - left(*until) / left(now)) / (*until - now).as_secs()) as f32;
        let velocity = missing * rate;
        Some(Bend { velocity, spin: gap * rate, warped, warp_velocity: velocity })
    }
}
