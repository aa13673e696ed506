//! Clips: motion over time, from a model's animations or from hand-written actions.

mod derive;
pub(crate) mod frames;
pub(crate) mod gait;
mod keys;
mod sampled;
mod table;
#[cfg(test)]
mod tests;
mod timeline;
mod track;

pub use keys::{Curve, Freedom, Key};
pub use track::{Interpolation, Track};

use crate::Name;
use crate::math::Trs;
use crate::rig::Skeleton;
use crate::time::Nanos;
use frames::FrameRun;
use glam::{Vec3, Vec4};
use keys::Keyed;
use sampled::{Property, SampledTrack, Spline};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;
use table::Table;

/// Keys a second to which a curve is baked, and the most keys of one.
const CURVE_RATE: f32 = 120.0;
const MOST_CURVE_KEYS: usize = 16_384;

/// A track whose value never changes.
#[derive(Clone, Copy, Debug)]
struct Constant {
    slot: usize,
    property: Property,
    value: Vec4,
}

impl Constant {
    #[inline]
    fn write_all(constants: &[Self], pose: &mut [Trs]) {
        for &Self { slot, property, value } in constants {
            if let Some(local) = pose.get_mut(slot) {
                property.write(value, local);
            }
        }
    }
}

/// Tracks baked for sampling. Clones share their keys.
#[derive(Clone, Debug)]
pub struct Clip {
    /// What a state calls it.
    pub name: Name,
    /// Its length. A clip starts at 0, whenever its first key is.
    pub duration: Nanos,
    /// `duration` as it was when the clip was made, in seconds.
    end: f32,
    /// The time of the keys at which it starts, and their seconds for each of its own.
    start: f32,
    pace: f32,
    /// The usual seconds between the keys that it was made from. Baking may add more.
    key_gap: Option<f32>,
    /// Whether a state that does not say repeats it.
    pub(crate) loops: bool,
    /// The clip whose first frame an additive layer subtracts from it.
    pub(crate) reference: Option<Name>,
    /// What a sprite shows meanwhile.
    pub(crate) frames: Option<Arc<FrameRun>>,
    /// For each foot that has a `CONTACT`, the seconds in which it is down, in order.
    pub(crate) contacts: BTreeMap<usize, Vec<Range<f32>>>,
    slots: Vec<usize>,
    constants: Vec<Constant>,
    /// How its source rests where it animates nothing. A layer leaves that out, and shows what is below.
    backdrop: Vec<Constant>,
    tables: Vec<Table>,
    splines: Vec<Spline>,
    keyed: Vec<Keyed>,
}

impl Clip {
    /// Bakes `tracks`. Of two that move the same thing, the later wins.
    ///
    /// A track is left out if it has no keys, names no slot of `skeleton`, has numbers that are
    /// not finite, or has times that are out of order or do not match its values.
    pub fn new(name: Name, duration: Nanos, tracks: Vec<Track>, skeleton: &Skeleton) -> Self {
        let mut sampled = BTreeMap::new();
        let mut keyed = BTreeMap::new();
        let widen = |values: Vec<Vec3>| -> Vec<Vec4> {
            values.into_iter().map(|value| value.extend(0.0)).collect()
        };
        for track in tracks {
            let (slot, property, times, values, interpolation) = match track {
                Track::Keys { slot, freedom, keys } => {
                    let finite = keys.iter().all(|key| key.value.is_finite());
                    if slot < skeleton.rest.len() && !keys.is_empty() && finite {
                        keyed.entry(slot).or_insert_with(|| Keyed::new(slot)).set(freedom, keys);
                    }
                    continue;
                }
                Track::Rotation { slot, times, values, interpolation } => {
                    let values: Vec<Vec4> = values.into_iter().map(Vec4::from).collect();
                    (slot, Property::Rotation, times, values, interpolation)
                }
                Track::Translation { slot, times, values, interpolation } => {
                    (slot, Property::Translation, times, widen(values), interpolation)
                }
                Track::Scale { slot, times, values, interpolation } => {
                    (slot, Property::Scale, times, widen(values), interpolation)
                }
            };
            let track = SampledTrack { slot, property, interpolation, times, values };
            if let Some(track) = track.checked().filter(|_| slot < skeleton.rest.len()) {
                sampled.insert((property, slot), track);
            }
        }
        let slots: BTreeSet<usize> =
            sampled.keys().map(|&(_, slot)| slot).chain(keyed.keys().copied()).collect();
        let key_gap = sampled
            .values()
            .max_by_key(|track| track.times.len())
            .and_then(SampledTrack::usual_gap);
        let (mut constants, mut splines, mut moving) = (Vec::new(), Vec::new(), Vec::new());
        for track in sampled.into_values() {
            if let Some(value) = track.constant() {
                constants.push(Constant { slot: track.slot, property: track.property, value });
            } else if track.interpolation == Interpolation::Cubic {
                splines.push(Spline::new(track));
            } else {
                moving.push(track);
            }
        }
        Self {
            name,
            duration,
            end: duration.max(Nanos::ZERO).as_secs() as f32,
            start: 0.0,
            pace: 1.0,
            key_gap,
            loops: true,
            reference: None,
            frames: None,
            contacts: BTreeMap::new(),
            slots: slots.into_iter().collect(),
            constants,
            backdrop: Vec::new(),

            tables: table::bake(moving),
            splines,
            keyed: keyed.into_values().collect(),
        }
    }

    /// Writes what the clip animates into `pose`, and leaves the rest alone.
    /// The time is clamped to the clip. Nothing is allocated.
    #[inline]
    pub fn sample(&self, skeleton: &Skeleton, seconds: f32, pose: &mut [Trs]) {
        Constant::write_all(&self.backdrop, pose);
        self.sample_over(skeleton, seconds, pose);
    }

    /// The usual time between the keys of a sampled clip, which is a frame of the tool that made it.
    #[doc(hidden)]
    pub fn frame_time(&self) -> Option<Nanos> {
        Some(Nanos::from_secs((self.key_gap? / self.pace.abs()).into()))
    }

    /// As [`Self::sample`], for a layer.
    #[inline]
    pub(crate) fn sample_over(&self, skeleton: &Skeleton, seconds: f32, pose: &mut [Trs]) {
        Constant::write_all(&self.constants, pose);
        self.sample_moving(skeleton, seconds, pose);
    }

    /// The rest pose, with all that [`Self::sample`] writes and [`Self::sample_moving`] does not.
    pub(crate) fn still_pose(&self, skeleton: &Skeleton) -> Vec<Trs> {
        let mut pose = skeleton.rest.clone();
        Constant::write_all(&self.backdrop, &mut pose);
        Constant::write_all(&self.constants, &mut pose);
        pose
    }

    /// Writes the tracks that change.
    #[inline]
    pub(crate) fn sample_moving(&self, skeleton: &Skeleton, seconds: f32, pose: &mut [Trs]) {
        let seconds = self.key_time(seconds);
        for table in &self.tables {
            table.sample(seconds, pose);
        }
        for spline in &self.splines {
            if let Some(local) = pose.get_mut(spline.slot) {
                spline.sample(seconds, local);
            }
        }
        for keyed in &self.keyed {
            if let Some(local) = pose.get_mut(keyed.slot) {
                keyed.sample(skeleton, seconds, local);
            }
        }
    }

    /// A clip that shows sprite frames, and moves nothing.
    pub(crate) fn of_frames(name: Name, frames: FrameRun) -> Self {
        let empty = Self::new(name, frames.length(), Vec::new(), &Skeleton::default());
        Self { frames: Some(Arc::new(frames)), ..empty }
    }

    pub(crate) fn mirror_frames(&mut self) {
        if let Some(frames) = &mut self.frames {
            Arc::make_mut(frames).is_mirrored ^= true;
        }
    }

    /// Its length.
    pub(crate) fn seconds(&self) -> f32 {
        self.end
    }

    /// What [`Self::sample`] makes of the rest pose.
    pub(crate) fn pose(&self, skeleton: &Skeleton, seconds: f32) -> Vec<Trs> {
        let mut pose = skeleton.rest.clone();
        self.sample(skeleton, seconds, &mut pose);
        pose
    }

    /// The slots that it takes visibly from their rest. Exporters write tracks for all the others too.
    pub(crate) fn moving_slots(&self, skeleton: &Skeleton) -> Vec<usize> {
        const LOOKS: usize = 12;
        let poses: Vec<_> = (0..=LOOKS)
            .map(|look| self.pose(skeleton, self.end * look as f32 / LOOKS as f32))
            .collect();
        let moves = |&slot: &usize| {
            let rest = &skeleton.rest[slot];
            poses.iter().any(|pose| {
                pose[slot].rotation.dot(rest.rotation).abs() < 0.99999
                    || pose[slot].translation.distance(rest.translation)
                        > 0.01 * rest.translation.length() + 1e-5
                    || pose[slot].scale.distance(rest.scale) > 0.01 * rest.scale.length()
            })
        };
        self.slots.iter().copied().filter(moves).collect()
    }

    /// One slot of the pose that [`Self::sample`] makes of the rest pose.
    pub(crate) fn sample_slot(&self, skeleton: &Skeleton, seconds: f32, slot: usize) -> Trs {
        let seconds = self.key_time(seconds);
        let mut local = skeleton.rest.get(slot).copied().unwrap_or_default();
        for constant in
            self.backdrop.iter().chain(&self.constants).filter(|constant| constant.slot == slot)
        {
            constant.property.write(constant.value, &mut local);
        }
        for table in &self.tables {
            table.sample_slot(seconds, slot, &mut local);
        }
        for spline in self.splines.iter().filter(|spline| spline.slot == slot) {
            spline.sample(seconds, &mut local);
        }
        for keyed in self.keyed.iter().filter(|keyed| keyed.slot == slot) {
            keyed.sample(skeleton, seconds, &mut local);
        }
        local
    }

    /// The slots that it animates, in rising order.
    pub(crate) fn slots(&self) -> &[usize] {
        &self.slots
    }

    pub(crate) fn animates(&self, slot: usize) -> bool {
        self.slots.binary_search(&slot).is_ok()
    }

    /// Every slot that [`Self::sample`] writes.
    pub(crate) fn written_slots(&self) -> impl Iterator<Item = usize> + '_ {
        self.slots.iter().copied().chain(self.backdrop.iter().map(|constant| constant.slot))
    }

    /// This clip for a skeleton that has gained `by` slots just before `from_slot`.
    pub(crate) fn shifted(&self, from_slot: usize, by: usize) -> Self {
        self.renumbered(|slot| if slot >= from_slot { slot.saturating_add(by) } else { slot })
    }

    /// This clip with each slot replaced. No two slots may become the same one.
    pub(crate) fn renumbered(&self, new: impl Fn(usize) -> usize) -> Self {
        let mut clip = self.clone();
        clip.slots
            .iter_mut()
            .chain(
                clip.constants
                    .iter_mut()
                    .chain(&mut clip.backdrop)
                    .map(|constant| &mut constant.slot),
            )
            .chain(clip.tables.iter_mut().flat_map(Table::slots_mut))
            .chain(clip.splines.iter_mut().map(|spline| &mut spline.slot))
            .chain(clip.keyed.iter_mut().map(|keyed| &mut keyed.slot))
            .for_each(|slot| *slot = new(*slot));
        clip.slots.sort_unstable();
        clip
    }

    /// About how many [`Self::bake_times`] there are, without the cost of finding them.
    pub(crate) fn frames_to_bake(&self) -> usize {
        let rate = if self.splines.is_empty() && self.keyed.is_empty() {
            CURVE_RATE / 4.0
        } else {
            CURVE_RATE
        };
        let timelines = (self.tables.iter().map(|table| &table.timeline))
            .chain(self.splines.iter().map(|spline| &spline.timeline))
            .chain(self.keyed.iter().flat_map(Keyed::timelines));
        let even = ((self.end * rate) as usize).clamp(2, MOST_CURVE_KEYS);
        timelines.map(|timeline| timeline.times.len()).fold(even, usize::max)
    }

    /// Rising times, from 0 to the end, between which straight lines follow the clip closely. No two
    /// are more than `longest_span` seconds apart, unless the clip is very long.
    pub(crate) fn bake_times(&self, longest_span: f32) -> Vec<f32> {
        let even = |spans: usize| {
            let end = f64::from(self.end);
            (0..=spans).map(move |key| (end * key as f64 / spans as f64) as f32)
        };
        let timelines = (self.tables.iter().map(|table| (&table.timeline, table.stepped)))
            .chain(self.splines.iter().map(|spline| (&spline.timeline, false)))
            .chain(self.keyed.iter().flat_map(Keyed::timelines).map(|timeline| (timeline, true)));
        let mut times = vec![0.0, self.end];
        let mut longest = 0;
        let own_time = |key: &f32| (key - self.start) / self.pace;
        // A cut clip's times are rounded on their way to the keys, so the nearest number may not be before the jump.
        let margin = if (self.start, self.pace) == (0.0, 1.0) { 0.0 } else { 1e-4 };
        let just_before = |key: &f32| own_time(&(key.next_down() - margin));
        for (timeline, may_jump) in timelines {
            let keys = &timeline.times;
            longest = keys.len().max(longest);
            times.extend(keys.iter().map(own_time));
            // A jump needs a key just before it.
            if may_jump {
                times.extend(keys.iter().map(just_before));
            } else {
                let repeats = keys.windows(2).filter(|pair| pair[0] == pair[1]);
                times.extend(repeats.map(|pair| just_before(&pair[0])));
            }
        }
        if !(self.splines.is_empty() && self.keyed.is_empty()) {
            times.extend(even(((self.end * CURVE_RATE).ceil() as usize).clamp(1, MOST_CURVE_KEYS)));
        }
        times.retain(|time| (0.0..=self.end).contains(time));
        times.sort_by(f32::total_cmp);
        times.dedup();
        let longest_span = longest_span.max(self.end / MOST_CURVE_KEYS as f32);
        let between = times.windows(2).flat_map(|pair| {
            let (start, span) = (pair[0], pair[1] - pair[0]);
            let parts = (span / longest_span - 0.01).ceil().max(1.0) as usize;
            (0..parts).map(move |part| start + span * part as f32 / parts as f32)
        });
        let times: Vec<f32> = between.chain([self.end]).collect();
        // Tracks with unrelated times would give every joint the keys of all of them.
        let most = 4 * longest + 2 * MOST_CURVE_KEYS;
        if times.len() > most { even(most).collect() } else { times }
    }

    /// The time of the keys at one of its own, which is clamped to it. Not-a-number counts as 0.
    #[inline]
    fn key_time(&self, seconds: f32) -> f32 {
        if seconds > 0.0 { self.start + seconds.min(self.end) * self.pace } else { self.start }
    }
}
