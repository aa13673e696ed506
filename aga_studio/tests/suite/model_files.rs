//! Model files that are rare, faulty or not models at all: each is drawn, or is refused with its cause.

use crate::support::{Folder, case};

/// Writes a `scene.aga` that shows one actor against blue.
fn show(folder: &Folder, actor: &str) {
    let stage =
        r#"<CAMERA Y="0.5" Z="3" LOOKAT="0 0.5 0"/><BACKGROUND COLOR="blue" FLOOR="none"/>"#;
    folder.write("scene.aga", format!(r#"{stage}{actor}<INSTANCE ID="I" ACTOR="T"/>"#));
}

#[test]
fn valid_files_in_rare_forms_are_imported() {
    let s = case("refused-models");
    for name in ["pointer", "no-scenes", "float-count"] {
        s.run(&format!("import {name}.gltf -o {name}.aga")).ok();
        // Half of a quarter turn about Z takes (0, 1, 0) here.
        let half = 0.5_f64.sqrt();
        show(
            &s,
            &format!(r#"<ACTOR ID="T" MODEL="{name}.gltf"><STATE ID="S" CLIP="go"/></ACTOR>"#),
        );
        s.pose("--at 500").at("I/b", [-half, half, 0.0]);
    }
}

#[test]
fn what_is_not_a_model_is_named_with_what_to_do() {
    let s = case("refused-models");
    s.write("x.fbx", b"Kaydara FBX Binary  \0\x1a\0");
    let files = [
        ("v1.gltf", "glTF 1.0"),
        ("lfs.glb", "a Git LFS pointer"),
        ("page.glb", "a web page"),
        ("x.fbx", "run `aga import x.fbx -o x.aga`"),
    ];
    for (name, cause) in files {
        for actor in [
            format!(r#"<ACTOR ID="T" MODEL="{name}"/>"#),
            format!(r#"<ACTOR ID="T"><CLIPS FILE="{name}"/></ACTOR>"#),
            format!(r#"<ACTOR ID="T"><MESH FILE="{name}"/></ACTOR>"#),
        ] {
            show(&s, &actor);
            s.run("check scene.aga").exits(1).says(&[name, cause]);
        }
    }
    for (name, cause) in &files[..3] {
        s.run(&format!("import {name} -o out.aga")).exits(1).says(&[*name, *cause]);
    }
}

#[cfg(feature = "graphics")]
mod drawn {
    use super::{Folder, case, show};

    /// Draws a file at 64 by 64, and counts the pixels that are more red than blue.
    #[track_caller]
    fn red_pixels(folder: &Folder, file: &str, at: u32) -> usize {
        folder.run(&format!("render {file} -o out.png --at {at} --width 64 --height 64")).ok();
        let picture = image::open(folder.path("out.png")).unwrap().into_rgba8();
        picture.pixels().filter(|pixel| pixel[0] > pixel[2]).count()
    }

    #[test]
    fn a_triangle_is_drawn_whatever_its_file_lacks() {
        let s = case("refused-models");
        s.run("check texture.aga").ok().says(&["`gone.png` is missing"]);
        show(&s, r#"<ACTOR ID="T" MODEL="good.gltf"/>"#);
        let plain = red_pixels(&s, "scene.aga", 0);
        assert!(plain > 200, "{plain}");
        show(&s, r#"<ACTOR ID="T" SCALE="-1 1 1"><MESH FILE="fan.gltf"/></ACTOR>"#);
        for file in ["texture.aga", "fan.aga", "flipactor.aga", "scene.aga"] {
            let found = red_pixels(&s, file, 0);
            assert!(found.abs_diff(plain) < 20, "{file}: {found}, not {plain}");
        }
    }

    // The camera of the next two sees 4 units across, so a square of 2 covers 32 by 32 pixels.

    #[test]
    fn a_mesh_that_morphs_out_of_its_box_is_drawn() {
        let found = red_pixels(&case("morph-culled"), "scene.aga", 1000);
        assert!(found.abs_diff(1024) < 70, "{found}");
    }

    #[test]
    fn a_mirrored_instance_is_drawn_right_side_out() {
        let found = red_pixels(&case("mirrored-instance-drawn"), "scene.aga", 0);
        assert!(found.abs_diff(1024) < 70, "{found}");
    }

    #[test]
    fn a_model_that_bevy_still_refuses_fails_the_render() {
        let s = case("refused-models");
        let faulty = r#""materials": [{"extensions": {"KHR_materials_ior": {"ior": "high"}}, "#;
        s.write("fan.gltf", s.read("fan.gltf").replace(r#""materials": [{"#, faulty));
        s.run("render fan.aga -o out.png --at 0").exits(1).says(&["`fan.gltf` can't be drawn"]);
        assert!(!s.path("out.png").exists());
    }
}
