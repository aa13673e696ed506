//! Picking from a few hundred points those that are in range, four or eight at a time.
//!
//! Both widths subtract, multiply and add in the same order, with nothing fused, so they pick the same points.

use glam::{Vec3, Vec4};
use std::ops::Range;

/// The most points that one scan reads.
pub(super) const SCAN: usize = 384;
/// How many points are copied at a time. One copy of a fixed size is quicker than a loop, though it copies too many.
pub(super) const PIECE: usize = 16;
/// The length of a list of points, with room for such a copy at its end.
pub(super) const ROOM: usize = SCAN + PIECE;

/// For each mask of eight bits, its set lanes packed to the front.
static LANES: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (mask, lane) = (entry / 8, entry % 8);
        if (mask >> lane) & 1 == 1 {
            table[mask][(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u32;
        }
        entry += 1;
    }
    table
};

/// Up to [`SCAN`] points of a larger list, in one run.
pub(super) struct Candidates {
    count: usize,
    /// Along X, Y and Z.
    coordinates: [[f32; ROOM]; 3],
    /// Their places in that list.
    places: [u32; ROOM],
}

impl Candidates {
    pub fn new() -> Self {
        Self { count: 0, coordinates: [[0.0; ROOM]; 3], places: [0; ROOM] }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Adds some points of a list, which has a [`PIECE`] of padding.
    #[inline]
    pub fn extend(&mut self, list: &[Vec<f32>; 3], Range { mut start, end }: Range<usize>) {
        while start < end {
            for (own, all) in self.coordinates.iter_mut().zip(list) {
                own[self.count..][..PIECE].copy_from_slice(&all[start..][..PIECE]);
            }
            let places: [u32; PIECE] = std::array::from_fn(|index| start as u32 + index as u32);
            self.places[self.count..][..PIECE].copy_from_slice(&places);
            self.count += (end - start).min(PIECE);
            start += PIECE;
        }
        // What fills the last vector is in nobody's range.
        self.coordinates[0][self.count..][..8].fill(f32::INFINITY);
    }

    /// Writes the places of the points that are nearer than `range`, in order, and gives how many they are.
    #[inline]
    pub fn within(&self, at: Vec3, range: f32, out: &mut [u32; ROOM]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx) = pulp::x86::V3::try_new() {
            return avx.vectorize(
                #[inline(always)]
                || self.within_by_eights(avx, at, range, out),
            );
        }
        self.within_by_fours(at, range, out)
    }

    fn within_by_fours(&self, at: Vec3, range: f32, out: &mut [u32; ROOM]) -> usize {
        let mut count = 0;
        for first in (0..self.count.min(SCAN)).step_by(4) {
            let way = |axis: usize| Vec4::from_slice(&self.coordinates[axis][first..]) - at[axis];
            let (x, y, z) = (way(0), way(1), way(2));
            let near = (x * x + y * y + z * z).cmplt(Vec4::splat(range * range)).bitmask();
            for (found, lane) in out[count..][..4].iter_mut().zip(LANES[near as usize]) {
                *found = self.places[first + lane as usize];
            }
            count += near.count_ones() as usize;
        }
        count
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn within_by_eights(
        &self,
        v: pulp::x86::V3,
        at: Vec3,
        range: f32,
        out: &mut [u32; ROOM],
    ) -> usize {
        use pulp::cast;
        let [xs, ys, zs] = &self.coordinates;
        let (xs, ys, zs) = (xs.as_chunks::<8>().0, ys.as_chunks::<8>().0, zs.as_chunks::<8>().0);
        let (places, limit) = (self.places.as_chunks::<8>().0, v.splat_f32x8(range * range));
        let mut count = 0;
        for eight in 0..self.count.min(SCAN).div_ceil(8) {
            let x = v.sub_f32x8(cast(xs[eight]), v.splat_f32x8(at.x));
            let y = v.sub_f32x8(cast(ys[eight]), v.splat_f32x8(at.y));
            let z = v.sub_f32x8(cast(zs[eight]), v.splat_f32x8(at.z));
            let square =
                v.add_f32x8(v.add_f32x8(v.mul_f32x8(x, x), v.mul_f32x8(y, y)), v.mul_f32x8(z, z));
            let near = v.avx._mm256_movemask_ps(cast(v.cmp_lt_f32x8(square, limit))) as u8;
            let found = v
                .avx2
                ._mm256_permutevar8x32_epi32(cast(places[eight]), cast(LANES[usize::from(near)]));
            out[count..][..8].copy_from_slice(&cast::<_, [u32; 8]>(found));
            count += near.count_ones() as usize;
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::random::seeded())]

        #[test]
        fn each_width_picks_exactly_the_points_in_range(
            points in prop::collection::vec(prop::array::uniform3(-2f32..2.0), 2..SCAN),
            skipped in 0..40usize,
        ) {
            let list = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).chain([0.0; PIECE]).collect());
            let runs = [0..1, skipped.clamp(1, points.len())..points.len()];
            let mut candidates = Candidates::new();
            runs.iter().for_each(|run| candidates.extend(&list, run.clone()));
            // The range ends at a point, where rounding decides.
            let distance = |index: usize| Vec3::from(points[index]).distance_squared(Vec3::ONE);
            let range = distance(points.len() - 1).sqrt();
            let near = runs.into_iter().flatten().filter(|index| distance(*index) < range * range);
            let near: Vec<_> = near.map(|index| index as u32).collect();
            for scan in [Candidates::within, Candidates::within_by_fours] {
                let mut out = [0; ROOM];
                let count = scan(&candidates, Vec3::ONE, range, &mut out);
                prop_assert_eq!(&out[..count], &near[..]);
            }
        }
    }
}
