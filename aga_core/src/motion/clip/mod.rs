//! Clips: motion over time, from a model's animations or from hand-written actions.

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
use glam::{Vec3, Vec4};
use keys::Keyed;
use sampled::{Property, SampledTrack, Spline};
use std::collections::{BTreeMap, BTreeSet};
use table::Table;

/// A track whose value never changes.
#[derive(Clone, Copy, Debug)]
struct Constant {
    slot: usize,
    property: Property,
    value: Vec4,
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
    slots: Vec<usize>,
    constants: Vec<Constant>,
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
            slots: slots.into_iter().collect(),
            constants,
            tables: table::bake(moving),
            splines,
            keyed: keyed.into_values().collect(),
        }
    }

    /// Writes what the clip animates into `pose`, and leaves the rest alone.
    /// The time is clamped to the clip. Nothing is allocated.
    #[inline]
    pub fn sample(&self, skeleton: &Skeleton, seconds: f32, pose: &mut [Trs]) {
        let seconds = self.within(seconds);
        for &Constant { slot, property, value } in &self.constants {
            if let Some(local) = pose.get_mut(slot) {
                property.write(value, local);
            }
        }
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

    /// One slot of the pose that [`Self::sample`] makes of the rest pose.
    pub(crate) fn sample_slot(&self, skeleton: &Skeleton, seconds: f32, slot: usize) -> Trs {
        let seconds = self.within(seconds);
        let mut local = skeleton.rest.get(slot).copied().unwrap_or_default();
        for constant in self.constants.iter().filter(|constant| constant.slot == slot) {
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

    /// This clip for a skeleton that has gained `by` slots just before `from_slot`.
    pub(crate) fn shifted(&self, from_slot: usize, by: usize) -> Self {
        self.renumbered(|slot| if slot >= from_slot { slot.saturating_add(by) } else { slot })
    }

    /// This clip with each slot replaced. No two slots may become the same one.
    pub(crate) fn renumbered(&self, new: impl Fn(usize) -> usize) -> Self {
        let mut clip = self.clone();
        clip.slots
            .iter_mut()
            .chain(clip.constants.iter_mut().map(|constant| &mut constant.slot))
            .chain(clip.tables.iter_mut().flat_map(Table::slots_mut))
            .chain(clip.splines.iter_mut().map(|spline| &mut spline.slot))
            .chain(clip.keyed.iter_mut().map(|keyed| &mut keyed.slot))
            .for_each(|slot| *slot = new(*slot));
        clip.slots.sort_unstable();
        clip
    }

    /// Rising times, from 0 to the end, between which straight lines follow the clip closely.
    pub(crate) fn bake_times(&self) -> Vec<f32> {
        const CURVE_RATE: f32 = 120.0;
        const MOST_CURVE_KEYS: usize = 16_384;
        let even = |spans: usize| {
            let end = f64::from(self.end);
            (0..=spans).map(move |key| (end * key as f64 / spans as f64) as f32)
        };
        let timelines = (self.tables.iter().map(|table| (&table.timeline, table.stepped)))
            .chain(self.splines.iter().map(|spline| (&spline.timeline, false)))
            .chain(self.keyed.iter().flat_map(Keyed::timelines).map(|timeline| (timeline, true)));
        let mut times = vec![0.0, self.end];
        let mut longest = 0;
        for (timeline, may_jump) in timelines {
            let keys = &timeline.times;
            longest = keys.len().max(longest);
            times.extend_from_slice(keys);
            // A jump needs a key just before it.
            if may_jump {
                times.extend(keys.iter().map(|time| time.next_down()));
            } else {
                let repeats = keys.windows(2).filter(|pair| pair[0] == pair[1]);
                times.extend(repeats.map(|pair| pair[0].next_down()));
            }
        }
        if !(self.splines.is_empty() && self.keyed.is_empty()) {
            times.extend(even(((self.end * CURVE_RATE).ceil() as usize).clamp(1, MOST_CURVE_KEYS)));
        }
        times.retain(|time| (0.0..=self.end).contains(time));
        times.sort_by(f32::total_cmp);
        times.dedup();
        // Tracks with unrelated times would give every joint the keys of all of them.
        let most = 4 * longest + 2 * MOST_CURVE_KEYS;
        if times.len() > most { even(most).collect() } else { times }
    }

    /// Clamps a time to the clip. Not-a-number becomes 0.
    #[inline]
    fn within(&self, seconds: f32) -> f32 {
        if seconds > 0.0 { seconds.min(self.end) } else { 0.0 }
    }
}
