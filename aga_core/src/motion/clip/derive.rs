//! Clips that are made from other clips.

use super::sampled::Property;
use super::{Clip, Constant, Interpolation, Track};
use crate::math::Trs;
use crate::rig::Skeleton;
use crate::time::Nanos;
use glam::{Quat, Vec3};
use std::sync::Arc;

impl Clip {
    /// The part between two of its times, at a speed that is not 0. It shares the keys.
    pub(crate) fn cut(&self, from: Nanos, to: Nanos, speed: f64) -> Self {
        let frames = self.frames.as_ref().map(|frames| Arc::new(frames.cut(from, to, speed)));
        let duration =
            frames.as_ref().map_or((to - from).scaled(1.0 / speed.abs()), |frames| frames.length());
        let first = if speed < 0.0 { to } else { from };
        let own_time = |seconds: f32| {
            let within = f64::from(seconds).max(from.as_secs()).min(to.as_secs());
            ((within - first.as_secs()) / speed).abs() as f32
        };
        let mut contacts = self.contacts.clone();
        for times in contacts.values_mut() {
            for time in times.iter_mut() {
                let [a, b] = [time.start, time.end].map(own_time);
                *time = a.min(b)..a.max(b);
            }
            times.retain(|time| !time.is_empty());
            times.sort_by(|a, b| a.start.total_cmp(&b.start));
        }
        Self {
            duration,
            contacts,
            end: duration.as_secs() as f32,
            start: self.key_time(first.as_secs() as f32),
            pace: self.pace * speed as f32,
            frames,
            ..self.clone()
        }
    }

    /// A clip for `skeleton` with this one's name, length and settings, whose pose at each time comes from `pose`.
    ///
    /// It has tracks for what leaves its rest, and for the rotation or weight of each slot that `is_animated`.
    /// What holds still in any other slot is its backdrop.
    pub(crate) fn baked(
        &self,
        skeleton: &Skeleton,
        times: &[f32],
        is_animated: impl Fn(usize) -> bool,
        mut pose: impl FnMut(f32, &mut [Trs]),
    ) -> Self {
        let mut own = skeleton.rest.clone();
        let mut slots: Vec<Samples> = own.iter().map(Samples::new).collect();
        for (frame, &time) in times.iter().enumerate() {
            pose(time, &mut own);
            for (samples, local) in slots.iter_mut().zip(&own) {
                samples.push(frame, local);
            }
        }
        let (mut tracks, interpolation) = (Vec::new(), Interpolation::Linear);
        let mut backdrop = Vec::new();
        let times_of = |count: usize| times[..count].to_vec();
        for (slot, mut samples) in slots.into_iter().enumerate() {
            match (is_animated(slot), slot < skeleton.joints.len()) {
                (true, true) if samples.rotations.is_empty() => {
                    samples.rotations.push(samples.rest.rotation)
                }
                (true, false) if samples.translations.is_empty() => {
                    samples.translations.push(samples.rest.translation)
                }
                (true, _) => {}
                (false, _) => backdrop.extend(samples.take_still(slot)),
            }
            let Samples { rotations, translations, scales, .. } = samples;
            tracks.extend([
                Track::Rotation {
                    slot,
                    times: times_of(rotations.len()),
                    values: rotations,
                    interpolation,
                },
                Track::Translation {
                    slot,
                    times: times_of(translations.len()),
                    values: translations,
                    interpolation,
                },
                Track::Scale { slot, times: times_of(scales.len()), values: scales, interpolation },
            ]);
        }
        Self {
            loops: self.loops,
            reference: self.reference.clone(),
            frames: self.frames.clone(),
            backdrop,
            ..Self::new(self.name.clone(), self.duration, tracks, skeleton)
        }
    }
}

/// One slot in each frame. A list stays empty for as long as its values are those of the rest pose.
struct Samples {
    rest: Trs,
    rotations: Vec<Quat>,
    translations: Vec<Vec3>,
    scales: Vec<Vec3>,
}

impl Samples {
    fn new(rest: &Trs) -> Self {
        Self { rest: *rest, rotations: Vec::new(), translations: Vec::new(), scales: Vec::new() }
    }

    /// Empties the lists whose values differ by no more than rounding, and gives those values.
    fn take_still(&mut self, slot: usize) -> impl Iterator<Item = Constant> + use<> {
        fn still<T: Copy>(list: &mut Vec<T>, is_same: impl Fn(T, T) -> bool) -> Option<T> {
            let first = list
                .first()
                .copied()
                .filter(|first| list.iter().all(|value| is_same(*first, *value)))?;
            list.clear();
            Some(first)
        }
        let is_near = |a: Vec3, b: Vec3| a.distance(b) <= 1e-4 * a.length();
        let rotation =
            still(&mut self.rotations, |a, b| a.abs_diff_eq(b, 1e-4) || a.abs_diff_eq(-b, 1e-4));
        let values = [
            (Property::Rotation, rotation.map(Into::into)),
            (
                Property::Translation,
                still(&mut self.translations, is_near).map(|value| value.extend(0.0)),
            ),
            (Property::Scale, still(&mut self.scales, is_near).map(|value| value.extend(0.0))),
        ];
        values
            .into_iter()
            .filter_map(move |(property, value)| Some(Constant { slot, property, value: value? }))
    }

    fn push(&mut self, frame: usize, local: &Trs) {
        fn note<T: Copy>(list: &mut Vec<T>, frame: usize, rest: T, value: T, is_at_rest: bool) {
            if !(list.is_empty() && is_at_rest) {
                list.resize(frame, rest);
                list.push(value);
            }
        }
        let rest = self.rest;
        let [translation, rotation, scale] = rest.agrees_with(local);
        note(&mut self.translations, frame, rest.translation, local.translation, translation);
        note(&mut self.rotations, frame, rest.rotation, local.rotation, rotation);
        note(&mut self.scales, frame, rest.scale, local.scale, scale);
    }
}
