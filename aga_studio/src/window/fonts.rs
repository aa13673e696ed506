//! Finding installed fonts for the letters of a scene that the built-in font lacks.

use ab_glyph::{Font, FontRef};
use aga_bevy::{AgaFile, SpeechFont, SpeechFonts};
use aga_core::source::Sources;
use bevy::prelude::*;
use std::collections::BTreeSet;

/// A font file's bytes, and the face within it.
pub(crate) struct Face {
    pub name: String,
    pub bytes: Vec<u8>,
    pub index: u32,
}

/// A search that goes on through the edits of a scene.
#[derive(Default)]
pub(crate) struct Search {
    /// The letters that have been looked for. That may read every installed font, so it is done once for each.
    asked: BTreeSet<char>,
    installed: Option<fontdb::Database>,
    /// The faces that have been handed out.
    given: Vec<fontdb::ID>,
}

impl Search {
    /// Fonts for the letters of the files that those given before lack.
    pub fn faces_for(&mut self, sources: &Sources) -> Vec<Face> {
        let letters = sources.documents().flat_map(|(_, document)| document.text().chars());
        let is_new = |letter: &char| {
            !letter.is_ascii() && !letter.is_whitespace() && self.asked.insert(*letter)
        };
        let mut missing: Vec<char> =
            letters.filter(is_new).filter(|letter| !SpeechFont::is_built_in(*letter)).collect();
        let mut faces = Vec::new();
        if missing.is_empty() {
            return faces;
        }
        let installed = self.installed.get_or_insert_with(|| {
            let mut all = fontdb::Database::new();
            all.load_system_fonts();
            all
        });
        let mut candidates: Vec<&fontdb::FaceInfo> = installed.faces().collect();
        candidates.sort_by_key(|face| {
            let name = &face.post_script_name;
            (
                !self.given.contains(&face.id),
                face.style != fontdb::Style::Normal,
                face.weight.0.abs_diff(400),
                face.monospaced,
                name.contains("Serif"),
                name,
            )
        });
        for candidate in candidates {
            if missing.is_empty() {
                break;
            }
            installed.with_face_data(candidate.id, |bytes, index| {
                let font = FontRef::try_from_slice_and_index(bytes, index).ok()?;
                // A font of coloured pictures has no outlines, which are all that a bubble draws.
                let has = |letter: &char| {
                    font.glyph_id(*letter).0 != 0 && font.outline(font.glyph_id(*letter)).is_some()
                };
                missing.iter().any(has).then(|| {
                    missing.retain(|letter| !has(letter));
                    if !self.given.contains(&candidate.id) {
                        self.given.push(candidate.id);
                        faces.push(Face {
                            name: candidate.post_script_name.clone(),
                            bytes: bytes.to_vec(),
                            index,
                        });
                    }
                })
            });
        }
        faces
    }
}

/// Lets speech bubbles fall back on these fonts.
pub(crate) fn give_to_speech(world: &mut World, faces: Vec<Face>) {
    for font in
        faces.into_iter().filter_map(|face| SpeechFont::from_bytes(face.bytes, face.index).ok())
    {
        let Some(mut fonts) = world.get_resource_mut::<Assets<SpeechFont>>() else { return };
        let handle = fonts.add(font);
        world.resource_mut::<SpeechFonts>().0.push(handle);
    }
}

/// Gives an app the fonts that a scene's speech needs: as it starts, and when a file is reloaded.
pub(crate) fn plugin(sources: &Sources) -> impl Fn(&mut App) + use<> {
    let sources = sources.clone();
    move |app| {
        let (mut first, mut search) = (Some(sources.clone()), Search::default());
        let find = move |mut commands: Commands,
                         files: Res<Assets<AgaFile>>,
                         mut events: MessageReader<AssetEvent<AgaFile>>| {
            let reloaded = events.read().filter_map(|event| match event {
                AssetEvent::Modified { id } => files.get(*id)?.sources().cloned(),
                _ => None,
            });
            for sources in first.take().into_iter().chain(reloaded) {
                let faces = search.faces_for(&sources);
                commands.queue(|world: &mut World| give_to_speech(world, faces));
            }
        };
        app.add_systems(PreUpdate, find);
    }
}
