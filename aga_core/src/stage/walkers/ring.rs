//! Sharing out the places round a target.

use crate::math::{heading, turn};
use glam::{Vec2, Vec3, Vec3Swizzles};

/// A walker that has or wants a place in a ring.
#[derive(Clone, Copy, Debug)]
pub(in crate::stage) struct Claim {
    /// The bits of the ring's middle and of its radius.
    ring: [u32; 4],
    /// Degrees about the middle.
    bearing: f32,
    /// Whether it has no place yet.
    is_new: bool,
    /// An index into the walkers of the tick.
    walker: usize,
}

impl Claim {
    /// `spot` is the direction of the place that it has, if it has one.
    pub fn new(
        walker: usize,
        position: Vec3,
        target: Vec3,
        distance: f32,
        spot: Option<Vec2>,
    ) -> Self {
        let way = spot.map_or(position - target, |spot| Vec3::new(spot.x, 0.0, spot.y));
        let ring = target.extend(distance).to_array().map(f32::to_bits);
        Self { ring, bearing: heading(way), is_new: spot.is_none(), walker }
    }
}

/// Spaces out evenly each ring that has a newcomer, and calls `give` with each of its walkers and that one's direction.
///
/// The walkers keep their order round the ring, so their ways do not cross, and the ring turns so that they move least.
pub(super) fn share_out(claims: &mut [Claim], mut give: impl FnMut(usize, Vec2)) {
    claims.sort_unstable_by(|a, b| {
        a.ring.cmp(&b.ring).then(a.bearing.total_cmp(&b.bearing)).then(a.walker.cmp(&b.walker))
    });
    for ring in claims
        .chunk_by_mut(|a, b| a.ring == b.ring)
        .filter(|ring| ring.iter().any(|claim| claim.is_new))
    {
        // Counting starts after the widest gap, into which the others spread.
        let gap_before = |at: usize| {
            (ring[at].bearing - ring[(at + ring.len() - 1) % ring.len()].bearing).rem_euclid(360.0)
        };
        let first =
            (0..ring.len()).max_by(|a, b| gap_before(*a).total_cmp(&gap_before(*b))).unwrap_or(0);
        ring.rotate_left(first);
        let (count, start) = (ring.len() as f32, ring[0].bearing);
        let place = |at: usize| 360.0 * at as f32 / count;
        let lags = ring
            .iter()
            .enumerate()
            .map(|(at, claim)| (claim.bearing - start).rem_euclid(360.0) - place(at));
        let offset = start + lags.sum::<f32>() / count;
        for (at, claim) in ring.iter().enumerate() {
            give(claim.walker, (turn(Vec3::Y, offset + place(at)) * Vec3::Z).xz());
        }
    }
}
