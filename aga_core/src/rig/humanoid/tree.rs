//! A skeleton as the search for roles sees it: where each joint stands, and what its name says.

use super::words::Meaning;
use crate::rig::Skeleton;
use crate::rig::role::Role;
use glam::Vec3;

pub(super) struct Tree<'a> {
    pub skeleton: &'a Skeleton,
    /// Each joint's position in the bind pose, in actor space.
    pub at: Vec<Vec3>,
    pub meanings: Vec<Meaning>,
    pub children: Vec<Vec<usize>>,
    /// For each joint, the length of the longest line of bones below it.
    pub reach: Vec<f32>,
}

impl<'a> Tree<'a> {
    /// A joint that is `given` a role counts as if it were named for it.
    pub fn new(skeleton: &'a Skeleton, given: &[(Role, Option<usize>)]) -> Self {
        let joints = &skeleton.joints;
        let at: Vec<Vec3> =
            skeleton.placed(&skeleton.bind_pose()).iter().map(|joint| joint.translation).collect();
        let mut meanings: Vec<_> = joints.iter().map(|joint| Meaning::of(&joint.name)).collect();
        // Where there is a skin, its joints are the bones, and meshes only hang from them.
        if joints.iter().any(|joint| joint.art.bind.is_some()) {
            for (meaning, joint) in meanings.iter_mut().zip(joints) {
                meaning.is_helper |= joint.art.has_mesh && joint.art.bind.is_none();
            }
        }
        for &(role, joint) in given {
            if let Some(joint) = joint {
                meanings[joint] = Meaning::of_role(role);
            }
        }
        let (mut children, mut reach) = (vec![Vec::new(); at.len()], vec![0.0_f32; at.len()]);
        for (index, joint) in joints.iter().enumerate() {
            if let Some(parent) = joint.parent {
                children[parent].push(index);
            }
        }
        for (index, joint) in joints.iter().enumerate().rev() {
            let counts = reach[index] > 0.0 || meanings[index].is_bone();
            if let Some(parent) = joint.parent.filter(|_| counts) {
                // The least length keeps a joint that lies on its parent from counting for nothing.
                let bone = at[index].distance(at[parent]).max(1e-9);
                reach[parent] = reach[parent].max(reach[index] + bone);
            }
        }
        Self { skeleton, at, meanings, children, reach }
    }

    pub fn joints(&self) -> std::ops::Range<usize> {
        0..self.at.len()
    }

    pub fn is_bone(&self, joint: usize) -> bool {
        self.meanings[joint].is_bone()
    }

    pub fn parent(&self, joint: usize) -> Option<usize> {
        self.skeleton.joints[joint].parent
    }

    pub fn distance(&self, a: usize, b: usize) -> f32 {
        self.at[a].distance(self.at[b])
    }

    /// The children that are bones, or lead to some.
    pub fn branches(&self, joint: usize) -> impl Iterator<Item = usize> + '_ {
        let children = self.children[joint].iter().copied();
        children.filter(|&child| self.is_bone(child) || self.reach[child] > 0.0)
    }

    /// The bones of the longest line that starts at a joint.
    pub fn line_from(&self, start: usize) -> Vec<usize> {
        let next = |&joint: &usize| {
            best(self.branches(joint), |child| self.reach[child] + self.distance(joint, child))
        };
        std::iter::successors(Some(start), next).filter(|&joint| self.is_bone(joint)).collect()
    }

    /// The lowest joint that is, or is above, both.
    pub fn fork_of(&self, a: usize, b: usize) -> Option<usize> {
        let (mut a, mut b) = (a, b);
        // A parent comes before its children, so the later of the two is never the fork.
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.parent(*later)?;
        }
        Some(a)
    }
}

/// The first of those with the highest score.
pub(super) fn best<T: Copy>(
    all: impl IntoIterator<Item = T>,
    mut score: impl FnMut(T) -> f32,
) -> Option<T> {
    let scored = all.into_iter().map(|item| (item, score(item)));
    scored.reduce(|held, next| if next.1 > held.1 { next } else { held }).map(|(item, _)| item)
}
