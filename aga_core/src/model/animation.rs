//! glTF animations as clips.

use super::nodes::{Names, Nodes};
use crate::gltf::data::Data;
use crate::gltf::json::{Animation, Channel, Root, item};
use crate::limits;
use crate::motion::clip::{Clip, Interpolation, Track};
use crate::time::Nanos;
use glam::{Quat, Vec3};

/// One clip for each animation, in the file's order.
pub(super) fn clips(root: &Root, data: &Data, nodes: &Nodes) -> Result<Vec<Clip>, String> {
    let mut names = Names::default();
    let mut clips = Vec::new();
    for (index, animation) in root.animations.iter().enumerate() {
        let name = names.claim(animation.name.as_deref(), index);
        let mut tracks = Vec::new();
        let mut end = 0.0_f32;
        for (number, channel) in animation.channels.iter().enumerate() {
            let last = read_channel(animation, channel, data, nodes, &mut tracks)
                .map_err(|why| format!("animation `{name}`, channel {number}: {why}"))?;
            end = end.max(last);
        }
        let mut duration = Nanos::from_secs(f64::from(end));
        if (duration.as_secs() as f32) < end {
            // Rounding must not put the last key out of reach.
            duration = duration + Nanos(1);
        }
        clips.push(Clip::new(name, duration, tracks, &nodes.skeleton));
    }
    Ok(clips)
}

/// A warning, if any channel points at something that no joint has, such as a material's colour.
pub(super) fn passed_over(root: &Root) -> Option<String> {
    let channels = root.animations.iter().flat_map(|animation| &animation.channels);
    let mut pointers = channels.filter_map(|channel| channel.target.pointer());
    let first = pointers.next()?;
    let others = match pointers.count() {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    Some(format!(
        "the animation of `{first}`{others} is not played: `KHR_animation_pointer` may move only a \
         node's translation, rotation, scale or weights"
    ))
}

fn key_times(data: &Data, accessor: usize) -> Result<Vec<f32>, String> {
    let times = data.numbers(accessor, "SCALAR")?;
    if let Some(key) = times.windows(2).position(|pair| pair[1] < pair[0]) {
        return Err(format!("its times are out of order at key {}", key + 1));
    }
    if let Some(time) = times.iter().find(|time| f64::from(time.abs()) * 1e3 > limits::DURATION_MS)
    {
        return Err(format!("its key at {time} s is too far from the start"));
    }
    Ok(times)
}

/// Adds a channel's tracks, and returns the seconds that it needs.
fn read_channel(
    animation: &Animation,
    channel: &Channel,
    data: &Data,
    nodes: &Nodes,
    tracks: &mut Vec<Track>,
) -> Result<f32, String> {
    let path = channel.target.path.as_str();
    let (kind, width) = match path {
        "translation" | "scale" => ("VEC3", 3),
        "rotation" => ("VEC4", 4),
        "weights" => ("SCALAR", 1),
        // It is not played, but the clip lasts as long as its maker meant.
        "pointer" => {
            let sampler = item(&animation.samplers, channel.sampler, "sampler")?;
            return Ok(key_times(data, sampler.input)?.last().copied().unwrap_or(0.0));
        }
        _ => return Err(format!("unknown target path `{path}`")),
    };
    let sampler = item(&animation.samplers, channel.sampler, "sampler")?;
    let (interpolation, per_key) = match sampler.interpolation.as_deref() {
        None | Some("LINEAR") => (Interpolation::Linear, 1),
        Some("STEP") => (Interpolation::Step, 1),
        Some("CUBICSPLINE") => (Interpolation::Cubic, 3),
        Some(other) => return Err(format!("unknown interpolation `{other}`")),
    };
    let Some(node) = channel.target.node else { return Ok(0.0) };
    let joint = *item(&nodes.joints, node, "node")?;
    let times = key_times(data, sampler.input)?;
    // As in Bevy, a lone key holds for ever and gives the clip no length.
    let end = match *times.as_slice() {
        [] => return Ok(0.0),
        [_] => 0.0,
        [.., last] => last,
    };
    let Some(slot) = joint else { return Ok(end) };
    let morphs = nodes.morphs[slot].clone();
    let columns = if path == "weights" { morphs.len() } else { 1 };
    if columns == 0 {
        return Ok(end);
    }
    let numbers = data.numbers(sampler.output, kind)?;
    let (found, needed) = (numbers.len() / width, times.len().saturating_mul(per_key * columns));
    if found != needed {
        return Err(format!("it has {found} values, where its {} keys need {needed}", times.len()));
    }
    let vectors = || -> Vec<Vec3> { numbers.chunks_exact(3).map(Vec3::from_slice).collect() };
    match path {
        "translation" => {
            tracks.push(Track::Translation { slot, times, values: vectors(), interpolation });
        }
        "scale" => tracks.push(Track::Scale { slot, times, values: vectors(), interpolation }),
        "rotation" => {
            let values = numbers.chunks_exact(4).map(Quat::from_slice).collect();
            tracks.push(Track::Rotation { slot, times, values, interpolation });
        }
        _ => {
            // Each weight grows to a vector with a time of its own.
            data.spend(found)?;
            for (column, slot) in morphs.enumerate() {
                let weights = numbers.iter().skip(column).step_by(columns);
                let values = weights.map(|&weight| Vec3::new(weight, 0.0, 0.0)).collect();
                tracks.push(Track::Translation {
                    slot,
                    times: times.clone(),
                    values,
                    interpolation,
                });
            }
        }
    }
    Ok(end)
}
