//! What the stage tells a chain of its target.

use crate::Name;
use crate::motion::Target;
use glam::{Quat, Vec3};

/// Where a chain's target is, in the coordinates of the root.
#[derive(Clone, Debug)]
pub(crate) struct Spot {
    pub point: Vec3,
    /// None for a bare point.
    pub rotation: Option<Quat>,
    /// The name of the nearest member, if the target is a tag or a group of boids.
    pub member: Option<Name>,
}

/// Finds a chain's target, given the member of it that the chain has chosen, if any.
pub(crate) type Find<'a> = dyn Fn(&Target, Option<&Name>) -> Option<Spot> + 'a;
