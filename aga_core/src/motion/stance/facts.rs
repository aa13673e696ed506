//! What can be measured in a clip: whether it closes, how far it travels, and when each foot is down.

use super::{Foot, Legs, Stance};
use crate::math::{Trs, extent};
use crate::motion::Clip;
use glam::Vec3;
use std::ops::Range;

/// Frames a second at which a clip is measured, and the most frames of one clip.
const RATE: f32 = 60.0;
const MOST_FRAMES: usize = 3600;
/// A foot is down within this share of the leg's length from the floor.
const DOWN: f32 = 0.035;
/// It may slide by this share of the floor's speed, or this share of the leg's length a second.
const SLIP: f32 = 0.7;
const SLOW: f32 = 0.5;
/// The most by which the ends of a closed clip differ, as a share of the body's size, apart from a frame's motion.
const SEAM: f32 = 0.02;

/// Lengths are in the rig's own units, before any `SCALE` of its actor.
#[derive(Clone, Debug, Default)]
pub(crate) struct ClipFacts {
    /// Whether its last pose leads into its first, travel apart.
    pub closes: bool,
    /// Whether it would with a small jump, as a captured cycle does.
    pub nearly_closes: bool,
    /// Whether it holds one pose.
    pub is_still: bool,
    /// How far the body gets over the floor, in actor space. A sway is no travel.
    pub travel: Vec3,
    /// How fast the body passes over a foot that is down, a second, in actor space.
    pub ground_velocity: Vec3,
    /// For each foot, its joint and the seconds in which it is down.
    pub contacts: Vec<(usize, Vec<Range<f32>>)>,
}

impl ClipFacts {
    /// How many frames of a clip are measured.
    pub fn frames_of(clip: &Clip) -> usize {
        ((clip.seconds() * RATE).round() as usize).clamp(1, MOST_FRAMES)
    }
}

impl Stance {
    pub fn facts(&self, clip: &Clip) -> ClipFacts {
        let spans = ClipFacts::frames_of(clip);
        let step = clip.seconds() / spans as f32;
        let pose = |frame: usize| clip.pose(&self.skeleton, step * frame as f32);
        let [first, last] = [0, spans].map(|frame| self.placed(&pose(frame)));
        let moving = clip.slots().first().copied().filter(|&slot| slot < first.len());
        let place = |world: &[Trs]| match &self.legs {
            Some(legs) => legs.middle(world),
            None => moving.map_or(Vec3::ZERO, |joint| world[joint].translation),
        };
        let size = extent(self.reference.iter().map(|joint| joint.translation)).max(1e-3);
        let travel = (place(&last) - place(&first)).with_y(0.0);
        // A rig with no legs that ends elsewhere has simply not come back.
        let carried = if self.legs.is_some() { travel } else { Vec3::ZERO };
        let is_body = |joint: usize| {
            self.legs.as_ref().is_none_or(|legs| self.skeleton.is_under(joint, legs.pelvis))
        };
        let gap = |a: &[Trs], b: &[Trs], shift: Vec3| {
            let gaps = (0..a.len()).filter(|&joint| is_body(joint)).map(|joint| {
                let turned = 1.0 - a[joint].rotation.dot(b[joint].rotation).powi(2);
                // A turn counts as it moves a point a twentieth of the body away.
                (a[joint].translation + shift).distance(b[joint].translation)
                    + 0.1 * size * turned.max(0.0).sqrt()
            });
            gaps.fold(0.0, f32::max)
        };
        // Some tools leave out a cycle's last frame, since it repeats the first.
        let earlier = self.placed(&pose(spans.saturating_sub(2)));
        let frame = if spans > 8 { gap(&earlier, &last, Vec3::ZERO) } else { 0.0 };
        let seam = gap(&first, &last, carried);
        let mut facts = ClipFacts {
            closes: seam <= SEAM * size + frame.min(0.1 * size),
            nearly_closes: seam <= 0.25 * size,
            is_still: [1, 2, 3].iter().all(|quarter| {
                gap(&first, &self.placed(&pose(spans * quarter / 4)), Vec3::ZERO) < 1e-3 * size
            }),
            ..ClipFacts::default()
        };
        if travel.length() > 0.05 * size {
            facts.travel = self.to_common.rotation.conjugate() * travel;
        }
        if let Some(legs) = self.legs.as_ref().filter(|_| step > 0.0) {
            let frames: Vec<Vec<Trs>> =
                (0..=spans).map(|frame| self.placed(&pose(frame))).collect();
            let floors = floors(legs, &frames, step);
            let slides: Vec<_> =
                legs.feet.iter().map(|foot| slides(legs, foot, &frames, &floors, step)).collect();
            // In a clip that is made in place, the floor runs like a belt.
            let belt = belt_under(legs, &slides);
            for (foot, slides) in legs.feet.iter().zip(&slides) {
                let written = clip.contacts.get(&foot.joint).cloned();
                let times = written.unwrap_or_else(|| contacts(legs, slides, belt, step));
                facts.contacts.push((foot.joint, times));
            }
            if facts.contacts.iter().any(|(_, times)| !times.is_empty()) {
                facts.ground_velocity =
                    facts.travel / clip.seconds() - self.to_common.rotation.conjugate() * belt;
            }
        }
        facts
    }

    /// Where the pelvis and a foot are at one of a clip's times, on the level, in actor space.
    pub fn pelvis_and_foot(&self, clip: &Clip, foot: usize, seconds: f32) -> [Vec3; 2] {
        let pose = clip.pose(&self.skeleton, seconds);
        let pelvis = self.legs.as_ref().map_or(foot, |legs| legs.pelvis);
        [pelvis, foot].map(|joint| self.skeleton.world_of(&pose, joint).translation.with_y(0.0))
    }
}

/// The floor in each frame: where the lower foot keeps within half a second, if that is near 0. A captured floor is seldom level.
fn floors(legs: &Legs, frames: &[Vec<Trs>], step: f32) -> Vec<f32> {
    let lowest = |world: &Vec<Trs>| {
        legs.feet.iter().map(|foot| foot.sole.lowest(world)).fold(f32::MAX, f32::min)
    };
    let (heights, reach): (Vec<f32>, _) =
        (frames.iter().map(lowest).collect(), (0.5 / step).min(RATE) as usize);
    let floors = (0..heights.len()).map(|frame| {
        let near = &heights[frame.saturating_sub(reach)..heights.len().min(frame + reach + 1)];
        // The very lowest frames are those in which a toe digs in.
        let mut near = near.to_vec();
        near.sort_by(f32::total_cmp);
        Some(near[near.len() / 5]).filter(|level| level.abs() < 0.1 * legs.length).unwrap_or(0.0)
    });
    floors.collect()
}

/// From each frame to the next, the level velocity of a foot's lowest point, if that is on the floor.
fn slides(
    legs: &Legs,
    foot: &Foot,
    frames: &[Vec<Trs>],
    floors: &[f32],
    step: f32,
) -> Vec<Option<Vec3>> {
    let slide = |(pair, floor): (&[Vec<Trs>], &f32)| {
        let is_low = pair.iter().all(|world| foot.sole.lowest(world) - floor <= DOWN * legs.length);
        let point = foot.sole.lowest_point(&pair[0]);
        is_low.then(|| (point.at(&pair[1]) - point.at(&pair[0])).with_y(0.0) / step)
    };
    frames.windows(2).zip(floors).map(slide).collect()
}

/// Whether a foot that is on the floor goes with it, and is not swinging just above it.
fn keeps_up(legs: &Legs, slide: Vec3, belt: Vec3) -> bool {
    slide.distance(belt) < (SLIP * belt.length()).max(SLOW * legs.length)
}

/// The mean velocity of the feet that bear the body.
fn belt_under(legs: &Legs, slides: &[Vec<Option<Vec3>>]) -> Vec3 {
    let all: Vec<Vec3> = slides.iter().flatten().flatten().copied().collect();
    let usual = median(&all);
    let bearing: Vec<Vec3> =
        all.into_iter().filter(|slide| keeps_up(legs, *slide, usual)).collect();
    if bearing.is_empty() { usual } else { bearing.iter().sum::<Vec3>() / bearing.len() as f32 }
}

/// When a foot is down.
fn contacts(legs: &Legs, slides: &[Option<Vec3>], belt: Vec3, step: f32) -> Vec<Range<f32>> {
    let mut down: Vec<Range<usize>> = Vec::new();
    for (index, slide) in slides.iter().enumerate() {
        if !slide.is_some_and(|slide| keeps_up(legs, slide, belt)) {
            continue;
        }
        // A lift of two frames is a tremble.
        match down.last_mut().filter(|last| last.end + 2 >= index) {
            Some(last) => last.end = index + 1,
            None => down.push(index..index + 1),
        }
    }
    // A foot that turns back just above the floor keeps up with it for a moment.
    down.retain(|frames| frames.len() > 2 || frames.start == 0 || frames.end == slides.len());
    down.into_iter().map(|frames| frames.start as f32 * step..frames.end as f32 * step).collect()
}

fn median(vectors: &[Vec3]) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|axis| {
        let mut numbers: Vec<f32> = vectors.iter().map(|vector| vector[axis]).collect();
        numbers.sort_by(f32::total_cmp);
        numbers.get(numbers.len() / 2).copied().unwrap_or(0.0)
    }))
}
