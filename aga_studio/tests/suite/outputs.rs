//! No output replaces a file that the scene reads.

use crate::support::{Folder, scene};

const MODEL: &str = r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"name":"N"}],
    "buffers":[{"uri":"keys.bin","byteLength":4}],"images":[{"uri":"a%20skin.png"}]}"#;
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// A scene that reads a file of every kind.
fn reader() -> Folder {
    let s = scene(&[
        r#"<INCLUDE FILE="cast.xml"/>"#,
        r#"<INSTANCE ID="I" ACTOR="A">_,100,PLAY bell.ogg;</INSTANCE>"#,
    ]);
    s.write(
        "cast.xml",
        r#"<AGA3D><ACTOR ID="A" MODEL="m.gltf"><BOX TEXTURE="wood.png"/><MESH FILE="hat.obj"/>
        <SPRITE FILE="frames/0002.png"/></ACTOR></AGA3D>"#,
    );
    s.write("m.gltf", MODEL);
    s.write("hat.obj", TRIANGLE);
    for name in ["keys.bin", "a skin.png", "wood.png", "frames/0002.png", "bell.ogg"] {
        s.write(name, "mine");
    }
    s
}

#[track_caller]
fn refuses(s: &Folder, arguments: &str, file: &str) {
    let before = s.read(file);
    let ran = s.run(arguments).exits(2).says(&[&format!("would replace `{file}`")]);
    assert_eq!(ran.out, "");
    assert_eq!(s.read(file), before);
}

#[test]
fn every_kind_of_file_is_kept() {
    let s = reader();
    for file in
        ["cast.xml", "m.gltf", "keys.bin", "hat.obj", "wood.png", "frames/0002.png", "bell.ogg"]
    {
        refuses(&s, &format!("graph scene.aga -o {file}"), file);
    }
    refuses(&s, "names m.gltf -o m.gltf", "m.gltf");
    refuses(&s, "names m.gltf -o keys.bin", "keys.bin");
    s.write("scene.xml", s.read("scene.aga"));
    refuses(&s, "graph scene.xml -o scene.xml", "scene.xml");
}

#[test]
fn every_command_keeps_them() {
    let s = reader();
    for command in ["graph", "names", "narrate", "minimize", "fmt"] {
        refuses(&s, &format!("{command} scene.aga -o cast.xml"), "cast.xml");
    }
    for command in ["log", "pose", "query", "narrate", "export -o out.glb"] {
        refuses(&s, &format!("{command} scene.aga --save cast.xml"), "cast.xml");
    }
    assert!(!s.path("out.glb").exists());
    s.run("graph scene.aga -o other.aga").exits(2);
}

#[test]
fn other_spellings_are_the_same_file() {
    let s = reader();
    for path in ["./wood.png", "frames/../wood.png", "absent/../wood.png"] {
        refuses(&s, &format!("graph scene.aga -o {path}"), "wood.png");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a skin.png", s.path("link.glb")).unwrap();
        std::os::unix::fs::symlink("frames", s.path("folder")).unwrap();
        refuses(&s, "export scene.aga -o link.glb", "a skin.png");
        refuses(&s, "graph scene.aga -o folder/0002.png", "frames/0002.png");
    }
}

#[test]
fn only_a_later_save_replaces_the_save_that_a_run_resumes() {
    let s = reader();
    s.run("log scene.aga --until 20 --save state.json").ok();
    refuses(&s, "narrate scene.aga --resume state.json -o state.json", "state.json");
    let before = s.read("state.json");
    s.run("log scene.aga --resume state.json --until 40 --save state.json").ok();
    assert_ne!(s.read("state.json"), before);
}

#[test]
fn other_files_are_replaced_and_fmt_may_name_its_own_input() {
    let s = reader();
    s.write("old.dot", "old");
    s.run("graph scene.aga -o old.dot").ok();
    assert_ne!(s.read("old.dot"), "old");
    s.run("fmt scene.aga -o ./scene.aga").ok();
}

#[cfg(feature = "graphics")]
#[test]
fn no_frame_is_written_if_one_would_replace_an_image() {
    let s = reader();
    refuses(&s, "render scene.aga -o wood.png", "wood.png");
    refuses(&s, "render scene.aga -o out.png --save wood.png", "wood.png");
    refuses(&s, "render scene.aga -o frames --fps 50", "frames/0002.png");
    assert!(!s.path("frames/0000.png").exists());
}
