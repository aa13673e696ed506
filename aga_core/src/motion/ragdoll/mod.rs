//! What a physics engine needs to make a ragdoll of a humanoid: its bones, their shapes and masses, and their limits.
//!
//! All of it is given in *body axes*, which are the same on every rig. While the humanoid stands straight with its
//! arms out, each bone has +Y up, +Z ahead and +X to the left.

mod capsule;
mod limit;
mod plan;

pub use capsule::Capsule;
pub use limit::Limit;
pub use plan::{Bone, RagdollPlan};
