//! What the plugin itself has to report, beside the stage's events.

use bevy::prelude::*;

/// Filled during an update, and reported at its end.
#[derive(Resource, Default)]
pub(crate) struct Notices {
    /// The instances whose joints have been built.
    pub ready: Vec<Entity>,
    /// What the game asked of an entity and could not have, and why.
    pub refusals: Vec<(Entity, String)>,
}

impl Notices {
    pub fn refuse(&mut self, entity: Entity, why: impl ToString) {
        self.refusals.push((entity, why.to_string()));
    }
}
