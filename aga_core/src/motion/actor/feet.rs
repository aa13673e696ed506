//! `FEET`: an actor's legs, and when each foot is down in each clip.

use glam::{Affine3A, Vec3};
use smallvec::SmallVec;
use std::ops::Range;

/// The marker that each landing gives.
pub(crate) const FOOTSTEP: &str = "footstep";

/// Lengths and places are those of the rig before any `SCALE` of its actor, which is called *rig space*.
#[derive(Clone, Debug)]
pub(crate) struct Feet {
    /// The joints that the legs need, parents first. The other fields name joints by their place in this list.
    pub joints: Vec<LegJoint>,
    /// The joint that carries the body.
    pub pelvis: usize,
    pub legs: Vec<Leg>,
    /// From rig space to the actor's.
    pub to_actor: Affine3A,
    /// The height of the floor in rig space.
    pub floor: f32,
    /// How high the pelvis stands above that.
    pub height: f32,
    /// What steps and drops are measured against: the legs' length, or more for a tall body on short legs.
    pub size: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LegJoint {
    /// Its index in the skeleton.
    pub slot: usize,
    pub parent: Option<usize>,
    /// Whether it is the added top joint, whose scale rig space leaves out.
    pub is_wrapper: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Leg {
    pub hip: usize,
    /// A leg of one bone has none.
    pub knee: Option<usize>,
    /// It need not hang from the leg, and in a leg that ends without a joint it is the last bone itself.
    pub foot: usize,
    /// The end of the leg, in the frame of `foot`.
    pub ankle: Vec3,
    /// Whether the foot hangs from the rest of the leg.
    pub is_attached: bool,
    /// Whether it hangs from the pelvis.
    pub foot_follows_pelvis: bool,
    /// The way that a straight leg bends, in the frame of `hip`.
    pub bend: Vec3,
    pub length: f32,
    /// From the heel to the tip of the toes, as the foot stands.
    pub toes: Vec3,
    /// The heel first, and the tip of the toes last. Never empty.
    pub sole: SmallVec<[SolePoint; 3]>,
}

/// A point that can touch the ground, in the frame of a joint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolePoint {
    pub joint: usize,
    pub touches: Vec3,
    /// What stays put while it does: the joint itself, if the point lies under it.
    pub pivot: Vec3,
}

/// What the feet do in one clip.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footwork {
    /// For each leg, the times that its foot is down, in order.
    pub contacts: Vec<Vec<Contact>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contact {
    /// In the clip's seconds. In a clip that closes, one that lasts over its end goes past its length.
    pub down: Range<f32>,
    /// Whether the foot comes out of the air for it, and was not down from the start.
    pub lands: bool,
    /// Whether the foot leaves the ground after it.
    pub lifts: bool,
    /// From the pelvis to the ankle as it begins, and as it ends, on the level.
    pub ends: [Vec3; 2],
    /// How far the ankle goes meanwhile as the root sees it, once any root motion has gone to the root.
    pub sweep: Vec3,
}
