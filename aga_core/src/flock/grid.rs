//! Finds a boid's nearest neighbours in bounded time.
//!
//! Points are counting-sorted into cells as wide as the search, so that the 27 cells around one are
//! nine runs of memory. Where those hold a crowd, the points are sorted again into a finer grid and
//! the search narrows with it: the nearest are nearer there too.

use super::scan::{Candidates, PIECE, ROOM, SCAN};
use super::{Workers, for_each_part};
use crate::cache;
use glam::{DVec3, Vec3};

/// The most neighbours that one search gives to a boid.
pub const NEIGHBOURS: usize = 32;
/// Points in the cells around one, past which a finer grid is made.
const CROWD: usize = SCAN * 2 / 3;
/// The same for points on a plane, of which more lie in range.
const FLAT_CROWD: usize = 112;
/// The most grids, one inside another.
const LEVELS: usize = 8;

/// A boid at the instant of a cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    pub position: Vec3,
    pub slot: u32,
    pub velocity: Vec3,
    pub group: u32,
}

/// Room for the searches of one grid, as it is now.
pub(crate) struct Found {
    items: [u32; ROOM],
    keys: [u64; SCAN],
    /// The points of the cells around one. Boids are steered cell by cell, so they serve several searches.
    around: Candidates,
    /// The grid's address, the level and the bucket that they are for, and how many points those cells hold.
    around_of: Option<((usize, usize, usize), usize)>,
}

impl Found {
    pub fn new() -> Self {
        Self { items: [0; ROOM], keys: [0; SCAN], around: Candidates::new(), around_of: None }
    }
}

/// Runs of buckets. One of the nine rows may wrap around the table's end, and then it is two.
type Rows = [(usize, usize); 10];

/// One grid. Cells map to buckets by strides that wrap, so far-flung points need no more memory.
#[derive(Default)]
struct Level {
    cell: f32,
    scale: f64,
    min: Vec3,
    max: Vec3,
    /// Buckets from a cell to the next along y and z; 0 if there is only one.
    strides: [usize; 2],
    /// The number of buckets, a power of two, less one.
    mask: usize,
    crowd: usize,
    /// Where each bucket's points start, and then where the last one's end.
    starts: Vec<u32>,
    /// In bucket order, with padding so that a [`PIECE`] can be read from any point.
    coordinates: [Vec<f32>; 3],
    /// In bucket order, indices into the grid's points.
    items: Vec<u32>,
}

fn bounds(points: &[(Vec3, u32)]) -> (Vec3, Vec3) {
    let none = (Vec3::INFINITY, Vec3::NEG_INFINITY);
    points.iter().fold(none, |(min, max), point| (min.min(point.0), max.max(point.0)))
}

impl Level {
    /// Sorts the indices of `points` into [`Self::items`]. [`Self::list`] must follow.
    fn build(
        &mut self,
        points: &[(Vec3, u32)],
        cell: f32,
        buckets: &mut Vec<u32>,
        workers: &dyn Workers,
    ) {
        (self.min, self.max) = bounds(points);
        (self.cell, self.scale) = (cell, 1.0 / f64::from(cell));
        let extent = self.max - self.min;
        self.crowd = if extent.min_element() > 0.0 { CROWD } else { FLAT_CROWD };
        // At least three cells a side keep the rows around a cell from overlapping.
        let mut sides = (extent / cell).to_array().map(|cells| match cells as u64 {
            0 => 1,
            cells => cells.min(1 << 20) + 3,
        });
        sides[0] = sides[0].max(3);
        while sides.iter().product::<u64>() > (4 * points.len() as u64).max(128) {
            let longest = (0..3).max_by_key(|&axis| sides[axis]).unwrap_or(0);
            sides[longest] = sides[longest].div_ceil(2);
        }
        let [x, y, z] = sides.map(|side| side as usize);
        self.strides = [if y > 1 { x } else { 0 }, if z > 1 { x * y } else { 0 }];
        self.mask = (x * y * z).next_power_of_two() - 1;

        buckets.resize(points.len(), 0);
        for_each_part(workers, buckets, |first, part| {
            for (bucket, point) in part.iter_mut().zip(&points[first..]) {
                *bucket = self.bucket(point.0) as u32;
            }
        });
        // Counted two places up, so that placing the points leaves each start where it belongs.
        self.starts.clear();
        self.starts.resize(self.mask + 3, 0);
        for &bucket in buckets.iter() {
            self.starts[bucket as usize + 2] += 1;
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.items.resize(points.len(), 0);
        for (index, &bucket) in buckets.iter().enumerate() {
            let next = &mut self.starts[bucket as usize + 1];
            self.items[*next as usize] = index as u32;
            *next += 1;
        }
    }

    /// Fills in the position and the index of each point, which `point` gives from its place and its item.
    fn list(&mut self, point: impl Fn(usize, u32) -> (Vec3, u32)) {
        for axis in &mut self.coordinates {
            axis.resize(self.items.len() + PIECE, 0.0);
        }
        let [xs, ys, zs] = &mut self.coordinates;
        for (at, (((item, x), y), z)) in self.items.iter_mut().zip(xs).zip(ys).zip(zs).enumerate() {
            let (position, index) = point(at, *item);
            (*x, *y, *z, *item) = (position.x, position.y, position.z, index);
        }
    }

    #[inline]
    fn bucket(&self, position: Vec3) -> usize {
        let cell: DVec3 = (position.as_dvec3() - self.min.as_dvec3()) * self.scale + 2.0;
        let step = |cell: f64, stride: usize| (cell as i64 as usize).wrapping_mul(stride);
        let across = step(cell.y, self.strides[0]).wrapping_add(step(cell.z, self.strides[1]));
        step(cell.x, 1).wrapping_add(across) & self.mask
    }

    #[inline]
    fn span(&self, (from, to): (usize, usize)) -> (usize, usize) {
        (self.starts[from] as usize, self.starts[to] as usize)
    }

    /// Fills in the buckets around one. Gives the number of runs, and of the points in them.
    #[inline]
    fn around(&self, bucket: usize, rows: &mut Rows) -> (usize, usize) {
        let [along_y, along_z] = self.strides;
        let corner = bucket.wrapping_sub(1 + along_y + along_z);
        let mut count = 0;
        for z in 0..if along_z == 0 { 1 } else { 3 } {
            for y in 0..if along_y == 0 { 1 } else { 3 } {
                let from = corner.wrapping_add(y * along_y + z * along_z) & self.mask;
                rows[count] = (from, (from + 3).min(self.mask + 1));
                count += 1;
                if from + 2 > self.mask {
                    rows[count] = (0, from + 2 - self.mask);
                    count += 1;
                }
            }
        }
        let spans = rows[..count].iter().map(|&row| self.span(row));
        (count, spans.map(|(from, to)| to - from).sum())
    }

    /// Whether a bucket holds enough to be worth refining, should those around it be crowded.
    #[inline]
    fn is_busy(&self, bucket: usize) -> bool {
        self.starts[bucket + 1] - self.starts[bucket] > 2
    }

    /// Collects the points that a search from a crowded bucket could need.
    fn crowded(
        &self,
        [centres, marks]: &mut [Vec<bool>; 2],
        out: &mut Vec<(Vec3, u32)>,
        workers: &dyn Workers,
    ) {
        out.clear();
        if self.items.len() <= self.crowd {
            return;
        }
        centres.resize(self.mask + 1, false);
        for_each_part(workers, centres, |first, part| {
            let mut rows = Rows::default();
            for (is_crowded, bucket) in part.iter_mut().zip(first..) {
                *is_crowded = self.is_busy(bucket) && self.around(bucket, &mut rows).1 > self.crowd;
            }
        });
        if !centres.contains(&true) {
            return;
        }
        marks.clear();
        marks.resize(self.mask + 1, false);
        let mut rows = Rows::default();
        for bucket in (0..=self.mask).filter(|&bucket| centres[bucket]) {
            let (count, _) = self.around(bucket, &mut rows);
            rows[..count].iter().for_each(|&(from, to)| marks[from..to].fill(true));
        }
        let [xs, ys, zs] = &self.coordinates;
        for bucket in (0..=self.mask).filter(|&bucket| marks[bucket]) {
            let (from, to) = self.span((bucket, bucket + 1));
            out.extend((from..to).map(|at| (Vec3::new(xs[at], ys[at], zs[at]), self.items[at])));
        }
    }

    /// Copies the points of `rows`, or a sample if `total` is too many to read.
    ///
    /// `points` is empty unless they are in its own order.
    #[inline]
    fn gather(
        &self,
        rows: &[(usize, usize)],
        total: usize,
        points: &[Point],
        around: &mut Candidates,
    ) {
        around.clear();
        for &row in rows {
            let (mut from, mut to) = self.span(row);
            if total > self.crowd * 3 / 2 {
                let share = ((to - from) * NEIGHBOURS / total).max(12).min(to - from);
                let (low, high) = self.span((row.0 + 1, (row.0 + 2).min(row.1)));
                from = ((low + high) / 2).saturating_sub(share / 2).clamp(from, to - share);
                to = from + share;
            }
            around.extend(&self.coordinates, from..to);
            // The cells that come next lie just past these.
            self.coordinates.iter().for_each(|axis| cache::fetch_bytes(&axis[to], 96..97));
            if let Some(point) = points.get(to) {
                cache::fetch_bytes(point, 128..384);
            }
        }
    }
}

/// Space that grids share while they are built.
#[derive(Default)]
pub(crate) struct Sorter {
    positions: Vec<(Vec3, u32)>,
    buckets: Vec<u32>,
    /// By bucket: whether it is crowded, and whether it is next to one that is.
    marks: [Vec<bool>; 2],
}

/// A set of points, sorted for searches. Building it again reuses its memory.
#[derive(Default)]
pub(crate) struct Grid {
    points: Vec<Point>,
    levels: Vec<Level>,
    /// How many levels are in use.
    depth: usize,
}

impl Grid {
    /// Sorts `points` for searches that reach no farther than `reach`.
    pub fn build(
        &mut self,
        points: &[Point],
        reach: f32,
        sorter: &mut Sorter,
        workers: &dyn Workers,
    ) {
        let Sorter { positions, buckets, marks } = sorter;
        positions.clear();
        positions.extend(points.iter().zip(0..).map(|(point, index)| (point.position, index)));
        self.points.resize(points.len(), Point::default());
        self.depth = 0;
        let mut cell = reach.max(1e-3);
        while !positions.is_empty() {
            if self.levels.len() == self.depth {
                self.levels.push(Level::default());
            }
            let level = &mut self.levels[self.depth];
            level.build(positions, cell, buckets, workers);
            if self.depth == 0 {
                let items = &level.items;
                for_each_part(workers, &mut self.points, |first, part| {
                    for (point, index) in part.iter_mut().zip(first..) {
                        if let Some(&later) = items.get(index + 16) {
                            cache::fetch(&points[later as usize]);
                        }
                        *point = points[items[index] as usize];
                    }
                });
                level.list(|at, _| (self.points[at].position, at as u32));
            } else {
                level.list(|_, item| positions[item as usize]);
            }
            self.depth += 1;
            level.crowded(marks, positions, workers);
            let (min, max) = bounds(positions);
            // A tight ball goes straight to cells of about four points each.
            let even = (max - min).max_element() / libm::cbrtf(positions.len() as f32 / 4.0);
            if self.depth == LEVELS || even < 1e-6 {
                break;
            }
            cell = even.min(cell * 0.5);
        }
    }

    /// The points, with those that are close in space close in order.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Up to [`NEIGHBOURS`] of the nearest points within `range`, other than the boid in `slot`.
    #[inline]
    pub fn nearest<'a>(
        &'a self,
        at: Vec3,
        range: f32,
        slot: u32,
        found: &'a mut Found,
    ) -> impl Iterator<Item = &'a Point> {
        self.nearest_or_own(at, range, slot, found).filter(move |point| point.slot != slot)
    }

    /// The same, and perhaps that boid too.
    #[inline]
    pub fn nearest_or_own<'a>(
        &'a self,
        at: Vec3,
        range: f32,
        slot: u32,
        found: &'a mut Found,
    ) -> impl Iterator<Item = &'a Point> {
        let count = if self.depth == 0 { 0 } else { self.search(at, range, slot, found) };
        found.items[..count].iter().map(move |&item| &self.points[item as usize])
    }

    fn search(&self, at: Vec3, range: f32, slot: u32, found: &mut Found) -> usize {
        let levels = &self.levels[..self.depth];
        let Some(top) = levels.first() else { return 0 };
        if range <= 0.0 || (top.min - at).max(at - top.max).max_element() > range {
            return 0;
        }
        let mut rows = Rows::default();
        let (mut depth, mut may_descend) = (0, true);
        let (level, count) = loop {
            let level = &levels[depth];
            let bucket = level.bucket(at);
            let of = (std::ptr::from_ref(self).addr(), depth, bucket);
            let (runs, total) = match found.around_of {
                Some((known, total)) if known == of => (None, total),
                Some(_) | None => {
                    let (runs, total) = level.around(bucket, &mut rows);
                    (Some(runs), total)
                }
            };
            if may_descend
                && total > level.crowd
                && depth + 1 < levels.len()
                && level.is_busy(bucket)
            {
                depth += 1;
                continue;
            }
            if let Some(runs) = runs {
                let points = if depth == 0 { &self.points[..] } else { &[] };
                level.gather(&rows[..runs], total, points, &mut found.around);
                found.around_of = Some((of, total));
            }
            let count = found.around.within(at, range.min(level.cell), &mut found.items);
            // A boid that stands apart from a crowd must still see some of it.
            if count < 2 && depth > 0 && level.cell < range {
                (depth, may_descend) = (depth - 1, false);
                continue;
            }
            break (level, count);
        };
        let items = &mut found.items[..count];
        if depth > 0 {
            for item in items.iter_mut() {
                *item = level.items[*item as usize];
            }
        }
        if count <= NEIGHBOURS {
            return count;
        }
        let key = |item: u32| {
            let point = &self.points[item as usize];
            let distance = point.position.distance_squared(at).to_bits();
            if point.slot == slot {
                u64::MAX
            } else {
                (u64::from(distance) << 32) | u64::from(item)
            }
        };
        let keys = &mut found.keys[..count];
        for (entry, &item) in keys.iter_mut().zip(items.iter()) {
            *entry = key(item);
        }
        // Only the cut is taken from the selection, whose order may differ between compilers.
        let cut = *keys.select_nth_unstable(NEIGHBOURS - 1).1;
        let mut kept = 0;
        for index in 0..count {
            let item = items[index];
            items[kept] = item;
            kept += usize::from(key(item) <= cut);
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::super::Serial;
    use super::super::motion::Random;
    use super::*;

    fn cloud(count: u32, size: Vec3) -> Vec<Point> {
        let mut random = Random::new(1, "cloud");
        (0..count)
            .map(|slot| Point { position: random.cube() * size, slot, ..Point::default() })
            .collect()
    }

    /// For each of some points: what the grid finds, and all in range. Both are nearest first.
    fn searches(points: &[Point], range: f32) -> Vec<(Vec<u32>, Vec<u32>)> {
        let mut grid = Grid::default();
        grid.build(points, range, &mut Sorter::default(), &Serial);
        let mut found = Found::new();
        let search = |from: &Point| {
            let distance = |point: &Point| point.position.distance_squared(from.position);
            let sorted = |mut list: Vec<&Point>| {
                list.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
                list.iter().map(|point| point.slot).collect::<Vec<_>>()
            };
            let all = points.iter().filter(|p| p.slot != from.slot && distance(p) < range * range);
            let near = grid.nearest(from.position, range, from.slot, &mut found);
            (sorted(near.collect()), sorted(all.collect()))
        };
        points.iter().step_by(points.len().div_ceil(100)).map(search).collect()
    }

    #[test]
    fn a_loose_flock_gives_what_comparing_every_pair_gives() {
        let shapes = [
            (2000, Vec3::splat(40.0)),
            (100, Vec3::splat(3.0)),
            (300, Vec3::new(50.0, 0.0, 50.0)),
            (300, Vec3::new(0.0, 50.0, 50.0)),
            (200, Vec3::new(1.0, 1.0, 900.0)),
            (30, Vec3::splat(40.0)),
        ];
        for (count, size) in shapes {
            let mut points = cloud(count, size);
            for stray in [Vec3::ZERO, Vec3::new(-1e9, 0.0, 0.0)] {
                points[1].position = stray;
                for (near, mut all) in searches(&points, 10.0) {
                    all.truncate(NEIGHBOURS);
                    assert_eq!(near, all);
                }
            }
        }
    }

    #[test]
    fn a_dense_ball_gives_a_few_of_the_very_nearest() {
        let results = searches(&cloud(5000, Vec3::ONE), 40.0);
        assert!(results.iter().all(|(near, _)| (1..=NEIGHBOURS).contains(&near.len())));
        assert!(results.iter().filter(|(near, all)| all.starts_with(near)).count() >= 90);
    }

    #[test]
    fn a_pile_on_one_point_takes_one_grid_and_a_bounded_search() {
        let points = cloud(3000, Vec3::ZERO);
        let mut grid = Grid::default();
        grid.build(&points, 40.0, &mut Sorter::default(), &Serial);
        assert_eq!(grid.depth, 1);
        assert_eq!(grid.nearest(Vec3::ZERO, 40.0, 0, &mut Found::new()).count(), NEIGHBOURS);
    }
}
