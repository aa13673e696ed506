//! `fmt`, `minimize` and `new`.

use crate::support::{ARM, file, scene};

#[test]
fn fmt_keeps_comments_and_meaning_and_settles_at_once() {
    let s = scene(&[
        ARM,
        r#"<!-- one --><INSTANCE ID="A" ACTOR="ARM">LIFT,100; <!-- two --> DROP,50</INSTANCE>"#,
    ]);
    let before = s.rows("");
    s.run("fmt scene.aga --check").exits(1);
    s.run("fmt scene.aga").ok();
    s.run("fmt scene.aga --check").ok();
    s.run("fmt scene.aga -o -")
        .prints(&s.read("scene.aga"))
        .says(&["<!-- one -->", "<!-- two -->"]);
    assert_eq!(s.rows(""), before);
}

#[test]
fn fmt_leaves_a_broken_file_alone() {
    let s = file("<AGA3D><ACTOR></AGA3D>");
    s.run("fmt scene.aga").exits(1);
    assert_eq!(s.read("scene.aga"), "<AGA3D><ACTOR></AGA3D>");
}

#[test]
fn minimize_merges_twins_and_drops_what_is_unreachable_or_unused() {
    let s = scene(&[
        ARM,
        r#"<ACTOR ID="K" START="A"><JOINT ID="J"/>
        <STATE ID="A" DESCRIPTION="off"><TO STATE="B" SYMBOL="X">J ROTY 90</TO></STATE>
        <STATE ID="B" DESCRIPTION="on"><TO STATE="TWIN_A" SYMBOL="X">J ROTY 0</TO></STATE>
        <STATE ID="TWIN_A" DESCRIPTION="off"><TO STATE="TWIN_B" SYMBOL="X">J ROTY 90</TO></STATE>
        <STATE ID="TWIN_B" DESCRIPTION="on"><TO STATE="A" SYMBOL="X">J ROTY 0</TO></STATE>
        <STATE ID="ISLAND"/></ACTOR><INSTANCE ID="I" ACTOR="K">X,40; X,40; X,40</INSTANCE>"#,
    ]);
    let before = s.run("log scene.aga").out;
    s.run("minimize scene.aga -o least.aga --drop-unused").ok();
    s.run("graph least.aga").ok().omits("ARM");
    s.run("minimize scene.aga -o scene.aga").ok().says(&["K: 5 -> 2 states"]);
    s.run("log scene.aga").prints(&before);
    s.pose("").faces("I/J", [1., 0., 0.]);
}

#[test]
fn new_writes_a_clean_scene_and_replaces_nothing() {
    let s = file("mine");
    s.run("new first.aga").ok();
    s.run("check first.aga --deny-warnings").ok();
    s.run("new scene.aga").exits(1);
    assert_eq!(s.read("scene.aga"), "mine");
}
