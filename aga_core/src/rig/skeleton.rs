//! The joints of an actor, as a flat array with parents first.

use super::limit::Gimbal;
use super::role::{Role, Roles};
use crate::Name;
use crate::math::{Trs, turn};
use glam::{Quat, Vec3};

/// The name of the top joint that carries an actor's `SCALE` and `ROTY`.
pub(crate) const WRAPPER: &str = "#root";

/// The joints and morph targets of an actor, at rest.
///
/// A pose is a slice of [`Trs`] laid out as [`rest`](Self::rest) is. Methods that take the index of
/// a joint panic if the skeleton or the pose has no such joint.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Skeleton {
    /// Each joint comes after its parent.
    pub joints: Vec<Joint>,
    /// Morph `m` is slot `joints.len() + m` of a pose, with its weight in `translation.x`.
    pub morphs: Vec<Morph>,
    /// One slot for each joint, in its parent's frame, then one for each morph.
    pub rest: Vec<Trs>,
    /// Empty unless it is a humanoid.
    pub(crate) roles: Roles,
}

/// A morph target of a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Morph {
    /// The joint that carries the mesh.
    pub joint: usize,
    /// Its place among that mesh's targets.
    pub index: usize,
    /// The name that the model gives it.
    pub name: Name,
}

/// A frame of a skeleton, and how it may turn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// The name that poses and clips call it by.
    pub name: Name,
    /// The joint it hangs from, if any.
    pub parent: Option<usize>,
    /// The glTF node it stands for, if any.
    pub node: Option<usize>,
    /// The axes of hand-written values: `R` gives the rotation `rest * axes * R * axes⁻¹`.
    /// The identity unless retargeted.
    pub axes: Quat,
    /// Multiplies hand-written offsets. 1 unless retargeted.
    pub reach: f32,
    /// The least and greatest angle of `R` about X, Y and Z, in degrees; infinite where unbounded.
    pub limits: Option<[[f32; 2]; 3]>,
    /// Up to three, set by [`Skeleton::set_dofs`]. They take the place of `limits`.
    pub dofs: Vec<Dof>,
    /// Where the joint lies when every one of `dofs` is at an angle of 0. Unused without `dofs`.
    pub mount: Trs,
    pub(crate) art: Art,
}

/// What a model's meshes and skins say of a joint.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Art {
    /// Where it lay in its parent's frame when the skin was bound.
    pub bind: Option<Trs>,
    /// The corners of a box around the vertices that mostly follow it, in its own frame.
    pub flesh: Option<(Vec3, Vec3)>,
    /// Whether its node shows a mesh.
    pub has_mesh: bool,
}

/// A degree of freedom: a bounded turn about any axis through any point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dof {
    /// The name that poses and keys call it by.
    pub name: Name,
    /// A unit vector.
    pub axis: Vec3,
    /// A point on the axis, in the frame that the mount and the earlier degrees of freedom leave.
    pub pivot: Vec3,
    /// The angles at positions 0 and 1, in degrees.
    pub range: [f32; 2],
    /// The position at rest, from 0 to 1.
    pub rest: f32,
}

impl Dof {
    /// The angle in degrees at a position, which is clamped to 0..1. NaN gives the angle at rest.
    pub fn angle(&self, position: f32) -> f32 {
        let position = if position.is_nan() { self.rest } else { position };
        self.range[0] + position.clamp(0.0, 1.0) * (self.range[1] - self.range[0])
    }
}

impl Joint {
    /// A joint that turns freely.
    pub fn new(name: Name, parent: Option<usize>) -> Self {
        Self {
            name,
            parent,
            node: None,
            axes: Quat::IDENTITY,
            reach: 1.0,
            limits: None,
            dofs: Vec::new(),
            mount: Trs::IDENTITY,
            art: Art::default(),
        }
    }

    /// Whether it stands for a node of a model that shows a mesh.
    #[doc(hidden)]
    pub fn has_mesh(&self) -> bool {
        self.art.has_mesh
    }

    /// Whether any of a model's vertices mostly follow it. Those of a rig's controls do not.
    #[doc(hidden)]
    pub fn has_flesh(&self) -> bool {
        self.art.flesh.is_some()
    }

    /// Whether it has limits or degrees of freedom.
    pub(crate) fn is_limited(&self) -> bool {
        self.limits.is_some() || !self.dofs.is_empty()
    }
}

impl Skeleton {
    /// Adds a joint whose parent is already there, and returns its index. Morph slots move up.
    pub fn push(&mut self, joint: Joint, rest: Trs) -> usize {
        let index = self.joints.len();
        self.joints.push(joint);
        self.rest.insert(index, rest);
        index
    }

    /// The first joint with exactly this name, or else the one with this humanoid role, such as `leftHand`.
    pub fn find(&self, name: &str) -> Option<usize> {
        let named = self.joints.iter().position(|joint| joint.name == name);
        named.or_else(|| self.roles.get(Role::named(name)?))
    }

    /// The humanoid role of a joint, under VRM's name for it.
    #[doc(hidden)]
    pub fn role(&self, joint: usize) -> Option<Name> {
        self.roles.of(joint).map(Role::name)
    }

    /// Where the frame that a joint hangs in lies in the actor's.
    pub(crate) fn frame_above(&self, pose: &[Trs], joint: usize) -> Trs {
        self.joints[joint].parent.map_or(Trs::IDENTITY, |parent| self.world_of(pose, parent))
    }

    /// A joint, then the joints above it.
    #[doc(hidden)]
    pub fn line_from(&self, joint: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        std::iter::once(joint).chain(self.ancestors(joint))
    }

    /// The joints above one, from its parent up.
    pub(crate) fn ancestors(&self, joint: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        std::iter::successors(self.joints[joint].parent, |&above| self.joints[above].parent)
    }

    /// Whether a joint is `top`, or hangs from it.
    pub(crate) fn is_under(&self, joint: usize, top: usize) -> bool {
        joint == top
            || self.ancestors(joint).take_while(|&above| above >= top).any(|above| above == top)
    }

    /// The pose in which the skin was bound. Joints of no skin are at rest.
    pub(crate) fn bind_pose(&self) -> Vec<Trs> {
        let mut pose = self.rest.clone();
        for (local, joint) in pose.iter_mut().zip(&self.joints) {
            *local = joint.art.bind.unwrap_or(*local);
        }
        pose
    }

    /// Each joint of a pose in actor space.
    pub(crate) fn placed(&self, pose: &[Trs]) -> Vec<Trs> {
        let mut world = Vec::new();
        self.world(pose, &Trs::IDENTITY, &mut world);
        world
    }

    /// Replaces the contents of `out` with the placement of each joint, for an actor at `root`.
    pub fn world(&self, pose: &[Trs], root: &Trs, out: &mut Vec<Trs>) {
        out.clear();
        out.reserve(self.joints.len());
        for (joint, local) in self.joints.iter().zip(pose) {
            let parent = joint.parent.and_then(|parent| out.get(parent)).unwrap_or(root);
            let placed = parent.then(local);
            out.push(placed);
        }
    }

    /// The placement of one joint in actor space, as [`world`](Self::world) gives it.
    pub fn world_of(&self, pose: &[Trs], joint: usize) -> Trs {
        // `Trs::then` is not associative under uneven scale, so the order has to be root first.
        let parent = |&child: &usize| self.joints[child].parent.filter(|&parent| parent < child);
        let line: smallvec::SmallVec<[usize; 32]> =
            std::iter::successors(Some(joint), parent).collect();
        line.iter().rev().fold(Trs::IDENTITY, |placed, &index| placed.then(&pose[index]))
    }

    /// Gives a joint its degrees of freedom (the first three count) and rests it on them.
    ///
    /// Its rest until it first had any becomes its [`mount`](Joint::mount).
    pub(crate) fn set_dofs(&mut self, joint: usize, mut dofs: Vec<Dof>) {
        dofs.truncate(3);
        let mut positions = Vec3::ZERO;
        for (index, dof) in dofs.iter().enumerate() {
            positions[index] = dof.rest;
        }
        let entry = &mut self.joints[joint];
        if entry.dofs.is_empty() {
            entry.mount = self.rest[joint];
        }
        entry.dofs = dofs;
        self.rest[joint] = entry.mount;
        self.rest[joint] = self.with_dofs(joint, positions);
    }

    /// The local rotation for a hand-written turn from rest.
    #[inline]
    pub fn turned(&self, joint: usize, r: Quat) -> Quat {
        let (axes, rest) = (self.joints[joint].axes, self.rest[joint].rotation);
        // Most joints have neither, and a comparison costs less than a product.
        let r = if axes == Quat::IDENTITY { r } else { axes * r * axes.conjugate() };
        if rest == Quat::IDENTITY { r } else { rest * r }
    }

    /// The local translation for a hand-written offset from rest, along the joint's axes at rest.
    #[inline]
    #[doc(hidden)]
    pub fn moved(&self, joint: usize, offset: Vec3) -> Vec3 {
        let (entry, rest) = (&self.joints[joint], &self.rest[joint]);
        rest.translation + (rest.rotation * entry.axes) * (offset * entry.reach)
    }

    /// The local placement with each degree of freedom at a position, clamped to 0..1.
    ///
    /// A joint that has none stays at rest.
    pub fn with_dofs(&self, joint: usize, positions: Vec3) -> Trs {
        let entry = &self.joints[joint];
        if entry.dofs.is_empty() {
            return self.rest[joint];
        }
        let mut product = Trs::IDENTITY;
        for (dof, position) in entry.dofs.iter().zip(positions.to_array()) {
            let rotation = turn(dof.axis, dof.angle(position));
            let translation = dof.pivot - rotation * dof.pivot;
            product = product.then(&Trs { translation, rotation, scale: Vec3::ONE });
        }
        entry.mount.then(&product)
    }

    /// Brings a local placement within the joint's limits, or onto its degrees of freedom.
    ///
    /// One that is already there is left as it is. The translation changes only if a degree of
    /// freedom has its pivot away from the joint.
    pub fn constrain(&self, joint: usize, local: &mut Trs) {
        if let Some(gimbal) = Gimbal::of(self, joint) {
            gimbal.constrain(local);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dof(axis: Vec3, pivot: Vec3, rest: f32) -> Dof {
        Dof { name: Name::default(), axis, pivot, range: [0.0, 90.0], rest }
    }

    fn single(rest: Trs) -> Skeleton {
        let mut skeleton = Skeleton::default();
        skeleton.push(Joint::new("A".into(), None), rest);
        skeleton
    }

    #[test]
    fn morph_slots_stay_last() {
        let mut skeleton = single(Trs::IDENTITY);
        skeleton.morphs.push(Morph { joint: 0, index: 0, name: "smile".into() });
        skeleton.rest.push(Trs::at(Vec3::X));
        assert_eq!(skeleton.push(Joint::new("B".into(), Some(0)), Trs::at(Vec3::Y)), 1);
        assert_eq!(skeleton.rest, [Trs::IDENTITY, Trs::at(Vec3::Y), Trs::at(Vec3::X)]);
        assert_eq!((skeleton.find("B"), skeleton.find("smile")), (Some(1), None));
    }

    #[test]
    fn a_child_follows_its_turned_and_scaled_parent() {
        let rotation = turn(Vec3::Z, 90.0);
        let mut skeleton = single(Trs { translation: Vec3::X, rotation, scale: Vec3::splat(2.0) });
        skeleton.push(Joint::new("B".into(), Some(0)), Trs::at(Vec3::X));
        let alone = skeleton.world_of(&skeleton.rest, 1);
        assert!(alone.translation.abs_diff_eq(Vec3::new(1.0, 2.0, 0.0), 1e-5));
        let mut world = vec![Trs::IDENTITY; 5];
        skeleton.world(&skeleton.rest, &Trs::at(Vec3::Z), &mut world);
        assert_eq!(world.len(), 2);
        assert!(world[1].translation.abs_diff_eq(Vec3::new(1.0, 2.0, 1.0), 1e-5));
    }

    #[test]
    fn hand_written_values_follow_the_joints_axes() {
        let mut skeleton = single(Trs::at(Vec3::Z));
        skeleton.joints[0].axes = turn(Vec3::Z, 90.0);
        skeleton.joints[0].reach = 2.0;
        assert!(skeleton.turned(0, turn(Vec3::X, 30.0)).abs_diff_eq(turn(Vec3::Y, 30.0), 1e-5));
        assert!(skeleton.moved(0, Vec3::X).abs_diff_eq(Vec3::new(0.0, 2.0, 1.0), 1e-5));
    }

    #[test]
    fn dofs_multiply_first_to_last_about_their_pivots() {
        let mut skeleton = single(Trs::at(Vec3::Z));
        let dofs = vec![dof(Vec3::Z, Vec3::X, 1.0), dof(Vec3::X, Vec3::ZERO, 0.0)];
        skeleton.set_dofs(0, dofs.clone());
        skeleton.set_dofs(0, dofs);
        assert!(skeleton.rest[0].translation.abs_diff_eq(Vec3::new(1.0, -1.0, 1.0), 1e-5));
        // The second takes Y to Z, which the first swings about (1, 0, 0).
        let point = skeleton.with_dofs(0, Vec3::splat(7.0)).point(Vec3::Y);
        assert!(point.abs_diff_eq(Vec3::new(1.0, -1.0, 2.0), 1e-5));
        skeleton.set_dofs(0, Vec::new());
        assert_eq!(skeleton.rest[0], Trs::at(Vec3::Z));
    }
}
