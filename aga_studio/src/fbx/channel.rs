//! The keys of one property of a node, and the glTF animation that such channels make.

use aga_core::export::Glb;
use aga_core::math::Trs;
use serde_json::json;
use std::collections::HashMap;

/// Numbers that differ by less than this, or than this share, differ only by rounding.
const ROUNDING: f32 = 2e-6;

#[derive(Clone, Copy)]
pub(super) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
}

pub(super) struct Channel {
    node: usize,
    property: Property,
    /// Seconds from the start of the clip, strictly rising.
    times: Vec<f32>,
    values: Vec<f32>,
    /// Whether it only holds the node's rest.
    pub is_at_rest: bool,
}

fn are_alike(a: &[f32], b: &[f32]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= ROUNDING * a.abs().max(1.0))
}

impl Channel {
    /// `values` has as many numbers for each time as `rest` has, which is at least one.
    pub fn new(
        node: usize,
        property: Property,
        times: &[f32],
        mut values: Vec<f32>,
        rest: &[f32],
    ) -> Self {
        let mut times = times.to_vec();
        let holds = values.chunks(rest.len()).all(|key| are_alike(key, &values));
        if holds && times.len() > 2 {
            // The last time stays, since it gives the clip its length.
            times = vec![times[0], times[times.len() - 1]];
            values = values[..rest.len()].repeat(2);
        }
        let is_at_rest = holds && are_alike(rest, &values);
        Self { node, property, times, values, is_at_rest }
    }

    /// The channels of a node that is at one of `places` at each of `times`.
    pub fn of_places(node: usize, times: &[f32], places: &[Trs], rest: &Trs) -> [Self; 3] {
        let translations = places.iter().flat_map(|place| place.translation.to_array()).collect();
        let scales = places.iter().flat_map(|place| place.scale.to_array()).collect();
        let mut rotations = Vec::new();
        let mut before = rest.rotation;
        for place in places {
            // Of the two quaternions for a rotation, the nearer keeps every player on the short arc.
            let rotation = place.rotation.normalize();
            before = if before.dot(rotation) < 0.0 { -rotation } else { rotation };
            rotations.extend(before.to_array());
        }
        [
            Self::new(
                node,
                Property::Translation,
                times,
                translations,
                &rest.translation.to_array(),
            ),
            Self::new(node, Property::Rotation, times, rotations, &rest.rotation.to_array()),
            Self::new(node, Property::Scale, times, scales, &rest.scale.to_array()),
        ]
    }

    pub fn is_finite(&self) -> bool {
        self.times.iter().chain(&self.values).all(|number| number.is_finite())
    }
}

/// Writes a clip.
pub(super) fn write_animation(glb: &mut Glb, name: &str, channels: &[Channel]) {
    // The accessor of each list of times, by its bits. Most channels share one.
    let mut inputs: HashMap<Vec<u32>, usize> = HashMap::new();
    let mut targets = Vec::new();
    let mut samplers = Vec::new();
    for (sampler, channel) in channels.iter().enumerate() {
        let (path, width) = match channel.property {
            Property::Translation => ("translation", 3),
            Property::Rotation => ("rotation", 4),
            Property::Scale => ("scale", 3),
            Property::Weights => ("weights", 1),
        };
        let bits = channel.times.iter().map(|time| time.to_bits()).collect();
        let input =
            *inputs.entry(bits).or_insert_with(|| glb.floats(&channel.times, 1, None, true));
        let output = glb.floats(&channel.values, width, None, false);
        targets
            .push(json!({ "sampler": sampler, "target": { "node": channel.node, "path": path } }));
        samplers.push(json!({ "input": input, "output": output }));
    }
    glb.push("animations", json!({ "name": name, "channels": targets, "samplers": samplers }));
}
