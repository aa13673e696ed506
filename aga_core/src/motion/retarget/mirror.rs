//! A clip with left and right swapped.

use crate::math::{Trs, nearest_axis};
use crate::motion::Clip;
use crate::motion::stance::Stance;
use crate::rig::Skeleton;
use crate::rig::humanoid::mirrored_name;
use glam::{Quat, Vec3};
use rustc_hash::FxHashMap;

/// Takes what is given in a joint's frame to its mirror image, in the frame of the joint's twin.
#[derive(Clone, Copy)]
struct Flip {
    /// A reflection is a half turn about the plane's normal, and then a change of sign. This is all but the sign.
    turn: Quat,
    /// The size of the joint's frame over its twin's.
    size: f32,
}

impl Flip {
    fn vector(self, vector: Vec3) -> Vec3 {
        -(self.turn * vector) * self.size
    }
}

/// How one slot's values become its twin's.
#[derive(Clone, Copy)]
enum Image {
    /// A morph, or a joint with no twin, keeps its values.
    Same,
    Flipped {
        outer: Flip,
        inner: Flip,
        offset: Vec3,
    },
}

/// The twins of a skeleton's joints and morphs.
pub(crate) struct Mirror {
    twins: Vec<usize>,
    images: Vec<Image>,
}

impl Mirror {
    pub fn new(stance: &Stance) -> Self {
        let skeleton = &stance.skeleton;
        let (mut twins, rest) = (twins(skeleton), stance.placed(&skeleton.rest));
        let sided = (0..rest.len()).filter(|&joint| twins[joint] != joint);
        let apart =
            sided.map(|joint| (rest[joint].translation - rest[twins[joint]].translation).abs());
        let across = match skeleton.roles.is_humanoid() {
            true => Vec3::X,
            false => nearest_axis(apart.sum::<Vec3>() + Vec3::X * 1e-6).abs(),
        };
        twin_by_place(skeleton, &rest, across, &mut twins);
        let half_turn = Quat::from_vec4(across.extend(0.0));
        let flip = |joint: Option<usize>, twins: &[usize]| match joint {
            None => Flip {
                turn: stance.to_common.rotation.conjugate() * half_turn * stance.to_common.rotation,
                size: 1.0,
            },
            Some(joint) => Flip {
                turn: stance.neutral[twins[joint]].conjugate() * half_turn * stance.neutral[joint],
                size: rest[joint].scale.length() / rest[twins[joint]].scale.length().max(1e-9),
            },
        };
        let mut images = vec![Image::Same; twins.len()];
        let is_kept = |parent: Option<usize>, images: &[Image]| {
            parent.is_some_and(|up| matches!(images[up], Image::Same))
        };
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let twin = twins[index];
            let their_parent = skeleton.joints[twin].parent;
            if joint.parent.map(|parent| twins[parent]) != their_parent
                || is_kept(joint.parent, &images)
            {
                // A sword in one hand has no image in the other.
                twins[index] = index;
                twins[twin] = twin;
                continue;
            }
            let outer = flip(joint.parent, &twins);
            // The two sides of a rig are seldom exactly alike, and each keeps its own lengths.
            let mut offset =
                skeleton.rest[twin].translation - outer.vector(skeleton.rest[index].translation);
            // What hangs from a root may rest in mid-stride, which is no part of its build.
            let is_root = |up: usize| {
                stance
                    .legs
                    .as_ref()
                    .is_some_and(|legs| up != legs.pelvis && skeleton.is_under(legs.pelvis, up))
            };
            if let Some(root) =
                joint.parent.filter(|&up| is_root(up) && skeleton.joints[index].art.bind.is_some())
            {
                offset = offset.project_onto_normalized(stance.neutral[root].conjugate() * across);
            }
            images[index] = Image::Flipped { outer, inner: flip(Some(index), &twins), offset };
        }
        Self { twins, images }
    }

    /// `skeleton` is the one that the stance was made from.
    pub fn clip(&self, skeleton: &Skeleton, clip: &Clip) -> Clip {
        let is_animated = |slot: usize| clip.animates(self.twins[slot]);
        let mut theirs = skeleton.rest.clone();
        let mut mirrored =
            clip.baked(skeleton, &clip.bake_times(f32::MAX), is_animated, |time, ours| {
                clip.sample(skeleton, time, &mut theirs);
                for (slot, (own, image)) in theirs.iter().zip(&self.images).enumerate() {
                    let twin = self.twins[slot];
                    ours[twin] = match *image {
                        Image::Same => *own,
                        Image::Flipped { outer, inner, offset } => {
                            let stretch = skeleton.rest[slot].local(own).scale - Vec3::ONE;
                            let axes = glam::Mat3::from_quat(inner.turn)
                                .to_cols_array()
                                .map(|entry| entry * entry);
                            Trs {
                                translation: outer.vector(own.translation) + offset,
                                rotation: (outer.turn * own.rotation * inner.turn.conjugate())
                                    .normalize(),
                                scale: skeleton.rest[twin].scale
                                    * (glam::Mat3::from_cols_array(&axes) * stretch + 1.0),
                            }
                        }
                    };
                }
            });
        mirrored.mirror_frames();
        mirrored
    }
}

/// For each slot, the one on the other side, or else itself. Roles count first, then names.
fn twins(skeleton: &Skeleton) -> Vec<usize> {
    let mut twins: Vec<usize> = (0..skeleton.rest.len()).collect();
    let join = |twins: &mut [usize], a: usize, b: usize| {
        if twins[a] == a && twins[b] == b {
            twins.swap(a, b);
        }
    };
    for (role, joint) in skeleton.roles.iter() {
        let Some(twin) = skeleton.roles.get(role.mirrored()) else { continue };
        // The joints between two roles go together too, whatever they are called.
        let line = |joint| skeleton.line_from(joint);
        if line(joint).count() == line(twin).count() {
            for (a, b) in line(joint).zip(line(twin)) {
                join(&mut twins, a, b);
            }
        }
    }
    let joints = skeleton.joints.iter().map(|joint| (joint.name.as_str(), None));
    let morphs = skeleton.morphs.iter().map(|morph| (morph.name.as_str(), Some(morph.joint)));
    let slots: Vec<(&str, Option<usize>)> = joints.chain(morphs).collect();
    let by_name: FxHashMap<_, usize> = slots.iter().copied().zip(0..).collect();
    for (slot, &(name, joint)) in slots.iter().enumerate() {
        let other = mirrored_name(name);
        let key = (other.as_deref().unwrap_or(name), joint.map(|joint| twins[joint]));
        if let Some(&twin) = by_name.get(&key) {
            join(&mut twins, slot, twin);
        }
    }
    twins
}

/// Joins the joints that have no twin yet, and that rest at each other's mirror image below twins.
fn twin_by_place(skeleton: &Skeleton, rest: &[Trs], across: Vec3, twins: &mut [usize]) {
    /// A joint is compared with this many of those that hang from its parent's twin.
    const MOST_SIBLINGS: usize = 64;
    let mut children = vec![Vec::new(); rest.len()];
    for (index, joint) in skeleton.joints.iter().enumerate() {
        let Some(parent) = joint.parent else { continue };
        let from = |parent: usize, child: usize| rest[child].translation - rest[parent].translation;
        let (own, other_parent) = (from(parent, index), twins[parent]);
        let is_image = |other: &usize| {
            twins[*other] == *other
                && from(other_parent, *other).distance(own.reflect(across)) <= 0.01 * own.length()
        };
        let is_off_centre = other_parent != parent || own.dot(across).abs() > 0.02 * own.length();
        let twin = children[other_parent].iter().copied().take(MOST_SIBLINGS).find(is_image);
        if let Some(twin) = twin.filter(|_| is_off_centre && twins[index] == index) {
            twins.swap(index, twin);
        }
        children[parent].push(index);
    }
}
