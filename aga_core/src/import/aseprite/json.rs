//! The JSON that Aseprite writes beside a sheet. TexturePacker writes the same, less tags and times.

use crate::import::input::TextFile;
use crate::import::problem::Problem;
use crate::limits;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::fmt;

#[derive(Deserialize)]
pub(super) struct Sheet {
    #[serde(deserialize_with = "frames")]
    pub(super) frames: Vec<Frame>,
    #[serde(default)]
    pub(super) meta: Meta,
}

#[derive(Deserialize)]
#[serde(expecting = "a frame")]
pub(super) struct Frame {
    #[serde(default, rename = "filename")]
    pub(super) name: String,
    /// Where it is in the image. The width and height are those before any rotation.
    #[serde(rename = "frame")]
    pub(super) area: Area,
    #[serde(default)]
    pub(super) rotated: bool,
    /// The part of the canvas that trimming kept.
    #[serde(rename = "spriteSourceSize")]
    pub(super) kept: Option<Area>,
    #[serde(rename = "sourceSize")]
    pub(super) canvas: Option<Size>,
    #[serde(default = "usual_ms", rename = "duration")]
    pub(super) ms: f64,
}

/// How long Aseprite makes a new frame.
fn usual_ms() -> f64 {
    100.0
}

/// Pixels, with Y downward.
#[derive(Clone, Copy, Deserialize)]
#[serde(expecting = "`x`, `y`, `w` and `h`")]
pub(super) struct Area {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) w: f64,
    pub(super) h: f64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(expecting = "`w` and `h`")]
pub(super) struct Size {
    pub(super) w: f64,
    pub(super) h: f64,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object")]
pub(super) struct Meta {
    pub(super) image: Option<String>,
    /// The size of the image.
    pub(super) size: Option<Size>,
    #[serde(rename = "frameTags")]
    pub(super) tags: Vec<FrameTag>,
    pub(super) layers: Vec<Layer>,
}

#[derive(Default, Deserialize)]
#[serde(expecting = "a tag")]
pub(super) struct FrameTag {
    #[serde(default)]
    pub(super) name: String,
    /// The first frame on the drawing's timeline, which the sheet may not follow.
    #[serde(deserialize_with = "frame_number")]
    pub(super) from: i32,
    /// The last frame. Some releases write -1 for a tag of empty frames.
    #[serde(deserialize_with = "frame_number")]
    pub(super) to: i32,
    pub(super) direction: Option<String>,
    /// Aseprite writes this number as a string.
    pub(super) repeat: Option<serde_json::Value>,
}

#[derive(Deserialize)]
#[serde(expecting = "a layer")]
pub(super) struct Layer {
    #[serde(default)]
    pub(super) name: String,
}

/// A tool that rewrites JSON may spell 3 as `3.0`.
fn frame_number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<i32, D::Error> {
    let number = f64::deserialize(deserializer)?;
    let whole = Some(number as i32).filter(|whole| f64::from(*whole) == number);
    whole.ok_or_else(|| de::Error::custom(format!("{number} is not the number of a frame")))
}

/// Reads frames in either form. A map type would lose those of a hash that share a name.
fn frames<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Frame>, D::Error> {
    deserializer.deserialize_any(Frames(Vec::new()))
}

struct Frames(Vec<Frame>);

impl Frames {
    fn add<E: de::Error>(&mut self, frame: Frame) -> Result<(), E> {
        let most = limits::PACKED_FRAMES;
        if self.0.len() == most {
            return Err(E::custom(format!("it passes the limit of {most} frames")));
        }
        self.0.push(frame);
        Ok(())
    }
}

impl<'de> Visitor<'de> for Frames {
    type Value = Vec<Frame>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array or a hash of frames")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut array: A) -> Result<Vec<Frame>, A::Error> {
        while let Some(frame) = array.next_element::<Frame>()? {
            self.add::<A::Error>(frame)?;
        }
        Ok(self.0)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut hash: A) -> Result<Vec<Frame>, A::Error> {
        while let Some((name, frame)) = hash.next_entry::<String, Frame>()? {
            self.add::<A::Error>(Frame { name, ..frame })?;
        }
        // A tool that rewrites JSON may sort a hash, and put `hero 10` before `hero 2`.
        let stem = |frame: &Frame| numbered(&frame.name).map(|(stem, _)| stem.to_owned());
        if self
            .0
            .windows(2)
            .all(|pair| stem(&pair[0]).is_some() && stem(&pair[0]) == stem(&pair[1]))
        {
            self.0.sort_by_key(|frame| numbered(&frame.name).map(|(_, number)| number));
        }
        Ok(self.0)
    }
}

/// What comes before the last number in a name, and that number.
fn numbered(name: &str) -> Option<(&str, u32)> {
    let name = name.trim_end_matches(|sign: char| !sign.is_ascii_digit());
    let stem = name.trim_end_matches(|sign: char| sign.is_ascii_digit());
    Some((stem, name[stem.len()..].parse().ok()?))
}

/// Reads a sheet, which has at least one frame.
pub(super) fn read(file: &TextFile) -> Result<Sheet, Problem> {
    let sheet: Sheet = serde_json::from_str(&file.text).map_err(|error| {
        let whole = error.to_string();
        let why = whole.rsplit_once(" at line ").map_or(whole.as_str(), |(why, _)| why);
        let message = format!("cannot read the sheet, at column {}: {why}", error.column());
        Problem::at(file.path, error.line() as u32, message)
    })?;
    if sheet.frames.is_empty() {
        return Err(Problem::of(file.path, "the sheet has no frames"));
    }
    Ok(sheet)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_whose_keys_were_sorted_is_put_back_in_order() {
        let frames = [1, 10, 2].map(|x| {
            format!(r#""hero {x}.ase": {{"frame": {{"x": {x}, "y": 0, "w": 1, "h": 1}}}}"#)
        });
        let text = format!(r#"{{"frames": {{{}}}}}"#, frames.join(","));
        let sheet = read(&TextFile { path: "a.json", text }).unwrap();
        assert_eq!(
            sheet.frames.iter().map(|frame| frame.area.x).collect::<Vec<_>>(),
            [1.0, 2.0, 10.0]
        );
    }
}
