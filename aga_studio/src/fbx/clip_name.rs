//! Names for clips, most of which come with one that says nothing.

use std::collections::{HashMap, HashSet};
use std::path::Path;

/// What programs call a take that nobody has named, in small letters and without its number.
const DEFAULTS: [&str; 14] = [
    "",
    "animation",
    "animstack",
    "armature",
    "armatureaction",
    "base layer",
    "baselayer",
    "default",
    "default take",
    "layer",
    "mixamo.com",
    "scene",
    "take",
    "unreal take",
];

/// A name that can be a symbol.
fn cleaned(name: &str) -> String {
    name.trim().replace(char::is_control, "_")
}

/// The name that a take's maker gave it. Blender writes `Armature|Walk`, and `Armature|Walk|Layer0`.
pub(super) fn given_name(take: &str) -> Option<String> {
    let (object, rest) = take.split_once('|').unwrap_or(("", take));
    let is_given = |part: &&str| {
        let word = part.trim().trim_end_matches(|c: char| c.is_ascii_digit() || " ._".contains(c));
        *part != object && !DEFAULTS.contains(&word.to_lowercase().as_str())
    };
    rest.rsplit('|').find(is_given).map(cleaned)
}

/// Hands out names that differ from one another.
#[derive(Default)]
pub(super) struct ClipNames {
    taken: HashSet<String>,
    /// The last number tried after each file's name, so that many takes need linear time.
    numbers: HashMap<String, usize>,
}

impl ClipNames {
    /// The given name if it is free, else the file's, else that with `_2`, `_3` and so on.
    pub fn claim(&mut self, given: Option<&str>, path: &str) -> String {
        if let Some(given) = given
            && self.taken.insert(given.to_owned())
        {
            return given.to_owned();
        }
        let stem = cleaned(&Path::new(path).file_stem().unwrap_or_default().to_string_lossy());
        let stem = if stem.contains(char::is_alphanumeric) { stem } else { "clip".to_owned() };
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_maker_typed_is_a_name() {
        for take in ["mixamo.com", "Take 001", "Unreal Take", "Rig|Rig|mixamo.com|Layer0", "_"] {
            assert_eq!(given_name(take), None, "{take}");
        }
        for take in ["Jab 2", "Armature|Jab 2", "Armature|Jab 2|BaseLayer"] {
            assert_eq!(given_name(take).as_deref(), Some("Jab 2"), "{take}");
        }
    }

    #[test]
    fn a_name_that_is_taken_gives_way_to_the_files() {
        let mut names = ClipNames::default();
        let claimed = [Some("Run"), Some("Run"), None].map(|given| names.claim(given, "a/jog.fbx"));
        assert_eq!(claimed, ["Run", "jog", "jog_2"]);
    }
}
