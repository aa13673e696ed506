//! The files to import: reading them, decoding them and telling their format.

use super::problem::Problem;
use serde::Deserialize;
use serde::de::IgnoredAny;

/// One file to import.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    /// The path as errors show it. Its last part names the actor, unless
    /// [`Options::name`](super::Options::name) does.
    pub path: &'a str,
    /// The whole file.
    pub bytes: &'a [u8],
}

/// The host's access to the files that an input names.
pub trait Files {
    /// The bytes of `reference`, which is relative to the input `beside`, or why there are none.
    fn read(&mut self, beside: &str, reference: &str) -> Result<Vec<u8>, String>;

    /// The text by which the output should refer to `reference`, which is relative to the input
    /// `beside`, or to `beside` itself for `None`.
    ///
    /// The host may copy the file. The buffers, images and materials of a linked file are linked
    /// too, and their copies must keep their places relative to it.
    fn link(&mut self, beside: &str, reference: Option<&str>) -> Result<String, String>;
}

/// A decoded input.
pub(super) struct TextFile<'a> {
    pub(super) path: &'a str,
    pub(super) text: String,
}

impl TextFile<'_> {
    /// The lines with their numbers, whichever of CR, LF and CR LF ends each.
    pub(super) fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        let lines = self.text.split('\n');
        (1..).zip(lines.flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r')))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Gltf,
    Bvh,
    Vart,
    Points,
    Aseprite,
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gltf => "a glTF model",
            Self::Bvh => "a BVH file",
            Self::Vart => "a V-ART file",
            Self::Points => "a point file",
            Self::Aseprite => "a sprite sheet",
        }
    }
}

/// Whether JSON describes a sprite sheet, and not a glTF model.
fn is_sheet(json: &str) -> bool {
    #[derive(Deserialize)]
    struct Keys {
        frames: Option<IgnoredAny>,
        asset: Option<IgnoredAny>,
    }
    // Damaged JSON has no top level to look at, so there the keys count wherever they stand.
    json.contains("\"frames\"")
        && match serde_json::from_str::<Keys>(json) {
            Ok(keys) => keys.frames.is_some() && keys.asset.is_none(),
            Err(_) => !json.contains("\"asset\""),
        }
}

/// Whether this is a drawing that Aseprite saved: its header has a magic number and a colour depth.
fn is_drawing(bytes: &[u8]) -> bool {
    matches!(bytes, [_, _, _, _, 0xE0, 0xA5, _, _, _, _, _, _, 8 | 16 | 32, 0, ..])
}

const EXPORT_A_SHEET: &str = "this is an Aseprite drawing, not a sheet; in Aseprite choose \
    File > Export > Export Sprite Sheet, with Output File, JSON Data and Tags, or run \
    `aseprite -b FILE --sheet sheet.png --data sheet.json --list-tags`, and import the JSON";

/// Tells the format by the file's content. The ending of its name counts only if the file is
/// damaged, so that the error comes from the reader of the intended format.
pub(super) fn identify<'a>(input: &Input<'a>) -> Result<(Format, TextFile<'a>), Problem> {
    let path = input.path;
    if input.bytes.starts_with(b"glTF") {
        return Ok((Format::Gltf, TextFile { path, text: String::new() }));
    }
    if let Some(why) = crate::gltf::foreign::not_importable(input.bytes) {
        return Err(Problem::of(path, why));
    }
    if is_drawing(input.bytes) {
        return Err(Problem::of(path, EXPORT_A_SHEET));
    }
    let text = crate::encoding::decode(input.bytes).0;
    let ending = path.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    let Some(word) = text.split_whitespace().next() else {
        return Err(Problem::of(path, "the file is empty"));
    };
    let format = match ending.as_deref() {
        _ if word.starts_with('{') && is_sheet(&text) => Format::Aseprite,
        _ if word.starts_with('{') => Format::Gltf,
        _ if word.starts_with('<') => Format::Vart,
        _ if word.eq_ignore_ascii_case("HIERARCHY") => Format::Bvh,
        Some("glb" | "gltf") => Format::Gltf,
        Some("bvh") => Format::Bvh,
        Some("ase" | "aseprite") => return Err(Problem::of(path, EXPORT_A_SHEET)),
        _ if text.contains('\0') => {
            return Err(Problem::of(
                path,
                "this is not a glTF, BVH, Aseprite, V-ART or point file",
            ));
        }
        _ => Format::Points,
    };
    Ok((format, TextFile { path, text }))
}
