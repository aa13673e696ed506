//! The files to import: reading them, decoding them and telling their format.

use super::problem::Problem;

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
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gltf => "a glTF model",
            Self::Bvh => "a BVH file",
            Self::Vart => "a V-ART file",
            Self::Points => "a point file",
        }
    }
}

/// Tells the format by the file's content. The ending of its name counts only if the file is
/// damaged, so that the error comes from the reader of the intended format.
pub(super) fn identify<'a>(input: &Input<'a>) -> Result<(Format, TextFile<'a>), Problem> {
    let path = input.path;
    if input.bytes.starts_with(b"glTF") {
        return Ok((Format::Gltf, TextFile { path, text: String::new() }));
    }
    let text = crate::encoding::decode(input.bytes).0;
    let ending = path.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    let Some(word) = text.split_whitespace().next() else {
        return Err(Problem::of(path, "the file is empty"));
    };
    let format = match ending.as_deref() {
        _ if word.starts_with('{') => Format::Gltf,
        _ if word.starts_with('<') => Format::Vart,
        _ if word.eq_ignore_ascii_case("HIERARCHY") => Format::Bvh,
        Some("glb" | "gltf") => Format::Gltf,
        Some("bvh") => Format::Bvh,
        _ if text.contains('\0') => {
            return Err(Problem::of(path, "this is not a glTF, BVH, V-ART or point file"));
        }
        _ => Format::Points,
    };
    Ok((format, TextFile { path, text }))
}
