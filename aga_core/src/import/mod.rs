//! Turns files of other formats into AGA2ML: glTF, BVH, V-ART scenes and actions, and point files.
//!
//! Every result has one actor, and one instance that plays the motion from time 0.

mod body;
mod bvh;
mod model;
mod output;
mod points;
#[cfg(test)]
mod replay;
mod vart;

use crate::document::{Document, Tag};
use crate::limits;
use std::fmt;

/// One file to import.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    /// The path as errors show it. Its last part names the actor, unless [`Options::name`] does.
    pub path: &'a str,
    /// The whole file.
    pub bytes: &'a [u8],
}

/// How to import.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The actor's id.
    pub name: Option<String>,
    /// For BVH: drops the keys without which no joint turns more than this many degrees from any
    /// frame, nor slides further than that angle's arc at a quarter of the skeleton's size.
    pub tolerance: Option<f32>,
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

/// What an import made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The AGA2ML file.
    pub document: Document,
    /// What was left out, guessed or repaired.
    pub warnings: Vec<Problem>,
}

/// An error or a warning about an input. It prints as `path:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file at fault. Empty if the fault is in no file.
    pub path: String,
    /// Counted from 1.
    pub line: Option<u32>,
    /// What is wrong.
    pub message: String,
}

impl Problem {
    fn at(path: &str, line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::of(path, message) }
    }

    fn of(path: &str, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), line: None, message: message.into() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.path, self.message),
            None if self.path.is_empty() => f.write_str(&self.message),
            None => write!(f, "{}: {}", self.path, self.message),
        }
    }
}

impl std::error::Error for Problem {}

/// The warnings of one import, at most [`limits::DIAGNOSTICS`] of them.
#[derive(Default)]
struct Warnings(Vec<Problem>);

impl Warnings {
    fn is_full(&self) -> bool {
        self.0.len() >= limits::DIAGNOSTICS
    }

    fn push(&mut self, warning: Problem) {
        if !self.is_full() {
            self.0.push(warning);
        }
    }
}

/// What a format's reader makes of its inputs.
struct Content {
    /// The `ACTOR` element.
    actor: Tag,
    /// The cells of the instance.
    tape: String,
}

/// A decoded input.
struct TextFile<'a> {
    path: &'a str,
    text: String,
}

impl TextFile<'_> {
    /// The lines with their numbers, whichever of CR, LF and CR LF ends each.
    fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        let lines = self.text.split('\n');
        (1..).zip(lines.flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r')))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Gltf,
    Bvh,
    Vart,
    Points,
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Gltf => "a glTF model",
            Self::Bvh => "a BVH file",
            Self::Vart => "a V-ART file",
            Self::Points => "a point file",
        }
    }
}

/// Tells the format by content. The ending counts only for a damaged file, to get the right error.
fn identify<'a>(input: &Input<'a>) -> Result<(Format, TextFile<'a>), Problem> {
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

/// Imports a glTF model, a BVH file, a V-ART scene with its actions, or point files.
///
/// # Errors
/// The first fault that leaves nothing sensible to write.
pub fn import(
    inputs: &[Input],
    options: &Options,
    files: &mut dyn Files,
) -> Result<Imported, Problem> {
    let [first, others @ ..] = inputs else {
        return Err(Problem::of("", "there is no file to import"));
    };
    if options.tolerance.is_some_and(|degrees| !(0.0..=180.0).contains(&degrees)) {
        return Err(Problem::of("", "the tolerance must be from 0 to 180 degrees"));
    }
    let name = match options.name.as_deref().map(str::trim) {
        Some(name) if name.is_empty() || name.contains(char::is_control) => {
            return Err(Problem::of("", format!("{name:?} cannot name an actor")));
        }
        Some(name) => name.to_owned(),
        None => output::stem(first.path),
    };

    let (format, file) = identify(first)?;
    let mut texts = vec![file];
    for input in others {
        let (other, file) = identify(input)?;
        if other != format || matches!(format, Format::Gltf | Format::Bvh) {
            let message = format!(
                "{} cannot be imported together with {}, {}; only V-ART files combine, and point files",
                other.name(),
                first.path,
                format.name(),
            );
            return Err(Problem::of(input.path, message));
        }
        texts.push(file);
    }

    let mut warnings = Warnings::default();
    if options.tolerance.is_some() && format != Format::Bvh {
        warnings.push(Problem::of(first.path, "the tolerance applies to BVH files only"));
    }
    let actor = Tag::new("ACTOR").attr("ID", &name);
    let Content { actor, tape } = match format {
        Format::Gltf => model::import(first, actor, files, &mut warnings)?,
        Format::Bvh => bvh::import(&texts[0], actor, options.tolerance, &mut warnings)?,
        Format::Vart => vart::import(&texts, actor, files, &mut warnings)?,
        Format::Points => points::import(&texts, actor, &mut warnings)?,
    };
    drop(texts);

    let instance = Tag::new("INSTANCE").attr("ID", format!("{name}_1")).attr("ACTOR", &name);
    let instance = if tape.is_empty() { instance } else { instance.text(tape) };
    let document = Document::from_tag(&Tag::new("AGA3D").child(actor).child(instance));
    if document.text().len() > limits::TEXT_BYTES {
        let advice = if format == Format::Bvh { "; drop keys with a tolerance" } else { "" };
        let most = limits::TEXT_BYTES >> 20;
        let message = format!("the result would pass the limit of {most} MiB for a file{advice}");
        return Err(Problem::of(first.path, message));
    }
    Ok(Imported { document, warnings: warnings.0 })
}

#[cfg(test)]
mod tests {
    use super::replay::{Folder, run};
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn formats_that_do_not_combine_are_refused() {
        let error = run(&[("a.txt", "hip 0 0 0"), ("b.xml", "<scene/>")]).unwrap_err();
        assert!(error.to_string().starts_with("b.xml: a V-ART file cannot"), "{error}");
    }

    #[test]
    fn empty_and_binary_files_are_named() {
        assert_eq!(run(&[("a.bvh", " \n")]).unwrap_err().to_string(), "a.bvh: the file is empty");
        let error = run(&[("a.fbx", "Kaydara FBX Binary  \0\u{1a}\0\u{1c}")]).unwrap_err();
        assert!(error.message.contains("not a glTF"), "{error}");
        assert!(run(&[]).is_err());
    }

    #[test]
    fn utf16_is_read_and_the_name_is_used() {
        let bytes: Vec<u8> = "\u{feff}pé 0 1 0".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let options = Options { name: Some("HERO".into()), ..Options::default() };
        let input = Input { path: "a.txt", bytes: &bytes };
        let made = import(&[input], &options, &mut Folder::default()).unwrap();
        assert!(made.document.text().contains(r#"ID="pé""#));
        assert!(made.document.text().contains(r#"ACTOR="HERO""#));
    }

    proptest! {
        #[test]
        fn noise_never_panics(
            start in prop::sample::select(vec!["", "HIERARCHY\nROOT a\n{", "<scene>", "<action>", "{"]),
            rest in "[a-c0-9 ,;/\"<>{}#\r\n.é-]{0,60}",
        ) {
            let _ = run(&[("a", format!("{start}{rest}").as_str())]);
        }
    }
}
