//! What a game says of its characters among walkers, and walks that it carries out itself.

use crate::stage::{AgaInstance, AgaStage};
use aga_core::stage::{Destination, Input};
use bevy::prelude::*;

/// How far walkers keep from this instance or [`Sensed`](crate::Sensed) entity: the radius of its body.
///
/// Without it, a task has its `CLEARANCE` parameter, and any other entity of the game's its actor's `CLEARANCE`, or
/// 0.4. Give 0 to a waypoint or a prop that walkers may cross.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component)]
#[require(AmongWalkers)]
#[type_path = "aga_bevy"]
pub struct Clearance(pub f32);

/// Leaves this instance's `GOTO`, `WANDER`, `FLEE` and `SURROUND` to the game, which may have a navigation mesh.
///
/// Move the entity toward its [`destination`](Self::destination), and set its `speed`. The cell ends when it is there.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(AmongWalkers)]
#[type_path = "aga_bevy"]
pub struct Guided {
    #[reflect(ignore)]
    destination: Option<Destination>,
    #[reflect(ignore)]
    gives_up: bool,
}

impl Guided {
    /// Where its cell wants it to go now, if that walks. It follows a target that moves.
    pub fn destination(&self) -> Option<Destination> {
        self.destination
    }

    /// Says that there is no way. The cell ends, and its task hears `failed`.
    pub fn give_up(&mut self) {
        self.gives_up = self.destination.take().is_some();
    }
}

/// Stays when either of those goes, so that the stage is told of that too.
#[derive(Component, Clone, Default)]
pub(super) struct AmongWalkers;

pub(super) fn tell_stage(
    mut stage: ResMut<AgaStage>,
    mut characters: Query<
        (&AgaInstance, Option<&Clearance>, Option<&mut Guided>),
        With<AmongWalkers>,
    >,
) {
    for (instance, clearance, guided) in &mut characters {
        let core = stage.core_mut();
        core.set_clearance(instance.id, clearance.map(|clearance| clearance.0));
        core.set_guided(instance.id, guided.is_some());
        if let Some(mut guided) = guided.filter(|guided| guided.gives_up) {
            guided.gives_up = false;
            if core.instance(instance.id).is_some_and(|view| view.destination().is_some()) {
                core.input(instance.id, Input::EndJob(None, false));
            }
        }
    }
}

pub(crate) fn show_destinations(
    stage: Res<AgaStage>,
    mut walkers: Query<(&AgaInstance, &mut Guided)>,
) {
    for (instance, mut guided) in &mut walkers {
        let destination = stage.instance(instance.id).and_then(|view| view.destination());
        if guided.destination != destination {
            guided.destination = destination;
        }
    }
}
