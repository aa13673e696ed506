//! The component through which any physics places joints.

use crate::Id;
use bevy::prelude::*;
use std::time::Duration;

/// Put this on an instance to place some of its joints in the world, as a physics engine does. Remove it to blend back.
///
/// The joints below a taken one stop animating, and move with it. Set it before
/// [`AgaSystems`](crate::AgaSystems): it is applied to the [`PoseBuffer`](crate::PoseBuffer) after the chains reach.
///
/// A joint that is let go keeps its place and its velocity, and blends into whatever plays. If that is a humanoid's
/// hips, the root is moved under them and turned to suit the way the body lies.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// # #[derive(Component)] struct Hook;
/// fn hang(hook: Single<&Transform, With<Hook>>, mut takeover: Single<&mut Takeover>) {
///     takeover.place("hips", hook.translation, hook.rotation);
/// }
/// # App::new().add_systems(Update, hang.before(AgaSystems));
/// ```
#[derive(Component, Clone, Debug)]
#[component(clone_behavior = Ignore)]
pub struct Takeover {
    /// How long a joint takes to blend back.
    pub blend: Duration,
    /// An ancestor that is moved under the hips, and takes the root with it, such as the character's controller.
    pub carrier: Option<Entity>,
    /// By name, so that they outlast a reload.
    pub(super) joints: Vec<(Id, Placement)>,
}

/// Where a joint is put in the world.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    /// Without one, it stays on its parent.
    pub translation: Option<Vec3>,
    pub rotation: Quat,
}

impl Takeover {
    /// One that has taken no joint yet, and blends back in this long.
    pub fn new(blend: Duration) -> Self {
        Self { blend, carrier: None, joints: Vec::new() }
    }

    /// Puts a joint, by its name or its role, at a place in the world. It stays until it is put elsewhere or let go.
    ///
    /// A name that the actor lacks, or a number that is not finite, does nothing.
    pub fn place(&mut self, joint: impl Into<Id>, translation: Vec3, rotation: Quat) {
        self.set(joint.into(), Some(translation), rotation);
    }

    /// As [`Self::place`], but the joint stays on its parent. A limb then can't come apart, however its bodies are pulled.
    pub fn turn(&mut self, joint: impl Into<Id>, rotation: Quat) {
        self.set(joint.into(), None, rotation);
    }

    /// Lets go of every joint that is not placed or turned again before the next pose.
    pub fn clear(&mut self) {
        self.joints.clear();
    }

    fn set(&mut self, joint: Id, translation: Option<Vec3>, rotation: Quat) {
        let Some(rotation) = Vec4::from(rotation).try_normalize().map(Quat::from_vec4) else {
            return;
        };
        if translation.is_none_or(Vec3::is_finite) {
            self.joints.retain(|(name, _)| *name != joint);
            self.joints.push((joint, Placement { translation, rotation }));
        }
    }
}
