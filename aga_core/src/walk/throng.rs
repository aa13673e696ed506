//! The characters of one tick: who is near whom, and how each would like to pass the others.

use super::SECONDS;
use super::floor::Floor;
use super::footprint::Disc;
use super::give_way::{Contact, LANE, Resolver, Room};
use super::half_plane::HalfPlane;
use crate::flock::{Found, Grid, NEIGHBOURS, Point, Sorter, Workers, for_each_part};
use dodgy_2d::{Agent, AvoidanceOptions};
use glam::{Vec2, Vec3, Vec3Swizzles};
use smallvec::SmallVec;
use std::borrow::Cow;

/// How many seconds ahead a walker foresees a collision.
const FORESIGHT: f32 = 0.8;
/// How many of its nearest neighbours it foresees one with.
const HEEDED: usize = 6;
/// The sine of the angle by which it keeps to the right of those who come toward it.
const KEEP_RIGHT: f32 = 0.1;
/// The library of [`Throng::dodge`] multiplies four lengths and speeds together, and panics if that overflows.
const GREATEST: f32 = 1e7;

/// What a character does about the others.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Will {
    /// Nothing: it stands its ground, or something else moves it.
    #[default]
    Rooted,
    /// It stands, and steps aside for a walker that pushes.
    Stands {
        /// Where it is to stay.
        home: Disc,
    },
    Walks {
        /// How far it has to go. The walker with the least has the right of way.
        left: f32,
        pushes: bool,
    },
}

/// One that walkers must not run into.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Character {
    pub position: Vec3,
    /// With 0, it passes through the others.
    pub radius: f32,
    /// Units a second.
    pub velocity: Vec2,
    pub will: Will,
    /// The step that it would take if it were alone.
    pub wish: Vec2,
    /// The longest step that it can take.
    pub stride: f32,
    /// The instance that it walks or has walked to, and how near it must be able to get.
    pub target: Option<Disc>,
    /// The point that it walks to, if that is its errand.
    pub goal: Option<Vec2>,
}

impl Character {
    fn is_after(&self, other: &Self) -> bool {
        self.target.is_some_and(|target| target.center == other.position.xz())
    }

    /// How far apart two must stay.
    fn distance_from(&self, other: &Self) -> f32 {
        let limit = |one: &Self, other| {
            one.target.filter(|_| one.is_after(other)).map_or(f32::MAX, |to| to.radius)
        };
        (self.radius + other.radius).min(limit(self, other)).min(limit(other, self))
    }

    fn is_level_with(&self, other: &Self) -> bool {
        (self.position.y - other.position.y).abs() < 1.5 * (self.radius + other.radius)
    }
}

/// The characters of a tick. It is kept from tick to tick for its memory alone.
#[derive(Default)]
pub(crate) struct Throng {
    pub characters: Vec<Character>,
    points: Vec<Point>,
    grid: Grid,
    sorter: Sorter,
    /// The farthest that anybody's edge can get from where its middle is.
    extent: f32,
    /// In the order of the grid, and then of the characters that it leaves out.
    order: Vec<u32>,
    rooms: Vec<Room>,
    resolver: Resolver,
}

impl std::fmt::Debug for Throng {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Throng")
    }
}

impl Throng {
    /// Sorts the characters by where they are. Their places, radii and strides must not change after this.
    pub fn sort(&mut self, workers: &dyn Workers) {
        let all = || self.characters.iter().zip(0u32..);
        self.points.clear();
        self.points.extend(all().filter(|(own, _)| own.radius > 0.0).map(|(own, slot)| Point {
            position: own.position,
            slot,
            ..Point::default()
        }));
        self.extent = all().map(|(own, _)| own.radius + own.stride).fold(0.0, f32::max);
        let range = all().map(|(own, _)| self.range(own)).fold(0.0, f32::max);
        self.grid.build(&self.points, range, &mut self.sorter, workers);
        self.order.clear();
        self.order.extend(self.grid.points().iter().map(|point| point.slot));
        self.order.extend(all().filter(|(own, _)| own.radius <= 0.0).map(|(_, index)| index));
    }

    /// How far a character looks for others.
    fn range(&self, own: &Character) -> f32 {
        match own.will {
            _ if own.radius <= 0.0 => 0.0,
            Will::Rooted => 0.0,
            Will::Stands { .. } | Will::Walks { .. } => {
                own.radius + self.extent + own.stride * (FORESIGHT / SECONDS)
            }
        }
    }

    fn near<'a>(
        &'a self,
        index: u32,
        found: &'a mut Found,
    ) -> impl Iterator<Item = (u32, &'a Character)> {
        let own = &self.characters[index as usize];
        let near = self.grid.nearest(own.position, self.range(own), index, found);
        let near = near.map(|point| (point.slot, &self.characters[point.slot as usize]));
        near.filter(|(_, other)| own.is_level_with(other))
    }

    /// The characters near one that stand still and will not make way, but for the one that it is after.
    pub fn rooted_near(&self, index: u32) -> Vec<Disc> {
        let own = &self.characters[index as usize];
        let mut found = Found::new();
        let near = self.near(index, &mut found).map(|(_, other)| other);
        near.filter(|other| {
            other.will == Will::Rooted && other.velocity == Vec2::ZERO && !own.is_after(other)
        })
        .map(|other| Disc { center: other.position.xz(), radius: other.radius })
        .collect()
    }

    /// The step that [`Self::step`] has given a character.
    pub fn step_of(&self, index: usize) -> Vec2 {
        self.resolver.steps[index]
    }

    /// Gives each character a step. None takes it into an obstacle or another character.
    pub fn step(&mut self, floor: &Floor, workers: &dyn Workers) {
        let mut rooms = std::mem::take(&mut self.rooms);
        rooms.resize_with(self.order.len(), Room::default);
        for_each_part(workers, &mut rooms, |first, rooms| {
            let mut found = Found::new();
            for (room, &index) in rooms.iter_mut().zip(&self.order[first..]) {
                self.look_around(index, floor, room, &mut found);
            }
        });
        self.rooms = rooms;
        self.resolver.resolve(&self.characters, &self.order, &self.rooms);
    }

    /// Finds all that limits one character's step, and the step that it would like among its neighbours.
    fn look_around(&self, index: u32, floor: &Floor, room: &mut Room, found: &mut Found) {
        let own = &self.characters[index as usize];
        let here = own.position.xz();
        room.wish = own.wish;
        room.walls.clear();
        room.contacts.clear();
        if own.will == Will::Rooted {
            return;
        }
        let field = floor.field(own.position, own.radius);
        let inside = field.find_near([here; 2], field.radius + own.stride, |_, footprint| {
            let (distance, outward) = footprint.edge(here);
            let most = distance - field.radius + field.skin;
            room.walls.extend((most < own.stride).then_some(HalfPlane { normal: -outward, most }));
            (distance < 0.0 && own.wish != Vec2::ZERO).then_some(())
        });
        if inside.is_some() {
            // Its route leads out. Where obstacles overlap, the nearest edge may not.
            room.walls.clear();
        }
        if let Some(target) = own.target {
            let (normal, distance) = (target.center - here).normalize_and_length();
            let most = (distance - target.radius.min(2.0 * own.radius)).max(0.0);
            room.walls.extend((most < own.stride).then_some(HalfPlane { normal, most }));
        }
        let mut neighbours = SmallVec::<[(f32, u32); NEIGHBOURS]>::new();
        for (at, other) in self.near(index, found) {
            let offset = other.position.xz() - here;
            let distance = offset.length();
            let gap = distance - own.distance_from(other);
            if gap < own.stride + other.stride + LANE * own.radius.max(other.radius) {
                let normal = if distance > 1e-6 { offset / distance } else { parting(index, at) };
                room.contacts.push(Contact { other: at, normal, gap });
            }
            neighbours.extend((distance > 1e-3 && !own.is_after(other)).then_some((distance, at)));
        }
        match own.will {
            // It has waited long enough, and asks for its whole step.
            Will::Walks { pushes: true, .. } if !room.contacts.is_empty() => {}
            Will::Walks { left, .. } if !neighbours.is_empty() && own.wish != Vec2::ZERO => {
                if neighbours.len() > HEEDED {
                    neighbours.select_nth_unstable_by(HEEDED, |a, b| {
                        a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
                    });
                    neighbours.truncate(HEEDED);
                }
                room.wish = self.dodge(own, left, &neighbours);
            }
            Will::Rooted | Will::Stands { .. } | Will::Walks { .. } => {}
        }
    }

    /// The step nearest to a walker's wish that leads to no collision for a while, by reciprocal avoidance (ORCA).
    fn dodge(&self, own: &Character, left: f32, neighbours: &[(f32, u32)]) -> Vec2 {
        let plain = |vector: Vec2| dodgy_2d::Vec2::new(vector.x, vector.y);
        let agent = |character: &Character, radius| Agent {
            position: plain(character.position.xz() - own.position.xz()),
            velocity: plain(character.velocity),
            radius,
            avoidance_responsibility: f32::from(u8::from(matches!(
                character.will,
                Will::Walks { .. }
            ))),
        };
        let mut others = SmallVec::<[Cow<Agent>; HEEDED]>::new();
        let mut is_met = false;
        for &(distance, at) in neighbours {
            let other = &self.characters[at as usize];
            let ahead = (other.position.xz() - own.position.xz()).dot(own.wish);
            is_met |=
                ahead > 0.95 * distance * own.wish.length() && other.velocity.dot(own.wish) <= 0.0;
            // The library parts agents that overlap at random, so it is never told of an overlap.
            let radius = (own.distance_from(other) * 1.1).min(distance * 0.999);
            others.push(Cow::Owned(agent(other, radius)));
        }
        // Two that meet exactly head-on would only slow down.
        let wish = if is_met { own.wish + own.wish.perp() * KEEP_RIGHT } else { own.wish };
        let speed = own.wish.length() / SECONDS;
        // What lies beyond its goal is no danger.
        let time_horizon = (left / speed.max(1e-20)).clamp(SECONDS, FORESIGHT);
        let options = AvoidanceOptions {
            obstacle_margin: 0.0,
            time_horizon,
            obstacle_time_horizon: time_horizon,
        };
        let own_agent = agent(own, 0.0);
        let numbers = others.iter().map(Cow::as_ref).chain([&own_agent]).flat_map(|agent| {
            [agent.position.length(), agent.velocity.length(), agent.radius.abs()]
        });
        if !numbers.chain([speed, time_horizon]).all(|number| number < GREATEST) {
            return own.wish;
        }
        let velocity = own_agent.compute_avoiding_velocity(
            &others,
            &[],
            plain(wish / SECONDS),
            speed,
            SECONDS,
            &options,
        );
        Some(Vec2::new(velocity.x, velocity.y) * SECONDS)
            .filter(|step| step.is_finite())
            .unwrap_or(own.wish)
    }
}

/// For two characters on one point, the direction from the first to the second in which they part.
fn parting(first: u32, second: u32) -> Vec2 {
    let way = super::footprint::COMPASS[(first as usize + second as usize) * 7 % 24];
    if first < second { way } else { -way }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walker_goes_straight_on_among_velocities_that_overflow() {
        let will = Will::Walks { left: 5.0, pushes: false };
        let own = Character { radius: 0.3, wish: Vec2::X * 0.1, will, ..Character::default() };
        for speed in [1e19, 3e38, f32::NAN] {
            let other = Character { position: Vec3::X, velocity: Vec2::new(-speed, speed), ..own };
            let throng = Throng { characters: vec![own, other], ..Throng::default() };
            assert_eq!(throng.dodge(&own, 5.0, &[(1.0, 1)]), own.wish);
        }
    }
}
