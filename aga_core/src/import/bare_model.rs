//! A glTF file that is used with no `.aga` file. It stands for the scene that importing it would write.

use super::input::{Files, Input};
use super::problem::{Problem, Warnings};
use super::{model, output};
use crate::document::{Document, Tag};
use crate::grammar::Version;
use crate::source::{Sources, resolve};

/// Whether a path ends as a glTF file's does.
pub fn is_model(path: &str) -> bool {
    let ending = path.rsplit_once('.').map_or("", |(_, ending)| ending);
    ending.eq_ignore_ascii_case("glb") || ending.eq_ignore_ascii_case("gltf")
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The file that the model stands for. It is on no disk.
fn main_path(model: &str) -> String {
    format!("{model}.aga")
}

fn document(actor: Tag, name: &str) -> Document {
    let instance = Tag::new("INSTANCE").attr("ID", format!("{name}_1")).attr("ACTOR", name);
    Document::from_tag(
        &Tag::new("AGA3D").attr("VERSION", Version::LATEST).child(actor).child(instance),
    )
}

/// Sources that lack the model at this path from the root. Supply all that they lack, then call [`describe_model`].
pub fn model_sources(path: &str) -> Sources {
    let name = output::stem(path);
    let actor = Tag::new("ACTOR").attr("ID", &name).attr("MODEL", file_name(path));
    Sources::from_text(&main_path(path), document(actor, &name).text())
}

/// Gives the actor of [`model_sources`] a state and a symbol for each clip. Returns what was left out.
///
/// # Errors
/// The model or one of its buffers is missing or damaged.
pub fn describe_model(sources: &mut Sources, path: &str) -> Result<Vec<Problem>, Problem> {
    let (name, mut warnings) = (output::stem(path), Warnings::default());
    let bytes = sources.bytes(path).map_err(|why| Problem::of(path, why))?;
    let actor = Tag::new("ACTOR").attr("ID", &name);
    let content =
        model::import(&Input { path, bytes }, actor, &mut InPlace(sources), &mut warnings)?;
    if let Some(main) = sources.file(&main_path(path)) {
        sources.replace(main, document(content.actor, &name));
    }
    Ok(warnings.0)
}

/// Files that have been read already, and that stay where they are.
struct InPlace<'a>(&'a Sources);

impl Files for InPlace<'_> {
    fn read(&mut self, beside: &str, reference: &str) -> Result<Vec<u8>, String> {
        let path = resolve(beside, reference).map_err(|why| why.to_string())?;
        Ok(self.0.bytes(&path)?.to_vec())
    }

    fn link(&mut self, beside: &str, reference: Option<&str>) -> Result<String, String> {
        Ok(reference.unwrap_or(file_name(beside)).to_owned())
    }
}
