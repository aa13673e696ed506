//! Textures, whether embedded or in files near the FBX file.

use super::numbers::check_size;
use crate::output::folder_of;
use aga_core::export::Glb;
use aga_core::import::Files;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::Path;
use ufbx::{MaterialMap, Scene, Texture, WrapMode};

const REPEAT: u32 = 10497;
const CLAMP: u32 = 33071;

pub(super) struct Textures<'a> {
    scene: &'a Scene,
    /// The FBX file's.
    path: &'a str,
    files: &'a mut dyn Files,
    /// The index in the model, if it could be read, by the texture's `file_index`.
    images: HashMap<u32, Option<usize>>,
}

/// The texture that a map shows. Of layers, that is the first.
pub(super) fn file_of(map: &MaterialMap) -> Option<&Texture> {
    let texture = map.texture.as_deref().filter(|_| map.texture_enabled)?;
    texture.file_textures.first().map(|file| &**file)
}

/// The file that `reference` names from `folder`, in the letter case that it has on the disk.
fn spelt_as_on_disk(folder: &Path, reference: &str) -> Option<String> {
    let mut found = String::from(".");
    for part in reference.split('/').filter(|part| !part.is_empty()) {
        let above = folder.join(&found);
        let name = if above.join(part).exists() {
            part.to_owned()
        } else {
            let entries = std::fs::read_dir(above).ok()?.flatten();
            let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
            names.filter(|name| name.eq_ignore_ascii_case(part)).min()?
        };
        found = format!("{found}/{name}");
    }
    folder.join(&found).is_file().then_some(found)
}

impl<'a> Textures<'a> {
    pub fn new(scene: &'a Scene, path: &'a str, files: &'a mut dyn Files) -> Self {
        Self { scene, path, files, images: HashMap::new() }
    }

    /// What a material says to use a map's texture. One that can't be used gets a warning.
    pub fn of(&mut self, glb: &mut Glb, map: &MaterialMap) -> Option<Value> {
        let texture = file_of(map)?;
        let known = self.images.get(&texture.file_index).copied().filter(|_| texture.has_file);
        let image = known.unwrap_or_else(|| self.write_image(glb, texture));
        self.images.insert(texture.file_index, image);
        let image = image?;

        let [across, down] = [texture.wrap_u, texture.wrap_v]
            .map(|mode| if mode == WrapMode::Clamp { CLAMP } else { REPEAT });
        let sampler = glb.push("samplers", json!({ "wrapS": across, "wrapT": down }));
        let index = glb.push("textures", json!({ "source": image, "sampler": sampler }));
        let mut used = json!({ "index": index });
        let ufbx::Transform { translation, scale, .. } = texture.uv_transform;
        // V is measured from the other edge.
        let offset = [translation.x as f32, (1.0 - scale.y - translation.y) as f32];
        let scale = [scale.x as f32, scale.y as f32];
        if texture.has_uv_transform && offset.iter().chain(&scale).all(|own| own.is_finite()) {
            glb.extensions.insert("KHR_texture_transform".into());
            used["extensions"] =
                json!({ "KHR_texture_transform": { "offset": offset, "scale": scale } });
        }
        Some(used)
    }

    fn write_image(&mut self, glb: &mut Glb, texture: &Texture) -> Option<usize> {
        let names = [&texture.relative_filename, &texture.absolute_filename, &texture.element.name];
        let written = names.into_iter().find(|name| !name.is_empty());
        let written = written.map(|name| name.replace('\\', "/")).unwrap_or_default();
        let image = self.read(texture, &written).and_then(|bytes| {
            check_size(glb.size() + bytes.len())?;
            glb.image(&bytes)
        });
        match image {
            Ok(image) => Some(glb.push("images", image)),
            Err(why) => {
                glb.notes.insert(format!("the texture `{written}` is left out: {why}"));
                None
            }
        }
    }

    fn read(&mut self, texture: &Texture, written: &str) -> Result<Vec<u8>, String> {
        if !texture.content.is_empty() {
            return Ok(texture.content.to_vec());
        }
        // Of several textures that show one file, only one need hold it.
        let shared = self.scene.texture_files.get(texture.file_index as usize);
        if let Some(shared) = shared.filter(|shared| !shared.content.is_empty()) {
            return Ok(shared.content.to_vec());
        }
        // The written path is often one of its maker's machine.
        let path = Path::new(self.path);
        let name = written.rsplit('/').next().unwrap_or(written);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let places = [
            written.to_owned(),
            name.to_owned(),
            format!("{stem}.fbm/{name}"),
            format!("textures/{name}"),
        ];
        let found = places.iter().find_map(|place| spelt_as_on_disk(folder_of(path), place));
        let found = found.ok_or("it is neither embedded nor beside the file")?;
        self.files.read(self.path, &found)
    }
}
