//! `query`, `narrate` and `graph`.

use crate::support::{ARM, scene};

const TWO: &str = r#"<HEAD><TITLE>Morning drill</TITLE></HEAD>
  <INSTANCE ID="A" ACTOR="ARM">_,400; LIFT,200; _,400; DROP,1000</INSTANCE>
  <INSTANCE ID="B" ACTOR="ARM">LIFT,2000</INSTANCE>"#;

const AWKWARD: &str = r#"<ACTOR ID="K"><STATE ID="end" DESCRIPTION="=&quot;a&quot; &lt;b> --> c&#10;&#10;d"/></ACTOR>
  <INSTANCE ID="A" ACTOR="K">_,1000</INSTANCE>"#;

#[test]
fn a_query_filters_and_merges_rows() {
    let s = scene(&[ARM, TWO]);
    s.run("query scene.aga --description level").prints("0.0 0.4 A Level\n1.0 1.0 A Level\n");
    s.run("query scene.aga --state UP --merge").prints("0.0 2.0 B UP\n0.4 0.6 A UP\n");
    s.run("query scene.aga --instance A --at 600").prints("0.6 0.4 A UP\n");
    s.run("query scene.aga --description nothing").exits(1);
    s.run("query scene.aga --actor ARM").ok().says(&["UP", "LIFT"]);
}

#[test]
fn a_query_searches_the_heads_of_a_folder() {
    let s = scene(&[ARM, TWO]);
    s.write("other.aga", "<AGA3D><HEAD><TITLE>Evening</TITLE></HEAD></AGA3D>");
    s.run("query . --head DRILL").ok().says(&["scene.aga"]).omits("other.aga");
}

#[test]
fn captions_carry_their_times() {
    let s = scene(&[ARM, TWO]);
    s.run("narrate scene.aga --format vtt")
        .ok()
        .says(&["WEBVTT\n", "00:00:00.400 --> 00:00:01.000\nA: UP"]);
    s.run("narrate scene.aga --format srt").ok().says(&["00:00:01,000 --> 00:00:02,000\nA: Level"]);
}

#[test]
fn a_description_stays_text_in_every_output() {
    let s = scene(&[AWKWARD]);
    s.run("log scene.aga").prints("0 25 0.0 1.0 A =\"a\" <b> --> c d\n");
    s.run("log scene.aga --format json").ok().says(&[r#""=\"a\" <b> --> c\n\nd""#]);
    s.run("query scene.aga --format csv").ok().says(&["\"'=\"\"a\"\" <b> --> c\n\nd\""]);
    s.run("graph scene.aga").ok().says(&[r#"=\"a\" <b> --> c d""#]);
    for command in [
        "narrate scene.aga --format vtt",
        "narrate scene.aga --format srt",
        "graph scene.aga --format mermaid",
    ] {
        s.run(command).ok().omits("<b>").omits("--> c").omits("c\n\nd");
    }
}

#[test]
fn no_report_or_save_replaces_a_scene() {
    for command in [
        "log scene.aga --save scene.aga",
        "narrate scene.aga -o scene.aga",
        "graph scene.aga -o scene.aga",
    ] {
        let s = scene(&[ARM, TWO]);
        let before = s.read("scene.aga");
        s.run(command);
        assert_eq!(s.read("scene.aga"), before);
    }
}
