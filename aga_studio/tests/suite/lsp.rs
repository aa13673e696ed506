//! `aga lsp`, spoken to as an editor would. The client is written here from the protocol, and shares no code with the server.

use crate::support::{Folder, file, repository};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

struct Editor {
    folder: Folder,
    server: Child,
    answers: BufReader<ChildStdout>,
}

/// The line and the UTF-16 column at which a text first has `part`.
fn position(text: &str, part: &str) -> Value {
    let before = &text[..text.find(part).unwrap()];
    let line = before.rsplit('\n').next().unwrap();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}

/// The text with the protocol's edits made.
fn edited(text: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = text.encode_utf16().collect();
    let offset = |at: &Value| {
        let lines = text.split_inclusive('\n').take(at["line"].as_u64().unwrap() as usize);
        lines.map(|line| line.encode_utf16().count()).sum::<usize>()
            + at["character"].as_u64().unwrap() as usize
    };
    let mut edits: Vec<&Value> = edits.as_array().unwrap().iter().collect();
    edits.sort_by_key(|edit| std::cmp::Reverse(offset(&edit["range"]["start"])));
    for edit in edits {
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        units.splice(range, edit["newText"].as_str().unwrap().encode_utf16());
    }
    String::from_utf16(&units).unwrap()
}

impl Editor {
    fn start() -> Self {
        let folder = file("");
        folder
            .write("hero.glb", std::fs::read(repository().join("assets/models/hero.glb")).unwrap());
        let mut server = Command::new(env!("CARGO_BIN_EXE_aga"));
        let mut server =
            server.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { folder, server, answers };
        let snippets = json!({ "textDocument": { "completion": { "completionItem": { "snippetSupport": true } } } });
        let offered = editor.ask("initialize", json!({ "capabilities": snippets }));
        assert_eq!(offered["result"]["capabilities"]["hoverProvider"], true);
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        let escaped = path.to_str().unwrap().bytes().map(|byte| match byte {
            b'/' | b'.' | b'_' | b'-' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        });
        format!("file://{}", escaped.collect::<String>())
    }

    fn write(&mut self, message: Value) {
        let body = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len())
            .unwrap();
    }

    fn read_until(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                assert!(self.answers.read_line(&mut head).unwrap() > 0, "the server has gone");
            }
            let mut body =
                vec![0; head.trim().trim_start_matches("Content-Length: ").parse().unwrap()];
            self.answers.read_exact(&mut body).unwrap();
            let message = serde_json::from_slice(&body).unwrap();
            if is_wanted(&message) {
                return message;
            }
        }
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.write(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.write(json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }));
        self.read_until(|message| message["id"] == 1)
    }

    fn ask_at(&mut self, method: &str, name: &str, position: Value) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "newName": "NEW" });
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        self.read_until(|message| message["params"]["uri"] == uri)["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        let opened =
            json!({ "uri": self.uri(name), "languageId": "aga", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": opened }));
        self.diagnostics(name)
    }

    fn change(&mut self, name: &str, change: Value) -> Vec<Value> {
        let changed = json!({ "uri": self.uri(name), "version": 2 });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": changed, "contentChanges": [change] }),
        );
        self.diagnostics(name)
    }

    /// The text that picking a completion at `|` gives.
    fn complete(&mut self, marked: &str, label: &str) -> String {
        let text = marked.replace('|', "");
        self.open("a.aga", &text);
        let items = self.ask_at("completion", "a.aga", position(marked, "|"));
        let item = items["result"].as_array().unwrap().iter().find(|item| item["label"] == label);
        edited(
            &text,
            &json!([
                item.unwrap_or_else(|| panic!("no {label} for {marked}: {items}"))["textEdit"]
            ]),
        )
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

const CAT: &str = "<AGA3D VERSION=\"2\">\r\n<ACTOR ID=\"猫\" DESCRIPTION=\"🐈 café\" START=\"寝る\">\r\n\
<STATE ID=\"寝る\"><TO STATE=\"起きる\" SYMBOL=\"ÉVEIL\"/></STATE><STATE ID=\"起きる\"/></ACTOR>\r\n</AGA3D>\r\n";

#[test]
fn diagnostics_follow_each_key_in_utf16_columns() {
    let mut editor = Editor::start();
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{}", CAT.replace("\r\n<ACTOR", "<ACTOR"));
        assert_eq!(editor.open("ねこ ü.aga", &text), [Value::Null; 0]);
        let at = position(&text, "寝る\">\r\n");
        let found = editor
            .change("ねこ ü.aga", json!({ "range": { "start": at, "end": at }, "text": "😀" }));
        assert_eq!(
            (found.len(), &found[0]["range"]["start"], &found[0]["severity"]),
            (1, &at, &json!(1))
        );
        assert!(found[0]["message"].as_str().unwrap().contains("unknown state `😀寝る`"));
        // The face takes two columns, and the name two more.
        assert_eq!(found[0]["range"]["end"]["character"], at["character"].as_u64().unwrap() + 4);
        let end = json!({ "line": 0, "character": at["character"].as_u64().unwrap() + 2 });
        assert!(
            editor
                .change("ねこ ü.aga", json!({ "range": { "start": at, "end": end }, "text": "" }))
                .is_empty()
        );
    }
    assert_eq!(editor.ask("shutdown", Value::Null)["result"], Value::Null);
    editor.tell("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn half_typed_files_are_completed_with_a_models_names() {
    let mut editor = Editor::start();
    let start = "<AGA3D><ACTOR ID=\"H\" DESCRIPTION=\"😀é\" MODEL=\"hero.glb\"><VAR ID=\"größe\" VALUE=\"1\"/>";
    let cases = [
        ("<STA|", "STATE", "<STATE ID=\"$1\""),
        ("<STATE ID=\"S\" CL|", "CLIP", "<STATE ID=\"S\" CLIP=\"$1\""),
        ("<STATE ID=\"S\" CLIP=\"Wa|", "Walk", "<STATE ID=\"S\" CLIP=\"Walk"),
        ("<LAYER ID='L' MASK='HEAD CH|EST'>", "SPINE", "<LAYER ID='L' MASK='HEAD SPINE'>"),
        ("<POSE>HIDE |", "MOUTH", "<POSE>HIDE MOUTH"),
        ("<POSE>MOUTH MORPH |</POSE>", "Smile", "<POSE>MOUTH MORPH Smile</POSE>"),
        ("<ANY><TO WHEN=\"1 &lt; grö|", "größe", "<ANY><TO WHEN=\"1 &lt; größe"),
        ("<CLIPS FILE=\"|\"/>", "hero.glb", "<CLIPS FILE=\"hero.glb\"/>"),
        ("</|", "ACTOR", "</ACTOR>"),
    ];
    for (typed, label, expected) in cases {
        assert_eq!(
            editor.complete(&format!("{start}{typed}"), label),
            format!("{start}{expected}")
        );
    }
    let tape = CAT.replace("</AGA3D>", "<INSTANCE ID=\"I\" ACTOR=\"猫\">_,10; É|");
    assert!(editor.complete(&tape, "ÉVEIL").contains("_,10; ÉVEIL\r\n"));
}

#[test]
fn every_request_is_answered_at_every_stage_of_typing() {
    let mut editor = Editor::start();
    editor.open("a.aga", "");
    for (end, _) in CAT.char_indices() {
        editor.change("a.aga", json!({ "text": &CAT[..end] }));
        for method in ["completion", "hover", "definition"] {
            let answer =
                editor.ask_at(method, "a.aga", position(&format!("{}|", &CAT[..end]), "|"));
            assert!(answer.get("result").is_some(), "{answer}");
        }
    }
    assert_eq!(
        editor.ask_at("hover", "unopened.aga", json!({ "line": 9, "character": 9 }))["result"],
        Value::Null
    );
    assert_eq!(editor.ask("textDocument/hover", json!(7))["error"]["code"], -32602);
    assert_eq!(editor.ask("aga/unheard-of", json!({}))["error"]["code"], -32601);
}

#[test]
fn names_are_explained_found_and_renamed_across_files() {
    let mut editor = Editor::start();
    let scene = "<AGA3D><INCLUDE FILE=\"cat.aga\"/>\n<INSTANCE ID=\"TOM\" ACTOR=\"猫\">ÉVEIL,10,TURN 9;</INSTANCE>\n\
                 <NEVER>TOM in 起きる</NEVER></AGA3D>";
    editor.folder.write("cat.aga", CAT);
    editor.folder.write("closed.aga", scene);
    editor.open("scene.aga", scene);
    for (part, said) in [
        ("INSTANCE", "An instance of an actor"),
        ("ACTOR=", "Its actor or task"),
        ("TURN", "`TURN a`"),
        ("猫", "🐈 café"),
    ] {
        let hover = editor.ask_at("hover", "scene.aga", position(scene, part));
        assert!(hover["result"]["contents"]["value"].as_str().unwrap().contains(said), "{hover}");
    }
    for (used, declared) in [("起きる", "起きる\"/>"), ("ÉVEIL", "ÉVEIL"), ("cat.aga", "<AGA3D")]
    {
        let found = &editor.ask_at("definition", "scene.aga", position(scene, used))["result"][0];
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(editor.uri("cat.aga")), &position(CAT, declared))
        );
    }
    for name in ["起きる", "ÉVEIL"] {
        let changes =
            &editor.ask_at("rename", "scene.aga", position(scene, name))["result"]["changes"];
        for (file, text) in [("cat.aga", CAT), ("scene.aga", scene), ("closed.aga", scene)] {
            assert_eq!(edited(text, &changes[editor.uri(file)]), text.replace(name, "NEW"));
        }
    }
    // An unsaved change to the included file shows in the scene.
    editor.open("cat.aga", &CAT.replace("START=\"寝る\"", "START=\"X\""));
    let found = editor.diagnostics("scene.aga");
    assert_eq!(found[0]["range"]["start"], position(scene, "cat.aga"));
    assert!(found[0]["message"].as_str().unwrap().starts_with("cat.aga:2:"));
}

#[test]
fn a_rename_that_would_break_the_scene_is_refused() {
    let mut editor = Editor::start();
    let text = r#"<AGA3D><ACTOR ID="H" MODEL="hero.glb"><CLIP ID="Run"/><STATE ID="S" CLIP="Walk"/><STATE ID="NEW"/></ACTOR></AGA3D>"#;
    editor.open("a.aga", text);
    for (part, why) in [
        ("Walk", "not declared"),
        ("Run", "would break"),
        ("S\"", "is taken"),
        ("<AGA3D", "no name"),
    ] {
        let answer = editor.ask_at("rename", "a.aga", position(text, part));
        assert!(answer["error"]["message"].as_str().unwrap().contains(why), "{answer}");
    }
    let model = editor.ask_at("definition", "a.aga", position(text, "Walk"));
    assert_eq!(model["result"][0]["range"]["start"], position(text, "hero.glb"));
}

#[test]
fn a_rename_reaches_entities_and_shared_tapes_and_no_file_that_was_let_go() {
    let mut editor = Editor::start();
    editor.folder.write("old.aga", r#"<AGA3D><ACTOR ID="OLD"><STATE ID="S"><TO STATE="S" SYMBOL="GO"/></STATE></ACTOR></AGA3D>"#);
    editor.open("a.aga", r#"<AGA3D><INCLUDE FILE="old.aga"/></AGA3D>"#);
    let text = r#"<!DOCTYPE AGA3D [<!ENTITY out '<OUTPUT ID="O">GO;</OUTPUT>'>]><AGA3D>
        <ACTOR ID="A"><STATE ID="S"><TO STATE="S" SYMBOL="GO"/></STATE></ACTOR>
        <ACTOR ID="B"><STATE ID="S"><TO STATE="S" SYMBOL="GO"/></STATE></ACTOR>
        <TASK ID="T" ACTOR="A">&out;<STATE ID="S"><TO STATE="S">O;</TO></STATE></TASK>
        <TAPE ID="BOTH">GO;</TAPE></AGA3D>"#;
    editor.change("a.aga", json!({ "text": text }));
    let answer = editor.ask_at("rename", "a.aga", position(text, "GO\"/>"));
    let changes = answer["result"]["changes"].as_object().unwrap();
    assert_eq!(changes.len(), 1);
    assert_eq!(edited(text, &changes[&editor.uri("a.aga")]), text.replace("GO", "NEW"));
}

#[test]
fn a_rename_that_could_change_the_play_unseen_is_refused() {
    let mut editor = Editor::start();
    let text = r#"<AGA3D><ACTOR ID="A"><VAR ID="last" VALUE="UP"/><STATE ID="UP"><TO STATE="UP" SYMBOL="GO" GUARD="last == UP"/></STATE></ACTOR>
        <TASK ID="T" ACTOR="A"><PARAM ID="SIGHT" VALUE="6"/><STATE ID="S"/></TASK></AGA3D>"#;
    editor.open("a.aga", text);
    for (part, why) in [("UP\"><TO", "also a value"), ("SIGHT", "the engine reads")] {
        let answer = editor.ask_at("rename", "a.aga", position(text, part));
        assert!(answer["error"]["message"].as_str().unwrap().contains(why), "{answer}");
    }
}

#[test]
fn a_completion_leaves_what_follows_it() {
    let mut editor = Editor::start();
    let scene = |inside: &str| {
        format!(
            r#"<ACTOR ID="A"><STATE ID="S"><TO STATE="S" SYMBOL="GO"/></STATE></ACTOR>{inside}"#
        )
    };
    for (marked, label, expected) in [
        ("<TAPE ID='T'>\"G|\nGO,1;\n</TAPE>", "GO", "<TAPE ID='T'>GO\nGO,1;\n</TAPE>"),
        ("<RESOURCE |ID='r'/>", "COUNT", "<RESOURCE COUNT=\"$1\" ID='r'/>"),
    ] {
        assert_eq!(editor.complete(&scene(marked), label), scene(expected));
    }
}

#[test]
fn an_error_two_includes_down_shows_at_the_first() {
    let mut editor = Editor::start();
    editor.folder.write("b.aga", r#"<AGA3D><INCLUDE FILE="c.aga"/></AGA3D>"#);
    editor.folder.write("c.aga", r#"<AGA3D><INSTANCE ID="I" ACTOR="NOBODY"/></AGA3D>"#);
    let text = r#"<AGA3D><INCLUDE FILE="b.aga"/></AGA3D>"#;
    assert_eq!(editor.open("a.aga", text)[0]["range"]["start"], position(text, "b.aga"));
}

#[test]
fn a_fragment_is_read_within_the_scene_that_includes_it() {
    let mut editor = Editor::start();
    editor.folder.write(
        "scene.aga",
        r#"<AGA3D><ACTOR ID="H" MODEL="hero.glb"><INCLUDE FILE="states.aga"/></ACTOR></AGA3D>"#,
    );
    let found = editor.open("states.aga", r#"<STATE ID="S" CLIP="Wakl"/>"#);
    assert_eq!(found.len(), 1);
    assert!(found[0]["message"].as_str().unwrap().contains("`Walk`"), "{found:?}");
}

#[test]
fn formatting_is_that_of_the_command() {
    let mut editor = Editor::start();
    editor.folder.write("cat.aga", CAT);
    editor.open("cat.aga", CAT);
    let params = json!({ "textDocument": { "uri": editor.uri("cat.aga") }, "options": { "tabSize": 4, "insertSpaces": true } });
    let edits = editor.ask("textDocument/formatting", params.clone());
    assert_eq!(edited(CAT, &edits["result"]), editor.folder.run("fmt cat.aga -o -").ok().out);
    editor.change("cat.aga", json!({ "text": "<AGA3D><ACT" }));
    assert_eq!(editor.ask("textDocument/formatting", params)["result"], Value::Null);
}
