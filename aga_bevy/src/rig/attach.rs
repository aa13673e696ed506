//! Hanging a game's entities from joints.

use crate::stage::{InstanceTable, Notices};
use crate::{AgaInstance, Id, Joints};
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
    mut table: ResMut<InstanceTable>,
    instances: Query<(Ref<Joints>, Option<&AgaInstance>)>,
) {
    for (entity, attach) in &attached {
        let Some((joints, instance)) = instances
            .get(attach.instance)
            .ok()
            .filter(|(joints, _)| joints.is_changed() || attach.is_changed())
        else {
            continue;
        };
        let entry = instance.and_then(|instance| table.get_mut(instance.id()));
        let joint = joints.get(&attach.joint).or_else(|| {
            let index = joints.actor()?.skeleton.find(&attach.joint)?;
            entry?.joints.ask(&mut commands, attach.instance, index)
        });
        if let Some(actor) = joints.actor().filter(|_| joint.is_none()) {
            let known = actor.skeleton.joints.iter().map(|joint| joint.name.as_str());
            notices.refuse(
                attach.instance,
                aga_core::diagnostic::unknown("joint", &attach.joint, known),
            );
        }
        commands.entity(entity).try_insert(ChildOf(joint.unwrap_or(attach.instance)));
    }
}
