//! The instances that have lost a component.
//!
//! Bevy's `RemovedComponents` forgets after two frames. In a fixed schedule the plugin may not run for longer than that.

use crate::AgaInstance;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use std::marker::PhantomData;

/// Those that have lost any component of `B`, until they are drained.
#[derive(Resource)]
pub(crate) struct Lost<B: Bundle> {
    entities: Vec<Entity>,
    kind: PhantomData<fn() -> B>,
}

impl<B: Bundle> Lost<B> {
    /// Adds the resource, and keeps it filled.
    pub fn follow(app: &mut App) {
        let note = |removal: On<Remove, B>,
                    instances: Query<(), (With<AgaInstance>, Allow<Disabled>)>,
                    lost: Option<ResMut<Self>>| {
            if let Some(mut lost) = lost.filter(|_| instances.contains(removal.entity)) {
                lost.entities.push(removal.entity);
            }
        };
        app.insert_resource(Self { entities: Vec::new(), kind: PhantomData }).add_observer(note);
    }

    /// Some may have the component again, or be gone.
    pub fn iter(&self) -> impl Iterator<Item = Entity> {
        self.entities.iter().copied()
    }

    /// The same, and forgets them.
    pub fn drain(&mut self) -> impl Iterator<Item = Entity> {
        self.entities.drain(..)
    }
}
