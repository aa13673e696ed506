//! Which way the elbow points, for each direction that the limb may take.
//!
//! "Toward the pole" means nothing for a limb that lies along the pole, and flips as the limb passes there. So near
//! that line, and beyond it, the elbow points where a plain swing from the limb's home direction leaves it.
//!
//! No choice of side is continuous over a whole sphere. This one fails at a single direction, opposite to home. A
//! limb that passes straight through it does not turn, and one that passes close by rolls quickly.

use super::super::limit::angle_about;
use super::super::skeleton::Skeleton;
use super::curve::arc;
use super::space::Space;
use crate::math::{smoothstep, turn};
use glam::Vec3;

/// The sine of the angle to the pole's line from which the pole has its full effect.
const CLEAR: f32 = 0.6;

/// A chain's pole. Its directions are in actor space, so that they stay put while the trunk bends.
pub(super) struct Pole {
    /// The frame of the root's parent.
    parent: Space,
    /// A unit vector.
    toward: Vec3,
    /// The unit vector square to `toward` that is nearest to the limb at rest.
    home: Vec3,
}

impl Pole {
    /// None if `toward` has no length.
    pub fn new(skeleton: &Skeleton, joints: &[usize], parent: Space, toward: Vec3) -> Option<Self> {
        let toward = toward.try_normalize()?;
        let [root, tip] = [joints.first(), joints.last()]
            .map(|joint| Space::of(skeleton, &skeleton.rest, joint.copied()).origin);
        // A limb that rests along its pole is taken to work in front of the actor.
        let home = [(tip - root).normalize_or_zero(), Vec3::Z, Vec3::NEG_Y]
            .map(|line| line.reject_from_normalized(toward))
            .into_iter()
            .find(|home| home.length() > 0.1)?;
        Some(Self { parent, toward, home: home.normalize() })
    }

    /// Where the elbow points when the limb lies along `line`. Both are in the frame of the root's parent.
    pub fn side(&self, line: Vec3) -> Vec3 {
        let line = self.parent.vector(line).normalize_or(self.home);
        let swung = arc(self.home, line, self.home.cross(self.toward)) * self.toward;
        let roll = angle_about(line, swung, self.toward);
        // The roll dies away before it reaches 180°, where it would change sign.
        let share = smoothstep(line.cross(self.toward).length() / CLEAR)
            * smoothstep((180.0 - roll.abs()) / 90.0);
        self.parent.unvector(turn(line, roll * share) * swung).normalize_or_zero()
    }
}
