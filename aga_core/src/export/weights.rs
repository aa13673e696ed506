//! Skin weights. glTF demands that each vertex's sum to 1, and many real files break that rule.

use super::import::as_index;
use serde_json::Value;

/// Four weights for each vertex.
pub(super) type Set = Vec<[f32; 4]>;

/// The weights of an accessor in the bytes of its view, unless it is sparse or damaged.
pub(super) fn read(accessor: &Value, stride: Option<usize>, view: &[u8]) -> Option<Set> {
    if accessor.get("sparse").is_some() {
        return None;
    }
    let size = match accessor["componentType"].as_u64()? {
        5121 => 1,
        5123 => 2,
        _ => 4,
    };
    let number = |bytes: &[u8]| match *bytes {
        [a] => Some(f32::from(a) / f32::from(u8::MAX)),
        [a, b] => Some(f32::from(u16::from_le_bytes([a, b])) / f32::from(u16::MAX)),
        _ => Some(f32::from_le_bytes(bytes.try_into().ok()?)),
    };
    let view = view.get(as_index(&accessor["byteOffset"]).unwrap_or(0)..)?;
    let stride = stride.unwrap_or(0).max(4 * size);
    let vertex = |index: usize| {
        let bytes = view.get(index.checked_mul(stride)?..)?.get(..4 * size)?;
        let mut numbers = bytes.chunks(size).filter_map(number);
        Some([numbers.next()?, numbers.next()?, numbers.next()?, numbers.next()?])
    };
    (0..as_index(&accessor["count"])?).map(vertex).collect()
}

/// The sets, scaled so that each vertex's weights sum to 1, or nothing if they already do.
pub(super) fn mended(mut sets: Vec<Set>) -> Option<Vec<Set>> {
    let mut changed = false;
    for vertex in 0..sets.iter().map(Vec::len).min()? {
        let sum: f32 = sets.iter().flat_map(|set| set[vertex]).sum();
        if (sum - 1.0).abs() <= 2e-7 {
            continue;
        }
        changed = true;
        for (index, set) in sets.iter_mut().enumerate() {
            // A vertex with no weight follows its first joint.
            let whole = [f32::from(index == 0), 0.0, 0.0, 0.0];
            let is_sound = sum.is_normal() && sum > 0.0;
            set[vertex] = if is_sound { set[vertex].map(|weight| weight / sum) } else { whole };
        }
    }
    changed.then_some(sets)
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn weights_are_scaled_across_their_sets() {
        let sets = vec![vec![[1.0, 1.0, 0.0, 0.0], [0.0; 4]], vec![[2.0, 0.0, 0.0, 0.0], [0.0; 4]]];
        let first = vec![[0.25, 0.25, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]];
        let sound = vec![first, vec![[0.5, 0.0, 0.0, 0.0], [0.0; 4]]];
        assert_eq!(mended(sets), Some(sound.clone()));
        assert_eq!(mended(sound), None);
    }

    #[test]
    fn interleaved_bytes_are_read_and_a_short_view_is_not() {
        let accessor = json!({ "componentType": 5121, "count": 2, "byteOffset": 4 });
        let view = [9, 9, 9, 9, 255, 0, 0, 0, 9, 9, 9, 9, 51, 204, 0, 0];
        let set = vec![[1.0, 0.0, 0.0, 0.0], [0.2, 0.8, 0.0, 0.0]];
        assert_eq!(read(&accessor, Some(8), &view), Some(set));
        assert_eq!(read(&accessor, Some(8), &view[..15]), None);
    }
}
