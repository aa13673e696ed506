//! Valid glTF in rare forms, written again in the usual ones.

use serde_json::{Value, json};
use std::collections::BTreeSet;

/// The keys whose numbers are integers. So are those of vertex attributes.
const INTEGERS: &str = "buffer bufferView byteLength byteOffset byteStride camera children \
    componentType count index indices input inverseBindMatrices joints light magFilter material \
    mesh minFilter mode node nodes output sampler scene skeleton skin source target texCoord \
    wrapS wrapT";

/// The items of a JSON array. Anything else has none.
pub(super) fn items(value: &Value) -> &[Value] {
    value.as_array().map(Vec::as_slice).unwrap_or_default()
}

/// As [`items`], for the array under a key.
pub(super) fn items_mut<'a>(value: &'a mut Value, key: &str) -> &'a mut [Value] {
    value.get_mut(key).and_then(Value::as_array_mut).map(Vec::as_mut_slice).unwrap_or_default()
}

pub(super) fn as_index(value: &Value) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok()
}

/// Gives a file plain integers, a scene, and plain channels for its pointers to nodes. Says whether that changed it.
pub(super) fn tidy(file: &mut Value) -> bool {
    [make_integers(file, None), add_scene(file), resolve_pointers(file)].contains(&true)
}

/// Turns `2.0` into `2` in each integer field. The JSON parser bounds the depth.
fn make_integers(value: &mut Value, key: Option<&str>) -> bool {
    let is_integer = |key: &str| {
        key.starts_with(|first: char| first.is_ascii_uppercase() || first == '_')
            || INTEGERS.split_whitespace().any(|known| known == key)
    };
    let mut changed = false;
    match value {
        Value::Number(number) if number.is_f64() => {
            if let Some(whole) = number.as_f64().filter(|n| n.fract() == 0.0 && *n >= 0.0)
                && key.is_some_and(is_integer)
            {
                *number = (whole as u64).into();
                changed = true;
            }
        }
        Value::Array(items) => {
            for item in items {
                changed |= make_integers(item, key);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields.iter_mut().filter(|(key, _)| key.as_str() != "extras") {
                changed |= make_integers(field, Some(key.as_str()));
            }
        }
        _ => {}
    }
    changed
}

/// A file with no scene gets one, of the nodes that have no parent.
fn add_scene(file: &mut Value) -> bool {
    let nodes = items(&file["nodes"]);
    if nodes.is_empty() || !items(&file["scenes"]).is_empty() {
        return false;
    }
    let children: BTreeSet<usize> =
        nodes.iter().flat_map(|node| items(&node["children"])).filter_map(as_index).collect();
    let tops: Vec<usize> = (0..nodes.len()).filter(|node| !children.contains(node)).collect();
    // It has `nodes`, so it is an object.
    file["scenes"] = json!([{ "nodes": tops }]);
    file["scene"] = json!(0);
    true
}

/// A `KHR_animation_pointer` to what a plain channel can move becomes a plain channel.
fn resolve_pointers(file: &mut Value) -> bool {
    let mut changed = false;
    for animation in items_mut(file, "animations") {
        for channel in items_mut(animation, "channels") {
            if let Some(target) = channel.get_mut("target")
                && let Some(plain) = plain_target(target)
            {
                *target = plain;
                changed = true;
            }
        }
    }
    changed
}

fn plain_target(target: &Value) -> Option<Value> {
    let pointer = target["extensions"]["KHR_animation_pointer"]["pointer"].as_str();
    let pointer = pointer.filter(|_| target["path"] == "pointer")?;
    let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    let node: usize = node.parse().ok()?;
    matches!(path, "translation" | "rotation" | "scale" | "weights")
        .then(|| json!({ "node": node, "path": path }))
}
