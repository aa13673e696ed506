//! Tracks that share key times, baked into flat rows: one search serves them all.

use super::sampled::{Property, SampledTrack};
use super::timeline::{KeyPair, Timeline};
use super::track::Interpolation;
use crate::math::{Trs, transposed};
use glam::{Quat, Vec4};
use indexmap::IndexMap;
use std::sync::Arc;

/// The most that a rotation turns from row to row. Up to 25.4°, a normalised straight line
/// between quaternions stays within 0.02° of the arc.
const WIDEST_DEGREES: f32 = 24.0;

/// One row for each key time.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub timeline: Timeline,
    pub stepped: bool,
    /// The slots of the rotations, in fours. The last slot repeats to fill its four.
    turned: Vec<[usize; 4]>,
    /// For each row and each four: all the x, all the y, all the z, all the w.
    rotations: Arc<[[Vec4; 4]]>,
    /// The slots of the translations, then those of the scales.
    placed: Vec<usize>,
    translations: usize,
    vectors: Arc<[Vec4]>,
}

/// Bakes linear and stepped tracks into as few tables as keep memory linear.
pub(super) fn bake(mut tracks: Vec<SampledTrack>) -> Vec<Table> {
    share_times(&mut tracks);
    let mut groups: IndexMap<(bool, Vec<u32>), Vec<&SampledTrack>> = IndexMap::new();
    for track in &tracks {
        let stepped = track.interpolation == Interpolation::Step;
        let times = track.times.iter().map(|time| time.to_bits()).collect();
        groups.entry((stepped, times)).or_default().push(track);
    }
    groups.iter().map(|((stepped, _), group)| Table::new(group, *stepped)).collect()
}

/// Exporters drop different keys from each track. Puts them back, if that costs little.
fn share_times(tracks: &mut [SampledTrack]) {
    let mut linear: Vec<&mut SampledTrack> = tracks
        .iter_mut()
        .filter(|track| track.interpolation == Interpolation::Linear)
        .filter(|track| track.times.is_sorted_by(|a, b| a < b))
        .collect();
    if linear.windows(2).all(|pair| pair[0].times == pair[1].times) {
        return;
    }
    let mut times: Vec<f32> = linear.iter().flat_map(|track| track.times.iter().copied()).collect();
    let keys = times.len();
    times.sort_by(f32::total_cmp);
    times.dedup();
    if times.len().saturating_mul(linear.len()) <= 4 * keys + 2048 {
        for track in &mut linear {
            track.rekey(&times);
        }
    }
}

/// How many rows each span between keys needs.
fn divisions(rotations: &[&SampledTrack], spans: usize) -> Vec<usize> {
    let mut parts: Vec<usize> = (0..spans)
        .map(|key| {
            let cosines =
                rotations.iter().map(|track| track.values[key].dot(track.values[key + 1]).abs());
            let degrees = 2.0 * libm::acosf(cosines.fold(1.0, f32::min)).to_degrees();
            ((degrees / WIDEST_DEGREES).ceil() as usize).max(1)
        })
        .collect();
    // Evenly spaced rows are found without a search, so divide all spans alike if that takes at
    // most twice the memory.
    let most = parts.iter().copied().max().unwrap_or(1);
    if most * spans <= 2 * parts.iter().sum::<usize>() {
        parts.fill(most);
    }
    parts
}

impl Table {
    /// `group` is not empty, and its tracks have the same times.
    fn new(group: &[&SampledTrack], stepped: bool) -> Self {
        let having = |property: Property| -> Vec<&SampledTrack> {
            group.iter().copied().filter(|track| track.property == property).collect()
        };
        let (turning, mut placing) = (having(Property::Rotation), having(Property::Translation));
        let translations = placing.len();
        placing.extend(having(Property::Scale));

        let keys = &group[0].times;
        let last = keys.len() - 1;
        let parts = if stepped { vec![1; last] } else { divisions(&turning, last) };
        let (mut times, mut places) = (Vec::new(), Vec::new());
        for (key, &count) in parts.iter().enumerate() {
            let start = f64::from(keys[key]);
            let span = f64::from(keys[key + 1]) - start;
            for part in 0..count {
                let share = part as f64 / count as f64;
                let time = (start + span * share) as f32;
                // Sample at the time as rounded to `f32`, so that the row's value matches its time.
                let t = if span > 0.0 { (f64::from(time) - start) / span } else { share };
                times.push(time);
                places.push(KeyPair { from: key, to: key + 1, t: t as f32 });
            }
        }
        times.push(keys[last]);
        places.push(KeyPair { from: last, to: last, t: 0.0 });

        let fours: Vec<[&SampledTrack; 4]> = turning
            .chunks(4)
            .map(|four| std::array::from_fn(|lane| four[lane.min(four.len() - 1)]))
            .collect();
        let mut previous = vec![[Vec4::ZERO; 4]; fours.len()];
        let mut rotations = Vec::with_capacity(places.len() * fours.len());
        let mut vectors = Vec::with_capacity(places.len() * placing.len());
        for &place in &places {
            for (four, row) in fours.iter().zip(&mut previous) {
                for (track, before) in four.iter().zip(row.iter_mut()) {
                    let value = track.between(place);
                    *before = if value.dot(*before) < 0.0 { -value } else { value };
                }
                rotations.push(transposed(*row));
            }
            vectors.extend(placing.iter().map(|track| track.between(place)));
        }
        Self {
            timeline: Timeline::new(&times),
            stepped,
            turned: fours.iter().map(|four| four.map(|track| track.slot)).collect(),
            rotations: rotations.into(),
            placed: placing.iter().map(|track| track.slot).collect(),
            translations,
            vectors: vectors.into(),
        }
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        self.turned.iter_mut().flatten().chain(&mut self.placed)
    }

    /// The rows before and after `seconds`, and the fraction between them in every lane.
    #[inline]
    fn locate(&self, seconds: f32) -> (usize, usize, Vec4) {
        let KeyPair { from, to, t } = self.timeline.locate(seconds);
        (from, to, Vec4::splat(if self.stepped { 0.0 } else { t }))
    }

    #[inline]
    pub fn sample(&self, seconds: f32, pose: &mut [Trs]) {
        let (from, to, t) = self.locate(seconds);
        let rows = pairs(&self.rotations, self.turned.len(), from, to);
        for (slots, (a, b)) in self.turned.iter().zip(rows) {
            for (&slot, rotation) in slots.iter().zip(blend_four(a, b, t)) {
                if let Some(local) = pose.get_mut(slot) {
                    local.rotation = Quat::from_vec4(rotation);
                }
            }
        }
        let rows = pairs(&self.vectors, self.placed.len(), from, to);
        for (column, (&slot, (&a, &b))) in self.placed.iter().zip(rows).enumerate() {
            if let Some(local) = pose.get_mut(slot) {
                self.property(column).write(a + (b - a) * t, local);
            }
        }
    }

    /// What [`Self::sample`] writes to one slot.
    pub fn sample_slot(&self, seconds: f32, slot: usize, local: &mut Trs) {
        if let Some(column) = self.turned.as_flattened().iter().position(|&s| s == slot) {
            let (from, to, t) = self.locate(seconds);
            let at = |row: usize| self.rotations[row * self.turned.len() + column / 4];
            local.rotation = Quat::from_vec4(blend_four(&at(from), &at(to), t)[column % 4]);
        }
        for column in (0..self.placed.len()).filter(|&column| self.placed[column] == slot) {
            let (from, to, t) = self.locate(seconds);
            let at = |row: usize| self.vectors[row * self.placed.len() + column];
            self.property(column).write(at(from) + (at(to) - at(from)) * t, local);
        }
    }

    #[inline]
    fn property(&self, column: usize) -> Property {
        if column < self.translations { Property::Translation } else { Property::Scale }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.rotations) + size_of_val(&*self.vectors)
    }
}

/// Two rows, side by side.
#[inline]
fn pairs<T>(cells: &[T], width: usize, from: usize, to: usize) -> impl Iterator<Item = (&T, &T)> {
    cells[from * width..][..width].iter().zip(&cells[to * width..][..width])
}

/// Four unit quaternions, `t` of the way between two neighbouring rows.
#[inline]
fn blend_four(a: &[Vec4; 4], b: &[Vec4; 4], t: Vec4) -> [Vec4; 4] {
    let mix = |part: usize| a[part] + (b[part] - a[part]) * t;
    let (x, y, z, w) = (mix(0), mix(1), mix(2), mix(3));
    // Rows are so close that the squared length is within 0.011 of 1. There, three terms of the
    // series for 1/√ are right to 5e-7, and cost less than a root and a division.
    let short = Vec4::ONE - ((x * x + y * y) + (z * z + w * w));
    let scale = (short * 0.375 + 0.5) * short + 1.0;
    transposed([x * scale, y * scale, z * scale, w * scale])
}
