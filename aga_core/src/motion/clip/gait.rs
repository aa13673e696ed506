//! Gaits: clips that are baked from the path of each foot, by inverse kinematics.
//!
//! The terms are those of section 3 of Camargo, Magalhães and Raposo's paper on event state machines.
//! Points are in the actor's frame, where +Z is ahead and +Y is up.

use super::{Clip, Interpolation, Track};
use crate::Name;
use crate::math::Trs;
use crate::rig::Skeleton;
use crate::rig::ik::Chain;
use crate::time::Nanos;
use glam::Vec3;

/// The even spans into which a foot's time on the ground is first divided, and so is its time in the air.
const SPANS: usize = 16;
/// How many times one of those spans may be halved.
const HALVINGS: u32 = 4;
/// A span is halved if the foot strays by this part of the leg's length, or by `MOST_STRAY` units.
const STRAY: f32 = 1e-4;
const MOST_STRAY: f32 = 2.5e-4;
/// A foot that misses its path by more than this part of the leg's length can't follow it.
const MISS: f32 = 1e-3;
/// The part of its length that a leg stretches to. A knee snaps as it becomes quite straight.
const STRETCH: f32 = 0.995;
/// The body sinks by at most this part of the height from a leg's foot to its top.
const DEEPEST: f32 = 0.5;
/// How many deeper heights are tried, when the limits of joints keep a foot from its path.
const DEPTHS: usize = 8;

/// How every foot of a gait goes.
#[derive(Clone, Copy)]
pub(crate) struct Gait {
    pub period: Nanos,
    /// The part of the period for which a foot is down: above 0 and below 1.
    pub duty: f32,
    /// How far it goes backward meanwhile.
    pub stroke: f32,
    pub lift: f32,
}

/// One leg of a gait.
pub(crate) struct Leg {
    chain: Chain,
    /// The part of the period at which its foot lands.
    phase: f32,
    /// The chain's last joint, and where that is at rest.
    foot: usize,
    foot_at_rest: Trs,
    /// Where the chain's first joint is at rest.
    hip_at_rest: Vec3,
    /// Of all its bones together.
    length: f32,
}

/// What [`Gait::bake`] gives.
pub(crate) struct Baked {
    pub clip: Clip,
    /// For each leg that can't follow its path, by how far its foot misses.
    pub misses: Vec<Option<f32>>,
}

/// A leg's joints at one moment.
struct LegKey {
    /// The part of the period that has gone, from 0 to 1.
    at: f32,
    /// One for each joint of the chain.
    locals: Vec<Trs>,
}

impl Leg {
    /// `None` if the chain has no joints.
    pub fn new(skeleton: &Skeleton, chain: &Chain, phase: f32) -> Option<Self> {
        let (&hip, &foot) = chain.joints.first().zip(chain.joints.last())?;
        let at_rest = |joint: usize| skeleton.world_of(&skeleton.rest, joint);
        let bone =
            |pair: &[usize]| at_rest(pair[0]).translation.distance(at_rest(pair[1]).translation);
        let length: f32 = chain.joints.windows(2).map(bone).sum();
        let (hip_at_rest, foot_at_rest) = (at_rest(hip).translation, at_rest(foot));

        // If nothing says which way a straight leg bends, its knee goes forward.
        let mut chain = chain.clone();
        let is_straight = hip_at_rest.distance(foot_at_rest.translation) > 0.99 * length;
        let is_limited = chain.joints.iter().any(|&joint| skeleton.joints[joint].is_limited());
        if chain.pole.is_none() && is_straight && !is_limited {
            chain.pole = Some(Vec3::Z);
        }
        Some(Self { chain, phase, foot, foot_at_rest, hip_at_rest, length })
    }

    /// Whether one of the two legs would move the other.
    pub fn overlaps(&self, other: &Self, skeleton: &Skeleton) -> bool {
        skeleton.is_under(self.hip(), other.hip()) || skeleton.is_under(other.hip(), self.hip())
    }

    fn hip(&self) -> usize {
        self.chain.joints[0]
    }
}

impl Gait {
    /// Makes the clip. No two of the legs may overlap.
    pub fn bake(&self, name: Name, skeleton: &Skeleton, legs: &[Leg]) -> Baked {
        let carriers = carriers(skeleton, legs);
        let depth = self.depth(skeleton, legs, &carriers);
        let body = lowered(skeleton, &carriers, depth);
        let mut tracks = Vec::new();
        for &slot in carriers.iter().filter(|_| depth > 0.0) {
            tracks.push(Track::Translation {
                slot,
                times: vec![0.0],
                values: vec![body[slot].translation],
                interpolation: Interpolation::Linear,
            });
        }
        let mut misses = Vec::new();
        for leg in legs {
            let mut baker = LegBaker::new(self, skeleton, leg, &body);
            tracks.extend(baker.tracks());
            misses.push(Some(baker.miss).filter(|miss| *miss > MISS * leg.length));
        }
        Baked { clip: Clip::new(name, self.period, tracks, skeleton), misses }
    }

    /// Where a leg's foot should be when this part of the period has gone.
    fn path(&self, leg: &Leg, at: f32) -> Vec3 {
        let since_landing = at - leg.phase + if at < leg.phase { 1.0 } else { 0.0 };
        let mut point = leg.foot_at_rest.translation;
        // The ground goes by at an even speed, and takes the foot with it.
        point.z += self.stroke * (0.5 - since_landing / self.duty);
        if since_landing > self.duty {
            // Over that ground the foot makes one stride. It sets out and lands with no speed.
            let swung = (since_landing - self.duty) / (1.0 - self.duty);
            let hump = 4.0 * swung * (1.0 - swung);
            point.z += self.stroke / self.duty * swung * swung * (3.0 - 2.0 * swung);
            point.y += self.lift * hump * hump;
        }
        point
    }

    /// Rising parts of the period, from 0 to 1. The moments when the foot lands and lifts are among them.
    fn moments(&self, leg: &Leg) -> Vec<f32> {
        let mut moments = vec![0.0, 1.0];
        for span in 0..SPANS {
            let part = span as f32 / SPANS as f32;
            let since_landing = [self.duty * part, self.duty + (1.0 - self.duty) * part];
            moments.extend(since_landing.map(|since| (leg.phase + since).fract()));
        }
        moments.sort_by(f32::total_cmp);
        moments.dedup();
        moments
    }

    /// How far the body sinks: the least at which every foot can follow its path, or else the best that was tried.
    fn depth(&self, skeleton: &Skeleton, legs: &[Leg], carriers: &[usize]) -> f32 {
        let height = |leg: &Leg| leg.hip_at_rest.y - leg.foot_at_rest.translation.y;
        let most = DEEPEST * legs.iter().map(height).reduce(f32::min).unwrap_or(0.0).max(0.0);
        let least = legs.iter().map(|leg| self.depth_for_length(leg)).fold(0.0, f32::max).min(most);

        let (mut best, mut least_miss) = (least, f32::INFINITY);
        for step in 0..=DEPTHS {
            let depth = least + (most - least) * step as f32 / DEPTHS as f32;
            let miss = self.worst_miss(skeleton, legs, &lowered(skeleton, carriers, depth));
            // A crouch must gain something that shows.
            if miss <= MISS || miss < least_miss - MISS {
                best = depth;
                least_miss = miss;
            }
            if miss <= MISS || least >= most {
                break;
            }
        }
        best
    }

    /// How far the body must sink for a leg to be long enough, whatever the limits of its joints.
    fn depth_for_length(&self, leg: &Leg) -> f32 {
        let reach = STRETCH * leg.length;
        let needed = |at: f32| {
            let way = self.path(leg, at) - leg.hip_at_rest;
            -way.y - (reach * reach - way.with_y(0.0).length_squared()).max(0.0).sqrt()
        };
        self.moments(leg).into_iter().map(needed).fold(0.0, f32::max)
    }

    /// The farthest that any foot stays from its path under this body, as a part of its leg's length.
    fn worst_miss(&self, skeleton: &Skeleton, legs: &[Leg], body: &[Trs]) -> f32 {
        let mut worst: f32 = 0.0;
        for leg in legs {
            let mut baker = LegBaker::new(self, skeleton, leg, body);
            for at in self.moments(leg) {
                baker.key(at);
            }
            worst = worst.max(baker.miss / leg.length);
        }
        worst
    }
}

/// The joints that sink to lower the body: the nearest that carries every leg and all of a humanoid, or else all the top ones.
fn carriers(skeleton: &Skeleton, legs: &[Leg]) -> Vec<usize> {
    let carries_all = |&top: &usize| {
        let mut carried =
            legs.iter().map(Leg::hip).chain(skeleton.roles.iter().map(|(_, joint)| joint));
        carried.all(|joint| skeleton.is_under(joint, top))
    };
    match legs.first().and_then(|leg| skeleton.ancestors(leg.hip()).find(carries_all)) {
        Some(joint) => vec![joint],
        None => {
            let is_top = |&joint: &usize| skeleton.joints[joint].parent.is_none();
            (0..skeleton.joints.len()).filter(is_top).collect()
        }
    }
}

/// The rest pose, with these joints lower by `depth`.
fn lowered(skeleton: &Skeleton, carriers: &[usize], depth: f32) -> Vec<Trs> {
    let mut pose = skeleton.rest.clone();
    for &joint in carriers {
        let axes = Trs { translation: Vec3::ZERO, ..skeleton.frame_above(&skeleton.rest, joint) };
        pose[joint].translation -= axes.unpoint(Vec3::Y * depth);
    }
    pose
}

/// Makes the keys of one leg.
struct LegBaker<'a> {
    gait: &'a Gait,
    skeleton: &'a Skeleton,
    leg: &'a Leg,
    /// The rest pose, lowered.
    body: &'a [Trs],
    /// The same, with the leg as it was last tried.
    pose: Vec<Trs>,
    /// The farthest that the foot has been from its path.
    miss: f32,
}

impl<'a> LegBaker<'a> {
    fn new(gait: &'a Gait, skeleton: &'a Skeleton, leg: &'a Leg, body: &'a [Trs]) -> Self {
        Self { gait, skeleton, leg, body, pose: body.to_vec(), miss: 0.0 }
    }

    fn tracks(&mut self) -> Vec<Track> {
        let moments = self.gait.moments(self.leg);
        let coarse: Vec<LegKey> = moments.into_iter().map(|at| self.key(at)).collect();
        let mut between = Vec::new();
        for pair in coarse.windows(2) {
            self.add_between(&pair[0], &pair[1], HALVINGS, &mut between);
        }
        let mut keys: Vec<&LegKey> = coarse.iter().chain(&between).collect();
        keys.sort_by(|a, b| a.at.total_cmp(&b.at));

        let seconds = self.gait.period.as_secs() as f32;
        let times: Vec<f32> = keys.iter().map(|key| key.at * seconds).collect();
        let interpolation = Interpolation::Linear;
        let mut tracks = Vec::new();
        for (index, &slot) in self.leg.chain.joints.iter().enumerate() {
            let values = keys.iter().map(|key| key.locals[index].rotation).collect();
            tracks.push(Track::Rotation { slot, times: times.clone(), values, interpolation });
            // A degree of freedom may turn about a point away from its joint, which moves the joint.
            if !self.skeleton.joints[slot].dofs.is_empty() {
                let values = keys.iter().map(|key| key.locals[index].translation).collect();
                let times = times.clone();
                tracks.push(Track::Translation { slot, times, values, interpolation });
            }
        }
        tracks
    }

    /// Bends the leg so that its foot is on its path.
    fn key(&mut self, at: f32) -> LegKey {
        let (skeleton, leg) = (self.skeleton, self.leg);
        // Each key sets out from rest, so that the last is the same as the first.
        for &joint in &leg.chain.joints {
            self.pose[joint] = self.body[joint];
        }
        let target = self.gait.path(leg, at);
        leg.chain.solve(skeleton, &mut self.pose, target);
        // The sole stays as it lies at rest, as far as the ankle's limits let it.
        if skeleton.joints[leg.foot].dofs.iter().all(|dof| dof.pivot == Vec3::ZERO) {
            let shin = skeleton.frame_above(&self.pose, leg.foot).rotation;
            self.pose[leg.foot].rotation =
                (shin.conjugate() * leg.foot_at_rest.rotation).normalize();
            skeleton.constrain(leg.foot, &mut self.pose[leg.foot]);
        }
        self.miss = self.miss.max(self.foot().distance(target));
        LegKey { at, locals: leg.chain.joints.iter().map(|&joint| self.pose[joint]).collect() }
    }

    /// Adds the keys that the foot needs to keep to its path from one key to the next.
    fn add_between(&mut self, from: &LegKey, to: &LegKey, halvings: u32, keys: &mut Vec<LegKey>) {
        let leg = self.leg;
        for (index, &joint) in leg.chain.joints.iter().enumerate() {
            self.pose[joint] = from.locals[index].blend(&to.locals[index], 0.5);
        }
        let without_key = self.foot();
        let middle = self.key((from.at + to.at) / 2.0);
        let strays = without_key.distance(self.foot()) > (STRAY * leg.length).min(MOST_STRAY);
        if strays && halvings > 0 {
            self.add_between(from, &middle, halvings - 1, keys);
            self.add_between(&middle, to, halvings - 1, keys);
            keys.push(middle);
        } else {
            self.miss = self.miss.max(without_key.distance(self.gait.path(leg, middle.at)));
        }
    }

    fn foot(&self) -> Vec3 {
        self.skeleton.world_of(&self.pose, self.leg.foot).translation
    }
}
