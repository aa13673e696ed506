//! The component that makes an entity an actor.

use super::automaton::Automaton;
use super::state::ActorState;
use super::tape::Tape;
use crate::stage::{source_inserted, source_removed};
use crate::{ActorAsset, Joints};
use bevy::prelude::*;

/// Makes an entity an instance of an actor, once the asset has loaded.
///
/// The asset is an actor of an `.aga` file, or a glTF file, which gives a state for each clip.
///
/// The entity's `Name`, or else the actor's `ID`, names the instance. Another handle swaps the actor, and
/// keeps the state where the names match.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, Tape, ActorState, Joints, Automaton)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = source_inserted, on_remove = source_removed)]
#[type_path = "aga_bevy::instance"]
pub struct AgaActor(pub Handle<ActorAsset>);
