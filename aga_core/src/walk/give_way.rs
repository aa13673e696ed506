//! Turning wishes into steps that never overlap.
//!
//! Characters decide one by one, by right of way. Each keeps clear of those that have decided, and may step toward
//! those that have not. These then decide at once, so a push passes through a crowd in one tick, and a door does not jam.
//! Where a push ends at a wall, the steps are shared out among those who press on each other, and last of all shortened.

use super::half_plane::{HalfPlane, nearest};
use super::throng::{Character, Will};
use glam::{Vec2, Vec3Swizzles};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// The share of the smaller radius by which two may overlap.
const SQUEEZE: f32 = 0.04;
/// The share of its radius that a walker leaves between itself and those with the right of way, if it can.
///
/// A queue that is packed tight could not make way for anybody.
const ELBOW_ROOM: f32 = 0.5;
/// The same toward one who is going the other way, and so needs a lane.
pub(super) const LANE: f32 = 1.3;
/// The share of its stride by which a walker backs off to gain that room.
const BACKING: f32 = 0.1;
/// The share of its stride by which one that is pushed steps to the side.
const SIDESTEP: f32 = 0.3;
/// One that is pushed keeps its wish if the cosine between that and the push is above this.
const SAME_WAY: f32 = 0.7;
/// How many times those who press on each other share out what they ask too much.
const JOSTLES: usize = 20;
/// The share of that which the one without the right of way gives up.
const YIELDED: f32 = 0.6;
/// A step that has been shortened this often is dropped, so that shortening ends.
const CUTS: u8 = 8;

/// Another character that one may touch in this tick.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    pub other: u32,
    /// Toward it.
    pub normal: Vec2,
    /// Between their edges.
    pub gap: f32,
}

impl Contact {
    /// Whether the two have been put so deep into each other that any step may be the way out.
    fn is_tangle(&self, own: &Character, other: &Character) -> bool {
        self.gap < -own.radius.min(other.radius) / 2.0 && other.will != Will::Rooted
    }
}

/// What limits one character's step.
#[derive(Debug, Default)]
pub(super) struct Room {
    pub wish: Vec2,
    pub walls: SmallVec<[HalfPlane; 2]>,
    pub contacts: SmallVec<[Contact; 4]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Turn {
    ToCome,
    /// It has been pushed, and is about to decide.
    Next,
    Taken,
}

/// Its lists are by character.
#[derive(Debug, Default)]
pub(super) struct Resolver {
    pub steps: Vec<Vec2>,
    turns: Vec<Turn>,
    /// An index into the rooms.
    room_of: Vec<u32>,
    cuts: Vec<u8>,
    /// The bits of how far each has left to go, and its index.
    precedence: Vec<(u32, u32)>,
    /// Those who are to decide next, each with its wish.
    pushed: VecDeque<(u32, Vec2)>,
    planes: Vec<HalfPlane>,
    /// The same with elbow room.
    roomy: Vec<HalfPlane>,
    /// Those whose steps are being compared with their neighbours'.
    unchecked: Vec<u32>,
    /// Those whose steps have changed since they were compared.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    /// The place of each in the order in which they decided.
    rank: Vec<u32>,
}

impl Resolver {
    /// Works out the step of each character. `rooms` are those of the characters in `order`.
    pub fn resolve(&mut self, characters: &[Character], order: &[u32], rooms: &[Room]) {
        self.steps.clear();
        self.steps.resize(characters.len(), Vec2::ZERO);
        self.turns.clear();
        self.turns.resize(characters.len(), Turn::ToCome);
        self.room_of.resize(characters.len(), 0);
        self.precedence.clear();
        self.changed.clear();
        self.rank.clear();
        self.rank.resize(characters.len(), u32::MAX);
        for ((&index, room), at) in order.iter().zip(rooms).zip(0..) {
            self.room_of[index as usize] = at;
            let is_cramped = room.walls.iter().any(|wall| wall.most < -1e-3);
            let left = match characters[index as usize].will {
                Will::Walks { left, .. } => left,
                Will::Stands { .. } if room.wish != Vec2::ZERO || is_cramped => f32::MAX,
                Will::Stands { .. } | Will::Rooted => continue,
            };
            self.precedence.push((left.to_bits(), index));
        }
        self.precedence.sort_unstable();
        for at in 0..self.precedence.len() {
            let first = self.precedence[at].1;
            if self.turns[first as usize] == Turn::ToCome {
                self.pushed.push_back((first, rooms[self.room_of[first as usize] as usize].wish));
            }
            while let Some((index, wish)) = self.pushed.pop_front() {
                self.decide(index as usize, wish, &characters[first as usize], characters, rooms);
            }
        }
        self.jostle(characters, rooms);
        self.shorten(characters, rooms);
    }

    /// Chooses one character's step, and lists those that it pushes. `first` is the one whose push has come to it.
    fn decide(
        &mut self,
        index: usize,
        wish: Vec2,
        first: &Character,
        characters: &[Character],
        rooms: &[Room],
    ) {
        let (own, room) = (&characters[index], &rooms[self.room_of[index] as usize]);
        let makes_way = |other: &Character| match other.will {
            Will::Rooted => false,
            Will::Stands { home } => match first.will {
                Will::Walks { pushes, .. } => pushes,
                // One that has been pushed from a target that they share may press in again, if its reach is more than a row deep.
                Will::Stands { home: theirs } => {
                    theirs.center == home.center && home.radius > 4.0 * other.radius
                }
                Will::Rooted => false,
            },
            Will::Walks { .. } => matches!(first.will, Will::Walks { .. }),
        };
        self.planes.clear();
        self.planes.extend_from_slice(&room.walls);
        if let Will::Stands { home } = own.will
            && (first.goal.is_some_and(|goal| home.holds(goal))
                || matches!(first.will, Will::Stands { .. }))
            && let (normal, distance) = (own.position.xz() - home.center).normalize_and_length()
            && distance <= home.radius
        {
            // Nobody takes its place at the target that they share.
            self.planes.push(HalfPlane { normal, most: (home.radius * 0.98 - distance).max(0.0) });
        }
        self.roomy.clone_from(&self.planes);
        for contact @ &Contact { other, normal, gap } in &room.contacts {
            let (theirs, is_decided) =
                (self.steps[other as usize], self.turns[other as usize] == Turn::Taken);
            let other = &characters[other as usize];
            if theirs != Vec2::ZERO && contact.is_tangle(own, other) {
                // It lets the other walk out of it.
                let plane = HalfPlane { normal: theirs.normalize_or(normal), most: 0.0 };
                self.planes.push(plane);
                self.roomy.push(plane);
                continue;
            }
            // Those that overlap part at a walk.
            let gap = gap.max(-own.stride / 2.0);
            let (most, margin) = match other.will {
                Will::Walks { .. } if is_decided && matches!(own.will, Will::Walks { .. }) => {
                    let share = if own.wish.dot(other.wish) < 0.0 { LANE } else { ELBOW_ROOM };
                    (gap + theirs.dot(normal), share * own.radius)
                }
                Will::Rooted => (gap + other.wish.dot(normal).min(0.0), 0.0),
                Will::Walks { .. } | Will::Stands { .. } if is_decided || !makes_way(other) => {
                    (gap + theirs.dot(normal), 0.0)
                }
                Will::Walks { .. } | Will::Stands { .. } => continue,
            };
            self.planes.push(HalfPlane { normal, most });
            // It gains that room slowly.
            self.roomy.push(HalfPlane {
                normal,
                most: (most - margin).max(most.min(-own.stride * BACKING)),
            });
        }
        // If it can't get out of the way, it does what it can. To stand still is always allowed in the end.
        let mut step = nearest(wish, own.stride, &self.roomy);
        for share in [0.5, 0.5, 0.0, 0.0] {
            step = step.or_else(|| nearest(wish, own.stride, &self.planes));
            if step.is_some() {
                break;
            }
            self.planes
                .iter_mut()
                .for_each(|plane| plane.most = plane.most.max(plane.most * share));
        }
        let step = step.filter(|step| step.is_finite()).unwrap_or_default();
        self.steps[index] = step;
        self.turns[index] = Turn::Taken;
        self.changed.push(index as u32);
        self.rank[index] = self.changed.len() as u32;
        for &Contact { other: at, normal, gap } in &room.contacts {
            let other = &characters[at as usize];
            if self.turns[at as usize] == Turn::ToCome && makes_way(other) && step.dot(normal) > gap
            {
                let theirs = rooms[self.room_of[at as usize] as usize].wish;
                // One that is going the other way, or nowhere, steps to the side that it is on.
                let aside = step.perp().normalize_or_zero()
                    * (other.stride * SIDESTEP).copysign(step.perp_dot(normal));
                self.turns[at as usize] = Turn::Next;
                self.pushed.push_back((
                    at,
                    if theirs.normalize_or_zero().dot(normal) > SAME_WAY { theirs } else { aside },
                ));
            }
        }
    }

    /// Where two steps would overlap, takes the excess from both, so that a push is felt by those behind it too.
    fn jostle(&mut self, characters: &[Character], rooms: &[Room]) {
        self.is_changed.clear();
        self.is_changed.resize(characters.len(), false);
        for _ in 0..JOSTLES {
            self.unchecked.clear();
            std::mem::swap(&mut self.unchecked, &mut self.changed);
            self.unchecked.sort_unstable_by_key(|index| (self.rank[*index as usize], *index));
            for &index in &self.unchecked {
                let own = index as usize;
                self.is_changed[own] = false;
                for contact in &rooms[self.room_of[own] as usize].contacts {
                    let other = contact.other as usize;
                    let excess = (self.steps[own] - self.steps[other]).dot(contact.normal)
                        - contact.gap.max(0.0);
                    if excess <= 0.01 * characters[own].radius
                        || contact.is_tangle(&characters[own], &characters[other])
                    {
                        continue;
                    }
                    let share = match characters[other].will {
                        Will::Rooted => 0.0,
                        Will::Stands { .. }
                            if matches!(
                                characters[own].will,
                                Will::Walks { pushes: false, .. }
                            ) =>
                        {
                            0.0
                        }
                        _ if self.rank[own] < self.rank[other] => YIELDED,
                        _ => 1.0 - YIELDED,
                    };
                    for (who, by) in [(own, (share - 1.0) * excess), (other, share * excess)] {
                        if by != 0.0 {
                            let walls = &rooms[self.room_of[who] as usize].walls;
                            let wish = self.steps[who] + contact.normal * by;
                            self.steps[who] = nearest(wish, characters[who].stride, walls)
                                .unwrap_or(self.steps[who]);
                            if !std::mem::replace(&mut self.is_changed[who], true) {
                                self.changed.push(who as u32);
                            }
                        }
                    }
                }
            }
        }
        self.unchecked.clear();
    }

    /// Shortens the steps toward those who could not make way, until no two would overlap more than they do.
    fn shorten(&mut self, characters: &[Character], rooms: &[Room]) {
        self.cuts.clear();
        self.cuts.resize(characters.len(), 0);
        self.unchecked.extend(
            (0..characters.len() as u32).filter(|index| self.steps[*index as usize] != Vec2::ZERO),
        );
        while let Some(index) = self.unchecked.pop() {
            let own = index as usize;
            for contact in &rooms[self.room_of[own] as usize].contacts {
                let other = contact.other as usize;
                let allowed = (contact.gap
                    + SQUEEZE * characters[own].radius.min(characters[other].radius))
                .max(0.0);
                let closing =
                    [self.steps[own].dot(contact.normal), -self.steps[other].dot(contact.normal)];
                if closing[0] + closing[1] <= allowed + 1e-4 * characters[own].stride
                    || contact.is_tangle(&characters[own], &characters[other])
                {
                    continue;
                }
                let [toward, away] =
                    [f32::max, f32::min].map(|side| side(closing[0], 0.0) + side(closing[1], 0.0));
                for (who, _) in
                    [own, other].into_iter().zip(closing).filter(|(_, closing)| *closing > 0.0)
                {
                    self.cuts[who] = self.cuts[who].saturating_add(1);
                    self.steps[who] *=
                        if self.cuts[who] < CUTS { (allowed - away) / toward * 0.999 } else { 0.0 };
                    self.unchecked.push(who as u32);
                }
            }
        }
    }
}
