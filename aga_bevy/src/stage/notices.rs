//! What the plugin itself has to report, beside the stage's events.

use super::told::{Leap, Ongoing};
use crate::Id;
use aga_core::stage::{InstanceId, InstanceView, RestoreError};
use bevy::prelude::*;

/// Filled during an update, and reported at its end.
#[derive(Resource, Default)]
pub(crate) struct Notices {
    /// The instances whose joints have been built.
    pub ready: Vec<Entity>,
    /// What the game asked of an entity and could not have, and why.
    pub refusals: Vec<(Entity, String)>,
    /// The entities that the plugin has spawned again, each with the `ID` of its actor or task.
    pub respawned: Vec<(Entity, Id)>,
    /// The instances that have leapt, each with what was going on just after.
    pub leaps: Vec<(Entity, Leap, Ongoing)>,
    /// The entities that have ceased to be instances, each with what the game was told is going on.
    pub ended: Vec<(Entity, Ongoing)>,
    /// The instances that have done anything.
    pub touched: Vec<InstanceId>,
    pub loads: Vec<Result<(), RestoreError>>,
}

impl Notices {
    pub fn leap(&mut self, entity: Entity, leap: Leap, view: InstanceView) {
        self.leaps.push((entity, leap, Ongoing::of(view)));
    }

    pub fn refuse(&mut self, entity: Entity, why: impl ToString) {
        self.refusals.push((entity, why.to_string()));
    }
}
