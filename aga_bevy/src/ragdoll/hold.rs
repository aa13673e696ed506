//! Writing each [`Takeover`] into its pose, and the blends of the joints that were let go.

use super::grips::{Grip, Grips, JointMemory};
use super::plans::Plans;
use super::release::Release;
use super::roots::Roots;
use super::stand::root_under;
use super::takeover::{Placement, Takeover};
use super::velocity::Velocity;
use crate::place::{to_transform, to_trs};
use crate::{AgaInstance, PoseBuffer};
use aga_core::math::Trs;
use aga_core::rig::Skeleton;
use bevy::prelude::*;

/// In seconds. A long frame must not throw a joint that has just been let go through the floor.
const LONGEST_COAST: f32 = 0.04;

/// One joint's surroundings in this update.
struct Step {
    /// Where its parent is shown in the world.
    parent: Trs,
    /// Where the animation has it, in its parent's frame.
    animated: Trs,
    seconds: f32,
}

pub(super) fn hold_joints(
    time: Res<Time>,
    roots: Roots,
    mut plans: ResMut<Plans>,
    mut bodies: Query<(&AgaInstance, Option<&Takeover>, &mut Grips, &mut PoseBuffer)>,
) {
    for (instance, takeover, mut grips, mut buffer) in &mut bodies {
        let Some(actor) = roots.actor(instance) else {
            grips.forget();
            continue;
        };
        // At the moment that it has leapt to, the body never fell. So there is nothing to get up from.
        if std::mem::take(&mut grips.has_leapt) && takeover.is_none() {
            grips.forget();
        }
        let Some(root) = roots.in_world(instance) else { continue };
        let skeleton = &actor.skeleton;
        let animated: Option<Vec<Trs>> = (0..skeleton.joints.len())
            .map(|joint| buffer.local(joint).as_ref().map(to_trs))
            .collect();
        let Some(animated) = animated else { continue };

        grips.fit(actor);
        let mut placements = vec![None; animated.len()];
        if let Some(takeover) = takeover {
            grips.blend = takeover.blend.as_secs_f32();
            grips.carrier = takeover.carrier;
            for (name, placement) in &takeover.joints {
                if let Some(joint) = skeleton.find(name) {
                    placements[joint] = Some(*placement);
                }
            }
        }
        let was_placed: Vec<bool> = grips.joints.iter().map(JointMemory::is_placed).collect();
        let shown = grips.pose(skeleton, &root, &animated, &placements, time.delta_secs());
        for (joint, memory) in grips.joints.iter().enumerate() {
            if let (Some(local), Some(slot)) = (&memory.local, buffer.local_mut(joint)) {
                *slot = to_transform(local);
            }
        }

        let is_let_go = |joint: usize| was_placed[joint] && placements[joint].is_none();
        if (0..animated.len()).any(is_let_go)
            && let Some(plan) = plans.of(actor)
            && let Some(hips) = plan.bones.first().filter(|hips| is_let_go(hips.joint))
        {
            let animated_hips = root.then(&skeleton.world_of(&animated, hips.joint));
            grips.new_root = root_under(&plan, &root, &shown, &animated_hips);
        }
    }
}

impl Grips {
    /// Brings each joint's memory up to this update, and gives where each is shown in the world.
    fn pose(
        &mut self,
        skeleton: &Skeleton,
        root: &Trs,
        animated: &[Trs],
        placements: &[Option<Placement>],
        seconds: f32,
    ) -> Vec<Trs> {
        let mut shown: Vec<Trs> = Vec::with_capacity(animated.len());
        let mut is_taken: Vec<bool> = Vec::with_capacity(animated.len());
        for (index, (joint, memory)) in skeleton.joints.iter().zip(&mut self.joints).enumerate() {
            let parent = *joint.parent.and_then(|parent| shown.get(parent)).unwrap_or(root);
            let step = Step { parent, animated: animated[index], seconds };
            let parent_is_taken =
                joint.parent.and_then(|parent| is_taken.get(parent)) == Some(&true);
            let taken = parent_is_taken || placements[index].is_some();
            let local = if taken {
                memory.hold(&step, placements[index], parent_is_taken)
            } else {
                memory.blend_back(&step, self.blend)
            };
            memory.local = Some(local);
            shown.push(parent.then(&local));
            is_taken.push(taken);
        }
        shown
    }
}

impl JointMemory {
    /// Whether it is held at a place in the world, and so carries the joints below it.
    fn is_placed(&self) -> bool {
        self.grip.as_ref().is_some_and(|grip| grip.in_world && grip.release.is_none())
    }

    /// A taken joint in its parent's frame. Without a placement it stays as it was last shown.
    fn hold(&mut self, step: &Step, placement: Option<Placement>, parent_is_taken: bool) -> Trs {
        let mut local = self.local.unwrap_or(step.animated);
        if let Some(Placement { translation, rotation }) = placement {
            local.rotation = (step.parent.rotation.conjugate() * rotation).normalize();
            local.translation = translation.map_or(local.translation, |at| step.parent.unpoint(at));
        }
        let in_world = !parent_is_taken && placement.is_some_and(|own| own.translation.is_some());
        let shown = if in_world { step.parent.then(&local) } else { local };
        let velocity = match self.grip.as_ref().filter(|last| last.in_world == in_world) {
            Some(last) if step.seconds > 0.0 => {
                Velocity::between(&last.shown, &shown, step.seconds)
            }
            Some(last) => last.velocity,
            None => Velocity::default(),
        };
        self.grip = Some(Grip { in_world, shown, velocity, release: None });
        local
    }

    /// A joint that is not taken, in its parent's frame. A blend that begins now lasts `length` seconds.
    fn blend_back(&mut self, step: &Step, length: f32) -> Trs {
        let Some(grip) = &mut self.grip else { return step.animated };
        let animated = if grip.in_world { step.parent.then(&step.animated) } else { step.animated };
        let next = match &mut grip.release {
            Some(release) => release.step(&grip.shown, &animated, step.seconds),
            // The animation has no say until the next update, so the root can be moved before that unseen.
            None => {
                grip.release = Some(Release::new(animated, grip.velocity, length));
                Some(grip.velocity.carry(&grip.shown, step.seconds.min(LONGEST_COAST)))
            }
        };
        let Some(shown) = next else {
            self.grip = None;
            return step.animated;
        };
        grip.shown = shown;
        if grip.in_world { step.parent.local(&shown) } else { shown }
    }
}
