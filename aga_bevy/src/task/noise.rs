//! Noises that the game makes.

use crate::Id;
use crate::stage::{AgaInstance, AgaStage};
use bevy::prelude::*;

/// A command that raises an event in every task within a radius, as the operation `NOISE` does.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// fn throw_a_stone(mut commands: Commands) {
///     commands.queue(Noise::new("clatter", Vec3::new(4.0, 0.0, 2.0), 8.0));
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Noise {
    event: Id,
    at: Vec3,
    radius: f32,
    maker: Option<Entity>,
}

impl Noise {
    /// A noise at a point of the world, which nobody has made.
    pub fn new(event: impl Into<Id>, at: Vec3, radius: f32) -> Self {
        Self { event: event.into(), at, radius, maker: None }
    }

    /// Says which instance or [`Sensed`](crate::Sensed) entity has made it. That one does not hear it, and others may remember who it was.
    #[must_use]
    pub fn by(self, maker: Entity) -> Self {
        Self { maker: Some(maker), ..self }
    }
}

impl Command for Noise {
    type Out = ();

    fn apply(self, world: &mut World) {
        let maker =
            self.maker.and_then(|maker| world.get::<AgaInstance>(maker)).map(AgaInstance::id);
        if let Some(mut stage) = world.get_resource_mut::<AgaStage>() {
            stage.core_mut().make_noise(&self.event, self.at, self.radius, maker);
        }
    }
}
