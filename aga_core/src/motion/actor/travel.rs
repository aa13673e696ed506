//! What clips do to the root: the path of each, the axes that count, and the warps that bend it.

use crate::math::{Trs, short_way, turn};
use crate::motion::{Clip, Target};
use crate::rig::Skeleton;
use glam::{Vec3, Vec4, Vec4Swizzles};
use std::ops::Range;

/// `ROOTAXES`: the parts of a clip's motion that go to the root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RootAxes {
    /// 1 along each axis that counts, and 0 along the others.
    pub along: Vec3,
    pub yaw: bool,
}

impl Default for RootAxes {
    fn default() -> Self {
        Self { along: Vec3::new(1.0, 0.0, 1.0), yaw: false }
    }
}

/// A move and a turn about the vertical, in the axes that the body had when it set out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stride {
    pub shift: Vec3,
    /// In degrees. It may be more than a full turn.
    pub yaw: f32,
}

impl Stride {
    fn turned(by: f32, shift: Vec3) -> Vec3 {
        if by == 0.0 { shift } else { turn(Vec3::Y, by) * shift }
    }

    /// This one, and then `next` from where it ends.
    pub fn then(self, next: Self) -> Self {
        Self { shift: self.shift + Self::turned(self.yaw, next.shift), yaw: self.yaw + next.yaw }
    }

    /// What must follow this one to end where `end` does.
    pub fn to(self, end: Self) -> Self {
        Self { shift: Self::turned(-self.yaw, end.shift - self.shift), yaw: end.yaw - self.yaw }
    }

    pub fn repeated(self, times: u64) -> Self {
        match times {
            _ if self.yaw == 0.0 => Self { shift: self.shift * times as f32, yaw: 0.0 },
            0 => Self::default(),
            _ if times.is_multiple_of(2) => self.then(self).repeated(times / 2),
            _ => self.then(self.repeated(times - 1)),
        }
    }

    /// Adds a share of another, as a fade or a blend does.
    pub fn add(&mut self, other: Self, weight: f32) {
        self.shift += other.shift * weight;
        self.yaw += other.yaw * weight;
    }

    /// The placement that takes it back.
    pub fn undone(self) -> Trs {
        Trs { rotation: turn(Vec3::Y, -self.yaw), ..Trs::at(Self::turned(-self.yaw, -self.shift)) }
    }
}

/// Where one clip takes the `ROOTMOTION` joint, in the actor's frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct RootPath {
    /// Rising, in seconds. Empty if the joint stays at home.
    times: Vec<f32>,
    /// The joint's place, and in `w` the degrees by which it has turned since the clip began.
    keys: Vec<Vec4>,
    /// Where the joint is while the root has not moved: over its rest, at the height at which the clip begins.
    home: Vec3,
    /// The most by which a key differs from the first.
    range: Vec4,
    /// Whether the joint moves by itself, and is not carried by one above it.
    pub is_own: bool,
}

impl RootPath {
    pub fn new(skeleton: &Skeleton, clip: &Clip, joint: usize) -> Self {
        let mut line: Vec<usize> = skeleton.line_from(joint).collect();
        line.reverse();
        let placed = |seconds: f32| {
            let locals = line.iter().map(|&joint| clip.sample_slot(skeleton, seconds, joint));
            locals.fold(Trs::IDENTITY, |above, local| above.then(&local))
        };
        let (first, times) = (placed(0.0), clip.bake_times(1.0 / 30.0));
        let home = skeleton.world_of(&skeleton.rest, joint).translation.with_y(first.translation.y);
        let mut yaw = 0.0f32;
        let key = |&seconds: &f32| {
            let now = placed(seconds);
            let turned = now.rotation * first.rotation.conjugate();
            // A body that is upside down has no heading, and keeps the last one.
            if turned.y * turned.y + turned.w * turned.w > 0.25 {
                let gap = 2.0 * libm::atan2f(turned.y, turned.w).to_degrees() - yaw;
                yaw += short_way(gap);
            }
            now.translation.extend(yaw)
        };
        let keys: Vec<Vec4> = times.iter().map(key).collect();
        let moves = keys.iter().any(|key| *key != home.extend(0.0));
        if moves && keys.iter().all(|key| key.is_finite()) {
            let is_own = !skeleton.ancestors(joint).any(|above| {
                let moves = |&seconds: &f32| {
                    clip.sample_slot(skeleton, seconds, above) != skeleton.rest[above]
                };
                clip.animates(above) && times.iter().any(moves)
            });
            let range = keys.iter().map(|key| (*key - keys[0]).abs()).fold(Vec4::ZERO, Vec4::max);
            Self { times, keys, home, range, is_own }
        } else {
            Self::default()
        }
    }

    /// Whether anything goes to the root along these axes.
    pub fn moves(&self, axes: RootAxes) -> bool {
        self.range * axes.along.extend(f32::from(u8::from(axes.yaw))) != Vec4::ZERO
    }

    /// Where the root is at one of the clip's times, if these axes go to it.
    pub fn at(&self, seconds: f32, axes: RootAxes) -> Stride {
        let next = self.times.partition_point(|time| *time <= seconds).max(1);
        let Some(before) = self.keys.get(next - 1) else { return Stride::default() };
        let key = self.keys.get(next).map_or(*before, |after| {
            let (from, to) = (self.times[next - 1], self.times[next]);
            *before + (*after - *before) * ((seconds - from) / (to - from)).max(0.0)
        });
        let yaw = if axes.yaw { key.w } else { 0.0 };
        Stride { shift: (key.xyz() - Stride::turned(yaw, self.home)) * axes.along, yaw }
    }
}

/// A `WARP`: a part of a state's clip in which the root homes on a target.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Warp {
    /// In fractions of the cycle.
    pub during: Range<f64>,
    pub target: WarpTarget,
    /// How far from the target the root ends.
    pub distance: f32,
    /// The most travel that it adds.
    pub most: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum WarpTarget {
    Written(Target),
    /// Whatever this variable holds.
    Variable(usize),
}
