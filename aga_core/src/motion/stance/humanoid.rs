//! The stance of a humanoid.
//!
//! Its rest pose may be a frame of some clip, lie along one axis, or hang below the floor. So the bind pose and the
//! rig's own clips are asked too.

use super::bones::{Anchor, Bones};
use super::floor::Footage;
use super::neutral::Reference;
use super::posture::{Posture, frame};
use super::support::Support;
use super::{Foot, Legs, Stance, floor, seen_from, unscaled};
use crate::math::{Trs, arc_about, corners, nearest_axis};
use crate::motion::Clip;
use crate::rig::Skeleton;
use crate::rig::role::{Limb, Role, Segment, Side};
use glam::{Quat, Vec3};
use std::sync::Arc;

/// One pose of the rig, in actor space.
struct Seen {
    world: Vec<Trs>,
    posture: Posture,
}

/// What is known of a humanoid before its stance is.
struct Evidence<'a> {
    skeleton: &'a Skeleton,
    bones: &'a Bones,
    leg: f32,
    rest: Seen,
    bind: Seen,
    frames: Vec<Seen>,
}

/// A foot while it is flat on the floor.
struct FlatFoot {
    foot: Foot,
    /// With its toes ahead.
    rotation: Quat,
    ankle: f32,
    level: f32,
}

impl Stance {
    /// `None` if the skeleton is no humanoid, or its legs have no length.
    pub fn humanoid(skeleton: &Skeleton, clips: &[Arc<Clip>]) -> Option<Self> {
        let (pelvis, tops) = (skeleton.roles.get(Role::Hips)?, skeleton.roles.uppers(Limb::Leg)?);
        let skeleton = unscaled(skeleton);
        let bound = skeleton.placed(&skeleton.bind_pose());
        let bones = Bones::new(&skeleton, &bound);
        let seen = |world: Vec<Trs>| {
            Some(Seen { posture: Posture::new(&skeleton.roles, &bones, &world)?, world })
        };
        let legs = Side::BOTH.into_iter().flat_map(|side| bones.of_limb(side, Limb::Leg));
        let evidence = Evidence {
            skeleton: &skeleton,
            bones: &bones,
            leg: legs.map(|bone| bone.way(&bound).length()).sum::<f32>() / 2.0,
            rest: seen(skeleton.placed(&skeleton.rest))?,
            bind: seen(bound)?,
            frames: floor::sample_frames(&skeleton, clips).into_iter().filter_map(seen).collect(),
        };

        let up = evidence.up();
        let built = evidence.built_along(up);
        // With no upright pose to go by, it faces as Y-up and Z-up programs expect.
        let facing = built.map_or(frame(up, Vec3::X), |built| built.posture.facing());
        let upright: Vec<Vec<Trs>> = (evidence.frames.iter())
            .filter(|frame| frame.posture.is_upright_along(up))
            .map(|frame| seen_from(facing, &frame.world))
            .collect();
        let straightest = evidence.straightest();
        let reference = seen_from(straightest.posture.facing(), &straightest.world);
        let standing = built.filter(|built| built.posture.stands());
        let standing = standing.map(|built| seen_from(facing, &built.world));
        let built_on = standing.as_ref().and_then(|world| evidence.floor_under(world));
        let [left, right] = Side::BOTH.map(|side| {
            let planted = evidence.planted(side, &upright).filter(|_| built_on.is_none());
            evidence.flat_foot(side, planted.or(standing.as_ref()).unwrap_or(&reference), built_on)
        });
        let (left, right) = (left?, right?);

        let soles = [left.foot.sole.clone(), right.foot.sole.clone()];
        let all: Vec<_> =
            evidence.frames.iter().map(|frame| seen_from(facing, &frame.world)).collect();
        let has_skin = skeleton.joints.iter().any(|joint| joint.art.flesh.is_some());
        let level = (built_on.filter(|_| has_skin))
            .or_else(|| {
                floor::level(
                    built_on,
                    &soles,
                    evidence.leg,
                    Footage { all: &all, upright: &upright },
                )
            })
            .unwrap_or(left.level.min(right.level));
        let home = built.map_or(Vec3::ZERO, |built| facing.conjugate() * built.posture.middle);
        let to_common = Trs { rotation: facing.conjugate(), ..Trs::at(-home.with_y(level)) };
        let mut known =
            match [&evidence.rest, &evidence.bind].iter().any(|built| built.posture.stands()) {
                true => vec![None; reference.len()],
                false => evidence.usual_trunk(up),
            };
        for FlatFoot { foot, rotation, .. } in [&left, &right] {
            let is_foot =
                matches!(skeleton.roles.of(foot.joint), Some(Role::Limb(_, _, Segment::End)));
            known[foot.joint] = Some(*rotation).filter(|_| is_foot);
        }
        let mut neutral =
            Reference { skeleton: &skeleton, bones: &bones, world: &reference }.neutral(&known);
        // Roots and controls have no part in the pose, and count from where they rest.
        let mut in_body = vec![false; neutral.len()];
        skeleton.roles.iter().for_each(|(_, joint)| in_body[joint] = true);
        for (index, joint) in skeleton.joints.iter().enumerate() {
            in_body[index] |= joint.parent.is_some_and(|parent| in_body[parent]);
            if !in_body[index] {
                neutral[index] = to_common.rotation * evidence.rest.world[index].rotation;
            }
        }
        let (length, ankle) = (evidence.leg, left.ankle.midpoint(right.ankle));
        let legs = Legs { pelvis, tops, length, ankle, feet: vec![left.foot, right.foot] };
        Some(Self { skeleton, to_common, reference, neutral, bones, legs: Some(legs) })
    }
}

impl Evidence<'_> {
    fn ankle(&self, side: Side) -> Option<Anchor> {
        Some(self.bones.of_limb(side, Limb::Leg).last()?.to)
    }

    /// The ankle, and the joints below it.
    fn foot_points(&self, side: Side) -> Vec<Anchor> {
        let joints = &self.skeleton.joints;
        let below = self.skeleton.roles.limb(side, Limb::Leg, Segment::End).into_iter();
        let below = below.flat_map(|foot| {
            let is_below = move |&joint: &usize| self.skeleton.is_under(joint, foot);
            (foot + 1..joints.len()).filter(is_below).filter(|&joint| !joints[joint].art.has_mesh)
        });
        self.ankle(side).into_iter().chain(below.take(8).map(Anchor::of)).collect()
    }

    fn lowest_along(&self, up: Vec3, points: &[Anchor], world: &[Trs]) -> f32 {
        points.iter().map(|point| point.at(world).dot(up)).fold(f32::MAX, f32::min)
    }

    /// The axis that is up in the rig's clips.
    fn up(&self) -> Vec3 {
        let feet = Side::BOTH.map(|side| self.foot_points(side)).concat();
        let [of_rest, of_bind] = [&self.rest, &self.bind].map(|seen| nearest_axis(seen.posture.up));
        if self.rest.posture.stands()
            && floor::is_on_origin(self.lowest_along(of_rest, &feet, &self.rest.world), self.leg)
        {
            return of_rest;
        }
        // A body that lies along Z looks upright along it, so resting on a floor at 0 counts for more.
        let body: Vec<Anchor> =
            self.skeleton.roles.iter().map(|(_, joint)| Anchor::of(joint)).collect();
        let vote = |seen: &Seen, up: Vec3| {
            let lowest = self.lowest_along(up, &body, &seen.world) / self.leg;
            let rests =
                (-0.1..0.2).contains(&lowest) && seen.posture.middle.dot(up) > 0.05 * self.leg;
            2 * usize::from(rests) + usize::from(seen.posture.is_upright_along(up))
        };
        let by_build = match (self.rest.posture.stands(), self.bind.posture.stands()) {
            (false, true) => of_bind,
            (true, _) => of_rest,
            (false, false) => Vec3::Y,
        };
        let votes = |up: &Vec3| self.frames.iter().map(|seen| vote(seen, *up)).sum::<usize>();
        [Vec3::Z, Vec3::Y, by_build].into_iter().max_by_key(votes).unwrap_or(by_build)
    }

    /// The mean rotation of each joint from the spine to the head, over the upright frames, as the body itself sees it.
    ///
    /// Nothing in a skeleton's shape shows which way its head looks, and any one frame may have it turned.
    fn usual_trunk(&self, up: Vec3) -> Vec<Option<Quat>> {
        let (skeleton, mut sums) = (self.skeleton, vec![None; self.rest.world.len()]);
        let (Some(hips), Some(head)) =
            (skeleton.roles.get(Role::Hips), skeleton.roles.get(Role::Head))
        else {
            return sums;
        };
        let trunk =
            [head].into_iter().chain(skeleton.ancestors(head).take_while(|&joint| joint > hips));
        for seen in self.frames.iter().filter(|seen| seen.posture.is_upright_along(up)) {
            let back = frame(up, seen.posture.left).conjugate();
            for joint in trunk.clone() {
                let own = back * seen.world[joint].rotation;
                sums[joint] =
                    Some(sums[joint].map_or(own, |sum: Quat| sum + own * sum.dot(own).signum()));
            }
        }
        sums.into_iter().map(|sum| sum.map(Quat::normalize)).collect()
    }

    /// The rest or the bind pose, whichever better shows how the rig is meant to stand in its scene.
    fn built_along(&self, up: Vec3) -> Option<&Seen> {
        let upright =
            [&self.rest, &self.bind].into_iter().filter(|seen| seen.posture.is_upright_along(up));
        upright.clone().find(|seen| seen.posture.stands()).or(upright.clone().next())
    }

    /// The pose from which the common one is least far.
    fn straightest(&self) -> &Seen {
        let built = [&self.bind, &self.rest];
        let bent = |seen: &&Seen| seen.posture.slouch + seen.posture.skew;
        let straightest =
            built.into_iter().chain(&self.frames).min_by(|a, b| bent(a).total_cmp(&bent(b)));
        built.into_iter().find(|seen| seen.posture.stands()).or(straightest).unwrap_or(&self.rest)
    }

    /// The floor of a standing pose with Y up: the bottom of the feet's flesh, or else 0 if the feet are there.
    fn floor_under(&self, world: &[Trs]) -> Option<f32> {
        let feet = Side::BOTH.map(|side| self.foot_points(side)).concat();
        let lowest = self.lowest_along(Vec3::Y, &feet, world);
        if floor::is_on_origin(lowest, self.leg) {
            return Some(0.0);
        }
        let flesh = feet.iter().filter_map(|point| {
            let (low, high) = self.skeleton.joints[point.joint].art.flesh?;
            Some(corners(low, high).map(|corner| world[point.joint].point(corner).y))
        });
        flesh.flatten().reduce(f32::min).map(|bottom| bottom.min(lowest))
    }

    /// A frame in which a foot is flat: of those in which its ankle is lowest, the one with the middle tilt.
    fn planted<'f>(&self, side: Side, frames: &'f [Vec<Trs>]) -> Option<&'f Vec<Trs>> {
        let (ankle, foot) =
            (self.ankle(side)?, self.bones.get(Role::Limb(side, Limb::Leg, Segment::End)));
        let mut lowest: Vec<&Vec<Trs>> = frames.iter().collect();
        lowest.sort_by(|a, b| ankle.at(a).y.total_cmp(&ankle.at(b).y));
        lowest.truncate(frames.len().div_ceil(3));
        let tilt = |world: &[Trs]| foot.map_or(0.0, |foot| foot.way(world).y);
        lowest.sort_by(|a, b| tilt(a).total_cmp(&tilt(b)));
        lowest.get(lowest.len() / 2).copied()
    }

    /// `world` has the foot flat, and Y up. Without a known floor, its lowest joint is on it.
    fn flat_foot(&self, side: Side, world: &[Trs], floor: Option<f32>) -> Option<FlatFoot> {
        let (ankle, mut points) = (self.ankle(side)?, self.foot_points(side));
        let level = floor.unwrap_or_else(|| self.lowest_along(Vec3::Y, &points, world));
        let height = ankle.at(world).y - level;
        let toes = self.bones.get(Role::Limb(side, Limb::Leg, Segment::End));
        let toes = toes
            .map(|bone| bone.way(world).with_y(0.0))
            .filter(|way| way.length() > 0.02 * self.leg);
        // An ankle above the floor has a foot below it, even if no joint marks its toes.
        let ahead = Posture::new(&self.skeleton.roles, self.bones, world)?.left.cross(Vec3::Y);
        if toes.is_none() && height > 0.02 * self.leg {
            points.push(Anchor::fixed(
                ankle.joint,
                ankle.at(world) + ahead * 0.15 * self.leg,
                world,
            ));
        }
        Some(FlatFoot {
            foot: Foot {
                joint: ankle.joint,
                sole: Support::sole(ankle, &points[1..], world, level),
            },
            rotation: arc_about(Vec3::Y, toes.unwrap_or(ahead), Vec3::Z)
                * world[ankle.joint].rotation,
            ankle: height,
            level,
        })
    }
}
