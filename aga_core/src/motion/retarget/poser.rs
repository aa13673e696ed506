//! One pose of the target from one pose of the source.

use super::ground::{self, Placed};
use super::rules::{Carrier, Rules};
use crate::math::{Trs, arc};
use crate::motion::Clip;
use glam::{Mat3, Quat, Vec3};

/// Poses the target for the frames of one clip.
pub(super) struct Poser<'a> {
    rules: &'a Rules,
    /// The target's joints, each after the one that holds it.
    order: Vec<usize>,
    /// For each joint of the target, whether it takes translation from this clip.
    travels: Vec<bool>,
    their_rest: Vec<Trs>,
    /// The joints of the source and the target in common space.
    theirs: Vec<Trs>,
    ours: Vec<Trs>,
    /// The rotation in common space that each joint of the target is to have.
    wanted: Vec<Option<Quat>>,
}

impl<'a> Poser<'a> {
    pub fn new(rules: &'a Rules, clip: &Clip, times: &[f32]) -> Self {
        let count = rules.joints.len();
        let mut poser = Self {
            rules,
            order: order(rules),
            travels: vec![false; count],
            their_rest: rules.source.placed(&rules.source.skeleton.rest),
            theirs: Vec::new(),
            ours: rules.target.placed(&rules.target.skeleton.rest),
            wanted: vec![None; count],
        };
        poser.find_travellers(clip, times);
        poser
    }

    /// Bones keep their lengths. So a joint that the clip moves takes translation only if none above it does, or it is free.
    fn find_travellers(&mut self, clip: &Clip, times: &[f32]) {
        let Rules { source, target, joints, .. } = self.rules;
        let size =
            self.their_rest.iter().map(|joint| joint.translation.length()).fold(0.0, f32::max);
        let pelvis = target.legs.as_ref().map(|legs| legs.pelvis);
        let carrier = self.rules.carrier.map(|carrier| carrier.joint);
        let is_placed = |to: usize| joints[to].is_anatomy || [pelvis, carrier].contains(&Some(to));
        let mut pose = source.skeleton.rest.clone();
        for &time in times {
            clip.sample(&source.skeleton, time, &mut pose);
            source.place(&pose, &mut self.theirs);
            for to in (0..joints.len()).filter(|&to| !is_placed(to)) {
                self.travels[to] |= self.travel(to).length() > 1e-5 * size;
            }
        }
        let mut carried = vec![false; joints.len()];
        for (to, joint) in target.skeleton.joints.iter().enumerate() {
            let carries = |up: usize| carried[up] || self.travels[up] || is_placed(up);
            carried[to] = joint.parent.is_some_and(carries);
            self.travels[to] &= !carried[to] || joints[to].is_free;
        }
    }

    /// How far a joint's source has moved. Below another paired joint, only its own translation counts.
    fn travel(&self, to: usize) -> Vec3 {
        let Rules { source, target, joints, .. } = self.rules;
        let Some(from) = joints[to].lead.map(|lead| lead.from) else { return Vec3::ZERO };
        let is_led_above =
            || target.skeleton.ancestors(to).any(|above| joints[above].lead.is_some());
        let home = match source.skeleton.joints[from].parent.filter(|_| is_led_above()) {
            Some(parent) => self.theirs[parent].point(source.skeleton.rest[from].translation),
            None => self.their_rest[from].translation,
        };
        self.theirs[from].translation - home
    }

    /// Writes the joints of `ours`.
    pub fn pose(&mut self, theirs: &[Trs], ours: &mut [Trs]) {
        let rules = self.rules;
        let Rules { source, target, joints, .. } = rules;
        source.place(theirs, &mut self.theirs);
        ours[..joints.len()].copy_from_slice(&target.skeleton.rest[..joints.len()]);
        for pair in rules.pairs.iter().filter(|pair| !joints[pair.to].is_anatomy) {
            let rest = &source.skeleton.rest[pair.from];
            ours[pair.to].scale *= stretch(rest, &theirs[pair.from], rules.axes(pair));
        }
        for (to, rule) in joints.iter().enumerate() {
            self.wanted[to] = rule.lead.map(|lead| rules.rotation(to, lead, &self.theirs));
        }
        self.settle(ours);
        self.aim(ours);

        if let Some((their_legs, our_legs)) = source.legs.as_ref().zip(target.legs.as_ref()) {
            let theirs = Placed { legs: their_legs, world: &self.theirs };
            let shift = ground::shift(
                theirs,
                Placed { legs: our_legs, world: &self.ours },
                &rules.contacts,
                rules.gap_ratio,
            );
            let goal = self.ours[our_legs.pelvis].translation + shift;
            if let Some(Carrier { joint, follows }) = rules.carrier {
                let of_root =
                    |root: usize| self.theirs[root].translation - self.their_rest[root].translation;
                let travel = follows.map_or_else(|| their_legs.middle(&self.theirs), of_root);
                self.put(
                    joint,
                    self.ours[joint].translation + travel.with_y(0.0) * rules.ratio,
                    ours,
                );
            }
            self.put(our_legs.pelvis, goal, ours);
        }
        for (to, _) in joints.iter().enumerate().filter(|(_, rule)| rule.hung.is_some()) {
            let local = self.parent_of(to).local(&self.ours[to]);
            ours[to] = Trs { scale: ours[to].scale, ..local };
        }
    }

    fn parent_of(&self, joint: usize) -> Trs {
        let target = &self.rules.target;
        target.skeleton.joints[joint].parent.map_or(target.to_common, |parent| self.ours[parent])
    }

    /// Moves a joint, and all that it holds, to a point of common space.
    fn put(&mut self, joint: usize, point: Vec3, ours: &mut [Trs]) {
        ours[joint].translation = self.parent_of(joint).unpoint(point);
        self.settle(ours);
    }

    /// Places every joint, and gives each its wanted rotation and its travel. A hung joint's own values are left for later.
    fn settle(&mut self, ours: &mut [Trs]) {
        let Rules { target, joints, ratio, .. } = self.rules;
        for index in 0..self.order.len() {
            let to = self.order[index];
            if let Some(anchor) = joints[to].hung {
                let with_holder =
                    self.ours[anchor.joint].rotation * target.neutral[anchor.joint].conjugate();
                self.ours[to].rotation =
                    self.wanted[to].unwrap_or(with_holder * target.neutral[to]);
                self.ours[to].translation = anchor.at(&self.ours);
                continue;
            }
            let parent = self.parent_of(to);
            if let Some(wanted) = self.wanted[to] {
                ours[to].rotation = (parent.rotation.conjugate() * wanted).normalize();
            }
            if self.travels[to] {
                let axes = Trs { translation: Vec3::ZERO, ..parent };
                ours[to].translation =
                    target.skeleton.rest[to].translation + axes.unpoint(self.travel(to) * *ratio);
            }
            self.ours[to] = parent.then(&ours[to]);
        }
    }

    /// Points the hips' line and the long bones as the source's point, whatever lies between their joints.
    fn aim(&mut self, ours: &mut [Trs]) {
        let Rules { source, target, joints, aims, .. } = self.rules;
        if aims.is_empty() {
            return;
        }
        for &role in aims {
            let bones = source.bones.get(role).zip(target.bones.get(role));
            if let Some(((theirs, own), joint)) = bones.zip(target.skeleton.roles.get(role)) {
                let turn = arc(own.way(&self.ours), theirs.way(&self.theirs));
                self.wanted[joint] = Some(turn * self.ours[joint].rotation);
            }
        }
        // Twist bones and props go along with the bone that they are on.
        for (wanted, rule) in self.wanted.iter_mut().zip(joints) {
            *wanted = wanted.filter(|_| rule.is_anatomy);
        }
        self.settle(ours);
    }
}

/// The joints, each after its parent or the joint that it is hung from. Any that hold each other are left out.
fn order(rules: &Rules) -> Vec<usize> {
    let mut held: Vec<Vec<usize>> = vec![Vec::new(); rules.joints.len()];
    let mut order = Vec::new();
    for (index, (rule, joint)) in rules.joints.iter().zip(&rules.target.skeleton.joints).enumerate()
    {
        let holder = rule.hung.map(|anchor| anchor.joint).or(joint.parent);
        holder.map_or(&mut order, |holder| &mut held[holder]).push(index);
    }
    let mut next = 0;
    while let Some(&joint) = order.get(next) {
        order.append(&mut held[joint]);
        next += 1;
    }
    order
}

/// How much a source joint is scaled from rest, along the axes of its target.
fn stretch(rest: &Trs, posed: &Trs, axes: Quat) -> Vec3 {
    let change = rest.local(posed).scale - Vec3::ONE;
    let axes = Mat3::from_quat(axes);
    let along = |axis: Vec3| 1.0 + (axis * axis).dot(change);
    Vec3::new(along(axes.x_axis), along(axes.y_axis), along(axes.z_axis))
}
