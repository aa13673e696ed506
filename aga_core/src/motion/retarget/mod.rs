//! Playing one skeleton's motion on another.
//!
//! The work is done in actor space, where both skeletons are taken to face the same way. A paired
//! joint keeps a fixed rotation from its source, chosen so that their bones point alike. Joints
//! with no pair stay at rest.

mod pairing;
#[cfg(test)]
mod tests;

use crate::math::Trs;
use crate::motion::clip::{Clip, Interpolation, Track};
use crate::rig::{Dof, Skeleton};
use glam::{Mat3, Quat, Vec3};

/// How the joints of a target skeleton follow those of a source.
///
/// Its methods must be given the skeletons that it was made from, or the target after
/// [`adopt`](Self::adopt), and may panic on others.
#[derive(Clone, Debug)]
pub(crate) struct Retarget {
    pairs: Vec<(usize, usize)>,
    /// For each joint of the target, its source.
    sources: Vec<Option<usize>>,
    /// For each joint of the target, its nearest ancestor that has a source.
    above: Vec<Option<usize>>,
    /// For each joint of the target: its rotation in actor space is its source's times this.
    offsets: Vec<Quat>,
    /// The size of the target over that of the source.
    ratio: f32,
}

/// One target joint at each time of a clip.
struct Motion {
    rotations: Vec<Quat>,
    translations: Vec<Vec3>,
    scales: Vec<Vec3>,
}

impl Retarget {
    /// Pairs the joints in `map`, as (source, target), and the others by name. Case, the signs
    /// `_-.`, spaces and prefixes such as `mixamorig:` do not count.
    pub fn new(source: &Skeleton, target: &Skeleton, map: &[(usize, usize)]) -> Self {
        let sources = pairing::joints(source, target, map);
        let pairs: Vec<(usize, usize)> =
            sources.iter().enumerate().filter_map(|(to, &from)| Some((from?, to))).collect();
        let mut above: Vec<Option<usize>> = Vec::new();
        for joint in &target.joints {
            let paired = |parent: usize| sources[parent].map(|_| parent).or(above[parent]);
            let nearest = joint.parent.and_then(paired);
            above.push(nearest);
        }
        let mut below: Vec<Vec<(usize, usize)>> = vec![Vec::new(); above.len()];
        let mut forks: Vec<bool> = vec![false; above.len()];
        for &(from, to) in pairs.iter().rev() {
            forks[to] |= below[to].len() > 1;
            if let Some(parent) = above[to] {
                below[parent].push((from, to));
                forks[parent] |= forks[to];
            }
        }

        let (theirs, ours) = (at_rest(source), at_rest(target));
        let mut offsets = vec![Quat::IDENTITY; above.len()];
        let mut aligned = vec![Quat::IDENTITY; above.len()];
        let mut stem = vec![false; above.len()];
        let (mut their_size, mut our_size) = (0.0_f32, 0.0_f32);
        for &(from, to) in &pairs {
            // Joints above the first fork, such as an armature above the hips, are not bones.
            stem[to] = forks[to] && below[to].len() == 1 && above[to].is_none_or(|up| stem[up]);
            // An end or a fork has no one direction, and goes with the bone before it.
            aligned[to] = above[to].map_or(Quat::IDENTITY, |up| aligned[up]);
            for &(their_child, our_child) in below[to].iter().filter(|_| !stem[to]) {
                let their_bone = theirs[their_child].translation - theirs[from].translation;
                let our_bone = ours[our_child].translation - ours[to].translation;
                their_size += their_bone.length();
                our_size += our_bone.length();
                if below[to].len() == 1 {
                    aligned[to] = arc(aligned[to] * our_bone, their_bone) * aligned[to];
                }
            }
            offsets[to] =
                (theirs[from].rotation.conjugate() * aligned[to] * ours[to].rotation).normalize();
        }
        let ratio = Some(our_size / their_size).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
        Self { pairs, sources, above, offsets, ratio }
    }

    /// The paired joints, as (source, target), in the target's order.
    pub fn pairs(&self) -> &[(usize, usize)] {
        &self.pairs
    }

    /// A clip of `source`, baked for `target`.
    ///
    /// Bones keep their lengths: only the topmost paired joint that the clip moves takes
    /// translation, scaled to the target's size. If the paired joints are built alike, and include
    /// all that the clip animates, it is kept exactly.
    pub fn clip(&self, source: &Skeleton, clip: &Clip, target: &Skeleton) -> Clip {
        let morphs: Vec<(usize, usize)> = pairing::morphs(source, target, &self.sources)
            .into_iter()
            .enumerate()
            .filter_map(|(to, from)| Some((source.joints.len() + from?, target.joints.len() + to)))
            .collect();
        if let Some(slots) = self.same_slots(source, target, &morphs)
            && clip.slots().iter().all(|&slot| slots.get(slot).is_some_and(Option::is_some))
        {
            return clip.renumbered(|slot| slots[slot].unwrap_or(slot));
        }
        let animated = |slot: usize| clip.slots().binary_search(&slot).is_ok();
        let morphs: Vec<(usize, usize)> = morphs.into_iter().filter(|m| animated(m.0)).collect();

        let times = clip.bake_times();
        let mut motions: Vec<Motion> = (self.pairs.iter())
            .map(|_| Motion { rotations: Vec::new(), translations: Vec::new(), scales: Vec::new() })
            .collect();
        let mut weights: Vec<Vec<Vec3>> = vec![Vec::new(); morphs.len()];
        let their_rest = at_rest(source);
        let travels = self.travellers(source, clip, &times, &their_rest);
        let (mut pose, mut theirs) = (source.rest.clone(), Vec::new());
        let mut ours = target.rest.clone();
        for &time in &times {
            clip.sample(source, time, &mut pose);
            source.world(&pose, &Trs::IDENTITY, &mut theirs);
            let mut next = motions.iter_mut();
            for (to, joint) in target.joints.iter().enumerate() {
                let parent = joint.parent.map_or(Trs::IDENTITY, |parent| ours[parent]);
                let mut local = target.rest[to];
                if let Some(from) = self.sources[to]
                    && let Some(motion) = next.next()
                {
                    local.rotation = self.rotation(to, &theirs[from], &parent);
                    local.scale *= stretch(&source.rest[from], &pose[from], self.offsets[to]);
                    if travels[to] {
                        let travel = self.travel(source, (from, to), &theirs, &their_rest);
                        let axes = Trs { translation: Vec3::ZERO, ..parent };
                        local.translation += axes.unpoint(travel * self.ratio);
                    }
                    motion.rotations.push(local.rotation);
                    motion.translations.push(local.translation);
                    motion.scales.push(local.scale);
                }
                ours[to] = parent.then(&local);
            }
            for (values, &(from, _)) in weights.iter_mut().zip(&morphs) {
                values.push(pose[from].translation);
            }
        }

        let interpolation = Interpolation::Linear;
        let mut tracks = Vec::new();
        for (&(from, slot), motion) in self.pairs.iter().zip(motions) {
            let rest = target.rest[slot];
            let still = |q: &Quat| {
                q.abs_diff_eq(rest.rotation, 1e-5) || q.abs_diff_eq(-rest.rotation, 1e-5)
            };
            if animated(from) || !motion.rotations.iter().all(still) {
                let (times, values) = (times.clone(), motion.rotations);
                tracks.push(Track::Rotation { slot, times, values, interpolation });
            }
            if travels[slot] {
                let (times, values) = (times.clone(), motion.translations);
                tracks.push(Track::Translation { slot, times, values, interpolation });
            }
            let tolerance = 1e-4 * rest.scale.abs().max_element();
            if !motion.scales.iter().all(|scale| scale.abs_diff_eq(rest.scale, tolerance)) {
                let (times, values) = (times.clone(), motion.scales);
                tracks.push(Track::Scale { slot, times, values, interpolation });
            }
        }
        for (values, (_, slot)) in weights.into_iter().zip(morphs) {
            tracks.push(Track::Translation { slot, times: times.clone(), values, interpolation });
        }
        Clip::new(clip.name.clone(), clip.duration, tracks, target)
    }

    /// Rests `target` as `source` rests, and gives its paired joints the axes, reach, limits and
    /// degrees of freedom with which values written for `source` move it alike.
    pub fn adopt(&self, source: &Skeleton, target: &mut Skeleton) {
        let theirs = at_rest(source);
        let mut ours: Vec<Trs> = Vec::new();
        for (to, &from) in self.sources.iter().enumerate() {
            let parent = target.joints[to].parent.map_or(Trs::IDENTITY, |parent| ours[parent]);
            if let Some(from) = from {
                target.rest[to].rotation = self.rotation(to, &theirs[from], &parent);
                let (original, joint) = (&source.joints[from], &mut target.joints[to]);
                let their_parent = original.parent.map_or(Trs::IDENTITY, |parent| theirs[parent]);
                let into_ours = self.offsets[to].conjugate();
                joint.axes = (into_ours * original.axes).normalize();
                joint.reach = original.reach * self.lengths(their_parent.scale, parent.scale);
                joint.limits = original.limits.or(joint.limits);
                if !original.dofs.is_empty() {
                    let lengths =
                        self.lengths(theirs[from].scale, parent.scale * target.rest[to].scale);
                    let convert = |dof: &Dof| Dof {
                        axis: into_ours * dof.axis,
                        pivot: into_ours * dof.pivot * lengths,
                        ..dof.clone()
                    };
                    joint.dofs = original.dofs.iter().map(convert).collect();
                }
                remount(target, to);
            }
            ours.push(parent.then(&target.rest[to]));
        }
    }

    /// The local rotation of a target joint, given its source and its parent in actor space.
    fn rotation(&self, to: usize, source: &Trs, parent: &Trs) -> Quat {
        (parent.rotation.conjugate() * source.rotation * self.offsets[to]).normalize()
    }

    /// What turns a length in a frame of the source into one in a frame of the target.
    fn lengths(&self, their_scale: Vec3, our_scale: Vec3) -> f32 {
        let factor = self.ratio * their_scale.length() / our_scale.length();
        if factor.is_finite() { factor } else { self.ratio }
    }

    /// How far a source joint has moved in actor space. Below another paired joint, only its own
    /// translation counts.
    fn travel(
        &self,
        source: &Skeleton,
        (from, to): (usize, usize),
        world: &[Trs],
        rest: &[Trs],
    ) -> Vec3 {
        let home = match (self.above[to], source.joints[from].parent) {
            (Some(_), Some(parent)) => world[parent].point(source.rest[from].translation),
            _ => rest[from].translation,
        };
        world[from].translation - home
    }

    /// For each target joint, whether it takes translation from this clip.
    fn travellers(&self, source: &Skeleton, clip: &Clip, times: &[f32], rest: &[Trs]) -> Vec<bool> {
        let size = rest.iter().map(|joint| joint.translation.length()).fold(0.0, f32::max);
        let mut travels = vec![false; self.sources.len()];
        let (mut pose, mut world) = (source.rest.clone(), Vec::new());
        for &time in times {
            clip.sample(source, time, &mut pose);
            source.world(&pose, &Trs::IDENTITY, &mut world);
            for &pair in &self.pairs {
                travels[pair.1] |= self.travel(source, pair, &world, rest).length() > 1e-5 * size;
            }
        }
        let mut carried = vec![false; travels.len()];
        for &(_, to) in &self.pairs {
            carried[to] = self.above[to].is_some_and(|up| carried[up] || travels[up]);
            travels[to] &= !carried[to];
        }
        travels
    }

    /// For each slot of the source, the target's slot, if every pair is built alike and no source
    /// is used twice.
    fn same_slots(
        &self,
        source: &Skeleton,
        target: &Skeleton,
        morphs: &[(usize, usize)],
    ) -> Option<Vec<Option<usize>>> {
        let mut slots: Vec<Option<usize>> = vec![None; source.rest.len()];
        for &(from, to) in &self.pairs {
            let (theirs, ours) = (&source.joints[from], &target.joints[to]);
            let alike = close(&source.rest[from], &target.rest[to])
                && theirs.parent.map(|parent| slots[parent]) == ours.parent.map(Some)
                && theirs.axes.abs_diff_eq(ours.axes, 1e-5)
                && (theirs.reach - ours.reach).abs() < 1e-5
                && theirs.dofs == ours.dofs;
            if !alike || slots[from].replace(to).is_some() {
                return None;
            }
        }
        for &(from, to) in morphs {
            if slots[from].replace(to).is_some() {
                return None;
            }
        }
        Some(slots)
    }
}

/// Each joint in actor space, at rest.
fn at_rest(skeleton: &Skeleton) -> Vec<Trs> {
    let mut world = Vec::new();
    skeleton.world(&skeleton.rest, &Trs::IDENTITY, &mut world);
    world
}

/// Whether two placements differ by no more than two exports of one rig would.
fn close(a: &Trs, b: &Trs) -> bool {
    let near = |a: Vec3, b: Vec3| a.distance(b) <= 1e-5 * a.length() + 1e-7;
    near(a.translation, b.translation)
        && near(a.scale, b.scale)
        && (a.rotation.abs_diff_eq(b.rotation, 1e-5) || a.rotation.abs_diff_eq(-b.rotation, 1e-5))
}

/// The least rotation that turns one bone along another. None, if either has no length to speak of.
fn arc(from: Vec3, to: Vec3) -> Quat {
    if from.length().min(to.length()) < 1e-5 {
        return Quat::IDENTITY;
    }
    let (from, to) = (from.normalize(), to.normalize());
    match Some(from + to).filter(|halfway| halfway.length() > 1e-3) {
        Some(halfway) => Quat::from_vec4(from.cross(halfway).extend(from.dot(halfway))).normalize(),
        None => Quat::from_vec4(from.any_orthonormal_vector().extend(0.0)),
    }
}

/// How much a source joint is scaled from rest, along the axes of its target.
fn stretch(rest: &Trs, posed: &Trs, offset: Quat) -> Vec3 {
    let change = rest.local(posed).scale - Vec3::ONE;
    let axes = Mat3::from_quat(offset);
    let along = |axis: Vec3| 1.0 + (axis * axis).dot(change);
    Vec3::new(along(axes.x_axis), along(axes.y_axis), along(axes.z_axis))
}

/// Moves a joint's mount so that its degrees of freedom, at rest, give its rest.
fn remount(skeleton: &mut Skeleton, joint: usize) {
    if skeleton.joints[joint].dofs.is_empty() {
        return;
    }
    let dofs = &skeleton.joints[joint].dofs;
    let positions = Vec3::from_array([0, 1, 2].map(|i: usize| dofs.get(i).map_or(0.0, |d| d.rest)));
    skeleton.joints[joint].mount = Trs::IDENTITY;
    let turned = skeleton.with_dofs(joint, positions);
    skeleton.joints[joint].mount = skeleton.rest[joint].then(&turned.local(&Trs::IDENTITY));
}
