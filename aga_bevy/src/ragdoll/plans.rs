//! The ragdoll plan of each actor, made when it is first needed.

use aga_core::motion::Actor;
use aga_core::motion::ragdoll::RagdollPlan;
use bevy::prelude::*;
use std::sync::{Arc, Weak};

#[derive(Resource, Default)]
pub(super) struct Plans(Vec<(Weak<Actor>, Option<Arc<RagdollPlan>>)>);

impl Plans {
    /// `None` if the actor is no humanoid.
    pub fn of(&mut self, actor: &Arc<Actor>) -> Option<Arc<RagdollPlan>> {
        self.0.retain(|(known, _)| known.strong_count() > 0);
        if let Some((_, plan)) =
            self.0.iter().find(|(known, _)| known.as_ptr() == Arc::as_ptr(actor))
        {
            return plan.clone();
        }
        let plan = RagdollPlan::new(actor).map(Arc::new);
        self.0.push((Arc::downgrade(actor), plan.clone()));
        plan
    }
}
