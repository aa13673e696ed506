//! Which frames of the sheet each tag has.
//!
//! A tag's `from` and `to` count the drawing's timeline. A sheet that was split by tags or layers, or
//! that lacks its empty frames, has another order. Only the frames' names show it: by default they
//! are `title (layer) #tag number.aseprite`, less the parts that do not apply.

use super::json::{FrameTag, Sheet};
use indexmap::IndexSet;
use std::collections::HashSet;
use std::ops::Range;

/// The name of a frame, without its file ending.
#[derive(Clone, Copy)]
struct Label<'a> {
    whole: &'a str,
    /// All before the number.
    stem: &'a str,
    number: Option<u32>,
}

impl<'a> Label<'a> {
    fn of(name: &'a str) -> Self {
        let is_ending = |ending: &str| ending.chars().all(|c| c.is_ascii_alphabetic());
        let parts = name.rsplit_once('.').filter(|(_, ending)| is_ending(ending));
        let whole = parts.map_or(name, |(whole, _)| whole);
        let stem = whole.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = whole[stem.len()..].parse().ok();
        Self { whole, stem: stem.strip_suffix(' ').unwrap_or(stem), number }
    }

    fn tag(self) -> Option<&'a str> {
        Some(self.stem.rsplit_once(" #")?.1)
    }

    /// A tag of one frame gets no number, so digits at the end may be part of its name.
    fn has_tag(self, tag: &str) -> bool {
        let ends = |text: &str| text.strip_suffix(tag).is_some_and(|rest| rest.ends_with(" #"));
        ends(self.stem) || ends(self.whole)
    }

    fn layer(self) -> Option<&'a str> {
        let head = self.stem.rsplit_once(" #").map_or(self.stem, |(head, _)| head);
        Some(head.strip_suffix(')')?.split_once(" (")?.1)
    }
}

/// A tag, and its frames in the sheet. It has at least one.
pub(super) struct Tagged {
    pub(super) tag: FrameTag,
    pub(super) frames: Range<usize>,
}

impl Tagged {
    /// Frames that play forward.
    pub(super) fn plain(name: &str, frames: Range<usize>) -> Self {
        Self { tag: FrameTag { name: name.to_owned(), ..FrameTag::default() }, frames }
    }
}

/// Finds the frames of these tags of the sheet. The result is empty if nothing is tagged.
pub(super) fn locate(
    sheet: &Sheet,
    tags: Vec<FrameTag>,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<Tagged>, String> {
    let labels: Vec<Label> = sheet.frames.iter().map(|frame| Label::of(&frame.name)).collect();
    refuse_split_layers(sheet, &tags, &labels)?;
    if tags.is_empty() {
        return Ok(named_in_labels(&labels));
    }
    let mut found = Vec::new();
    if let Some(runs) = split_by_tags(&tags, &labels) {
        for (tag, frames) in tags.into_iter().zip(runs) {
            let (name, count, wanted) = (&tag.name, frames.len(), length(&tag));
            if count == 0 {
                warn(format!("the tag `{name}` is left out: the sheet has none of its frames"));
                continue;
            }
            if count < wanted {
                warn(format!(
                    "the sheet has only {count} of the {wanted} frames of the tag `{name}`"
                ));
            }
            found.push(Tagged { tag, frames });
        }
        return Ok(found);
    }
    for tag in tags {
        let (name, from, to) = (&tag.name, tag.from, tag.to);
        if from < 0 || to < from || to as usize >= labels.len() {
            return Err(format!(
                "the tag `{name}` runs from frame {from} to {to}, but the sheet has frames 0 to {}; \
                 export all frames, without Ignore Empty or Split Tags",
                labels.len() - 1
            ));
        }
        found.push(Tagged { tag, frames: from as usize..to as usize + 1 });
    }
    warn_of_odd_numbers(&found, &labels, warn);
    Ok(found)
}

/// How many frames a tag has on the timeline.
fn length(tag: &FrameTag) -> usize {
    usize::try_from(i64::from(tag.to) - i64::from(tag.from) + 1).unwrap_or(0)
}

/// An actor plays frames on one sprite, so it can't lay the layers over one another.
fn refuse_split_layers(sheet: &Sheet, tags: &[FrameTag], labels: &[Label]) -> Result<(), String> {
    let listed: HashSet<&str> = sheet.meta.layers.iter().map(|layer| layer.name.as_str()).collect();
    let tags: HashSet<&str> = tags.iter().map(|tag| tag.name.as_str()).collect();
    let mut layers = IndexSet::new();
    for label in labels {
        let Some(layer) = label.layer() else { continue };
        // Brackets may also hold a tag, or the number of a frame: `Walk (3).png`.
        if !tags.contains(layer) && (label.number.is_some() || listed.contains(layer)) {
            layers.insert(layer);
        }
    }
    match (layers.get_index(0), layers.get_index(1)) {
        (Some(first), Some(second)) => Err(format!(
            "the sheet has separate frames for layers such as `{first}` and `{second}`; \
             export it without Split Layers, or export each layer to a sheet of its own"
        )),
        _ => Ok(()),
    }
}

/// The tags of a sheet that was split by tags, but that does not list them.
fn named_in_labels(labels: &[Label]) -> Vec<Tagged> {
    let (mut found, mut at) = (Vec::new(), 0);
    for run in labels.chunk_by(|a, b| a.tag() == b.tag()) {
        let Some(name) = run[0].tag().filter(|name| !name.is_empty()) else { return Vec::new() };
        found.push(Tagged::plain(name, at..at + run.len()));
        at += run.len();
    }
    // One name throughout may be part of the title: `Enemy #2`.
    if found.len() > 1 { found } else { Vec::new() }
}

/// The frames of each tag, if the names show that the sheet is one tag after another.
fn split_by_tags(tags: &[FrameTag], labels: &[Label]) -> Option<Vec<Range<usize>>> {
    // Names of another form are weaker evidence, so with those every frame must be there.
    let is_marked = labels.iter().all(|label| label.tag().is_some());
    let (mut runs, mut at) = (Vec::new(), 0);
    for tag in tags {
        let name = tag.name.as_str();
        let next = labels[at..].iter().take(length(tag));
        let count = next
            .take_while(
                |label| if is_marked { label.has_tag(name) } else { label.whole.contains(name) },
            )
            .count();
        if !is_marked && (count == 0 || count < length(tag)) {
            return None;
        }
        runs.push(at..at + count);
        at += count;
    }
    (at == labels.len()).then_some(runs)
}

/// Warns if the frames' numbers suggest that the tags count something other than the sheet's frames.
fn warn_of_odd_numbers(tags: &[Tagged], labels: &[Label], warn: &mut dyn FnMut(String)) {
    let end = tags.iter().map(|tagged| tagged.frames.end).max().unwrap_or(0);
    let step = |a: &Label, b: &Label| Some(i64::from(b.number?) - i64::from(a.number?));
    let skips = |pair: &[Label]| {
        pair[0].stem == pair[1].stem && step(&pair[0], &pair[1]).is_some_and(|step| step > 1)
    };
    if let Some(before) = labels[..end].windows(2).position(skips) {
        warn(format!(
            "frames are missing after `{}`, so the tags may have the wrong ones; \
             export without Ignore Empty",
            labels[before].whole
        ));
    }
    let runs = labels.chunk_by(|a, b| step(a, b).is_none_or(|step| step > 0));
    let longest = runs.map(|run| run.len()).max().unwrap_or(0);
    if longest < labels.len() && end <= longest {
        warn(
            "the frames' numbers start again, but the tags count from the first frame; \
             if the sheet holds several drawings or layers, export each to a sheet of its own"
                .to_owned(),
        );
    }
}
