//! Turns files of other formats into AGA2ML: glTF, BVH, Aseprite's sheets, V-ART scenes and
//! actions, and point files.
//!
//! Every result has one actor, and one instance that plays the motion from time 0.

mod aseprite;
mod bare_model;
mod body;
mod bvh;
mod content;
mod input;
mod model;
mod naming;
mod output;
mod points;
mod problem;
#[cfg(test)]
mod replay;
mod vart;

#[doc(hidden)]
pub use bare_model::{describe_model, is_model, model_sources};
pub use input::{Files, Input};
pub(crate) use model::is_cycle;
pub use problem::Problem;

use crate::document::{Document, Tag};
use crate::limits;
use content::Content;
use input::{Format, identify};
use problem::Warnings;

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

/// What an import made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The AGA2ML file.
    pub document: Document,
    /// What was left out, guessed or repaired.
    pub warnings: Vec<Problem>,
}

/// Imports a glTF model, a BVH file, the JSON of a sprite sheet, a V-ART scene with its actions, or point files.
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
        if other != format || !matches!(format, Format::Vart | Format::Points) {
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
        Format::Aseprite => aseprite::import(&texts[0], actor, files, &mut warnings)?,
    };
    drop(texts);

    let instance = Tag::new("INSTANCE").attr("ID", format!("{name}_1")).attr("ACTOR", &name);
    let instance = if tape.is_empty() { instance } else { instance.text(tape) };
    let root = Tag::new("AGA3D").attr("VERSION", crate::grammar::Version::LATEST);
    let document = Document::from_tag(&root.child(actor).child(instance));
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
            start in prop::sample::select(vec!["", "HIERARCHY\nROOT a\n{", "<scene>", "<action>", "{", "{\"frames\":"]),
            rest in "[a-c0-9 ,;/\"<>{}#\r\n.é-]{0,60}",
        ) {
            let _ = run(&[("a", format!("{start}{rest}").as_str())]);
        }
    }
}
