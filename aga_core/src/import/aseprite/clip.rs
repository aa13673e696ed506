//! A tag as a `CLIP`: the order of its frames, their times, and whether it loops.

use super::json::{Frame, FrameTag};
use super::split::Tagged;
use crate::document::Tag;
use crate::import::naming::loops_by_name;
use crate::limits;
use serde_json::Value;

#[derive(Clone, Copy)]
struct Direction {
    /// Whether the first pass runs from the last frame to the first.
    starts_backward: bool,
    /// Whether each pass runs opposite to the one before.
    ping_pong: bool,
}

impl Direction {
    fn of(tag: &FrameTag) -> Result<Self, String> {
        let written = tag.direction.as_deref().unwrap_or_default();
        match written.replace(['_', '-', ' '], "").to_ascii_lowercase().as_str() {
            "" | "forward" => Ok(Self { starts_backward: false, ping_pong: false }),
            "reverse" => Ok(Self { starts_backward: true, ping_pong: false }),
            "pingpong" => Ok(Self { starts_backward: false, ping_pong: true }),
            "pingpongreverse" => Ok(Self { starts_backward: true, ping_pong: true }),
            _ => Err(format!(
                "has the direction `{written}`, not forward, reverse, pingpong or pingpong_reverse"
            )),
        }
    }
}

/// How many passes the tag asks for. `None` if it leaves that open, as a `repeat` of 0 does.
fn passes(tag: &FrameTag) -> Result<Option<u32>, String> {
    let Some(repeat) = &tag.repeat else { return Ok(None) };
    let text = if let Value::String(text) = repeat { text.clone() } else { repeat.to_string() };
    match text.trim().trim_end_matches(".0").parse::<u32>() {
        Ok(count) => Ok((count > 0).then_some(count)),
        Err(_) => Err(format!("has `{text}` as its `repeat`, which is not a count")),
    }
}

pub(super) struct Clip {
    pub(super) id: String,
    /// The tag's name as it is written, which other tags may share.
    pub(super) name: String,
    pub(super) loops: bool,
    /// Indices in the sheet, in the order of play.
    pub(super) frames: Vec<usize>,
}

impl Clip {
    /// An error goes on from the words "the tag".
    pub(super) fn new(id: String, tagged: &Tagged, sheet: &[Frame]) -> Result<Self, String> {
        let Tagged { tag, frames: run } = tagged;
        let (direction, passes) = (Direction::of(tag)?, passes(tag)?);
        let loops = passes.is_none() && loops_by_name(&tag.name) != Some(false);
        let bounces = direction.ping_pong && run.len() > 1;

        let mut pass: Vec<usize> = run.clone().collect();
        if direction.starts_backward {
            pass.reverse();
        }
        let mut frames = pass.clone();
        // As in Aseprite, a pass of a ping-pong is one way.
        for _ in 1..passes.unwrap_or(if bounces { 2 } else { 1 }) {
            if bounces {
                pass.reverse();
            }
            // The frame at which it turns shows once.
            frames.extend_from_slice(&pass[usize::from(bounces)..]);
            if frames.len() > limits::PACKED_FRAMES {
                return Err(format!("passes the limit of {} frames", limits::PACKED_FRAMES));
            }
        }
        if bounces && loops {
            // The next lap begins with this one.
            frames.pop();
        }

        if let Some(&index) = frames.iter().find(|&&index| sheet[index].ms < 1.0) {
            return Err(format!("has frame {index}, whose `duration` is less than 1 ms"));
        }
        if frames.iter().map(|&index| sheet[index].ms).sum::<f64>() > limits::DURATION_MS {
            return Err(format!("passes the limit of {} ms", limits::DURATION_MS));
        }
        Ok(Self { id, name: tag.name.clone(), loops, frames })
    }

    pub(super) fn write(&self, sheet: &[Frame]) -> Tag {
        let mut times: Vec<String> =
            self.frames.iter().map(|&index| sheet[index].ms.to_string()).collect();
        if times.windows(2).all(|pair| pair[0] == pair[1]) {
            times.truncate(1);
        }
        let clip = Tag::new("CLIP")
            .attr("ID", &self.id)
            .attr("FRAMES", runs(&self.frames))
            .attr("TIMES", times.join(" "));
        if self.loops { clip } else { clip.attr("LOOP", false) }
    }
}

/// Frames as `FRAMES` lists them: `0-3 2-1`.
fn runs(mut frames: &[usize]) -> String {
    let mut words = Vec::new();
    while let Some(&first) = frames.first() {
        let rising = frames.windows(2).take_while(|pair| pair[0] + 1 == pair[1]).count();
        let falling = frames.windows(2).take_while(|pair| pair[0] == pair[1] + 1).count();
        let steps = rising.max(falling);
        let last = frames[steps];
        words.push(if steps == 0 { first.to_string() } else { format!("{first}-{last}") });
        frames = &frames[steps + 1..];
    }
    words.join(" ")
}
