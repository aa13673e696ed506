//! What a game gives an instance as a parameter.

use crate::Id;
use aga_core::expr::Value;
use bevy::prelude::*;

/// What a game gives a task as a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Param {
    /// A number, a name or a point.
    Value(Value),
    /// An entity. It is made [`Sensed`](crate::Sensed) if it is not an instance, and the task gets its name.
    Entity(Entity),
}

impl From<Entity> for Param {
    fn from(entity: Entity) -> Self {
        Self::Entity(entity)
    }
}

macro_rules! param_from {
    ($($from:ty),*) => {$(
        impl From<$from> for Param {
            fn from(value: $from) -> Self {
                Self::Value(value.into())
            }
        }
    )*};
}
param_from!(Value, bool, i32, u32, i64, f32, f64, &str, String, Id, Vec3);
