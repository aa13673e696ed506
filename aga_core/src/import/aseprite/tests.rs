use crate::import::replay::{Folder, actor, all, assert_clean, run, run_in};
use crate::import::{Imported, Input, Options, import};
use serde_json::{Value, json};

/// A strip of frames with these names, each 8 by 6. Frame `n` lasts `100 + 10 n` ms.
fn named(names: &[&str], tags: Value) -> Value {
    let frames = names.iter().enumerate().map(|(index, name)| {
        json!({
            "filename": name, "frame": {"x": 8 * index, "y": 0, "w": 8, "h": 6},
            "spriteSourceSize": {"x": 0, "y": 0, "w": 8, "h": 6}, "sourceSize": {"w": 8, "h": 6},
            "duration": 100 + 10 * index,
        })
    });
    let frames: Vec<Value> = frames.collect();
    let meta =
        json!({"image": "hero.png", "size": {"w": 8 * names.len(), "h": 6}, "frameTags": tags});
    json!({"frames": frames, "meta": meta})
}

/// A strip of four frames.
fn strip(tags: Value) -> Value {
    named(&["h 0.aseprite", "h 1.aseprite", "h 2.aseprite", "h 3.aseprite"], tags)
}

fn tag(name: &str, from: i32, to: i32) -> Value {
    json!({"name": name, "from": from, "to": to, "direction": "forward"})
}

/// Imports a sheet, and checks that the result compiles.
fn made(sheet: &Value) -> Imported {
    let made = run(&[("hero.json", sheet.to_string().as_str())]).unwrap();
    assert_clean(&made.document);
    made
}

fn refusal(sheet: &Value) -> String {
    run(&[("hero.json", sheet.to_string().as_str())]).unwrap_err().message
}

/// Some attributes of each element with this tag, joined by `|`.
fn values(made: &Imported, tag: &str, keys: &[&str]) -> Vec<String> {
    let mut rows = Vec::new();
    for element in all(actor(&made.document), tag) {
        let row: Vec<&str> = keys.iter().map(|key| element.get(key).unwrap_or_default()).collect();
        rows.push(row.join("|"));
    }
    rows
}

#[test]
fn each_tag_gets_a_clip_a_state_and_a_symbol() {
    let made = made(&strip(json!([tag("death", 0, 2), tag("idle", 3, 3)])));
    assert_eq!(made.warnings, []);
    assert_eq!(actor(&made.document).get("START"), Some("idle"));
    assert_eq!(values(&made, "SPRITE", &["FILE", "COLUMNS", "ROWS"]), ["hero.png|4|1"]);
    assert_eq!(
        values(&made, "CLIP", &["ID", "FRAMES", "TIMES", "LOOP"]),
        ["death|0-2|100 110 120|false", "idle|3|130|"]
    );
    assert_eq!(values(&made, "STATE", &["ID", "CLIP"]), ["death|death", "idle|idle"]);
    assert_eq!(values(&made, "TO", &["STATE", "SYMBOL", "TIME"]), ["death|death|", "idle|idle|"]);
}

#[test]
fn direction_and_repeat_order_the_frames() {
    for (name, last, direction, repeat, expected) in [
        ("walk", 3, "reverse", "0", "3-0|"),
        ("walk", 3, "pingpong", "0", "0-3 2-1|"),
        ("walk", 3, "PingPong_Reverse", "0", "3-0 1-2|"),
        ("walk", 1, "pingpong", "0", "0-1|"),
        ("walk", 0, "pingpong", "0", "0|"),
        ("walk", 3, "forward", "2", "0-3 0-3|false"),
        ("walk", 3, "pingpong", "1", "0-3|false"),
        ("walk", 3, "pingpong", "3", "0-3 2-0 1-3|false"),
        ("attack", 3, "pingpong", "0", "0-3 2-0|false"),
    ] {
        let tag =
            json!({"name": name, "from": 0, "to": last, "direction": direction, "repeat": repeat});
        assert_eq!(values(&made(&strip(json!([tag]))), "CLIP", &["FRAMES", "LOOP"]), [expected]);
    }
}

#[test]
fn a_hash_keeps_its_order_and_its_repeated_names_in_any_encoding() {
    let text = r#"{"frames": {
        "b": {"frame": {"x": 4, "y": 0, "w": 4, "h": 4}, "duration": 30},
        "a": {"frame": {"x": 0, "y": 0, "w": 4, "h": 4}},
        "b": {"frame": {"x": 4, "y": 0, "w": 4, "h": 4}, "duration": 50}}}"#;
    let plain = run(&[("hero.json", text)]).unwrap();
    assert_eq!(values(&plain, "FRAME", &["X"]), ["4", "0", "4"]);
    assert_eq!(values(&plain, "CLIP", &["ID", "FRAMES", "TIMES"]), ["hero|0-2|30 100 50"]);

    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let bytes: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let input = Input { path: "hero.json", bytes: &bytes };
    let wide = import(&[input], &Options::default(), &mut Folder::default()).unwrap();
    assert_eq!(wide.document.text(), plain.document.text());
}

#[test]
fn trimmed_rotated_and_padded_frames_are_placed_on_their_canvas() {
    let frame = |x: u32, w: u32, h: u32, rotated: bool| {
        json!({
            "frame": {"x": x, "y": 1, "w": w, "h": h}, "rotated": rotated,
            "spriteSourceSize": {"x": 10, "y": 3, "w": 4, "h": 3}, "sourceSize": {"w": 16, "h": 16},
        })
    };
    let frames = [frame(0, 4, 3, false), frame(4, 4, 3, true), frame(7, 6, 5, false)];
    let made = made(&json!({"frames": frames, "meta": {"size": {"w": 13, "h": 6}}}));
    // The middle is at (12, 4.5), and that of the canvas at (8, 8).
    assert_eq!(
        values(&made, "FRAME", &["X", "Y", "WIDTH", "HEIGHT", "OFFSET", "ROTATED"]),
        ["0|1|4|3|4 3.5|", "4|1|3|4|4 3.5|true", "7|1|6|5|4 3.5|"]
    );
}

#[test]
fn only_a_grid_that_fills_the_image_has_columns() {
    let mut wider = strip(json!([]));
    wider["meta"]["size"]["w"] = json!(33);
    let mut merged = strip(json!([]));
    merged["frames"][3]["frame"]["x"] = json!(0);
    for sheet in [wider, merged] {
        let made = made(&sheet);
        assert_eq!(values(&made, "SPRITE", &["COLUMNS"]), [""]);
        assert_eq!(values(&made, "FRAME", &["WIDTH"]), ["8"; 4]);
    }
}

#[test]
fn tags_that_face_several_ways_share_a_state() {
    let names = ["walk up", "walk down-left", "idle_e", "idle_s", "death"];
    let made = made(&strip(names.iter().map(|name| tag(name, 0, 1)).collect()));
    assert_eq!(made.warnings, []);
    assert_eq!(actor(&made.document).get("START"), Some("idle"));
    assert_eq!(values(&made, "VAR", &["ID", "VALUE"]), ["x|0.0", "y|-1.0"]);
    assert_eq!(values(&made, "TO", &["SYMBOL"]), ["walk", "idle", "death"]);
    let blend = r#"<BLEND BY="x y">"walk up" 0 1; "walk down-left" -0.7071 -0.7071;</BLEND>"#;
    assert!(made.document.text().contains(blend), "{}", made.document.text());
}

#[test]
fn repeated_and_unusable_names_get_ids_of_their_own() {
    let names = ["run", "run", "", "run_n", "run_s"];
    let made = made(&strip(names.iter().map(|name| tag(name, 0, 1)).collect()));
    assert_eq!(values(&made, "STATE", &["ID"]), ["run", "run_2", "unnamed", "run_3"]);
    assert_eq!(made.warnings.len(), 3, "{:?}", made.warnings);
}

#[test]
fn a_sheet_split_by_tags_is_read_by_its_names() {
    // The tags overlap, and the first three frames of the drawing are in neither.
    let tags = json!([tag("walk", 3, 5), tag("pose 2", 4, 4)]);
    let default = ["h #walk 0.ase", "h #walk 1.ase", "h #walk 2.ase", "h #pose 2.ase"];
    for names in [default, ["walk_0", "walk_1", "walk_2", "pose 2_0"]] {
        let made = made(&named(&names, tags.clone()));
        assert_eq!(values(&made, "CLIP", &["ID", "FRAMES"]), ["walk|0-2", "pose 2|3"]);
        assert_eq!(made.warnings, []);
    }
    let one = made(&named(&default[..3], tags));
    assert!(one.warnings[0].message.contains("`pose 2` is left out"), "{:?}", one.warnings);
    let unlisted = made(&named(&["h #a 0.ase", "h #a 1.ase", "h #b 0.ase"], json!([])));
    assert_eq!(values(&unlisted, "CLIP", &["ID", "FRAMES"]), ["a|0-1", "b|2"]);
}

#[test]
fn other_exports_that_move_frames_are_reported() {
    let walk = |names: &[&str]| named(names, json!([tag("walk", 0, 1)]));
    let layers = walk(&["h (Body) 0.ase", "h (Body) 1.ase", "h (Hat) 0.ase", "h (Hat) 1.ase"]);
    assert!(refusal(&layers).contains("`Body` and `Hat`; export it without Split Layers"));
    let gap = made(&walk(&["h 0.ase", "h 2.ase"]));
    assert!(gap.warnings[0].message.contains("Ignore Empty"));
    let two = made(&walk(&["a 0.ase", "a 1.ase", "b 0.ase", "b 1.ase"]));
    assert!(two.warnings[0].message.contains("several drawings"));
    assert_eq!(made(&walk(&["Step (1).png", "Step (2).png"])).warnings, []);
}

#[test]
fn a_fault_is_named_and_nothing_is_copied() {
    for (place, value, expected) in [
        ("/meta/frameTags/0/to", json!(4), "the tag `walk` runs from frame 1 to 4, but the sheet"),
        ("/meta/frameTags/0/to", json!(-1), "the tag `walk` runs from frame 1 to -1"),
        ("/meta/frameTags/0/direction", json!("round"), "`walk` has the direction `round`"),
        ("/meta/frameTags/0/repeat", json!("often"), "`walk` has `often` as its `repeat`"),
        ("/meta/frameTags/0/repeat", json!(4_000_000_000_u32), "limit of 65536 frames"),
        ("/frames/2/duration", json!(0), "frame 2, whose `duration` is less than 1 ms"),
        ("/frames/2/frame/x", json!(-8), "frame 2 has -8 in its rectangle"),
        ("/frames/2/frame/h", json!(7), "frame 2 reaches outside the image, which is 32 by 6"),
        ("/frames/2", json!({}), "missing field `frame`"),
        ("/frames", json!([]), "the sheet has no frames"),
        ("/frames", json!(3), "expected an array or a hash of frames"),
    ] {
        let walk = json!({"name": "walk", "from": 1, "to": 2, "direction": "", "repeat": "1"});
        let (mut sheet, mut folder) = (strip(json!([walk])), Folder::default());
        *sheet.pointer_mut(place).unwrap() = value;
        let error = run_in(&[("hero.json", sheet.to_string().as_str())], &mut folder).unwrap_err();
        assert!(error.message.contains(expected), "{error}");
        assert!(folder.linked.is_empty());
    }
    let cut = run(&[("hero.json", "{\"frames\": [\n{\"frame\"")]).unwrap_err();
    assert!(cut.to_string().starts_with("hero.json:2: cannot read the sheet"), "{cut}");
}

#[test]
fn a_sheet_past_a_limit_is_refused() {
    let frames = r#"{"frame":{"x":0,"y":0,"w":1,"h":1}},"#.repeat(65_537);
    let error = run(&[("hero.json", format!("{{\"frames\":[{frames}").as_str())]).unwrap_err();
    assert!(error.message.contains("limit of 65536 frames"), "{error}");
    assert!(refusal(&strip(json!(vec![tag("a", 0, 0); 3001]))).contains("limit of 3000 tags"));
    let long = json!({"name": "a", "from": 0, "to": 3, "repeat": "16000"});
    assert!(refusal(&strip(json!(vec![long; 16]))).contains("limit of 1000000 frames"));
}

#[test]
fn a_model_that_mentions_frames_is_no_sheet() {
    let model = r#"{"asset":{"version":"2.0"},"extras":{"frames":[]},
        "scenes":[{"nodes":[0]}],"nodes":[{"name":"a"}]}"#;
    assert!(actor(&run(&[("m.json", model)]).unwrap().document).get("MODEL").is_some());
}

#[test]
fn whole_numbers_may_have_a_decimal_point() {
    let sheet = |from: Value, repeat: Value| {
        strip(json!([{"name": "walk", "from": from, "to": 3, "repeat": repeat}]))
    };
    let (plain, rewritten) = (sheet(json!(1), json!(2)), sheet(json!(1.0), json!(2.0)));
    assert_eq!(made(&rewritten).document.text(), made(&plain).document.text());
    assert!(refusal(&sheet(json!(1.5), json!(2))).contains("1.5 is not the number of a frame"));
}
