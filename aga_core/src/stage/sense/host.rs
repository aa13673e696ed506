//! What the program that runs a stage adds to it.

use crate::expr::Value;
use crate::flock::{Rule, Serial, Workers};
use crate::id::InstanceId;
use crate::math::Trs;
use crate::time::Nanos;
use glam::Vec3;
use std::sync::Arc;

/// What a stage asks of the program that runs it.
pub trait Host: Workers {
    /// Answers a sense of the game's own. `None` means that it has none of that name.
    fn sense(&self, _question: &Sensing) -> Option<bool> {
        None
    }

    /// Whether [`Self::sense`] is sure to answer `None` for this name. Tasks that only wait for such events, or for what
    /// they see and reach, can then look around on many threads.
    fn lacks_sense(&self, _name: &str) -> bool {
        false
    }

    /// Whether anything hides one point of the world from another. `None` leaves it to the obstacles.
    ///
    /// It may be asked on any thread, and more than once for one look.
    fn blocks_sight(&self, _from: Vec3, _to: Vec3) -> Option<bool> {
        None
    }

    /// Steering rules of the game's own.
    fn rules(&self) -> &[Arc<dyn Rule>] {
        &[]
    }
}

/// A host with one thread, that adds nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alone;

impl Workers for Alone {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        Serial.run(jobs);
    }

    fn count(&self) -> usize {
        1
    }
}

impl Host for Alone {
    fn lacks_sense(&self, _: &str) -> bool {
        true
    }
}

/// A question to a sense of the game's own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensing<'a> {
    /// The name of the sense.
    pub sense: &'a str,
    /// What follows the name, if anything.
    pub argument: Option<&'a Value>,
    /// Who asks.
    pub asker: InstanceId,
    /// Where the asker is in the world, at this exact instant.
    pub place: Trs,
    /// Where the argument is in the world, if it is a point or names something.
    pub target: Option<Vec3>,
    /// The instant.
    pub time: Nanos,
}
