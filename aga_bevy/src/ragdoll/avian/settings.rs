//! The component that asks for a ragdoll.

use crate::Id;
use avian3d::prelude::CollisionLayers;
use bevy::prelude::*;
use std::time::Duration;

/// Put this on a humanoid instance to hand it to avian, at the velocity that it has. Remove it to blend back.
///
/// The game adds avian's `PhysicsPlugins`. In the second update the instance gets
/// [`RagdollBodies`](crate::RagdollBodies), or at once a [`Fault`](crate::events::Fault) that says why it can't.
/// Its automata go on unseen, so a get-up can be started just before the removal.
///
/// Only the picture changes: no task senses it, and no save holds it. Changing any field but `blend` makes the
/// bodies again, at rest.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// # fn hit(mut commands: Commands, dead: Entity, wounded: Entity) {
/// commands.entity(dead).insert(Ragdoll::default());
/// commands.entity(wounded).insert(Ragdoll::below("leftUpperArm"));
/// # }
/// ```
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "aga_bevy"]
pub struct Ragdoll {
    /// The name or role of the joint from which it is limp. Without one, the whole body is.
    pub top: Option<Id>,
    /// How long it takes to blend back. It is half a second unless set.
    pub blend: Duration,
    /// The mass of the whole humanoid. It is 70 unless set to a number above 0.
    pub mass: f32,
    /// The layers of its colliders.
    pub layers: CollisionLayers,
}

const USUAL_MASS: f32 = 70.0;

impl Default for Ragdoll {
    fn default() -> Self {
        Self { top: None, blend: Duration::from_millis(500), mass: USUAL_MASS, layers: default() }
    }
}

impl Ragdoll {
    /// One that takes only this joint or role, and those below it. The rest stays animated, and drags them.
    pub fn below(joint: impl Into<Id>) -> Self {
        Self { top: Some(joint.into()), ..default() }
    }

    /// Sets how long it takes to blend back.
    #[must_use]
    pub fn with_blend(self, blend: Duration) -> Self {
        Self { blend, ..self }
    }

    /// Sets the mass of the whole humanoid.
    #[must_use]
    pub fn with_mass(self, mass: f32) -> Self {
        Self { mass, ..self }
    }

    /// Sets the layers of its colliders.
    #[must_use]
    pub fn with_layers(self, layers: CollisionLayers) -> Self {
        Self { layers, ..self }
    }

    /// The mass, as a number that the solver can work with.
    pub(super) fn sound_mass(&self) -> f32 {
        if self.mass > 0.0 { self.mass.clamp(1e-3, 1e9) } else { USUAL_MASS }
    }

    /// Whether both ask for the same rigid bodies.
    pub(super) fn has_same_bodies(&self, other: &Self) -> bool {
        self.top == other.top
            && self.layers == other.layers
            && self.sound_mass() == other.sound_mass()
    }
}
