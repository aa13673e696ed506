//! What posing many bodies needs of an actor, worked out once, when it is first asked for.

use crate::math::Trs;
use crate::motion::Clip;
use crate::rig::Skeleton;
use crate::rig::role::Role;
use glam::Quat;
use std::sync::OnceLock;

#[derive(Debug)]
pub(crate) struct Tables {
    /// One for each joint.
    pub links: Box<[Link]>,
    /// Whether no joint is turned at rest or has axes of its own, as in a rig that is written by hand.
    pub is_square: bool,
    clips: Box<[ClipTables]>,
}

/// A joint's place in the tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// One more than its parent's index, or 0 for the root.
    pub above: u32,
    /// Whether it is a finger of a humanoid, or hangs from one.
    pub is_finger: bool,
    /// The most that the rest pose stretches anything in its frame, or 1 if that is nothing.
    pub rest_scale: f32,
}

#[derive(Debug, Default)]
struct ClipTables {
    still_pose: OnceLock<Box<[Trs]>>,
    extent: OnceLock<Extent>,
}

/// How far a pose may take a body from its root, however its joints turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// No joint is farther away.
    pub(crate) reach: f32,
    /// No joint is scaled by more than this many times its rest.
    pub(crate) growth: f32,
    /// Whether any joint has a scale below 0.
    pub(crate) may_mirror: bool,
}

impl Extent {
    /// That of a body with no joints.
    pub(crate) const NONE: Self = Self { reach: 0.0, growth: 0.0, may_mirror: false };

    fn or(self, other: Self) -> Self {
        Self {
            reach: self.reach.max(other.reach),
            growth: self.growth.max(other.growth),
            may_mirror: self.may_mirror || other.may_mirror,
        }
    }
}

impl Tables {
    pub fn new(skeleton: &Skeleton, clips: usize) -> Self {
        let mut links: Vec<Link> = Vec::with_capacity(skeleton.joints.len());
        for (index, (joint, rest)) in skeleton.joints.iter().zip(&skeleton.rest).enumerate() {
            let parent = joint.parent.filter(|parent| *parent < index);
            let above = parent.map(|parent| links[parent]);
            let scale =
                above.map_or(1.0, |above| above.rest_scale) * rest.scale.abs().max_element();
            links.push(Link {
                above: parent.map_or(0, |parent| parent as u32 + 1),
                is_finger: above.is_some_and(|above| above.is_finger)
                    || matches!(skeleton.roles.of(index), Some(Role::Finger(..))),
                rest_scale: if scale.is_normal() { scale } else { 1.0 },
            });
        }
        let mut turns = skeleton
            .joints
            .iter()
            .zip(&skeleton.rest)
            .flat_map(|(joint, rest)| [joint.axes, rest.rotation]);
        let is_square = turns.all(|turn| turn == Quat::IDENTITY);
        Self {
            links: links.into(),
            is_square,
            clips: (0..clips).map(|_| ClipTables::default()).collect(),
        }
    }

    /// The rest pose, with all that never changes in a clip. Most tracks of an exported clip never do.
    #[inline]
    pub fn still_pose(&self, skeleton: &Skeleton, index: usize, clip: &Clip) -> Option<&[Trs]> {
        let pose =
            self.clips.get(index)?.still_pose.get_or_init(|| clip.still_pose(skeleton).into());
        Some(pose)
    }

    /// `lines` is room to work in.
    pub fn extent(&self, pose: &[Trs], lines: &mut Vec<(f32, f32)>) -> Extent {
        let mut extent = Extent::NONE;
        // For the root and then each joint: the length of the line of bones to it, and its scale.
        lines.clear();
        lines.push((0.0, 1.0));
        for (link, local) in self.links.iter().zip(pose) {
            let (length, scale) = lines[link.above as usize];
            let reach = length + scale * local.translation.length();
            let scale = scale * local.scale.abs().max_element();
            let may_mirror = local.scale.min_element() < 0.0;
            extent = extent.or(Extent { reach, growth: scale / link.rest_scale, may_mirror });
            lines.push((reach, scale));
        }
        extent
    }

    /// One that holds every pose of a clip.
    #[inline]
    pub fn clip_extent(&self, skeleton: &Skeleton, index: usize, clip: &Clip) -> Option<Extent> {
        let measure = || {
            let mut lines = Vec::new();
            let poses =
                clip.bake_times(f32::INFINITY).into_iter().map(|at| clip.pose(skeleton, at));
            poses.map(|pose| self.extent(&pose, &mut lines)).fold(Extent::NONE, Extent::or)
        };
        Some(*self.clips.get(index)?.extent.get_or_init(measure))
    }
}
