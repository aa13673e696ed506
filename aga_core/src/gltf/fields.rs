//! The optional fields whose faults make Bevy's loader refuse a whole file.

use super::findings::Findings;
use super::tidy::{as_index, items, items_mut};
use serde_json::Value;

#[derive(Clone, Copy)]
enum Rule {
    /// An index into this top-level array.
    Index(&'static str),
    Code(&'static [u64]),
    Word(&'static [&'static str]),
    /// An array of so many numbers.
    Numbers(usize),
    Number,
    Flag,
    Text,
}

const WRAPPING: Rule = Rule::Code(&[33071, 33648, 10497]);

/// A top-level array, the way from each of its items to a field, and what the field must be.
const RULES: [(&str, &[&str], Rule); 25] = [
    ("images", &["bufferView"], Rule::Index("bufferViews")),
    ("materials", &["alphaCutoff"], Rule::Number),
    ("materials", &["alphaMode"], Rule::Word(&["OPAQUE", "MASK", "BLEND"])),
    ("materials", &["doubleSided"], Rule::Flag),
    ("materials", &["emissiveFactor"], Rule::Numbers(3)),
    ("materials", &["name"], Rule::Text),
    ("materials", &["normalTexture", "scale"], Rule::Number),
    ("materials", &["occlusionTexture", "strength"], Rule::Number),
    ("materials", &["pbrMetallicRoughness", "baseColorFactor"], Rule::Numbers(4)),
    ("materials", &["pbrMetallicRoughness", "metallicFactor"], Rule::Number),
    ("materials", &["pbrMetallicRoughness", "roughnessFactor"], Rule::Number),
    ("meshes", &["name"], Rule::Text),
    ("meshes", &["primitives", "material"], Rule::Index("materials")),
    ("nodes", &["camera"], Rule::Index("cameras")),
    ("nodes", &["skin"], Rule::Index("skins")),
    ("samplers", &["magFilter"], Rule::Code(&[9728, 9729])),
    ("samplers", &["minFilter"], Rule::Code(&[9728, 9729, 9984, 9985, 9986, 9987])),
    ("samplers", &["name"], Rule::Text),
    ("samplers", &["wrapS"], WRAPPING),
    ("samplers", &["wrapT"], WRAPPING),
    ("scenes", &["name"], Rule::Text),
    ("skins", &["name"], Rule::Text),
    ("skins", &["skeleton"], Rule::Index("nodes")),
    ("textures", &["sampler"], Rule::Index("samplers")),
    ("textures", &["source"], Rule::Index("images")),
];

impl Rule {
    /// `length` is that of the array which an index is into.
    fn allows(self, value: &Value, length: usize) -> bool {
        match self {
            Self::Index(_) => as_index(value).is_some_and(|index| index < length),
            Self::Code(codes) => value.as_u64().is_some_and(|code| codes.contains(&code)),
            Self::Word(words) => words.iter().any(|word| value.as_str() == Some(*word)),
            Self::Numbers(count) => {
                items(value).len() == count && items(value).iter().all(Value::is_number)
            }
            Self::Number => value.is_number(),
            Self::Flag => value.is_boolean(),
            Self::Text => value.is_string(),
        }
    }
}

/// Takes each faulty field out of a file, so that its default applies.
pub(super) fn drop_faulty(file: &mut Value, findings: &mut Findings) {
    for (list, way, rule) in RULES {
        let length = if let Rule::Index(other) = rule { items(&file[other]).len() } else { 0 };
        for (index, item) in items_mut(file, list).iter_mut().enumerate() {
            if drop_unless(item, way, &|value| rule.allows(value, length)) {
                let field = way.join(".");
                findings
                    .leave_out(format!("`{list}[{index}].{field}` is not valid, and is ignored"));
            }
        }
    }
}

/// Says whether it took anything out. An array on the way stands for each of its items.
fn drop_unless(value: &mut Value, way: &[&str], is_sound: &dyn Fn(&Value) -> bool) -> bool {
    match (value, way) {
        (Value::Array(items), _) => {
            items.iter_mut().fold(false, |any, item| any | drop_unless(item, way, is_sound))
        }
        (Value::Object(fields), [key]) => {
            fields.get(*key).is_some_and(|field| !is_sound(field)) && fields.remove(*key).is_some()
        }
        (Value::Object(fields), [key, rest @ ..]) => {
            fields.get_mut(*key).is_some_and(|inner| drop_unless(inner, rest, is_sound))
        }
        _ => false,
    }
}
