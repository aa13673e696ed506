//! The search for a chain of any length, within its limits.
//!
//! Cyclic coordinate descent alone curls the tip first and crawls near limits, so the search runs
//! damped least squares from the given pose: a continuous function of the target, which keeps a
//! moving target from making the chain jitter. Only if that falls short does it start again from
//! fixed poses, each brought near by a cycle of coordinate descent.

use super::link::{Link, Setting};
use super::request::Request;
use super::space::{Space, is_uniform};
use crate::math::Trs;
use glam::{Mat3A, Vec3, Vec3A};
use smallvec::SmallVec;

// Errors are in lengths of the chain, or radians for a look-at.
/// A descent stops at this error.
const CLOSE: f32 = 1e-4;
/// An error that counts as reached.
const REACHED: f32 = 5e-4;
/// If neither of two poses reaches, the second must have this much less error to replace the first.
/// Otherwise the chain would flicker between poses that are about as good.
const MARGIN: f32 = 0.03;
const RESTARTS: u32 = 16;

/// What a descent brings to zero.
pub(super) trait Goal {
    /// Given the last link's frame, sets each link's `effect` and returns the way left to go.
    fn error(&self, links: &mut [Link], last: &Trs) -> Vec3A;
}

/// Brings a point of the last link to a target.
struct Reach {
    tip: Vec3,
    target: Vec3,
    /// The frame that the links hang from, if one of them has an uneven scale.
    stretched: Option<Trs>,
}

impl Reach {
    /// The error where the links' own frames, which drop shear, are not where the joints are drawn.
    fn stretched_error(&self, links: &mut [Link], mut frame: Trs) -> Vec3A {
        let locals: SmallVec<[Trs; 8]> = links.iter().map(Link::local).collect();
        let end = frame.point(locals.iter().rev().fold(self.tip, |end, local| local.point(end)));
        let mut space = Space::new(&frame);
        for (link, local) in links.iter_mut().zip(&locals) {
            // A joint turns rigidly in its parent's frame alone.
            let [x, y, z] = [0, 1, 2].map(|index| {
                let axis = frame.rotation.conjugate() * Vec3::from(link.axes[index]);
                let lever = space.unpoint(end) - frame.unpoint(link.pivots[index].into());
                Vec3A::from(space.vector(axis.cross(lever)))
            });
            link.effect = Mat3A::from_cols(x, y, z);
            frame = frame.then(local);
            space = space.then(local);
        }
        Vec3A::from(self.target - end)
    }
}

impl Goal for Reach {
    #[inline]
    fn error(&self, links: &mut [Link], last: &Trs) -> Vec3A {
        if let Some(frame) = self.stretched {
            return self.stretched_error(links, frame);
        }
        let end = Vec3A::from(last.point(self.tip));
        for link in links {
            let [x, y, z] = [0, 1, 2].map(|index| link.axes[index].cross(end - link.pivots[index]));
            link.effect = Mat3A::from_cols(x, y, z);
        }
        Vec3A::from(self.target) - end
    }
}

/// Brings the chain's tip to the target, or as near as it goes.
pub(super) fn reach(request: &Request, pose: &mut [Trs]) {
    let Some((&tip, joints)) = request.joints.split_last() else {
        return;
    };
    let tip = pose[tip].translation;
    let mut search = Search::new(request, joints, pose);
    let end = Vec3A::from(search.place().point(tip));
    let mut points = search.links.iter().flat_map(Link::used_pivots).copied().chain([end]);
    let root = points.next().unwrap_or(end);
    let (length, _) =
        points.fold((0.0f32, root), |(length, last), point| (length + point.distance(last), point));
    if length.is_normal() {
        let root = Vec3::from(root);
        search.parent.translation = -root / length;
        search.parent.scale /= length;
        let offset = request.target - root;
        let target = offset / length.max(offset.length() * 1e-3);
        let is_even = joints.iter().all(|&joint| is_uniform(pose[joint].scale));
        let stretched = (!is_even).then_some(search.parent);
        search.reach(&Reach { tip, target, stretched });
    }
    search.write(joints, pose);
}

/// How a descent trades speed for steadiness.
#[derive(Clone, Copy, PartialEq)]
enum Pace {
    /// Settles on the nearest pose even if the goal is out of reach.
    Steady,
    /// Gives up as soon as it stops gaining.
    Hasty,
}

/// The joints that turn, and the frame that they hang from.
pub(super) struct Search {
    links: SmallVec<[Link; 8]>,
    parent: Trs,
}

impl Search {
    pub fn new(request: &Request, joints: &[usize], pose: &[Trs]) -> Self {
        let links = joints.iter().map(|&joint| Link::new(request.skeleton, joint, pose[joint]));
        Self { links: links.collect(), parent: Trs::IDENTITY }
    }

    /// Puts the result in the pose.
    pub fn write(&self, joints: &[usize], pose: &mut [Trs]) {
        for (link, &joint) in self.links.iter().zip(joints) {
            let local = link.local();
            if local.is_finite() {
                pose[joint] = local;
            }
        }
    }

    /// Descends from the present pose, and returns the error left.
    pub fn settle(&mut self, goal: &impl Goal) -> f32 {
        self.descend(goal, Pace::Steady)
    }

    /// Settles from one of the fixed poses, and stays there only if that clearly beats `error`.
    fn retry(&mut self, goal: &impl Goal, round: u32, error: f32) -> f32 {
        if error > MARGIN {
            let before = self.settings();
            self.restart(round);
            let other = self.settle(goal);
            if other < error - MARGIN {
                return other;
            }
            self.restore(&before);
        }
        error
    }

    /// For a chain of length 1 with its root at the origin.
    fn reach(&mut self, goal: &Reach) {
        let mut error = self.settle(goal);
        if error < REACHED {
            return;
        }
        let beyond = (goal.target.length() - 1.0).max(0.0);
        if beyond < REACHED {
            let nearest = self.settings();
            for round in 0..RESTARTS {
                self.restart(round);
                let mut end = self.place().point(goal.tip);
                for link in self.links.iter_mut().rev() {
                    end = link.swing(end, goal.target);
                }
                if self.descend(goal, Pace::Hasty) < REACHED {
                    return;
                }
            }
            self.restore(&nearest);
        }
        for round in 0..2 {
            if error - MARGIN > beyond {
                error = self.retry(goal, round, error);
            }
        }
    }

    /// Places every link, and returns the frame of the last.
    fn place(&mut self) -> Trs {
        self.links.iter_mut().fold(self.parent, |frame, link| link.place(&frame))
    }

    fn settings(&self) -> SmallVec<[Setting; 8]> {
        self.links.iter().map(|link| link.setting).collect()
    }

    fn restore(&mut self, settings: &[Setting]) {
        for (link, &setting) in self.links.iter_mut().zip(settings) {
            link.setting = setting;
        }
    }

    /// Round 0 is the middle of every range; later ones spread evenly, by irrational strides.
    fn restart(&mut self, round: u32) {
        for (index, link) in self.links.iter_mut().enumerate() {
            let axes = Vec3A::new(0.0, 1.0, 2.0) + (index * 3) as f32;
            let strides = (axes * 3.7 + 2.0).map(f32::sqrt);
            link.restart((strides * round as f32 + 0.5).fract());
        }
    }

    fn descend(&mut self, goal: &impl Goal, pace: Pace) -> f32 {
        let most = if pace == Pace::Steady { 48 } else { 20 };
        let mut taken = 0;
        let mut previous = f32::INFINITY;
        let mut still = false;
        loop {
            let last = self.place();
            let way = goal.error(&mut self.links, &last);
            let error = way.length();
            let stalled = pace == Pace::Hasty && taken > 2 && error > previous * 0.95;
            if error < CLOSE || !error.is_finite() || taken == most || still || stalled {
                return error;
            }
            let (damping, momentum) = if pace == Pace::Steady {
                // Least squares ignores a curvature of up to the error times the summed levers,
                // and overshoots if damped much less. Momentum, which grows as the gains dwindle,
                // wins back the speed.
                let levers: f32 = self.links.iter().map(|link| size(&link.effect)).sum();
                let ratio = (error / previous).min(1.0);
                (0.4 * levers, 0.8 * (ratio * ratio) * (ratio * ratio))
            } else {
                (0.05 * self.links.len() as f32 * (0.05 + 3.0 * error).min(1.0), 0.0)
            };
            self.choose_steps(way, damping * error + 1e-5, momentum);
            still = true;
            for link in &mut self.links {
                still &= link.step.length_squared() < 1e-10;
                link.advance();
            }
            taken += 1;
            previous = error;
        }
    }

    /// Sets each link's step by damped least squares. An axis that would pass its limit stops
    /// there, and the others are solved again without it.
    fn choose_steps(&mut self, way: Vec3A, damping: f32, momentum: f32) {
        for link in &mut self.links {
            let (low, high) = link.room();
            link.step = (link.step * momentum).max(low).min(high);
            link.free = low.cmplt(high);
        }
        for pass in 1..=3 {
            let (mut normal, mut rest) = (Mat3A::from_diagonal(Vec3::splat(damping)), way);
            for link in &self.links {
                let mask = Vec3A::select(link.free, Vec3A::ONE, Vec3A::ZERO);
                let effect = link.effect;
                let (x, y, z) = (effect.x_axis, effect.y_axis, effect.z_axis);
                normal += Mat3A::from_cols(x * mask.x, y * mask.y, z * mask.z) * effect.transpose();
                rest -= effect * link.step;
            }
            // The matrix is nearly singular for a flat or straight chain, too nearly for `f32`.
            let pull = (normal.as_dmat3().inverse() * rest.as_dvec3()).as_vec3a();
            let wanted = |link: &Link| {
                let (low, high) = link.room();
                let change = Vec3A::select(link.free, link.effect.transpose() * pull, Vec3A::ZERO);
                let step = (link.step + change).max(low).min(high);
                (step, step.cmpne(link.step + change))
            };
            let done = pass == 3 || !self.links.iter().any(|link| wanted(link).1.any());
            for link in &mut self.links {
                let (step, stopped) = wanted(link);
                link.step = if done { step } else { Vec3A::select(stopped, step, link.step) };
                link.free &= !stopped;
            }
            if done {
                return;
            }
        }
    }
}

/// The Frobenius norm.
fn size(matrix: &Mat3A) -> f32 {
    let Mat3A { x_axis: x, y_axis: y, z_axis: z } = *matrix;
    (x * x + y * y + z * z).element_sum().sqrt()
}
