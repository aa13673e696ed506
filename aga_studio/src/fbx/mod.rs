//! FBX files as one `.glb` model, in metres and Y up.
//!
//! ufbx reads them. It is written in C, which is why this is no part of the core.

mod channel;
mod clip;
mod clip_name;
mod load;
mod material;
mod mesh;
mod numbers;
mod pairing;
mod skin;
mod texture;
mod tree;

pub(crate) use load::is_fbx;

use crate::stamp;
use aga_core::export::Glb;
use aga_core::import::{Files, Input};
use aga_core::limits;
use clip::Clips;
use load::{Content, load};
use material::Materials;
use texture::Textures;
use tree::Tree;

/// What FBX files became.
pub(crate) struct Model {
    /// A stamped `.glb` file.
    pub bytes: Vec<u8>,
    /// What was left out or guessed. Each starts with its file's path.
    pub warnings: Vec<String>,
}

/// Joins the body of one file and the clips of all. `files` gives the textures that are not embedded.
pub(crate) fn convert(inputs: &[Input], files: &mut dyn Files) -> Result<Model, String> {
    if let Some(other) = inputs.iter().find(|input| !is_fbx(input)) {
        return Err(about(other)("only FBX files can be imported together with FBX files".into()));
    }
    let chosen = find_body(inputs)?;
    let body_file = inputs.get(chosen).ok_or("there is no file to import")?;
    let mut glb = Glb::default();
    glb.generator = Some(stamp::BLANK.to_owned());
    let mut warnings: Vec<String> = Vec::new();

    let scene = load(body_file, Content::All).map_err(about(body_file))?;
    let body = Tree::read(&scene).map_err(about(body_file))?;
    body.write(&mut glb);
    let mut materials = Materials::new(Textures::new(&scene, body_file.path, files));
    mesh::write_all(&mut glb, &body, &mut materials).map_err(about(body_file))?;
    glb.notes.extend(load::repairs(&scene));
    warnings.extend(std::mem::take(&mut glb.notes).into_iter().map(about(body_file)));

    let mut clips = Clips::default();
    for (index, input) in inputs.iter().enumerate() {
        if index == chosen {
            clips.add(&mut glb, &body, &body, input.path).map_err(about(input))?;
        } else {
            let scene = load(input, Content::Motion).map_err(about(input))?;
            let source = Tree::read(&scene).map_err(about(input))?;
            glb.notes.extend(load::repairs(&scene));
            if clips.add(&mut glb, &body, &source, input.path).map_err(about(input))? == 0 {
                let body = body_file.path;
                glb.notes.insert(format!("it has no clip that moves the body of {body}"));
            }
        }
        warnings.extend(std::mem::take(&mut glb.notes).into_iter().map(about(input)));
    }
    warnings.truncate(limits::DIAGNOSTICS);

    let mut bytes = glb.into_bytes().map_err(about(body_file))?;
    numbers::check_size(bytes.len()).map_err(about(body_file))?;
    stamp::seal(&mut bytes);
    Ok(Model { bytes, warnings })
}

/// Puts a file's path before a message.
fn about(input: &Input) -> impl Fn(String) -> String + use<> {
    let path = input.path.to_owned();
    move |message| format!("{path}: {message}")
}

/// The first file with a skinned mesh, or else with any mesh, or else the first of all.
fn find_body(inputs: &[Input]) -> Result<usize, String> {
    let mut first_mesh = None;
    for (index, input) in inputs.iter().enumerate().filter(|_| inputs.len() > 1) {
        let scene = load(input, Content::Outline).map_err(about(input))?;
        if !scene.meshes.is_empty() {
            if !scene.skin_clusters.is_empty() {
                return Ok(index);
            }
            first_mesh = first_mesh.or(Some(index));
        }
    }
    Ok(first_mesh.unwrap_or(0))
}
