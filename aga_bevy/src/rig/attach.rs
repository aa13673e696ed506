//! Hanging a game's entities from joints.

use crate::stage::Notices;
use crate::{Id, Joints};
use bevy::prelude::*;

/// Keeps one of the game's entities as a child of a joint, such as a sword in a hand.
///
/// It waits for the asset to load, and survives reloads. While the joint is missing, the entity hangs from the root.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(Transform)]
#[type_path = "aga_bevy::rig"]
pub struct AttachTo {
    #[entities]
    instance: Entity,
    joint: Id,
}

impl AttachTo {
    /// Attaches to a joint of the instance on this entity.
    pub fn new(instance: Entity, joint: impl Into<Id>) -> Self {
        Self { instance, joint: joint.into() }
    }
}

/// Gives an attached entity its parent, when either it or its instance's joints have changed.
pub(super) fn attach(
    mut commands: Commands,
    mut notices: ResMut<Notices>,
    attached: Query<(Entity, Ref<AttachTo>)>,
    instances: Query<Ref<Joints>>,
) {
    for (entity, attach) in &attached {
        let Some(joints) = instances
            .get(attach.instance)
            .ok()
            .filter(|joints| joints.is_changed() || attach.is_changed())
        else {
            continue;
        };
        let joint = joints.get(&attach.joint);
        if joint.is_none() && joints.actor().is_some() {
            let known = joints.iter().map(|(name, _)| name.as_str());
            notices.refuse(
                attach.instance,
                aga_core::diagnostic::unknown("joint", &attach.joint, known),
            );
        }
        commands.entity(entity).try_insert(ChildOf(joint.unwrap_or(attach.instance)));
    }
}
