//! glTF: an actor that refers to the model, with a state for each clip.

use super::content::Content;
use super::input::{Files, Input};
use super::naming::{idle, loops_by_name};
use super::output::transition;
use super::problem::{Problem, Warnings};
use crate::document::Tag;
use crate::gltf::{buffer_uris, image_uris};
use crate::math::heading;
use crate::model::Model;
use crate::motion::Clip;
use crate::motion::stance::{ClipFacts, Stance};
use glam::Vec3;
use std::collections::BTreeMap;

/// Milliseconds of cross-fade between two clips.
const FADE: u32 = 200;

pub(super) fn import(
    input: &Input,
    mut actor: Tag,
    files: &mut dyn Files,
    warnings: &mut Warnings,
) -> Result<Content, Problem> {
    let path = input.path;
    let mut buffers = BTreeMap::new();
    for uri in buffer_uris(input.bytes) {
        let bytes = files
            .read(path, &uri)
            .map_err(|why| Problem::of(path, format!("cannot read the buffer `{uri}`: {why}")))?;
        buffers.insert(uri, bytes);
    }
    let model = Model::read(input.bytes, |uri| {
        buffers.get(uri).map(Vec::as_slice).ok_or_else(|| format!("there is no buffer `{uri}`"))
    })
    .map_err(|why| Problem::of(path, why))?;

    // Linking may copy files, so it waits until the model is known to be sound.
    actor.set("MODEL", files.link(path, None).map_err(|why| Problem::of(path, why))?);
    for uri in buffers.keys() {
        files
            .link(path, Some(uri.as_str()))
            .map_err(|why| Problem::of(path, format!("cannot use the buffer `{uri}`: {why}")))?;
    }
    for uri in image_uris(input.bytes) {
        if let Err(why) = files.link(path, Some(uri.as_str())) {
            warnings.push(Problem::of(path, format!("cannot use the image `{uri}`: {why}")));
        }
    }

    for note in &model.warnings {
        warnings.push(Problem::of(path, note.clone()));
    }
    let mut clips: Vec<&Clip> = Vec::new();
    for clip in &model.clips {
        let name = clip.name.as_str();
        if name == "_" || name.contains(char::is_control) {
            let message = format!("the clip {name:?} gets no state: its name cannot be a symbol");
            warnings.push(Problem::of(path, message));
        } else {
            clips.push(clip);
        }
    }
    let stance = Stance::new(&model.skeleton, &model.clips);
    if model.skeleton.roles.is_humanoid() {
        let to_common = stance.to_common.rotation;
        let degrees = heading(to_common * Vec3::Z).round();
        if (to_common * Vec3::Y).y < 0.99 {
            warnings.push(Problem::of(
                path,
                "this humanoid does not stand along +Y; export it with Y up, or turn its instances",
            ));
        } else if degrees != 0.0 {
            actor.set("ROTY", if degrees == -180.0 { 180.0 } else { degrees });
        }
    }
    // The tape stays empty: every symbol that a game sends would have to wait for its cell to end.
    Ok(Content { actor: with_states(actor, &stance, &clips), tape: String::new() })
}

/// Whether a clip is meant to repeat. Many a blow ends as it began, so its name counts first.
pub(crate) fn is_cycle(clip: &Clip, facts: &ClipFacts) -> bool {
    facts.closes && loops_by_name(&clip.name) != Some(false)
        || facts.nearly_closes && loops_by_name(&clip.name) == Some(true)
}

/// Adds a state and a symbol for each clip. It starts in the idle, and goes back there after a clip that ends as it began.
fn with_states(mut actor: Tag, stance: &Stance, clips: &[&Clip]) -> Tag {
    let facts: Vec<ClipFacts> = clips.iter().map(|clip| stance.facts(clip)).collect();
    let names: Vec<&str> = clips.iter().map(|clip| clip.name.as_str()).collect();
    let idle = idle(&names);
    let first_cycle = clips
        .iter()
        .zip(&facts)
        .position(|(clip, facts)| is_cycle(clip, facts) && clip.seconds() > 0.0);
    let Some(start) = idle.or(names.get(first_cycle.unwrap_or(0)).copied()) else {
        return actor.attr("START", "REST").child(Tag::new("STATE").attr("ID", "REST"));
    };
    actor.set("START", start);
    let mut any = Tag::new("ANY");
    for (clip, facts) in clips.iter().zip(&facts) {
        let name = clip.name.as_str();
        let mut state = Tag::new("STATE").attr("ID", name).attr("CLIP", name);
        if !is_cycle(clip, facts) {
            state.set("LOOP", "false");
            let is_back = facts.closes && facts.travel == Vec3::ZERO && !facts.is_still;
            if let Some(idle) = idle.filter(|idle| is_back && *idle != name) {
                state.push(
                    Tag::new("TO").attr("STATE", idle).attr("AFTER", "clip").attr("TIME", FADE),
                );
            }
        }
        actor.push(state);
        any.push(transition(name, FADE));
    }
    actor.child(any)
}

#[cfg(test)]
mod tests {
    use crate::import::replay::{Folder, actor, all, run, run_in};
    use crate::import::{Input, Options, import};
    use crate::source::Sources;

    const MODEL: &str = r#"{"asset":{"version":"2.0"},"scene":0,"scenes":[{"nodes":[0]}],
        "nodes":[{"name":"hip"}],"buffers":[{"uri":"keys.bin","byteLength":32}],
        "bufferViews":[{"buffer":0,"byteLength":8},{"buffer":0,"byteOffset":8,"byteLength":24}],
        "accessors":[{"bufferView":0,"componentType":5126,"count":2,"type":"SCALAR","min":[0],"max":[2]},
            {"bufferView":1,"componentType":5126,"count":2,"type":"VEC3"}],
        "animations":[{"name":"Slow walk","samplers":[{"input":0,"output":1}],
                "channels":[{"sampler":0,"target":{"node":0,"path":"translation"}}]},
            {"samplers":[{"input":0,"output":1}],
                "channels":[{"sampler":0,"target":{"node":0,"path":"translation"}}]}]}"#;

    fn assert_clean(text: &str, read: impl Fn(&str) -> Result<Vec<u8>, String>) {
        let mut sources = Sources::from_text("a.aga", text);
        sources.fetch(|request| read(&request.path));
        let diagnostics = crate::compile(&sources).diagnostics;
        assert!(diagnostics.is_empty(), "{}", diagnostics.render(&sources, "", false));
    }

    #[test]
    fn each_clip_gets_a_state_and_a_symbol() {
        let keys = [0f32, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(f32::to_le_bytes).concat();
        let mut folder = Folder::with(&[("keys.bin", &keys[..]), ("m.gltf", MODEL.as_bytes())]);
        let made = run_in(&[("m.gltf", MODEL)], &mut folder).unwrap();
        let actor = actor(&made.document);
        assert_eq!(actor.get("MODEL"), Some("m.gltf"));
        assert_eq!(actor.get("START"), Some("Slow walk"));
        let symbols: Vec<_> =
            all(actor, "TO").into_iter().filter_map(|to| to.get("SYMBOL")).collect();
        assert_eq!(symbols, ["Slow walk", "#1"]);
        assert!(!made.document.text().contains("_,"));
        assert_eq!(folder.linked, ["m.gltf", "keys.bin"]);
        assert_clean(made.document.text(), |path| folder.get(path));
    }

    #[test]
    fn a_model_needs_no_clips() {
        let model =
            r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"name":"a"}]}"#;
        let made = run(&[("m.gltf", model)]).unwrap();
        assert_clean(made.document.text(), |_| Ok(model.as_bytes().to_vec()));
    }

    #[test]
    fn a_missing_buffer_is_named_and_nothing_is_copied() {
        let mut folder = Folder::default();
        let error = run_in(&[("m.gltf", MODEL)], &mut folder).unwrap_err();
        assert!(error.message.contains("keys.bin"), "{error}");
        assert!(folder.linked.is_empty());
    }

    #[test]
    #[ignore = "needs AGA_SHARED"]
    fn the_samples_import_cleanly() {
        let folder = format!("{}/samples/gltf", std::env::var("AGA_SHARED").unwrap());
        let read =
            |path: &str| std::fs::read(format!("{folder}/{path}")).map_err(|e| e.to_string());
        let buffer = read("InterpolationTest_data.bin").unwrap();
        for path in [
            "Fox.glb",
            "RobotExpressive.glb",
            "Kenney_soldier.glb",
            "RiggedSimple.gltf",
            "InterpolationTest.gltf",
        ] {
            let mut files = Folder::with(&[("InterpolationTest_data.bin", &buffer[..])]);
            let bytes = read(path).unwrap();
            let made =
                import(&[Input { path, bytes: &bytes }], &Options::default(), &mut files).unwrap();
            assert_eq!(made.warnings, []);
            assert_clean(made.document.text(), read);
        }
    }
}
