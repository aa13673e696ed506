//! Sampled motion, and the glTF animation that it becomes.

use super::glb::{Glb, unit};
use super::showing::Showing;
use crate::math::Trs;
use crate::rig::Skeleton;
use glam::{Quat, Vec3};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::ops::Range;

/// A stretch of time, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interval {
    pub start: f32,
    pub end: f32,
}

impl Interval {
    /// The shortest interval that holds both.
    pub fn union(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// The keys of one property of a node, joined by straight lines. All have the same width.
#[derive(Clone, Debug, Default)]
struct LinearKeys {
    /// Seconds, strictly rising.
    times: Vec<f32>,
    values: Vec<f32>,
}

impl LinearKeys {
    /// Adds a key. A value that holds still takes two keys, however long it holds.
    fn push(&mut self, time: f32, value: &[f32]) {
        let holds =
            self.values.rchunks(value.len()).take(2).filter(|key| *key == value).count() == 2;
        match self.times.last_mut() {
            Some(last) if time <= *last => {}
            Some(last) if holds => *last = time,
            _ => {
                self.times.push(time);
                self.values.extend_from_slice(value);
            }
        }
    }

    fn keys(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks((self.values.len() / self.times.len().max(1)).max(1))
    }

    fn is_constant(&self) -> bool {
        self.keys().zip(self.keys().skip(1)).all(|(a, b)| a == b)
    }
}

/// All that changes about one node.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    translation: LinearKeys,
    rotation: LinearKeys,
    scale: LinearKeys,
    weights: LinearKeys,
    /// The pose slots of its mesh's morph targets, in the mesh's order.
    morphs: Vec<usize>,
}

impl Motion {
    pub fn of_joints(skeleton: &Skeleton) -> Vec<Self> {
        let mut joints = vec![Self::default(); skeleton.joints.len()];
        let mut morphs: Vec<_> = skeleton.morphs.iter().enumerate().collect();
        morphs.sort_by_key(|(_, morph)| morph.index);
        for (index, morph) in morphs {
            if let Some(joint) = joints.get_mut(morph.joint) {
                joint.morphs.push(skeleton.joints.len() + index);
            }
        }
        joints
    }

    /// Adds a sample. Morph weights come from `pose`, or else from `rest`.
    pub fn record(&mut self, time: f32, local: &Trs, pose: &[Trs], rest: &[Trs]) {
        // Of the two quaternions for a rotation, the nearer one keeps every player on the short arc.
        let rotation = unit(local.rotation);
        let before =
            self.rotation.values.last_chunk::<4>().map_or(rotation, |last| Quat::from_array(*last));
        let rotation = if before.dot(rotation) < 0.0 { -rotation } else { rotation };
        self.translation.push(time, &local.translation.to_array());
        self.rotation.push(time, &rotation.to_array());
        self.scale.push(time, &local.scale.to_array());
        if !self.morphs.is_empty() {
            let weight = |&slot: &usize| {
                pose.get(slot).or(rest.get(slot)).map_or(0.0, |slot| slot.translation.x)
            };
            let weights: Vec<f32> = self.morphs.iter().map(weight).collect();
            self.weights.push(time, &weights);
        }
    }

    /// The first sample. It becomes the node's transform, so a constant property needs no channel.
    pub fn first(&self) -> Option<Trs> {
        Some(Trs {
            translation: Vec3::from_array(*self.translation.values.first_chunk()?),
            rotation: Quat::from_array(*self.rotation.values.first_chunk()?),
            scale: Vec3::from_array(*self.scale.values.first_chunk()?),
        })
    }

    pub fn first_weights(&self) -> Option<&[f32]> {
        self.weights.keys().next()
    }

    /// This motion, scaled to nothing in the part of `whole` that is outside `life`.
    pub fn shown_only(&self, life: Interval, whole: Interval, frame: f32) -> Self {
        let blink = (frame / 100.0).abs();
        let mut scale = LinearKeys::default();
        if life.start > whole.start {
            scale.push(whole.start, &[0.0; 3]);
            scale.push((life.start - blink).min(life.start.next_down()), &[0.0; 3]);
        }
        for (&time, key) in self.scale.times.iter().zip(self.scale.keys()) {
            scale.push(time, key);
        }
        if life.end < whole.end {
            scale.push((life.end + blink).max(life.end.next_up()).min(whole.end), &[0.0; 3]);
        }
        Self { scale, ..self.clone() }
    }
}

/// The file's one animation.
#[derive(Debug, Default)]
pub(super) struct Animation {
    /// Its length in seconds.
    end: f32,
    channels: Vec<Value>,
    samplers: Vec<Value>,
    /// The accessor of each list of times, by its bits. Many channels share one.
    inputs: HashMap<Vec<u32>, usize>,
    /// The channels that move each node.
    moves: HashMap<usize, Range<usize>>,
}

impl Animation {
    pub fn new(end: f32) -> Self {
        Self { end, ..Self::default() }
    }

    /// Adds the channels of the node's transform that change.
    pub fn add(&mut self, glb: &mut Glb, node: usize, motion: &Motion) {
        let first = self.channels.len();
        self.add_linear(glb, node, "translation", 3, &motion.translation);
        self.add_linear(glb, node, "rotation", 4, &motion.rotation);
        self.add_linear(glb, node, "scale", 3, &motion.scale);
        self.moves.insert(node, first..self.channels.len());
    }

    /// Adds the morph weights of the node's mesh, if they change.
    pub fn add_weights(&mut self, glb: &mut Glb, node: usize, motion: &Motion) {
        self.add_linear(glb, node, "weights", 1, &motion.weights);
    }

    /// Moves a node as another that has been added, by the same keys.
    pub fn follow(&mut self, node: usize, leader: usize) {
        for index in self.moves.get(&leader).cloned().unwrap_or_default() {
            let mut channel = self.channels[index].clone();
            channel["target"]["node"] = node.into();
            self.channels.push(channel);
        }
    }

    /// Adds a still node that is scaled to nothing while it does not show, and gives its index.
    pub fn gate(
        &mut self,
        glb: &mut Glb,
        name: &str,
        place: &Trs,
        parent: usize,
        showing: &Showing,
    ) -> usize {
        let scale = |changes: usize| if showing.after(changes) { place.scale } else { Vec3::ZERO };
        let node = glb.node(name, &Trs { scale: scale(0), ..*place }, Some(parent));
        if let Some(&last) = showing.changes.last() {
            let mut times = vec![0.0];
            times.extend_from_slice(&showing.changes);
            // If nothing else moves, this key alone keeps the animation from ending at the last change.
            if last < self.end {
                times.push(self.end);
            }
            let values: Vec<f32> = (0..times.len())
                .flat_map(|key| scale(key.min(showing.changes.len())).to_array())
                .collect();
            let mut sampler = self.sampler(glb, &times, &values, 3);
            sampler["interpolation"] = "STEP".into();
            self.add_channel(node, "scale", sampler);
        }
        node
    }

    fn add_linear(
        &mut self,
        glb: &mut Glb,
        node: usize,
        path: &str,
        width: usize,
        keys: &LinearKeys,
    ) {
        if !keys.is_constant() {
            let sampler = self.sampler(glb, &keys.times, &keys.values, width);
            self.add_channel(node, path, sampler);
        }
    }

    fn sampler(&mut self, glb: &mut Glb, times: &[f32], values: &[f32], width: usize) -> Value {
        let bits = times.iter().map(|time| time.to_bits()).collect();
        let input = *self.inputs.entry(bits).or_insert_with(|| glb.floats(times, 1, None, true));
        let output = glb.floats(values, width, None, false);
        json!({ "input": input, "output": output })
    }

    fn add_channel(&mut self, node: usize, path: &str, sampler: Value) {
        self.channels.push(
            json!({ "sampler": self.samplers.len(), "target": { "node": node, "path": path } }),
        );
        self.samplers.push(sampler);
    }

    pub fn finish(self, glb: &mut Glb) {
        if !self.channels.is_empty() {
            glb.push(
                "animations",
                json!({ "name": "scene", "channels": self.channels, "samplers": self.samplers }),
            );
        }
    }
}
