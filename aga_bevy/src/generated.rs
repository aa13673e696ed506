//! The entities that the plugin makes below a body or a scene, and clearing away copies of them.

use bevy::prelude::*;

/// On each entity that the plugin makes below one of the game's.
///
/// Cloning a tree, or loading it from one of Bevy's scene files, copies these, though nothing moves the copies.
/// This mark is copied with them, so the plugin finds them when it makes its own.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component)]
#[type_path = "aga_bevy"]
pub(crate) enum Generated {
    /// What hangs from it may be the game's.
    Joint,
    /// A mesh, a shape, a light or a boid, with all that hangs from it.
    #[default]
    Other,
    /// A model's mesh that only its skin moves, so that it need not hang from a joint.
    Skin,
}

/// What the plugin has made below an entity.
#[derive(Default)]
pub(crate) struct Leftovers {
    /// The topmost of its entities.
    tops: Vec<Entity>,
    /// The game's entities that hang from joints, each with the `Name` of its joint.
    riders: Vec<(Entity, Option<Name>)>,
}

impl Leftovers {
    pub fn below(world: &World, root: Entity) -> Self {
        let children = |entity| world.get::<Children>(entity).into_iter().flatten().copied();
        let tops: Vec<_> =
            children(root).filter(|child| world.get::<Generated>(*child).is_some()).collect();
        let (mut pending, mut riders) = (tops.clone(), Vec::new());
        while let Some(entity) = pending.pop() {
            if world.get(entity) != Some(&Generated::Joint) {
                continue;
            }
            // A `Children` from a file may list what is no child, so ask the child.
            for child in
                children(entity).filter(|child| world.get(*child) == Some(&ChildOf(entity)))
            {
                match world.get::<Generated>(child) {
                    Some(_) => pending.push(child),
                    None => riders.push((child, world.get::<Name>(entity).cloned())),
                }
            }
        }
        Self { tops, riders }
    }

    /// Whether any of the game's entities hangs from the joint of this name.
    pub fn carries(&self, joint: &str) -> bool {
        self.riders.iter().any(|(_, name)| name.as_ref().is_some_and(|name| name.as_str() == joint))
    }

    /// Despawns them. The game's entities go to the joint that `joint` gives for the old one's name, or else to the root.
    pub fn despawn(self, world: &mut World, root: Entity, joint: impl Fn(&str) -> Option<Entity>) {
        for (rider, name) in self.riders {
            if let Ok(mut rider) = world.get_entity_mut(rider) {
                rider.insert(ChildOf(name.and_then(|name| joint(&name)).unwrap_or(root)));
            }
        }
        for top in self.tops {
            _ = world.try_despawn(top);
        }
    }
}
