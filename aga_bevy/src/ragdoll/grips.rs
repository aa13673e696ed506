//! What is remembered of a body's joints while they are taken over, and until they have blended back.

use super::release::Release;
use super::velocity::Velocity;
use aga_core::math::Trs;
use aga_core::motion::Actor;
use bevy::prelude::*;
use std::sync::Arc;

/// On an instance from when it gets a [`Takeover`](super::Takeover) until its last joint has blended back.
#[derive(Component, Clone)]
pub(super) struct Grips {
    /// The entity that it was made for. A game may have cloned that since.
    pub owner: Entity,
    /// Whether the `PoseBuffer` is there only for this.
    pub added_buffer: bool,
    /// These two are as the `Takeover` last had them. The blend is in seconds.
    pub blend: f32,
    pub carrier: Option<Entity>,
    /// Where in the world to put the root, as the next update begins.
    pub new_root: Option<Trs>,
    /// Whether the stage has leapt to another moment since the last pose.
    pub has_leapt: bool,
    /// One for each joint of `actor`.
    pub joints: Vec<JointMemory>,
    actor: Option<Arc<Actor>>,
}

#[derive(Clone, Default)]
pub(super) struct JointMemory {
    /// As it was last shown, in its parent's frame.
    pub local: Option<Trs>,
    /// `None` while the animation has it.
    pub grip: Option<Grip>,
}

/// A joint that is taken, or is blending back.
#[derive(Clone)]
pub(super) struct Grip {
    /// Whether `shown` is in the world, where moving the root does not move it. Otherwise it is in the parent's frame.
    pub in_world: bool,
    pub shown: Trs,
    pub velocity: Velocity,
    /// `None` while it is taken.
    pub release: Option<Release>,
}

impl Grips {
    pub fn new(owner: Entity, added_buffer: bool) -> Self {
        Self {
            owner,
            added_buffer,
            blend: 0.0,
            carrier: None,
            new_root: None,
            has_leapt: false,
            joints: Vec::new(),
            actor: None,
        }
    }

    /// Whether the animation has every joint.
    pub fn is_idle(&self) -> bool {
        self.new_root.is_none() && self.joints.iter().all(|joint| joint.grip.is_none())
    }

    /// Whether any joint is shown at a place in the world, whatever the root does.
    #[cfg(feature = "avian")]
    pub fn is_off_root(&self) -> bool {
        self.joints.iter().any(|joint| joint.grip.as_ref().is_some_and(|grip| grip.in_world))
    }

    /// Lays the joints out for this actor. After a reload, each keeps what was remembered under its name.
    pub fn fit(&mut self, actor: &Arc<Actor>) {
        if self.actor.as_ref().is_some_and(|own| Arc::ptr_eq(own, actor)) {
            return;
        }
        let old_actor = self.actor.replace(actor.clone());
        let old_joints = std::mem::take(&mut self.joints);
        let remembered =
            |name: &str| old_joints.get(old_actor.as_ref()?.skeleton.find(name)?).cloned();
        let joints = actor.skeleton.joints.iter();
        self.joints = joints.map(|joint| remembered(&joint.name).unwrap_or_default()).collect();
    }

    /// For an entity that has ceased to be an instance.
    pub fn forget(&mut self) {
        *self = Self::new(self.owner, self.added_buffer);
    }
}
