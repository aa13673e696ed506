//! Feeds one parser, named by `AGA_FUZZ`, and plays whatever it accepts. `fuzz/run` drives it.
#![no_main]

// The command is no library, so its FBX reader and its reader of half-typed text are compiled in from their files.
#[allow(dead_code, unused_imports, unexpected_cfgs, unfulfilled_lint_expectations)]
#[path = "../aga_studio/src"]
mod studio {
    pub mod failure;
    pub mod fbx;
    pub mod guard;
    pub mod language;
    pub mod output;
    pub mod project;
    pub mod stamp;
}

use aga_core::document::Document;
use aga_core::import::{Files, Input, import};
use aga_core::motion::Modifiers;
use aga_core::scene::Scene;
use aga_core::source::{FileId, Sources};
use aga_core::stage::{Alone, Save, SceneOptions, Snapshot, Stage};
use aga_core::time::Nanos;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock};
use studio::{failure, fbx, guard, language, output, project, stamp};

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("AGA_FUZZ").expect("AGA_FUZZ names the parser"));
/// The scenes that the seeds of saves and automata come from.
static SAVED: LazyLock<[Arc<Scene>; 2]> = LazyLock::new(|| {
    let seeds: [&[u8]; 2] =
        [include_bytes!("seeds/scene/talk.aga"), include_bytes!("seeds/scene/brawl.aga")];
    seeds.map(|bytes| load(bytes, &[]).expect("the seed compiles"))
});

const ACTOR: &str = r#"<ACTOR ID="A" START="S"><JOINT ID="J"><JOINT ID="K" Y="1"><TEXT ID="T"/></JOINT></JOINT><CHAIN ID="C" ROOT="J" TIP="K"/>
  <STATE ID="S"><TO STATE="S" SYMBOL="GO">J ROTX 10;</TO></STATE></ACTOR><TAPE ID="W">GO,10;</TAPE>"#;

const BORROWER: &str = r##"<AGA3D VERSION="2"><ACTOR ID="A" MODEL="m.glb" HEIGHT="2" ROOTMOTION="hips"><FEET/><SPRING ROOT="head"/>
  <CLIP ID="Own" SOURCE="#0" MIRROR="true"/><STATE ID="S" CLIP="Own"/></ACTOR><INSTANCE ID="I" ACTOR="A"/></AGA3D>"##;

struct NoFiles;

impl Files for NoFiles {
    fn read(&mut self, _: &str, _: &str) -> Result<Vec<u8>, String> {
        Err("there is no such file".into())
    }

    fn link(&mut self, _: &str, _: Option<&str>) -> Result<String, String> {
        Ok("m.glb".into())
    }
}

/// Compiles a file, beside which `model` lies as `m.glb`.
fn load(bytes: &[u8], model: &[u8]) -> Option<Arc<Scene>> {
    let mut sources = Sources::new("a.aga");
    sources.fetch(|request| match request.path.as_str() {
        "a.aga" => Ok(bytes.to_vec()),
        "m.glb" => Ok(model.to_vec()),
        _ => Err("there is no such file".into()),
    });
    let compiled = aga_core::compile(&sources);
    compiled.diagnostics.render(&sources, "", false);
    compiled.scene
}

fn go_on(stage: &mut Stage) {
    let mut modifiers: HashMap<_, Modifiers> = HashMap::new();
    for _ in 0..4 {
        stage.advance(stage.now() + Nanos::ms(130), &Alone);
        for view in stage.instances() {
            let mut pose =
                view.role().actor().map(|actor| actor.skeleton.rest.clone()).unwrap_or_default();
            view.pose(&mut pose, &mut Default::default());
            let modifiers = modifiers.entry(view.id()).or_default();
            view.modify_before_ik(modifiers, &view.root(), None, &mut pose);
            view.modify(modifiers, &view.root(), &mut pose);
        }
        // A file may ask for millions of cells a second, which is slow but no fault.
        if stage.drain_events().count() > 2000 {
            return;
        }
    }
}

fn play(bytes: &[u8]) {
    play_with(bytes, &[]);
}

fn play_with(bytes: &[u8], model: &[u8]) {
    let small =
        |scene: &Arc<Scene>| scene.instances.len() < 20 && scene.world.boids().nth(50).is_none();
    let Some(scene) = load(bytes, model).filter(small) else { return };
    aga_core::verify::verify(&scene, 200);
    let mut stage = Stage::new(1);
    stage.spawn_scene(scene, Default::default());
    go_on(&mut stage);
    let save = Save::from_json(&stage.save().to_json()).expect("a save can be read");
    stage.restore(&save).expect("a save fits the stage that it came from");
}

fn convert(path: &str, bytes: &[u8]) {
    // A zero byte parts one file from the next.
    let inputs: Vec<_> =
        bytes.splitn(3, |byte| *byte == 0).map(|bytes| Input { path, bytes }).collect();
    if let Ok(imported) = import(&inputs, &Default::default(), &mut NoFiles) {
        play(imported.document.text().as_bytes());
    }
}

/// Imports a model, mends it, and plays it as it is and as a humanoid with feet and a mirrored clip.
fn use_model(bytes: &[u8]) {
    _ = aga_core::mend::mend(bytes, &Default::default(), |_, _| true);
    if let Ok(imported) =
        import(&[Input { path: "m.glb", bytes }], &Default::default(), &mut NoFiles)
    {
        play_with(imported.document.text().as_bytes(), bytes);
        play_with(BORROWER.as_bytes(), bytes);
    }
}

/// Asks what a language server would, at a few places.
fn explain(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    let sources = Sources::from_text("a.aga", text);
    let text = sources.document(FileId(0)).map_or("", Document::text);
    let mentions = language::mentions::Mentions::of(&sources);
    let draft = language::complete::Draft { sources: &sources, scene: None, project: None };
    for offset in [1, 2, 3].map(|third| text.floor_char_boundary(text.len() * third / 3)) {
        for own in draft.suggest(FileId(0), offset) {
            assert!(
                text.get(own.range.clone()).is_some(),
                "a suggestion replaces whole characters"
            );
        }
        for own in mentions.at(FileId(0), offset) {
            mentions.declarations(own);
            _ = language::rename::renaming(&mentions, own, "renamed");
        }
    }
}

fn staged(scene: &Arc<Scene>) -> Stage {
    let (mut stage, mut options) = (Stage::new(1), SceneOptions::default());
    options.name = "scene".into();
    stage.spawn_scene(scene.clone(), options);
    stage
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = || String::from_utf8_lossy(bytes).replace('&', "&amp;").replace('<', "&lt;");
    match TARGET.as_str() {
        "scene" => {
            let document = Document::read(bytes);
            assert_eq!(document.to_bytes(), bytes, "a document gives back its bytes");
            if let Some(once) = document.formatted() {
                assert_eq!(
                    once.formatted().as_ref().map(Document::text),
                    Some(once.text()),
                    "a second fmt changes nothing"
                );
            }
            play(bytes);
        }
        "tape" => {
            play(format!(r#"{ACTOR}<INSTANCE ID="I" ACTOR="A">{}</INSTANCE>"#, text()).as_bytes())
        }
        "expression" => {
            let task = r#"<ACTOR2 ID="T" START="S"><VAR ID="n" VALUE="3"/><VAR ID="x" VALUE="0.5"/><VAR ID="b" VALUE="true"/><STATE ID="S">"#;
            let text = text().replace('"', "&quot;");
            for exit in [format!(r#"EVENT="{text}""#), format!(r#"SET="{text}""#)] {
                play(format!(r#"{task}<TO STATE="S" AFTER="50" {exit}/></STATE></ACTOR2><INSTANCE2 ID="I" ACTOR="T">P=I;</INSTANCE2>"#).as_bytes());
            }
        }
        "bvh" => convert("a.bvh", bytes),
        "vart" => convert("a.xml", bytes),
        "points" => convert("a.txt", bytes),
        "aseprite" => convert("a.json", bytes),
        "gltf" => use_model(bytes),
        "fbx" => {
            if let Ok(model) = fbx::convert(&[Input { path: "a.fbx", bytes }], &mut NoFiles) {
                use_model(&model.bytes);
            }
        }
        "language" => explain(bytes),
        "save" => {
            let Ok(save) = Save::from_json(bytes) else { return };
            for mut stage in SAVED.iter().map(staged) {
                if stage.restore(&save).is_ok() {
                    go_on(&mut stage);
                }
            }
        }
        "automaton" => {
            let Ok(snapshot) = Snapshot::from_bytes(bytes) else { return };
            let mut stage = staged(&SAVED[1]);
            let ids: Vec<_> = stage.instances().map(|view| view.id()).collect();
            if ids.into_iter().any(|id| stage.adopt(id, &snapshot, Nanos::ZERO, &[]).is_ok()) {
                go_on(&mut stage);
            }
        }
        other => panic!("unknown parser `{other}`"),
    }
});
