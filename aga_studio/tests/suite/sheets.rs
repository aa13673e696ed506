//! Packed sprites, and importing Aseprite's sheets.

use crate::support::{Folder, file, scene};
use serde_json::json;

/// A folder with `art/hero.json`, which names this image.
fn sheet(image: &str) -> Folder {
    let frames = [0, 8].map(|x| json!({"frame": {"x": x, "y": 0, "w": 8, "h": 8}, "duration": 50}));
    let tags = json!([{"name": "walk", "from": 0, "to": 1}, {"name": "idle", "from": 1, "to": 1}]);
    let meta = json!({"image": image, "size": {"w": 16, "h": 8}, "frameTags": tags});
    let folder = file("<AGA3D/>");
    folder.write("art/hero.json", json!({"frames": frames, "meta": meta}).to_string());
    folder
}

#[test]
fn an_imported_sheet_finds_its_image_and_plays() {
    for image in ["hero.png", r"C:\Users\ana\hero.png", "/home/ana/hero.png", "old/hero.png", ""] {
        let folder = sheet(image);
        folder.write("art/hero.png", "pixels");
        folder.run("import art/hero.json -o hero.aga").ok().omits("warning");
        assert!(folder.read("hero.aga").contains(r#"FILE="art/hero.png""#), "{image}");
        folder.run("pose hero.aga --at 10").pose().state("hero_1", "idle");
        folder.run("pose hero.aga --at 10 --send 5:hero_1:walk").pose().state("hero_1", "walk");
    }
}

#[test]
fn a_missing_image_is_a_warning() {
    let folder = sheet("hero.png");
    let warning = "cannot use the image `hero.png`";
    folder.run("import art/hero.json -o hero.aga").ok().says(&["warning", warning]);
    assert!(folder.read("hero.aga").contains(r#"FILE="hero.png""#));
}

#[test]
fn a_drawing_says_how_to_export_a_sheet() {
    let folder = file("<AGA3D/>");
    folder.write("hero.bin", b"\x80\0\0\0\xE0\xA5\x01\0\x10\0\x10\0\x20\0\0\0");
    folder.write("cut.Aseprite", b"\x80\x01\x02");
    for name in ["hero.bin", "cut.Aseprite"] {
        let ran = folder.run(&format!("import {name} -o hero.aga"));
        ran.exits(1).says(&[name, "Export Sprite Sheet", "--data sheet.json"]);
    }
}

#[test]
fn packed_frames_are_counted_and_checked() {
    let frame = "<FRAME WIDTH='1' HEIGHT='1'/>\n";
    let check = |attributes: &str, frames: &str| {
        let sprite = format!("<SPRITE {attributes}>{frames}</SPRITE>");
        let actor = format!(r#"<ACTOR ID="A">{sprite}<STATE ID="S" FRAMES="0-1"/></ACTOR>"#);
        scene(&[actor.as_str()]).run("check scene.aga")
    };
    check("", &frame.repeat(65_536)).ok();
    check("", &frame.repeat(65_537)).exits(1).says(&["limit of 65536 frames in a sprite"]);
    check("", frame).exits(1).says(&["from 0 to 0"]);
    check(r#"FRAME="2""#, &frame.repeat(2)).exits(1).says(&["no frame 2 in a sheet of 2"]);
    check(r#"ROWS="2""#, &frame.repeat(2)).exits(1).says(&["not both"]);
    let faulty = r#"<FRAME WIDTH="1" OFFSET="1"/>"#;
    check("", faulty)
        .exits(1)
        .says(&["needs the attribute `HEIGHT`", "`OFFSET` takes two numbers"]);
}
