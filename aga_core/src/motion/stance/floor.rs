//! Finding the floor under a rig. Motion capture rests with its hips at the origin, and shows the floor only in its clips.

use super::support::Support;
use crate::math::Trs;
use crate::motion::Clip;
use crate::rig::Skeleton;
use std::sync::Arc;

/// About this many frames of a rig's clips are looked at, from at most `MOST_CLIPS` of them.
const FRAMES: usize = 240;
const MOST_CLIPS: usize = 60;

/// Frames from all over the clips, with each joint in actor space.
pub(super) fn sample_frames(skeleton: &Skeleton, clips: &[Arc<Clip>]) -> Vec<Vec<Trs>> {
    let clips = clips.iter().step_by(clips.len().div_ceil(MOST_CLIPS).max(1));
    let each = (FRAMES / clips.len().max(1)).min(FRAMES / 2);
    let times = clips.flat_map(|clip| {
        (0..=each).map(move |frame| (clip, clip.seconds() * frame as f32 / each as f32))
    });
    times.map(|(clip, seconds)| skeleton.placed(&clip.pose(skeleton, seconds))).collect()
}

/// Whether feet whose lowest joint is at this height stand on a floor at 0.
pub(super) fn is_on_origin(lowest: f32, leg: f32) -> bool {
    (-0.08 * leg..=0.45 * leg).contains(&lowest)
}

/// Within this share of the leg's length from 0, a height is meant as that of a floor there.
const NEAR: f32 = 0.25;

/// Frames of a rig's clips, with Y up.
pub(super) struct Footage<'a> {
    pub all: &'a [Vec<Trs>],
    /// Those in which it stands on its feet, if it is on the floor at all.
    pub upright: &'a [Vec<Trs>],
}

/// The height of the floor. `built_on` is the floor of the pose that the rig was built in, if that shows one.
pub(super) fn level(
    built_on: Option<f32>,
    soles: &[Support],
    leg: f32,
    footage: Footage,
) -> Option<f32> {
    let heights = |frames: &[Vec<Trs>]| {
        let lowest =
            |world: &Vec<Trs>| soles.iter().map(|sole| sole.lowest(world)).fold(f32::MAX, f32::min);
        let mut heights: Vec<f32> = frames.iter().map(lowest).collect();
        heights.sort_by(f32::total_cmp);
        heights
    };
    let (all, mut upright) = (heights(footage.all), heights(footage.upright));
    if let Some(level) = built_on {
        // Captured feet often keep a little above or below it.
        let nearest =
            upright.first().zip(upright.last()).map(|(least, most)| level.max(*least).min(*most));
        return nearest.filter(|nearest| (nearest - level).abs() < 0.1 * leg).or(built_on);
    }
    // The very lowest frames are noise.
    let low = |heights: &[f32]| heights.get(heights.len() / 5).copied();
    upright.retain(|height| height.abs() < NEAR * leg);
    match low(&all)? {
        _ if upright.len() > all.len() / 20 => low(&upright),
        // It crawls, lies or climbs, over a floor at 0.
        height if height > -NEAR * leg => Some(0.0),
        height => Some(height),
    }
}
