//! Tracks of plain angles, laid out so that four become rotations at once in the vector unit.

use super::tween::{Form, TweenTrack};
use crate::math::{Trs, euler, four_eulers, half_sin_cos, transposed};
use crate::motion::Actor;
use glam::{Quat, Vec3, Vec4};
use smallvec::SmallVec;

/// A list of tracks, sorted by the work that each needs.
#[derive(Debug)]
pub(super) struct Bulk {
    /// Those that do not move, with their rotations.
    stills: Box<[(u16, Quat)]>,
    /// Those that turn about X, Y or Z alone, and so need one sine and not three.
    hinges: Box<[Hinges]>,
    balls: Box<[Balls]>,
    /// The indices of the tracks that are not plain angles.
    pub others: Box<[usize]>,
}

/// Four tracks side by side. The last of a list repeats to fill its four.
#[derive(Debug)]
struct Hinges {
    slots: [u16; 4],
    /// For X, Y and Z: 1 in the lanes that turn about it, and otherwise 0.
    axes: [Vec4; 3],
    from: Vec4,
    to: Vec4,
}

/// The same with three angles each.
#[derive(Debug)]
struct Balls {
    slots: [u16; 4],
    from: [Vec4; 3],
    to: [Vec4; 3],
}

/// 1 along each axis that a track turns about.
fn axes_of(track: &TweenTrack) -> Vec3 {
    Vec3::from(track.from.cmpne(Vec3::ZERO) | track.to.cmpne(Vec3::ZERO))
}

fn fours<'a>(tracks: &[&'a TweenTrack]) -> impl Iterator<Item = [&'a TweenTrack; 4]> {
    tracks.chunks(4).map(|four| std::array::from_fn(|lane| four[lane.min(four.len() - 1)]))
}

/// All the x, all the y and all the z of four vectors.
fn lanes(four: [Vec3; 4]) -> [Vec4; 3] {
    let [x, y, z, _] = transposed(four.map(|vector| vector.extend(0.0)));
    [x, y, z]
}

impl Bulk {
    pub fn new(tracks: &[TweenTrack]) -> Self {
        let (mut stills, mut others) = (SmallVec::<[_; 32]>::new(), SmallVec::<[_; 32]>::new());
        let [mut hinges, mut balls]: [SmallVec<[_; 32]>; 2] = Default::default();
        let mut indices = 0..;
        for of_joint in tracks.chunk_by(|a, b| a.slot == b.slot) {
            // Degrees of freedom set the rotation too, so then the order of the joint's tracks counts.
            let has_dofs = of_joint.iter().any(|track| track.form == Form::Dofs);
            for (track, index) in of_joint.iter().zip(&mut indices) {
                if has_dofs || track.form != Form::Angles || !track.on || track.weight != 1.0 {
                    others.push(index);
                } else if track.from == track.to {
                    stills.push((track.slot, euler(track.to)));
                } else if axes_of(track).element_sum() == 1.0 {
                    hinges.push(track);
                } else {
                    balls.push(track);
                }
            }
        }
        let hinges = fours(&hinges).map(|four| Hinges {
            slots: four.map(|track| track.slot),
            axes: lanes(four.map(axes_of)),
            from: four.map(|track| track.from.element_sum()).into(),
            to: four.map(|track| track.to.element_sum()).into(),
        });
        let balls = fours(&balls).map(|four| Balls {
            slots: four.map(|track| track.slot),
            from: lanes(four.map(|track| track.from)),
            to: lanes(four.map(|track| track.to)),
        });
        Self {
            stills: stills[..].into(),
            hinges: hinges.collect(),
            balls: balls.collect(),
            others: others[..].into(),
        }
    }

    /// Writes all but [`Self::others`] into a pose, `u` of the way through their tween.
    #[inline]
    pub fn apply(&self, actor: &Actor, u: f32, pose: &mut [Trs]) {
        let skeleton = &actor.skeleton;
        if actor.tables().is_square {
            self.rotations(u, |slot, rotation| pose[slot].rotation = rotation);
        } else {
            self.rotations(u, |slot, rotation| {
                pose[slot].rotation = skeleton.turned(slot, rotation)
            });
        }
    }

    /// Calls `turn` with each slot and its rotation from rest.
    #[inline(always)]
    fn rotations(&self, u: f32, mut turn: impl FnMut(usize, Quat)) {
        let halves = |from: Vec4, to: Vec4| half_sin_cos(from * (1.0 - u) + to * u);
        let mut turn = |slot: u16, rotation| turn(slot.into(), rotation);
        self.stills.iter().for_each(|&(slot, rotation)| turn(slot, rotation));
        // The processor can overlap the turns of a loop that only takes sines.
        for some in self.hinges.chunks(4) {
            let mut found = [(Vec4::ZERO, Vec4::ZERO); 4];
            found.iter_mut().zip(some).for_each(|(own, four)| *own = halves(four.from, four.to));
            for (&Hinges { slots, axes: [x, y, z], .. }, (sin, cos)) in some.iter().zip(found) {
                let rotations = transposed([x * sin, y * sin, z * sin, cos]);
                (0..4).for_each(|lane| turn(slots[lane], Quat::from_vec4(rotations[lane])));
            }
        }
        for Balls { slots, from, to } in &self.balls {
            let (x, y, z) =
                (halves(from[0], to[0]), halves(from[1], to[1]), halves(from[2], to[2]));
            let rotations = four_eulers([x, y, z]);
            (0..4).for_each(|lane| turn(slots[lane], rotations[lane]));
        }
    }
}
