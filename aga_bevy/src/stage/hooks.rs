//! What a game adds to the machines: senses, a sight test and steering rules.

use super::instances::InstanceTable;
use super::marks::Marks;
use crate::Id;
use crate::parallel::Threads;
use aga_core::expr::Value;
use aga_core::flock::{Rule, Workers};
use aga_core::stage::{Host, Sensing};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::Arc;
use std::time::Duration;

/// A task's question to a sense of the game's own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sense<'a> {
    /// Who asks.
    pub entity: Entity,
    /// Where it is in the world, at this exact instant.
    pub transform: Transform,
    /// What follows the sense's name in the `EVENT`, if anything.
    pub argument: Option<&'a Value>,
    /// Where the argument is in the world, if it is a point or names something.
    pub target: Option<Vec3>,
    /// The instant.
    pub time: Duration,
}

/// The functions that the game has added.
#[derive(Resource, Default)]
pub(super) struct Hooks {
    senses: HashMap<Id, Box<dyn Fn(&World, &Sense) -> bool + Send + Sync>>,
    sight: Option<Box<dyn Fn(&World, Vec3, Vec3) -> bool + Send + Sync>>,
    rules: Vec<Arc<dyn Rule>>,
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for bevy::app::App {}
}

/// Adds the game's own logic to the machines. The world that these functions see lacks [`AgaStage`](crate::AgaStage).
pub trait AgaAppExt: sealed::Sealed {
    /// Makes `EVENT="name"` and `EVENT="name argument"` ask this function.
    fn add_sense(
        &mut self,
        name: &str,
        sense: impl Fn(&World, &Sense) -> bool + Send + Sync + 'static,
    ) -> &mut Self;

    /// Replaces the obstacles in `SEE`. The function says whether anything hides the second point from the first.
    ///
    /// It may be asked on any thread, and more than once for one look.
    fn set_sight_test(
        &mut self,
        blocked: impl Fn(&World, Vec3, Vec3) -> bool + Send + Sync + 'static,
    ) -> &mut Self;

    /// Adds a rule to every boid's steering.
    fn add_steering_rule(&mut self, rule: impl Rule + 'static) -> &mut Self;

    /// Keeps a component on each instance while its actor or its task [is in](crate::ActorState::is_in) this state.
    ///
    /// The component is made by its `Default`. Given several states or spans, it is there while any of them holds.
    fn mark_state<C: Component + FromWorld>(&mut self, state: impl Into<Id>) -> &mut Self;

    /// The same, while a `SPAN` of this name is open.
    fn mark_span<C: Component + FromWorld>(&mut self, span: impl Into<Id>) -> &mut Self;
}

impl AgaAppExt for App {
    fn add_sense(
        &mut self,
        name: &str,
        sense: impl Fn(&World, &Sense) -> bool + Send + Sync + 'static,
    ) -> &mut Self {
        self.world_mut()
            .get_resource_or_init::<Hooks>()
            .senses
            .insert(name.into(), Box::new(sense));
        self
    }

    fn set_sight_test(
        &mut self,
        blocked: impl Fn(&World, Vec3, Vec3) -> bool + Send + Sync + 'static,
    ) -> &mut Self {
        self.world_mut().get_resource_or_init::<Hooks>().sight = Some(Box::new(blocked));
        self
    }

    fn add_steering_rule(&mut self, rule: impl Rule + 'static) -> &mut Self {
        self.world_mut().get_resource_or_init::<Hooks>().rules.push(Arc::new(rule));
        self
    }

    fn mark_state<C: Component + FromWorld>(&mut self, state: impl Into<Id>) -> &mut Self {
        self.world_mut().get_resource_or_init::<Marks>().of::<C>().states.push(state.into());
        self
    }

    fn mark_span<C: Component + FromWorld>(&mut self, span: impl Into<Id>) -> &mut Self {
        self.world_mut().get_resource_or_init::<Marks>().of::<C>().spans.push(span.into());
        self
    }
}

/// The Bevy world, as the stage asks it.
pub(crate) struct WorldHost<'w> {
    world: &'w World,
    hooks: Option<&'w Hooks>,
}

impl<'w> WorldHost<'w> {
    pub fn new(world: &'w World) -> Self {
        Self { world, hooks: world.get_resource() }
    }
}

impl Workers for WorldHost<'_> {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        Threads.run(jobs);
    }

    fn count(&self) -> usize {
        Threads.count()
    }
}

impl Host for WorldHost<'_> {
    fn sense(&self, question: &Sensing) -> Option<bool> {
        let sense = self.hooks?.senses.get(question.sense)?;
        let entity = self.world.get_resource::<InstanceTable>()?.entity(question.asker)?;
        let (transform, time) = (crate::to_transform(&question.place), question.time.into());
        Some(sense(
            self.world,
            &Sense {
                entity,
                transform,
                argument: question.argument,
                target: question.target,
                time,
            },
        ))
    }

    fn lacks_sense(&self, name: &str) -> bool {
        self.hooks.is_none_or(|hooks| !hooks.senses.contains_key(name))
    }

    fn blocks_sight(&self, from: Vec3, to: Vec3) -> Option<bool> {
        self.hooks?.sight.as_ref().map(|blocked| blocked(self.world, from, to))
    }

    fn rules(&self) -> &[Arc<dyn Rule>] {
        self.hooks.map_or(&[], |hooks| &hooks.rules)
    }
}
