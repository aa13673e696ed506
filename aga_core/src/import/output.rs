//! Names, numbers and keys as the importers write them.

use crate::document::Tag;
use glam::Vec3;
use std::collections::{HashMap, HashSet};
use std::fmt::Write;

/// A file's name, without its folder and ending, as an id.
pub(super) fn stem(path: &str) -> String {
    let file = path.rsplit(['/', '\\']).next().unwrap_or(path);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let id: String = stem.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    if id.contains(char::is_alphanumeric) { id } else { "IMPORTED".to_owned() }
}

/// Hands out ids that differ from one another.
#[derive(Default)]
pub(super) struct Ids {
    taken: HashSet<String>,
    /// The last suffix tried for each name, so that many repeats take linear time.
    suffixes: HashMap<String, usize>,
}

impl Ids {
    /// `wanted` if it is free, else `wanted_2`, `wanted_3` and so on.
    pub(super) fn claim(&mut self, wanted: &str) -> String {
        let wanted = match wanted.trim() {
            // A lone `_` is the empty symbol.
            "" | "_" => "unnamed".to_owned(),
            name => name.replace(char::is_control, "_"),
        };
        let mut id = wanted.clone();
        while !self.taken.insert(id.clone()) {
            let suffix = self.suffixes.entry(wanted.clone()).or_insert(1);
            *suffix += 1;
            id = format!("{wanted}_{suffix}");
        }
        id
    }
}

/// A number of decimal places, at most 9.
#[derive(Clone, Copy, Debug)]
pub(super) struct Places(pub(super) u32);

impl Places {
    /// The fewest places whose last one is worth no more than `step`.
    pub(super) fn within(step: f64) -> Self {
        Self((0..9).find(|&places| Self(places).step() <= step).unwrap_or(9))
    }

    /// What the last place is worth.
    pub(super) fn step(self) -> f64 {
        1.0 / 10u64.pow(self.0) as f64
    }

    /// Appends `value` without trailing zeros. Whole-number formatting is several times faster
    /// than `{:.3}`, which counts for millions of keys.
    fn push(self, value: f64, out: &mut String) {
        let unit = 10u64.pow(self.0);
        let scaled = (value.abs() * unit as f64).round() as u64;
        if value < 0.0 && scaled != 0 {
            out.push('-');
        }
        let _ = write!(out, "{}", scaled / unit);
        let (mut fraction, mut width) = (scaled % unit, self.0 as usize);
        if fraction != 0 {
            while fraction.is_multiple_of(10) {
                fraction /= 10;
                width -= 1;
            }
            let _ = write!(out, ".{fraction:0width$}");
        }
    }

    pub(super) fn number(self, value: impl Into<f64>) -> String {
        let mut out = String::new();
        self.push(value.into(), &mut out);
        out
    }

    pub(super) fn point(self, point: Vec3) -> String {
        point.to_array().map(|value| self.number(value)).join(" ")
    }

    /// The value that a reader of [`Self::point`] gets.
    pub(super) fn round(self, point: Vec3) -> Vec3 {
        let unit = 10u64.pow(self.0) as f64;
        ((point.as_dvec3() * unit).round() / unit).as_vec3()
    }
}

/// The text of a `KEYS` element, a few keys to a line.
pub(super) struct KeyText {
    text: String,
    line_start: usize,
    times: Places,
    values: Places,
}

impl KeyText {
    pub(super) fn new(times: Places, values: Places) -> Self {
        Self { text: String::new(), line_start: 0, times, values }
    }

    /// Adds a key. `curve` may be empty.
    pub(super) fn push(&mut self, ms: f64, values: &[f32], curve: &str) {
        if self.text.len() - self.line_start > 110 {
            self.text.push('\n');
            self.line_start = self.text.len();
        } else if !self.text.is_empty() {
            self.text.push(' ');
        }
        self.times.push(ms, &mut self.text);
        for &value in values {
            self.text.push(' ');
            self.values.push(value.into(), &mut self.text);
        }
        if !curve.is_empty() {
            self.text.push(' ');
            self.text.push_str(curve);
        }
        self.text.push(';');
    }

    pub(super) fn finish(self, joint: &str, dof: &str) -> Tag {
        Tag::new("KEYS").attr("JOINT", joint).attr("DOF", dof).text(self.text)
    }
}

/// The transition to `state` whose symbol is that state's id.
pub(super) fn transition(state: &str, ms: u32) -> Tag {
    Tag::new("TO").attr("STATE", state).attr("SYMBOL", state).attr("TIME", ms)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let written = [1.05, -0.0004, -0.0005001, 12.0, 0.9996].map(|v: f64| Places(3).number(v));
        assert_eq!(written, ["1.05", "0", "-0.001", "12", "1"]);
        assert_eq!(Places::within(2e-4).0, 4);
    }

    #[test]
    fn ids_never_repeat() {
        let mut ids = Ids::default();
        assert_eq!(["a", "a_2", "a", "_"].map(|n| ids.claim(n)), ["a", "a_2", "a_3", "unnamed"]);
        assert_eq!(stem("dir.x/my walk.v2.bvh"), "my_walk_v2");
    }
}
