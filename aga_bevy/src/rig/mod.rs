//! Joints as entities, and what hangs from them.

pub(crate) mod crowd;
pub(crate) mod pose;
pub(crate) mod root;
pub(crate) mod write;

pub use crowd::CrowdMode;
pub use pose::PoseRate;

use crate::binding::Bindings;
use crate::{Id, to_transform};
use aga_core::motion::Actor;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::Arc;
use write::OwnJoints;

/// Finds an instance's joints by name. It is empty until the asset has loaded.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[component(clone_behavior = Ignore)]
pub struct Joints {
    #[reflect(ignore)]
    actor: Option<Arc<Actor>>,
    #[reflect(ignore)]
    entities: Arc<[Entity]>,
}

impl Joints {
    /// The entity of a joint. It stays the same through reloads, as long as the name does.
    pub fn get(&self, name: &str) -> Option<Entity> {
        self.entities.get(self.actor.as_ref()?.skeleton.find(name)?).copied()
    }

    /// Each joint's name and entity, parents first.
    pub fn iter(&self) -> impl Iterator<Item = (&Id, Entity)> {
        self.actor
            .iter()
            .flat_map(|actor| &actor.skeleton.joints)
            .map(|joint| &joint.name)
            .zip(self.entities.iter().copied())
    }

    /// The entities, in the order of the actor's skeleton.
    pub fn entities(&self) -> &[Entity] {
        &self.entities
    }

    /// The actor that they belong to.
    pub fn actor(&self) -> Option<&Arc<Actor>> {
        self.actor.as_ref()
    }
}

/// On each joint's entity. Its `Transform` is written from the pose, and never read back.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
#[component(clone_behavior = Ignore)]
pub struct Joint {
    index: u16,
}

impl Joint {
    /// Its place in the actor's skeleton.
    pub fn index(&self) -> usize {
        self.index.into()
    }
}

/// Keeps one of the game's entities as a child of a joint, such as a sword in a hand.
///
/// It waits for the asset to load, and survives reloads. While the joint is missing, the entity hangs from the root.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(Transform)]
pub struct AttachTo {
    instance: Entity,
    joint: Id,
}

impl AttachTo {
    /// Attaches to a joint of the instance on this entity.
    pub fn new(instance: Entity, joint: impl Into<Id>) -> Self {
        Self { instance, joint: joint.into() }
    }
}

pub(crate) fn attach(
    mut commands: Commands,
    mut bindings: ResMut<Bindings>,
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
        if joint.is_none() && joints.actor.is_some() {
            let known = joints.iter().map(|(name, _)| name.as_str());
            bindings.refusals.push((
                attach.instance,
                aga_core::diagnostic::unknown("joint", &attach.joint, known),
            ));
        }
        commands.entity(entity).try_insert(ChildOf(joint.unwrap_or(attach.instance)));
    }
}

/// Gives an instance the joints of an actor, or none, in place of those that it `had`.
///
/// A joint whose name stays keeps its entity and its children.
pub(crate) fn build(
    world: &mut World,
    root: Entity,
    had: OwnJoints,
    actor: Option<Arc<Actor>>,
) -> OwnJoints {
    let Some(old) = world.get::<Joints>(root) else { return OwnJoints::default() };
    let reusable = had.is(&old.entities);
    let mut old: HashMap<Id, Entity> =
        old.iter().map(|(name, entity)| (name.clone(), entity)).collect();
    let joints =
        actor.iter().flat_map(|actor| actor.skeleton.joints.iter().zip(&actor.skeleton.rest));
    let mut entities =
        Vec::with_capacity(actor.as_ref().map_or(0, |actor| actor.skeleton.joints.len()));
    for ((joint, rest), index) in joints.zip(0..) {
        let own = (Joint { index }, ChildOf(joint.parent.map_or(root, |parent| entities[parent])));
        let kept = if reusable { old.remove(&joint.name) } else { None };
        entities.push(match kept.and_then(|entity| world.get_entity_mut(entity).ok()) {
            Some(mut entity) => entity.insert(own).id(),
            None => world
                .spawn((own, Name::new(String::from(joint.name.as_str())), to_transform(rest)))
                .id(),
        });
    }
    let gone: Vec<_> = old.into_values().collect();
    for &joint in &gone {
        let children =
            world.get::<Children>(joint).map(|children| children.to_vec()).unwrap_or_default();
        children.into_iter().for_each(|child| _ = world.entity_mut(child).insert(ChildOf(root)));
    }
    gone.into_iter().for_each(|joint| _ = world.try_despawn(joint));
    let entities: Arc<[Entity]> = entities.into();
    if let Some(mut joints) = world.get_mut::<Joints>(root) {
        *joints = Joints { actor, entities: entities.clone() };
    }
    OwnJoints::new(entities)
}
