//! Feeds one parser, named by `AGA_FUZZ`, and plays whatever it accepts. `fuzz/run` drives it.
#![no_main]

use aga_core::document::Document;
use aga_core::import::{Files, Input, import};
use aga_core::scene::Scene;
use aga_core::source::Sources;
use aga_core::stage::{Alone, Save, Stage};
use aga_core::time::Nanos;
use std::sync::{Arc, LazyLock};

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("AGA_FUZZ").expect("AGA_FUZZ names the parser"));
static SAVED: LazyLock<Arc<Scene>> =
    LazyLock::new(|| load(include_bytes!("seeds/scene/talk.aga")).expect("the seed compiles"));

const ACTOR: &str = r#"<ACTOR ID="A" START="S"><JOINT ID="J"><JOINT ID="K" Y="1"><TEXT ID="T"/></JOINT></JOINT><CHAIN ID="C" ROOT="J" TIP="K"/>
  <STATE ID="S"><TO STATE="S" SYMBOL="GO">J ROTX 10;</TO></STATE></ACTOR><TAPE ID="W">GO,10;</TAPE>"#;

struct NoFiles;

impl Files for NoFiles {
    fn read(&mut self, _: &str, _: &str) -> Result<Vec<u8>, String> {
        Err("there is no such file".into())
    }

    fn link(&mut self, _: &str, _: Option<&str>) -> Result<String, String> {
        Err("there is no such file".into())
    }
}

fn load(bytes: &[u8]) -> Option<Arc<Scene>> {
    let mut sources = Sources::new("a.aga");
    sources.fetch(|request| {
        if request.path == "a.aga" {
            Ok(bytes.to_vec())
        } else {
            Err("there is no such file".into())
        }
    });
    let compiled = aga_core::compile(&sources);
    compiled.diagnostics.render(&sources, "", false);
    compiled.scene
}

fn go_on(stage: &mut Stage) {
    for _ in 0..4 {
        stage.advance(stage.now() + Nanos::ms(130), &Alone);
        for view in stage.instances() {
            let mut pose =
                view.role().actor().map(|actor| actor.skeleton.rest.clone()).unwrap_or_default();
            view.pose(&mut pose, &mut Default::default());
            view.root();
        }
        // A file may ask for millions of cells a second, which is slow but no fault.
        if stage.drain_events().count() > 2000 {
            return;
        }
    }
}

fn play(bytes: &[u8]) {
    let small =
        |scene: &Arc<Scene>| scene.instances.len() < 20 && scene.world.boids().nth(50).is_none();
    let Some(scene) = load(bytes).filter(small) else { return };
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
        "save" => {
            let mut stage = Stage::new(1);
            stage.spawn_scene(SAVED.clone(), {
                let mut options = aga_core::stage::SceneOptions::default();
                options.name = "scene".into();
                options
            });
            if Save::from_json(bytes).and_then(|save| stage.restore(&save)).is_ok() {
                go_on(&mut stage);
            }
        }
        other => panic!("unknown parser `{other}`"),
    }
});
