//! Selecting and turning joints, and writing the working pose as text.

use super::Session;
use super::working_pose::ByHand;
use aga_core::document::{decimal, quote};
use aga_core::glam::{Mat3, Quat, Vec3};
use aga_core::math::{Trs, euler_near, turn};
use aga_core::motion::Actor;
use aga_core::rig::Skeleton;
use aga_core::source::Span;
use std::sync::Arc;

/// A joint's turn from rest, as the three angles that a file would write.
pub(crate) fn angles_of(skeleton: &Skeleton, joint: usize, local: &Trs) -> Vec3 {
    let axes = skeleton.joints[joint].axes;
    let from_rest = skeleton.rest[joint].rotation.conjugate() * local.rotation;
    euler_near((axes.conjugate() * from_rest * axes).normalize(), Vec3::ZERO)
}

/// A joint's offset from rest, as a file would write it.
pub(crate) fn offset_of(skeleton: &Skeleton, joint: usize, local: &Trs) -> Vec3 {
    let rest = skeleton.moved(joint, Vec3::ZERO);
    let [x, y, z] = Vec3::AXES.map(|axis| skeleton.moved(joint, axis) - rest);
    Some(Mat3::from_cols(x, y, z).inverse() * (local.translation - rest))
        .filter(|offset| offset.is_finite())
        .unwrap_or_default()
}

/// The positions of a joint's degrees of freedom that come nearest to a placement.
///
/// Each in turn takes its best angle while the others stay, until they settle.
pub(crate) fn dof_positions(skeleton: &Skeleton, joint: usize, local: &Trs) -> Vec3 {
    let entry = &skeleton.joints[joint];
    let target = entry.mount.rotation.conjugate() * local.rotation;
    let mut positions = [0, 1, 2].map(|index| entry.dofs.get(index).map_or(0.0, |dof| dof.rest));
    for _ in 0..100 {
        for (index, dof) in entry.dofs.iter().enumerate().take(3) {
            let turns =
                entry.dofs.iter().zip(positions).map(|(dof, at)| turn(dof.axis, dof.angle(at)));
            let before = turns.clone().take(index).fold(Quat::IDENTITY, |all, next| all * next);
            let after = turns.skip(index + 1).fold(Quat::IDENTITY, |all, next| all * next);
            let own = before.conjugate() * target * after.conjugate();
            let angle = 2.0 * own.xyz().dot(dof.axis).atan2(own.w).to_degrees();
            let [low, high] = dof.range;
            let from_middle = (angle - (low + high) / 2.0 + 180.0).rem_euclid(360.0) - 180.0;
            if low != high {
                positions[index] = (0.5 + from_middle / (high - low)).clamp(0.0, 1.0);
            }
        }
    }
    Vec3::from(positions)
}

fn spelled(values: Vec3, scale: f32) -> String {
    values.to_array().map(|value| decimal((value * scale).round() / scale)).join(" ")
}

impl Session {
    /// The body of the selected actor or task.
    pub fn actor(&self) -> Option<Arc<Actor>> {
        self.scene()?.role(self.selection.role.as_ref()?)?.actor().cloned()
    }

    /// The joint of that body that the selected element is, or hangs from.
    pub fn selected_joint(&self) -> Option<usize> {
        let actor = self.actor()?;
        let written = self.selected_within(&["JOINT"]).and_then(|span| self.element(span));
        match written {
            Some((_, markup)) => actor.skeleton.find(super::id_of(markup)?),
            None => {
                let is_actor = self.element(self.selection.element?)?.1.is("ACTOR");
                actor.skeleton.find(self.selection.joint.as_ref().filter(|_| is_actor)?)
            }
        }
    }

    /// Whether that is a joint of a model, which has no element of its own.
    pub fn is_models_joint_selected(&self) -> bool {
        self.selected_joint().is_some() && self.selected_within(&["JOINT"]).is_none()
    }

    /// Selects a joint of that body. A model's joint has no element, so its actor's stands for it.
    pub fn select_joint(&mut self, actor: &Actor, joint: usize) {
        let written = actor
            .joint_spans
            .get(joint)
            .and_then(|span| Some((span.file, self.element(*span)?.1)))
            .filter(|(_, markup)| markup.is("JOINT"));
        let element = written.or_else(|| Some((actor.span.file, self.element(actor.span)?.1)));
        self.selection.element = element
            .filter(|_| self.is_current())
            .map(|(file, markup)| super::span_of(file, markup));
        self.selection.joint = actor.skeleton.joints.get(joint).map(|own| own.name.clone());
    }

    /// One placement for each slot of the actor's skeleton.
    pub fn working_pose(&self, actor: &Actor) -> Vec<Trs> {
        let mut pose = actor.skeleton.rest.clone();
        if self.pose.actor == actor.name {
            if self.pose.played.len() == pose.len() {
                pose.clone_from(&self.pose.played);
            }
            if let Some((index, clip)) = self.clip().filter(|_| self.preview.is_shown) {
                // A base state lays its clip over the rest pose. Any other clip shows as a layer would show it.
                if super::players_of(actor, index).any(|(layer, _)| layer == 0) {
                    pose.clone_from(&actor.skeleton.rest);
                }
                clip.sample(&actor.skeleton, self.preview.time.as_secs() as f32, &mut pose);
            }
            for (index, (joint, slot)) in actor.skeleton.joints.iter().zip(&mut pose).enumerate() {
                let Some(ByHand { local: turned, offset }) = self.pose.turned.get(&joint.name)
                else {
                    continue;
                };
                slot.rotation = turned.rotation;
                if let Some(offset) = offset {
                    slot.translation = actor.skeleton.moved(index, *offset);
                } else if joint.dofs.iter().any(|dof| dof.pivot != Vec3::ZERO) {
                    slot.translation = turned.translation;
                }
            }
        }
        pose
    }

    /// Turns a joint by hand, within its limits, and stops time so that the pose can be seen.
    pub fn turn_joint(&mut self, actor: &Actor, joint: usize, mut local: Trs) {
        let Some(entry) = actor.skeleton.joints.get(joint).filter(|_| local.is_finite()) else {
            return;
        };
        self.pose.follow(&actor.name);
        actor.skeleton.constrain(joint, &mut local);
        self.pose
            .turned
            .entry(entry.name.clone())
            .or_insert(ByHand { local, offset: None })
            .local = local;
        self.preview.is_playing = false;
        if self.live.playing {
            self.requests.push(super::Request::Play(false));
        }
    }

    /// Moves a joint by hand, to an offset from its place at rest.
    pub fn move_joint(&mut self, actor: &Actor, joint: usize, offset: Vec3) -> Option<()> {
        self.turn_joint(actor, joint, *self.working_pose(actor).get(joint)?);
        self.pose.turned.get_mut(&actor.skeleton.joints[joint].name)?.offset =
            Some(offset).filter(|offset| offset.is_finite());
        Some(())
    }

    /// The working pose of the selected actor, as the statements of a `POSE`, each with its joint.
    /// There are none if no joint was turned by hand.
    ///
    /// A joint that a pose does not name keeps its last value, so all are named. But a named joint
    /// overrides a clip, so for an actor with clips only those turned by hand are.
    pub fn pose_statements(&self) -> Vec<(usize, String)> {
        let Some(actor) = self.actor().filter(|_| !self.pose.turned.is_empty()) else {
            return Vec::new();
        };
        let (skeleton, pose) = (&actor.skeleton, self.working_pose(&actor));
        let layer = actor.layers.get(self.selection.layer).filter(|layer| layer.name.is_some());
        let mut statements = Vec::new();
        for (index, (joint, local)) in skeleton.joints.iter().zip(&pose).enumerate() {
            let by_hand =
                self.pose.actor == actor.name && self.pose.turned.contains_key(&joint.name);
            let masked = layer.is_some_and(|layer| layer.mask.binary_search(&index).is_err());
            if masked || !(by_hand || actor.clips.is_empty()) {
                continue;
            }
            let name = quote(&joint.name);
            if let Some(offset) = self.pose.turned.get(&joint.name).and_then(|own| own.offset) {
                statements.push((index, format!("{name} MOV {}", spelled(offset, 1e3))));
            }
            if joint.dofs.is_empty() {
                let angles = spelled(angles_of(skeleton, index, local), 10.0);
                statements.push((index, format!("{name} ROT {angles}")));
                continue;
            }
            let positions = dof_positions(skeleton, index, local).to_array();
            for (dof, position) in positions.into_iter().enumerate().take(joint.dofs.len()) {
                let position = decimal((position * 1e3).round() / 1e3);
                statements.push((index, format!("{name} DOF {dof} {position}")));
            }
        }
        statements
    }

    /// Writes the working pose into a `POSE` or a `TO`, in place of what that has for the same joints.
    pub fn capture_pose(&mut self, element: Span) -> Option<()> {
        let (actor, (joints, new)): (_, (Vec<usize>, _)) =
            (self.actor()?, self.pose_statements().into_iter().unzip());
        let turned = self.pose.turned.clone();
        let is_old = |words: &[String]| {
            let [joint, operation, ..] = words else { return false };
            let Some(joint) = actor.skeleton.find(joint).filter(|joint| joints.contains(joint))
            else {
                return false;
            };
            let (operation, by_hand) =
                (operation.to_ascii_uppercase(), turned.get(&actor.skeleton.joints[joint].name));
            // A statement that sets an offset stays, unless there is a new offset.
            match operation.ends_with("MOV") {
                true => by_hand.is_some_and(|own| own.offset.is_some()),
                false => ["ROT", "DOF", "FREE"].iter().any(|turn| operation.starts_with(turn)),
            }
        };
        self.as_one_step("Capture pose", |session| session.restate(element, is_old, new))
    }
}
