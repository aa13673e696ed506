//! Aseprite's sheets: an actor with a sprite, and a clip for each tag.

mod clip;
mod facing;
mod json;
mod layout;
mod split;
mod states;
#[cfg(test)]
mod tests;

use super::content::Content;
use super::input::{Files, TextFile};
use super::output::{Ids, stem};
use super::problem::{Problem, Warnings};
use crate::document::Tag;
use crate::source::{PathError, resolve};
use clip::Clip;
use json::Frame;
use layout::Layout;
use split::Tagged;

/// `ANY` gives each state a transition for each tag, and the compiler limits that product.
const MOST_TAGS: usize = 3000;
/// Frames in all the clips together, with their repeats.
const MOST_PLAYED: usize = 1_000_000;

pub(super) fn import(
    file: &TextFile,
    mut actor: Tag,
    files: &mut dyn Files,
    warnings: &mut Warnings,
) -> Result<Content, Problem> {
    let path = file.path;
    let fault = |message: String| Problem::of(path, message);
    let mut warn = |message: String| warnings.push(Problem::of(path, message));

    let mut sheet = json::read(file)?;
    let layout = Layout::of(&sheet).map_err(fault)?;
    let listed = std::mem::take(&mut sheet.meta.tags);
    let mut tags = split::locate(&sheet, listed, &mut warn).map_err(fault)?;
    if tags.is_empty() {
        tags.push(Tagged::plain(&stem(path), 0..sheet.frames.len()));
    }
    let mut ids = Ids::default();
    let clips = clips(&tags, &sheet.frames, &mut ids, &mut warn).map_err(fault)?;

    // Linking may copy the image, so it waits until the sheet is known to be sound.
    let mut sprite = Tag::new("SPRITE");
    if let Some(image) = link_image(path, sheet.meta.image.as_deref(), files, &mut warn) {
        sprite.set("FILE", image);
    }
    actor.push(layout.write(sprite));
    for clip in &clips {
        actor.push(clip.write(&sheet.frames));
    }
    states::add(&mut actor, &clips, ids, &mut warn);
    // The tape stays empty: every symbol that a game sends would have to wait for its cell to end.
    Ok(Content { actor, tape: String::new() })
}

fn clips(
    tags: &[Tagged],
    frames: &[Frame],
    ids: &mut Ids,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<Clip>, String> {
    if tags.len() > MOST_TAGS {
        return Err(format!("the sheet passes the limit of {MOST_TAGS} tags"));
    }
    let (mut clips, mut played) = (Vec::new(), 0);
    for tagged in tags {
        let name = tagged.tag.name.as_str();
        let id = ids.claim(name);
        if id != name {
            warn(format!(
                "the tag {name:?} becomes `{id}`: its name is taken or cannot be a symbol"
            ));
        }
        let clip =
            Clip::new(id, tagged, frames).map_err(|why| format!("the tag `{name}` {why}"))?;
        played += clip.frames.len();
        if played > MOST_PLAYED {
            return Err(format!("the tags together pass the limit of {MOST_PLAYED} frames"));
        }
        clips.push(clip);
    }
    Ok(clips)
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The sprite's `FILE`. A missing image keeps its file name, so that it can be put there later.
fn link_image(
    path: &str,
    written: Option<&str>,
    files: &mut dyn Files,
    warn: &mut dyn FnMut(String),
) -> Option<String> {
    let own = file_name(path);
    let namesake = format!("{}.png", own.rsplit_once('.').map_or(own, |(stem, _)| stem));
    let written = written.filter(|text| !text.trim().is_empty()).unwrap_or(namesake.as_str());
    let name = file_name(written);
    // Such a path is of the artist's machine, and means nothing on this one.
    let is_absolute =
        matches!(resolve("", written), Err(PathError::Absolute(_) | PathError::Url(_)));
    let first = if is_absolute { name } else { written };
    let mut linked = files.link(path, Some(first));
    if linked.is_err() && first != name {
        linked = files.link(path, Some(name)).or(linked);
    }
    match linked {
        Ok(reference) => Some(reference),
        Err(why) => {
            warn(format!("cannot use the image `{first}`: {why}"));
            resolve("", name).ok()
        }
    }
}
