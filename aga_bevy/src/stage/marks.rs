//! The game's components that stand for states and spans.

use crate::Id;
use bevy::prelude::*;
use std::any::TypeId;

#[derive(Resource, Default)]
pub(crate) struct Marks {
    pub all: Vec<Mark>,
    /// The instances whose marks may have to change.
    pub stale: Vec<Entity>,
}

/// One component, which is there while any of its states or spans holds.
pub(crate) struct Mark {
    pub component: TypeId,
    pub states: Vec<Id>,
    pub spans: Vec<Id>,
    /// Inserts or removes it.
    pub set: fn(&mut World, Entity, bool),
}

impl Marks {
    pub fn of<C: Component + FromWorld>(&mut self) -> &mut Mark {
        fn set<C: Component + FromWorld>(world: &mut World, entity: Entity, on: bool) {
            let component = on.then(|| C::from_world(world));
            match (world.get_entity_mut(entity), component) {
                (Ok(mut entity), Some(component)) => _ = entity.insert(component),
                (Ok(mut entity), None) => _ = entity.remove::<C>(),
                (Err(_), _) => {}
            }
        }
        let component = TypeId::of::<C>();
        let index =
            self.all.iter().position(|mark| mark.component == component).unwrap_or_else(|| {
                self.all.push(Mark {
                    component,
                    states: Vec::new(),
                    spans: Vec::new(),
                    set: set::<C>,
                });
                self.all.len() - 1
            });
        &mut self.all[index]
    }
}
