//! One step of the springs.
//!
//! As in VRM's spring bones, each bone's tip is a weight that is pulled along the posed direction and down, and is
//! then put back at the bone's length. Parents go first, and never feel their children. All is worked out in the
//! actor's frame, so that neither its scale nor its distance from the world's origin matters.

use super::collide::{Capsule, keep_out};
use crate::math::{Trs, arc};
use crate::motion::Actor;
use crate::rig::spring::{Bone, Springs};
use glam::{Affine3A, Vec3};
use smallvec::SmallVec;

/// The pull of gravity, in sizes of the body for each second squared: 9.81 m/s² for a body of 1.8 m.
const WEIGHT: f32 = 9.81 / 1.8;
/// A body that goes more of its own sizes than this in a step has been teleported.
const LEAP: f32 = 0.5;
/// So has one that turns more than 30° in a step. This is the cosine of half of that.
const LEAP_TURN: f32 = 0.966;
/// A tip that moves fewer sizes of the body than this in a second is calm.
const CALM: f32 = 5e-4;

/// Where the springs are at one instant.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    /// Where the actor's frame was in the world.
    pub placement: Trs,
    /// For each link. A bone that has none starts from its pose.
    tips: SmallVec<[Option<Tip>; 16]>,
}

/// The end of a bone, in the actor's frame.
#[derive(Clone, Copy, Debug)]
struct Tip {
    position: Vec3,
    /// Through the world.
    velocity: Vec3,
    /// Where it would be if nothing swung.
    posed: Vec3,
}

impl Tip {
    /// The same tip, as another frame measures it.
    fn seen_by(self, frame: &Affine3A) -> Self {
        Self {
            position: frame.transform_point3(self.position),
            velocity: frame.transform_vector3(self.velocity),
            posed: frame.transform_point3(self.posed),
        }
    }
}

impl State {
    pub fn is_calm(&self, springs: &Springs) -> bool {
        self.tips.iter().flatten().all(|tip| tip.velocity.length() <= CALM * springs.size)
    }

    /// Measures the tips from another placement. They stay where they are in the world, unless the body has leapt.
    fn move_to(&mut self, placement: &Trs, size: f32) {
        let old = std::mem::replace(&mut self.placement, *placement);
        if old == *placement {
            return;
        }
        let new_axes = Trs { translation: Vec3::ZERO, ..*placement }.affine();
        // The springs grow and shrink with the body, so a change of scale does not swing them.
        let translation = old.translation - placement.translation;
        let old_frame = Trs { translation, rotation: old.rotation, ..*placement }.affine();
        let is_whole = new_axes.matrix3.determinant().is_normal();
        let change = is_whole.then(|| new_axes.inverse() * old_frame).filter(|change| {
            change.translation.length() <= LEAP * size
                && old.rotation.dot(placement.rotation).abs() >= LEAP_TURN
        });
        for tip in &mut self.tips {
            *tip = tip.zip(change).map(|(tip, change)| tip.seen_by(&change));
        }
    }
}

/// A step, or a part of one.
pub(super) struct Step<'a> {
    pub actor: &'a Actor,
    /// Where the actor's frame is in the world as it ends.
    pub placement: &'a Trs,
    pub seconds: f32,
}

impl Step<'_> {
    /// Moves `state` on. `locals` is the pose of the links as the step ends, and gets the swing.
    pub fn take(&self, state: &mut State, locals: &mut [Trs]) {
        let (springs, skeleton) = (&self.actor.springs, &self.actor.skeleton);
        state.move_to(self.placement, springs.size);
        state.tips.resize(springs.links.len(), None);
        let axes = Trs { translation: Vec3::ZERO, ..*self.placement };
        let down = axes.unpoint(Vec3::NEG_Y).normalize_or_zero();

        let mut posed: SmallVec<[Affine3A; 16]> = SmallVec::new();
        for (link, local) in springs.links.iter().zip(locals.iter()) {
            let above = link.parent.map_or(Affine3A::IDENTITY, |parent| posed[parent]);
            posed.push(above * local.affine());
        }
        let capsules = springs.colliders.iter().map(|collider| Capsule {
            ends: collider.ends.map(|end| posed[end.link].transform_point3(end.point)),
            radius: collider.radius,
        });
        let capsules: SmallVec<[Capsule; 8]> = capsules.collect();

        let mut swung = posed.clone();
        for (index, link) in springs.links.iter().enumerate().filter(|(_, link)| link.is_loose) {
            let above = link.parent.map_or(Affine3A::IDENTITY, |parent| swung[parent]);
            let local = &mut locals[index];
            swung[index] = above * local.affine();
            let Some(bone) = &link.bone else { continue };
            let before = state.tips[index].take();
            let length = posed[index].transform_vector3(bone.tip).length();
            // A clip may scale a joint to nothing.
            if !(length.is_normal() && above.matrix3.determinant().is_normal()) {
                continue;
            }
            let head = Vec3::from(swung[index].translation);
            let way = self.free_way(bone, &posed[index], head, down, before);
            let way =
                keep_out(&capsules, &bone.from_colliders, head, way, length, bone.settings.radius);
            let from = (local.rotation * (local.scale * bone.tip)).normalize_or_zero();
            let to = above.matrix3.inverse().mul_vec3(way).normalize_or_zero();
            let mut turned =
                Trs { rotation: (arc(from, to) * local.rotation).normalize(), ..*local };
            if skeleton.joints[link.joint].is_limited() {
                skeleton.constrain(link.joint, &mut turned);
            }
            local.rotation = turned.rotation;
            swung[index] = above * local.affine();

            let position = swung[index].transform_point3(bone.tip);
            let velocity = before
                .filter(|_| self.seconds > 0.0)
                .map_or(Vec3::ZERO, |before| (position - before.position) / self.seconds);
            let tip = Tip { position, velocity, posed: posed[index].transform_point3(bone.tip) };
            state.tips[index] = (position.is_finite() && velocity.is_finite()).then_some(tip);
        }
    }

    /// Where a bone would point if nothing were in its way. `posed` is its joint as the pose has it, and `head` is
    /// where that joint has swung to.
    fn free_way(
        &self,
        bone: &Bone,
        posed: &Affine3A,
        head: Vec3,
        down: Vec3,
        before: Option<Tip>,
    ) -> Vec3 {
        let reach = posed.transform_vector3(bone.tip);
        let (length, posed_way) = (reach.length(), reach.normalize_or_zero());
        let Some(before) = before else { return posed_way };
        let weight = WEIGHT * self.actor.springs.size;
        let (stiffness, gravity) =
            (bone.settings.stiffness * weight, bone.settings.gravity * weight);

        // The artist has modelled it with gravity on, so it bears its weight as it stood at rest, if it is stiff enough.
        let rest_down = posed.transform_vector3(bone.rest_down).normalize_or_zero();
        let borne = (rest_down - posed_way * rest_down.dot(posed_way)) * stiffness.min(gravity);
        let rate = stiffness / length;
        let pull = (head + reach - before.position) * rate + down * gravity - borne;
        // Each bone would magnify the swing of the one above, and a long strand would crack like a whip.
        let share_of_critical = (0.35 + 0.1 * bone.depth as f32).min(1.0);
        let damping = 2.0 * share_of_critical * ((stiffness + gravity) / length).sqrt();
        let posed_travel = posed.transform_point3(bone.tip) - before.posed;

        // An implicit step, which is stable at any stiffness.
        let seconds = self.seconds;
        let velocity = (before.velocity + pull * seconds + posed_travel * damping)
            / (1.0 + seconds * (bone.settings.drag + damping + seconds * rate));
        (before.position + velocity * seconds - head).normalize_or(posed_way)
    }
}
