//! Making values that are written by hand for one skeleton move another alike.

use super::Retarget;
use super::rules::{Lead, Rules};
use crate::math::Trs;
use crate::rig::{Dof, Skeleton};
use glam::Vec3;

impl Retarget {
    /// Rests the target as the source rests, and gives its paired joints the source's axes, reach, limits and degrees
    /// of freedom. `target` must be the skeleton that this was made for.
    pub fn adopt(&self, target: &mut Skeleton) {
        let Rules { source, target: stance, pairs, ratio, .. } = &self.rules;
        let theirs = source.placed(&source.skeleton.rest);
        // What turns a length in a frame of the source into one in a frame of the target.
        let lengths = |their_scale: Vec3, our_scale: Vec3| {
            Some(ratio * their_scale.length() / our_scale.length())
                .filter(|factor| factor.is_finite())
                .unwrap_or(*ratio)
        };
        let (mut ours, mut pairs) = (Vec::<Trs>::new(), pairs.iter().peekable());
        for to in 0..target.joints.len() {
            let parent = target.joints[to].parent.map_or(stance.to_common, |parent| ours[parent]);
            let scale = stance.skeleton.rest[to].scale;
            if let Some(pair) = pairs.next_if(|pair| pair.to == to) {
                let rotation = self.rules.rotation(to, Lead::of(pair.from), &theirs);
                target.rest[to].rotation = (parent.rotation.conjugate() * rotation).normalize();
                let (original, joint) =
                    (&source.skeleton.joints[pair.from], &mut target.joints[to]);
                let their_parent = original.parent.map_or(Trs::IDENTITY, |parent| theirs[parent]);
                let into_ours = self.rules.axes(pair).conjugate();
                joint.axes = (into_ours * original.axes).normalize();
                joint.reach = original.reach * lengths(their_parent.scale, parent.scale);
                // Limits that the target has of its own stand.
                joint.limits = joint.limits.or(original.limits);
                if !original.dofs.is_empty() {
                    let lengths = lengths(theirs[pair.from].scale, parent.scale * scale);
                    let convert = |dof: &Dof| Dof {
                        axis: into_ours * dof.axis,
                        pivot: into_ours * dof.pivot * lengths,
                        ..dof.clone()
                    };
                    joint.dofs = original.dofs.iter().map(convert).collect();
                }
                remount(target, to);
            }
            ours.push(parent.then(&Trs { scale, ..target.rest[to] }));
        }
    }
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
