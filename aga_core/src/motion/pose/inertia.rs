//! `MIX="inertial"`: at a cut only the new clip plays, and its difference from the old pose dies away.
//!
//! This is Bollo's inertialization. As in Holden's version the difference is a closed function of time, with no
//! memory of frames. The curves are quintics, which start with no acceleration and end at exactly 0.

use crate::math::{Trs, transposed};
use crate::time::Nanos;
use glam::{Quat, Vec3, Vec4};
use serde::Serialize;
use std::sync::OnceLock;

/// The time between the poses from which velocities are measured.
pub(crate) const MOMENT: Nanos = Nanos::ms(1);
/// The longest that the old velocity carries a joint on. Over a long fade it would swing it right round.
const LONGEST_SWING: f32 = 0.25;
/// A change below this in one moment, in a quaternion or a share of a length, is rounding. So is a gap of ten times as much.
const ROUNDING: f32 = 3e-6;

/// A change of less than this in one moment, in a quaternion or in units, is always motion.
const LEAST_JUMP: f32 = 5e-4;

/// How the pose before a cut differs from the one after it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Inertia {
    pub start: Nanos,
    pub end: Nanos,
    /// Each gap is a quaternion, less the identity, by which the new rotation is multiplied on the left.
    pub turns: Vec<Gap>,
    pub moves: Vec<Gap>,
    pub scales: Vec<Gap>,
    /// `turns` again, laid out for speed when they are first shown.
    #[serde(skip)]
    pub fours: OnceLock<Vec<FourTurns>>,
}

/// The gaps of four slots: all their x, y, z and w. The last slot repeats to fill its four.
#[derive(Clone, Debug)]
pub(crate) struct FourTurns {
    slots: [u32; 4],
    values: [Vec4; 4],
    velocities: [Vec4; 4],
}

impl FourTurns {
    fn new(gaps: &[Gap]) -> Self {
        let four: [Gap; 4] = std::array::from_fn(|lane| gaps[lane.min(gaps.len() - 1)]);
        Self {
            slots: four.map(|gap| gap.slot),
            values: transposed(four.map(|gap| gap.value)),
            velocities: transposed(four.map(|gap| gap.velocity)),
        }
    }

    #[inline]
    fn apply(&self, (share, seconds): (f32, f32), pose: &mut [Trs]) {
        let slots = self.slots.map(|slot| slot as usize);
        if slots.iter().any(|slot| *slot >= pose.len()) {
            return;
        }
        let part = |part: usize| self.values[part] * share + self.velocities[part] * seconds;
        let (x, y, z, w) = (part(0), part(1), part(2), part(3) + 1.0);
        let square = ((x * x + y * y) + (z * z + w * w)).max(Vec4::splat(1e-12));
        let scale = square.map(f32::sqrt).recip();
        let [a, b, c, d] = transposed(slots.map(|slot| pose[slot].rotation.into()));
        let turned = transposed([
            (w * a + x * d + y * c - z * b) * scale,
            (w * b - x * c + y * d + z * a) * scale,
            (w * c + x * b - y * a + z * d) * scale,
            (w * d - x * a - y * b - z * c) * scale,
        ]);
        for (slot, rotation) in slots.into_iter().zip(turned) {
            pose[slot].rotation = Quat::from_vec4(rotation);
        }
    }
}

impl PartialEq for Inertia {
    fn eq(&self, other: &Self) -> bool {
        (self.start, self.end) == (other.start, other.end)
            && [&self.turns, &self.moves, &self.scales]
                == [&other.turns, &other.moves, &other.scales]
    }
}

/// The difference in one property of one slot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Gap {
    pub slot: u32,
    pub value: Vec4,
    /// A second.
    pub velocity: Vec4,
}

/// A pose at a cut, and how each slot moves in one [`MOMENT`] there.
pub(crate) struct Moving(Vec<MovingSlot>);

struct MovingSlot {
    at: Trs,
    /// On the left of the rotation.
    turn: Quat,
    shift: Vec3,
    growth: Vec3,
}

impl Moving {
    /// From the pose at the cut and those one and two moments away from it, earlier or `later`.
    pub fn new([cut, near, far]: [Vec<Trs>; 3], later: bool) -> Self {
        // A loop's seam or a stepped key is a jump, and no velocity. The moment beside it shows that.
        fn steady<T>(first: T, second: T, size: impl Fn(&T) -> f32) -> T {
            if size(&first) > 4.0 * size(&second) + LEAST_JUMP { second } else { first }
        }
        let slots = cut.into_iter().zip(near).zip(far).map(|((at, near), far)| {
            let [first, second] =
                if later { [(at, near), (near, far)] } else { [(near, at), (far, near)] };
            let turn = |(from, to): (Trs, Trs)| to.rotation * from.rotation.conjugate();
            let change = |of: fn(Trs) -> Vec3| {
                steady(of(first.1) - of(first.0), of(second.1) - of(second.0), |by| by.length())
            };
            MovingSlot {
                at,
                turn: steady(turn(first), turn(second), |turn| turn.xyz().length()),
                shift: change(|local| local.translation),
                growth: change(|local| local.scale),
            }
        });
        Self(slots.collect())
    }
}

impl Inertia {
    pub fn new(old: &Moving, new: &Moving, start: Nanos, length: Nanos) -> Self {
        let (mut turns, mut moves, mut scales) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, (old, new)) in (0..).zip(old.0.iter().zip(&new.0)) {
            let note = |gaps: &mut Vec<Gap>, value: Vec4, change: Vec4, size: f32| {
                if (value.abs() / 10.0).max(change.abs()).max_element() > ROUNDING * size {
                    gaps.push(Gap { slot, value, velocity: change / MOMENT.as_secs() as f32 });
                }
            };
            let apart = old.at.rotation * new.at.rotation.conjugate();
            let apart = if apart.w < 0.0 { -apart } else { apart };
            let next = old.turn * apart * new.turn.conjugate();
            let next = if next.dot(apart) < 0.0 { -next } else { next };
            note(&mut turns, Vec4::from(apart) - Vec4::W, (next - apart).into(), 1.0);
            for (gaps, from, to, change) in [
                (&mut moves, old.at.translation, new.at.translation, old.shift - new.shift),
                (&mut scales, old.at.scale, new.at.scale, old.growth - new.growth),
            ] {
                note(gaps, (from - to).extend(0.0), change.extend(0.0), to.length());
            }
        }
        Self { start, end: start + length, turns, moves, scales, fours: OnceLock::new() }
    }

    /// How much of each gap is left at an instant, and for how many seconds of its velocity.
    pub fn left(&self, now: Nanos) -> (f32, f32) {
        let (since, length) = ((now - self.start).as_secs(), (self.end - self.start).as_secs());
        let u = now.fraction(self.start, self.end);
        let swing = (length as f32).clamp(1e-9, LONGEST_SWING);
        let s = (since as f32 / swing).clamp(0.0, 1.0);
        (
            1.0 - u * u * u * (10.0 + u * (6.0 * u - 15.0)),
            swing * s * (1.0 - s) * (1.0 - s) * (1.0 - s) * (1.0 + 3.0 * s),
        )
    }

    /// Adds what is [`Self::left`] to a pose.
    #[inline]
    pub fn apply(&self, (share, seconds): (f32, f32), pose: &mut [Trs]) {
        let left = |gap: &Gap| gap.value * share + gap.velocity * seconds;
        for four in self.fours.get_or_init(|| self.turns.chunks(4).map(FourTurns::new).collect()) {
            four.apply((share, seconds), pose);
        }
        for gap in &self.moves {
            if let Some(local) = pose.get_mut(gap.slot as usize) {
                local.translation += left(gap).truncate();
            }
        }
        for gap in &self.scales {
            if let Some(local) = pose.get_mut(gap.slot as usize) {
                local.scale += left(gap).truncate();
            }
        }
    }

    /// The slots that it moves.
    pub fn slots(&self) -> impl Iterator<Item = u32> {
        [&self.turns, &self.moves, &self.scales].into_iter().flatten().map(|gap| gap.slot)
    }

    /// After a reload or a restore: gives each gap its slot's new index, or drops it.
    pub fn renumber(&mut self, new: impl Fn(u32) -> Option<u32>) {
        self.fours = OnceLock::new();
        for gaps in [&mut self.turns, &mut self.moves, &mut self.scales] {
            gaps.retain_mut(|gap| new(gap.slot).map(|slot| gap.slot = slot).is_some());
        }
    }
}
