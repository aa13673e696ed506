//! The pose of one body, for a game's systems to read and change.

use crate::place::{to_transform, to_trs};
use aga_core::motion::Actor;
use aga_core::time::Nanos;
use bevy::prelude::*;
use smallvec::SmallVec;
use std::sync::Arc;

/// Put this on an instance to change its pose before that is written to the joints.
///
/// Each update fills it afresh from the instance's clips and tapes, even while the body is at rest, so changes do not
/// add up from frame to frame. Change it in [`AgaSystems::Modify`](crate::AgaSystems::Modify), or in
/// [`ModifyBeforeIk`](crate::AgaSystems::ModifyBeforeIk) if the chains should reach from the changed pose.
///
/// The actor's springs have swung by `Modify`.
///
/// Only the picture changes: no task senses it, and no save holds it. Until the asset has loaded it has no
/// joints.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// fn wag(time: Res<Time>, mut poses: Query<&mut PoseBuffer>) {
///     for mut pose in &mut poses {
///         if let Some(tail) = pose.local_mut("TAIL") {
///             tail.rotate_local_y(0.5 * (time.elapsed_secs() * 10.0).sin());
///         }
///     }
/// }
/// # App::new().add_systems(Update, wag.in_set(AgaSystems::Modify));
/// ```
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy"]
pub struct PoseBuffer {
    // Each pose has a slot for each joint, and then one for each morph, with its weight in `translation.x`.
    #[reflect(ignore)]
    pub(super) actor: Option<Arc<Actor>>,
    /// The entity that it was filled for. A game may have copied it from another since.
    #[reflect(ignore)]
    pub(super) filled_for: Option<Entity>,
    /// The instance's time when `evaluated` was. A game may have put an older buffer back since.
    #[reflect(ignore)]
    pub(super) evaluated_at: Option<Nanos>,
    /// What the game changes, and what is written.
    #[reflect(ignore)]
    pub(super) current: Vec<Transform>,
    /// As the clips, the tapes and the actor's first modifiers give it.
    #[reflect(ignore)]
    pub(super) evaluated: Vec<Transform>,
    /// As it went into the chains, and as it came out of them and the springs.
    #[reflect(ignore)]
    pub(super) before_ik: Vec<Transform>,
    #[reflect(ignore)]
    pub(super) after_ik: Vec<Transform>,
}

mod sealed {
    pub trait Sealed {
        fn index(self, skeleton: &aga_core::rig::Skeleton) -> Option<usize>;
    }

    impl Sealed for &str {
        fn index(self, skeleton: &aga_core::rig::Skeleton) -> Option<usize> {
            skeleton.find(self)
        }
    }

    impl Sealed for usize {
        fn index(self, skeleton: &aga_core::rig::Skeleton) -> Option<usize> {
            (self < skeleton.joints.len()).then_some(self)
        }
    }
}

/// A joint's name, or its index as [`Joint::index`](crate::Joint::index) gives it. An index saves a search.
pub trait JointKey: sealed::Sealed {}

impl JointKey for &str {}

impl JointKey for usize {}

impl PoseBuffer {
    fn index(&self, joint: impl JointKey) -> Option<usize> {
        joint.index(&self.actor.as_ref()?.skeleton)
    }

    /// A joint in its parent's frame, as its `Transform` will be.
    pub fn local(&self, joint: impl JointKey) -> Option<Transform> {
        self.current.get(self.index(joint)?).copied()
    }

    /// The same, to change. The joints below it follow.
    pub fn local_mut(&mut self, joint: impl JointKey) -> Option<&mut Transform> {
        let index = self.index(joint)?;
        self.current.get_mut(index)
    }

    /// A joint in model space, which is the frame of the instance's own entity. It follows every change so far.
    pub fn model(&self, joint: impl JointKey) -> Option<Transform> {
        self.in_model_space(&self.current, self.index(joint)?)
    }

    /// Puts a joint at a place in model space, if there is such a joint. The joints below it follow.
    pub fn set_model(&mut self, joint: impl JointKey, place: Transform) {
        let Some((index, actor)) = self.index(joint).zip(self.actor.as_ref()) else { return };
        let parent = actor.skeleton.joints[index].parent.and_then(|parent| self.model(parent));
        let local = to_trs(&parent.unwrap_or_default()).local(&to_trs(&place));
        self.current[index] = to_transform(&local);
    }

    /// As [`Self::local`], before the chains reached.
    pub fn local_before_ik(&self, joint: impl JointKey) -> Option<Transform> {
        self.before_ik.get(self.index(joint)?).copied()
    }

    /// As [`Self::model`], before the chains reached.
    pub fn model_before_ik(&self, joint: impl JointKey) -> Option<Transform> {
        self.in_model_space(&self.before_ik, self.index(joint)?)
    }

    /// The weight of a morph target.
    pub fn morph(&self, name: &str) -> Option<f32> {
        let slot = morph_slots(self.actor.as_ref()?, name).next()?;
        Some(self.current.get(slot)?.translation.x)
    }

    /// Sets the weight of a morph target, in every mesh that has one of this name.
    pub fn set_morph(&mut self, name: &str, weight: f32) {
        for slot in self.actor.iter().flat_map(|actor| morph_slots(actor, name)) {
            self.current[slot].translation.x = weight;
        }
    }

    fn in_model_space(&self, pose: &[Transform], joint: usize) -> Option<Transform> {
        let joints = &self.actor.as_ref()?.skeleton.joints;
        let up: SmallVec<[usize; 32]> =
            std::iter::successors(Some(joint), |joint| joints[*joint].parent).collect();
        // From the root down, as the chains do. Under an uneven scale the order matters.
        up.iter()
            .rev()
            .try_fold(Transform::IDENTITY, |above, joint| Some(above * *pose.get(*joint)?))
    }
}

fn morph_slots<'a>(actor: &'a Actor, name: &'a str) -> impl Iterator<Item = usize> + 'a {
    let slots = actor.skeleton.morphs.iter().zip(actor.skeleton.joints.len()..);
    slots.filter(move |(morph, _)| morph.name == name).map(|(_, slot)| slot)
}
